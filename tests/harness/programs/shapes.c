/* One function for each kind of parameter. Every branch can be taken. */
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum colour { RED, GREEN = 7, BLUE = -3 };

int scalars(bool on, signed char small, uint64_t wide, float ratio) {
    return on && small == -128 && wide == 0xfedcba9876543210u && ratio > 2.5f ? 1 : 0;
}

enum colour next_colour(enum colour colour) {
    switch (colour) {
    case RED: return GREEN;
    case GREEN: return BLUE;
    default: return RED;
    }
}

static int is_greeting(const char *text) { return strcmp(text, "he\"l*/lo?\?/\\\n") == 0 ? 41 : 0; }

int greets(const char *text) { return is_greeting(text) + 1; }

int checksum(const uint8_t *data, size_t length) {
    int sum = 0;
    for (size_t i = 0; i < length; i++) sum += data[i];
    return length == 3 && data[1] == 0 && data[2] == 200 ? -sum : sum;
}

long total(int count, const short *values) {
    long sum = 0;
    while (count-- > 0) sum += *values++;
    return sum;
}

size_t blanks(const char *start, const char *end) {
    size_t count = 0;
    for (; start < end; start++)
        if (*start == ' ') count++;
    return count;
}

void divide(unsigned number, unsigned *tens, unsigned *rest) {
    *tens = number / 10;
    if (rest != NULL) *rest = number > 1000 ? 77 : number % 10;
}

void spell(int number, char *text, size_t size) {
    if (size > 8) snprintf(text, size, "#%d", number & 255);
}

struct point { int x, y; };
typedef struct {
    struct point corner[2];
    unsigned filled : 1;
    signed int depth : 5;
    char label[8];
    union { int32_t whole; float real; };
} box;

struct point far_corner(const box *shape) {
    struct point none = {-1, -1};
    if (shape->filled && shape->depth == -9 && shape->label[0] == 'b' && shape->whole == 12)
        return shape->corner[1];
    return none;
}

int is_origin(struct point point) { return point.x == 0 && point.y == 0; }

struct node { int key; struct node *next, *prev; };

int third_key(const struct node *node) {
    if (node->next == NULL || node->next->next == NULL) return 0;
    return node->next->next->prev->key == 99 ? node->next->next->key : 1;
}

struct slice { const int *items; size_t count; };

int last_item(const struct slice *slice) { return slice->count ? slice->items[slice->count - 1] : -1; }

int retry(int (*attempt)(int number, void *context), void *context) {
    for (int number = 0; number < 3; number++)
        if (attempt(number, context) == 1234) return number;
    return -1;
}

double largest(int count, ...) {
    double best = 0;
    va_list values;
    va_start(values, count);
    while (count-- > 0) {
        double value = va_arg(values, double);
        if (value > best) best = value;
    }
    va_end(values);
    return best;
}

int starts_with_mark(FILE *file) { return fgetc(file) == '#' ? 1 : 0; }

int has_text(const char *path) {
    FILE *file = fopen(path, "r");
    int first;
    if (file == NULL) return -1;
    first = fgetc(file);
    fclose(file);
    return first == EOF ? 0 : 1;
}

static int mode;
int alarms;

void set_mode(int wanted) { mode = wanted & 3; }

void check_mode(void) {
    if (mode == 500) alarms += 2;
}

int third_call(void) {
    static int calls;
    return ++calls == 3 ? 1 : 0;
}

int overlaps(int *first, int *second) {
    *first = 1;
    *second = 2;
    return *first == 2 ? 1 : 0;
}

char *twice(const char *text) {
    size_t length = strlen(text);
    char *copy = malloc(2 * length + 1);
    if (copy == NULL) return NULL;
    memcpy(copy, text, length);
    memcpy(copy + length, text, length + 1);
    return copy;
}

#undef malloc
typedef char *counted;

counted counted_make(int count) {
    char *block = malloc(2);
    if (block == NULL) return NULL;
    block[0] = count & 7;
    block[1] = 0;
    return block + 1;
}

int counted_is_long(counted text) { return text[-1] == 6 ? 1 : 0; }

void announce(int number) { printf("%s\n", number == 5 ? "five" : "other"); }

struct unstable { int set, unset; size_t address; };

struct unstable *half_made(int *pointer) {
    struct unstable *made = malloc(sizeof *made);
    if (made == NULL) return NULL;
    made->set = 31;
    made->address = (size_t)pointer;
    return made;
}

void half_filled(struct point *point) {
    struct point local;
    local.x = 8;
    memcpy(point, &local, sizeof local);
}
