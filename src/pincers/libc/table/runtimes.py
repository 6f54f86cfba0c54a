"""What no hosted header declares: functions of compilers' runtimes and of embedded C libraries."""

from pincers.libc.facts import Fact, Facts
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
    Row("int *__errno(void)", Facts(Fact.LOCATES_ERRNO)),
    Row("int *__aeabi_errno_addr(void)", Facts(Fact.LOCATES_ERRNO)),
    Row("int __io_putchar(int c)", Facts(Fact.DRIVES_STREAMS)),
    Row("int __io_getchar(void)", Facts(Fact.DRIVES_STREAMS)),
    Row("int _open(const char *path, int flags, ...)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("int _close(int file)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("int _read(int file, void *to, size_t size)", Facts(Fact.DRIVES_STREAMS)),
    Row("int _write(int file, const void *from, size_t size)", Facts(Fact.DRIVES_STREAMS)),
    Row("long _lseek(int file, long offset, int whence)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("int _fstat(int file, struct stat *status)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("int _isatty(int file)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("void *_sbrk(ptrdiff_t increment)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("int _kill(pid_t process, int number)", Facts(Fact.CALLED_BY_RUNTIME)),
    Row("pid_t _getpid(void)", Facts(Fact.CALLED_BY_RUNTIME)),
]
