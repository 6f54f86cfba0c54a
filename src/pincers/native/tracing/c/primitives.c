/* Traced code calls these, so each takes the labels of its arguments and sets that of its result.
 */
#include "primitives.h"

#include "calls.h"
#include "memory.h"
#include "nodes.h"
#include "objects.h"
#include "operations.h"
#include "path.h"
#include "shadow.h"

void __pt_model_choose_size(size_t size) { choose_size(__pt_caller, take_argument(0), size); }

void __pt_model_new_object(const void *start, size_t size) {
  take_argument(0), take_argument(1);
  if (start) add_heap_block((word)start, size);
}

void __pt_model_forget(void *start, size_t size) {
  take_argument(0), take_argument(1);
  close_journal_over((word)start, size);
  clear_labels((word)start, size);
}

void __pt_model_moved(void *to, uintptr_t from, size_t size) {
  take_argument(0), take_argument(1), take_argument(2);
  if ((word)to != from) copy_labels((word)to, from, size);
}

size_t __pt_model_size_of(const void *address) {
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

bool __pt_model_is_readable(const char *start, size_t offset) {
  take_argument(0), take_argument(1);
  __pt_results[0] = 0;
  return contains(object_at((word)start), (word)start + offset);
}

long __pt_model_pick(bool condition, long then, long otherwise) {
  __pt_results[0] = select_value(take_argument(0), condition, take_argument(1), &then,
                                 take_argument(2), &otherwise, WORD_BITS);
  return condition ? then : otherwise;
}
