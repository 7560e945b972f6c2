/* One history that reaches into every part of the formats: three authors, concurrent edits, values
 * of every type, a collected past, a rejoin, and tombstones that a late update still needs. */
#include "samples.h"

#include <string.h>

enum { ANN = 1, BOB = 2, CY = 3, SOME_TIME_MS = 1000000 };

static ll_doc *replica(uint64_t member)
{
    ll_doc_options options = {.size = sizeof options, .member = member, .seed = member};
    ll_doc *doc;
    MUST(ll_doc_new(&options, &doc));
    return doc;
}

static void splice(ll_doc *doc, size_t pos, size_t count, const char *utf8)
{
    MUST(ll_text_splice(text_of(doc), LL_CHARS, pos, count, utf8, strlen(utf8)));
}

/* Saves the update if it is given a name. */
static void send(ll_doc *from, ll_doc *to, const char *name)
{
    ll_buffer version = {0};
    ll_buffer update = {0};
    MUST(ll_doc_version(to, &version));
    MUST(ll_doc_update_since(from, version.data, version.len, &update));
    MUST(ll_doc_apply(to, update.data, update.len));
    if (name)
        save_sample(name, &update);
    ll_buffer_free(&version);
    ll_buffer_free(&update);
}

static void edit_value(ll_value *value, const char *word)
{
    ll_type type = ll_value_type(value);
    if (type <= LL_RESET_COUNTER) {
        MUST(ll_counter_add(value, 300));
        if (type == LL_RESET_COUNTER)
            MUST(ll_counter_reset(value));
        MUST(ll_counter_add(value, type == LL_G_COUNTER ? 1 : -7));
    } else if (type <= LL_LWW_REGISTER) {
        MUST(ll_register_set_at(value, strlen(word), word, strlen(word)));
    } else {
        MUST(ll_set_add(value, word, strlen(word)));
        MUST(ll_set_add(value, "gone", 4));
        if (type != LL_G_SET)
            MUST(ll_set_remove(value, "gone", 4));
    }
}

static void edit_values(ll_doc *doc, const char *word)
{
    ll_value *map;
    MUST(ll_doc_value(doc, "outer", LL_MAP, &map));
    MUST(ll_map_value(map, "inner", LL_MAP, &map));
    for (ll_type type = LL_G_COUNTER; type < LL_MAP; type++) {
        ll_value *value;
        MUST(ll_doc_value(doc, "top", type, &value));
        edit_value(value, word);
        MUST(ll_map_value(map, "nested", type, &value));
        edit_value(value, word);
    }
    MUST(ll_map_remove(map, "nested", LL_MV_REGISTER));
}

static void begin(ll_doc *ann, ll_doc *bob)
{
    MUST(ll_doc_add_member(ann, ANN, LL_ROLE_EDITOR, "ann"));
    MUST(ll_doc_add_member(ann, BOB, LL_ROLE_RELAY, "bób"));
    splice(ann, 0, 0, "Привет, マイクロ 😊\nthe second line\n");
    ll_text *title;
    MUST(ll_doc_text(ann, "title", &title));
    MUST(ll_text_insert(title, LL_BYTES, 0, "a\0b", 3));
    send(ann, bob, NULL);
    for (size_t i = 0; i < 4; i++) {
        splice(ann, 8 + i, 0, "a");
        splice(bob, 8, 0, "b");
        splice(bob, 28 - i, 1, "");
    }
    edit_values(ann, "ann");
    edit_values(bob, "robert");
    send(ann, bob, NULL);
    send(bob, ann, NULL);
}

static void collect(ll_doc *ann, ll_doc *bob)
{
    ll_buffer version = {0};
    MUST(ll_doc_version(bob, &version));
    MUST(ll_doc_acknowledge(ann, BOB, version.data, version.len));
    MUST(ll_doc_collect(ann, NULL));
    ll_buffer_free(&version);
}

static void save_record(ll_sync *sync, const char *name)
{
    ll_buffer record = {0};
    ll_record_kind kind;
    MUST(ll_sync_step(sync, SOME_TIME_MS));
    MUST(ll_sync_take_record(sync, &kind, &record));
    save_sample(name, &record);
    ll_sync_stored(sync);
    ll_buffer_free(&record);
}

static void write_journal(ll_doc *doc)
{
    ll_sync_options options = {.size = sizeof options, .name = "ann", .journal = true};
    ll_sync *sync;
    MUST(ll_sync_new(doc, &options, &sync));
    save_record(sync, "record-1");
    splice(doc, 0, 1, "journal ");
    save_record(sync, "record-2");
    report_document("journal", doc);
    ll_sync_free(sync);
}

static void write_state(ll_buffer *bytes)
{
    ll_state *states[2];
    for (size_t i = 0; i < 2; i++) {
        ll_state_options options = {.size = sizeof options, .replica = i + 1};
        MUST(ll_state_new(&options, &states[i]));
        for (ll_type type = LL_G_COUNTER; type < LL_MAP; type++) {
            ll_value *value;
            MUST(ll_state_value(states[i], "top", type, &value));
            edit_value(value, i ? "robert" : "ann");
        }
    }
    MUST(ll_state_join(states[0], states[1]));
    MUST(ll_state_save(states[0], bytes));
    save_sample("values", bytes);
    report_state(states[0]);
    ll_state_free(states[1]);
    ll_state_free(states[0]);
}

void write_samples(void)
{
    ll_doc *ann = replica(ANN);
    ll_doc *bob = replica(BOB);
    ll_doc *cy = replica(CY);
    ll_buffer bytes = {0};

    begin(ann, bob);
    send(ann, cy, "update-first");
    report_document("first update", cy);

    splice(cy, 30, 2, "offline");
    splice(bob, 0, 1, "п");
    send(bob, ann, NULL);
    collect(ann, bob);
    MUST(ll_doc_save(ann, &bytes));
    MUST(ll_doc_rejoin(cy, bytes.data, bytes.len, NULL));
    send(cy, ann, NULL);
    splice(ann, 2, 3, "<ann>");
    edit_values(ann, "again");
    MUST(ll_doc_save(ann, &bytes));
    save_sample("snapshot", &bytes);
    MUST(ll_doc_version(ann, &bytes));
    save_sample("version", &bytes);
    report_document("snapshot", ann);

    ll_mark *mark;
    MUST(ll_mark_new(text_of(ann), LL_CHARS, 12, LL_SIDE_RIGHT, &mark));
    MUST(ll_mark_save(mark, &bytes));
    save_sample("mark", &bytes);
    splice(bob, 4, 0, "<bob, in deleted text>");
    send(bob, ann, "update-late");
    report_document("late update", ann);
    report_mark(mark);
    ll_mark_free(mark);

    write_journal(ann);
    write_state(&bytes);
    ll_buffer_free(&bytes);
    ll_doc_free(cy);
    ll_doc_free(bob);
    ll_doc_free(ann);
}
