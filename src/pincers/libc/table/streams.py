"""Streams, and formatted input and output."""

from pincers.libc.facts import SYSTEM_CALL, Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "stdio.h",
        Row(
            "FILE *fopen(const char *path, const char *mode)",
            Facts(Fact.CALLED_BY_RUNTIME),
            Hints(Hint.OPENS_FILE, clues=(Clue.PATH, Clue.TEXT)),
        ),
        Row(
            "FILE *fopen64(const char *path, const char *mode)",
            hints=Hints(clues=(Clue.PATH, Clue.TEXT)),
        ),
        Row(
            "int fclose(FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM | Fact.CALLED_BY_RUNTIME),
        ),
        Row(
            "int fflush(FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS),
        ),
        Row("int fseek(FILE *stream, long offset, int whence)", Facts(Fact.CALLED_BY_RUNTIME)),
        Row("long ftell(FILE *stream)", Facts(Fact.CALLED_BY_RUNTIME)),
        Row("int feof(FILE *stream)", Facts(Fact.CONFINED | Fact.USES_STREAM)),
        Row("int ferror(FILE *stream)", Facts(Fact.CONFINED | Fact.USES_STREAM)),
        Row(
            "int fgetc(FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM | SYSTEM_CALL),
            Hints(Hint.STREAM_WRAPPED),
        ),
        Row(
            "int getc(FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STREAM_WRAPPED),
        ),
        Row(
            "int getchar(void)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STATELESS | Hint.READS_STDIN | Hint.STREAM_WRAPPED),
        ),
        Row("int getchar_unlocked(void)", hints=Hints(Hint.READS_STDIN)),
        Row("char *gets(char *to)", hints=Hints(Hint.READS_STDIN)),
        Row(
            "char *fgets(char *to, int size, FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM, writes=("to",)),
            Hints(Hint.STREAM_WRAPPED, clues=(Clue.TARGET,)),
        ),
        Row(
            "size_t fread(void *to, size_t size, size_t count, FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM | Fact.CALLED_BY_RUNTIME, writes=("to",)),
            Hints(Hint.STREAM_WRAPPED, clues=(Clue.TARGET,)),
        ),
        Row("ssize_t getline(char **line, size_t *size, FILE *stream)", hints=Hints(Hint.STAND_IN)),
        Row(
            "ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *stream)",
            hints=Hints(Hint.STAND_IN),
        ),
        Row(
            "int fputc(int c, FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM | SYSTEM_CALL),
            Hints(Hint.STATELESS),
        ),
        Row(
            "int putc(int c, FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STATELESS),
        ),
        Row(
            "int putchar(int c)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STATELESS | Hint.PRINTS),
        ),
        Row(
            "int puts(const char *text)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STATELESS | Hint.PRINTS, clues=(Clue.TEXT,)),
        ),
        Row(
            "int fputs(const char *text, FILE *stream)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row(
            "size_t fwrite(const void *from, size_t size, size_t count, FILE *stream)",
            Facts(Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS, clues=(Clue.SOURCE,)),
        ),
        Row(
            "void perror(const char *text)",
            Facts(Fact.CONFINED | Fact.USES_STREAM),
            Hints(Hint.STATELESS),
        ),
        Row(
            "int printf(const char *format, ...)",
            Facts(Fact.CONFINED | Fact.USES_STREAM, format="format"),
            Hints(Hint.STATELESS | Hint.PRINTS, clues=(Clue.FORMAT,)),
        ),
        Row(
            "int fprintf(FILE *stream, const char *format, ...)",
            Facts(Fact.CONFINED | Fact.USES_STREAM, format="format"),
            Hints(Hint.STATELESS, clues=(Clue.STREAM, Clue.FORMAT)),
        ),
        Row(
            "int dprintf(int file, const char *format, ...)", Facts(Fact.CONFINED, format="format")
        ),
        Row(
            "int sprintf(char *to, const char *format, ...)",
            Facts(Fact.CONFINED, writes=("to",), format="format"),
            Hints(Hint.STATELESS | Hint.BOUNDS_CHECKED, clues=(Clue.TARGET, Clue.FORMAT)),
        ),
        Row(
            "int snprintf(char *to, size_t size, const char *format, ...)",
            Facts(Fact.CONFINED, writes=("to",), format="format"),
            Hints(Hint.STATELESS, clues=(Clue.TARGET, Clue.NONE, Clue.FORMAT)),
        ),
        Row(
            "int vprintf(const char *format, va_list values)",
            hints=Hints(Hint.STATELESS | Hint.PRINTS, clues=(Clue.FORMAT,)),
        ),
        Row(
            "int vfprintf(FILE *stream, const char *format, va_list values)",
            hints=Hints(Hint.STATELESS, clues=(Clue.STREAM, Clue.FORMAT)),
        ),
        Row(
            "int vsprintf(char *to, const char *format, va_list values)",
            hints=Hints(Hint.STATELESS, clues=(Clue.TARGET, Clue.FORMAT)),
        ),
        Row(
            "int vsnprintf(char *to, size_t size, const char *format, va_list values)",
            hints=Hints(Hint.STATELESS, clues=(Clue.TARGET, Clue.NONE, Clue.FORMAT)),
        ),
        Row(
            "int scanf(const char *format, ...)",
            Facts(Fact.CONFINED | Fact.USES_STREAM, writes=("...",)),
            Hints(Hint.STATELESS | Hint.SCANS_STDIN),
            aliases=("__isoc99_scanf", "__isoc23_scanf"),
        ),
        Row(
            "int sscanf(const char *text, const char *format, ...)",
            Facts(Fact.CONFINED, writes=("...",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.TEXT)),
            aliases=("__isoc99_sscanf", "__isoc23_sscanf"),
        ),
        Row("int vscanf(const char *format, va_list places)", hints=Hints(Hint.READS_STDIN)),
        Row("void setbuf(FILE *stream, char *buffer)", Facts(Fact.HOOKS_STREAM)),
        Row(
            "int setvbuf(FILE *stream, char *buffer, int mode, size_t size)",
            Facts(Fact.HOOKS_STREAM),
        ),
        Row("void setbuffer(FILE *stream, char *buffer, size_t size)", Facts(Fact.HOOKS_STREAM)),
        Row(
            "FILE *fmemopen(void *buffer, size_t size, const char *mode)", Facts(Fact.HOOKS_STREAM)
        ),
        Row("FILE *open_memstream(char **buffer, size_t *size)", Facts(Fact.HOOKS_STREAM)),
        Row(
            "FILE *fopencookie(void *cookie, const char *mode, cookie_io_functions_t functions)",
            Facts(Fact.HOOKS_STREAM | Fact.CALLS_BACK),
        ),
    ),
    *declared_in(
        "wchar.h",
        Row("wint_t getwchar(void)", hints=Hints(Hint.READS_STDIN)),
        Row(
            "int swprintf(wchar_t *to, size_t size, const wchar_t *format, ...)",
            hints=Hints(Hint.STATELESS),
        ),
        Row("FILE *open_wmemstream(wchar_t **buffer, size_t *size)", Facts(Fact.HOOKS_STREAM)),
    ),
    *declared_in(
        "printf.h",
        Row(
            "int register_printf_function(int letter, printf_function print, "
            "printf_arginfo_function describe)",
            Facts(Fact.HOOKS_LIBRARY),
        ),
        Row(
            "int register_printf_specifier(int letter, printf_function print, "
            "printf_arginfo_size_function describe)",
            Facts(Fact.HOOKS_LIBRARY),
        ),
    ),
]
