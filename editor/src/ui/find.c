/* The prompts to find and to replace. */
#include "ui/actions.h"

static void handle_find(editor *ed, const key *pressed);
static void handle_replacement(editor *ed, const key *pressed);
static void handle_confirm(editor *ed, const key *pressed);

static const mode find_mode = {.handle = handle_find,
                               .hints = (const char *const[]){"Enter", "Done", "Esc", "Go back",
                                                              "Down", "Next", "Up", "Previous",
                                                              "Alt-C", "Match case", NULL}};

static const mode replace_mode = {
    .handle = handle_find,
    .hints =
        (const char *const[]){"Enter", "Continue", "Esc", "Cancel", "Alt-C", "Match case", NULL}};

static const mode replacement_mode = {
    .handle = handle_replacement,
    .hints = (const char *const[]){"Enter", "Continue", "Esc", "Cancel", NULL}};

static const mode confirm_mode = {
    .handle = handle_confirm,
    .hints =
        (const char *const[]){"Y", "Yes", "N", "Skip", "A", "All the rest", "Esc", "Stop", NULL}};

pattern find_pattern(const editor *ed)
{
    const field *wanted = &ed->find.wanted;
    return pattern_of(field_text(wanted), wanted->text.len, ed->find.match_case);
}

bool find_continue(editor *ed)
{
    void (*on_result)(editor *, const match *) = ed->find.on_result;
    if (!on_result)
        return false;
    pattern wanted = find_pattern(ed);
    match found;
    search_result result = search_step(&ed->find.job, &wanted, ed->buf.text, &found);
    if (result != SEARCH_UNFINISHED) {
        ed->find.on_result = NULL;
        on_result(ed, result == SEARCH_FOUND ? &found : NULL);
    }
    return ed->find.on_result != NULL;
}

void find_before_key(editor *ed, const key *pressed)
{
    bool starts_over = ed->answer == &ed->find.wanted &&
                       (pressed->text || pressed->code == K_BACKSPACE || is_cancel(pressed));
    while (!starts_over && find_continue(ed))
        continue;
}

static void show_result(editor *ed, const match *found)
{
    if (!found) {
        editor_complain(ed, "Not found: %s", field_text(&ed->find.wanted));
        return;
    }
    buffer_select(&ed->buf, found->start, found->end);
    ed->message.text[0] = '\0';
    if (ed->find.job.wrapped && !ed->answer)
        editor_say(ed, "Went round the %s.", ed->find.job.backwards ? "top" : "end");
}

static void start_search(editor *ed, size_t origin, bool backwards)
{
    ed->find.job = search_from(origin, backwards);
    ed->find.marking = ed->find.wanted.text.len > 0;
    ed->find.on_result = ed->find.marking ? show_result : NULL;
}

static void search_again(editor *ed, bool backwards)
{
    if (ed->find.wanted.text.len == 0 && !ed->answer)
        action_find(ed);
    else
        start_search(ed, (backwards ? buffer_selection_start : buffer_selection_end)(&ed->buf),
                     backwards);
}

void action_find_next(editor *ed)
{
    search_again(ed, false);
}

void action_find_previous(editor *ed)
{
    search_again(ed, true);
}

static void ask_what(editor *ed, const mode *next)
{
    editor_ask(ed, next, &ed->find.wanted, "%s%s:", next == &find_mode ? "Find" : "Replace",
               ed->find.match_case ? " (match case)" : "");
}

static void open_prompt(editor *ed, const mode *next)
{
    ed->selecting = false;
    ed->find.start = buffer_selection_start(&ed->buf);
    ask_what(ed, next);
}

void action_find(editor *ed)
{
    open_prompt(ed, &find_mode);
}

void action_replace(editor *ed)
{
    if (editor_may_edit(ed))
        open_prompt(ed, &replace_mode);
}

static void go_back(editor *ed)
{
    ed->find.on_result = NULL;
    ed->find.marking = false;
    buffer_move(&ed->buf, ed->find.start, false);
}

static void accept_wanted(editor *ed)
{
    if (ed->mode == &replace_mode && ed->find.wanted.text.len > 0) {
        editor_ask(ed, &replacement_mode, &ed->find.replacement, "Replace with:");
        return;
    }
    /* An earlier text that is taken as it stands has not been searched for yet. */
    bool searched = !ed->find.wanted.suggested;
    size_t origin = searched ? buffer_selection_start(&ed->buf) : buffer_selection_end(&ed->buf);
    editor_enter(ed, &text_mode);
    start_search(ed, origin, false);
}

static void handle_find(editor *ed, const key *pressed)
{
    uint32_t code = pressed->code;
    bool forwards =
        code == K_DOWN || code == K_F3 || code == (WITH_CTRL | 'f') || code == (WITH_CTRL | 'n');
    if (is_cancel(pressed)) {
        go_back(ed);
        editor_enter(ed, &text_mode);
    } else if (code == K_ENTER) {
        accept_wanted(ed);
    } else if (forwards || code == K_UP || code == (WITH_CTRL | 'p')) {
        ed->find.wanted.suggested = false;
        search_again(ed, !forwards);
    } else if (code == (WITH_ALT | 'c')) {
        ed->find.match_case = !ed->find.match_case;
        ask_what(ed, ed->mode);
        ed->find.wanted.suggested = false;
        go_back(ed);
        start_search(ed, ed->find.start, false);
    } else if (editor_type_answer(ed, pressed)) {
        /* The last match stays in view until the next is found, so that the screen is calm. */
        if (ed->find.wanted.text.len == 0)
            go_back(ed);
        start_search(ed, ed->find.start, false);
    }
}

static void finish_replacing(editor *ed)
{
    ed->find.marking = false;
    buffer_move(&ed->buf, ed->buf.cursor, false);
    editor_enter(ed, &text_mode);
    editor_say(ed, "Replaced %zu occurrence%s.", ed->find.replaced, plural(ed->find.replaced));
}

static void offer_match(editor *ed, const match *found)
{
    if (found) {
        buffer_select(&ed->buf, found->start, found->end);
        editor_ask(ed, &confirm_mode, NULL, "Replace? (y/n/a)");
    } else if (ed->mode == &confirm_mode) {
        finish_replacing(ed);
    } else {
        editor_enter(ed, &text_mode);
        show_result(ed, NULL);
    }
}

static void handle_replacement(editor *ed, const key *pressed)
{
    if (is_cancel(pressed)) {
        go_back(ed);
        editor_enter(ed, &text_mode);
    } else if (pressed->code == K_ENTER) {
        start_search(ed, buffer_selection_start(&ed->buf), false);
        ed->find.on_result = offer_match;
        ed->find.replaced = 0;
    } else {
        editor_type_answer(ed, pressed);
    }
}

static ll_status replace_selected(editor *ed)
{
    pattern wanted = find_pattern(ed);
    reader in = reader_of_text(ed->buf.text);
    match found;
    /* Someone may have changed it while the question stood. */
    if (!match_at(&wanted, &in, buffer_selection_start(&ed->buf), &found))
        return LL_OK;
    const field *with = &ed->find.replacement;
    ll_status status = buffer_replace(&ed->buf, EDIT_ALONE, found.start, found.end,
                                      field_text(with), with->text.len);
    ed->find.replaced += status == LL_OK;
    ed->find.job.position = ed->buf.cursor;
    return status;
}

static ll_status replace_rest(editor *ed)
{
    pattern wanted = find_pattern(ed);
    const field *with = &ed->find.replacement;
    size_t count = 0;
    ed->find.job.position = buffer_selection_start(&ed->buf);
    ll_status status = search_replace_rest(&ed->find.job, &wanted, &ed->buf, field_text(with),
                                           with->text.len, &count);
    ed->find.replaced += status == LL_OK ? count : 0;
    return status;
}

static void handle_confirm(editor *ed, const key *pressed)
{
    bool yes = is_letter(pressed, 'y');
    bool all = is_letter(pressed, 'a');
    ll_status status = yes ? replace_selected(ed) : all ? replace_rest(ed) : LL_OK;
    if (all || is_cancel(pressed) || status != LL_OK)
        finish_replacing(ed);
    else if (yes || is_letter(pressed, 'n'))
        ed->find.on_result = offer_match;
    editor_check(ed, status);
}
