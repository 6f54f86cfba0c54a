/* Runs one build of the user's compiler within the limits and the sandbox of an ordinary run.

   Usage: launcher SANDBOX MEMORY SECONDS PROGRAM. Prints the fatal signal or 0, and 1 if the run
   had to be stopped. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

struct pincers_settings pincers_settings;

_Noreturn void pincers_fail(const char *what) {
  printf("%s (%s)\n", what, strerror(errno));
  exit(1);
}

static _Noreturn void become(char **program) {
  pincers_leave_supervision();
  pincers_limit_resources();
  if (pincers_settings.sandbox) {
    pincers_confine_files();
    pincers_filter_calls();
    if (!pincers_confine_signals()) pincers_filter_signals();
  }
  int report = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  execv(program[0], program);
  dup2(report, STDOUT_FILENO);
  pincers_fail("cannot start the program");
}

int main(int count, char **arguments) {
  if (count < 5) return 2;
  pincers_settings.sandbox = strtoull(arguments[1], NULL, 10);
  pincers_settings.memory = strtoull(arguments[2], NULL, 10);
  uint32_t microseconds = (uint32_t)atoi(arguments[3]) * 1000000;
  pincers_become_supervisor();
  pid_t child = pincers_spawn();
  if (!child) become(arguments + 4);
  struct pincers_verdict verdict =
      pincers_supervise(child, (struct pincers_limits){microseconds, microseconds});
  pincers_kill_strays();
  printf("%u %u\n", verdict.signal, verdict.timed_out);
  return 0;
}
