/* Branches beyond what a harness builds, and one beyond any call. */
#include <stddef.h>

int long_buffer(const unsigned char *data, size_t length) {
    if (length >= 5000 && data[4999] == 7) /* possible */
        return 1;
    if (length > 1000000) /* possible */
        return 2;
    return 0;
}

int long_string(const char *text) {
    int length = 0;
    while (text[length]) length++;
    if (length == 100000) /* possible */
        return 1;
    return 0;
}

struct node { struct node *next; };

int long_list(const struct node *node) {
    int count = 0;
    for (; node != NULL; node = node->next) count++;
    if (count == 50) /* possible */
        return 1;
    if (count == 500) /* possible */
        return 2;
    return 0;
}

int aliased(int *first, char *second) {
    *first = 0;
    *second = 1;
    if (*first != 0) /* possible */
        return 1;
    return 0;
}

static int armed;

void arm(void) { armed = 77; }

int fire(void) {
    if (armed == 77) /* possible */
        return 1;
    return 0;
}

int poll_device(void);

int many_replies(void) {
    int count = 0;
    while (poll_device()) count++;
    if (count == 1000) /* possible */
        return 1;
    return 0;
}

static int replaced(void) { return 0; }

int stubbed(void) {
    if (replaced() == 3) /* possible */
        return 1;
    return 0;
}

int never(unsigned char byte) {
    if (byte > 255) /* impossible */
        return 1;
    return 0;
}

int unselected(int number) { return number ? 1 : 2; }
