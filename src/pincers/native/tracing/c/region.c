/* Finds the shared memory when the fork server starts. */
#include "region.h"

#include "pincers.h"

INTERNAL_VARIABLE struct region *shared;

void pincers_on_start(void) { shared = pincers_region; }
