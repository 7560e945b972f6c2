/* The one-way chain from an edit key: signing key, view key, room name. See docs/transport.md. */
#ifndef LL_ACCESS_KEY_H
#define LL_ACCESS_KEY_H

#include <liblist/net.h>

enum { LL_PUBLIC_KEY_SIZE = 32, LL_SIGNATURE_SIZE = 64 };

/* Shows that some bytes come from a holder of the edit key. Holders of the view key can check. */
typedef struct ll__proof {
    uint8_t public_key[LL_PUBLIC_KEY_SIZE];
    uint8_t signature[LL_SIGNATURE_SIZE];
} ll__proof;

/* Whether `text` is made of the characters of keys and names, and fits LL_KEY_SIZE. */
bool ll__is_word(const char *text);

/* Whether `key` has the form, and so the strength, of those that this library makes. */
bool ll__key_is_whole(const char *key);

ll_status ll__key_room(const char *key, char room[LL_KEY_SIZE]);

/* Compares in a time that tells nothing of either. */
bool ll__secrets_equal(const char *a, const char *b);

ll_status ll__key_sign(const char *edit_key, const uint8_t *bytes, size_t len, ll__proof *proof);
bool ll__key_verify(const char *view_key, const uint8_t *bytes, size_t len, const ll__proof *proof);

#endif
