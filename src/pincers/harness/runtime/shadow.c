/* The shadow memory, and the functions that AddressSanitizer's instrumentation calls. */
#include "shadow.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "unused.h"

#if defined(__x86_64__)
#define SHADOW_START 0x7fff8000ul
#define SHADOW_SIZE (1ul << 44)
#elif defined(__aarch64__)
#define SHADOW_START (1ul << 36)
#define SHADOW_SIZE (1ul << 45)
#else
#define SHADOW_START (1ul << 29)
#define SHADOW_SIZE (1ul << 29)
#endif

int pincers_has_shadow;

static signed char *shadow_of(uintptr_t address) {
  return (signed char *)(address / 8 + SHADOW_START);
}

void __asan_init(void) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  if (pincers_has_shadow) return;
  if (mmap(shadow_of(0), SHADOW_SIZE, PROT_READ | PROT_WRITE, flags, -1, 0) != shadow_of(0))
    pincers_fault("no-shadow");
  pincers_has_shadow = 1;
}

void pincers_poison(uintptr_t start, uintptr_t end) {
  if (!pincers_has_shadow || start / 8 >= end / 8) return;
  memset(shadow_of(start), -1, end / 8 - start / 8);
  if (start % 8) *shadow_of(start) = (signed char)(start % 8);
}

static void check(uintptr_t address, size_t size) {
  for (; size > 0; size--, address++) {
    signed char usable = *shadow_of(address);
    if (usable != 0 && (signed char)(address % 8) >= usable) pincers_fault("out-of-bounds");
  }
}

#define CHECKS(size)                                                  \
  void __asan_load##size(uintptr_t address) { check(address, size); } \
  void __asan_store##size(uintptr_t address) { check(address, size); }
CHECKS(1)
CHECKS(2)
CHECKS(4)
CHECKS(8)
CHECKS(16)

void __asan_loadN(uintptr_t address, size_t size) { check(address, size); }
void __asan_storeN(uintptr_t address, size_t size) { check(address, size); }

void *__asan_memset(void *to, int byte, size_t size) {
  check((uintptr_t)to, size);
  return memset(to, byte, size);
}

void *__asan_memmove(void *to, const void *from, size_t size) {
  check((uintptr_t)to, size);
  check((uintptr_t)from, size);
  return memmove(to, from, size);
}

void *__asan_memcpy(char *to, const char *from, size_t size) {
  if (to != from && to < from + size && from < to + size) pincers_fault("overlapping-copy");
  return __asan_memmove(to, from, size);
}

/* The C library is not instrumented, so the recorded code calls these in its place. */

static void check_string(const char *text) { check((uintptr_t)text, strlen(text) + 1); }

size_t pincers_checked_strlen(const char *text) { return check_string(text), strlen(text); }

char *pincers_checked_strcpy(char *to, const char *from) {
  return __asan_memcpy(to, from, strlen(from) + 1);
}

char *pincers_checked_strcat(char *to, const char *from) {
  return pincers_checked_strcpy(to + pincers_checked_strlen(to), from), to;
}

char *pincers_checked_strncpy(char *to, const char *from, size_t size) {
  return check((uintptr_t)to, size), strncpy(to, from, size);
}

int pincers_checked_memcmp(const void *left, const void *right, size_t size) {
  return check((uintptr_t)left, size), check((uintptr_t)right, size), memcmp(left, right, size);
}

int pincers_checked_sprintf(char *to, const char *format, ...) {
  va_list arguments, again;
  va_start(arguments, format);
  va_copy(again, arguments);
  check((uintptr_t)to, (size_t)vsnprintf(NULL, 0, format, arguments) + 1);
  return vsprintf(to, format, again);
}

struct instrumented_global {
  uintptr_t start, size, size_with_red_zone, unused[5];
};

void __asan_register_globals(const struct instrumented_global *globals, size_t count) {
  for (; count > 0; count--, globals++)
    pincers_poison(globals->start + globals->size, globals->start + globals->size_with_red_zone);
}

uintptr_t pincers_stack_top;

void __asan_handle_no_return(void) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0);
  if (pincers_has_shadow && here < pincers_stack_top)
    memset(shadow_of(here), 0, (pincers_stack_top - here) / 8);
}

#define SET_SHADOW(hex) \
  void __asan_set_shadow_##hex(void *shadow, size_t size) { memset(shadow, 0x##hex, size); }
SET_SHADOW(00)
SET_SHADOW(01)
SET_SHADOW(02)
SET_SHADOW(03)
SET_SHADOW(04)
SET_SHADOW(05)
SET_SHADOW(06)
SET_SHADOW(07)
SET_SHADOW(f1)
SET_SHADOW(f2)
SET_SHADOW(f3)
SET_SHADOW(f5)
SET_SHADOW(f8)

void __asan_unregister_globals(PINCERS_UNUSED void *globals, PINCERS_UNUSED size_t count) {}
void __asan_version_mismatch_check_v8(void) {}
