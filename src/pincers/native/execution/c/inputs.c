/* Hands the test's values to the program. */
#include "internal.h"

WEAK void pincers_on_input(uint32_t slot, uint32_t kind) { (void)slot, (void)kind; }

/* A signalling NaN would not survive the test's text, nor a return on x87, so it is quietened. */
uint64_t pincers_normalise(uint64_t value, uint32_t kind) {
  switch (kind) {
  case KIND_BOOL: return value & 1;
  case KIND_I8:
  case KIND_U8: return (uint8_t)value;
  case KIND_I16:
  case KIND_U16: return (uint16_t)value;
  case KIND_I32:
  case KIND_U32: return (uint32_t)value;
  case KIND_F32: return (uint32_t)value | ((value & 0x7fffffff) > 0x7f800000 ? 1u << 22 : 0);
  case KIND_F64: return value | (value << 1 > 0xffe0000000000000u ? 1ull << 51 : 0);
  default: return value;
  }
}

/* Small and often zero: such values pass most range checks and end most loops. */
static uint64_t generate(uint32_t slot, uint32_t kind) {
  uint64_t random = pincers_mix(pincers_channel->seed + (slot + 1ull) * 0x9e3779b97f4a7c15u);
  uint32_t value = random >> 8 & (random & 3 ? 1 : 7);
  if (kind == KIND_HIGH) return 0;
  return pincers_is_real(kind) ? pincers_real_bits(value, kind) : value;
}

uint64_t pincers_read(uint32_t kind) {
  struct channel *channel = pincers_channel;
  uint32_t slot = channel->read, last = slot + (kind == KIND_I128 || kind == KIND_U128);
  if (slot >= PINCERS_MAX_SLOTS - 1 || last >= channel->limit) pincers_end(END_OUT_OF_INPUTS);
  uint64_t value = slot < channel->given ? channel->values[slot] : generate(slot, kind);
  channel->values[slot] = pincers_normalise(value, kind);
  channel->kinds[slot] = (uint8_t)kind;
  channel->read = slot + 1;
  pincers_on_input(slot, kind);
  return channel->values[slot];
}
