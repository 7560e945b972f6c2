#include "access/key.h"

#include "base/memory.h"
#include "support/error.h"

#include <openssl/evp.h>
#include <openssl/rand.h>
#include <openssl/sha.h>
#include <string.h>

enum { DIGITS = 26, EDIT_MARK = 'e', VIEW_MARK = 'v' };

static const char base32[] = "abcdefghijklmnopqrstuvwxyz234567";

/* The first 130 bits in base 32. */
static void spell(const uint8_t bits[SHA256_DIGEST_LENGTH], char *out)
{
    for (unsigned digit = 0; digit < DIGITS; digit++) {
        unsigned at = digit * 5;
        unsigned pair = (unsigned)bits[at / 8] << 8 | bits[at / 8 + 1];
        out[digit] = base32[pair >> (11 - at % 8) & 31];
    }
    out[DIGITS] = '\0';
}

static ll_status hash(const char *label, const void *bytes, size_t len,
                      uint8_t digest[SHA256_DIGEST_LENGTH])
{
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool done = context && EVP_DigestInit_ex(context, EVP_sha256(), NULL) &&
                EVP_DigestUpdate(context, label, strlen(label)) &&
                EVP_DigestUpdate(context, bytes, len) && EVP_DigestFinal_ex(context, digest, NULL);
    EVP_MD_CTX_free(context);
    return done ? LL_OK : LL_ERR_NOMEM;
}

static EVP_PKEY *signing_key(const char *edit_key, uint8_t public_key[LL_PUBLIC_KEY_SIZE])
{
    uint8_t seed[SHA256_DIGEST_LENGTH];
    if (hash("liblist sign ", edit_key, strlen(edit_key), seed) != LL_OK)
        return NULL;
    EVP_PKEY *pair = EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, NULL, seed, sizeof seed);
    size_t len = LL_PUBLIC_KEY_SIZE;
    if (pair && EVP_PKEY_get_raw_public_key(pair, public_key, &len))
        return pair;
    EVP_PKEY_free(pair);
    return NULL;
}

static ll_status view_of_public_key(const uint8_t *public_key, char view[LL_KEY_SIZE])
{
    uint8_t digest[SHA256_DIGEST_LENGTH];
    LL_TRY(hash("liblist view ", public_key, LL_PUBLIC_KEY_SIZE, digest));
    view[0] = VIEW_MARK;
    spell(digest, view + 1);
    return LL_OK;
}

bool ll__is_word(const char *text)
{
    size_t len = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");
    return len > 0 && len < LL_KEY_SIZE && text[len] == '\0';
}

bool ll__key_is_whole(const char *key)
{
    return (key[0] == EDIT_MARK || key[0] == VIEW_MARK) && strspn(key + 1, base32) == DIGITS &&
           key[1 + DIGITS] == '\0';
}

ll_status ll_key_new(char key[LL_KEY_SIZE])
{
    uint8_t bits[SHA256_DIGEST_LENGTH];
    if (RAND_bytes(bits, sizeof bits) != 1)
        return LL_ERR_IO;
    key[0] = EDIT_MARK;
    spell(bits, key + 1);
    return LL_OK;
}

bool ll_key_can_edit(const char *key)
{
    return key && key[0] == EDIT_MARK;
}

ll_status ll_key_view(const char *key, char view[LL_KEY_SIZE])
{
    if (!key || !ll__is_word(key))
        return LL_ERR_ARGUMENT;
    if (!ll_key_can_edit(key)) {
        ll__copy_string(view, LL_KEY_SIZE, key);
        return LL_OK;
    }
    uint8_t public_key[LL_PUBLIC_KEY_SIZE];
    EVP_PKEY *pair = signing_key(key, public_key);
    if (!pair)
        return LL_ERR_NOMEM;
    EVP_PKEY_free(pair);
    return view_of_public_key(public_key, view);
}

ll_status ll__key_room(const char *key, char room[LL_KEY_SIZE])
{
    char view[LL_KEY_SIZE];
    uint8_t digest[SHA256_DIGEST_LENGTH];
    LL_TRY(ll_key_view(key, view));
    LL_TRY(hash("liblist room ", view, strlen(view), digest));
    spell(digest, room);
    return LL_OK;
}

bool ll__secrets_equal(const char *a, const char *b)
{
    uint8_t first[SHA256_DIGEST_LENGTH];
    uint8_t second[SHA256_DIGEST_LENGTH];
    return hash("", a, strlen(a), first) == LL_OK && hash("", b, strlen(b), second) == LL_OK &&
           CRYPTO_memcmp(first, second, sizeof first) == 0;
}

ll_status ll__key_sign(const char *edit_key, const uint8_t *bytes, size_t len, ll__proof *proof)
{
    EVP_PKEY *pair = signing_key(edit_key, proof->public_key);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    size_t signature_len = sizeof proof->signature;
    bool done = pair && context && EVP_DigestSignInit(context, NULL, NULL, NULL, pair) == 1 &&
                EVP_DigestSign(context, proof->signature, &signature_len, bytes, len) == 1;
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(pair);
    return done ? LL_OK : LL_ERR_NOMEM;
}

bool ll__key_verify(const char *view_key, const uint8_t *bytes, size_t len, const ll__proof *proof)
{
    char signer[LL_KEY_SIZE];
    if (view_of_public_key(proof->public_key, signer) != LL_OK ||
        !ll__secrets_equal(signer, view_key))
        return false;
    EVP_PKEY *key =
        EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, proof->public_key, LL_PUBLIC_KEY_SIZE);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool valid = key && context && EVP_DigestVerifyInit(context, NULL, NULL, NULL, key) == 1 &&
                 EVP_DigestVerify(context, proof->signature, LL_SIGNATURE_SIZE, bytes, len) == 1;
    EVP_MD_CTX_free(context);
    EVP_PKEY_free(key);
    return valid;
}
