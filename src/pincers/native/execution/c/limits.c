/* Resource limits. They hold with and without the sandbox. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "internal.h"

enum { FILE_SIZE = 16 << 20, OPEN_FILES = 256, EXTRA_TASKS = 1024 };

static void limit(int resource, uint64_t value) {
  struct rlimit limits;
  if (getrlimit(resource, &limits) || value > limits.rlim_max) return;
  limits.rlim_cur = limits.rlim_max = (rlim_t)value;
  setrlimit(resource, &limits);
}

/* The first number in a file, or the first one after `marker`. 0 if there is none. */
static uint64_t number_in(const char *path, char marker) {
  char text[128] = {0};
  int file = open(path, O_RDONLY);
  if (file < 0) return 0;
  ssize_t length = read(file, text, sizeof text - 1);
  close(file);
  const char *start = marker ? strchr(text, marker) : text;
  return length > 0 && start ? strtoull(start + (marker != 0), NULL, 10) : 0;
}

void pincers_limit_resources(void) {
  uint64_t mapped = number_in("/proc/self/statm", 0) * (uint64_t)sysconf(_SC_PAGESIZE);
  uint64_t tasks = number_in("/proc/loadavg", '/');
  if (mapped) limit(RLIMIT_AS, mapped + pincers_settings.memory);
  if (tasks) limit(RLIMIT_NPROC, tasks + EXTRA_TASKS);
  limit(RLIMIT_FSIZE, FILE_SIZE);
  limit(RLIMIT_NOFILE, OPEN_FILES);
  limit(RLIMIT_CORE, 0);
  signal(SIGXFSZ, SIG_IGN);
}
