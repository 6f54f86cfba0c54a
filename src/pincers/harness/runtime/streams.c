/* Arguments and standard input for an ordinary program. harness/adapters/streams.py decodes them.

   This file follows search.c in one unit, and reads its `last_length`. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "pincers_blocks.h"
#include "pincers_harness.h"

int main(int argc, char **argv, char **environment);

static const char *input;
static char plain_input[LONGEST_INPUT]; /* the same bytes, which no tracer takes for inputs */
static size_t input_length;

int pincers_start(void) {
  static char *argv[MOST_ARGUMENTS + 2], *environment[1];
  int argc = 1;
  argv[0] = pincers_string("program");
  while (argc <= MOST_ARGUMENTS && __VERIFIER_nondet_bool())
    argv[argc++] = pincers_read_string(LONGEST_INPUT, 0);
#if READS_BYTES
  if (__VERIFIER_nondet_bool()) {
    input = pincers_read_bytes(input_length = pincers_count(LONGEST_INPUT));
  } else {
    input = pincers_read_text(LONGEST_INPUT);
    input_length = last_length;
  }
  dup2(memfd_create("stdin", 0), STDIN_FILENO);
  pwrite(STDIN_FILENO, input, input_length, 0);
  pread(STDIN_FILENO, plain_input, input_length, 0);
#endif
  return main(argc, argv, environment);
}

/* The C library does the reading. These then copy the same bytes from where the inputs put them,
   so that the concolic search knows which input each one is. The file may be /dev/stdin. */

static void copy_again(void *to, long from, size_t count) {
  if (from >= 0 && count <= input_length && (size_t)from <= input_length - count &&
      memcmp(to, plain_input + from, count) == 0)
    memcpy(to, input + from, count);
}

int pincers_stream_fgetc(FILE *file) {
  long from = ftell(file);
  int got = fgetc(file);
  unsigned char byte = (unsigned char)got;
  if (got == EOF) return got;
  copy_again(&byte, from, 1);
  return byte;
}

int pincers_stream_getc(FILE *file) { return pincers_stream_fgetc(file); }
int pincers_stream_getchar(void) { return pincers_stream_fgetc(stdin); }

char *pincers_stream_fgets(char *line, int size, FILE *file) {
  long from = ftell(file);
  char *got = fgets(line, size, file);
  if (got != NULL) copy_again(line, from, (size_t)(ftell(file) - from));
  return got;
}

size_t pincers_stream_fread(void *to, size_t size, size_t count, FILE *file) {
  long from = ftell(file);
  size_t got = fread(to, size, count, file);
  copy_again(to, from, got * size);
  return got;
}

ssize_t pincers_stream_read(int file, void *to, size_t count) {
  long from = (long)lseek(file, 0, SEEK_CUR);
  ssize_t got = read(file, to, count);
  if (got > 0) copy_again(to, from, (size_t)got);
  return got;
}

/* For a program that reads nothing but numbers: each is an input, after one that ends the file. */
int pincers_stream_scanf(const char *format, ...) {
  static int ended;
  int converted = 0;
  va_list places;
  va_start(places, format);
  for (; (format = strchr(format, '%')) != NULL; converted++) {
    if (ended || (ended = !__VERIFIER_nondet_bool())) break;
    size_t longs = strspn(++format, "l");
    int is_wide = longs == 2 || (longs == 1 && sizeof(long) == 8);
    void *place = va_arg(places, void *);
    if (format[longs] == 'f' && longs)
      *(double *)place = __VERIFIER_nondet_double();
    else if (format[longs] == 'f')
      *(float *)place = __VERIFIER_nondet_float();
    else if (format[longs] == 'u' && is_wide)
      *(long long *)place = __VERIFIER_nondet_ulonglong();
    else if (format[longs] == 'u')
      *(unsigned *)place = __VERIFIER_nondet_uint();
    else if (is_wide)
      *(long long *)place = __VERIFIER_nondet_longlong();
    else
      *(int *)place = __VERIFIER_nondet_int();
  }
  va_end(places);
  return converted || !ended ? converted : EOF;
}
