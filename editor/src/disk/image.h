/* A file's bytes at one moment, with the text that they stand for. */
#ifndef COEDIT_DISK_IMAGE_H
#define COEDIT_DISK_IMAGE_H

#include "disk/changes.h"
#include "disk/encoding.h"

typedef enum line_ending { LINE_LF, LINE_CRLF, LINE_CR, LINE_ENDINGS } line_ending;

const char *line_ending_name(line_ending ending);
bool line_ending_parse(const char *name, line_ending *ending);

typedef struct file_format {
    encoding encoding;
    line_ending ending; /* the commonest one */
} file_format;

bool file_format_equal(const file_format *a, const file_format *b);

typedef struct file_image {
    ll_buffer raw;
    file_format format;
    text_span text;    /* UTF-8 with LF line ends, in `raw` or in `decoded` */
    ll_buffer decoded; /* empty if `raw` will do */
    ll_buffer endings; /* a line_ending for each line break if they differ; otherwise empty */
} file_image;

/* Fills in the rest of an image from its `raw`. A file without line breaks keeps `format.ending`.
 * Messages are to follow the file's name. */
bool image_decode(file_image *image, file_format format, failure *why);
void image_free(file_image *image);
/* A line ending's name, or "mixed". */
const char *image_ending_name(const file_image *image);

/*
 * Makes the bytes to save for `text`, which differs from `base` by `changes`. If the base has mixed
 * line ends, its lines keep theirs, and a new line takes that of the line it was split from.
 * On failure, `*unencodable` is the offset in `text` of a character that the encoding lacks.
 */
bool image_encode(const file_image *base, const change_list *changes, text_span text,
                  const file_format *format, ll_buffer *raw, size_t *unencodable);

#endif
