#include "replay/replica.h"

#include <inttypes.h>

bool replica_open(replica *self, uint64_t id, const ll_buffer *snapshot, test_failure *failure)
{
    ll_doc_options options = {.size = sizeof options, .id = {1}, .member = id, .replica = id};
    *self = (replica){0};
    bool opened =
        snapshot
            ? TEST_OK(failure, ll_doc_load(&options, snapshot->data, snapshot->len, &self->doc))
            : TEST_OK(failure, ll_doc_new(&options, &self->doc));
    return opened && TEST_OK(failure, ll_doc_text(self->doc, "text", &self->text));
}

bool replica_shows(const replica *self, const char *utf8, size_t len, test_failure *failure)
{
    ll_buffer shown = {0};
    if (!TEST_OK(failure, ll_text_read(self->text, &shown)))
        return false;
    size_t same = 0;
    while (same < len && same < shown.len && shown.data[same] == (uint8_t)utf8[same])
        same++;
    size_t shown_len = shown.len;
    ll_buffer_free(&shown);
    if (same != len || shown_len != len)
        return test_fail(failure, "the text differs from byte %zu on (%zu bytes, expected %zu)",
                         same, shown_len, len);
    return TEST_OK(failure, ll_doc_check(self->doc, NULL));
}

bool replica_reloads_as(const replica *self, const char *utf8, size_t len, test_failure *failure)
{
    ll_buffer snapshot = {0};
    replica loaded = {0};
    bool ok = TEST_OK(failure, ll_doc_save(self->doc, &snapshot)) &&
              replica_open(&loaded, 0, &snapshot, failure) &&
              replica_shows(&loaded, utf8, len, failure);
    ll_doc_free(loaded.doc);
    ll_buffer_free(&snapshot);
    return ok || test_fail_at(failure, "after saving and loading");
}

bool replica_is_collected(const replica *self, test_failure *failure)
{
    uint64_t walked = 0;
    ll_doc_stats stats = {.size = sizeof stats};
    ll_doc_get_stats(self->doc, &stats);
    if (!TEST_OK(failure, ll_doc_check(self->doc, &walked)))
        return false;
    return (walked == 0 && stats.tombstones == 0 && stats.logged == 0) ||
           test_fail(failure,
                     "replica %" PRIu64 " still holds %" PRIu64 " tombstones (%" PRIu64
                     " by its own count) and %" PRIu64 " logged operations",
                     ll_doc_replica(self->doc), walked, stats.tombstones, stats.logged);
}
