/* Arguments, allocation and the replies of stubs. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pincers_blocks.h"
#include "pincers_support.h"

/* Makes room for one more element in an array whose capacity doubles. */
static void *grown(void *array, size_t count, size_t size) {
  if (count != 0 && (count < 64 || (count & (count - 1)) != 0)) return array;
  array = realloc(array, (count ? 2 * count : 64) * size);
  PINCERS_REQUIRE(array != NULL);
  return array;
}

struct pincers_allocation *pincers_allocations;
size_t pincers_allocation_count;
static unsigned allocations_made, failing_allocation;

static void *allocate(size_t size, int argument) {
  struct pincers_allocation *block;
  pincers_allocations = grown(pincers_allocations, pincers_allocation_count, sizeof *block);
  block = &pincers_allocations[pincers_allocation_count++];
  block->size = size;
  block->live = 1;
  block->argument = argument;
  pincers_obtain(block);
  return block->start;
}

static struct pincers_allocation *find(const void *start) {
  size_t i = pincers_allocation_count;
  while (i--)
    if (pincers_allocations[i].start == start) return &pincers_allocations[i];
  return NULL;
}

int pincers_is_allocated(const void *start) {
  const struct pincers_allocation *block = find(start);
  return block != NULL && block->live;
}

void pincers_fail_allocation(unsigned nth) {
  allocations_made = 0;
  failing_allocation = nth;
}

/* The code under test calls these in place of the C library's functions. */

void *pincers_test_malloc(size_t size) {
  if (++allocations_made == failing_allocation) return NULL;
  return allocate(size, 0);
}

void *pincers_test_calloc(size_t count, size_t size) {
  void *start;
  PINCERS_REQUIRE(size == 0 || count <= SIZE_MAX / size);
  start = pincers_test_malloc(count * size);
  return start ? memset(start, 0, count * size) : NULL;
}

void pincers_test_free(void *start) {
  struct pincers_allocation *block = start ? find(start) : NULL;
  if (block == NULL) {
    free(start); /* It comes from inside the C library. */
  } else if (block->live) {
    block->live = 0;
    pincers_discard(block);
  } else {
    pincers_freed_twice();
    free(start);
  }
}

void *pincers_test_realloc(void *start, size_t size) {
  const struct pincers_allocation *block = start ? find(start) : NULL;
  size_t kept = block == NULL ? 0 : block->size < size ? block->size : size;
  void *moved = NULL;
  if (block != NULL && !block->live) pincers_freed_twice();
  if (start != NULL && (block == NULL || !block->live)) return realloc(start, size);
  if (start == NULL || size != 0) {
    moved = pincers_test_malloc(size);
    if (moved == NULL) return NULL;
    if (kept) memcpy(moved, start, kept);
  }
  pincers_test_free(start);
  return moved;
}

char *pincers_test_strndup(const char *text, size_t limit) {
  size_t length = strnlen(text, limit);
  char *copy = pincers_test_malloc(length + 1);
  if (copy == NULL) return NULL;
  copy[length] = '\0';
  return memcpy(copy, text, length);
}

char *pincers_test_strdup(const char *text) { return pincers_test_strndup(text, strlen(text)); }

/* The C library must not grow a block of ours itself. */
ssize_t pincers_test_getdelim(char **line, size_t *size, int delimiter, FILE *file) {
  char *own = NULL;
  size_t own_size = 0;
  ssize_t length = getdelim(&own, &own_size, delimiter, file);
  if (length >= 0 && (*line == NULL || *size <= (size_t)length)) {
    pincers_test_free(*line);
    *size = (size_t)length + 1;
    *line = allocate(*size, 0);
  }
  if (length >= 0) memcpy(*line, own, (size_t)length + 1);
  free(own);
  return length;
}

ssize_t pincers_test_getline(char **line, size_t *size, FILE *file) {
  return pincers_test_getdelim(line, size, '\n', file);
}

void *pincers_block(size_t size) { return memset(allocate(size, 1), 0, size); }

void *pincers_buffer(const char *bytes, size_t length, size_t size) {
  return memcpy(pincers_block(size), bytes, length);
}

void *pincers_string(const char *text) {
  size_t length = strlen(text);
  return pincers_buffer(text, length, length + 1);
}

void pincers_copy(void *array, const char *text) { memcpy(array, text, strlen(text) + 1); }

void *pincers_file(const char *text) {
  FILE *file = pincers_empty_file();
  PINCERS_REQUIRE(file != NULL);
  fputs(text, file);
  rewind(file);
  return file;
}

void *pincers_path(const char *text) {
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(pincers_file(text)));
  return pincers_string(path);
}

static struct reply {
  const char *key; /* null once it is taken */
  long long integer;
  double real;
  const char *bytes;
  size_t length;
} *replies;
static size_t reply_count;

static struct reply *add_reply(const char *key) {
  struct reply *reply;
  replies = grown(replies, reply_count, sizeof *reply);
  reply = memset(&replies[reply_count++], 0, sizeof *reply);
  reply->key = key;
  return reply;
}

static const struct reply *take_reply(const char *key) {
  static const struct reply none = {NULL, 0, 0.0, "", 0};
  size_t i;
  for (i = 0; i < reply_count; i++) {
    if (replies[i].key != NULL && strcmp(replies[i].key, key) == 0) {
      replies[i].key = NULL;
      return &replies[i];
    }
  }
  return &none;
}

void pincers_reply_integer(const char *key, long long value) { add_reply(key)->integer = value; }

void pincers_reply_real(const char *key, double value) { add_reply(key)->real = value; }

void pincers_reply_bytes(const char *key, const char *bytes, size_t length) {
  struct reply *reply = add_reply(key);
  reply->bytes = bytes;
  reply->length = length;
}

void pincers_reply_string(const char *key, const char *text) {
  pincers_reply_bytes(key, text, strlen(text));
}

long long pincers_next_integer(const char *key) { return take_reply(key)->integer; }

double pincers_next_real(const char *key) { return take_reply(key)->real; }

void pincers_next_bytes(const char *key, void *buffer, long long size) {
  const struct reply *reply = take_reply(key);
  if (buffer == NULL || size <= 0) return;
  memset(buffer, 0, (size_t)size);
  memcpy(buffer, reply->bytes, reply->length < (size_t)size ? reply->length : (size_t)size);
}

void pincers_next_line(const char *key, void *buffer, long long size) {
  pincers_next_bytes(key, buffer, size);
  if (buffer != NULL && size > 0) ((char *)buffer)[size - 1] = '\0';
}

void *pincers_next_string(const char *key) { return pincers_string(take_reply(key)->bytes); }

int pincers_is_null(const volatile void *pointer) { return pointer == NULL; }

void pincers_stop(void) { exit(EXIT_FAILURE); }

void pincers_free_all(void) {
  size_t i;
  for (i = 0; i < pincers_allocation_count; i++)
    if (pincers_allocations[i].live) pincers_discard(&pincers_allocations[i]);
  free(pincers_allocations);
  free(replies);
  pincers_allocations = NULL;
  replies = NULL;
  pincers_allocation_count = reply_count = 0;
}
