/* The snapshot format (docs/formats.md). */
#include "base/envelope.h"
#include "doc/forget.h"
#include "doc/text.h"
#include "list/list_codec.h"
#include "list/log_codec.h"

#define SNAPSHOT_MARK "LLsn"

enum { FIRST_FORMAT = 1, TEXTLESS_FORMAT = 2 };
enum { HISTORY_SECTION, OBJECTS_SECTION, NAMES_SECTION, FIRST_COLUMN };
enum { FIRST_LOG_COLUMN = FIRST_COLUMN + LL_COLUMNS, SECTIONS = FIRST_LOG_COLUMN + LL_LOG_COLUMNS };

typedef struct layout {
    uint32_t format;
    size_t stand_ins; /* in the first format */
    ll__effort effort;
} layout;

static size_t sections_in(uint32_t format)
{
    return format == FIRST_FORMAT ? FIRST_LOG_COLUMN : SECTIONS;
}

typedef LL_ARRAY(ll__tree *) tree_list;

static uint64_t number_of(const void *owner, uint64_t replica)
{
    const ll__history *history = owner;
    uint32_t found = ll__replicas_find(&history->replicas, replica);
    uint32_t number = found == LL_NO_REPLICA ? found : ll__history_replica(history, found)->number;
    return number == LL_NO_REPLICA ? UINT64_MAX : number;
}

static bool replica_of(const void *owner, uint64_t number, uint64_t *replica)
{
    const ll__history *history = owner;
    if (number >= history->replicas.all.count)
        return false;
    *replica = ll__history_replica(history, (uint32_t)number)->id;
    return true;
}

/* A visitor who left nothing behind should cost no more than its replica's id. One whose last act
 * was not to leave may yet go on under that id. */
static ll_status save_history(ll_doc *doc, layout how, const tree_list *trees, ll__writer *writer)
{
    ll__history *history = ll__doc_history(doc);
    LL_TRY(ll__members_refresh(doc));
    LL_TRY(ll__ties_refresh(doc));
    bool *authored = ll__alloc_zeroed(doc->alloc, history->replicas.all.count, sizeof *authored);
    if (!authored)
        return LL_ERR_NOMEM;
    for (uint32_t i = 0; i < history->replicas.all.count; i++) {
        const ll__replica *replica = ll__history_replica(history, i);
        authored[i] = replica->floor < replica->version || replica->left_at < replica->version ||
                      doc->members.all.count == 0 || ll__members_find(doc, replica->author);
    }
    for (size_t i = 0; i < trees->count; i++)
        ll__list_flag_authors(trees->items[i], authored);
    for (size_t i = 0; i < doc->state->ties.all.count; i++)
        authored[doc->state->ties.all.items[i].root.replica] = true;
    if (how.format == FIRST_FORMAT)
        ll__history_save(history, authored, how.stand_ins, writer);
    else
        ll__history_save_versions(history, authored, writer);
    ll__free(doc->alloc, authored);
    return LL_OK;
}

static ll_status save_list(ll_doc *doc, layout how, const tree_list *trees, ll__writer *sections)
{
    ll__history *history = ll__doc_history(doc);
    const ll__forest *forest = &doc->state->forest;
    ll__run_table table = {0};
    bool textless = how.format == TEXTLESS_FORMAT;
    ll_status status = ll__list_save(forest, trees->items, trees->count, history,
                                     sections + FIRST_COLUMN, textless ? &table : NULL);
    if (status == LL_OK && textless)
        status = ll__log_save(history, &forest->lineages, &table, sections + FIRST_LOG_COLUMN);
    ll__run_table_clear(&table, doc->alloc);
    return status;
}

static ll_status save_sections(ll_doc *doc, layout how, tree_list *trees, ll__writer *sections)
{
    const ll__history *history = ll__doc_history(doc);
    LL_TRY(LL_RESERVE(doc->alloc, trees, doc->texts.count));
    for (size_t i = 0; i < doc->texts.count; i++) {
        ll_text *text = doc->texts.items[i];
        if (!ll__tree_first_run(&text->tree).leaf)
            continue;
        LL_PUSH(trees) = &text->tree;
        ll__write_blob(&sections[NAMES_SECTION], text->name, text->name_len);
    }
    LL_TRY(save_history(doc, how, trees, &sections[HISTORY_SECTION]));
    ll__objects_save(doc->state->objects, (ll__numbering){number_of, replica_of, history},
                     &sections[OBJECTS_SECTION]);
    LL_TRY(save_list(doc, how, trees, sections));
    for (size_t i = 0; i < SECTIONS; i++)
        if (sections[i].failed)
            return LL_ERR_NOMEM;
    return LL_OK;
}

static ll_status save(ll_doc *doc, layout how, ll__writer *writer)
{
    ll_buffer sections[SECTIONS];
    ll__writer writers[SECTIONS];
    tree_list trees = {0};
    for (size_t i = 0; i < SECTIONS; i++) {
        sections[i] = (ll_buffer){.allocator = doc->alloc};
        writers[i] = ll__writer_replace(&sections[i]);
    }
    ll_status status = save_sections(doc, how, &trees, writers);
    if (status == LL_OK) {
        size_t start = ll__envelope_begin(writer, SNAPSHOT_MARK, how.format);
        ll__write_bytes(writer, ll_doc_id(doc), LL_DOC_ID_SIZE);
        status = ll__pack(doc->alloc, sections, sections_in(how.format), how.effort, writer);
        ll__envelope_end(writer, start);
    }
    for (size_t i = 0; i < SECTIONS; i++)
        ll_buffer_free(&sections[i]);
    LL_RELEASE(doc->alloc, &trees);
    writer->failed = writer->failed || status != LL_OK;
    /* Members that were added since start from a snapshot, and so miss nothing. */
    if (!writer->failed && doc->members.all.count > 1)
        doc->state->untaken_collected = false;
    return writer->failed ? LL_ERR_NOMEM : LL_OK;
}

/* Without a log the first format is as good, and every release reads it. */
ll_status ll__doc_save(ll_doc *doc, ll__effort effort, ll__writer *writer)
{
    const ll__history *history = ll__doc_history(doc);
    uint32_t format = history->floor == history->end ? FIRST_FORMAT : TEXTLESS_FORMAT;
    return save(doc, (layout){format, 0, effort}, writer);
}

ll_status ll__doc_save_old(ll_doc *doc, size_t stand_ins, ll__writer *writer)
{
    ll__doc_forget(doc);
    return save(doc, (layout){FIRST_FORMAT, stand_ins, LL_PACK_QUICK}, writer);
}

ll_status ll_doc_save(ll_doc *doc, ll_buffer *snapshot)
{
    ll__writer writer = ll__writer_replace(snapshot);
    LL_TRY(ll__doc_settle(doc));
    (void)ll__doc_save(doc, LL_PACK_SMALL, &writer);
    return ll__writer_finish(&writer);
}

static ll_status load_list(ll_doc *doc, uint32_t format, const tree_list *trees,
                           ll__reader *sections)
{
    ll__history *history = ll__doc_history(doc);
    ll__forest *forest = &doc->state->forest;
    ll__run_table table = {0};
    bool textless = format == TEXTLESS_FORMAT;
    ll_status status = ll__list_load(forest, trees->items, trees->count, history,
                                     sections + FIRST_COLUMN, textless ? &table : NULL);
    if (status == LL_OK && textless)
        status = ll__log_load(history, &forest->lineages, &table, sections + FIRST_LOG_COLUMN);
    ll__run_table_clear(&table, doc->alloc);
    return status;
}

static ll_status load_sections(ll_doc *doc, uint32_t format, tree_list *trees, ll__reader *sections)
{
    ll__history *history = ll__doc_history(doc);
    LL_TRY(format == FIRST_FORMAT ? ll__history_load(history, &sections[HISTORY_SECTION])
                                  : ll__history_load_versions(history, &sections[HISTORY_SECTION]));
    LL_TRY(ll__objects_load(doc->state->objects, (ll__numbering){number_of, replica_of, history},
                            &sections[OBJECTS_SECTION]));
    while (ll__reader_left(&sections[NAMES_SECTION]) > 0) {
        size_t len;
        const uint8_t *name = ll__read_blob(&sections[NAMES_SECTION], &len);
        if (len == 0 || !ll__utf8_valid_name(name, len) || ll__doc_find_text(doc, name, len))
            return LL_ERR_MALFORMED;
        ll_text *text;
        LL_TRY(LL_RESERVE(doc->alloc, trees, 1));
        LL_TRY(ll__doc_ensure_text(doc, name, len, &text));
        LL_TRY(ll__text_count_as_written(text));
        LL_PUSH(trees) = &text->tree;
    }
    for (size_t i = 0; i < FIRST_COLUMN; i++)
        if (!ll__reader_done(&sections[i]))
            return LL_ERR_MALFORMED;
    LL_TRY(load_list(doc, format, trees, sections));
    doc->taken = history->end;
    doc->members.stale = doc->state->ties.stale = true;
    return ll__ties_refresh(doc);
}

static ll_status load(ll_doc *doc, uint32_t format, ll__reader *body)
{
    ll__history *history = ll__doc_history(doc);
    const uint8_t *id = ll__read_bytes(body, LL_DOC_ID_SIZE);
    if (body->failed)
        return LL_ERR_MALFORMED;
    if (history->id_fixed && memcmp(id, history->id, LL_DOC_ID_SIZE) != 0)
        return LL_ERR_OTHER_DOCUMENT;
    memcpy(history->id, id, LL_DOC_ID_SIZE);
    history->id_fixed = true;

    ll__reader sections[SECTIONS];
    ll_buffer storage = {.allocator = doc->alloc};
    tree_list trees = {0};
    ll_status status = ll__unpack(doc->alloc, body, sections, sections_in(format), &storage);
    if (status == LL_OK)
        status =
            ll__reader_done(body) ? load_sections(doc, format, &trees, sections) : LL_ERR_MALFORMED;
    ll_buffer_free(&storage);
    LL_RELEASE(doc->alloc, &trees);
    ll__forest_trim(&doc->state->forest, 0);
    return status;
}

static uint32_t format_of(const uint8_t *snapshot, size_t len)
{
    return ll__envelope_version(snapshot, len, SNAPSHOT_MARK);
}

bool ll__snapshot_is_textless(const uint8_t *snapshot, size_t len)
{
    return format_of(snapshot, len) >= TEXTLESS_FORMAT;
}

uint64_t ll__snapshot_unpacked_size(const uint8_t *snapshot, size_t len)
{
    ll__reader body;
    if (ll__envelope_open(snapshot, len, SNAPSHOT_MARK, TEXTLESS_FORMAT, &body) != LL_OK)
        return 0;
    ll__read_bytes(&body, LL_DOC_ID_SIZE);
    return ll__unpacked_size(body, sections_in(format_of(snapshot, len)));
}

ll_status ll_doc_load(const ll_doc_options *options, const uint8_t *snapshot, size_t len,
                      ll_doc **doc)
{
    ll__reader body;
    ll_doc *made;
    if (!doc)
        return LL_ERR_ARGUMENT;
    LL_TRY(ll__envelope_open(snapshot, len, SNAPSHOT_MARK, TEXTLESS_FORMAT, &body));
    LL_TRY(ll_doc_new(options, &made));
    ll_status status = load(made, format_of(snapshot, len), &body);
    if (status == LL_OK)
        *doc = made;
    else
        ll_doc_free(made);
    return status;
}
