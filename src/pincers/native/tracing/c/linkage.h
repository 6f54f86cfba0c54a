/* How the tracer's files, and those of the models, share names.

   Each file compiles alone, but build/runtime.py includes all of a folder in one unit, in any
   order. There these names are static. So the paths for concrete values are inlined, and the
   program under test may have a `load` or a `step` of its own. Any other external name must start
   with `__pt_` or `pincers_`, and no two files of a folder may have the same static name. */
#ifndef PINCERS_TRACING_LINKAGE_H
#define PINCERS_TRACING_LINKAGE_H

/* INTERNAL marks a declaration in a header. INTERNAL_VARIABLE marks the definition of a variable
   so declared. The definition of a function needs no mark. */
#ifdef PINCERS_ONE_UNIT
#define INTERNAL static
#define INTERNAL_VARIABLE static
#else
#define INTERNAL extern
#define INTERNAL_VARIABLE
#endif

#endif
