#include "disk/image.h"

#include <string.h>

static const char *const ENDING_NAMES[LINE_ENDINGS] = {"LF", "CRLF", "CR"};
static const text_span ENDING_BYTES[LINE_ENDINGS] = {{"\n", 1}, {"\r\n", 2}, {"\r", 1}};

const char *line_ending_name(line_ending ending)
{
    return ENDING_NAMES[ending];
}

bool line_ending_parse(const char *name, line_ending *ending)
{
    for (int i = 0; i < LINE_ENDINGS; i++) {
        if (strcmp(name, ENDING_NAMES[i]) == 0) {
            *ending = (line_ending)i;
            return true;
        }
    }
    return false;
}

bool file_format_equal(const file_format *a, const file_format *b)
{
    return a->ending == b->ending && encoding_equal(&a->encoding, &b->encoding);
}

static void normalise_line_ends(file_image *image)
{
    text_span from = image->text;
    ll_buffer text = {0};
    uint8_t *to = bytes_reserve(&text, from.len);
    size_t counts[LINE_ENDINGS] = {0};
    for (size_t i = 0; i < from.len; i++) {
        char byte = from.utf8[i];
        if (byte != '\r' && byte != '\n') {
            *to++ = (uint8_t)byte;
            continue;
        }
        uint8_t ending = byte == '\n' ? LINE_LF : LINE_CR;
        if (ending == LINE_CR && i + 1 < from.len && from.utf8[i + 1] == '\n') {
            ending = LINE_CRLF;
            i++;
        }
        counts[ending]++;
        bytes_add(&image->endings, &ending, 1);
        *to++ = '\n';
    }
    bytes_set_length(&text, (size_t)(to - text.data));

    for (int i = 0; i < LINE_ENDINGS; i++)
        if (counts[i] > counts[image->format.ending])
            image->format.ending = (line_ending)i;
    if (counts[image->format.ending] == image->endings.len)
        ll_buffer_free(&image->endings);
    ll_buffer_free(&image->decoded);
    image->decoded = text;
    image->text = (text_span){bytes_string(&text), text.len};
}

bool image_decode(file_image *image, file_format format, failure *why)
{
    image->format = format;
    ll_buffer_free(&image->endings);
    if (!encoding_decode(&format.encoding, &image->raw, &image->decoded, &image->text.utf8,
                         &image->text.len, why))
        return false;
    if (memchr(image->text.utf8, '\r', image->text.len))
        normalise_line_ends(image);
    else if (memchr(image->text.utf8, '\n', image->text.len))
        image->format.ending = LINE_LF;
    return true;
}

void image_free(file_image *image)
{
    ll_buffer_free(&image->raw);
    ll_buffer_free(&image->decoded);
    ll_buffer_free(&image->endings);
    *image = (file_image){0};
}

const char *image_ending_name(const file_image *image)
{
    return image->endings.len ? "mixed" : line_ending_name(image->format.ending);
}

/* Gives lines their ends. */
typedef struct line_writer {
    ll_buffer out;
    const ll_buffer *endings; /* of the base's lines */
    line_ending usual;
    size_t line; /* of the base */
} line_writer;

static void write_lines(line_writer *writer, const char *text, size_t len, bool from_base)
{
    const char *end = text + len;
    for (const char *at; (at = memchr(text, '\n', (size_t)(end - text))); text = at + 1) {
        bytes_add(&writer->out, text, (size_t)(at - text));
        line_ending ending = writer->line < writer->endings->len
                                 ? (line_ending)writer->endings->data[writer->line]
                                 : writer->usual;
        /* An empty LF line after a CR line would read back as one CRLF. */
        if (ending == LINE_LF && writer->endings->len && writer->out.len &&
            writer->out.data[writer->out.len - 1] == '\r')
            ending = LINE_CRLF;
        bytes_add(&writer->out, ENDING_BYTES[ending].utf8, ENDING_BYTES[ending].len);
        writer->line += from_base;
    }
    bytes_add(&writer->out, text, (size_t)(end - text));
}

static void write_text(line_writer *writer, text_span base, const change_list *changes,
                       text_span text)
{
    size_t in_base = 0;
    size_t in_text = 0;
    for (size_t i = 0; writer->endings->len && i < change_list_count(changes); i++) {
        hunk next = change_list_at(changes, i);
        write_lines(writer, text.utf8 + in_text, next.pos - in_base, true);
        in_text += next.pos - in_base;
        write_lines(writer, text.utf8 + in_text, next.inserted, false);
        in_text += next.inserted;
        writer->line += bytes_count(base.utf8 + next.pos, next.removed, '\n');
        in_base = next.pos + next.removed;
    }
    write_lines(writer, text.utf8 + in_text, text.len - in_text, true);
}

bool image_encode(const file_image *base, const change_list *changes, text_span text,
                  const file_format *format, ll_buffer *raw, size_t *unencodable)
{
    static const ll_buffer uniform = {0};
    bool keeps_endings = format->ending == base->format.ending;
    line_writer writer = {.endings = keeps_endings ? &base->endings : &uniform,
                          .usual = format->ending};
    bytes_set_length(raw, 0);
    if (writer.usual == LINE_LF && writer.endings->len == 0)
        return encoding_encode(&format->encoding, text.utf8, text.len, raw, unencodable);

    write_text(&writer, base->text, changes, text);
    bool ok = encoding_encode(&format->encoding, bytes_string(&writer.out), writer.out.len, raw,
                              unencodable);
    ll_buffer_free(&writer.out);
    if (!ok) /* for the offset in the text as the user has it */
        (void)encoding_encode(&format->encoding, text.utf8, text.len, raw, unencodable);
    return ok;
}
