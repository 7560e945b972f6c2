/* The prompt to go to a line. */
#include "edit/commands.h"
#include "ui/actions.h"

#include <stdlib.h>

/* Reads a number that counts from 1, and gives it from 0. */
static bool take_number(const char **text, size_t *number)
{
    char *end = NULL;
    if (**text < '0' || **text > '9')
        return false;
    *number = strtoull(*text, &end, 10);
    *number -= *number > 0;
    *text = end;
    return true;
}

static void go_to_answer(editor *ed)
{
    const char *text = field_text(&ed->line_number);
    size_t line = 0;
    size_t column = 0;
    bool understood = take_number(&text, &line);
    if (understood && (*text == ':' || *text == ',')) {
        text++;
        understood = take_number(&text, &column);
    }
    if (!understood || *text) {
        editor_complain(ed, "Give a line, or a line and a column, such as 120 or 120:8.");
        return;
    }
    editor_enter(ed, &text_mode);
    command_go_to(&ed->buf, line, column);
}

static void handle_go_to(editor *ed, const key *pressed)
{
    if (is_cancel(pressed) || (pressed->code == K_ENTER && ed->line_number.text.len == 0))
        editor_enter(ed, &text_mode);
    else if (pressed->code == K_ENTER)
        go_to_answer(ed);
    else
        editor_type_answer(ed, pressed);
}

static const mode go_to_mode = {
    .handle = handle_go_to, .hints = (const char *const[]){"Enter", "Go", "Esc", "Cancel", NULL}};

void action_go_to(editor *ed)
{
    byte_string_clear(&ed->line_number.text);
    editor_ask(ed, &go_to_mode, &ed->line_number, "Go to line:");
}
