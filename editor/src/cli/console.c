#include "cli/console.h"

#include "support/io.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct note {
    char *message;
    notice_kind kind;
} note;

static note *notes;
static size_t note_count;

void console_line(const char *prefix, const char *message)
{
    ll_buffer line = {0};
    bytes_format(&line, "%s", prefix);
    bytes_add_printable(&line, message, strlen(message), "");
    bytes_add(&line, "\n", 1);
    io_write_all(STDERR_FILENO, line.data, line.len);
    ll_buffer_free(&line);
}

void console_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *message = string_format_list(format, arguments);
    va_end(arguments);
    console_line("coedit: ", message);
    free(message);
}

static void hold_note(void *user, const char *message, notice_kind kind)
{
    (void)user;
    notes = resized(notes, note_count + 1, sizeof *notes);
    notes[note_count++] = (note){string_format("%s", message), kind};
}

static void drop_notes(void)
{
    while (note_count)
        free(notes[--note_count].message);
    free(notes);
    notes = NULL;
}

void console_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *message = string_format_list(format, arguments);
    va_end(arguments);
    hold_note(NULL, message, NOTICE_NEWS);
    free(message);
}

void console_print_notes(void)
{
    for (size_t i = 0; i < note_count; i++)
        console_say("%s", notes[i].message);
    drop_notes();
}

void console_print_failure(const failure *why)
{
    ll_buffer line = {0};
    bytes_format(&line, "%s", why->message);
    for (size_t i = 0; i < note_count; i++)
        if (notes[i].kind != NOTICE_SETBACK)
            bytes_format(&line, ". Also: %s", notes[i].message);
    console_say("%s", bytes_string(&line));
    ll_buffer_free(&line);
    drop_notes();
}

void console_note_encoding_is_assumed(const char *file, const char *charset)
{
    console_note("%s is not UTF-8, so it is read as %s; --encoding names another", file, charset);
}

void console_note_if_assumed(session *s)
{
    session_status status;
    session_get_status(s, &status);
    if (status.encoding_assumed && session_is_first_use(s))
        console_note_encoding_is_assumed(status.path, status.encoding);
}

static bool print(const void *bytes, size_t len, failure *why)
{
    /* A reader that has had enough, such as head, is no failure. */
    return io_write_all(STDOUT_FILENO, bytes, len) || errno == EPIPE ||
           FAIL(why, "cannot write the output: %s", strerror(errno));
}

bool console_print_line(const char *line, failure *why)
{
    return print(line, strlen(line), why) && print("\n", 1, why);
}

bool console_print_text(const ll_buffer *text, failure *why)
{
    if (!isatty(STDOUT_FILENO))
        return print(text->data, text->len, why);
    ll_buffer shown = {0};
    bytes_add_printable(&shown, bytes_string(text), text->len, "\t\n");
    bool ok = print(shown.data, shown.len, why);
    ll_buffer_free(&shown);
    return ok;
}

void console_listen(session *s)
{
    session_listen(s, &(session_listener){.notice = hold_note});
}

bool console_close(session *s, bool ok, failure *why)
{
    failure later;
    console_listen(s);
    return session_close(s, ok ? why : &later) && ok;
}
