"""Processes, threads, signals and loaded code."""

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "errno.h",
        Row(
            "int *__errno_location(void)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.LOCATES_ERRNO),
            Hints(Hint.STATELESS | Hint.NO_OBSTACLE),
        ),
    ),
    *declared_in(
        "stdlib.h",
        Row(
            "char *getenv(const char *name)",
            Facts(Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS | Hint.STUBBED, clues=(Clue.TEXT,)),
        ),
        Row("int system(const char *command)", hints=Hints(Hint.STUBBED)),
    ),
    *declared_in(
        "stdio.h",
        Row("FILE *popen(const char *command, const char *mode)", hints=Hints(Hint.STUBBED)),
        Row("int pclose(FILE *stream)", hints=Hints(Hint.STUBBED)),
    ),
    *declared_in(
        "unistd.h",
        Row("pid_t getpid(void)", Facts(Fact.CONFINED), Hints(Hint.STUBBED)),
        Row("pid_t fork(void)", Facts(Fact.CONCURRENT), Hints(Hint.INTERCEPTED)),
        Row("pid_t vfork(void)", Facts(Fact.CONCURRENT)),
        Row("pid_t _Fork(void)", Facts(Fact.CONCURRENT)),
        Row("int daemon(int keep_folder, int keep_files)", Facts(Fact.CONCURRENT)),
        Row("int execl(const char *path, const char *argument, ...)", hints=Hints(Hint.STUBBED)),
        Row("int execlp(const char *name, const char *argument, ...)", hints=Hints(Hint.STUBBED)),
        Row("int execv(const char *path, char *const *arguments)", hints=Hints(Hint.STUBBED)),
        Row("int execvp(const char *name, char *const *arguments)", hints=Hints(Hint.STUBBED)),
        Row(
            "int execve(const char *path, char *const *arguments, char *const *environment)",
            hints=Hints(Hint.STUBBED),
        ),
        Row("long syscall(long number, ...)", Facts(Fact.CONCURRENT)),
    ),
    *declared_in(
        "pty.h",
        Row(
            "int forkpty(int *master, char *name, const struct termios *settings, "
            "const struct winsize *size)",
            Facts(Fact.CONCURRENT),
        ),
    ),
    *declared_in(
        "sched.h",
        Row(
            "int clone(int (*start)(void *), void *stack, int flags, void *context, ...)",
            Facts(Fact.CONCURRENT),
        ),
    ),
    *declared_in(
        "pthread.h",
        Row(
            "int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, "
            "void *(*start)(void *), void *context)",
            Facts(Fact.CALLS_BACK | Fact.CONCURRENT),
        ),
        Row(
            "int pthread_once(pthread_once_t *once, void (*function)(void))",
            Facts(Fact.CALLS_BACK | Fact.WAITS | Fact.CALLED_BY_RUNTIME),
        ),
        Row(
            "int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)",
            Facts(Fact.CALLED_BY_RUNTIME),
        ),
        Row(
            "int pthread_mutex_lock(pthread_mutex_t *mutex)",
            Facts(Fact.WAITS | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.GCOV_LOCK),
        ),
        Row(
            "int pthread_mutex_unlock(pthread_mutex_t *mutex)",
            Facts(Fact.WAITS | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.GCOV_LOCK),
        ),
    ),
    *declared_in(
        "threads.h",
        Row(
            "int thrd_create(thrd_t *thread, thrd_start_t start, void *context)",
            Facts(Fact.CALLS_BACK | Fact.CONCURRENT),
        ),
        Row(
            "void call_once(once_flag *once, void (*function)(void))",
            Facts(Fact.CALLS_BACK | Fact.WAITS),
        ),
    ),
    *declared_in(
        "signal.h",
        Row("int kill(pid_t process, int number)", Facts(Fact.WAITS), Hints(Hint.STUBBED)),
        Row(
            "int sigaction(int number, const struct sigaction *action, struct sigaction *old)",
            Facts(Fact.CONCURRENT),
        ),
        Row("sighandler_t signal(int number, sighandler_t handler)", Facts(Fact.CONCURRENT)),
        Row("sighandler_t sigset(int number, sighandler_t handler)", Facts(Fact.CONCURRENT)),
        Row("sighandler_t ssignal(int number, sighandler_t handler)", Facts(Fact.CONCURRENT)),
        Row(
            "__sighandler_t bsd_signal(int number, __sighandler_t handler)", Facts(Fact.CONCURRENT)
        ),
        Row("sighandler_t sysv_signal(int number, sighandler_t handler)", Facts(Fact.CONCURRENT)),
        Row("sighandler_t __sysv_signal(int number, sighandler_t handler)", Facts(Fact.CONCURRENT)),
    ),
    *declared_in(
        "mqueue.h",
        Row("int mq_notify(mqd_t queue, const struct sigevent *event)", Facts(Fact.CONCURRENT)),
    ),
    *declared_in(
        "dlfcn.h",
        Row("void *dlopen(const char *path, int flags)", Facts(Fact.LOADS_CODE)),
        Row("void *dlmopen(Lmid_t space, const char *path, int flags)", Facts(Fact.LOADS_CODE)),
        Row("void *dlsym(void *library, const char *name)", Facts(Fact.LOADS_CODE)),
        Row(
            "void *dlvsym(void *library, const char *name, const char *version)",
            Facts(Fact.LOADS_CODE),
        ),
    ),
]
