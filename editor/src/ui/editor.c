#include "ui/editor.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void editor_enter(editor *ed, const mode *next)
{
    ed->mode = next;
    ed->question[0] = '\0';
    ed->answer = NULL;
    ed->message.text[0] = '\0';
}

void editor_ask(editor *ed, const mode *next, field *answer, const char *format, ...)
{
    editor_enter(ed, next);
    ed->answer = answer;
    if (answer)
        field_suggest(answer);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(ed->question, sizeof ed->question, format, arguments);
    va_end(arguments);
}

bool editor_type_answer(editor *ed, const key *pressed)
{
    key pasted = {.code = K_PASTE, .text = ed->clipboard.data, .len = ed->clipboard.len};
    return field_handle(ed->answer, pressed->code == (WITH_CTRL | 'v') ? &pasted : pressed);
}

__attribute__((format(printf, 3, 0))) static void show(editor *ed, bool is_error,
                                                       const char *format, va_list arguments)
{
    (void)vsnprintf(ed->message.text, sizeof ed->message.text, format, arguments);
    ed->message.is_error = is_error;
    ed->message.is_news = false;
    ed->message.shown = uv_now(session_loop(ed->session));
}

void editor_say(editor *ed, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    show(ed, false, format, arguments);
    va_end(arguments);
}

void editor_complain(editor *ed, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    show(ed, true, format, arguments);
    va_end(arguments);
}

bool editor_has_news(const editor *ed)
{
    return ed->message.text[0] && ed->message.is_news &&
           uv_now(session_loop(ed->session)) - ed->message.shown < MESSAGE_MS;
}

void editor_announce(editor *ed, const char *news, bool is_error)
{
    char earlier[SESSION_MESSAGE_MAX] = "";
    if (editor_has_news(ed) && !strstr(ed->message.text, news) &&
        strlen(ed->message.text) + strlen(news) < sizeof earlier / 2) {
        memcpy(earlier, ed->message.text, sizeof earlier);
        is_error = is_error || ed->message.is_error;
    }
    (is_error ? editor_complain : editor_say)(ed, "%s%s%s", earlier, *earlier ? "  " : "", news);
    ed->message.is_news = true;
}

session_status editor_status(const editor *ed)
{
    session_status status;
    session_get_status(ed->session, &status);
    return status;
}

bool editor_may_edit(editor *ed)
{
    session_status status = editor_status(ed);
    if (status.loading)
        editor_complain(ed, "The text has not arrived yet, so it cannot be edited.");
    return !status.loading && editor_check(ed, status.read_only ? LL_ERR_READ_ONLY : LL_OK);
}

bool editor_check(editor *ed, ll_status status)
{
    if (status == LL_ERR_READ_ONLY)
        editor_complain(ed, "This link is read-only. Ask for an edit link to change the text.");
    else if (status == LL_ERR_LIMIT)
        editor_complain(ed, "Nothing was changed: the document would pass its size limit.");
    else if (status != LL_OK)
        editor_complain(ed, "Nothing was changed: %s.", ll_status_message(status));
    return status == LL_OK;
}

bool is_cancel(const key *pressed)
{
    return pressed->code == K_ESCAPE || pressed->code == (WITH_CTRL | 'c') ||
           pressed->code == (WITH_CTRL | 'q');
}

bool is_letter(const key *pressed, char lower_case)
{
    return (pressed->code | ('a' - 'A')) == (uint32_t)lower_case;
}

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
