/* Who takes part in a document, and the colour of each. */
#ifndef COEDIT_UI_ROSTER_H
#define COEDIT_UI_ROSTER_H

#include "edit/byte_string.h"
#include "session/session.h"
#include "view/paint.h"

typedef struct person {
    uint64_t id;     /* The session of someone who is present, or else the member. */
    uint64_t member; /* 0 for someone who only watches. */
    char name[LL_NAME_MAX + 1];
    uint16_t colour;
    ll_role role;
    bool present;
    bool away;
    bool has_cursor;
    size_t anchor;
    size_t head;
    uint64_t behind; /* As in ll_member, and only from roster_add_members(). */
    uint64_t heard_ms;
} person;

enum { MOST_COLOURS = 8 };

typedef struct roster {
    session *session;
    size_t palette_size;
    uint64_t owners[MOST_COLOURS]; /* Who has each colour; 0 if it is free. */
    byte_string people;
    byte_string carets;
} roster;

/* `colours` is how many the terminal has. */
void roster_init(roster *all, session *owner, int colours);
void roster_free(roster *all);

/* Lists those who are present now, apart from oneself. */
void roster_refresh(roster *all);

/* Adds the members who are not, and how far behind each is. */
void roster_add_members(roster *all);

size_t roster_count(const roster *all);
const person *roster_at(const roster *all, size_t index);

/* The index of the person with that id; roster_count() if there is none. */
size_t roster_find(const roster *all, uint64_t id);

/* Points `extras` at the cursors of those listed. They are good until the list next changes. */
void roster_decorate(roster *all, decoration *extras);

/* The colour of a member, which stays the same while the editor runs. `all` is a roster. */
uint16_t roster_colour(void *all, uint64_t member);

#endif
