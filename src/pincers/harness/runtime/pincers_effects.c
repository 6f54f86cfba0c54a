/* What a call does beyond memory: the stubs that it calls and the text that it prints. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "pincers_blocks.h"
#include "pincers_support.h"

/* Both are cut off at this length. */
static char calls[1024], output[1024];
static const char *separator;

static void note(const char *format, ...) {
  size_t used = strlen(calls);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(calls + used, sizeof calls - used, format, arguments);
  va_end(arguments);
}

static void begin_argument(void) {
  note("%s", separator);
  separator = ", ";
}

void pincers_note_call(const char *name) {
  note("%s%s(", calls[0] ? "); " : "", name);
  separator = "";
}

void pincers_note_integer(long long value) {
  begin_argument();
  note("%lld", value);
}

void pincers_note_real(double value) {
  begin_argument();
  if (value == value)
    note("%g", value);
  else
    note("nan");
}

void pincers_note_other(void) {
  begin_argument();
  note("_");
}

void pincers_note_bytes(const void *bytes, long long length) {
  const unsigned char *byte = bytes;
  begin_argument();
  note(bytes ? "'" : "NULL");
  if (bytes == NULL) return;
  for (length = length < 80 ? length : 80; length > 0; length--, byte++)
    note(*byte >= ' ' && *byte <= '~' ? "%c" : "<%02x>", *byte);
  note("'");
}

void pincers_note_string(const void *text) {
  pincers_note_bytes(text, text ? (long long)strlen(text) : 0);
}

const char *pincers_calls(void) {
  static char closed[sizeof calls + 2];
  snprintf(closed, sizeof closed, "%s%s", calls, calls[0] ? ");" : "");
  return closed;
}

static FILE *captured;
static int real_output;

void pincers_capture_output(void) {
  fflush(stdout);
  captured = pincers_empty_file();
  real_output = dup(STDOUT_FILENO);
  PINCERS_REQUIRE(captured != NULL && real_output >= 0);
  dup2(fileno(captured), STDOUT_FILENO);
}

const char *pincers_output(void) {
  if (captured != NULL) {
    fflush(stdout);
    dup2(real_output, STDOUT_FILENO);
    rewind(captured);
    output[fread(output, 1, sizeof output - 1, captured)] = '\0';
    fclose(captured);
    captured = NULL;
  }
  return output;
}
