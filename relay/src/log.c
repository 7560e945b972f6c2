#include "log.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { LINES_PER_SECOND = 10 };

static LL_PRINTF(1, 0) void write_line(const char *format, va_list arguments)
{
    ll_error line;
    ll__describe_list(&line, format, arguments);

    char stamp[32] = "";
    time_t now = time(NULL);
    struct tm utc;
    /* systemd's journal adds its own. */
    if (!getenv("JOURNAL_STREAM") && gmtime_r(&now, &utc))
        strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%SZ ", &utc);
    fprintf(stderr, "%s%s\n", stamp, line.message);
}

void log_event(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_line(format, arguments);
    va_end(arguments);
}

void log_sparingly(const char *format, ...)
{
    static time_t second;
    static unsigned long lines;
    if (time(NULL) != second) {
        if (lines > LINES_PER_SECOND)
            log_event("%lu more lines were left out", lines - LINES_PER_SECOND);
        second = time(NULL);
        lines = 0;
    }
    if (++lines > LINES_PER_SECOND)
        return;
    va_list arguments;
    va_start(arguments, format);
    write_line(format, arguments);
    va_end(arguments);
}
