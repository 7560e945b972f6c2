/* Cut, copy and paste. What is taken also goes to the terminal's clipboard. */
#include "edit/commands.h"
#include "ui/actions.h"

/* Returns whether there is nothing more to tell the user. */
static bool share_clipboard(editor *ed, ll_status taken)
{
    ed->selecting = false;
    if (taken == LL_ERR_NOT_FOUND || !editor_check(ed, taken))
        return false;
    if (terminal_copy(ed->term, ed->clipboard.data, ed->clipboard.len))
        return true;
    editor_say(ed, "That is too long for the terminal's clipboard, but Ctrl-V pastes it here.");
    return false;
}

void action_copy(editor *ed)
{
    if (share_clipboard(ed, command_copy(&ed->buf, &ed->clipboard)))
        editor_say(ed, "%s",
                   buffer_has_selection(&ed->buf) ? "Copied." : "Copied the line. Ctrl-Q quits.");
}

void action_cut(editor *ed)
{
    /* In nano this key quits, and that habit must not cost everyone a line. */
    if (buffer_has_selection(&ed->buf))
        action_cut_line(ed);
    else
        editor_say(ed, "Nothing is selected. Ctrl-K cuts the line, and Ctrl-Q quits.");
}

void action_cut_line(editor *ed)
{
    bool append = ed->previous_key == (WITH_CTRL | 'k') && !buffer_has_selection(&ed->buf);
    if (editor_may_edit(ed))
        share_clipboard(ed, command_cut(&ed->buf, &ed->clipboard, append));
}

void action_paste(editor *ed)
{
    if (ed->clipboard.len == 0)
        editor_say(ed, "Nothing was copied here. To paste from elsewhere, use the terminal's key.");
    else if (editor_may_edit(ed))
        editor_check(ed, command_paste(&ed->buf, ed->clipboard.data, ed->clipboard.len));
}
