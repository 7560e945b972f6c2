#include <liblist/core.h>

#define QUOTE(number) #number
#define DOTTED(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

const char *ll_version(void)
{
    return DOTTED(LL_VERSION_MAJOR, LL_VERSION_MINOR, LL_VERSION_PATCH);
}

const char *ll_status_message(ll_status status)
{
    static const char *const messages[] = {
        [LL_OK] = "no error",
        [LL_ERR_NOMEM] = "out of memory",
        [LL_ERR_ARGUMENT] = "invalid argument",
        [LL_ERR_RANGE] = "the position is past the end",
        [LL_ERR_BOUNDARY] = "the position is inside a character",
        [LL_ERR_UTF8] = "the text is not valid UTF-8",
        [LL_ERR_MALFORMED] = "the data is truncated or damaged",
        [LL_ERR_NEWER_FORMAT] = "the data was written by a newer version",
        [LL_ERR_OTHER_DOCUMENT] = "the data belongs to another document",
        [LL_ERR_TOO_OLD] = "too old: the history it needs was collected",
        [LL_ERR_LIMIT] = "a limit would be exceeded",
        [LL_ERR_OVERFLOW] = "the counter would overflow",
        [LL_ERR_BUSY] = "not allowed in a callback or an open transaction",
        [LL_ERR_NOT_FOUND] = "not found",
        [LL_ERR_READ_ONLY] = "the document is read-only",
        [LL_ERR_DENIED] = "access denied",
        [LL_ERR_PROTOCOL] = "the peer broke the protocol",
        [LL_ERR_TIMEOUT] = "the peer stopped answering",
        [LL_ERR_CLOSED] = "the link was closed",
        [LL_ERR_IO] = "an input or output error occurred",
        [LL_ERR_CORRUPT] = "the document's structure is broken",
    };
    return (size_t)status < sizeof messages / sizeof *messages ? messages[status] : "unknown error";
}
