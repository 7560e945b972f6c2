#include "disk/base.h"

#include "support/io.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define BASE_PREFIX "base-"

void base_record_put(ll_room *room, const char *name, const base_record *record)
{
    char encoded_as[ENCODING_NAME_MAX];
    encoding_name(&record->format.encoding, encoded_as);
    char *text = string_format("%s\n%s\n%s\n%s\n%" PRIu64 "\n", record->print.hex, encoded_as,
                               record->format.encoding.assumed ? "assumed" : "known",
                               line_ending_name(record->format.ending), record->staged_inode);
    if (ll_room_put(room, name, text, strlen(text)) == LL_ERR_NOMEM)
        out_of_memory();
    free(text);
}

bool base_record_get(ll_room *room, const char *name, base_record *record)
{
    char *text = NULL;
    string_replace(&text, ll_room_get(room, name, NULL));
    char *rest = text;
    const char *lines[5];
    for (size_t i = 0; i < ITEMS_IN(lines); i++)
        lines[i] = strsep(&rest, "\n");

    size_t digits = sizeof record->print.hex - 1;
    bool ok = rest && strspn(lines[0], "0123456789abcdef") == digits &&
              encoding_parse(lines[1], &record->format.encoding) &&
              line_ending_parse(lines[3], &record->format.ending) &&
              scan_number(&lines[4], &record->staged_inode);
    if (ok) {
        string_copy(record->print.hex, sizeof record->print.hex, lines[0]);
        record->format.encoding.assumed = strcmp(lines[2], "assumed") == 0;
    }
    free(text);
    return ok;
}

static char *base_path(const state_folder *folder, const fingerprint *print)
{
    return string_format("%s/" BASE_PREFIX "%s", folder->path, print->hex);
}

bool base_write(const state_folder *folder, const fingerprint *print, const ll_buffer *raw,
                bool durable)
{
    char *path = base_path(folder, print);
    bool ok = io_write_private(path, raw->data, raw->len, durable);
    free(path);
    return ok;
}

bool base_matches(const fingerprint *print, const ll_buffer *raw)
{
    return strcmp(bytes_fingerprint(raw->data, raw->len).hex, print->hex) == 0;
}

bool base_read(const state_folder *folder, const fingerprint *print, ll_buffer *raw)
{
    char *path = base_path(folder, print);
    bool ok = io_read_file(path, raw) && base_matches(print, raw);
    free(path);
    return ok;
}

void base_sweep(const state_folder *folder, const fingerprint *keep)
{
    char *path = base_path(folder, keep);
    state_folder_sweep(folder, BASE_PREFIX, path_name(path));
    free(path);
}
