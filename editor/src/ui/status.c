#include "ui/status.h"

#include <inttypes.h>
#include <stdio.h>

typedef enum weight { DETAIL, GOOD_NEWS, POSITION, STATE, WARNING, ALARM } weight;

enum { MOST_ITEMS = 8, PADDING = 2 };

typedef struct item {
    weight weight;
    bool at_right;
    char text[48];
} item;

typedef struct items {
    item list[MOST_ITEMS];
    size_t count;
} items;

#define ADD(all, importance, ...) \
    (void)snprintf(add_item(all, importance)->text, sizeof((item *)NULL)->text, __VA_ARGS__)

static item *add_item(items *all, weight importance)
{
    item *added = &all->list[all->count++];
    *added =
        (item){.weight = importance, .at_right = importance == DETAIL || importance == POSITION};
    return added;
}

static void describe_connection(items *all, const session_status *status)
{
    switch (status->connection) {
    case SESSION_ALONE:
        ADD(all, STATE, "alone");
        break;
    case SESSION_CONNECTING:
        ADD(all, WARNING, "connecting");
        break;
    case SESSION_CONNECTED:
        ADD(all, STATE, "connected");
        break;
    case SESSION_PARTLY_OFFLINE:
        ADD(all, WARNING, "partly offline");
        break;
    case SESSION_OFFLINE:
        ADD(all, ALARM, "offline");
        break;
    case SESSION_REFUSED:
        ADD(all, ALARM, "refused");
        break;
    }
}

static void describe_edits(items *all, const session_status *status)
{
    if (status->read_only)
        ADD(all, WARNING, "read-only");
    if (!*status->path)
        ADD(all, GOOD_NEWS, "no file");
    else
        ADD(all, STATE, "%s", status->saved ? "file saved" : "file modified");

    if (*status->storage_error)
        ADD(all, ALARM, "cannot store edits");
    else if (status->unsent > 0 && status->connection == SESSION_ALONE)
        ADD(all, GOOD_NEWS, "edits only here");
    else if (status->unsent > 0)
        ADD(all, status->connection == SESSION_CONNECTED ? STATE : WARNING, "%" PRIu64 " unsent",
            status->unsent);
    else if (status->connection != SESSION_ALONE && !status->read_only)
        ADD(all, GOOD_NEWS, "all edits stored");
}

static void describe(items *all, const session_status *status, ll_point cursor)
{
    describe_connection(all, status);
    if (status->loading)
        ADD(all, WARNING, "loading");
    else
        describe_edits(all, status);
    if (status->transfer_total > 0)
        ADD(all, STATE, "%" PRIu64 "%%", status->transfer_done * 100 / status->transfer_total);
    if (status->loading)
        return;
    ADD(all, POSITION, "%zu:%zu", cursor.line + 1, cursor.column + 1);
    ADD(all, DETAIL, "%s%s %s", status->encoding, status->encoding_assumed ? " (assumed)" : "",
        status->line_ending);
}

static int width_of(const item *one)
{
    return one->text[0] ? text_width(one->text) + PADDING : 0;
}

static void drop_until_it_fits(items *all, int columns)
{
    for (size_t left = all->count; left > 1; left--) {
        int width = 0;
        item *lightest = NULL;
        for (item *one = all->list; one < all->list + all->count; one++) {
            width += width_of(one);
            if (one->text[0] && (!lightest || one->weight <= lightest->weight))
                lightest = one;
        }
        if (width <= columns || !lightest)
            return;
        lightest->text[0] = '\0';
    }
}

void status_draw(grid *screen, int y, const session_status *status, ll_point cursor)
{
    static const style bar = {.look = LOOK_REVERSE};
    static const style warning = {COLOUR_BLACK, COLOUR_YELLOW, 0, LOOK_BOLD};
    static const style alarm = {COLOUR_WHITE, COLOUR_RED, LOOK_BOLD, 0};

    items all = {0};
    describe(&all, status, cursor);
    drop_until_it_fits(&all, screen->columns);

    grid_fill(screen, 0, y, screen->columns, bar);
    int left = 0;
    int right = screen->columns;
    for (const item *one = all.list; one < all.list + all.count; one++) {
        int width = width_of(one);
        int x = one->at_right ? right - width : left;
        style look = one->weight == ALARM ? alarm : one->weight == WARNING ? warning : bar;
        grid_fill(screen, x, y, width, look);
        grid_write(screen, x + 1, y, screen->columns, one->text, look);
        if (one->at_right)
            right -= width;
        else
            left += width;
    }
}
