/* The help page. */
#include "ui/actions.h"

typedef struct entry {
    const char *keys; /* A heading, if there is no meaning. */
    const char *meaning;
} entry;

/* Each half is one column where the screen is wide enough. Both fit 80x24 without scrolling. */
enum { HALF = 21, COLUMN_WIDTH = 40, KEYS_WIDTH = 17 };

static const entry entries[2 * HALF] = {
    {"File", NULL},
    {"Ctrl-S", "Save"},
    {"Ctrl-Q", "Quit"},
    {"Alt-Z", "Suspend"},
    {"Edit", NULL},
    {"Ctrl-Z Ctrl-Y", "Undo, redo your edits"},
    {"Ctrl-X Ctrl-C", "Cut, copy"},
    {"Ctrl-V", "Paste"},
    {"Ctrl-K Ctrl-D", "Cut, duplicate line"},
    {"Tab Shift-Tab", "Indent, unindent"},
    {"Alt-Backspace", "Delete word before"},
    {"Ctrl-Delete", "Delete word after"},
    {"Select", NULL},
    {"Shift-move", "Select (or drag)"},
    {"Alt-A", "Select without Shift"},
    {"Ctrl-A", "Select all"},
    {"Search", NULL},
    {"Ctrl-F", "Find as you type"},
    {"Ctrl-N Ctrl-P", "Next, previous match"},
    {"Ctrl-R", "Replace"},
    {"Ctrl-L", "Go to line"},

    {"Together", NULL},
    {"Alt-I", "Show and copy links"},
    {"Ctrl-T", "Who is here"},
    {"Alt-J", "Jump to next person"},
    {"Alt-O", "Follow that person"},
    {"Alt-C", "Colour by author"},
    {"Move", NULL},
    {"Ctrl-Left/Right", "By word"},
    {"Home End", "Start, end of line"},
    {"PgUp PgDn", "By page"},
    {"Ctrl-Home/End", "Start, end of text"},
    {"Alt-\\ Alt-/", "The same"},
    {"Turn on and off", NULL},
    {"Alt-S", "Soft wrap"},
    {"Alt-N", "Line numbers"},
    {"Alt-Y", "Syntax colours"},
    {"Alt-M", "Mouse"},
    {"As in nano", NULL},
    {"Ctrl-O Ctrl-W", "Save, find"},
    {"Alt-6 Ctrl-U", "Copy, paste"},
    {"Alt-U Alt-E", "Undo, redo"},
};

static void draw_entry(grid *screen, int x, int y, const entry *one)
{
    if (!one->meaning) {
        grid_write(screen, x, y, screen->columns, one->keys,
                   (style){.ink = COLOUR_CYAN, .look = LOOK_BOLD, .plain_look = LOOK_UNDERLINE});
        return;
    }
    int end = grid_write(screen, x + 1, y, screen->columns, one->keys, (style){.look = LOOK_BOLD});
    end = screen->columns < COLUMN_WIDTH ? end : x + KEYS_WIDTH;
    grid_write(screen, end + 1, y, screen->columns, one->meaning, (style){0});
}

static void draw_help(editor *ed, grid *screen, area rows)
{
    bool two_columns = screen->columns >= 2 * COLUMN_WIDTH;
    int length = two_columns ? HALF : 2 * HALF;
    if (ed->page_scroll > length - rows.height)
        ed->page_scroll = length - rows.height;
    if (ed->page_scroll < 0)
        ed->page_scroll = 0;
    for (int y = 0; y < rows.height && ed->page_scroll + y < length; y++) {
        draw_entry(screen, 0, rows.top + y, &entries[ed->page_scroll + y]);
        if (two_columns)
            draw_entry(screen, COLUMN_WIDTH, rows.top + y, &entries[HALF + ed->page_scroll + y]);
    }
}

static void handle_help(editor *ed, const key *pressed)
{
    uint32_t code = pressed->code;
    if (code == K_UP || code == K_DOWN)
        ed->page_scroll += code == K_UP ? -1 : 1;
    else if (code == K_PAGE_UP || code == K_PAGE_DOWN || code == ' ')
        ed->page_scroll += code == K_PAGE_UP ? -ed->text_rows.height : ed->text_rows.height;
    else if (is_cancel(pressed) || is_letter(pressed, 'q') || code == K_ENTER || code == K_F1 ||
             code == (WITH_CTRL | 'g') || code == (WITH_CTRL | 'x'))
        editor_enter(ed, &text_mode);
}

static const mode help_mode = {
    .handle = handle_help,
    .hints = (const char *const[]){"Esc", "Close help", "Up Down", "Scroll", NULL},
    .draw_page = draw_help};

void action_help(editor *ed)
{
    ed->page_scroll = 0;
    editor_enter(ed, &help_mode);
}
