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

const char *rule_words(rule which)
{
    static const char *const all[] = {SIM_RULES(SIM_EVENT_WORDS)};
    return all[which];
}

#define SIM_EXEMPTION_ROW(name, most, words) {most, words},
static const struct {
    uint64_t most;
    const char *words;
} exemptions[] = {SIM_EXEMPTIONS(SIM_EXEMPTION_ROW)};

const char *exemption_words(exemption kind)
{
    return exemptions[kind].words;
}

uint64_t exemption_most_per_mille(exemption kind)
{
    return exemptions[kind].most;
}

void node_exempt(node *self, exemption kind)
{
    if (!(self->world->exempted & 1U << kind))
        node_trace(self, "is exempt: %s", exemption_words(kind));
    self->world->exempted |= 1U << kind;
}

void node_give_up(node *self, exemption kind)
{
    node_exempt(self, kind);
    self->world->given_up = true;
    longjmp(self->world->abandon, 1);
}

void node_trace(node *self, const char *format, ...)
{
    static const char *const roles[] = {"editor", "guest", "relay", "viewer"};
    const world *all = self->world;
    if (!all->options.tracing)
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
        self->lib->doc_get_stats(self->doc, &stats);
        glyphs_encode(&all->book.letters, self->window.shown.items, self->window.shown.count,
                      &utf8);
        printf(" | %016" PRIx64 ", %zu members, %" PRIu64 " logged, %" PRIu64 " tombstones | %s",
               self->lib->doc_replica(self->doc), self->lib->doc_member_count(self->doc),
               stats.logged, stats.tombstones, (const char *)utf8.data);
        ll_buffer_free(&utf8);
    }
    putchar('\n');
    fflush(stdout);
}

void node_note(node *self, event what)
{
    self->world->counts->of[what]++;
    self->world->dismissed |= what == REMOVALS || what == EXPIRIES || what == LEAVES;
    node_trace(self, "+1 %s", event_words(what));
}

void node_breach(node *self, rule broken, const char *what, glyph letter)
{
    world *all = self->world;
    if (all->broken & 1U << broken)
        return;
    ll_buffer utf8 = {0};
    glyphs_encode(&all->book.letters, &letter, letter != NONE, &utf8);
    test_failure found;
    test_fail(&found, letter == NONE ? "%s%s" : "%s \"%s\"", what, (const char *)utf8.data);
    ll_buffer_free(&utf8);
    node_trace(self, "FAILS: %s", found.message);
    test_fail_at(&found, "step %zu, node %u", all->step, self->index);
    if (all->broken == 0)
        all->breach = found;
    all->broken |= 1U << broken;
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
