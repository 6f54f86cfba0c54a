/* What the runtime's files, and the fuzzer, need of each other. */
#ifndef PINCERS_INTERNAL_H
#define PINCERS_INTERNAL_H

#include <stdbool.h>
#include <sys/types.h>
#include <time.h>

#include "pincers.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define WEAK __attribute__((weak))

/* How the server was started. The order is that of the numbers in PINCERS_SETTINGS. */
struct pincers_settings {
  uint64_t socket, channel_file, region_file;
  uint64_t stack_size, memory;
  uint64_t sandbox;
  uint64_t harmless; /* the program has no way to make a system call of its choice */
};
extern struct pincers_settings pincers_settings;

struct pincers_limits {
  uint32_t cpu_microseconds;
  uint32_t idle_microseconds; /* spent asleep or blocked */
};

struct pincers_verdict {
  uint32_t signal; /* that killed the process, or 0 */
  uint32_t timed_out;
  uint32_t cpu_microseconds;
  uint32_t status; /* with which it exited */
};

/* server.c */
_Noreturn void pincers_fail(const char *what);

/* processes.c */
void pincers_become_supervisor(void);
pid_t pincers_spawn(void);
struct pincers_verdict pincers_supervise(pid_t child, struct pincers_limits limits);
void pincers_kill_strays(void);
void pincers_leave_supervision(void);
uint64_t pincers_microseconds(clockid_t clock);
extern bool pincers_is_offspring; /* this process was forked by the program */

/* endings.c */
void pincers_catch_crashes(void);
/* If set, a run ends by calling this, which does not return, and the process lives on. */
extern void (*pincers_escape)(void);
extern int pincers_exit_status; /* of a run that escaped */

/* stack.c */
void pincers_make_stack(void);
bool pincers_is_stack_guard(uintptr_t address);
int pincers_run_main(void);
extern char *pincers_arguments[];

/* heap.c */
struct pincers_allocator {
  void *(*allocate)(size_t);
  void *(*allocate_zeroed)(size_t, size_t);
  void *(*resize)(void *, size_t);
  void (*release)(void *);
};
extern struct pincers_allocator pincers_allocator;

/* limits.c, landlock.c, seccomp.c */
void pincers_limit_resources(void);
void pincers_confine_files(void);
bool pincers_confine_signals(void);
void pincers_filter_calls(void);
void pincers_filter_signals(void);

/* guards.c */
void *pincers_guarded(size_t index, size_t size);
void pincers_open_guarded_slots(void);

/* inputs.c */
uint64_t pincers_normalise(uint64_t value, uint32_t kind);

/* SplitMix64's finaliser. */
static inline uint64_t pincers_mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
  x = (x ^ x >> 27) * 0x94d049bb133111ebu;
  return x ^ x >> 31;
}

static inline uint64_t pincers_real_bits(double value, uint32_t kind) {
  if (kind == KIND_F32) return __builtin_bit_cast(uint32_t, (float)value);
  return __builtin_bit_cast(uint64_t, value);
}

static inline double pincers_real_value(uint64_t bits, uint32_t kind) {
  if (kind == KIND_F32) return __builtin_bit_cast(float, (uint32_t)bits);
  return __builtin_bit_cast(double, bits);
}

static inline bool pincers_is_real(uint32_t kind) { return kind == KIND_F32 || kind == KIND_F64; }

#endif
