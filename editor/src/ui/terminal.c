#include "ui/terminal.h"

#define NCURSES_WIDECHAR 1
#include <curses.h>
#include <fcntl.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Most terminals drop a sequence of more than a megabyte, which this is in base 64. */
enum { LONGEST_COPY = 750000 };

struct terminal {
    SCREEN *curses;
    int input;
    int colours;
    bool entered;
    bool mouse;
    grid frames[2]; /* The one being drawn and the one on screen, to skip rows that are equal. */
    int drawing;
};

/* ncurses has flushed its own buffer at the end of each frame, so this cannot overtake it. */
static void send_sequence(const char *sequence)
{
    (void)fputs(sequence, stdout);
    (void)fflush(stdout);
}

static void send_mouse_mode(bool on)
{
    send_sequence(on ? "\033[?1000h\033[?1002h\033[?1006h" : "\033[?1006l\033[?1002l\033[?1000l");
}

static int open_keyboard(void)
{
    const char *name = ttyname(STDIN_FILENO);
    int input = name ? open(name, O_RDONLY | O_NOCTTY | O_CLOEXEC) : -1;
    return input >= 0 ? input : open("/dev/tty", O_RDONLY | O_CLOEXEC);
}

static const char *start_curses(terminal *term)
{
    if (!glyph_use_utf8_locale())
        return "no UTF-8 locale is installed; install one, or set LANG to one";
    term->input = open_keyboard();
    if (term->input < 0)
        return "cannot open the terminal to read keys; run coedit in one, or use --sync";

    /* A remote machine often lacks the description of a recent terminal; all of them know xterm. */
    term->curses = newterm(NULL, stdout, stdin);
    if (!term->curses)
        term->curses = newterm("xterm", stdout, stdin);
    if (!term->curses || !tigetstr("cup"))
        return "this terminal cannot move its cursor; set TERM to its type, such as xterm";

    raw();
    noecho();
    nonl();
    typeahead(-1);
    idlok(stdscr, true);
    const char *no_colour = getenv("NO_COLOR");
    if (!(no_colour && *no_colour) && has_colors() && start_color() == OK &&
        use_default_colors() == OK)
        /* With direct colour, numbers above 7 are not the palette's. */
        term->colours = COLORS > 256 ? 8 : COLORS;
    return NULL;
}

terminal *terminal_open(const char **problem)
{
    terminal *term = calloc(1, sizeof *term);
    *problem = "out of memory";
    if (!term)
        return NULL;
    term->input = -1;
    *problem = start_curses(term);
    if (*problem) {
        if (term->curses)
            endwin();
        terminal_close(term);
        return NULL;
    }
    terminal_enter(term);
    return term;
}

void terminal_close(terminal *term)
{
    if (!term)
        return;
    terminal_leave(term);
    if (term->curses)
        delscreen(term->curses);
    if (term->input >= 0)
        close(term->input);
    grid_free(&term->frames[0]);
    grid_free(&term->frames[1]);
    free(term);
}

int terminal_input(const terminal *term)
{
    return term->input;
}

int terminal_colours(const terminal *term)
{
    return term->colours;
}

void terminal_leave(terminal *term)
{
    if (!term->entered)
        return;
    term->entered = false;
    terminal_report_mouse(term, false);
    send_sequence("\033[?2004l");
    /* Without a second screen to switch back from, the shell would write over the text. */
    if (!tigetstr("rmcup")) {
        erase();
        refresh();
    }
    endwin();
}

void terminal_enter(terminal *term)
{
    reset_prog_mode();
    term->entered = true;
    term->mouse = false;
    send_sequence("\033[?2004h");
    terminal_resized(term);
}

void terminal_resized(terminal *term)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0)
        resize_term(size.ws_row, size.ws_col);
    grid_free(&term->frames[!term->drawing]);
    clearok(curscr, true);
}

void terminal_report_mouse(terminal *term, bool on)
{
    if (on != term->mouse)
        send_mouse_mode(on);
    term->mouse = on;
}

bool terminal_copy(terminal *term, const char *utf8, size_t len)
{
    unsigned char *encoded = term->entered && len <= LONGEST_COPY ? malloc(len / 3 * 4 + 5) : NULL;
    if (!encoded)
        return false;
    EVP_EncodeBlock(encoded, (const unsigned char *)utf8, (int)len);
    (void)printf("\033]52;c;%s\a", encoded);
    (void)fflush(stdout);
    free(encoded);
    return true;
}

grid *terminal_begin_frame(terminal *term)
{
    grid *frame = &term->frames[term->drawing];
    return term->entered && grid_reset(frame, COLS, LINES) ? frame : NULL;
}

static int curses_colour(const terminal *term, uint16_t colour)
{
    return (colour - PALETTE(0) < term->colours ? colour : colour_to_basic(colour)) - PALETTE(0);
}

static void to_curses(const terminal *term, style wanted, attr_t *attributes, int *pair)
{
    unsigned look = wanted.look | (term->colours ? 0U : wanted.plain_look);
    /* Eight colours come in bright only by way of bold, and dark blue is hard to read. */
    if (term->colours > 0 && term->colours < 16 && wanted.ink >= PALETTE(8) &&
        wanted.ink < PALETTE(16))
        look |= LOOK_BOLD;
    *attributes = (look & LOOK_BOLD ? A_BOLD : 0) | (look & LOOK_DIM ? A_DIM : 0) |
                  (look & LOOK_ITALIC ? A_ITALIC : 0) | (look & LOOK_UNDERLINE ? A_UNDERLINE : 0) |
                  (look & LOOK_REVERSE ? A_REVERSE : 0);
    *pair = term->colours && (wanted.ink || wanted.paper)
                ? alloc_pair(curses_colour(term, wanted.ink), curses_colour(term, wanted.paper))
                : 0;
    if (*pair < 0)
        *pair = 0;
}

static void show_row(const terminal *term, const cell *cells, int width, int y)
{
    enum { BATCH = 256 };
    cchar_t batch[BATCH];
    style current = {0};
    attr_t attributes = 0;
    int pair = 0;
    for (int x = 0; x < width;) {
        int first = x;
        int count = 0;
        for (; x < width && (count < BATCH || cells[x].codes[0] == 0); x++) {
            if (cells[x].codes[0] == 0)
                continue;
            if (memcmp(&current, &cells[x].style, sizeof current) != 0) {
                current = cells[x].style;
                to_curses(term, current, &attributes, &pair);
            }
            wchar_t codes[CELL_CODES + 1] = {0};
            for (int i = 0; i < CELL_CODES; i++)
                codes[i] = cells[x].codes[i];
            setcchar(&batch[count++], codes, attributes, 0, &pair);
        }
        mvadd_wchnstr(y, first, batch, count);
    }
}

void terminal_end_frame(terminal *term)
{
    const grid *frame = &term->frames[term->drawing];
    const grid *shown = &term->frames[!term->drawing];
    bool comparable = shown->columns == frame->columns && shown->rows == frame->rows;
    size_t row_size = (size_t)frame->columns * sizeof(cell);
    for (int y = 0; y < frame->rows; y++)
        if (!comparable || memcmp(grid_row(frame, y), grid_row(shown, y), row_size) != 0)
            show_row(term, grid_row(frame, y), frame->columns, y);

    if (frame->cursor_y >= 0)
        move(frame->cursor_y, frame->cursor_x);
    refresh();
    curs_set(frame->cursor_y >= 0);
    term->drawing = !term->drawing;
}
