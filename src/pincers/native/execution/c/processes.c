/* Starts runs, holds them to their time, and leaves no process behind. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "internal.h"

enum { LONGEST_TICK = 20000, MAX_FORKS = 64 };

bool pincers_is_offspring;
static sigset_t child_ended;

WEAK void pincers_on_half_time(void) {}

uint64_t pincers_microseconds(clockid_t clock) {
  struct timespec time = {0};
  clock_gettime(clock, &time);
  return (uint64_t)time.tv_sec * 1000000 + (uint64_t)time.tv_nsec / 1000;
}

void pincers_become_supervisor(void) {
  /* Whatever was ignored or blocked where Pincers was started must not reach the program. */
  static const int inherited[] = {SIGCHLD, SIGINT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2};
  for (size_t i = 0; i < COUNT(inherited); i++) signal(inherited[i], SIG_DFL);
  sigemptyset(&child_ended);
  sigaddset(&child_ended, SIGCHLD);
  sigprocmask(SIG_SETMASK, &child_ended, NULL);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
}

void pincers_leave_supervision(void) { sigprocmask(SIG_UNBLOCK, &child_ended, NULL); }

static pid_t fork_bound_to_parent(void) {
  pid_t parent = getpid(), child = fork();
  if (child) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(0);
  return 0;
}

pid_t pincers_spawn(void) {
  pid_t child = fork_bound_to_parent();
  if (child < 0) pincers_fail("cannot fork");
  return child;
}

/* The program's own `fork`. RLIMIT_NPROC alone would not do: it does not bind root. */
pid_t pincers_fork(void) {
  if (__atomic_fetch_add(&pincers_channel->forks, 1, __ATOMIC_RELAXED) >= MAX_FORKS) {
    errno = EAGAIN;
    return -1;
  }
  pid_t child = fork_bound_to_parent();
  if (!child) pincers_is_offspring = true;
  return child;
}

struct standing {
  char state;
  pid_t parent;
};

static struct standing standing_of(pid_t process) {
  char path[32], text[256] = {0};
  snprintf(path, sizeof path, "/proc/%d/stat", (int)process);
  int file = open(path, O_RDONLY);
  if (file < 0) return (struct standing){0};
  const char *name_end = read(file, text, sizeof text - 4) > 0 ? strrchr(text, ')') : NULL;
  close(file);
  if (!name_end) return (struct standing){0};
  return (struct standing){name_end[2], (pid_t)strtol(name_end + 3, NULL, 10)};
}

static uint32_t microseconds_of(struct timeval time) {
  return (uint32_t)time.tv_sec * 1000000 + (uint32_t)time.tv_usec;
}

/* Idle time is counted in ticks, so a pause of the whole process group costs at most one. */
struct pincers_verdict pincers_supervise(pid_t child, struct pincers_limits limits) {
  uint32_t tick = limits.cpu_microseconds / 4, idle = 0;
  if (tick > LONGEST_TICK) tick = LONGEST_TICK;
  struct timespec timeout = {.tv_nsec = (long)tick * 1000};
  struct pincers_verdict verdict = {0};
  struct rusage usage;
  int status;
  for (;;) {
    bool quiet = sigtimedwait(&child_ended, NULL, &timeout) < 0 && errno == EAGAIN;
    if (wait4(child, &status, WNOHANG, &usage) == child) break;
    clockid_t clock;
    uint32_t before = verdict.cpu_microseconds, half = limits.cpu_microseconds / 2;
    if (!clock_getcpuclockid(child, &clock))
      verdict.cpu_microseconds = (uint32_t)pincers_microseconds(clock);
    if (before < half && verdict.cpu_microseconds >= half) pincers_on_half_time();
    if (quiet && standing_of(child).state != 'R') idle += tick;
    bool busy_too_long = before >= half && verdict.cpu_microseconds >= limits.cpu_microseconds;
    if (busy_too_long || idle >= limits.idle_microseconds) {
      verdict.timed_out = true;
      kill(child, SIGKILL);
    }
  }
  verdict.signal = WIFSIGNALED(status) ? (uint32_t)WTERMSIG(status) : 0;
  verdict.status = WIFEXITED(status) ? (uint32_t)WEXITSTATUS(status) : 0;
  verdict.timed_out &= verdict.signal == SIGKILL;
  verdict.cpu_microseconds = microseconds_of(usage.ru_utime) + microseconds_of(usage.ru_stime);
  return verdict;
}

/* Not with `opendir`, which would call the program's `malloc` if it has one. */
static bool kill_children(void) {
  _Alignas(8) char entries[4096];
  int folder = open("/proc", O_RDONLY | O_DIRECTORY);
  bool found = false;
  long size;
  while ((size = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0) {
    for (long at = 0; at < size; at += ((struct dirent *)(entries + at))->d_reclen) {
      const char *name = ((struct dirent *)(entries + at))->d_name;
      pid_t process = (pid_t)strtol(name, NULL, 10);
      if (process > 0 && standing_of(process).parent == getpid()) found |= !kill(process, SIGKILL);
    }
  }
  close(folder);
  return found;
}

/* Orphans become the server's children, so each round ends one generation. */
void pincers_kill_strays(void) {
  pid_t ended;
  while ((ended = waitpid(-1, NULL, WNOHANG | __WALL)) >= 0) {
    if (ended) continue;
    if (!kill_children()) return;
    waitpid(-1, NULL, __WALL);
  }
}
