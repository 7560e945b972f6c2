#include "session/report.h"

#include "session/connections.h"
#include "support/io.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static bool member_at(const replica *r, size_t index, ll_member *member)
{
    *member = (ll_member){.size = sizeof *member};
    return ll_doc_member_at(r->doc, index, member) == LL_OK;
}

uint64_t report_unsent(const replica *r, const settings *remembered, bool own_only)
{
    if (own_only || r->viewer || ll_doc_is_blank(r->doc))
        return replica_unsent(r);

    /* Edits from a second terminal are a guest's, but they are unsent all the same. */
    bool has_peers = settings_have_peers(remembered);
    ll_member member;
    for (size_t i = 0; member_at(r, i, &member); i++)
        if (member.id != ll_doc_member_id(r->doc) && member.role != LL_ROLE_GUEST)
            return ll_sync_unsent_chars(r->sync, has_peers);
    /* If no peer was ever reached, none has any of the text. */
    return has_peers ? r->length : 0;
}

void report_member(const ll_member *member, ll_buffer *line)
{
    bytes_add_printable(line, member->name, strlen(member->name), "");
    bytes_format(line, " (%016" PRIx64 ")", member->id);
}

bool report_find_member(const replica *r, const char *who, ll_member *found, failure *why)
{
    size_t matches = 0;
    bool is_self = false;
    ll_member member;
    for (size_t i = 0; member_at(r, i, &member); i++) {
        char id[17];
        (void)snprintf(id, sizeof id, "%016" PRIx64, member.id);
        if (strcasecmp(id, who) != 0 && strcmp(member.name, who) != 0)
            continue;
        if (member.id == ll_doc_member_id(r->doc)) {
            is_self = true;
        } else {
            *found = member;
            matches++;
        }
    }
    if (matches > 1)
        return FAIL(why, "%zu members are called %s; give the id that --status shows", matches,
                    who);
    if (matches == 0 && is_self)
        return FAIL(why, "%s is this copy; to stop sharing it, use --disconnect or --forget", who);
    return matches == 1 || FAIL(why, "no member is called %s; --status lists them", who);
}

static void write_line(ll_buffer *lines, const char *key, const char *value)
{
    bytes_format(lines, "%s: ", key);
    bytes_add_printable(lines, value, strlen(value), "");
    bytes_add(lines, "\n", 1);
}

static void write_number(ll_buffer *lines, const char *key, uint64_t value)
{
    bytes_format(lines, "%s: %" PRIu64 "\n", key, value);
}

static void write_format(ll_buffer *lines, const file_image *image)
{
    char name[ENCODING_NAME_MAX];
    encoding_name(&image->format.encoding, name);
    bytes_format(lines, "encoding: %s%s\n", name,
                 image->format.encoding.assumed ? " (assumed)" : "");
    write_line(lines, "line ending", image_ending_name(image));
}

static void write_silence(ll_buffer *line, uint64_t heard_ms)
{
    static const struct {
        uint64_t seconds;
        char unit;
    } units[] = {{86400, 'd'}, {3600, 'h'}, {60, 'm'}, {1, 's'}};
    if (heard_ms == 0) {
        bytes_format(line, ", not heard from yet");
        return;
    }
    uint64_t now = io_epoch_ms();
    uint64_t seconds = now > heard_ms ? (now - heard_ms) / 1000 : 0;
    size_t i = 0;
    while (i + 1 < ITEMS_IN(units) && seconds < 2 * units[i].seconds)
        i++;
    char since[32] = "";
    time_t then = (time_t)(heard_ms / 1000);
    struct tm local;
    if (localtime_r(&then, &local))
        (void)strftime(since, sizeof since, "%Y-%m-%d %H:%M:%S", &local);
    bytes_format(line, ", silent for %" PRIu64 "%c, since %s", seconds / units[i].seconds,
                 units[i].unit, since);
}

static void write_members(ll_buffer *lines, const replica *r)
{
    static const char *const roles[] = {"editor", "guest", "relay", "viewer"};
    ll_member member;
    write_number(lines, "members", ll_doc_member_count(r->doc));
    for (size_t i = 0; member_at(r, i, &member); i++) {
        bytes_format(lines, "member: ");
        report_member(&member, lines);
        bytes_format(lines, ", %s%s\n",
                     member.role < ITEMS_IN(roles) ? roles[member.role] : "other",
                     member.id == ll_doc_member_id(r->doc) ? ", this copy" : "");
    }
    bytes_format(lines, "waiting for: ");
    member = (ll_member){.size = sizeof member};
    if (ll_doc_waiting_for(r->doc, &member) == LL_OK) {
        report_member(&member, lines);
        write_silence(lines, member.heard_ms);
    } else {
        bytes_format(lines, "nobody");
    }
    bytes_add(lines, "\n", 1);
}

/* Without rooms or keys, so that a status is safe to paste. */
static void write_peers(ll_buffer *lines, const settings *remembered, const keeper *running)
{
    for (size_t i = 0; i < PEERS_MAX; i++) {
        ll_address address = {.size = sizeof address};
        char url[LL_LINK_SIZE];
        if (ll_address_parse(remembered->peers[i].link, &address, NULL) != LL_OK)
            continue;
        address.room[0] = address.key[0] = address.pin[0] = '\0';
        ll_address_format(&address, url);
        bytes_format(lines, "peer: %s", url);
        ll_connection c;
        if (running &&
            connection_find(running->replica->room, running->sharing.peers[i].connection, &c))
            bytes_format(lines, ", %s%s%s", c.status, c.reason[0] ? ": " : "", c.reason);
        bytes_add(lines, "\n", 1);
    }
}

void report_write(const mirror *m, const settings *remembered, const keeper *running,
                  ll_buffer *lines)
{
    const replica *r = m->replica;
    ll_room_info room = {.size = sizeof room};
    ll_doc_stats stats = {.size = sizeof stats};
    char name[LL_NAME_MAX + 1];
    ll_room_get_info(r->room, &room);
    ll_doc_get_stats(r->doc, &stats);
    replica_get_fact(r, FACT_NAME, name, sizeof name);

    write_line(lines, "file", m->folder->file);
    write_line(lines, "state", m->folder->path);
    write_line(lines, "name", name);
    if (m->has_base)
        write_format(lines, &m->base);
    write_line(lines, "access", r->viewer ? "view" : "edit");
    if (running)
        bytes_format(lines, "open in: process %ld\n", (long)getpid());
    write_line(lines, "saved", mirror_is_saved(m) ? "yes" : "no");
    write_line(lines, "changed on disk", mirror_file_has_changed(m) ? "yes" : "no");
    if (room.store_failure)
        write_line(lines, "storage error", room.store_failure);
    write_number(lines, "characters", r->length);
    write_number(lines, "typed", replica_tally(r, TALLY_TYPED));
    write_number(lines, "deleted", replica_tally(r, TALLY_DELETED));
    write_number(lines, "tombstones", stats.tombstones);
    write_number(lines, "unsent", report_unsent(r, remembered, room.live > 0));
    write_members(lines, r);
    write_peers(lines, remembered, running);
}

void report_write_stateless(const char *file, const file_image *image, ll_buffer *lines)
{
    write_line(lines, "file", file);
    write_line(lines, "state", "none");
    write_format(lines, image);
    bytes_format(lines, "typed: 0\ndeleted: 0\ntombstones: 0\nunsent: 0\nmembers: 0\n"
                        "waiting for: nobody\n");
}
