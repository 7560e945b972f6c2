#include "doc/notes.h"
#include "doc/text.h"
#include "doc/values.h"
#include "list/check.h"

enum { DEFAULT_EARLY_BYTES = 16 << 20 };

static ll_status start_state(ll_doc *doc, const ll_doc_options *options)
{
    LL_TRY(ll__random_init(&doc->random, options->seed));
    doc->state = ll__alloc_zeroed(doc->alloc, 1, sizeof *doc->state);
    if (!doc->state)
        return LL_ERR_NOMEM;
    ll_doc_set_max_text_bytes(doc, options->max_text_bytes);
    doc->state->forest.alloc = doc->alloc;
    doc->state->broadcast.max_early_bytes =
        options->max_early_bytes ? options->max_early_bytes : DEFAULT_EARLY_BYTES;

    uint64_t drawn[5];
    for (size_t i = 0; i < sizeof drawn / sizeof *drawn; i++)
        drawn[i] = ll__random_id(&doc->random);
    ll__history *history = ll__doc_history(doc);
    ll__history_init(history, doc->alloc, options->replica ? options->replica : drawn[2],
                     options->member ? options->member : drawn[3], drawn[4]);
    history->id_fixed = memcmp(options->id, history->id, sizeof history->id) != 0;
    memcpy(history->id, history->id_fixed ? (const void *)options->id : drawn, sizeof history->id);
    return ll__objects_new(doc->alloc, &doc->state->objects);
}

ll_status ll_doc_new(const ll_doc_options *options, ll_doc **doc)
{
    ll_doc_options chosen;
    LL_TRY(ll__sized_read(&chosen, sizeof chosen, options));
    if (!doc || (chosen.allocator && (!chosen.allocator->reallocate || !chosen.allocator->release)))
        return LL_ERR_ARGUMENT;
    ll_doc *made = ll__alloc(chosen.allocator, sizeof *made);
    if (!made)
        return LL_ERR_NOMEM;
    *made = (ll_doc){.alloc = chosen.allocator,
                     .max_received_bytes = LL_TEXT_BYTES_MAX,
                     .members.hold = UINT64_MAX};
    ll_status status = start_state(made, &chosen);
    if (status == LL_OK)
        *doc = made;
    else
        ll_doc_free(made);
    return status;
}

void ll_doc_free(ll_doc *doc)
{
    if (!doc)
        return;
    for (size_t i = 0; i < doc->texts.count; i++)
        ll__text_free(doc->texts.items[i]);
    LL_RELEASE(doc->alloc, &doc->texts);
    LL_RELEASE(doc->alloc, &doc->mending.revived);
    LL_RELEASE(doc->alloc, &doc->mending.wiped_early);
    ll__objections_clear(doc);
    LL_RELEASE(doc->alloc, &doc->observers);
    ll__members_clear(doc);
    ll__values_free(doc);
    if (doc->state) {
        if (doc->state->objects)
            ll__objects_free(doc->state->objects);
        LL_RELEASE(doc->alloc, &doc->state->ties.all);
        ll__forest_clear(&doc->state->forest);
        ll__broadcast_clear(&doc->state->broadcast);
        ll__free(doc->alloc, doc->state);
    }
    ll__free(doc->alloc, doc);
}

bool ll_doc_is_blank(const ll_doc *doc)
{
    return ll__doc_history(doc)->end == 0;
}

const uint8_t *ll_doc_id(const ll_doc *doc)
{
    return ll__doc_history(doc)->id;
}

uint64_t ll_doc_replica(const ll_doc *doc)
{
    return ll__doc_history(doc)->self_id;
}

void ll_doc_set_max_text_bytes(ll_doc *doc, size_t max_text_bytes)
{
    doc->max_text_bytes =
        max_text_bytes ? LL_MIN(max_text_bytes, LL_TEXT_BYTES_MAX) : LL_TEXT_BYTES_MAX;
}

void ll__doc_set_read_only(ll_doc *doc, bool read_only)
{
    doc->read_only = read_only;
    doc->refusal = read_only ? LL_ERR_READ_ONLY : LL_OK;
}

ll_status ll_doc_begin(ll_doc *doc)
{
    if (doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    if (doc->transactions++ == 0)
        doc->transaction_start = ll__doc_history(doc)->end;
    return LL_OK;
}

ll_status ll_doc_commit(ll_doc *doc)
{
    if (doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    if (doc->transactions == 0)
        return LL_ERR_ARGUMENT;
    doc->transactions--;
    return ll__doc_announce(doc, LL_ORIGIN_LOCAL, LL_OK);
}

void ll_doc_get_stats(const ll_doc *doc, ll_doc_stats *stats)
{
    const ll__history *history = ll__doc_history(doc);
    ll_doc_stats ours = {.text_bytes = doc->state->forest.bytes,
                         .tombstones = doc->state->forest.tombstones,
                         .logged = history->end - history->floor,
                         .early = doc->state->broadcast.early_bytes};
    for (uint32_t i = 0; i < history->replicas.all.count; i++)
        ours.replicas += ll__replica_known(ll__history_replica(history, i)) > 0;
    ll__sized_write(stats, &ours, sizeof ours);
}

ll_status ll_doc_check(ll_doc *doc, uint64_t *tombstones)
{
    if (doc->refusal == LL_ERR_BUSY)
        return LL_ERR_BUSY;
    const ll__history *history = ll__doc_history(doc);
    const ll__forest *forest = &doc->state->forest;
    ll__census census = {0};
    for (size_t i = 0; i < doc->texts.count; i++)
        if (!ll__tree_check(&doc->texts.items[i]->tree, history, &census))
            return LL_ERR_CORRUPT;
    if (tombstones)
        *tombstones = census.tombstones;
    return census.bytes == forest->bytes && census.tombstones == forest->tombstones &&
                   census.buried == forest->buried && census.runs == forest->runs &&
                   census.small_trees == forest->small_trees &&
                   census.listed == forest->index.count && ll__history_check(history)
               ? LL_OK
               : LL_ERR_CORRUPT;
}

uint64_t ll__doc_digest(const ll_doc *doc, bool with_notes)
{
    ll__hasher hasher;
    ll__hasher_init(&hasher);
    for (size_t i = 0; i < doc->texts.count; i++) {
        const ll_text *text = doc->texts.items[i];
        if (ll_text_length(text, LL_BYTES) == 0)
            continue;
        ll__hasher_add(&hasher, text->name, (size_t)text->name_len + 1);
        ll__hasher_add_u64(&hasher, ll_text_length(text, LL_BYTES));
        for (const ll__leaf *leaf = ll__tree_first_leaf(&text->tree); leaf; leaf = leaf->next) {
            ll__hasher_add(&hasher, leaf->bytes + leaf->text_start, ll__leaf_before_gap(leaf));
            ll__hasher_add(&hasher, leaf->bytes + leaf->gap_end, ll__leaf_after_gap(leaf));
        }
    }
    ll__key notes = ll__notes_prefix();
    ll__hasher_add_u64(&hasher,
                       ll__objects_digest(doc->state->objects, with_notes ? NULL : &notes));
    return ll__hasher_result(&hasher);
}

uint64_t ll_doc_digest(ll_doc *doc)
{
    return ll__doc_digest(doc, false);
}
