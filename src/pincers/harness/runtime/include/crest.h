/* CREST's interface: each macro gives its variable the test's next value. */
#ifndef CREST_H
#define CREST_H

extern char __VERIFIER_nondet_char(void);
extern unsigned char __VERIFIER_nondet_uchar(void);
extern short __VERIFIER_nondet_short(void);
extern unsigned short __VERIFIER_nondet_ushort(void);
extern int __VERIFIER_nondet_int(void);
extern unsigned __VERIFIER_nondet_uint(void);

#define CREST_char(variable) ((void)((variable) = __VERIFIER_nondet_char()))
#define CREST_unsigned_char(variable) ((void)((variable) = __VERIFIER_nondet_uchar()))
#define CREST_short(variable) ((void)((variable) = __VERIFIER_nondet_short()))
#define CREST_unsigned_short(variable) ((void)((variable) = __VERIFIER_nondet_ushort()))
#define CREST_int(variable) ((void)((variable) = __VERIFIER_nondet_int()))
#define CREST_unsigned_int(variable) ((void)((variable) = __VERIFIER_nondet_uint()))

#endif
