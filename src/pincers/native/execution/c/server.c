/* The fork server: sets the process up once, then forks a child for each request. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

#define QUERY_PERSONALITY 0xffffffffu

struct request {
  uint32_t mode;
  struct pincers_limits limits;
};

struct pincers_settings pincers_settings;
void *pincers_region;
size_t pincers_region_size;

WEAK void pincers_on_start(void) {}
WEAK void pincers_on_run(uint32_t mode) { (void)mode; }

_Noreturn void pincers_fail(const char *what) {
  char message[200];
  int length = snprintf(message, sizeof message, "%s (%s)\n", what, strerror(errno));
  _exit(write(STDERR_FILENO, message, (size_t)length) < 0 ? 2 : 1);
}

/* Runs repeat only if addresses do. Where this is forbidden they still repeat within a server. */
static void restart_without_random_addresses(void) {
  int persona = personality(QUERY_PERSONALITY);
  if (persona == -1 || persona & ADDR_NO_RANDOMIZE) return;
  personality((unsigned)persona | ADDR_NO_RANDOMIZE);
  if (personality(QUERY_PERSONALITY) != persona) execv("/proc/self/exe", pincers_arguments);
}

static void read_settings(void) {
  char *text = getenv("PINCERS_SETTINGS");
  if (!text) pincers_fail("only Pincers can start this build");
  uint64_t numbers[sizeof pincers_settings / sizeof(uint64_t)];
  for (size_t i = 0; i < COUNT(numbers); i++) numbers[i] = strtoull(text, &text, 16);
  memcpy(&pincers_settings, numbers, sizeof numbers);
}

static void *map_shared(int file, void *address, size_t *size) {
  struct stat status;
  if (fstat(file, &status)) pincers_fail("cannot find the shared memory");
  *size = (size_t)status.st_size;
  void *memory = mmap(address, *size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (memory == MAP_FAILED) pincers_fail("cannot map the shared memory");
  if (address && memory != address) pincers_fail("the program's static data is over 1 GB");
  close(file);
  return memory;
}

static void set_up(void) {
  size_t channel_size;
  read_settings();
  restart_without_random_addresses();
  map_shared((int)pincers_settings.channel_file, pincers_channel, &channel_size);
  pincers_region = map_shared((int)pincers_settings.region_file, NULL, &pincers_region_size);
  pincers_make_stack();
  pincers_catch_crashes();
  pincers_become_supervisor();
  pincers_on_start();
  pincers_limit_resources();
  if (pincers_settings.sandbox) {
    pincers_confine_files();
    pincers_filter_calls();
  }
  /* Only a failed start has anything to say. From here on, all output is dropped. */
  dup2(STDOUT_FILENO, STDERR_FILENO);
}

static void confine_run(void) {
  if (pincers_settings.harmless) return;
  pincers_leave_supervision();
  if (pincers_settings.sandbox && !pincers_confine_signals()) pincers_filter_signals();
}

static void begin_run(uint32_t mode) {
  close((int)pincers_settings.socket);
  pincers_on_run(mode);
  confine_run();
}

/* Returns only in a child, which then runs the program. */
static void serve(void) {
  int socket = (int)pincers_settings.socket;
  struct pincers_verdict verdict = {0}; /* the first one says that the server is ready */
  struct request request;
  while (send(socket, &verdict, sizeof verdict, MSG_NOSIGNAL) == sizeof verdict &&
         read(socket, &request, sizeof request) == sizeof request) {
    pid_t child = pincers_spawn();
    if (!child) {
      begin_run(request.mode);
      return;
    }
    verdict = pincers_supervise(child, request.limits);
    if (!pincers_settings.harmless) pincers_kill_strays();
  }
  _exit(0);
}

static void start(void) {
  set_up();
  serve();
}

/* Ahead of every constructor that the program can declare. */
__attribute__((section(".init_array.0"), used)) static void (*first_constructor)(void) = start;
