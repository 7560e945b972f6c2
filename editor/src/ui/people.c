/* The panel of who is here, and jumping to or following someone. */
#include "ui/actions.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

enum { NAME_COLUMNS = 20, HEADING_ROWS = 2 };

static void handle_panel(editor *ed, const key *pressed);
static void handle_removal(editor *ed, const key *pressed);
static void draw_panel(editor *ed, grid *screen, area rows);

static const mode panel_mode = {.handle = handle_panel,
                                .hints = (const char *const[]){"Esc", "Close", "Enter", "Jump to",
                                                               "F", "Follow", "R", "Remove", "I",
                                                               "Invite", NULL},
                                .draw_page = draw_panel};

static const mode removal_mode = {.handle = handle_removal,
                                  .hints = (const char *const[]){"Y", "Remove", "N", "Keep", NULL},
                                  .draw_page = draw_panel};

static void jump_to(editor *ed, const person *someone)
{
    ed->selecting = false;
    buffer_move(&ed->buf, someone->head, false);
}

/* The first person with a cursor, from `skip` places after the one last picked. */
static const person *pick_present(editor *ed, size_t skip)
{
    roster_refresh(&ed->people);
    size_t count = roster_count(&ed->people);
    size_t last = roster_find(&ed->people, ed->chosen);
    size_t first = last < count ? last + skip : 0;
    for (size_t i = 0; i < count; i++) {
        const person *someone = roster_at(&ed->people, (first + i) % count);
        if (someone->has_cursor) {
            ed->chosen = someone->id;
            return someone;
        }
    }
    editor_say(ed, "Nobody else is in the text. Alt-I invites someone.");
    return NULL;
}

void action_jump(editor *ed)
{
    const person *someone = pick_present(ed, 1);
    if (someone) {
        jump_to(ed, someone);
        editor_say(ed, "Jumped to %s.", someone->name);
    }
}

void action_follow(editor *ed)
{
    const person *someone = pick_present(ed, 0);
    if (someone)
        ed->following = someone->id;
}

void action_people(editor *ed)
{
    editor_enter(ed, &panel_mode);
}

/* Lists everyone, and returns the index of the row that is picked. */
static size_t list_everyone(editor *ed)
{
    roster_refresh(&ed->people);
    roster_add_members(&ed->people);
    size_t index = roster_find(&ed->people, ed->chosen);
    return index < roster_count(&ed->people) ? index : 0;
}

static void act_on(editor *ed, const person *someone, const key *pressed)
{
    bool follow = is_letter(pressed, 'f');
    ed->chosen = someone->id;
    if (follow || pressed->code == K_ENTER) {
        if (!someone->has_cursor) {
            editor_complain(ed, "%s is not in the text now.", someone->name);
            return;
        }
        editor_enter(ed, &text_mode);
        if (follow)
            ed->following = someone->id;
        else
            jump_to(ed, someone);
    } else if (is_letter(pressed, 'r') || pressed->code == K_DELETE) {
        if (someone->present || someone->role == LL_ROLE_RELAY)
            editor_complain(ed, "Only an editor who is not connected can be removed.");
        else if (editor_may_edit(ed))
            editor_ask(ed, &removal_mode, NULL,
                       "Stop waiting for %s? (y/n) Their link still works, and no edit is lost.",
                       someone->name);
    }
}

static void handle_panel(editor *ed, const key *pressed)
{
    size_t index = list_everyone(ed);
    size_t count = roster_count(&ed->people);
    if (is_cancel(pressed) || pressed->code == (WITH_CTRL | 't') || is_letter(pressed, 'q'))
        editor_enter(ed, &text_mode);
    else if (is_letter(pressed, 'i') || pressed->code == (WITH_ALT | 'i'))
        action_invite(ed);
    else if (pressed->code == K_UP && index > 0)
        ed->chosen = roster_at(&ed->people, index - 1)->id;
    else if (pressed->code == K_DOWN && index + 1 < count)
        ed->chosen = roster_at(&ed->people, index + 1)->id;
    else if (count > 0)
        act_on(ed, roster_at(&ed->people, index), pressed);
}

static void handle_removal(editor *ed, const key *pressed)
{
    bool yes = is_letter(pressed, 'y');
    if (yes || is_letter(pressed, 'n') || is_cancel(pressed))
        editor_enter(ed, &panel_mode);
    if (yes && editor_check(ed, ll_doc_remove_member(session_doc(ed->session), ed->chosen)))
        editor_say(ed, "Removed.");
}

/* A date, unlike "five minutes ago", stays true without a redraw. */
static void describe_absence(const person *someone, char *out, size_t size)
{
    time_t heard = (time_t)(someone->heard_ms / 1000);
    struct tm local;
    if (!heard || !localtime_r(&heard, &local) ||
        !strftime(out, size, "last seen %b %d %H:%M", &local))
        (void)snprintf(out, size, "not connected");
}

static void describe(const editor *ed, const person *someone, char *out, size_t size)
{
    const char *state = someone->away ? "away" : "here";
    if (someone->role == LL_ROLE_RELAY)
        (void)snprintf(out, size, "relay, keeps a copy");
    else if (!someone->present)
        describe_absence(someone, out, size);
    else if (someone->has_cursor)
        (void)snprintf(out, size, "%s, line %zu%s", state,
                       line_around(ed->buf.text, someone->head).number + 1,
                       someone->role == LL_ROLE_VIEWER ? ", read-only" : "");
    else
        (void)snprintf(out, size, "%s, no cursor", state);
}

static void draw_person(const editor *ed, grid *screen, int y, const person *someone, bool picked)
{
    enum { STATE_COLUMNS = 28 };
    int name_end = 4 + (screen->columns / 3 < NAME_COLUMNS ? screen->columns / 3 : NAME_COLUMNS);
    style look = {.look = picked ? LOOK_BOLD : 0};
    char words[64];
    grid_write(screen, 1, y, screen->columns, picked ? ">" : " ", look);
    int x = grid_write(screen, 4, y, name_end - 1, someone->name, person_style(someone->colour));
    grid_fill(screen, 3, y, 1, person_style(someone->colour));
    grid_fill(screen, x, y, 1, person_style(someone->colour));

    describe(ed, someone, words, sizeof words);
    x = grid_write(screen, name_end + 1, y, screen->columns, words, look);
    if (someone->behind > 0) {
        (void)snprintf(words, sizeof words, "holds back %" PRIu64 " change%s", someone->behind,
                       plural(someone->behind));
        x = x < name_end + STATE_COLUMNS ? name_end + STATE_COLUMNS : x + 1;
        grid_write(screen, x, y, screen->columns, words, (style){.ink = COLOUR_YELLOW});
    }
}

static void draw_heading(const editor *ed, grid *screen, int y)
{
    ll_doc_stats stats = {.size = sizeof stats};
    ll_doc_get_stats(session_doc(ed->session), &stats);
    session_status status = editor_status(ed);
    char words[SESSION_MESSAGE_MAX] = "";
    if (*status.reason)
        (void)snprintf(words, sizeof words, "%s", status.reason);
    else if (stats.tombstones > 0)
        (void)snprintf(words, sizeof words,
                       "%" PRIu64 " deleted character%s kept until everyone has caught up",
                       stats.tombstones, plural(stats.tombstones));
    int x = grid_write(screen, 1, y, screen->columns, "People", (style){.look = LOOK_BOLD});
    grid_write(screen, x + 3, y, screen->columns, words, (style){.look = LOOK_DIM});
}

static void draw_panel(editor *ed, grid *screen, area rows)
{
    size_t picked = list_everyone(ed);
    if (rows.height > HEADING_ROWS + 1) {
        draw_heading(ed, screen, rows.top);
        rows = (area){rows.top + HEADING_ROWS, rows.height - HEADING_ROWS};
    }
    if (roster_count(&ed->people) == 0)
        grid_write(screen, 1, rows.top, screen->columns, "Only you so far. I invites someone.",
                   (style){0});

    size_t height = (size_t)rows.height;
    size_t first = picked < height ? 0 : picked - height + 1;
    for (size_t i = first; i < roster_count(&ed->people) && i < first + height; i++)
        draw_person(ed, screen, rows.top + (int)(i - first), roster_at(&ed->people, i),
                    i == picked);
}
