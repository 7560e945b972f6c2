/* One author types a trace, and a second member follows by one update per txn. */
#include "replay/replay.h"
#include "replay/replica.h"

enum { AUTHOR = 1, FOLLOWER = 2 };

typedef struct pair {
    replica author;
    replica follower;
    ll_buffer bytes;
    test_failure *failure;
} pair;

static bool forward(pair *self)
{
    return TEST_OK(self->failure, ll_doc_take_update(self->author.doc, &self->bytes)) &&
           TEST_OK(self->failure,
                   ll_doc_apply(self->follower.doc, self->bytes.data, self->bytes.len));
}

static bool begin(pair *self, const trace *played)
{
    test_failure *failure = self->failure;
    return replica_open(&self->author, AUTHOR, NULL, failure) &&
           replica_open(&self->follower, FOLLOWER, NULL, failure) &&
           TEST_OK(failure, ll_doc_add_member(self->author.doc, AUTHOR, LL_ROLE_EDITOR, "a")) &&
           TEST_OK(failure, ll_doc_add_member(self->author.doc, FOLLOWER, LL_ROLE_EDITOR, "f")) &&
           TEST_OK(failure, ll_text_insert(self->author.text, LL_CHARS, 0, played->start,
                                           played->start_len)) &&
           forward(self);
}

/* Checks the text with all history, and again with none. */
static bool finish(pair *self, const trace *played, replica *one, ll_doc *other)
{
    test_failure *failure = self->failure;
    return replica_shows(one, played->end, played->end_len, failure) &&
           replica_reloads_as(one, played->end, played->end_len, failure) &&
           TEST_OK(failure, ll_doc_version(other, &self->bytes)) &&
           TEST_OK(failure, ll_doc_acknowledge(one->doc, ll_doc_member_id(other), self->bytes.data,
                                               self->bytes.len)) &&
           TEST_OK(failure, ll_doc_collect(one->doc, NULL)) && replica_is_collected(one, failure) &&
           replica_shows(one, played->end, played->end_len, failure) &&
           replica_reloads_as(one, played->end, played->end_len, failure);
}

bool replay_sequential(const trace *played, test_failure *failure)
{
    pair self = {.failure = failure};
    bool ok = begin(&self, played);
    for (size_t i = 0; ok && i < played->txn_count; i++) {
        ok =
            (TEST_OK(failure, trace_apply(&played->txns[i], self.author.text)) && forward(&self)) ||
            test_fail_at(failure, "txn %zu", i);
    }
    ok = ok && finish(&self, played, &self.author, self.follower.doc) &&
         finish(&self, played, &self.follower, self.author.doc);
    ll_doc_free(self.author.doc);
    ll_doc_free(self.follower.doc);
    ll_buffer_free(&self.bytes);
    return ok;
}
