#include "doc/copy_note.h"

static int compare_names(const void *a, const void *b)
{
    const ll__tie *one = a;
    const ll__tie *other = b;
    return LL_COMPARE(ll__id_key(one->name), ll__id_key(other->name));
}

/* Only forged notes tie one name twice. */
static void drop_overlaps(ll__ties *ties)
{
    size_t kept = 0;
    uint64_t reached = 0;
    for (size_t i = 0; i < ties->all.count; i++) {
        ll__tie tie = ties->all.items[i];
        if (ll__id_key(tie.name) < reached)
            continue;
        reached = ll__id_key(tie.name) + tie.len;
        ties->all.items[kept++] = tie;
    }
    ties->all.count = kept;
}

static void keep_latest(ll__id *kept, uint64_t *latest, ll__id copy, uint64_t generation)
{
    if (generation >= *latest) {
        *kept = copy;
        *latest = generation;
    }
}

static ll_status read_notes(const ll_doc *doc, ll__ties *ties)
{
    uint64_t latest = 0;
    uint64_t own_latest = 0;
    for (const ll__entry *entry = ll__notes_seek(doc, LL_NOTE_COPIES, (ll_bytes){0}); entry;
         entry = ll__notes_next(entry)) {
        ll__claim claim;
        for (ll__claim_reader reader = ll__copy_note_open(doc, entry);
             ll__copy_note_next(&reader, &claim);) {
            ll__replica *typist = ll__history_replica(reader.history, claim.roots.first.replica);
            typist->author = typist->author ? typist->author : reader.author;
            if (claim.kind != LL_CLAIM_COPIED)
                continue;
            LL_TRY(LL_RESERVE(doc->alloc, &ties->all, 1));
            LL_PUSH(&ties->all) = (ll__tie){claim.copy, claim.roots.first, claim.roots.len,
                                            reader.note.moves, reader.note.generation};
            if (claim.copy.counter >
                ll__history_replica(reader.history, claim.copy.replica)->version)
                continue;
            keep_latest(&ties->last, &latest, claim.copy, reader.note.generation);
            if (reader.note.member == ll_doc_member_id(doc))
                keep_latest(&ties->own_last, &own_latest, claim.copy, reader.note.generation);
        }
        ties->unswept = true;
    }
    return LL_OK;
}

/* A replica's own operations say who its author is, and count for more. */
static void read_authors(const ll_doc *doc, ll__ties *ties)
{
    const ll__history *history = ll__doc_history(doc);
    for (const ll__entry *note = ll__notes_seek(doc, LL_NOTE_AUTHORS, (ll_bytes){0}); note;
         note = ll__notes_next(note)) {
        for (ll__reader in = ll__note_body(note); ll__reader_left(&in) >= 2 * sizeof(uint64_t);) {
            uint32_t number = ll__replicas_find(&history->replicas, ll__read_u64(&in));
            uint64_t member = ll__read_u64(&in);
            if (number != LL_NO_REPLICA && ll__history_replica(history, number)->author == 0)
                ll__history_replica(history, number)->author = member;
        }
        ties->unswept = true;
    }
}

/* A note is removed only by someone who has collected its copies. So any that is still shown here
 * was deleted, and must not live on as a character of its own. */
static ll_status condemn_untied(ll_doc *doc, const ll__ties *before, const ll__ties *now)
{
    for (size_t i = 0, at = 0; i < before->all.count; i++) {
        const ll__tie *tie = &before->all.items[i];
        while (at < now->all.count && compare_names(&now->all.items[at], tie) < 0)
            at++;
        if (at == now->all.count || compare_names(&now->all.items[at], tie) > 0)
            LL_TRY(ll__mend_condemn_names(doc, (ll__range){tie->name, tie->len}));
    }
    return LL_OK;
}

ll_status ll__ties_refresh(ll_doc *doc)
{
    ll__ties *ties = &doc->state->ties;
    if (!ties->stale)
        return LL_OK;
    ll__ties read = {0};
    ll_status status = read_notes(doc, &read);
    LL_SORT(&read.all, compare_names);
    drop_overlaps(&read);
    if (status == LL_OK)
        status = condemn_untied(doc, ties, &read);
    if (status != LL_OK) {
        LL_RELEASE(doc->alloc, &read.all);
        return status;
    }
    read_authors(doc, &read);
    LL_RELEASE(doc->alloc, &ties->all);
    *ties = read;
    return LL_OK;
}

ll__identity ll__identify(const ll_doc *doc, ll__id id, uint32_t *len)
{
    const ll__ties *ties = &doc->state->ties;
    ll__id name = ll__lineages_name(&doc->state->forest.lineages, id, len);
    uint64_t key = ll__id_key(name);
    size_t passed = 0;
    LL_BISECT(passed, ties->all.count,
              ll__id_key(ties->all.items[probe].name) + ties->all.items[probe].len <= key);
    if (passed == ties->all.count)
        return (ll__identity){name, name, NULL};
    const ll__tie *tie = &ties->all.items[passed];
    if (key < ll__id_key(tie->name)) {
        *len = (uint32_t)LL_MIN(*len, ll__id_key(tie->name) - key);
        return (ll__identity){name, name, NULL};
    }
    uint32_t offset = name.counter - tie->name.counter;
    *len = LL_MIN(*len, tie->len - offset);
    return (ll__identity){name, ll__id_plus(tie->root, offset), tie};
}

size_t ll__ties_most_breaks(const ll_doc *doc)
{
    const ll__lineages *lineages = &doc->state->forest.lineages;
    size_t renamings = 0;
    for (size_t i = 0; i < lineages->count; i++)
        renamings += lineages->items[i].renamings.count;
    return 2 * (renamings + doc->state->ties.all.count);
}

void ll__each_bearer(const ll__forest *forest, ll__range names,
                     void (*found)(void *owner, ll__range ids), void *owner)
{
    uint64_t first = ll__id_key(names.first);
    found(owner, names);
    for (uint32_t replica = 0; replica < forest->lineages.count; replica++) {
        const ll__lineage *lineage = &forest->lineages.items[replica];
        for (size_t i = 0; i < lineage->renamings.count; i++) {
            const ll__renaming *renaming = &lineage->renamings.items[i];
            uint64_t start = ll__id_key(renaming->name);
            uint64_t low = LL_MAX(first, start);
            uint64_t high = LL_MIN(first + names.len, start + renaming->len);
            if (low < high)
                found(owner, (ll__range){{replica, renaming->counter + (uint32_t)(low - start)},
                                         (uint32_t)(high - low)});
        }
    }
}

typedef struct search {
    const ll__history *history;
    const ll__tree *tree;
    uint64_t generation; /* of the name in hand */
    ll__spot best;
    uint64_t best_generation;
} search;

static bool is_better(const search *query, ll__spot spot)
{
    bool shown = ll__run_shown(ll__spot_run(spot));
    if (!query->best.leaf || shown != (bool)ll__run_shown(ll__spot_run(query->best)))
        return !query->best.leaf || shown;
    return query->generation != query->best_generation
               ? query->generation > query->best_generation
               : ll__replicas_compare(&query->history->replicas, ll__spot_id(spot),
                                      ll__spot_id(query->best)) < 0;
}

static void consider(void *owner, ll__range ids)
{
    search *query = owner;
    ll__spot spot;
    if (ll__forest_find(query->tree->forest, ids.first, &spot) && spot.leaf->tree == query->tree &&
        is_better(query, spot)) {
        query->best = spot;
        query->best_generation = query->generation;
    }
}

bool ll__ties_locate(const ll_doc *doc, const ll__tree *tree, ll__id root, ll__spot *spot,
                     uint64_t *generation)
{
    const ll__ties *ties = &doc->state->ties;
    search query = {.history = ll__doc_history(doc), .tree = tree};
    consider(&query, (ll__range){root, 1});
    if (!query.best.leaf || !ll__run_shown(ll__spot_run(query.best))) {
        ll__each_bearer(tree->forest, (ll__range){root, 1}, consider, &query);
        for (size_t i = 0; i < ties->all.count; i++) {
            const ll__tie *tie = &ties->all.items[i];
            uint64_t offset = ll__id_key(root) - ll__id_key(tie->root);
            query.generation = tie->generation;
            if (offset < tie->len)
                ll__each_bearer(tree->forest,
                                (ll__range){ll__id_plus(tie->name, (uint32_t)offset), 1}, consider,
                                &query);
        }
    }
    *spot = query.best;
    if (generation)
        *generation = query.best_generation;
    return query.best.leaf != NULL;
}

typedef struct presence {
    ll__forest *forest;
    bool any;
} presence;

static void look_for(void *owner, ll__range ids)
{
    presence *query = owner;
    ll__spot spot;
    query->any = query->any || ll__forest_find_any(query->forest, ids.first, ids.len, &spot);
}

/* Each member removes its own notes, and anyone those of a member who has gone. */
static bool may_remove(const ll_doc *doc, uint64_t member)
{
    return member == ll_doc_member_id(doc) || !ll__members_find(doc, member);
}

static uint64_t author_of(const ll_doc *doc, const ll__entry *note)
{
    const ll__history *history = ll__doc_history(doc);
    ll__id id = ll__replicas_id(&history->replicas, note->dot);
    return id.counter ? ll__history_replica(history, id.replica)->author : 0;
}

static bool is_needless(const ll_doc *doc, const ll__entry *note)
{
    ll__claim_reader reader = ll__copy_note_open(doc, note);
    if (!may_remove(doc, reader.note.member))
        return false;
    presence query = {&doc->state->forest, false};
    ll__claim claim;
    while (!query.any && ll__copy_note_next(&reader, &claim))
        if (claim.kind == LL_CLAIM_COPIED)
            ll__each_bearer(query.forest, (ll__range){claim.copy, claim.roots.len}, look_for,
                            &query);
    return !query.any;
}

ll_status ll__ties_sweep(ll_doc *doc, bool *issued)
{
    const ll__history *history = ll__doc_history(doc);
    ll__ties *ties = &doc->state->ties;
    /* With an empty log every note is stable, even one that came by a rejoin. */
    if (!ties->unswept || history->floor < history->end || ll__doc_writable(doc) != LL_OK)
        return LL_OK;
    LL_TRY(ll__members_refresh(doc));
    ll__note_edit edit = ll__note_edit_begin(doc);
    for (const ll__entry *note = ll__notes_seek(doc, LL_NOTE_COPIES, (ll_bytes){0}); note;
         note = ll__notes_next(note))
        if (is_needless(doc, note))
            ll__note_edit_remove(&edit, note);
    for (ll__note_kind kind = LL_NOTE_AUTHORS; kind <= LL_NOTE_ORPHANS; kind++)
        for (const ll__entry *note = ll__notes_seek(doc, kind, (ll_bytes){0}); note;
             note = ll__notes_next(note))
            if (may_remove(doc, author_of(doc, note)))
                ll__note_edit_remove(&edit, note);
    LL_TRY(ll__note_edit_end(&edit));
    ties->unswept = false;
    *issued = *issued || history->floor < history->end;
    return LL_OK;
}
