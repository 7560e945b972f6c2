/* Telling how a file's bytes stand for characters, and converting both ways without loss. */
#ifndef COEDIT_DISK_ENCODING_H
#define COEDIT_DISK_ENCODING_H

#include "support/bytes.h"

enum { CHARSET_NAME_MAX = 40, ENCODING_NAME_MAX = CHARSET_NAME_MAX + 4 };

typedef struct encoding {
    char charset[CHARSET_NAME_MAX]; /* a name that iconv knows */
    bool bom;                       /* the file starts with a byte-order mark */
    bool assumed;                   /* neither the bytes nor the user said so */
} encoding;

extern const encoding ENCODING_UTF8;

/* Reads a name such as "latin1" or "UTF-16LE BOM". False if this machine cannot convert it. */
bool encoding_parse(const char *name, encoding *parsed);
void encoding_name(const encoding *of, char name[ENCODING_NAME_MAX]);
bool encoding_is_utf8(const encoding *of);
bool encoding_equal(const encoding *a, const encoding *b);

/* What is known before looking at the bytes. A byte-order mark overrules it. */
typedef struct encoding_hint {
    encoding usual; /* what the file was last time; an empty charset if it is new */
    bool forced;    /* the user named `usual` */
    bool allow_nul; /* the text had NULs last time, so they do not make it binary */
} encoding_hint;

/* Fails for a binary or ambiguous file. Messages are to follow the file's name. */
bool encoding_detect(const ll_buffer *raw, const encoding_hint *hint, encoding *found,
                     failure *why);

/* Points `*utf8` at the characters of `raw`: inside it if it is UTF-8, otherwise in `converted`. */
bool encoding_decode(const encoding *from, const ll_buffer *raw, ll_buffer *converted,
                     const char **utf8, size_t *len, failure *why);

/* Appends the encoded text to `raw`. If a character would not read back as itself, it fails and
 * gives that one's offset. */
bool encoding_encode(const encoding *to, const char *utf8, size_t len, ll_buffer *raw,
                     size_t *unencodable);

#endif
