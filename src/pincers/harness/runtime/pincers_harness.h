/* How a harness reads its inputs. harness/cases.py decodes them in the same way. */
#ifndef PINCERS_HARNESS_H
#define PINCERS_HARNESS_H

#include "pincers_support.h"

extern _Bool __VERIFIER_nondet_bool(void);
extern char __VERIFIER_nondet_char(void);
extern unsigned char __VERIFIER_nondet_uchar(void);
extern short __VERIFIER_nondet_short(void);
extern unsigned short __VERIFIER_nondet_ushort(void);
extern int __VERIFIER_nondet_int(void);
extern unsigned __VERIFIER_nondet_uint(void);
extern long long __VERIFIER_nondet_longlong(void);
extern unsigned long long __VERIFIER_nondet_ulonglong(void);
extern float __VERIFIER_nondet_float(void);
extern double __VERIFIER_nondet_double(void);

/* A number below `count`. */
unsigned pincers_choose(unsigned count);
/* True for one value of the input in sixteen. */
int pincers_rarely(void);
/* Mostly 0, else from 1 to 32. */
unsigned pincers_occasionally(void);
/* Whether a linked structure gets one more node. All together get at most 64. */
int pincers_grow(int optional);
/* A number up to `limit`, and for most values of the input below 255. */
pincers_size pincers_count(pincers_size limit);
/* Characters up to a zero, or `limit` of them, in memory that lasts to the end of the run. */
const char *pincers_read_text(pincers_size limit);
const char *pincers_read_bytes(pincers_size length);
/* The string that `pincers_read_text` gives, in a block of `size` bytes if that is more. */
void *pincers_read_string(pincers_size limit, pincers_size size);

#endif
