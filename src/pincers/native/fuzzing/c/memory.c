/* Puts the program's memory back as it was before the first run. */
#include <elf.h>
#include <link.h>
#include <string.h>

#include "fuzzer.h"

enum { STACK_CHUNK = 1024 };

extern const ElfW(Ehdr) __ehdr_start;

static struct span data;
static char *pristine;

/* The last writable segment; an earlier one is read-only once it is relocated. */
struct span pincers_data(void) {
  if (data.start) return data;
  const ElfW(Phdr) *segments = (const void *)((const char *)&__ehdr_start + __ehdr_start.e_phoff);
  for (int i = 0; i < __ehdr_start.e_phnum; i++)
    if (segments[i].p_type == PT_LOAD && segments[i].p_flags & PF_W)
      data = (struct span){(char *)segments[i].p_vaddr, segments[i].p_memsz};
  return data;
}

void pincers_capture_memory(void) {
  pristine = pincers_map(pincers_data().size);
  memcpy(pristine, data.start, data.size);
}

/* Down to the first untouched chunk. What lies beyond it reaches only uninitialised variables. */
static void clear_stack(void) {
  static const char zeros[STACK_CHUNK];
  char *chunk = pincers_stack + pincers_stack_size;
  do memset(chunk -= STACK_CHUNK, 0, STACK_CHUNK);
  while (chunk > pincers_stack && memcmp(chunk - STACK_CHUNK, zeros, STACK_CHUNK));
}

void pincers_reset_memory(void) {
  pincers_clear_arena();
  memcpy(data.start, pristine, data.size);
  clear_stack();
}
