/* The heap blocks that a test has made so far, and where their memory comes from. */
#ifndef PINCERS_BLOCKS_H
#define PINCERS_BLOCKS_H

#include <stddef.h>
#include <stdio.h>

struct pincers_allocation {
  char *start;
  size_t size;
  int live;
  int argument;
  int has_red_zone; /* for `pincers_obtain` to use as it likes */
};

extern struct pincers_allocation *pincers_allocations;
extern size_t pincers_allocation_count;

void pincers_free_all(void);

/* Each program that uses the support code defines these. */
void pincers_obtain(struct pincers_allocation *block); /* sets `start` */
void pincers_discard(const struct pincers_allocation *block);
void pincers_freed_twice(void);
FILE *pincers_empty_file(void);

#endif
