"""The headers of C, POSIX and glibc that declare functions or variables."""

HEADERS = tuple(
    f"{name}.h"
    for name in """
    aio argp argz arpa/inet assert complex ctype dirent dlfcn envz err errno error execinfo fcntl
    fenv fmtmsg fnmatch fts ftw getopt glob grp iconv ifaddrs inttypes langinfo libgen libintl link
    locale malloc math mcheck mntent monetary mqueue net/if netdb netinet/ether netinet/in nl_types
    obstack poll printf pthread pty pwd regex sched search semaphore setjmp shadow signal spawn
    stdio stdio_ext stdlib string strings sys/auxv sys/epoll sys/eventfd sys/file sys/inotify
    sys/ioctl sys/ipc sys/mman sys/mount sys/msg sys/prctl sys/ptrace sys/random sys/resource
    sys/select sys/sem sys/sendfile sys/shm sys/signalfd sys/socket sys/stat sys/statfs sys/statvfs
    sys/sysinfo sys/sysmacros sys/time sys/timeb sys/timerfd sys/times sys/uio sys/utsname sys/wait
    sys/xattr syslog termios threads time uchar ucontext unistd utime utmp utmpx wchar wctype
    wordexp
    """.split()  # noqa: SIM905
)
