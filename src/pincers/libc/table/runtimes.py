"""What no hosted header declares: functions of compilers' runtimes and of embedded C libraries."""

from pincers.libc.facts import SYSTEM_CALL, Fact, Facts
from pincers.libc.row import Row

ROWS = [
    Row(
        "void __stack_chk_fail(void)", Facts(Fact.CONFINED | Fact.ENDS_RUN | Fact.CALLED_BY_RUNTIME)
    ),
    Row(
        "int __cxa_atexit(void (*handler)(void *), void *context, void *library)",
        Facts(Fact.HOOKS_EXIT),
    ),
    Row(
        "void __kmpc_fork_call(void *location, int count, void (*task)(int *, int *, ...), ...)",
        Facts(Fact.CONCURRENT),
    ),
    Row(
        "void __assert_func(const char *file, int line, const char *function, const char *text)",
        Facts(Fact.REPORTS_ASSERTION),
    ),
    Row("int *__errno(void)", Facts(Fact.LOCATES_ERRNO)),
    Row("int *__aeabi_errno_addr(void)", Facts(Fact.LOCATES_ERRNO)),
    Row("int __io_putchar(int c)", Facts(SYSTEM_CALL)),
    Row("int __io_getchar(void)", Facts(SYSTEM_CALL)),
    Row("int _open(const char *path, int flags, ...)", Facts(SYSTEM_CALL)),
    Row("int _close(int file)", Facts(SYSTEM_CALL)),
    Row("int _read(int file, void *to, size_t size)", Facts(SYSTEM_CALL)),
    Row("int _write(int file, const void *from, size_t size)", Facts(SYSTEM_CALL)),
    Row("long _lseek(int file, long offset, int whence)", Facts(SYSTEM_CALL)),
    Row("int _fstat(int file, struct stat *status)", Facts(SYSTEM_CALL)),
    Row("int _isatty(int file)", Facts(SYSTEM_CALL)),
    Row("void *_sbrk(ptrdiff_t increment)", Facts(SYSTEM_CALL)),
    Row("int _kill(pid_t process, int number)", Facts(SYSTEM_CALL)),
    Row("int _gettimeofday(struct timeval *to, void *zone)", Facts(SYSTEM_CALL)),
    Row("clock_t _times(struct tms *to)", Facts(SYSTEM_CALL)),
    Row("void __malloc_lock(struct _reent *state)", Facts(SYSTEM_CALL)),
    Row("void __malloc_unlock(struct _reent *state)", Facts(SYSTEM_CALL)),
    Row("pid_t _getpid(void)", Facts(SYSTEM_CALL)),
]
