/* Checks, and the lists of tests. */
#ifndef PINCERS_CHECK_H
#define PINCERS_CHECK_H

#include "pincers_support.h"

struct pincers_test {
  const char *name;
  void (*run)(void);
  int line;
};

/* A list of tests ends with a null name. */
struct pincers_suite {
  const char *file;
  const struct pincers_test *tests;
};

#define PINCERS_TEST(function) {#function, function, __LINE__}
#define PINCERS_END {NULL, NULL, 0}

/* Runs the tests named on the command line, or all, each in a process of its own. */
int pincers_run(const struct pincers_suite *const *suites, int argc, char **argv);

/* Equal but for the last few digits, in which mathematical libraries differ. NaN equals NaN. */
int pincers_close(double expected, double actual, double tolerance);

void pincers_check(int holds, const char *what, int line);
void pincers_check_int(long long expected, long long actual, const char *what, int line);
void pincers_check_uint(unsigned long long expected, unsigned long long actual, const char *what,
                        int line);
void pincers_check_real(double expected, double actual, double tolerance, const char *what,
                        int line);
void pincers_check_string(const char *expected, const char *actual, const char *what, int line);
void pincers_check_bytes(const char *expected, const void *actual, pincers_size length,
                         const char *what, int line);

#define PINCERS_ASSERT(condition) pincers_check(!!(condition), #condition, __LINE__)
#define PINCERS_ASSERT_INT(expected, actual) pincers_check_int(expected, actual, #actual, __LINE__)
#define PINCERS_ASSERT_UINT(expected, actual) \
  pincers_check_uint(expected, actual, #actual, __LINE__)
#define PINCERS_ASSERT_REAL(expected, actual, tolerance) \
  pincers_check_real(expected, actual, tolerance, #actual, __LINE__)
#define PINCERS_ASSERT_STRING(expected, actual) \
  pincers_check_string(expected, (const char *)(actual), #actual, __LINE__)
#define PINCERS_ASSERT_BYTES(expected, actual, length) \
  pincers_check_bytes(expected, (const void *)(actual), length, #actual, __LINE__)

#endif
