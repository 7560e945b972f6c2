/* Talking to the user without a screen. */
#ifndef COEDIT_CLI_CONSOLE_H
#define COEDIT_CLI_CONSOLE_H

#include "session/control.h"

/* One line on stderr, with whatever a terminal would obey escaped. */
void console_line(const char *prefix, const char *message);
/* The same after the program's name. */
void console_say(const char *format, ...) PRINTF_LIKE(1);
void console_say_encoding_is_assumed(const char *file, const char *charset);
/* Says that, if this session is the file's first and it is so. */
void console_say_if_assumed(session *s);

/* Writes to stdout. */
bool console_print_line(const char *line, failure *why);
/* A document's text: exactly, unless stdout is a terminal, which must not obey a peer. */
bool console_print_text(const ll_buffer *text, failure *why);

/* Has the session's notices said on stderr. */
void console_listen(session *s);
/* Closes the session. A failure before it, which `ok` tells of, stays the one to report. */
bool console_close(session *s, bool ok, failure *why);

#endif
