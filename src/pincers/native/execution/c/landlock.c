/* Landlock: the program writes only in its working folder and signals only its own processes. */
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/landlock.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "internal.h"

enum { VERSION_REFER = 2, VERSION_TRUNCATE = 3, VERSION_SCOPES = 6, SPARE_FILE = 200 };

static int signal_rules = -1;

static uint64_t ways_to_write(long version) {
  return LANDLOCK_ACCESS_FS_WRITE_FILE | LANDLOCK_ACCESS_FS_REMOVE_DIR |
         LANDLOCK_ACCESS_FS_REMOVE_FILE | LANDLOCK_ACCESS_FS_MAKE_CHAR |
         LANDLOCK_ACCESS_FS_MAKE_DIR | LANDLOCK_ACCESS_FS_MAKE_REG | LANDLOCK_ACCESS_FS_MAKE_SOCK |
         LANDLOCK_ACCESS_FS_MAKE_FIFO | LANDLOCK_ACCESS_FS_MAKE_BLOCK |
         LANDLOCK_ACCESS_FS_MAKE_SYM | (version >= VERSION_REFER ? LANDLOCK_ACCESS_FS_REFER : 0) |
         (version >= VERSION_TRUNCATE ? LANDLOCK_ACCESS_FS_TRUNCATE : 0);
}

static int new_rules(struct landlock_ruleset_attr handled) {
  int rules = (int)syscall(SYS_landlock_create_ruleset, &handled, sizeof handled, 0);
  if (rules < 0) pincers_fail("cannot create Landlock rules");
  return rules;
}

static void allow(int rules, const char *path, uint64_t access) {
  struct landlock_path_beneath_attr rule = {access, open(path, O_PATH)};
  if (syscall(SYS_landlock_add_rule, rules, LANDLOCK_RULE_PATH_BENEATH, &rule, 0))
    pincers_fail("cannot add a Landlock rule");
  close(rule.parent_fd);
}

static void enforce(int rules) {
  if (syscall(SYS_landlock_restrict_self, rules, 0)) pincers_fail("cannot enforce Landlock rules");
  close(rules);
}

/* Root keeps its files, but not its powers over the machine. */
static void drop_privileges(void) {
  struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
  struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  syscall(SYS_capset, &header, none);
}

/* Every further layer forbids moving files between folders, unless it allows that itself. */
static void prepare_signal_rules(void) {
  int rules = new_rules((struct landlock_ruleset_attr){
      .handled_access_fs = LANDLOCK_ACCESS_FS_REFER, .scoped = LANDLOCK_SCOPE_SIGNAL});
  allow(rules, ".", LANDLOCK_ACCESS_FS_REFER);
  signal_rules = fcntl(rules, F_DUPFD, SPARE_FILE);
  close(rules);
}

void pincers_confine_files(void) {
  long version = syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
  drop_privileges();
  if (version < 1) return;
  struct landlock_ruleset_attr handled = {.handled_access_fs = ways_to_write(version)};
  if (version >= VERSION_SCOPES) {
    handled.scoped = LANDLOCK_SCOPE_SIGNAL | LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET;
    prepare_signal_rules();
  }
  int rules = new_rules(handled);
  allow(rules, ".", handled.handled_access_fs);
  allow(rules, "/dev/null", LANDLOCK_ACCESS_FS_WRITE_FILE);
  enforce(rules);
}

/* Puts one run in a domain of its own, so that it cannot signal the server either. */
bool pincers_confine_signals(void) {
  if (signal_rules < 0) return false;
  enforce(signal_rules);
  return true;
}
