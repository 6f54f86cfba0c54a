/* How labels get into and out of a function.

   A caller sets the labels of its arguments, and the callee clears them as it reads them. So a
   function that untraced code calls finds none. */
#ifndef PINCERS_TRACING_CALLS_H
#define PINCERS_TRACING_CALLS_H

#include "basics.h"
#include "numbers.h"

extern label __pt_arguments[MAX_ARGUMENTS];
extern label __pt_results[MAX_LEAVES];
/* Where each struct that is passed by value was copied from. */
extern const void *__pt_originals[MAX_ARGUMENTS];

/* `class` is a PASSED_ of numbers.h. */
struct passing {
  u32 class, size, align;
};
/* How each argument of a variadic call is passed. A size of 0 ends the list. */
extern const struct passing *__pt_passing;

/* The target's `va_list`. */
struct argument_list;

/* The label of an argument, which is cleared. */
INTERNAL label take_argument(u32 index);
/* Give the callee's copy of a struct the labels of the original. */
void __pt_take_struct(void *copy, word size, u32 index);
/* Put the labels of the arguments from `first` on where `va_arg` will look for their values. */
void __pt_take_variadic(struct argument_list *list, u32 first);

#endif
