/* The runtime that every build of the program under test shares.

   The executable is a fork server. It stops in its first constructor, and for each request forks a
   child that goes on into the program's constructors and `main`. All that a run records is in
   shared memory, so it survives however the run ends. channel.py mirrors these layouts.

   The runtime may call libc: the linker step renames what the program defines under the same
   names. The exception is the `malloc` family, which the program may replace for libc too. */
#ifndef PINCERS_H
#define PINCERS_H

#include <stddef.h>
#include <stdint.h>

#define PINCERS_CHANNEL_ADDRESS 0x50000000u
#define PINCERS_MAX_SLOTS (1u << 21)

enum pincers_kind {
  KIND_BOOL,
  KIND_I8,
  KIND_U8,
  KIND_I16,
  KIND_U16,
  KIND_I32,
  KIND_U32,
  KIND_I64,
  KIND_U64,
  KIND_F32,
  KIND_F64,
  KIND_I128,
  KIND_U128,
  KIND_HIGH,
  KIND_COUNT
};

enum pincers_ending {
  END_EXITED,
  END_OUT_OF_INPUTS,
  END_ASSUMPTION_FAILED,
  END_ERROR_CALL,
  END_LIMIT,
  END_ABORTED,
  END_FAILED_ASSERTION,
  END_NULL_POINTER,
  END_SEGFAULT,
  END_DIVISION_BY_ZERO,
  END_STACK_OVERFLOW,
  END_ILLEGAL_INSTRUCTION,
  END_KILLED,
  END_HANG,
  END_OUT_OF_MEMORY,
  END_COUNT
};

/* The first shared region. Its address is fixed, so that generated code can store to it. */
struct channel {
  /* Set before a run. */
  uint64_t seed;  /* of the values generated for the slots from `given` to `limit` */
  uint32_t given; /* the slots that hold values */
  uint32_t limit; /* a run that wants more slots than this is out of inputs */
  /* Zero before a run, and set by it. */
  uint32_t read;    /* the slots read */
  uint32_t ending;  /* an enum pincers_ending */
  uint32_t place;   /* the latest instruction that may fail, in the build's own numbering */
  uint32_t overrun; /* the place of the first index outside its array */
  uint32_t forks;
  uint8_t unused[4096 - 36];
  uint8_t kinds[PINCERS_MAX_SLOTS];
  uint64_t values[PINCERS_MAX_SLOTS];
  uint8_t entered[]; /* for each block */
};

#define pincers_channel ((struct channel *)(uintptr_t)PINCERS_CHANNEL_ADDRESS)

/* The second shared region, whose size and contents are the build's own. */
extern void *pincers_region;
extern size_t pincers_region_size;

/* The bits of the next input, zero-extended. Ends the run if there is none. */
uint64_t pincers_read(uint32_t kind);

/* Ends the run at once, without the program's exit handlers. */
_Noreturn void pincers_end(uint32_t ending);

/* Zeroed private memory that costs nothing until it is touched. Ends the run if there is none. */
void *pincers_map(size_t size);

/* What the program's own calls of the `malloc` family become. They end the run where a null
   result would be due to our memory limit, since such a test would not replay. */
void *pincers_malloc(size_t size);
void *pincers_calloc(size_t count, size_t size);
void *pincers_realloc(void *block, size_t size);
void pincers_free(void *block);

/* The stack on which `main` runs. */
extern char *pincers_stack;
extern size_t pincers_stack_size;

/* Hooks. Each does nothing unless a build defines it. */

/* In the server, once. What it maps does not count towards the memory limit. */
void pincers_on_start(void);
/* In the child, before the program's constructors. `mode` comes with the request. */
void pincers_on_run(uint32_t mode);
/* In `pincers_read`, once the slot holds the value that is about to be returned. */
void pincers_on_input(uint32_t slot, uint32_t kind);
/* In the server, when a run has used half of its time. */
void pincers_on_half_time(void);

#endif
