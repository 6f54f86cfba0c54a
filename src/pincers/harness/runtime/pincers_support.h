/* What tests use to build arguments, script stubs and check results.

   This header follows the source under test, so it includes nothing that could clash with it. */
#ifndef PINCERS_SUPPORT_H
#define PINCERS_SUPPORT_H

#ifndef NULL
#define NULL ((void *)0)
#endif
#ifndef INFINITY
#define INFINITY __builtin_inf()
#endif
#ifndef NAN
#define NAN __builtin_nan("")
#endif

typedef __SIZE_TYPE__ pincers_size;

/* Arguments. Each is a heap block of exactly its size, which the code under test may free.
   What is left of them, and of the code's own blocks, is freed when the test ends. */
void *pincers_block(pincers_size size); /* zeroed */
/* The bytes, then zeros. */
void *pincers_buffer(const char *bytes, pincers_size length, pincers_size size);
void *pincers_string(const char *text);
void pincers_copy(void *array, const char *text);
void *pincers_file(const char *text); /* a FILE, open for reading and writing */
void *pincers_path(const char *text); /* the name of a file that holds the text */

/* The nth allocation from now on fails. With 0, none does. */
void pincers_fail_allocation(unsigned nth);
int pincers_is_allocated(const void *block);

/* A stub takes the replies under a key in their order, and zeros when none is left. */
void pincers_reply_integer(const char *key, long long value);
void pincers_reply_real(const char *key, double value);
void pincers_reply_bytes(const char *key, const char *bytes, pincers_size length);
void pincers_reply_string(const char *key, const char *text);
long long pincers_next_integer(const char *key);
double pincers_next_real(const char *key);
void pincers_next_bytes(const char *key, void *buffer, long long size);
void pincers_next_line(const char *key, void *buffer, long long size);
void *pincers_next_string(const char *key);
int pincers_is_null(const volatile void *pointer); /* even if it is declared never to be */

/* Stubs write down their calls, as `name(1, "text");`. */
void pincers_note_call(const char *name);
void pincers_note_integer(long long value);
void pincers_note_real(double value);
void pincers_note_bytes(const void *bytes, long long length);
void pincers_note_string(const void *text);
void pincers_note_other(void);
const char *pincers_calls(void);

/* What is printed on standard output between these two calls. */
void pincers_capture_output(void);
const char *pincers_output(void);

/* In place of a function that does not return. */
__attribute__((noreturn)) void pincers_stop(void);

/* Ends a case whose arguments turn out not to be valid. */
void pincers_reject(const char *condition);
#define PINCERS_REQUIRE(condition) ((condition) ? (void)0 : pincers_reject(#condition))

#endif
