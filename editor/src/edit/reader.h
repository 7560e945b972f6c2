/* Reads code points from a text, or from a plain string, without copying it. */
#ifndef COEDIT_EDIT_READER_H
#define COEDIT_EDIT_READER_H

#include <liblist/text.h>

/* What is read before the start and past the end. */
#define NO_CODE (-1)

/* Remembers one chunk of the text, so it is good only until the document next changes. */
typedef struct reader {
    const ll_text *text;  /* NULL when reading a string. */
    size_t length;        /* Of the whole text, in bytes. */
    const uint8_t *chunk; /* The bytes from `chunk_start` on. */
    size_t chunk_start;
    size_t chunk_len;
} reader;

reader reader_of_text(const ll_text *text);
reader reader_of_string(const char *utf8, size_t len);

/* Points `*bytes` at the stored bytes from `pos` on, and returns how many: 0 at the end. */
size_t reader_bytes(reader *in, size_t pos, const uint8_t **bytes);

/* The code point at `*pos`, which moves past it. An invalid byte reads as U+FFFD. */
int32_t reader_next(reader *in, size_t *pos);

/* The code point before `*pos`, which moves to its start. */
int32_t reader_previous(reader *in, size_t *pos);

int32_t reader_peek(reader *in, size_t pos);
int32_t reader_peek_before(reader *in, size_t pos);

/* The start of the code point that holds byte `pos`; the end, if `pos` is past it. */
size_t reader_align(reader *in, size_t pos);

/* Copies `len` bytes from `pos` on. They must exist. */
void reader_copy(reader *in, size_t pos, size_t len, char *out);

/* One line of a text, in bytes. */
typedef struct line_span {
    size_t number; /* From 0. */
    size_t start;
    size_t end; /* Where its line break is, or the end of the text. */
} line_span;

/* The line with that number, or the last one. */
line_span line_numbered(const ll_text *text, size_t number);

/* The line that holds `pos`, which lies between characters. */
line_span line_around(const ll_text *text, size_t pos);

#endif
