#include "view/paragraph.h"

#include "edit/grapheme.h"

#include <string.h>

/* How many bytes of `text` go on one row: up to the last space, if not all fit. */
static size_t row_length(const char *text, int columns)
{
    reader in = reader_of_string(text, strlen(text));
    size_t after_space = 0;
    size_t pos = 0;
    for (size_t next = 0; pos < in.length; pos = next) {
        next = grapheme_after(&in, pos);
        columns -= text_width_bytes(text + pos, next - pos);
        if (text[pos] == ' ')
            after_space = next;
        if (columns < 0)
            return after_space ? after_space : pos ? pos : next;
    }
    return pos;
}

int paragraph_rows(const char *text, int columns, int most)
{
    int count = 0;
    for (; *text && count < most; count++)
        text += row_length(text, columns);
    return count;
}

int paragraph_draw(grid *screen, area rows, const char *text, style look)
{
    int count = 0;
    for (; *text && count < rows.height; count++) {
        size_t len = row_length(text, screen->columns);
        grid_write_bytes(screen, 0, rows.top + count, screen->columns, text, len, look);
        text += len;
    }
    return count;
}
