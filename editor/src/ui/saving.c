/* Saving and quitting, with the questions that they may raise. */
#include "edit/grapheme.h"
#include "ui/actions.h"

#include <string.h>

static void handle_unencodable(editor *ed, const key *pressed);
static void handle_file_name(editor *ed, const key *pressed);
static void handle_quit(editor *ed, const key *pressed);

static const mode unencodable_mode = {
    .handle = handle_unencodable,
    .hints = (const char *const[]){"U", "Save as UTF-8", "Esc", "Edit that character", NULL}};

static const mode file_name_mode = {
    .handle = handle_file_name,
    .hints = (const char *const[]){"Enter", "Save", "Esc", "Cancel", NULL}};

static const mode quit_mode = {
    .handle = handle_quit,
    .hints = (const char *const[]){"Y", "Save", "N", "Just quit", "Esc", "Stay", NULL}};

static void conclude(editor *ed, const session_save_result *result)
{
    editor_enter(ed, &text_mode);
    switch (result->outcome) {
    case SESSION_SAVED:
        editor_say(ed, "%s", result->message);
        ed->wants_quit = ed->quit_after_save;
        break;
    case SESSION_UNENCODABLE: {
        reader in = reader_of_text(ed->buf.text);
        size_t end = grapheme_align(&in, result->position + 1);
        buffer_select(&ed->buf, end, grapheme_before(&in, end));
        editor_ask(ed, &unencodable_mode, NULL, "%s", result->message);
        break;
    }
    case SESSION_NO_FILE:
        editor_ask(ed, &file_name_mode, &ed->copy_name, "Save a copy as:");
        break;
    case SESSION_SAVE_FAILED:
        editor_complain(ed, "%s", result->message);
        break;
    }
}

static void save(editor *ed, session_save_mode how)
{
    session_save_result result;
    session_save(ed->session, how, &result);
    conclude(ed, &result);
}

static void handle_unencodable(editor *ed, const key *pressed)
{
    if (is_letter(pressed, 'u'))
        save(ed, SESSION_SAVE_AS_UTF8);
    else if (is_cancel(pressed))
        editor_enter(ed, &text_mode);
}

static void handle_file_name(editor *ed, const key *pressed)
{
    if (is_cancel(pressed)) {
        editor_enter(ed, &text_mode);
    } else if (pressed->code == K_ENTER && ed->copy_name.text.len > 0) {
        session_save_result result;
        session_save_copy(ed->session, field_text(&ed->copy_name), &result);
        conclude(ed, &result);
    } else {
        editor_type_answer(ed, pressed);
    }
}

static void handle_quit(editor *ed, const key *pressed)
{
    if (is_letter(pressed, 'y') || pressed->code == (WITH_CTRL | 's')) {
        ed->quit_after_save = true;
        save(ed, SESSION_SAVE_EXACT);
    } else if (is_letter(pressed, 'n') || pressed->code == (WITH_CTRL | 'q')) {
        ed->wants_quit = true;
    } else if (is_cancel(pressed)) {
        editor_enter(ed, &text_mode);
    }
}

void action_save(editor *ed)
{
    ed->quit_after_save = false;
    save(ed, SESSION_SAVE_EXACT);
}

void action_quit(editor *ed)
{
    session_status status = editor_status(ed);
    if (status.quit_loses_edits)
        editor_ask(ed, &quit_mode, NULL,
                   "Save? (y/n) If not, edits that are nowhere else are lost.");
    else if (*status.path && !status.saved && !status.loading)
        editor_ask(ed, &quit_mode, NULL,
                   "Save %s? (y/n) If not, the edits wait for the next start.", status.name);
    else
        ed->wants_quit = true;
}
