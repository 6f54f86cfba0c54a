/* How labels get into and out of a function, and the primitives of the library's models.

   A caller sets the labels of its arguments, and the callee clears them as it reads them. So a
   function that untraced code calls finds none. */

#define COMMON_SIZE (1 << 20)

label __pt_arguments[MAX_ARGUMENTS];
label __pt_results[MAX_LEAVES];
/* Where each struct that is passed by value was copied from. */
const void *__pt_originals[MAX_ARGUMENTS];

struct passing {
  u32 class, size, align;
};
/* How each argument of a variadic call is passed. A size of 0 ends the list. */
const struct passing *__pt_passing;

static label take_argument(u32 index) {
  label l = __pt_arguments[index];
  __pt_arguments[index] = 0;
  return l;
}

void __pt_take_struct(void *copy, word size, u32 index) {
  if (__pt_originals[index])
    copy_labels((word)copy, (word)__pt_originals[index], size);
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

/* Put the labels of the arguments from `first` on where `va_arg` will look for their values. */
void __pt_take_variadic(struct argument_list *list, u32 first) {
  const struct passing *passing = __pt_passing;
  __pt_passing = NULL;
  for (u32 i = 0; passing && passing[i].size; i++) {
    if (i < first)
      continue;
    word address = next_argument(list, &passing[i]);
    if (passing[i].class == PASSED_STRUCT)
      __pt_take_struct((void *)address, passing[i].size, i);
    else
      write_label(address, passing[i].size, take_argument(i), (const u8 *)address);
  }
}

/* A size binds nothing by itself: the bounds of later accesses do. */
static void choose_size(u32 site, label size, u64 actual) {
  if (!is_symbolic(size) || width_of(size) > 64)
    return;
  if (actual > COMMON_SIZE)
    note(RECORD_ASSUME, site, binary_with(OP_ULE, size, COMMON_SIZE), false);
  else
    note(RECORD_SIZE, site, binary_with(OP_EQ, size, actual), true);
}

void __pt_model_choose_size(word size) { choose_size(__pt_caller, take_argument(0), size); }

void __pt_model_new_object(void *start, word size) {
  take_argument(0), take_argument(1);
  if (start)
    add_heap_block((word)start, size);
}

void __pt_model_forget(void *start, word size) {
  take_argument(0), take_argument(1);
  if (overlaps_journal((word)start, size))
    close_journal();
  clear_labels((word)start, size);
}

/* `realloc` has moved this much, and the old place may be gone. */
void __pt_model_moved(void *to, word from, word size) {
  take_argument(0), take_argument(1), take_argument(2);
  if ((word)to != from)
    copy_labels((word)to, from, size);
}

word __pt_model_size_of(const void *address) {
  take_argument(0);
  __pt_results[0] = 0;
  return object_at((word)address).size;
}

bool __pt_model_is_symbolic(int64_t value) {
  (void)value;
  __pt_results[0] = 0;
  return is_symbolic(take_argument(0));
}

int64_t __pt_model_concrete(int64_t value) {
  take_argument(0);
  __pt_results[0] = 0;
  return value;
}

bool __pt_model_merges_scans(void) {
  __pt_results[0] = 0;
  return shared->request.merge_scans;
}

/* Whether a model may read here although the real function would have stopped. */
bool __pt_model_is_readable(const char *start, word offset) {
  take_argument(0), take_argument(1);
  __pt_results[0] = 0;
  return contains(object_at((word)start), (word)start + offset);
}

static label select_value(label condition, bool holds, label then, const void *then_bytes,
                          label otherwise, const void *otherwise_bytes, u32 width) {
  if (!is_symbolic(condition) || width_of(condition) != 1) {
    label chosen = holds ? then : otherwise;
    return chosen || is_symbolic(condition) ? chosen : condition;
  }
  return result(choose(condition, operand(then, then_bytes, width),
                       operand(otherwise, otherwise_bytes, width)));
}

long __pt_model_pick(bool condition, long then, long otherwise) {
  __pt_results[0] = select_value(take_argument(0), condition, take_argument(1), &then,
                                 take_argument(2), &otherwise, WORD_BITS);
  return condition ? then : otherwise;
}
