/* Each function has a branch that is fine, and one that only a bad call takes. */
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int one_too_far(const char *bytes, size_t length) {
    return length == 3 ? bytes[length] : 0;
}

int before_the_start(const char *bytes, size_t length) {
    if (length == 5) return bytes[-1] > 0;
    return 0;
}

int local_overflow(int index) {
    int table[4] = {1, 2, 3, 4};
    const int *entry = table;
    return index == 4 ? entry[index] > 0 : 0;
}

int freed_twice(int key) {
    void *block = malloc(8);
    if (block == NULL) return 1;
    free(block);
    if (key == 11) free(block);
    return 0;
}

int insists(int key) {
    assert(key != 13);
    return 1;
}
