/* Constructs that need a large processor or an operating system. */
__asm__(".globl from_assembly\nfrom_assembly: .ascii \"x\"");
_Thread_local int per_thread = 3;
extern _Thread_local int elsewhere __attribute__((tls_model("initial-exec")));
_Atomic int shared;
_Float16 smallest = 1.5;
double tiny = 5e-324;
long as_number = (long)&shared + 3;
int chosen(int x) { return x; }
static void *choose(void) { return chosen; }
int indirect(int) __attribute__((ifunc("choose")));
int passes_on(int x) { __attribute__((musttail)) return chosen(x); }
__attribute__((naked)) void bare(void) { __asm__("ret"); }

int atomics(int expected) {
  static int distance = &&after - &&before;
before:
  __c11_atomic_fetch_add(&shared, 1, __ATOMIC_RELAXED);
  __c11_atomic_compare_exchange_weak(&shared, &expected, 3, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
  *(volatile _Atomic int *)&shared = per_thread + elsewhere;
  __c11_atomic_signal_fence(__ATOMIC_ACQUIRE);
  __c11_atomic_thread_fence(__ATOMIC_SEQ_CST);
after:
  return shared + distance + indirect(1);
}

#ifdef __x86_64__
register unsigned long stack_pointer __asm__("rsp");
__float128 quadruple = 1.5;
__attribute__((ms_abi)) int foreign(int x) { return x; }
double rounded(double x, int __seg_gs *far) {
#pragma STDC FENV_ACCESS ON
  return x + far[1] + stack_pointer + foreign(1);
}
#endif
