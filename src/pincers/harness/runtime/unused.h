/* Marks a parameter that an interface has and this implementation does not need. A cast to void
   would add a load to the unoptimised code that the engines work on. */
#ifndef PINCERS_UNUSED
#define PINCERS_UNUSED __attribute__((unused))
#endif
