#include "base/envelope.h"
#include "base/hash.h"
#include "base/pack.h"
#include "support/random.h"
#include "support/unit.h"

#include <string.h>
#include <zstd.h>

static void test_varints_round_trip_and_every_truncation_fails(void **state)
{
    (void)state;
    ll_buffer buffer = {0};
    for (unsigned bits = 0; bits < 64; bits++) {
        uint64_t value = UINT64_MAX >> bits;
        ll__writer writer = ll__writer_replace(&buffer);
        ll__write_varint(&writer, value);
        ll__write_signed(&writer, -(int64_t)(value >> 1) - 1);
        assert_ok(ll__writer_finish(&writer));
        for (size_t len = 0; len <= buffer.len; len++) {
            ll__reader reader = ll__reader_over(buffer.data, len);
            bool same = ll__read_varint(&reader) == value &&
                        ll__read_signed(&reader) == -(int64_t)(value >> 1) - 1;
            assert_int_equal(same && ll__reader_done(&reader), len == buffer.len);
        }
    }
    ll_buffer_free(&buffer);
}

static void test_a_varint_past_64_bits_is_refused(void **state)
{
    (void)state;
    static const uint8_t bytes[] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x02};
    ll__reader reader = ll__reader_over(bytes, sizeof bytes);
    ll__read_varint(&reader);
    assert_true(reader.failed);
}

/* A zstd frame ends with the low half of the XXH64 of its content. */
static void test_the_hash_is_xxh64_however_the_input_is_cut(void **state)
{
    (void)state;
    test_random random = {2};
    uint8_t bytes[200];
    uint8_t frame[400];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)test_random_next(&random);
    ZSTD_CCtx *context = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
    for (size_t len = 0; len <= sizeof bytes; len++) {
        size_t size = ZSTD_compress2(context, frame, sizeof frame, bytes, len);
        assert_int_equal(ll__hash(bytes, len) & UINT32_MAX, ll__load_u64(frame + size - 8) >> 32);

        ll__hasher hasher;
        size_t cut = test_random_between(&random, 0, len);
        ll__hasher_init(&hasher);
        ll__hasher_add(&hasher, bytes, cut);
        ll__hasher_add(&hasher, bytes + cut, len - cut);
        assert_int_equal(ll__hasher_result(&hasher), ll__hash(bytes, len));
    }
    ZSTD_freeCCtx(context);
}

static void test_an_envelope_tells_damage_from_a_newer_version(void **state)
{
    (void)state;
    ll_buffer buffer = {0};
    ll__writer writer = ll__writer_replace(&buffer);
    size_t start = ll__envelope_begin(&writer, "test", 2);
    ll__write_bytes(&writer, "body", 4);
    ll__envelope_end(&writer, start);

    ll__reader body;
    assert_ok(ll__envelope_open(buffer.data, buffer.len, "test", 2, &body));
    assert_int_equal(ll__reader_left(&body), 4);
    assert_status(ll__envelope_open(buffer.data, buffer.len, "test", 1, &body),
                  LL_ERR_NEWER_FORMAT);
    assert_status(ll__envelope_open(buffer.data, buffer.len, "else", 2, &body), LL_ERR_MALFORMED);
    buffer.data[6] ^= 1;
    assert_status(ll__envelope_open(buffer.data, buffer.len, "test", 2, &body), LL_ERR_MALFORMED);
    ll_buffer_free(&buffer);
}

static void test_what_packs_too_well_is_padded_and_a_bomb_is_refused(void **state)
{
    (void)state;
    static uint8_t zeros[1 << 20];
    ll_buffer packed = {0};
    ll_buffer storage = {0};
    ll__writer writer = ll__writer_replace(&packed);
    ll__reader section;
    assert_ok(ll__pack(NULL, &(ll_buffer){.data = zeros, .len = sizeof zeros}, 1, LL_PACK_QUICK,
                       &writer));
    ll__reader reader = ll__reader_over(packed.data, packed.len);
    assert_ok(ll__unpack(NULL, &reader, &section, 1, &storage));
    assert_int_equal(ll__reader_left(&section), sizeof zeros);
    assert_memory_equal(section.at, zeros, sizeof zeros);

    uint8_t frame[256];
    writer = ll__writer_replace(&packed);
    ll__write_varint(&writer, sizeof zeros);
    ll__write_blob(&writer, frame, ZSTD_compress(frame, sizeof frame, zeros, sizeof zeros, 1));
    reader = ll__reader_over(packed.data, packed.len);
    assert_status(ll__unpack(NULL, &reader, &section, 1, &storage), LL_ERR_LIMIT);
    ll_buffer_free(&packed);
    ll_buffer_free(&storage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_varints_round_trip_and_every_truncation_fails),
        cmocka_unit_test(test_a_varint_past_64_bits_is_refused),
        cmocka_unit_test(test_the_hash_is_xxh64_however_the_input_is_cut),
        cmocka_unit_test(test_an_envelope_tells_damage_from_a_newer_version),
        cmocka_unit_test(test_what_packs_too_well_is_padded_and_a_bomb_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
