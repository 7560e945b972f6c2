#include "stage.h"

#include <utf8proc.h>

static view window;
static grid painted_grid;
static byte_string text;

static void follow(void *user, const ll_change *change)
{
    view_follow_change(user, change);
}

view *stage(fixture *f, const char *marked, int columns, int rows)
{
    ll_text_unobserve(f->buf.text, follow, &window);
    view_init(&window, given(f, marked));
    assert_ok(ll_text_observe(f->buf.text, LL_BYTES, follow, &window));
    window.numbers = false;
    view_resize(&window, columns, rows);
    return &window;
}

const grid *stage_paint(const decoration *extras)
{
    assert_true(grid_reset(&painted_grid, window.gutter + window.width, window.height));
    paint_view(&painted_grid, 0, &window, extras ? extras : &(decoration){0});
    return &painted_grid;
}

const char *picture(const grid *screen)
{
    byte_string_clear(&text);
    for (int y = 0; y < screen->rows; y++) {
        for (int x = 0; x < screen->columns; x++) {
            const int32_t *codes = grid_row(screen, y)[x].codes;
            uint8_t encoded[4];
            for (size_t i = 0; i < CELL_CODES && codes[i]; i++)
                assert_true(byte_string_append(&text, (const char *)encoded,
                                               (size_t)utf8proc_encode_char(codes[i], encoded)));
        }
        while (text.len > 0 && text.data[text.len - 1] == ' ')
            text.len--;
        assert_true(byte_string_append(&text, "/", 1));
    }
    return text.data;
}
