"""Programs that come with a way to take inputs: libFuzzer's, KLEE's, CREST's, or a shell's."""
