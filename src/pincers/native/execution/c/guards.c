/* Memory that ends where inaccessible pages begin, for the arguments of a generated harness. */
#include <sys/mman.h>

#include "internal.h"

enum { SLOTS = 256, USABLE = 128 << 10, GUARD = 128 << 10 };

/* The end of a slot, which keeps its protection from run to run. Null if there is no such slot. */
void *pincers_guarded(size_t index, size_t size) {
  static char *slots;
  static size_t opened;
  if (index >= SLOTS || size > USABLE) return NULL;
  if (!slots) {
    slots = pincers_map(GUARD + SLOTS * (size_t)(USABLE + GUARD));
    mprotect(slots, GUARD + SLOTS * (size_t)(USABLE + GUARD), PROT_NONE);
  }
  for (; opened <= index; opened++)
    mprotect(slots + GUARD + opened * (USABLE + GUARD), USABLE, PROT_READ | PROT_WRITE);
  return slots + (index + 1) * (USABLE + GUARD) - size;
}

/* For runs within one process, whose static variables are set back to how this leaves them. */
void pincers_open_guarded_slots(void) { pincers_guarded(SLOTS - 1, 0); }
