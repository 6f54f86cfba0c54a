"""Files, folders and sockets."""

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "fcntl.h",
        Row(
            "int open(const char *path, int flags, ...)",
            hints=Hints(Hint.OPENS_FILE, clues=(Clue.PATH, Clue.TEXT)),
        ),
        Row(
            "int open64(const char *path, int flags, ...)",
            hints=Hints(clues=(Clue.PATH, Clue.TEXT)),
        ),
    ),
    *declared_in(
        "unistd.h",
        Row(
            "ssize_t read(int file, void *to, size_t size)",
            Facts(Fact.CONFINED, writes=("to",)),
            Hints(Hint.STREAM_WRAPPED, clues=(Clue.NONE, Clue.TARGET)),
        ),
        Row(
            "ssize_t write(int file, const void *from, size_t size)",
            hints=Hints(clues=(Clue.NONE, Clue.SOURCE)),
        ),
        Row("int close(int file)"),
        Row("void sync(void)"),
        Row("int access(const char *path, int mode)", hints=Hints(clues=(Clue.PATH, Clue.TEXT))),
        Row("int link(const char *path, const char *new_path)"),
        Row("int unlink(const char *path)", hints=Hints(Hint.STUBBED)),
        Row("int rmdir(const char *path)", hints=Hints(Hint.STUBBED)),
    ),
    *declared_in(
        "stdio.h",
        Row("int remove(const char *path)", hints=Hints(Hint.STUBBED)),
        Row("int rename(const char *path, const char *new_path)", hints=Hints(Hint.STUBBED)),
    ),
    *declared_in(
        "sys/stat.h",
        Row(
            "int stat(const char *path, struct stat *status)",
            hints=Hints(clues=(Clue.PATH, Clue.TEXT)),
        ),
        Row("int mkdir(const char *path, mode_t mode)", hints=Hints(Hint.STUBBED)),
        Row("int chmod(const char *path, mode_t mode)", hints=Hints(Hint.STUBBED)),
    ),
    *declared_in(
        "sys/select.h",
        Row(
            "int select(int count, fd_set *reading, fd_set *writing, fd_set *failing, "
            "struct timeval *timeout)",
            Facts(Fact.WAITS),
        ),
    ),
    *declared_in(
        "aio.h",
        Row("int aio_read(struct aiocb *request)", Facts(Fact.CONCURRENT)),
        Row(
            "int lio_listio(int mode, struct aiocb *const *requests, int count, "
            "struct sigevent *event)",
            Facts(Fact.CONCURRENT),
        ),
    ),
    *declared_in(
        "sys/socket.h",
        Row("int socket(int domain, int type, int protocol)", hints=Hints(Hint.STUBBED)),
        Row(
            "int connect(int socket, const struct sockaddr *address, socklen_t size)",
            hints=Hints(Hint.STUBBED),
        ),
        Row(
            "int bind(int socket, const struct sockaddr *address, socklen_t size)",
            hints=Hints(Hint.STUBBED),
        ),
        Row("int listen(int socket, int backlog)", hints=Hints(Hint.STUBBED)),
        Row(
            "int accept(int socket, struct sockaddr *address, socklen_t *size)",
            hints=Hints(Hint.STUBBED),
        ),
        Row(
            "ssize_t send(int socket, const void *from, size_t size, int flags)",
            hints=Hints(Hint.STUBBED),
        ),
        Row(
            "ssize_t sendto(int socket, const void *from, size_t size, int flags, "
            "const struct sockaddr *address, socklen_t address_size)",
            hints=Hints(Hint.STUBBED),
        ),
        Row(
            "ssize_t recv(int socket, void *to, size_t size, int flags)",
            hints=Hints(Hint.STUBBED),
        ),
        Row(
            "ssize_t recvfrom(int socket, void *to, size_t size, int flags, "
            "struct sockaddr *address, socklen_t *address_size)",
            hints=Hints(Hint.STUBBED),
        ),
    ),
    *declared_in(
        "netdb.h",
        Row(
            "int getaddrinfo(const char *host, const char *service, const struct addrinfo *wanted, "
            "struct addrinfo **found)",
            hints=Hints(Hint.STUBBED),
        ),
        Row("void freeaddrinfo(struct addrinfo *found)", hints=Hints(Hint.STUBBED)),
    ),
]
