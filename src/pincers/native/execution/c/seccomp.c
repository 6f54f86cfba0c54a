/* seccomp: refuses the system calls that reach out of the sandbox past Landlock. */
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/fs.h>
#include <linux/seccomp.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "internal.h"

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__i386__)
#define ARCHITECTURE AUDIT_ARCH_I386
#else
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

/* Calls from this number on are refused as unknown, which libc takes for an older kernel. They
   include the newest ways to change a file's attributes, and the x32 interface. */
enum { FIRST_UNKNOWN_CALL = 452, SOCKETCALL_SOCKET = 1, SOCKETCALL_CONNECT = 3 };

static const uint32_t refused[] = {
    /* The network, and the queues through which calls would escape this filter. */
    SYS_socket,
    SYS_connect,
    SYS_io_uring_setup,
    SYS_bpf,
    /* Other processes, and leaving the process group by which runs are paused and killed. */
    SYS_ptrace,
    SYS_process_vm_writev,
    SYS_pidfd_getfd,
    SYS_pidfd_send_signal,
    SYS_setpriority,
    SYS_ioprio_set,
    SYS_setsid,
    SYS_setpgid,
    SYS_unshare,
    SYS_setns,
    /* Objects that outlive a process. */
    SYS_shmget,
    SYS_shmat,
    SYS_shmctl,
    SYS_msgget,
    SYS_msgsnd,
    SYS_msgrcv,
    SYS_msgctl,
    SYS_semget,
    SYS_semctl,
    SYS_mq_open,
    SYS_mq_unlink,
    SYS_add_key,
    SYS_request_key,
    SYS_keyctl,
    /* Attributes of files, which Landlock does not guard, and what early Landlock does not. */
    SYS_fchmod,
    SYS_fchmodat,
    SYS_fchown,
    SYS_fchownat,
    SYS_utimensat,
    SYS_setxattr,
    SYS_lsetxattr,
    SYS_fsetxattr,
    SYS_removexattr,
    SYS_lremovexattr,
    SYS_fremovexattr,
    SYS_truncate,
#ifndef __aarch64__
    SYS_chmod,
    SYS_chown,
    SYS_lchown,
    SYS_utime,
    SYS_utimes,
    SYS_futimesat,
#endif
#ifdef __i386__
    SYS_ipc,
    SYS_chown32,
    SYS_fchown32,
    SYS_lchown32,
    SYS_truncate64,
    SYS_utimensat_time64,
#else
    SYS_semop,
    SYS_semtimedop,
#endif
};

/* Their first argument is a process, where 0 means the caller. */
static const uint32_t only_on_self[] = {SYS_prlimit64, SYS_sched_setaffinity, SYS_sched_setparam,
                                        SYS_sched_setscheduler, SYS_sched_setattr};

static const uint32_t signal_calls[] = {SYS_kill, SYS_tkill, SYS_tgkill, SYS_rt_sigqueueinfo,
                                        SYS_rt_tgsigqueueinfo};

struct filter {
  struct sock_filter code[256];
  unsigned short length;
};

static void emit(struct filter *filter, uint16_t code, uint32_t k, uint8_t yes, uint8_t no) {
  filter->code[filter->length++] = (struct sock_filter){code, yes, no, k};
}

static void load(struct filter *filter, size_t offset) {
  emit(filter, BPF_LD | BPF_W | BPF_ABS, (uint32_t)offset, 0, 0);
}

static void load_call(struct filter *filter) { load(filter, offsetof(struct seccomp_data, nr)); }

static void fail_with(struct filter *filter, uint32_t error) {
  emit(filter, BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error, 0, 0);
}

static void refuse(struct filter *filter, uint32_t call) {
  emit(filter, BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1);
  fail_with(filter, EPERM);
}

enum relation { DIFFERS, EQUALS };

static void refuse_if(struct filter *filter, uint32_t call, size_t argument, enum relation relation,
                      uint32_t value) {
  emit(filter, BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4);
  load(filter, offsetof(struct seccomp_data, args) + argument * sizeof(uint64_t));
  emit(filter, BPF_JMP | BPF_JEQ | BPF_K, value, relation == DIFFERS, relation == EQUALS);
  fail_with(filter, EPERM);
  load_call(filter);
}

static void install(struct filter *filter) {
  emit(filter, BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0, 0);
  struct sock_fprog program = {filter->length, filter->code};
  if (prctl(PR_GET_SECCOMP) >= 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program))
    pincers_fail("cannot install the seccomp filter");
}

void pincers_filter_calls(void) {
  struct filter filter = {0};
  load(&filter, offsetof(struct seccomp_data, arch));
  emit(&filter, BPF_JMP | BPF_JEQ | BPF_K, ARCHITECTURE, 1, 0);
  fail_with(&filter, ENOSYS);
  load_call(&filter);
  emit(&filter, BPF_JMP | BPF_JGE | BPF_K, FIRST_UNKNOWN_CALL, 0, 1);
  fail_with(&filter, ENOSYS);
  for (size_t i = 0; i < COUNT(refused); i++) refuse(&filter, refused[i]);
  for (size_t i = 0; i < COUNT(only_on_self); i++)
    refuse_if(&filter, only_on_self[i], 0, DIFFERS, 0);
  refuse_if(&filter, SYS_ioctl, 1, EQUALS, TIOCSTI);
  refuse_if(&filter, SYS_ioctl, 1, EQUALS, FS_IOC_SETFLAGS);
  refuse_if(&filter, SYS_fcntl, 1, EQUALS, F_SETOWN);
#ifdef __i386__
  refuse_if(&filter, SYS_fcntl64, 1, EQUALS, F_SETOWN);
  refuse_if(&filter, SYS_socketcall, 0, EQUALS, SOCKETCALL_SOCKET);
  refuse_if(&filter, SYS_socketcall, 0, EQUALS, SOCKETCALL_CONNECT);
#endif
  install(&filter);
}

/* For kernels whose Landlock does not confine signals: a run may signal only its first process. */
void pincers_filter_signals(void) {
  struct filter filter = {0};
  load_call(&filter);
  for (size_t i = 0; i < COUNT(signal_calls); i++)
    refuse_if(&filter, signal_calls[i], 0, DIFFERS, (uint32_t)getpid());
  install(&filter);
}
