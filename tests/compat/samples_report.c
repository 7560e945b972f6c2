#include "samples.h"

#include <inttypes.h>
#include <stdio.h>

static void print_bytes(const void *bytes, size_t len)
{
    printf(" \"");
    for (const uint8_t *at = bytes; len-- > 0; at++)
        printf(*at < ' ' ? "\\x%02x" : "%c", *at);
    printf("\"");
}

static void report_text(const ll_text *text)
{
    ll_buffer content = {0};
    MUST(ll_text_read(text, &content));
    printf("  text %s", ll_text_name(text));
    print_bytes(content.data, content.len);
    uint64_t previous = 0;
    for (size_t pos = 0, count = 0; pos < content.len; pos += count) {
        uint64_t author;
        MUST(ll_text_author(text, LL_BYTES, pos, &author, &count));
        if (author != previous)
            printf(", from %zu by %" PRIu64, pos, author);
        previous = author;
    }
    puts("");
    ll_buffer_free(&content);
}

/* NOLINTNEXTLINE(misc-no-recursion): at most LL_DEPTH_MAX deep. */
static void report_value(ll_value *value, ll_key key)
{
    printf(" %s of type %d:", key.name, (int)key.type);
    if (key.type <= LL_RESET_COUNTER) {
        int64_t sum;
        MUST(ll_counter_get(value, &sum));
        printf(" %" PRId64, sum);
    } else if (key.type < LL_MAP) {
        bool is_register = key.type <= LL_LWW_REGISTER;
        for (ll_bytes item = {0}; (is_register ? ll_register_next : ll_set_next)(value, &item);)
            print_bytes(item.data, item.len);
    } else {
        printf(" {");
        for (ll_key inner = {0}; ll_map_next(value, &inner);) {
            ll_value *child;
            MUST(ll_map_value(value, inner.name, inner.type, &child));
            report_value(child, inner);
        }
        printf(" }");
    }
}

void report_document(const char *title, ll_doc *doc)
{
    MUST(ll_doc_check(doc, NULL));
    printf("%s: document ", title);
    for (size_t i = 0; i < LL_DOC_ID_SIZE; i++)
        printf("%02x", ll_doc_id(doc)[i]);
    printf(", digest %016" PRIx64 "\n", ll_doc_digest(doc));
    for (size_t i = 0; ll_doc_text_at(doc, i); i++)
        report_text(ll_doc_text_at(doc, i));
    for (ll_key key = {0}; ll_doc_next_value(doc, &key);) {
        ll_value *value;
        MUST(ll_doc_value(doc, key.name, key.type, &value));
        printf("  value");
        report_value(value, key);
        puts("");
    }
    for (size_t i = 0; i < ll_doc_member_count(doc); i++) {
        ll_member member = {.size = sizeof member};
        MUST(ll_doc_member_at(doc, i, &member));
        printf("  member %" PRIu64 " %s in role %d\n", member.id, member.name, (int)member.role);
    }
}

void report_mark(const ll_mark *mark)
{
    printf("mark: at %zu\n", ll_mark_position(mark, LL_BYTES));
}

void report_state(ll_state *state)
{
    printf("state:");
    for (ll_key key = {0}; ll_state_next_value(state, &key);) {
        ll_value *value;
        MUST(ll_state_value(state, key.name, key.type, &value));
        report_value(value, key);
    }
    puts("");
}
