/* One run of the program: within the batch's process where that is safe, or else in a child. */
#include <errno.h>
#include <unistd.h>

#include "fuzzer.h"

/* Fuel ends nearly every endless run. The clock is for those that hang in a library. */
enum { SPARE_MICROSECONDS = 20000, FUEL_PER_MICROSECOND = 128 };

static bool in_process;
static jmp_buf *program_start;
static struct pincers_allocator libc_allocator;

bool pincers_runs_in_process(void) { return in_process; }

/* A crash outside a run is the fuzzer's own, after the program has damaged its state. */
static void go_home(void) {
  if (fuzz->running) _longjmp(fuzz->home, 1);
}

void pincers_prepare_execution(jmp_buf *to_program) {
  program_start = to_program;
  libc_allocator = pincers_allocator;
  in_process = parts.control->restartable && pincers_data().size <= MOST_RESTORED_DATA;
  if (!in_process) return;
  pincers_escape = go_home;
  if (parts.control->guarded) pincers_open_guarded_slots();
  pincers_use_arena();
  pincers_capture_memory();
}

void pincers_begin_run(uint32_t given, uint32_t extension, uint32_t fuel) {
  struct channel *channel = pincers_channel;
  channel->given = given;
  channel->limit = least(given + extension, MAX_SLOTS);
  channel->read = channel->ending = channel->place = channel->overrun = channel->forks = 0;
  feedback->fuel = (int32_t)(fuzz->fuel = least(fuel, MOST_FUEL));
  feedback->closer_count = feedback->operand_count = 0;
  fuzz->on_trial = false;
  parts.control->runs++;
}

static void end_run(bool clean) {
  struct channel *channel = pincers_channel;
  channel->read = least(channel->read, MAX_SLOTS);
  fuzz->cost = least(fuzz->fuel - (uint32_t)feedback->fuel, fuzz->fuel);
  fuzz->clean = clean && channel->ending == END_EXITED;
  if (channel->read || channel->ending == END_OUT_OF_INPUTS) parts.control->has_inputs = true;
}

static void run_in_child(void) {
  pid_t child = pincers_spawn();
  if (!child) {
    pincers_escape = NULL;
    pincers_allocator = libc_allocator;
    _longjmp(*program_start, 1);
  }
  uint32_t limit = SPARE_MICROSECONDS + fuzz->fuel / FUEL_PER_MICROSECOND;
  struct pincers_verdict verdict = pincers_supervise(child, (struct pincers_limits){limit, limit});
  if (!pincers_settings.harmless) pincers_kill_strays();
  fuzz->children_microseconds += verdict.cpu_microseconds;
  if (verdict.signal) pincers_channel->ending = verdict.timed_out ? END_HANG : END_KILLED;
  if (verdict.timed_out) fuzz->children_microseconds += limit; /* or sleeping would be free */
  end_run(verdict.status == 0);
}

/* Comes before each call that would leave a trace in the process. */
void pincers_need_own_process(void) {
  if (!pincers_escape) return;
  fuzz->needs_own_process = true;
  pincers_escape();
}

/* From the start, on the values that the abandoned run has read. */
static void repeat_in_child(void) {
  struct channel *channel = pincers_channel;
  channel->given = most(channel->given, channel->read);
  channel->read = channel->place = channel->overrun = 0;
  feedback->fuel = (int32_t)fuzz->fuel;
  feedback->operand_count = 0;
  fuzz->exploring = fuzz->on_trial = false;
  pincers_forget_counts();
  pincers_reset_memory();
  run_in_child();
}

void pincers_run_in_process(void (*resume)(void)) {
  if (!_setjmp(fuzz->home)) {
    pincers_reset_memory();
    errno = 0;
    fuzz->running = true;
    fuzz->needs_own_process = false;
    if (resume) resume();
    pincers_exit_status = pincers_run_main();
  }
  fuzz->running = false;
  if (fuzz->needs_own_process)
    repeat_in_child();
  else
    end_run((uint8_t)pincers_exit_status == 0);
}

void pincers_execute(uint32_t given, uint32_t extension, uint32_t fuel) {
  pincers_begin_run(given, extension, fuel);
  if (in_process)
    pincers_run_in_process(NULL);
  else
    run_in_child();
}
