/* The types and the arithmetic that all of the tracer uses. */
#ifndef PINCERS_TRACING_BASICS_H
#define PINCERS_TRACING_BASICS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "linkage.h"

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t i32;
typedef uintptr_t word;

/* The number of a node. 0 stands for a value that does not depend on input. */
typedef u32 label;

#define WORD_BITS (8 * sizeof(word))
/* In a hook, tells the places in the program apart. */
#define CALL_SITE ((u32)(word)__builtin_return_address(0))
/* Keeps a slow path out of the hook that calls it. */
#define COLD __attribute__((noinline))

/* The widest value that has a label. */
#define MAX_VALUE_BYTES 16

static inline word smaller(word a, word b) { return a < b ? a : b; }
static inline u64 ones(u32 width) { return width >= 64 ? ~(u64)0 : ((u64)1 << width) - 1; }

static inline u64 sign_extended(u64 value, u32 width) {
  return width < 64 && (value >> (width - 1) & 1) ? value | ~ones(width) : value;
}

/* At most 8 bytes, as a little-endian number. */
static inline u64 read_bytes(const void *from, u32 size) {
  u64 value = 0;
  while (size--) value = value << 8 | ((const u8 *)from)[size];
  return value;
}

static inline bool same_bytes(word a, word b, word size) {
  u8 difference = 0;
  for (word i = 0; i < size; i++) difference |= ((const u8 *)a)[i] ^ ((const u8 *)b)[i];
  return !difference;
}

/* Adds a value to a hash. */
static inline u64 mix(u64 hash, u64 value) {
  hash = (hash + 0x632be59bd9b4e019u) * 0x9e3779b97f4a7c15u;
  hash = (hash ^ hash >> 32 ^ value) * 0xbf58476d1ce4e5b9u;
  hash ^= hash >> 31;
  hash *= 0xd6e8feb86659fd93u;
  return hash ^ hash >> 29;
}

#endif
