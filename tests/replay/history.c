/* Conformance histories: scripted edits and deliveries, with collection after each delivery. */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "replay/replay.h"
#include "replay/replica.h"
#include "support/must.h"

enum { MAX_REPLICAS = 1000, MAX_NAME = 64 };

typedef struct message {
    size_t from;
    size_t to;
    bool taken;
    ll_buffer update;
    size_t *heard; /* For each member, an index into `versions`. */
} message;

typedef struct history {
    char name[MAX_NAME];
    size_t count; /* Replicas; 0 outside a history. */
    replica *replicas;
    size_t *heard; /* Row r: the latest of `versions` that r has heard from each member. */
    VECTOR(ll_buffer) versions; /* In the order they were sent. The first is everyone's start. */
    VECTOR(message) messages;
    test_failure failure;
} history;

static void clear(history *self)
{
    for (size_t i = 0; i < self->count; i++)
        ll_doc_free(self->replicas[i].doc);
    for (size_t i = 0; i < self->versions.count; i++)
        ll_buffer_free(&self->versions.items[i]);
    for (size_t i = 0; i < self->messages.count; i++) {
        ll_buffer_free(&self->messages.items[i].update);
        free(self->messages.items[i].heard);
    }
    free(self->replicas);
    free(self->heard);
    free(self->versions.items);
    free(self->messages.items);
    *self = (history){0};
}

/* Cuts the next word off `*rest`. */
static char *next_word(char **rest)
{
    char *word = *rest;
    char *end = word + strcspn(word, " ");
    *rest = *end ? end + 1 : end;
    *end = '\0';
    return word;
}

static bool read_number(history *self, char **rest, size_t low, size_t high, size_t *number)
{
    const char *word = next_word(rest);
    char *end = NULL;
    *number = strtoul(word, &end, 10);
    if (*word >= '0' && *word <= '9' && !*end && *number >= low && *number <= high)
        return true;
    return test_fail(&self->failure, "expected a number from %zu to %zu", low, high);
}

static bool read_replica(history *self, char **rest, size_t *index)
{
    bool ok = read_number(self, rest, 1, self->count, index);
    *index -= 1;
    return ok;
}

static bool record_version(history *self, size_t index)
{
    ll_buffer *version = VECTOR_ADD(&self->versions);
    *version = (ll_buffer){0};
    self->heard[index * self->count + index] = self->versions.count - 1;
    return TEST_OK(&self->failure, ll_doc_version(self->replicas[index].doc, version));
}

/* A founder outside the history adds the members, so that all start alike. */
static bool start(history *self, char *rest)
{
    size_t count = 0;
    snprintf(self->name, sizeof self->name, "%s", next_word(&rest));
    if (!read_number(self, &rest, 1, MAX_REPLICAS, &count))
        return false;
    self->count = count;
    self->replicas = must_allocate(count, sizeof *self->replicas);
    self->heard = must_allocate(count * count, sizeof *self->heard);

    test_failure *failure = &self->failure;
    replica founder;
    ll_buffer snapshot = {0};
    bool ok = replica_open(&founder, count + 1, NULL, failure);
    for (size_t id = 1; ok && id <= count; id++)
        ok = TEST_OK(failure, ll_doc_add_member(founder.doc, id, LL_ROLE_EDITOR, "member"));
    ok = ok && TEST_OK(failure, ll_doc_save(founder.doc, &snapshot));
    for (size_t id = 1; ok && id <= count; id++)
        ok = replica_open(&self->replicas[id - 1], id, &snapshot, failure);
    ll_doc_free(founder.doc);
    ll_buffer_free(&snapshot);
    return ok && record_version(self, 0);
}

/* Queues everything that `from` does not know `to` to have. */
static bool send(history *self, size_t from, size_t to)
{
    if (!record_version(self, from))
        return false;
    message *sent = VECTOR_ADD(&self->messages);
    *sent = (message){.from = from, .to = to, .heard = must_allocate(self->count, sizeof(size_t))};
    memcpy(sent->heard, &self->heard[from * self->count], self->count * sizeof(size_t));
    const ll_buffer *known = &self->versions.items[sent->heard[to]];
    return TEST_OK(&self->failure, ll_doc_update_since(self->replicas[from].doc, known->data,
                                                       known->len, &sent->update));
}

static bool take(history *self, message *sent)
{
    test_failure *failure = &self->failure;
    ll_doc *doc = self->replicas[sent->to].doc;
    size_t *heard = &self->heard[sent->to * self->count];
    sent->taken = true;
    if (!TEST_OK(failure, ll_doc_apply(doc, sent->update.data, sent->update.len)))
        return false;
    for (size_t member = 0; member < self->count; member++) {
        if (member == sent->to)
            continue;
        if (sent->heard[member] > heard[member])
            heard[member] = sent->heard[member];
        const ll_buffer *version = &self->versions.items[heard[member]];
        if (!TEST_OK(failure, ll_doc_acknowledge(doc, member + 1, version->data, version->len)))
            return false;
    }
    return TEST_OK(failure, ll_doc_collect(doc, NULL));
}

static bool receive(history *self, size_t from, size_t to)
{
    for (size_t i = 0; i < self->messages.count; i++) {
        message *sent = &self->messages.items[i];
        if (!sent->taken && sent->from == from && sent->to == to)
            return take(self, sent);
    }
    return test_fail(&self->failure, "no message is waiting");
}

static bool finish(history *self)
{
    for (size_t i = 0; i < self->count; i++) {
        if (!TEST_OK(&self->failure, ll_doc_collect(self->replicas[i].doc, NULL)) ||
            !replica_is_collected(&self->replicas[i], &self->failure))
            return false;
    }
    return true;
}

static bool step(history *self, const char *verb, char *rest)
{
    test_failure *failure = &self->failure;
    size_t who = 0;
    size_t first = 0;
    size_t second = 0;
    if (!read_replica(self, &rest, &who))
        return false;
    replica *one = &self->replicas[who];

    if (strcmp(verb, "ins") == 0)
        return read_number(self, &rest, 0, SIZE_MAX, &first) &&
               TEST_OK(failure, ll_text_insert(one->text, LL_CHARS, first, rest, strlen(rest)));
    if (strcmp(verb, "del") == 0)
        return read_number(self, &rest, 0, SIZE_MAX, &first) &&
               read_number(self, &rest, 0, SIZE_MAX, &second) &&
               TEST_OK(failure, ll_text_delete(one->text, LL_CHARS, first, second));
    if (strcmp(verb, "send") == 0)
        return read_replica(self, &rest, &first) && send(self, who, first);
    if (strcmp(verb, "recv") == 0)
        return read_replica(self, &rest, &first) && receive(self, who, first);
    if (strcmp(verb, "text") == 0)
        return replica_shows(one, rest, strlen(rest), failure);
    return test_fail(failure, "not a step");
}

typedef struct reader {
    const char *path;
    tally *results;
    size_t line;
    history current;
    bool skipping; /* The rest of a history that has failed. */
} reader;

static void conclude(reader *self, bool passed)
{
    history *current = &self->current;
    if (!passed && current->name[0])
        test_fail_at(&current->failure, "history %s", current->name);
    if (!passed)
        test_fail_at(&current->failure, "line %zu", self->line);
    tally_add(self->results, self->path, passed, &current->failure);
    clear(current);
    self->skipping = !passed;
}

static void conclude_unfinished(reader *self)
{
    if (self->current.count > 0)
        conclude(self, test_fail(&self->current.failure, "it has no \"end\""));
}

static void read_line(reader *self, char *rest)
{
    history *current = &self->current;
    rest[strcspn(rest, "\r\n")] = '\0';
    const char *verb = next_word(&rest);
    if (strcmp(verb, "history") == 0) {
        conclude_unfinished(self);
        self->skipping = false;
        if (!start(current, rest))
            conclude(self, false);
    } else if (self->skipping || !*verb) {
        return;
    } else if (current->count == 0) {
        conclude(self, test_fail(&current->failure, "expected \"history NAME N\""));
    } else if (strcmp(verb, "end") == 0) {
        conclude(self, finish(current));
    } else if (!step(current, verb, rest)) {
        conclude(self, false);
    }
}

void replay_histories(const char *path, tally *results)
{
    reader self = {.path = path, .results = results};
    test_failure failure;
    FILE *file = fopen(path, "r");
    if (!file) {
        tally_add(results, path, test_fail(&failure, "cannot open it: %s", strerror(errno)),
                  &failure);
        return;
    }
    size_t before = results->passed + results->failed;
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, file) >= 0) {
        self.line++;
        read_line(&self, line);
    }
    conclude_unfinished(&self);
    if (results->passed + results->failed == before)
        tally_add(results, path, test_fail(&failure, "it holds no history"), &failure);
    free(line);
    fclose(file);
}
