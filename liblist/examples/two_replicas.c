/* The least there is: edit one replica, and bring a second up to date. */
#include <liblist/liblist.h>

#include <stdio.h>
#include <string.h>

int main(void)
{
    const char *greeting = "Hello, wörld!";
    ll_doc *here = NULL;
    ll_doc *there = NULL;
    ll_text *text = NULL;
    ll_buffer bytes = {0};

    /* LL_OK is 0, so each step runs only if all before it succeeded. */
    ll_status status = ll_doc_new(NULL, &here);
    status = status ? status : ll_doc_text(here, "text", &text);
    status = status ? status : ll_text_insert(text, LL_CHARS, 0, greeting, strlen(greeting));
    status = status ? status : ll_doc_take_update(here, &bytes);

    status = status ? status : ll_doc_new(NULL, &there);
    status = status ? status : ll_doc_apply(there, bytes.data, bytes.len);
    status = status ? status : ll_doc_text(there, "text", &text);
    status = status ? status : ll_text_read(text, &bytes);

    const char *outcome = status ? ll_status_message(status) : (const char *)bytes.data;
    puts(outcome);
    bool agree = strcmp(outcome, greeting) == 0;

    ll_buffer_free(&bytes);
    ll_doc_free(there);
    ll_doc_free(here);
    return agree ? 0 : 1;
}
