import random

import pytest
from differential import bench
from support import both_widths

from pincers.native.tracing.build import modelled_functions
from pincers.target import host_target

LENGTH = 10
HEADER = f"""
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
char *strchrnul(const char *, int), *strcasestr(const char *, const char *);
void *memrchr(const void *, int, size_t), *mempcpy(void *, const void *, size_t);
unsigned htonl(unsigned), ntohl(unsigned);
unsigned short htons(unsigned short), ntohs(unsigned short);
#define READ char s[{LENGTH} + 1] = {{0}}, t[64] = "ab", *end = s; errno = 0; \\
  for (int i = 0; i < {LENGTH}; i++) s[i] = __VERIFIER_nondet_uchar(); \\
  int n; memcpy(&n, s, sizeof n);
#define AT(p) ({{ char *found = (char *)(p); found ? found - s : -1; }})
#define SIGN(x) ({{ int sign = (x); (sign > 0) - (sign < 0); }})
static u64 digest(const void *p, int size) {{
  u64 h = 0;
  for (int i = 0; i < size; i++) h = 31 * h + ((unsigned char *)p)[i];
  return h;
}}
#define DIGEST(x) digest(&x, sizeof x)
static int order(const void *a, const void *b) {{ return *(char *)a - *(char *)b; }}
#define FORWARD(name, call) static int name(char *to, const char *format, ...) {{ \\
  va_list list; va_start(list, format); return call; }}
FORWARD(scan, vsscanf(to, format, list))
FORWARD(print, vsprintf(to, format, list))
FORWARD(print_some, vsnprintf(to, 5, format, list))
"""
CLASSES = "alpha digit alnum xdigit lower upper space blank cntrl print graph punct"
TEXT = [
    *(f"return SIGN({call});" for call in (
        'strcmp(s, "ab1")', "strcmp(s, s + 5)", "strncmp(s, s + 3, s[9] & 3)",
        "memcmp(s, s + 4, 3)", "!bcmp(s, t, 2)", 'strcasecmp(s + 8, "Ab")',
        'strncasecmp(s, "aB,", 2)')),
    *(f"return {call};" for call in (
        "strlen(s)", "strnlen(s, 4)", 'strspn(s, "ab")', 'strcspn(s, ", ")', "abs(n)", "labs(n)",
        "llabs(n)", "ffs(n)", "htonl(n) + ntohl(~n)", "htons(n) + ntohs(~n)")),
    *(f"return AT({call});" for call in (
        "strchr(s, ',')", "strchr(s, s[9])", "strrchr(s, 'a')", "strchrnul(s, 'b')",
        "index(s, 'b')", "rindex(s, 0)", "memchr(s, 'b', 6)", "memrchr(s, 'a', 6)",
        'strpbrk(s, ",1")', 'strstr(s, "ab")', "strstr(s, s + 9)", 'strcasestr(s, "Ab")')),
    *(f"{call}; return DIGEST(t);" for call in (
        "strcpy(t, s)", "*stpcpy(t, s) = 1", "strncpy(t, s, 6)", "strcat(t, s)", "strncat(t, s, 3)",
        "(&memcpy)(t, s, s[0] & 7)", "(&memmove)(t, s, 4)", "*(char *)mempcpy(t, s, 3) = 1",
        "bcopy(s, t, 5)", "(&memset)(t, s[1], 9)", "bzero(t, s[0] & 1)", "strcpy(t, strdup(s))",
        "strcpy(t, strndup(s, 4))", "memcpy(t, s, 5); qsort(t, 5, 1, order)",
        "char *p = malloc(4); memcpy(p, s, 4); memcpy(t, realloc(p, 900), 4)",
        "char *p = calloc(4, 1); p[s[0] & 3] = s[1]; memcpy(t, p, 4)",
        "char *p = aligned_alloc(16, 16); memcpy(p, s, 8); t[0] = p[s[9] & 7]")),
    'char *all = " ,1Aab", *p = bsearch(s, all, 6, 1, order); return p ? p - all : -1;',
    'u64 r = AT(strtok(s, ", ")); r = r * 16 + AT(strtok(0, "a")); return r + DIGEST(s);',
    'u64 r = AT(strtok_r(s, ",", &end)); return r * 16 + AT(end) + DIGEST(s);',
    'u64 r = AT(strsep(&end, ",1")); return r * 16 + AT(end) + DIGEST(s);',
    *(f"return is{name}(s[0]) + 3ull * (is{name})(s[1]);" for name in CLASSES.split()),
    *(f"return to{name}(s[0]) + 999ull * (to{name})(s[1]);" for name in ("lower", "upper")),
]  # fmt: skip
NUMBERS = [
    *(f"u64 r = {name}(s, &end, {base}); return r * 64 + (end - s) * 2 + (errno == ERANGE);"
      for name in ("strtol", "strtoul", "strtoll", "strtoull", "strtoimax", "strtoumax")
      for base in (0, 10, 16, 36)),
    *(f'strcpy(t, "{start}"); strcat(t, s); u64 r = {name}(t, 0, 10); return r + (errno == ERANGE);'
      for name, start in (("strtoll", "-922337203685477580"), ("strtoull", "1844674407370955161"))),
    *(f"return {name}(s);" for name in ("atoi", "atol", "atoll")),
    "double d = strtod(s, &end); return DIGEST(d) + (end - s);",
    "float f = strtof(s, &end); return DIGEST(f) + (end - s);",
    "double d = atof(s); return DIGEST(d);",
    *(f'{type_} v = 7; n = 9; int r = {call}(s, "{form}%n", &v, &n); return DIGEST(v) + 99 * r + n;'
      for call, type_, form in (
          ("sscanf", "int", "%d"), ("sscanf", "short", "%3hu"), ("sscanf", "u64", "%*d.%llx"),
          ("sscanf", "int", "1 %o"), ("sscanf", "char", "%hhi"), ("sscanf", "char", " %c"),
          ("sscanf", "double", "%lf"), ("sscanf", "float", "%4f"), ("scan", "long", "%ld"))),
    *(f'int r = sscanf(s, "{form}", t, t + 16); return DIGEST(t) + r;'
      for form in ("%s%s", "%3s%2[0-9]", "%[^.].%s")),
    *(f"int r = {call}; return DIGEST(t) + r;" for call in (
        'sprintf(t, "%d|%5u|%-4x|", n, s[0] & 63, s[1])', 'sprintf(t, "%+05d% d%%", s[0], s[1])',
        'sprintf(t, "%.3X %hho %.0d", n, n, s[4] & 1)', 'sprintf(t, "%lld", n * -77777ll)',
        'snprintf(t, 6, "<%s>%c", s, s[2])', 'snprintf(t, 30, "%6.3s|%-3c|", s, s[1])',
        'print(t, "%ld", (long)s[0])', 'print_some(t, "%u", n)')),
]  # fmt: skip
ALPHABETS = {"text": b"aaabbbAB1, \0\xe9", "numbers": b"0011123456789999-+. \0"}
FOR_OLD_HEADERS = ("__isnan", "__finite", "__isinf", "__fpclassify")


@both_widths
@pytest.mark.parametrize("group", ALPHABETS)
def test_the_formula_of_each_model_gives_what_the_library_returns(group, bits, tmp_path):
    rng, alphabet = random.Random(bits), ALPHABETS[group]
    cases = TEXT if group == "text" else NUMBERS

    def changed(text):
        at = rng.randrange(LENGTH)
        return (*text[:at], rng.choice(alphabet), *text[at + 1 :])

    with bench(HEADER, [f"READ {case}" for case in cases], bits, tmp_path) as subject:
        for number, case in enumerate(cases):
            compared = 0
            for trial in range(8):
                first = tuple(rng.choices(alphabet, k=LENGTH))
                others = [changed(changed(first)) for _ in range(3)]
                try:
                    compared += subject.compare(number, first, others, trial % 2 == 0)
                except AssertionError as error:
                    pytest.fail(f"{case}: {error}")
            assert compared, case


@both_widths
def test_the_float_tests_of_old_headers(bits, tmp_path):
    types = {"f": "float", "": "double", "l": "long double"}
    names = {name + suffix: type_ for name in FOR_OLD_HEADERS for suffix, type_ in types.items()}
    assert set(names) <= modelled_functions(host_target(bits), tmp_path)
    header = "".join(f"int {name}({type_});" for name, type_ in names.items())
    read = "union { u64 bits; double real; } v = {__VERIFIER_nondet_ulonglong()};"
    cases = [f"{read} return {'!' * ('nan' in name)}{name}(v.real);" for name in names]
    values = [(bits << 48,) for bits in (0, 1, 0x3FF0, 0x7FF0, 0xFFF0, 0x7FF8, 0x3800)]
    with bench(header, cases, bits, tmp_path) as subject:
        for number in range(len(cases)):
            assert sum(subject.compare(number, first, values) for first in values) >= len(values)
