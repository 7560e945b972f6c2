/* The page that shows and copies the links. */
#include "ui/actions.h"
#include "view/paragraph.h"

#include <string.h>

static void copy_link(editor *ed, bool view_only)
{
    const char *link = session_link(ed->session, view_only);
    const char *kind = view_only ? "view" : "edit";
    if (!link) {
        editor_complain(ed, "This editor has no %s link to give.", kind);
        return;
    }
    byte_string_clear(&ed->clipboard);
    byte_string_append(&ed->clipboard, link, strlen(link));
    terminal_copy(ed->term, link, strlen(link));
    editor_say(ed, "Sent the %s link to the clipboard. E edit link, V view link, Esc closes.",
               kind);
}

static void handle_invite(editor *ed, const key *pressed)
{
    if (is_letter(pressed, 'e') || is_letter(pressed, 'v'))
        copy_link(ed, is_letter(pressed, 'v'));
    else if (is_cancel(pressed) || pressed->code == K_ENTER || pressed->code == (WITH_ALT | 'i'))
        editor_enter(ed, &text_mode);
}

static area add_paragraph(grid *screen, area rows, const char *text, style look)
{
    int used = paragraph_draw(screen, rows, text, look);
    return (area){rows.top + used, rows.height - used};
}

static void draw_invite(editor *ed, grid *screen, area rows)
{
    static const char *const headings[] = {"To edit with you, they run: coedit 'LINK' [FILE]",
                                           "To watch without editing:"};
    bool loopback = false;
    for (int view_only = 0; view_only <= 1; view_only++) {
        const char *link = session_link(ed->session, view_only);
        if (!link)
            continue;
        loopback = loopback || strstr(link, "//127.") || strstr(link, "//[::1]");
        if (rows.height > 4)
            rows = add_paragraph(screen, rows, headings[view_only], (style){.look = LOOK_BOLD});
        rows = add_paragraph(screen, rows, link, (style){.ink = COLOUR_CYAN});
        rows = add_paragraph(screen, rows, " ", (style){0});
    }
    rows = add_paragraph(screen, rows, "In a shell, coedit --link FILE prints the link too.",
                         (style){0});
    if (loopback)
        add_paragraph(screen, rows,
                      "These links work on this machine only. To reach others, start coedit with "
                      "--relay URL or --listen ADDR:PORT.",
                      (style){0});
}

static const mode invite_mode = {
    .handle = handle_invite,
    .hints =
        (const char *const[]){"Esc", "Close", "E", "Copy edit link", "V", "Copy view link", NULL},
    .draw_page = draw_invite};

void action_invite(editor *ed)
{
    bool view_only = !session_link(ed->session, false);
    if (!view_only || session_link(ed->session, true))
        editor_enter(ed, &invite_mode);
    copy_link(ed, view_only);
}
