#include "samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_SAMPLE = 1 << 16 };

void must(ll_status status, const char *call)
{
    if (status == LL_OK)
        return;
    (void)fprintf(stderr, "ll-samples: %s: %s\n", call, ll_status_message(status));
    exit(1);
}

void save_sample(const char *name, const ll_buffer *bytes)
{
    FILE *file = fopen(name, "wb");
    bool written = file && fwrite(bytes->data, 1, bytes->len, file) == bytes->len;
    must(file && fclose(file) == 0 && written ? LL_OK : LL_ERR_IO, name);
}

void load_sample(const char *name, ll_buffer *bytes)
{
    ll_buffer_free(bytes);
    bytes->data = malloc(LARGEST_SAMPLE);
    bytes->capacity = LARGEST_SAMPLE;
    FILE *file = bytes->data ? fopen(name, "rb") : NULL;
    bytes->len = file ? fread(bytes->data, 1, LARGEST_SAMPLE, file) : 0;
    must(file && fclose(file) == 0 && bytes->len > 0 ? LL_OK : LL_ERR_IO, name);
}

ll_text *text_of(ll_doc *doc)
{
    ll_text *text;
    MUST(ll_doc_text(doc, "text", &text));
    return text;
}

static void read_first_update(ll_buffer *bytes)
{
    ll_doc *doc;
    MUST(ll_doc_new(NULL, &doc));
    load_sample("update-first", bytes);
    MUST(ll_doc_apply(doc, bytes->data, bytes->len));
    report_document("first update", doc);
    ll_doc_free(doc);
}

static void read_snapshot(ll_buffer *bytes)
{
    ll_doc *doc;
    ll_doc *copy;
    load_sample("snapshot", bytes);
    MUST(ll_doc_load(NULL, bytes->data, bytes->len, &doc));
    MUST(ll_doc_load(NULL, bytes->data, bytes->len, &copy));
    report_document("snapshot", doc);

    /* The late update reaches the copy only if the stored version is understood. */
    load_sample("update-late", bytes);
    MUST(ll_doc_apply(doc, bytes->data, bytes->len));
    ll_buffer update = {0};
    load_sample("version", bytes);
    MUST(ll_doc_update_since(doc, bytes->data, bytes->len, &update));
    MUST(ll_doc_apply(copy, update.data, update.len));
    report_document("late update", copy);

    ll_mark *mark;
    load_sample("mark", bytes);
    MUST(ll_mark_load(text_of(doc), bytes->data, bytes->len, &mark));
    report_mark(mark);

    ll_mark_free(mark);
    ll_buffer_free(&update);
    ll_doc_free(copy);
    ll_doc_free(doc);
}

static void read_journal(ll_buffer *bytes)
{
    ll_doc *doc;
    ll_sync *sync;
    ll_sync_options options = {.size = sizeof options, .name = "ann", .journal = true};
    MUST(ll_doc_new(NULL, &doc));
    MUST(ll_sync_new(doc, &options, &sync));
    load_sample("record-1", bytes);
    MUST(ll_sync_restore(sync, bytes->data, bytes->len));
    load_sample("record-2", bytes);
    MUST(ll_sync_restore(sync, bytes->data, bytes->len));
    report_document("journal", doc);
    ll_sync_free(sync);
    ll_doc_free(doc);
}

static void read_state(ll_buffer *bytes)
{
    ll_state *state;
    MUST(ll_state_new(NULL, &state));
    load_sample("values", bytes);
    MUST(ll_state_merge(state, bytes->data, bytes->len));
    report_state(state);
    ll_state_free(state);
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "write") == 0) {
        write_samples();
    } else if (argc == 2 && strcmp(argv[1], "read") == 0) {
        ll_buffer bytes = {0};
        read_first_update(&bytes);
        read_snapshot(&bytes);
        read_journal(&bytes);
        read_state(&bytes);
        ll_buffer_free(&bytes);
    } else {
        (void)fputs("usage: ll-samples write|read (in the working directory)\n", stderr);
        return 2;
    }
    return 0;
}
