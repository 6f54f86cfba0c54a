/* Feeds a program its inputs from standard input: as words, or as raw bytes under RAW_INPUT.
   With COUNTING it saves gcov's counters however the run ends. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

static void stop(int signal_number) {
  (void)signal_number;
#ifdef COUNTING
  extern void __gcov_dump(void);
  __gcov_dump();
#endif
  _exit(0);
}

#ifdef COUNTING
__attribute__((constructor)) static void watch(void) {
  static char spare[1 << 18];
  sigaltstack(&(stack_t){.ss_sp = spare, .ss_size = sizeof spare}, NULL);
  for (int number = 1; number < 32; number++)
    if (number != SIGCHLD)
      sigaction(number, &(struct sigaction){.sa_handler = stop, .sa_flags = SA_ONSTACK}, NULL);
  setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_sec = 1}, NULL);
}
#endif

/* `wide` is what the raw form holds, which must not depend on the word size. */
#ifdef RAW_INPUT
#define READ(name, type, wide, convert)                       \
  __attribute__((weak)) type __VERIFIER_nondet_##name(void) { \
    wide value;                                               \
    if (fread(&value, sizeof value, 1, stdin) != 1) stop(0);  \
    return (type)value;                                       \
  }
#else
#define READ(name, type, wide, convert)                       \
  __attribute__((weak)) type __VERIFIER_nondet_##name(void) { \
    char word[128];                                           \
    if (scanf("%127s", word) != 1) stop(0);                   \
    return (type)(wide)convert;                               \
  }
#endif
#define WHOLE(name, type, wide) READ(name, type, wide, strtoull(word, NULL, 0))

WHOLE(bool, _Bool, char)
WHOLE(_Bool, _Bool, char)
WHOLE(char, char, char)
WHOLE(uchar, unsigned char, char)
WHOLE(u8, unsigned char, char)
WHOLE(short, short, short)
WHOLE(ushort, unsigned short, short)
WHOLE(u16, unsigned short, short)
WHOLE(int, int, int)
WHOLE(uint, unsigned, int)
WHOLE(unsigned, unsigned, int)
WHOLE(u32, unsigned, int)
WHOLE(long, long, long long)
WHOLE(ulong, unsigned long, long long)
WHOLE(size_t, size_t, long long)
WHOLE(pointer, size_t, long long)
WHOLE(pchar, size_t, long long)
WHOLE(longlong, long long, long long)
WHOLE(loff_t, long long, long long)
WHOLE(ulonglong, unsigned long long, long long)
WHOLE(sector_t, unsigned long long, long long)
READ(float, float, float, strtof(word, NULL))
READ(double, double, double, strtod(word, NULL))

__attribute__((weak)) void __VERIFIER_assume(int holds) {
  if (!holds) stop(0);
}
__attribute__((weak)) void __VERIFIER_error(void) { stop(0); }
__attribute__((weak)) void reach_error(void) { stop(0); }
