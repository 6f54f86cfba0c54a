/* string.h. A loop keeps a truth value `going` for "the real function has not stopped yet". */
#include "text.h"

#define MAX_MERGED 256

/* Whether to look at this byte. While `going` is symbolic the answer is yes, with no branch. */
static bool goes_on(bool *going, const void *start, size_t offset) {
  if (is_symbolic(*going) && offset < MAX_MERGED && MODEL(is_readable)(start, offset)) return true;
  return *going = decided(*going);
}

/* A symbolic length ties together all that uses it, so some runs branch at each byte instead. */
static bool scans_on(bool *going, const void *start, size_t offset) {
  return MODEL(merges_scans)() ? goes_on(going, start, offset) : (*going = decided(*going));
}

enum { STOPS_AT_NUL = 1, IGNORES_CASE = 2 };

static int compare(bytes a, bytes b, size_t limit, int manner) {
  int difference = 0;
  bool going = limit > 0;
  for (size_t i = 0; goes_on(&going, a, i) && goes_on(&going, b, i); i++) {
    int x = manner & IGNORES_CASE ? lower_case(a[i]) : a[i];
    int y = manner & IGNORES_CASE ? lower_case(b[i]) : b[i];
    difference = pick(going, x - y, difference);
    going &= (x == y) & (i + 1 < limit);
    if (manner & STOPS_AT_NUL) going &= (x != 0) & (y != 0);
  }
  return difference;
}

int MODEL(memcmp)(bytes a, bytes b, size_t size) { return compare(a, b, size, 0); }
ALIAS(bcmp, memcmp);
int MODEL(strcmp)(bytes a, bytes b) { return compare(a, b, SIZE_MAX, STOPS_AT_NUL); }
int MODEL(strncmp)(bytes a, bytes b, size_t limit) { return compare(a, b, limit, STOPS_AT_NUL); }

int MODEL(strncasecmp)(bytes a, bytes b, size_t limit) {
  return compare(a, b, limit, STOPS_AT_NUL | IGNORES_CASE);
}

int MODEL(strcasecmp)(bytes a, bytes b) { return MODEL(strncasecmp)(a, b, SIZE_MAX); }

/* The bytes before the first that is `stop` or `also`. */
static size_t length_to(bytes text, unsigned char stop, unsigned char also, size_t limit) {
  size_t length = 0;
  bool going = limit > 0;
  for (size_t i = 0; scans_on(&going, text, i); i++) {
    going &= (text[i] != stop) & (text[i] != also);
    scans_on(&going, text, i);
    length = pick(going, i + 1, length);
    going &= i + 1 < limit;
  }
  return length;
}

size_t MODEL(strnlen)(bytes text, size_t limit) { return length_to(text, 0, 0, limit); }
size_t MODEL(strlen)(bytes text) { return length_to(text, 0, 0, SIZE_MAX); }

enum { FINDS_LAST = 4 };

static bytes find(bytes text, unsigned char wanted, size_t limit, int manner) {
  long found = 0;
  bool going = limit > 0;
  for (size_t i = 0; scans_on(&going, text, i); i++) {
    bool match = text[i] == wanted;
    scans_on(&match, text, i);
    found = pick(going & match, (long)(text + i), found);
    going &= i + 1 < limit;
    if (!(manner & FINDS_LAST)) going &= !match;
    if (manner & STOPS_AT_NUL) going &= text[i] != 0;
  }
  return (bytes)found;
}

bytes MODEL(memchr)(bytes text, int c, size_t size) { return find(text, c, size, 0); }
bytes MODEL(memrchr)(bytes text, int c, size_t size) { return find(text, c, size, FINDS_LAST); }
bytes MODEL(strchr)(bytes text, int c) { return find(text, c, SIZE_MAX, STOPS_AT_NUL); }
bytes MODEL(strrchr)(bytes text, int c) {
  return find(text, c, SIZE_MAX, STOPS_AT_NUL | FINDS_LAST);
}
bytes MODEL(strchrnul)(bytes text, int c) { return text + length_to(text, c, 0, SIZE_MAX); }
ALIAS(index, strchr);
ALIAS(rindex, strrchr);

bool is_among(unsigned char c, bytes set) {
  bool found = false;
  for (; *set; set++) found |= c == *set;
  return found;
}

static size_t span(bytes text, bytes set, bool inside) {
  size_t length = 0;
  bool going = true;
  for (size_t i = 0; scans_on(&going, text, i); i++) {
    going &= (text[i] != 0) & (is_among(text[i], set) == inside);
    scans_on(&going, text, i);
    length = pick(going, i + 1, length);
  }
  return length;
}

size_t MODEL(strspn)(bytes text, bytes set) { return span(text, set, true); }
size_t MODEL(strcspn)(bytes text, bytes set) { return span(text, set, false); }

bytes MODEL(strpbrk)(bytes text, bytes set) {
  text += span(text, set, false);
  return (bytes)pick(*text, (long)text, 0);
}

size_t decided_length(bytes text, size_t limit) {
  size_t length = 0;
  while (length < limit && text[length]) length++;
  return length;
}

static bytes search(bytes text, bytes part, int manner) {
  size_t length = decided_length(part, SIZE_MAX);
  long found = 0;
  bool going = true;
  for (size_t i = 0; scans_on(&going, text, i); i++) {
    bool match = compare(text + i, part, length, manner) == 0;
    scans_on(&match, text, i);
    found = pick(going & match, (long)(text + i), found);
    going &= !match & (text[i] != 0);
  }
  return (bytes)found;
}

bytes MODEL(strstr)(bytes text, bytes part) { return search(text, part, STOPS_AT_NUL); }
bytes MODEL(strcasestr)(bytes text, bytes part) {
  return search(text, part, STOPS_AT_NUL | IGNORES_CASE);
}

void *MODEL(memmove)(void *to, const void *from, size_t size) {
  return __builtin_memmove(to, from, size);
}
ALIAS(memcpy, memmove);
void *MODEL(mempcpy)(char *to, const void *from, size_t size) {
  return (char *)__builtin_memmove(to, from, size) + size;
}
void MODEL(bcopy)(const void *from, void *to, size_t size) { __builtin_memmove(to, from, size); }
void *MODEL(memset)(void *to, int byte, size_t size) { return __builtin_memset(to, byte, size); }
void MODEL(bzero)(void *to, size_t size) { __builtin_memset(to, 0, size); }

char *copy_text(char *to, bytes from, size_t limit) {
  size_t length = decided_length(from, limit);
  __builtin_memmove(to, from, length);
  to[length] = 0;
  return to + length;
}

char *MODEL(stpcpy)(char *to, bytes from) { return copy_text(to, from, SIZE_MAX); }

char *MODEL(strcpy)(char *to, bytes from) {
  copy_text(to, from, SIZE_MAX);
  return to;
}

char *MODEL(strncpy)(char *to, bytes from, size_t size) {
  size_t length = decided_length(from, size);
  __builtin_memmove(to, from, length);
  __builtin_memset(to + length, 0, size - length);
  return to;
}

char *MODEL(strncat)(char *to, bytes from, size_t limit) {
  copy_text(to + decided_length((bytes)to, SIZE_MAX), from, limit);
  return to;
}

char *MODEL(strcat)(char *to, bytes from) { return MODEL(strncat)(to, from, SIZE_MAX); }

char *MODEL(strsep)(char **rest, bytes separators) {
  char *token = *rest, *end = token;
  if (!token) return NULL;
  while (*end && !is_among(*end, separators)) end++;
  *rest = NULL;
  if (*end) {
    *end = 0;
    *rest = end + 1;
  }
  return token;
}

char *MODEL(strtok_r)(char *text, bytes separators, char **rest) {
  char *token = text ? text : *rest;
  while (is_among(*token, separators)) token++;
  *rest = token;
  if (!*token) return NULL;
  MODEL(strsep)(rest, separators);
  if (!*rest) *rest = token + decided_length((bytes)token, SIZE_MAX);
  return token;
}

char *MODEL(strtok)(char *text, bytes separators) {
  static char *rest;
  return MODEL(strtok_r)(text, separators, &rest);
}
