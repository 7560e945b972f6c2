/* Talking to the user without a screen. */
#ifndef COEDIT_CLI_CONSOLE_H
#define COEDIT_CLI_CONSOLE_H

#include "session/control.h"

/* One line on stderr, with whatever a terminal would obey escaped. */
void console_line(const char *prefix, const char *message);
/* The same after the program's name. */
void console_say(const char *format, ...) PRINTF_LIKE(1);

/* Like console_say(), but the line is held back: a command that fails prints only one. */
void console_note(const char *format, ...) PRINTF_LIKE(1);
/* Prints the held lines. For a command that has succeeded, or that keeps running. */
void console_print_notes(void);
/* Prints the cause and the held lines as one line. Setbacks are left out: `why` stands for them. */
void console_print_failure(const failure *why);

void console_note_encoding_is_assumed(const char *file, const char *charset);
/* Notes that, if this session is the file's first and it is so. */
void console_note_if_assumed(session *s);

/* Writes to stdout. */
bool console_print_line(const char *line, failure *why);
/* A document's text: exactly, unless stdout is a terminal, which must not obey a peer. */
bool console_print_text(const ll_buffer *text, failure *why);

/* Holds the session's notices as notes. */
void console_listen(session *s);
/* Closes the session. A failure before it, which `ok` tells of, stays the one to report. */
bool console_close(session *s, bool ok, failure *why);

#endif
