/* Follows each target's calling convention to the arguments of a variadic call. */
#include "calls.h"

#include "shadow.h"

label __pt_arguments[MAX_ARGUMENTS];
label __pt_results[MAX_LEAVES];
const void *__pt_originals[MAX_ARGUMENTS];
const struct passing *__pt_passing;

label take_argument(u32 index) {
  label l = __pt_arguments[index];
  __pt_arguments[index] = 0;
  return l;
}

void __pt_take_struct(void *copy, word size, u32 index) {
  if (__pt_originals[index]) copy_labels((word)copy, (word)__pt_originals[index], size);
  __pt_originals[index] = NULL;
}

static word take_from_stack(word *next, const struct passing *passing) {
  word align = passing->align > sizeof(word) && WORD_BITS == 64 ? passing->align : sizeof(word);
  word address = (*next + align - 1) & -align;
  *next = address + passing->size;
  return address;
}

#if defined(__x86_64__)
struct argument_list {
  u32 integer_offset, float_offset;
  word stack, registers;
};

static word next_argument(struct argument_list *list, const struct passing *passing) {
  if (passing->class == PASSED_INTEGER && list->integer_offset < 48)
    return list->registers + (list->integer_offset += 8) - 8;
  if (passing->class == PASSED_FLOAT && list->float_offset < 176)
    return list->registers + (list->float_offset += 16) - 16;
  return take_from_stack(&list->stack, passing);
}
#elif defined(__aarch64__)
struct argument_list {
  word stack, integer_top, float_top;
  i32 integer_offset, float_offset;
};

static word next_argument(struct argument_list *list, const struct passing *passing) {
  if (passing->class == PASSED_INTEGER && list->integer_offset < 0)
    return list->integer_top + (list->integer_offset += 8) - 8;
  if (passing->class != PASSED_INTEGER && list->float_offset < 0)
    return list->float_top + (list->float_offset += 16) - 16;
  return take_from_stack(&list->stack, passing);
}
#else
struct argument_list {
  word stack;
};

static word next_argument(struct argument_list *list, const struct passing *passing) {
  return take_from_stack(&list->stack, passing);
}
#endif

void __pt_take_variadic(struct argument_list *list, u32 first) {
  const struct passing *passing = __pt_passing;
  __pt_passing = NULL;
  for (u32 i = 0; passing && passing[i].size; i++) {
    if (i < first) continue;
    word address = next_argument(list, &passing[i]);
    if (passing[i].class == PASSED_STRUCT)
      __pt_take_struct((void *)address, passing[i].size, i);
    else
      write_label(address, passing[i].size, take_argument(i), (const u8 *)address);
  }
}
