/* Failures, counts and traces. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "sim/world.h"

const char *event_words(event what)
{
#define SIM_EVENT_WORDS(name, words) words,
    static const char *const all[] = {SIM_EVENTS(SIM_EVENT_WORDS)};
    return all[what];
}

void node_trace(node *self, const char *format, ...)
{
    static const char *const roles[] = {"editor", "guest", "relay", "viewer"};
    const world *all = self->world;
    if (!all->tracing)
        return;
    printf("%4zu %7.3f %-6s %u ", all->step, (double)(all->now % 1000000000) / 1000,
           roles[self->role], self->index);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    if (self->doc) {
        ll_buffer utf8 = {0};
        ll_doc_stats stats = {.size = sizeof stats};
        ll_doc_get_stats(self->doc, &stats);
        glyphs_encode(&all->book.letters, self->window.shown.items, self->window.shown.count,
                      &utf8);
        printf(" | %016" PRIx64 ", %zu members, %" PRIu64 " logged, %" PRIu64 " tombstones | %s",
               ll_doc_replica(self->doc), ll_doc_member_count(self->doc), stats.logged,
               stats.tombstones, (const char *)utf8.data);
        ll_buffer_free(&utf8);
    }
    putchar('\n');
    fflush(stdout);
}

void node_note(node *self, event what)
{
    self->world->counts->of[what]++;
    node_trace(self, "+1 %s", event_words(what));
}

static _Noreturn void abandon(node *self)
{
    node_trace(self, "FAILS");
    test_fail_at(&self->world->failure, "step %zu, node %u", self->world->step, self->index);
    longjmp(self->world->abandon, 1);
}

void node_require(node *self, bool ok)
{
    if (!ok)
        abandon(self);
}

void node_fail(node *self, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->world->failure.message, sizeof self->world->failure.message, format, arguments);
    va_end(arguments);
    abandon(self);
}
