/* Confines a program that Pincers runs outside a campaign, before its own constructors run. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

void pincers_confine_files(void), pincers_filter_calls(void);

void pincers_fail(const char *what) {
  perror(what);
  _exit(EXIT_FAILURE);
}

__attribute__((constructor(101))) static void pincers_contain(void) {
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){256 << 20, 256 << 20});
  if (PINCERS_SANDBOX) {
    pincers_confine_files();
    pincers_filter_calls();
  }
}
