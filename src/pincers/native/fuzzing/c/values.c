/* Values of each kind that are likelier than others to matter. */
#include "fuzzer.h"

uint32_t pincers_width(uint32_t kind) {
  static const uint8_t widths[KIND_COUNT] = {1, 8, 8, 16, 16, 32, 32, 64, 64, 32, 64, 64, 64, 64};
  return kind < KIND_COUNT ? widths[kind] : 64;
}

int64_t pincers_signed_value(uint64_t bits, uint32_t kind) {
  uint32_t spare = 64 - pincers_width(kind);
  return (int64_t)(bits << spare) >> spare;
}

static uint64_t either_sign(uint64_t value) { return one_in(4) ? -value : value; }

static uint64_t fresh_integer(uint32_t width) {
  switch (below(12)) {
  case 0:
  case 1: return 0;
  case 2: return 1;
  case 3:
  case 4: return below(8);
  case 5: return either_sign(below(20));
  case 6: return below(128);
  case 7: return either_sign((1ull << below(width)) - 1 + below(3));
  case 8: return (one_in(2) ? 1ull << (width - 1) : 0) - 1 + below(2);
  case 9:
  case 10: return either_sign(random_bits() >> (63 - below(width)));
  default: return random_bits();
  }
}

static double fraction(void) { return (double)(random_bits() >> 11) * 0x1p-53; }

static uint64_t fresh_real(uint32_t kind) {
  static const double special[] = {0,
                                   0.5,
                                   1,
                                   0x1p-149,
                                   0x1p-126,
                                   0x1.fffffep127,
                                   0x1p-1074,
                                   0x1p-1022,
                                   0x1.fffffffffffffp1023,
                                   __builtin_inf(),
                                   __builtin_nan("")};
  double value;
  switch (below(8)) {
  case 0: return random_bits();
  case 1: value = special[below(COUNT(special))]; break;
  case 2: value = below(12); break;
  case 3: value = (double)(1ull << below(64)); break;
  case 4:
  case 5: value = fraction(); break;
  case 6: value = fraction() * (1u << below(12)); break;
  default: value = fraction() * (double)(1ull << below(64)) / (double)(1ull << below(64));
  }
  return pincers_real_bits(one_in(3) ? -value : value, kind);
}

uint64_t pincers_fresh_value(uint32_t kind) {
  if (kind == KIND_BOOL) return below(2);
  return pincers_is_real(kind) ? fresh_real(kind) : fresh_integer(pincers_width(kind));
}

static uint64_t nudged_real(uint64_t bits, uint32_t kind) {
  double value = pincers_real_value(bits, kind);
  switch (below(5)) {
  case 0: return bits + either_sign(1ull << below(pincers_width(kind) - 8));
  case 1: return pincers_real_bits(-value, kind);
  case 2: return pincers_real_bits(value * 2 * fraction(), kind);
  case 3: return pincers_real_bits(__builtin_fabs(value) < 1e9 ? (int32_t)value : 0, kind);
  default: return pincers_real_bits(value + 2 * fraction() - 1, kind);
  }
}

uint64_t pincers_nudged_value(uint64_t value, uint32_t kind) {
  if (kind == KIND_BOOL) return !value;
  if (pincers_is_real(kind)) return nudged_real(value, kind);
  uint64_t step = one_in(2) ? 1 : 1 + below(16);
  switch (below(8)) {
  case 0:
  case 1: return value + step;
  case 2:
  case 3: return value - step;
  case 4: return one_in(3) ? -value : one_in(2) ? value * 2 : value / 2;
  case 5: return value ^ (uint64_t)below(256) << (below(pincers_width(kind) / 8) * 8);
  default: return value ^ 1ull << below(pincers_width(kind));
  }
}
