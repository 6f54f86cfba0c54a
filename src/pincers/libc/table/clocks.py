"""Clocks, dates and waiting."""

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "time.h",
        Row(
            "time_t time(time_t *to)",
            Facts(Fact.CONFINED, writes=("to",)),
            Hints(Hint.STATELESS | Hint.STUBBED),
        ),
        Row("clock_t clock(void)", Facts(Fact.CONFINED), Hints(Hint.STATELESS | Hint.STUBBED)),
        Row("int clock_gettime(clockid_t clock, struct timespec *to)", hints=Hints(Hint.STUBBED)),
        Row("double difftime(time_t end, time_t start)", hints=Hints(Hint.STATELESS)),
        Row("time_t timegm(struct tm *date)", hints=Hints(Hint.STATELESS)),
        Row("struct tm *gmtime(const time_t *time)", hints=Hints(Hint.STATELESS)),
        Row("struct tm *gmtime_r(const time_t *time, struct tm *to)", hints=Hints(Hint.STATELESS)),
        Row(
            "size_t strftime(char *to, size_t size, const char *format, const struct tm *date)",
            Facts(Fact.CONFINED | Fact.SETS_TIME_ZONE, writes=("to",)),
        ),
        Row(
            "int nanosleep(const struct timespec *duration, struct timespec *left)",
            Facts(Fact.WAITS),
            Hints(Hint.STUBBED),
        ),
        Row(
            "int timer_create(clockid_t clock, struct sigevent *event, timer_t *timer)",
            Facts(Fact.CONCURRENT),
        ),
    ),
    *declared_in(
        "sys/time.h",
        Row("int gettimeofday(struct timeval *to, void *zone)", hints=Hints(Hint.STUBBED)),
    ),
    *declared_in(
        "unistd.h",
        Row(
            "unsigned sleep(unsigned seconds)",
            Facts(Fact.CONFINED | Fact.WAITS),
            Hints(Hint.STUBBED),
        ),
        Row(
            "int usleep(useconds_t microseconds)",
            Facts(Fact.CONFINED | Fact.WAITS),
            Hints(Hint.STUBBED),
        ),
        Row("int pause(void)", Facts(Fact.WAITS)),
    ),
]
