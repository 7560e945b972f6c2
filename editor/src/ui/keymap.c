/* The keys for editing. They are micro's, plus nano's wherever the two do not clash. */
#include "edit/commands.h"
#include "support/bytes.h"
#include "ui/actions.h"

static void select_all(editor *ed)
{
    buffer_select(&ed->buf, 0, ll_text_length(ed->buf.text, LL_BYTES));
}

static void toggle_selecting(editor *ed)
{
    ed->selecting = !ed->selecting;
    buffer_move(&ed->buf, ed->buf.cursor, false);
    if (ed->selecting)
        editor_say(ed, "Selecting: move the cursor. Esc stops.");
}

static void escape(editor *ed)
{
    ed->selecting = ed->find.marking = false;
    ed->message.text[0] = '\0';
    buffer_move(&ed->buf, ed->buf.cursor, false);
}

static void step_history(editor *ed, ll_status (*step)(buffer *), const char *verb)
{
    if (!editor_may_edit(ed))
        return;
    ll_status status = step(&ed->buf);
    if (status == LL_ERR_NOT_FOUND)
        editor_say(ed, "Nothing of yours to %s.", verb);
    else
        editor_check(ed, status);
}

static void undo(editor *ed)
{
    step_history(ed, buffer_undo, "undo");
}

static void redo(editor *ed)
{
    step_history(ed, buffer_redo, "redo");
}

static void toggle_wrap(editor *ed)
{
    ed->window.wrap = !ed->window.wrap;
    editor_say(ed, "Soft wrap is %s.", ed->window.wrap ? "on" : "off");
}

static void toggle_numbers(editor *ed)
{
    ed->window.numbers = !ed->window.numbers;
}

static void toggle_syntax(editor *ed)
{
    ed->hide_syntax = !ed->hide_syntax;
    if (ed->colours)
        editor_say(ed, "Syntax colours are %s.", ed->hide_syntax ? "off" : "on");
    else
        editor_say(ed, "No syntax colours for this file. They come from nano's definitions.");
}

static void toggle_authors(editor *ed)
{
    ed->show_authors = !ed->show_authors;
    if (terminal_colours(ed->term) == 0)
        editor_say(ed, "Authors are shown by colour, and colours are off.");
    else if (ed->show_authors)
        editor_say(ed, "Text has its author's colour; yours is plain. Ctrl-T lists the people.");
}

static void toggle_mouse(editor *ed)
{
    ed->release_mouse = !ed->release_mouse;
    editor_say(ed, "The mouse now belongs to %s.", ed->release_mouse ? "the terminal" : "coedit");
}

static void suspend(editor *ed)
{
    ed->wants_suspend = true;
}

enum { MOST_KEYS = 4 };

static const struct {
    void (*action)(editor *ed);
    uint32_t keys[MOST_KEYS];
} actions[] = {
    {action_save, {WITH_CTRL | 's', WITH_CTRL | 'o'}},
    {action_quit, {WITH_CTRL | 'q'}},
    {action_help, {WITH_CTRL | 'g', K_F1}},
    {suspend, {WITH_ALT | 'z'}},
    {undo, {WITH_CTRL | 'z', WITH_ALT | 'u'}},
    {redo, {WITH_CTRL | 'y', WITH_ALT | 'e'}},
    {action_copy, {WITH_CTRL | 'c', WITH_ALT | '6', WITH_CTRL | K_INSERT}},
    {action_cut, {WITH_CTRL | 'x', WITH_SHIFT | K_DELETE}},
    {action_cut_line, {WITH_CTRL | 'k'}},
    {action_paste, {WITH_CTRL | 'v', WITH_CTRL | 'u', WITH_SHIFT | K_INSERT}},
    {select_all, {WITH_CTRL | 'a'}},
    {toggle_selecting, {WITH_ALT | 'a', WITH_CTRL | ' ', WITH_CTRL | '^'}},
    {escape, {K_ESCAPE}},
    {action_find, {WITH_CTRL | 'f', WITH_CTRL | 'w'}},
    {action_find_next, {WITH_CTRL | 'n', WITH_ALT | 'w', K_F3}},
    {action_find_previous, {WITH_CTRL | 'p', WITH_ALT | 'q', WITH_SHIFT | K_F3}},
    {action_replace, {WITH_CTRL | 'r', WITH_CTRL | '\\'}},
    {action_go_to, {WITH_CTRL | 'l', WITH_CTRL | '_', WITH_ALT | 'g'}},
    {action_people, {WITH_CTRL | 't'}},
    {action_invite, {WITH_ALT | 'i', K_F2}},
    {action_jump, {WITH_ALT | 'j'}},
    {action_follow, {WITH_ALT | 'o'}},
    {toggle_authors, {WITH_ALT | 'c'}},
    {toggle_wrap, {WITH_ALT | 's'}},
    {toggle_numbers, {WITH_ALT | 'n'}},
    {toggle_syntax, {WITH_ALT | 'y'}},
    {toggle_mouse, {WITH_ALT | 'm'}},
};

static const struct {
    ll_status (*command)(buffer *buf);
    uint32_t keys[MOST_KEYS];
} edits[] = {
    {command_new_line, {K_ENTER, WITH_SHIFT | K_ENTER}},
    {command_indent, {K_TAB, WITH_ALT | '}'}},
    {command_outdent, {WITH_SHIFT | K_TAB, WITH_ALT | '{'}},
    {command_duplicate, {WITH_CTRL | 'd'}},
};

typedef struct motion_keys {
    motion where;
    uint32_t keys[MOST_KEYS];
} motion_keys;

static const motion_keys erasures[] = {
    {MOTION_LEFT, {K_BACKSPACE, WITH_SHIFT | K_BACKSPACE}},
    {MOTION_RIGHT, {K_DELETE}},
    {MOTION_WORD_LEFT, {WITH_ALT | K_BACKSPACE, WITH_CTRL | K_BACKSPACE}},
    {MOTION_WORD_RIGHT, {WITH_CTRL | K_DELETE, WITH_ALT | K_DELETE, WITH_ALT | 'd'}},
};

/* With Shift, each of these selects. */
static const motion_keys moves[] = {
    {MOTION_LEFT, {K_LEFT}},
    {MOTION_RIGHT, {K_RIGHT}},
    {MOTION_WORD_LEFT, {WITH_CTRL | K_LEFT, WITH_ALT | K_LEFT, WITH_ALT | 'b'}},
    {MOTION_WORD_RIGHT, {WITH_CTRL | K_RIGHT, WITH_ALT | K_RIGHT, WITH_ALT | 'f'}},
    {MOTION_LINE_START, {K_HOME}},
    {MOTION_LINE_END, {K_END, WITH_CTRL | 'e'}},
    {MOTION_TEXT_START, {WITH_CTRL | K_HOME, WITH_CTRL | K_UP, WITH_ALT | '\\'}},
    {MOTION_TEXT_END, {WITH_CTRL | K_END, WITH_CTRL | K_DOWN, WITH_ALT | '/'}},
};

static bool among(uint32_t code, const uint32_t *keys)
{
    for (size_t i = 0; i < MOST_KEYS; i++)
        if (keys[i] == code)
            return true;
    return false;
}

static void move_cursor(editor *ed, uint32_t code)
{
    bool extend = ed->selecting || (code & WITH_SHIFT);
    code &= ~(uint32_t)WITH_SHIFT;
    if (code == K_UP || code == K_DOWN)
        view_move_rows(&ed->window, code == K_UP ? -1 : 1, extend);
    if (code == K_PAGE_UP || code == K_PAGE_DOWN)
        view_move_page(&ed->window, code == K_PAGE_UP ? -1 : 1, extend);
    for (size_t i = 0; i < ITEMS_IN(moves); i++)
        if (among(code, moves[i].keys))
            command_move(&ed->buf, moves[i].where, extend);
}

static void change_text(editor *ed, const key *pressed)
{
    if (pressed->code == K_PASTE_LOST)
        editor_check(ed, LL_ERR_NOMEM);
    if (pressed->text && editor_may_edit(ed))
        editor_check(ed, (pressed->code == K_PASTE ? command_paste : command_type)(
                             &ed->buf, pressed->text, pressed->len));
    for (size_t i = 0; i < ITEMS_IN(edits); i++)
        if (among(pressed->code, edits[i].keys) && editor_may_edit(ed))
            editor_check(ed, edits[i].command(&ed->buf));
    for (size_t i = 0; i < ITEMS_IN(erasures); i++)
        if (among(pressed->code, erasures[i].keys) && editor_may_edit(ed))
            editor_check(ed, command_erase(&ed->buf, erasures[i].where));
}

static void handle_text_key(editor *ed, const key *pressed)
{
    bool only_unfollows = ed->following && pressed->code == (WITH_ALT | 'o');
    ed->following = 0;
    if (mouse_handle(ed, pressed))
        return;
    ed->scrolled_away = false;
    if (only_unfollows)
        return;

    uint64_t edits_before = ed->buf.own_edits;
    move_cursor(ed, pressed->code);
    change_text(ed, pressed);
    for (size_t i = 0; i < ITEMS_IN(actions); i++)
        if (among(pressed->code, actions[i].keys))
            actions[i].action(ed);
    if (ed->buf.own_edits != edits_before)
        ed->selecting = ed->find.marking = false;
}

static const char *const hints[] = {
    "^G",   "Help",  "^Q",     "Quit",  "^S",      "Save",    "^F",   "Find",  "^Z",
    "Undo", "^T",    "People", "Alt-I", "Invite",  "^C",      "Copy", "^X",    "Cut",
    "^V",   "Paste", "^Y",     "Redo",  "^R",      "Replace", "^L",   "Go to", "Alt-J",
    "Jump", "Alt-O", "Follow", "Alt-C", "Authors", NULL};

const mode text_mode = {.handle = handle_text_key, .hints = hints};
