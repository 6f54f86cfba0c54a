/* One call of a libFuzzer target. */
#include "pincers_harness.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const unsigned char *data, pincers_size size);

int main(void) {
#if INITIALISES
  static char name[] = "fuzzer", *words[] = {name, NULL}, **argv = words;
  static int argc = 1;
  LLVMFuzzerInitialize(&argc, &argv);
#endif
  pincers_size size = pincers_count(LONGEST_INPUT);
  LLVMFuzzerTestOneInput(pincers_buffer(pincers_read_bytes(size), size, size), size);
  return 0;
}
