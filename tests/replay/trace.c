#include "replay/trace.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "support/must.h"

typedef struct loader {
    trace *out;
    size_t parent_count; /* Used of out->parents. */
    size_t string_bytes; /* Used of out->strings. */
    test_failure *failure;
} loader;

static size_t read_gzip(void *buffer, size_t len, void *file)
{
    int got = gzread(file, buffer, (unsigned)len);
    return got < 0 ? (size_t)-1 : (size_t)got;
}

static json_t *parse(const char *path, test_failure *failure)
{
    gzFile file = gzopen(path, "rb");
    if (!file) {
        test_fail(failure, "cannot open it: %s", strerror(errno));
        return NULL;
    }
    json_error_t error;
    json_t *root = json_load_callback(read_gzip, file, JSON_ALLOW_NUL, &error);
    gzclose(file);
    if (!root)
        test_fail(failure, "not JSON: line %d: %s", error.line, error.text);
    return root;
}

static bool read_index(const json_t *value, size_t *index)
{
    *index = (size_t)json_integer_value(value);
    return json_is_integer(value) && json_integer_value(value) >= 0;
}

/* An absent string is an empty one. */
static const char *keep_string(loader *self, const json_t *value, size_t *len)
{
    char *copy = self->out->strings + self->string_bytes;
    *len = json_string_length(value);
    if (*len > 0)
        memcpy(copy, json_string_value(value), *len);
    self->string_bytes += *len + 1;
    return copy;
}

static void allocate(trace *out, const json_t *root, const json_t *txns)
{
    size_t patches = 0;
    size_t parents = 0;
    size_t bytes = json_string_length(json_object_get(root, "startContent")) +
                   json_string_length(json_object_get(root, "endContent")) + 2;
    for (size_t i = 0; i < json_array_size(txns); i++) {
        const json_t *txn = json_array_get(txns, i);
        const json_t *list = json_object_get(txn, "patches");
        parents += json_array_size(json_object_get(txn, "parents"));
        patches += json_array_size(list);
        for (size_t j = 0; j < json_array_size(list); j++)
            bytes += json_string_length(json_array_get(json_array_get(list, j), 2)) + 1;
    }
    out->txns = must_allocate(json_array_size(txns), sizeof *out->txns);
    out->patches = must_allocate(patches, sizeof *out->patches);
    out->parents = must_allocate(parents, sizeof *out->parents);
    out->strings = must_allocate(bytes, 1);
}

static bool read_patches(loader *self, trace_txn *txn, const json_t *list)
{
    trace *out = self->out;
    txn->patches = out->patches + out->patch_count;
    txn->patch_count = json_array_size(list);
    for (size_t i = 0; i < txn->patch_count; i++) {
        const json_t *fields = json_array_get(list, i);
        trace_patch *patch = &out->patches[out->patch_count++];
        if (!read_index(json_array_get(fields, 0), &patch->pos) ||
            !read_index(json_array_get(fields, 1), &patch->deleted) ||
            !json_is_string(json_array_get(fields, 2)))
            return false;
        patch->utf8 = keep_string(self, json_array_get(fields, 2), &patch->len);
    }
    return json_is_array(list);
}

static bool read_ancestry(loader *self, trace_txn *txn, const json_t *source)
{
    const json_t *list = json_object_get(source, "parents");
    txn->parents = self->out->parents + self->parent_count;
    txn->parent_count = json_array_size(list);
    for (size_t i = 0; i < txn->parent_count; i++) {
        size_t *parent = &self->out->parents[self->parent_count++];
        if (!read_index(json_array_get(list, i), parent) || *parent >= self->out->txn_count)
            return false;
    }
    return json_is_array(list) && read_index(json_object_get(source, "agent"), &txn->agent);
}

static bool read_trace(loader *self, const json_t *root)
{
    trace *out = self->out;
    const json_t *txns = json_object_get(root, "txns");
    const json_t *end = json_object_get(root, "endContent");
    if (!json_is_array(txns) || !json_is_string(end))
        return test_fail(self->failure, "not a trace: it needs \"txns\" and \"endContent\"");

    const char *kind = json_string_value(json_object_get(root, "kind"));
    out->concurrent = kind && strcmp(kind, "concurrent") == 0;
    out->agent_count = 1;
    allocate(out, root, txns);
    out->start = keep_string(self, json_object_get(root, "startContent"), &out->start_len);
    out->end = keep_string(self, end, &out->end_len);

    for (; out->txn_count < json_array_size(txns); out->txn_count++) {
        const json_t *source = json_array_get(txns, out->txn_count);
        trace_txn *txn = &out->txns[out->txn_count];
        if (!read_patches(self, txn, json_object_get(source, "patches")))
            return test_fail(self->failure, "txn %zu: a patch must be [position, count, text]",
                             out->txn_count);
        if (out->concurrent && !read_ancestry(self, txn, source))
            return test_fail(self->failure, "txn %zu needs an agent, and earlier txns as parents",
                             out->txn_count);
        if (txn->agent >= out->agent_count)
            out->agent_count = txn->agent + 1;
    }
    return true;
}

bool trace_load(trace *loaded, const char *path, test_failure *failure)
{
    *loaded = (trace){0};
    json_t *root = parse(path, failure);
    bool ok = root && read_trace(&(loader){.out = loaded, .failure = failure}, root);
    json_decref(root);
    if (!ok)
        trace_free(loaded);
    return ok;
}

void trace_free(trace *loaded)
{
    free(loaded->txns);
    free(loaded->patches);
    free(loaded->parents);
    free(loaded->strings);
    *loaded = (trace){0};
}

ll_status trace_apply(const trace_txn *txn, ll_text *text)
{
    ll_status status = ll_doc_begin(ll_text_doc(text));
    if (status != LL_OK)
        return status;
    for (size_t i = 0; i < txn->patch_count && status == LL_OK; i++) {
        const trace_patch *patch = &txn->patches[i];
        status =
            ll_text_splice(text, LL_CHARS, patch->pos, patch->deleted, patch->utf8, patch->len);
    }
    ll_status committed = ll_doc_commit(ll_text_doc(text));
    return status != LL_OK ? status : committed;
}
