#include "bench/editor.h"

static void follow(void *user, const ll_change *change)
{
    editor *self = user;
    self->length += change->inserted - change->removed;
    self->line_breaks -= change->old_end.line - change->start.line;
    for (size_t i = 0; i < change->len; i++)
        self->line_breaks += change->utf8[i] == '\n';
}

void editor_open(editor *self, replica opened, unsigned use)
{
    *self = (editor){.replica = opened,
                     .length = ll_text_length(opened.text, LL_CHARS),
                     .line_breaks = ll_text_line_count(opened.text) - 1};
    if (use & USE_WATCH) {
        MUST(ll_text_observe(opened.text, LL_CHARS, follow, self));
        MUST(ll_mark_new(opened.text, LL_CHARS, 0, LL_SIDE_LEFT, &self->selection[0]));
        MUST(ll_mark_new(opened.text, LL_CHARS, 0, LL_SIDE_RIGHT, &self->selection[1]));
    }
    if (use & USE_UNDO)
        MUST(ll_undo_new(opened.text, NULL, &self->undo));
}

replica editor_close(editor *self)
{
    ll_text *text = self->replica.text;
    if (ll_text_unobserve(text, follow, self) == LL_OK &&
        (self->length != ll_text_length(text, LL_CHARS) ||
         self->line_breaks != ll_text_line_count(text) - 1))
        bench_fail("the change events do not add up to the text");
    ll_mark_free(self->selection[0]);
    ll_mark_free(self->selection[1]);
    ll_undo_free(self->undo);
    return self->replica;
}
