#include "edit/search.h"

#include "edit/byte_string.h"

#include <string.h>
#include <utf8proc.h>

enum { SLICE_BYTES = 64 * 1024 };

static uint8_t lead_byte(int32_t code)
{
    uint8_t encoded[4] = {0};
    utf8proc_encode_char(code, encoded);
    return encoded[0];
}

pattern pattern_of(const char *utf8, size_t len, bool match_case)
{
    pattern wanted = {.utf8 = utf8, .len = len, .any_case = !match_case};
    reader in = reader_of_string(utf8, len);
    for (size_t pos = 0; pos < len;) {
        int32_t code = reader_next(&in, &pos);
        wanted.any_case = wanted.any_case && utf8proc_tolower(code) == code;
    }
    if (len > 0) {
        int32_t first = reader_peek(&in, 0);
        wanted.leads[0] = lead_byte(first);
        wanted.leads[1] = lead_byte(wanted.any_case ? utf8proc_toupper(first) : first);
    }
    return wanted;
}

bool match_at(const pattern *wanted, reader *in, size_t pos, match *found)
{
    reader needle = reader_of_string(wanted->utf8, wanted->len);
    size_t end = pos;
    for (size_t at = 0; at < wanted->len;) {
        int32_t expected = reader_next(&needle, &at);
        int32_t code = reader_next(in, &end);
        if (code != expected &&
            (!wanted->any_case || code == NO_CODE || utf8proc_tolower(code) != expected))
            return false;
    }
    *found = (match){pos, end};
    return end > pos;
}

/* A quick look at the second byte, which spares most places a full comparison. Between ASCII
 * letters, case is one bit. */
static bool may_match(const pattern *wanted, const uint8_t *text, size_t len)
{
    if (text[0] != wanted->leads[0] && text[0] != wanted->leads[1])
        return false;
    if (len < 2 || wanted->len < 2)
        return true;
    const uint8_t *start = (const uint8_t *)wanted->utf8;
    bool ascii = (text[0] | text[1] | start[0] | start[1]) < 0x80;
    return !ascii || (text[1] | 0x20) == (start[1] | 0x20);
}

/* The first match that starts in [from, to). `from` lies between characters. */
static bool match_first(const pattern *wanted, reader *in, size_t from, size_t to, match *found)
{
    const uint8_t *chunk = NULL;
    size_t len = 0;
    for (; from < to && (len = reader_bytes(in, from, &chunk)) > 0; from += len) {
        len = len < to - from ? len : to - from;
        for (size_t i = 0; i < len; i++)
            if (may_match(wanted, chunk + i, len - i) && match_at(wanted, in, from + i, found))
                return true;
    }
    return false;
}

static bool match_last(const pattern *wanted, reader *in, size_t from, size_t to, match *found)
{
    bool any = false;
    for (match next; match_first(wanted, in, from, to, &next); any = true) {
        *found = next;
        from = next.start;
        reader_next(in, &from);
    }
    return any;
}

search search_from(size_t origin, bool backwards)
{
    return (search){.origin = origin, .position = origin, .backwards = backwards};
}

search_result search_step(search *job, const pattern *wanted, const ll_text *text, match *found)
{
    reader in = reader_of_text(text);
    size_t far_end = job->backwards ? 0 : in.length;
    size_t limit = job->wrapped ? job->origin : far_end;
    size_t from = job->position;

    if (job->backwards ? from <= limit : from >= limit) {
        if (job->wrapped)
            return SEARCH_NOT_FOUND;
        job->wrapped = true;
        job->position = in.length - far_end;
    } else if (job->backwards) {
        job->position = from - limit > SLICE_BYTES ? reader_align(&in, from - SLICE_BYTES) : limit;
        if (match_last(wanted, &in, job->position, from, found)) {
            job->position = found->start;
            return SEARCH_FOUND;
        }
    } else {
        job->position = limit - from > SLICE_BYTES ? reader_align(&in, from + SLICE_BYTES) : limit;
        if (match_first(wanted, &in, from, job->position, found)) {
            job->position = found->end;
            return SEARCH_FOUND;
        }
    }
    return SEARCH_UNFINISHED;
}

void search_follow_change(search *job, const ll_change *change)
{
    job->origin = position_after(change, job->origin, LL_SIDE_LEFT);
    job->position = position_after(change, job->position, LL_SIDE_LEFT);
}

/* Adds an edit for each match that starts in [from, to) and ends by `limit`. */
static bool list_edits(byte_string *edits, const pattern *wanted, reader *in, match range,
                       size_t limit, ll_edit edit)
{
    for (match found; match_first(wanted, in, range.start, range.end, &found) && found.end <= limit;
         range.start = found.end) {
        edit.pos = found.start;
        edit.count = found.end - found.start;
        if (!byte_string_append(edits, (const char *)&edit, sizeof edit))
            return false;
    }
    return true;
}

ll_status search_replace_rest(search *job, const pattern *wanted, buffer *buf, const char *utf8,
                              size_t len, size_t *count)
{
    reader in = reader_of_text(buf->text);
    ll_edit edit = {.utf8 = utf8, .len = len};
    match before_origin = {job->wrapped ? job->position : 0, job->origin};
    match after_origin = {job->wrapped ? in.length : job->position, in.length};

    byte_string edits = {0};
    ll_status status = LL_ERR_NOMEM;
    if (list_edits(&edits, wanted, &in, before_origin, after_origin.start, edit) &&
        list_edits(&edits, wanted, &in, after_origin, in.length, edit)) {
        *count = edits.len / sizeof edit;
        status = buffer_edit(buf, (const void *)edits.data, *count);
    }
    byte_string_free(&edits);
    return status;
}
