/* The harness's side of the search: its inputs, and memory that faults when it is misused. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "pincers_blocks.h"
#include "pincers_harness.h"
#include "unused.h"

enum { REJECTED = 77, MOST_NODES = 64, MOST_STUB_CALLS = 2000, POISON = 0xdb };
/* A run that needs more is given up, since its test would be too costly to keep. */
enum { LARGEST_BLOCK = 1 << 20 };
static const unsigned long long RED_ZONE = 0xdbdbdbdbdbdbdbdb;

void pincers_reject(PINCERS_UNUSED const char *condition) { exit(REJECTED); }

unsigned pincers_choose(unsigned count) {
  return (count > 256 ? __VERIFIER_nondet_ushort() : __VERIFIER_nondet_uchar()) % count;
}

int pincers_rarely(void) { return (__VERIFIER_nondet_uchar() & 15) == 8; }

unsigned pincers_occasionally(void) {
  unsigned value = __VERIFIER_nondet_uchar();
  return (value >= 224) * (value - 223);
}

int pincers_grow(int optional) {
  static int nodes;
  return (!optional || __VERIFIER_nondet_bool()) && nodes++ < MOST_NODES;
}

size_t pincers_count(size_t limit) {
  size_t count = __VERIFIER_nondet_uchar();
  if (limit > 255 && count == 255) count = __VERIFIER_nondet_ushort();
  return count % (limit + 1);
}

static char contents[1 << 18];
static size_t contents_used, last_length;

const char *pincers_read_text(size_t limit) {
  char *text = contents + contents_used;
  size_t length = 0;
  PINCERS_REQUIRE(limit < sizeof contents - contents_used);
  while (length < limit && (text[length] = __VERIFIER_nondet_char()) != 0) length++;
  contents_used += length + 1;
  last_length = length;
  return text;
}

const char *pincers_read_bytes(size_t length) {
  char *bytes = contents + contents_used;
  PINCERS_REQUIRE(length < sizeof contents - contents_used);
  contents_used += length;
  for (size_t i = 0; i < length; i++) bytes[i] = __VERIFIER_nondet_char();
  return bytes;
}

void *pincers_read_string(size_t limit, size_t size) {
  const char *text = pincers_read_text(limit);
  return pincers_buffer(text, last_length, size > last_length ? size : last_length + 1);
}

/* The native build calls its runtime's `pincers_guarded` instead. Declaring that here would make
   the provers allow for an unknown function. */
void *pincers_guarded_placeholder(PINCERS_UNUSED size_t index, PINCERS_UNUSED size_t size) {
  return NULL;
}

static void fault(void) { *(volatile char *)pincers_guarded_placeholder(0, 0) = 0; }

/* The first blocks of a run end at a guard page. Later and larger ones end in a red zone that is
   checked afterwards. A freed block is never used again, and holds bytes that make no pointer. */
void pincers_obtain(struct pincers_allocation *block) {
  PINCERS_REQUIRE(block->size <= LARGEST_BLOCK);
#ifdef PINCERS_PLAIN_BLOCKS /* a red zone would hide a small overrun from a sanitizer */
  block->start = malloc(block->size);
#else
  block->start = pincers_guarded_placeholder(pincers_allocation_count - 1, block->size);
#endif
  block->has_red_zone = block->start == NULL;
  if (!block->has_red_zone) return;
  block->start = malloc(block->size + sizeof RED_ZONE);
  PINCERS_REQUIRE(block->start != NULL);
  memcpy(block->start + block->size, &RED_ZONE, sizeof RED_ZONE);
}

static void check_red_zone(const struct pincers_allocation *block) {
  unsigned long long word;
  if (!block->has_red_zone) return;
  memcpy(&word, block->start + block->size, sizeof word);
  if (word != RED_ZONE) fault();
}

void pincers_discard(const struct pincers_allocation *block) {
  memset(block->start, POISON, block->size);
}

FILE *pincers_empty_file(void) { return fdopen(memfd_create("file", 0), "w+"); }

void pincers_freed_twice(void) { fault(); }

/* Code that waits for a reply which the script does not hold is not at fault. */
void pincers_note_call(PINCERS_UNUSED const char *name) {
  static int calls;
  PINCERS_REQUIRE(++calls < MOST_STUB_CALLS);
}

void pincers_note_integer(PINCERS_UNUSED long long value) {}
void pincers_note_real(PINCERS_UNUSED double value) {}
void pincers_note_bytes(PINCERS_UNUSED const void *bytes, PINCERS_UNUSED long long length) {}
void pincers_note_string(PINCERS_UNUSED const void *text) {}
void pincers_note_other(void) {}

void pincers_finish(void) {
  for (size_t i = 0; i < pincers_allocation_count; i++) check_red_zone(&pincers_allocations[i]);
}
