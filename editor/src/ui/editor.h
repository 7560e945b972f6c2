/* The state of the screen, which its modes share. */
#ifndef COEDIT_UI_EDITOR_H
#define COEDIT_UI_EDITOR_H

#include "ui/field.h"
#include "ui/roster.h"
#include "ui/terminal.h"

typedef struct editor editor;

/* How long a message is given to be read. */
enum { MESSAGE_MS = 5000 };

/* What the keys do just now: edit the text, answer a question, or work a page such as the help. */
typedef struct mode {
    void (*handle)(editor *ed, const key *pressed);
    /* For the hint bar: pairs of a key and its meaning, then NULL. The first are kept longest. */
    const char *const *hints;
    /* If set, this takes the place of the text. */
    void (*draw_page)(editor *ed, grid *screen, area rows);
} mode;

/* Find and replace. */
typedef struct finder {
    field wanted;
    field replacement;
    bool match_case;
    bool marking; /* Matches are marked on screen. */
    search job;
    /* Set while `job` is under way, and told how it ended. */
    void (*on_result)(editor *ed, const match *found);
    size_t start; /* Where the cursor was when the prompt opened. */
    size_t replaced;
} finder;

struct editor {
    session *session;
    terminal *term;
    buffer buf;
    view window;
    area text_rows; /* Where the view was last drawn. */
    highlighter *colours;
    roster people;
    byte_string clipboard;
    finder find;

    const mode *mode;
    char question[SESSION_MESSAGE_MAX]; /* Shown above the hints, unless empty. */
    field *answer;                      /* Shown after it, unless NULL. */
    field copy_name;
    field line_number;

    struct {
        char text[SESSION_MESSAGE_MAX];
        bool is_error;  /* It stays until a key is pressed. */
        bool is_news;   /* No key caused it, so typing on must not wipe it before it is read. */
        uint64_t shown; /* When, by the loop's clock. */
    } message;

    struct {
        uint64_t time;
        size_t pos;
        unsigned count; /* 2 for a double click. 0 if the last press was outside the text. */
    } click;

    uint32_t previous_key;
    uint64_t following; /* The id of the person whom the view follows, or 0. */
    uint64_t chosen;    /* The id of the person last picked. */
    int page_scroll;
    bool scrolled_away; /* The wheel has moved the view, so it need not show the cursor. */
    bool selecting;     /* Moves extend the selection without Shift. */
    bool show_authors;
    bool hide_syntax;
    bool release_mouse;
    bool quit_after_save;
    bool wants_suspend;
    bool wants_quit;
};

/* Switches mode, and takes down any question. */
void editor_enter(editor *ed, const mode *next);

/* Switches to a mode that asks something. `answer` is NULL if a single key answers. */
void editor_ask(editor *ed, const mode *next, field *answer, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Hands a key to the answer being typed. Returns whether its text changed. */
bool editor_type_answer(editor *ed, const key *pressed);

/* Show a message in place of the hints. */
void editor_say(editor *ed, const char *format, ...) __attribute__((format(printf, 2, 3)));
void editor_complain(editor *ed, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Shows a message that no key caused, after any other such that may not have been read yet. */
void editor_announce(editor *ed, const char *news, bool is_error);

/* Whether such a message is too fresh for a key to take it down. */
bool editor_has_news(const editor *ed);

session_status editor_status(const editor *ed);

/* Whether the text may be edited now. If not, it says why. */
bool editor_may_edit(editor *ed);

/* Says why an edit failed, if it did. Returns whether it worked. */
bool editor_check(editor *ed, ll_status status);

/* Whether a key backs out of a question or page. */
bool is_cancel(const key *pressed);

/* Whether it is that letter, in either case. */
bool is_letter(const key *pressed, char lower_case);

/* "s", unless `count` is 1. */
const char *plural(uint64_t count);

#endif
