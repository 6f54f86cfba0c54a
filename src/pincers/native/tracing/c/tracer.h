/* The runtime of the tracing build: the hooks that the instrumented program calls.

   instrument.py declares them without their parameters, so the two sides must be changed together.
   The hooks for arguments are in calls.h. */
#ifndef PINCERS_TRACING_TRACER_H
#define PINCERS_TRACING_TRACER_H

#include "basics.h"
#include "path.h"

/* The concrete operands of the operation at hand, whatever their types. */
extern _Alignas(16) u8 __pt_operands[3][MAX_VALUE_BYTES];

/* Until it is set nothing has a label, and the program runs untraced copies of its blocks. */
extern u32 __pt_has_input;

/* Control flow. Blocks are given by their numbers. */

void __pt_step(i32 block);
void __pt_branch(u32 holds, label condition, i32 then, i32 otherwise);
void __pt_switch(label value, u32 width, const struct switch_case *cases, u32 count, i32 fallback);
void __pt_assume(label value, u32 width);
/* The program needs this value to be concrete, as for a call through a pointer. */
void __pt_pin(label value);

/* Computations. Each returns the label of its result. `code` has the operator in its lowest byte,
   a width in the next, and above these what else the operator needs. */

/* The width is that of the result. */
label __pt_convert(u32 code, label a);
/* The width is that of the operands. */
label __pt_apply(u32 code, label a, label b);
label __pt_apply3(u32 code, label a, label b, label c);
label __pt_select(u32 width, label condition, label then, label otherwise);
/* The label of an address that lies at a concrete distance from another. */
label __pt_displace(label base, word from, word to);
/* The label of an address once the index that went into it counts as symbolic too. */
label __pt_index(label address, word actual, label index, u32 width, word stride);

/* Memory. Each is called before the access. */

label __pt_load(word actual, u32 size, label address);
void __pt_store(word actual, u32 size, label address, label value);
void __pt_copy(word to, word from, word size, label to_label, label from_label, label size_label);
void __pt_fill(word to, u32 byte, word size, label to_label, label byte_label, label size_label);

/* The stack. */

/* A function that has locals in memory is entered. */
void __pt_enter(void);
void __pt_local(word start, word size);
/* The size of a local is computed. */
void __pt_size(label size);

#endif
