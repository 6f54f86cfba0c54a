/* Runs drafts of the unit tests and prints the memory that each leaves behind.

   harness/unit_tests/recording.py reads the lines. Two builds of this program differ in all that a
   test must not depend on: addresses, the order of blocks, and uninitialised bytes. */
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pincers_blocks.h"
#include "pincers_check.h"
#include "shadow.h"
#include "unused.h"

enum { LARGEST_DUMP = 1 << 14, MOST_DUMPS = 400, STATIC_DUMP = 512, SECONDS_FOR_A_TEST = 2 };

extern char __ehdr_start[], _end[];
static FILE *record;

#define ARENA_SIZE ((size_t)512 << 20)
#define GAP ((size_t)64 << 10)

static size_t whole_pages(size_t size) {
  size_t page = (size_t)getpagesize();
  return (size / page + 1) * page;
}

/* Null when the arena is full. Later blocks lie below earlier ones if `downwards` is set. */
static char *guarded_block(size_t size, int downwards) {
  static char *arena;
  static size_t used = GAP;
  size_t span = whole_pages(size);
  char *pages;
  if (arena == NULL)
    arena = mmap(NULL, ARENA_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (arena == MAP_FAILED || used + span + GAP > ARENA_SIZE) return NULL;
  pages = arena + (downwards ? ARENA_SIZE - used - span : used);
  used += span + GAP;
  return mprotect(pages, span, PROT_READ | PROT_WRITE) == 0 ? pages + span - size : NULL;
}

static size_t room_for(const struct pincers_allocation *block) {
  return pincers_has_shadow ? (block->size / 16 + 1) * 16 : block->size;
}

void pincers_discard(const struct pincers_allocation *block) {
  size_t room = room_for(block), span = whole_pages(room);
  mprotect(block->start + room - span, span, PROT_NONE);
}

FILE *pincers_empty_file(void) { return fdopen(memfd_create("file", 0), "w+"); }

void pincers_fault(const char *kind) {
  dprintf(record ? fileno(record) : STDOUT_FILENO, "\nfault %s\n", kind);
  _exit(EXIT_FAILURE);
}

void pincers_reject(PINCERS_UNUSED const char *condition) { pincers_fault("rejected"); }

void pincers_freed_twice(void) { pincers_fault("double-free"); }

/* With a shadow, a block is aligned and poisoned on both sides. Without, it ends at the guard
   page, which also stops the C library. */
void pincers_obtain(struct pincers_allocation *block) {
  size_t room = room_for(block);
  PINCERS_REQUIRE(block->size < ARENA_SIZE);
  block->start = guarded_block(room, pincers_has_shadow);
  PINCERS_REQUIRE(block->start != NULL);
  uintptr_t start = (uintptr_t)block->start;
  pincers_poison(start + room - whole_pages(room), start);
  pincers_poison(start + block->size, start + room);
  memset(block->start, pincers_has_shadow ? 0xa5 : 0, block->size);
}

static void dump(const char *what, const void *start, size_t size) {
  const unsigned char *bytes = start;
  fprintf(record, "%s %zx ", what, (size_t)start);
  for (size_t i = 0; i < size && i < LARGEST_DUMP; i++) {
    putc_unlocked("0123456789abcdef"[bytes[i] / 16], record);
    putc_unlocked("0123456789abcdef"[bytes[i] % 16], record);
  }
  putc_unlocked('\n', record);
}

static const char *word_at(const char *start, size_t offset) {
  const char *word;
  memcpy(&word, start + offset, sizeof word);
  return word;
}

/* Pointers into the executable lead to string literals and to static objects. A pipe tells
   without a fault how much of that memory can be read. */
static void dump_static_targets(const char *start, size_t size) {
  static int ends[2];
  char copy[STATIC_DUMP];
  if (ends[1] == 0) PINCERS_REQUIRE(pipe(ends) == 0);
  for (size_t i = 0; i + sizeof start <= size && i < LARGEST_DUMP; i += sizeof start) {
    const char *target = word_at(start, i);
    if (target < __ehdr_start || target >= _end) continue;
    ssize_t length = STATIC_DUMP;
    while (length > 0 && write(ends[1], target, (size_t)length) != length) length /= 2;
    if (length > 0 && read(ends[0], copy, sizeof copy) == length)
      dump("static", target, (size_t)length);
  }
}

void pincers_record_value(const volatile void *start, size_t size) {
  dump("value", (const void *)start, size);
  dump_static_targets((const char *)start, size);
}

void pincers_record_memory(void) {
  for (size_t i = 0, dumps = 0; i < pincers_allocation_count && dumps < MOST_DUMPS; i++) {
    const struct pincers_allocation *block = &pincers_allocations[i];
    if (block->live) {
      dumps++;
      dump("block", block->start, block->size);
      dump_static_targets(block->start, block->size);
    } else {
      dump("freed", block->start, 0);
    }
  }
  dump("snapshot", NULL, 0);
  fflush(record);
}

void pincers_record_effects(void) {
  dump("calls", pincers_calls(), strlen(pincers_calls()));
  dump("output", pincers_output(), strlen(pincers_output()));
  dump("finished", NULL, 0);
  fflush(record);
}

/* Whether the test should destroy an object: it is live, and no block of the code points to it. */
int pincers_record_release(const void *object, size_t number) {
  if (!pincers_is_allocated(object)) return 0;
  for (size_t i = 0; i < pincers_allocation_count; i++) {
    const struct pincers_allocation *block = &pincers_allocations[i];
    if (!block->live || block->argument || block->start == object) continue;
    for (size_t at = 0; at + sizeof object <= block->size; at += sizeof object)
      if (word_at(block->start, at) == object) return 0;
  }
  dump("release", (void *)number, 0);
  return 1;
}

static void run_here(const struct pincers_test *test) {
  struct itimerval limit = {.it_value = {.tv_usec = 500000}};
  setitimer(ITIMER_PROF, &limit, NULL);
  alarm(SECONDS_FOR_A_TEST);
  test->run();
  dump("released", NULL, 0);
  fflush(record);
  _exit(EXIT_SUCCESS);
}

int pincers_run(const struct pincers_suite *const *suites, PINCERS_UNUSED int argc,
                PINCERS_UNUSED char **argv) {
  pincers_stack_top = (uintptr_t)__builtin_frame_address(0);
  record = fdopen(dup(STDOUT_FILENO), "w");
  freopen("/dev/null", "w", stdout);
  freopen("/dev/null", "w", stderr);
  for (; *suites != NULL; suites++) {
    for (const struct pincers_test *test = (*suites)->tests; test->name != NULL; test++) {
      int status = 0;
      fprintf(record, "\ntest %s\n", test->name);
      fflush(record);
      if (fork() == 0) run_here(test);
      wait(&status);
      if (WIFSIGNALED(status)) fprintf(record, "\nsignal %d\n", WTERMSIG(status));
    }
  }
  return fclose(record);
}
