/* Runs the program's `main` on a fresh stack, whose contents owe nothing to the server. */
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

/* The guard is wide because a frame with a large array steps over a narrow one. The slack above
   the stack stands for the callers of `main`, into which a small overrun would write. */
enum { GUARD_SIZE = 64 << 20, SLACK_SIZE = 1 << 12 };

int pincers_main(int count, char **arguments, char **environment);

char *pincers_stack;
size_t pincers_stack_size;
static char program_name[] = "program";
char *pincers_arguments[] = {program_name, NULL};

void pincers_make_stack(void) {
  pincers_stack_size = (size_t)pincers_settings.stack_size;
  char *guard = pincers_map(GUARD_SIZE + pincers_stack_size + SLACK_SIZE);
  mprotect(guard, GUARD_SIZE, PROT_NONE);
  pincers_stack = guard + GUARD_SIZE;
}

bool pincers_is_stack_guard(uintptr_t address) {
  return (uintptr_t)pincers_stack - address <= GUARD_SIZE;
}

/* int pincers_call_on_stack(int (*function)(void), void *top) */
int pincers_call_on_stack(int (*function)(void), void *top);
__asm__(".text\n.p2align 4\npincers_call_on_stack:\n"
#if defined(__x86_64__)
        "push %rbp\n mov %rsp, %rbp\n mov %rsi, %rsp\n call *%rdi\n leave\n ret\n"
#elif defined(__i386__)
        "push %ebp\n mov %esp, %ebp\n mov 12(%ebp), %esp\n call *8(%ebp)\n leave\n ret\n"
#else
        "stp x29, x30, [sp, #-16]!\n mov x29, sp\n mov sp, x1\n blr x0\n"
        "mov sp, x29\n ldp x29, x30, [sp], #16\n ret\n"
#endif
);

static int call_main(void) { return pincers_main(1, pincers_arguments, environ); }

int pincers_run_main(void) {
  return pincers_call_on_stack(call_main, pincers_stack + pincers_stack_size);
}

int main(void) { return pincers_run_main(); }
