#include "fixture.h"

#include "view/glyph.h"

#include <stdlib.h>
#include <string.h>

int fixture_setup(void **state)
{
    fixture *f = calloc(1, sizeof *f);
    ll_text *text = NULL;
    assert_true(glyph_use_utf8_locale());
    assert_ok(ll_doc_new(&(ll_doc_options){.size = sizeof(ll_doc_options), .id = {1}, .member = 1},
                         &f->doc));
    assert_ok(ll_doc_new(&(ll_doc_options){.size = sizeof(ll_doc_options), .id = {1}, .member = 2},
                         &f->peer));
    assert_ok(ll_doc_text(f->doc, "text", &text));
    assert_ok(buffer_open(&f->buf, text));
    *state = f;
    return 0;
}

int fixture_teardown(void **state)
{
    fixture *f = *state;
    buffer_close(&f->buf);
    ll_doc_free(f->doc);
    ll_doc_free(f->peer);
    byte_string_free(&f->shown);
    free(f);
    return 0;
}

buffer *given(fixture *f, const char *marked)
{
    byte_string plain = {0};
    size_t cursor = 0;
    size_t anchor = SIZE_MAX;
    for (; *marked; marked++) {
        if (*marked == '|')
            cursor = plain.len;
        else if (*marked == '^')
            anchor = plain.len;
        else
            assert_true(byte_string_append(&plain, marked, 1));
    }
    assert_ok(ll_text_splice(f->buf.text, LL_BYTES, 0, ll_text_length(f->buf.text, LL_BYTES),
                             plain.data ? plain.data : "", plain.len));
    byte_string_free(&plain);
    f->buf.indent_known = false;
    buffer_select(&f->buf, anchor == SIZE_MAX ? cursor : anchor, cursor);
    return &f->buf;
}

const char *marked(fixture *f)
{
    reader in = reader_of_text(f->buf.text);
    byte_string_clear(&f->shown);
    reader_copy(&in, 0, in.length, byte_string_extend(&f->shown, in.length));
    assert_true(byte_string_splice(&f->shown, f->buf.cursor, 0, "|", 1));
    if (buffer_has_selection(&f->buf))
        assert_true(byte_string_splice(&f->shown, f->buf.anchor + (f->buf.anchor > f->buf.cursor),
                                       0, "^", 1));
    return f->shown.data;
}

static void send_edits(ll_doc *from, ll_doc *to)
{
    ll_buffer update = {0};
    assert_ok(ll_doc_take_update(from, &update));
    assert_ok(ll_doc_apply(to, update.data, update.len));
    ll_buffer_free(&update);
}

void peer_edits(fixture *f, size_t pos, size_t count, const char *utf8)
{
    ll_text *text = NULL;
    send_edits(f->doc, f->peer);
    assert_ok(ll_doc_text(f->peer, "text", &text));
    assert_ok(ll_text_splice(text, LL_BYTES, pos, count, utf8, strlen(utf8)));
    send_edits(f->peer, f->doc);
}

void type_keys(buffer *buf, const char *utf8)
{
    reader in = reader_of_string(utf8, strlen(utf8));
    for (size_t start = 0, end = 0; reader_next(&in, &end) != NO_CODE; start = end)
        assert_ok(command_type(buf, utf8 + start, end - start));
}

void repeat(byte_string *out, const char *piece, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_true(byte_string_append(out, piece, strlen(piece)));
}
