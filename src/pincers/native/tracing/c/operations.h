/* The operations of the program, in terms of the operators that nodes have. */
#ifndef PINCERS_TRACING_OPERATIONS_H
#define PINCERS_TRACING_OPERATIONS_H

#include "basics.h"

/* `op` is an OP_ or a COMPOUND_ of numbers.h, and `detail` is what else that needs. */

/* An operation of one operand, with a result of this width. */
INTERNAL label convert(u32 op, u32 width, u32 detail, label a);
/* An operation of two operands, or of three for a funnel shift. */
INTERNAL label combine(u32 op, u32 detail, label a, label b, label c);

/* The program's label for `condition ? then : otherwise`, from the labels and values of these. */
INTERNAL label select_value(label condition, bool holds, label then, const void *then_bytes,
                            label otherwise, const void *otherwise_bytes, u32 width);

#endif
