#include "parameters.h"

#include "base/codec.h"

#include <string.h>

enum {
    BYTEA_TYPE = 17,
    COUNT_OFFSET = 12, /* in an array's header */
    /* PostgreSQL's messages end just short of 1 GiB. */
    MOST_BYTES = 1000 << 20
};

static void store_big_endian(uint8_t *out, size_t size, uint64_t number)
{
    for (size_t i = 0; i < size; i++)
        out[i] = (uint8_t)(number >> 8 * (size - 1 - i));
}

void pg_add_bytes(pg_parameters *parameters, const void *bytes, size_t len)
{
    parameters->bytes += len;
    if (parameters->bytes > MOST_BYTES)
        parameters->status = LL_ERR_LIMIT;
    parameters->values[parameters->count] = len ? bytes : "";
    parameters->lengths[parameters->count] = (int)LL_MIN(len, MOST_BYTES);
    parameters->formats[parameters->count++] = PG_BINARY;
}

void pg_add_text(pg_parameters *parameters, const char *text)
{
    pg_add_bytes(parameters, text, strlen(text));
}

void pg_add_number(pg_parameters *parameters, uint64_t number)
{
    uint8_t *bytes = parameters->numbers[parameters->count];
    store_big_endian(bytes, sizeof number, number);
    pg_add_bytes(parameters, bytes, sizeof number);
}

void pg_add_flag(pg_parameters *parameters, bool flag)
{
    pg_add_bytes(parameters, flag ? "\1" : "", 1);
}

static void write_word(ll__writer *writer, uint64_t number)
{
    uint8_t bytes[4];
    store_big_endian(bytes, sizeof bytes, number);
    ll__write_bytes(writer, bytes, sizeof bytes);
}

/* The header: dimensions, flags, the elements' type, their count, and the first index. */
static ll__writer begin_array(pg_parameters *parameters, int place)
{
    static const uint32_t header[] = {1, 0, BYTEA_TYPE, 0, 1};
    ll__writer writer = ll__writer_replace(&parameters->arrays[place]);
    for (size_t i = 0; i < sizeof header / sizeof *header; i++)
        write_word(&writer, header[i]);
    return writer;
}

static void copy_element(ll__reader *reader, ll__writer *array)
{
    size_t len;
    const uint8_t *bytes = ll__read_blob(reader, &len);
    write_word(array, len);
    ll__write_bytes(array, bytes, len);
}

static void end_array(pg_parameters *parameters, ll__writer *array, size_t count)
{
    if (ll__writer_finish(array) == LL_OK)
        store_big_endian(array->buffer->data + COUNT_OFFSET, 4, count);
    else
        parameters->status = LL_ERR_NOMEM;
    pg_add_bytes(parameters, array->buffer->data, array->buffer->len);
}

void pg_add_records(pg_parameters *parameters, const ll_buffer *records)
{
    ll__writer array = begin_array(parameters, parameters->count);
    size_t count = 0;
    for (ll__reader reader = ll__reader_over(records->data, records->len); ll__reader_left(&reader);
         count++)
        copy_element(&reader, &array);
    end_array(parameters, &array, count);
}

void pg_add_values(pg_parameters *parameters, const ll_buffer *values)
{
    ll__writer names = begin_array(parameters, parameters->count);
    ll__writer data = begin_array(parameters, parameters->count + 1);
    size_t count = 0;
    for (ll__reader reader = ll__reader_over(values->data, values->len); ll__reader_left(&reader);
         count++) {
        copy_element(&reader, &names);
        if (ll__read_byte(&reader))
            copy_element(&reader, &data);
        else
            write_word(&data, UINT32_MAX);
    }
    end_array(parameters, &names, count);
    end_array(parameters, &data, count);
}

void pg_parameters_clear(pg_parameters *parameters)
{
    for (int i = 0; i < parameters->count; i++)
        ll_buffer_free(&parameters->arrays[i]);
}

uint64_t pg_number_at(const PGresult *result, int row, int column)
{
    uint64_t number = 0;
    if (row >= PQntuples(result) || column >= PQnfields(result) ||
        PQgetlength(result, row, column) != sizeof number)
        return 0;
    const uint8_t *bytes = (const uint8_t *)PQgetvalue(result, row, column);
    for (size_t i = 0; i < sizeof number; i++)
        number = number << 8 | bytes[i];
    return number;
}
