#include "ui/roster.h"

#include <stdio.h>

/* Black can be read on all of them. The first few are basic colours. */
static const uint16_t palette[MOST_COLOURS] = {COLOUR_CYAN,   COLOUR_MAGENTA, COLOUR_GREEN,
                                               COLOUR_YELLOW, COLOUR_RED,     PALETTE(75),
                                               PALETTE(208),  PALETTE(218)};
enum { BASIC_COLOURS = 5 };

void roster_init(roster *all, session *owner, int colours)
{
    *all = (roster){.session = owner};
    all->palette_size = colours >= 256 ? MOST_COLOURS : BASIC_COLOURS;
}

void roster_free(roster *all)
{
    byte_string_free(&all->people);
    byte_string_free(&all->carets);
}

/* A member's id suggests a colour, so that everyone sees the same. If someone who was seen earlier
 * has it, the next free one is taken: telling people apart matters more. */
static uint16_t deal_colour(roster *all, uint64_t id)
{
    size_t slot = id % all->palette_size;
    for (size_t tried = 0; tried < all->palette_size; tried++) {
        if (all->owners[slot] == 0)
            all->owners[slot] = id;
        if (all->owners[slot] == id)
            break;
        slot = (slot + 1) % all->palette_size;
    }
    return palette[slot];
}

uint16_t roster_colour(void *all, uint64_t member)
{
    roster *self = all;
    bool own = member == ll_doc_member_id(session_doc(self->session));
    return own ? COLOUR_DEFAULT : deal_colour(self, member);
}

size_t roster_count(const roster *all)
{
    return all->people.len / sizeof(person);
}

static person *people_of(const roster *all)
{
    return (void *)all->people.data;
}

const person *roster_at(const roster *all, size_t index)
{
    return &people_of(all)[index];
}

size_t roster_find(const roster *all, uint64_t id)
{
    size_t index = 0;
    while (index < roster_count(all) && roster_at(all, index)->id != id)
        index++;
    return index;
}

static void add(roster *all, person *someone, const char *name)
{
    const char *unnamed = someone->role == LL_ROLE_RELAY ? "relay" : "unnamed";
    (void)snprintf(someone->name, sizeof someone->name, "%s", *name ? name : unnamed);
    byte_string_append(&all->people, (const char *)someone, sizeof *someone);
}

void roster_refresh(roster *all)
{
    ll_sync *sync = session_sync(all->session);
    uint64_t own_member = ll_doc_member_id(session_doc(all->session));
    byte_string_clear(&all->people);
    for (size_t i = 0; i < ll_sync_peer_count(sync); i++) {
        ll_peer peer = {.size = sizeof peer};
        if (ll_sync_peer_at(sync, i, LL_BYTES, &peer) != LL_OK || !session_peer_is_person(&peer))
            continue;
        bool own_colour = peer.member != 0 && peer.member != own_member;
        person someone = {.id = peer.session,
                          .member = peer.role == LL_ROLE_VIEWER ? 0 : peer.member,
                          .colour = roster_colour(all, own_colour ? peer.member : peer.session),
                          .role = peer.role,
                          .present = true,
                          .away = peer.away,
                          .has_cursor = peer.text == session_text(all->session),
                          .anchor = peer.anchor,
                          .head = peer.head};
        add(all, &someone, peer.name);
    }
}

void roster_add_members(roster *all)
{
    ll_doc *doc = session_doc(all->session);
    size_t present = roster_count(all);
    for (size_t i = 0; i < ll_doc_member_count(doc); i++) {
        ll_member member = {.size = sizeof member};
        if (ll_doc_member_at(doc, i, &member) != LL_OK || member.id == ll_doc_member_id(doc))
            continue;
        bool listed = false;
        for (size_t j = 0; j < present; j++) {
            if (people_of(all)[j].member == member.id) {
                people_of(all)[j].behind = member.behind;
                listed = true;
            }
        }
        if (listed)
            continue;
        person someone = {.id = member.id,
                          .member = member.id,
                          .colour = member.role == LL_ROLE_RELAY ? COLOUR_WHITE
                                                                 : roster_colour(all, member.id),
                          .role = member.role,
                          .behind = member.behind,
                          .heard_ms = member.heard_ms};
        add(all, &someone, member.name);
    }
}

void roster_decorate(roster *all, decoration *extras)
{
    byte_string_clear(&all->carets);
    for (size_t i = 0; i < roster_count(all); i++) {
        const person *someone = roster_at(all, i);
        caret place = {someone->name, someone->colour, someone->anchor, someone->head};
        if (someone->has_cursor)
            byte_string_append(&all->carets, (const char *)&place, sizeof place);
    }
    extras->carets = (const void *)all->carets.data;
    extras->caret_count = all->carets.len / sizeof(caret);
}
