/* Constructs that every target compiles, without headers. */
typedef int lanes __attribute__((vector_size(4 * sizeof(int))));
struct big { long long a[5]; } big;
struct é$ { char c; } odd;
struct hidden;
extern struct hidden hidden;
struct __attribute__((packed)) tight { char c; int i; } tight = {1, 2};
struct empty {} empty;
union either { int i; char c[8]; } either = {1};
static int kept __attribute__((section(".no init"), used, aligned(16))) = 4;
__attribute__((visibility("hidden"))) int unseen = 1;
__attribute__((weak)) int replaceable = 2;
extern int optional __attribute__((weak));
char *pointers[] = {"a\\b\", ! =\n\xff", (char *)&big + 4, (char *)0x1000, 0};
float floats[] = {1.5f, 0.1f, -0.0f, 1e30f, 1e-45f, __builtin_nanf(""), -__builtin_inff()};
double doubles[] = {0.1, 1e10, 123456789.0, 1.234567};
long double longest = 1.5L;
lanes ones = {1, 1, 1, 1}, counted = {1, 2, 3, 4};

int labelled(int) __asm__("my label");
int verbatim(int) __asm__("\01verbatim");
int unprototyped();
int f$x(int x) { return x ? 1 : 2; }
int ünï(int x) { static int calls; return x + calls++; }
int other_name(int) __attribute__((alias("f$x")));
__attribute__((section(".ram"), aligned(32), noinline, cold)) void placed(void) {}
__attribute__((constructor(200))) static void early(void) {}
__attribute__((noreturn)) void stop(void);
static inline int hinted(int x) { return x; }

struct big by_value(struct big given, ...) {
  __builtin_va_list list;
  __builtin_va_start(list, given);
  given.a[0] = __builtin_va_arg(list, int);
  return given;
}

int control(int x, int (*callback)(int)) {
  static void *targets[] = {&&first, &&second};
  int sized[x];
  goto *targets[x & 1];
first:
  switch (x) {
  case 1: x = labelled(x) + verbatim(x); break;
  case -2: x = other_name(x) + callback(x); break;
  }
second:
  switch (x) { default: sized[0] = hinted(x); }
  __asm__ volatile("nop\n\tnop ; , !x" : "=r"(x) : "r"(x) : "memory");
  __asm__ goto("" :::: first);
  by_value(big, 1, 2.0);
  ((void (*)(void))0x1234)();
  *(volatile int *)0x4000 = optional + unprototyped(1);
  if (x && sized[0]) stop();
  return x || &hidden == (void *)&big;
}

int arithmetic(int x, struct tight *p) {
  int carry;
  ones = __builtin_shufflevector(ones, counted, 0, 5, -1, 2) + 1;
  ones[x] = counted[1];
  ones = ones < counted;
  doubles[0] = -doubles[1] * floats[x] + 0.5;
  __builtin_assume_aligned(p, 4);
  return (doubles[0] < 2) + __builtin_add_overflow(x, p->i, &carry) + (x >> 1) % 3;
}
