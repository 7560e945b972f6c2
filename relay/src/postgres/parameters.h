/* A statement's parameters and results, in PostgreSQL's binary form. */
#ifndef RELAY_POSTGRES_PARAMETERS_H
#define RELAY_POSTGRES_PARAMETERS_H

#include <liblist/core.h>
#include <libpq-fe.h>

enum { PG_PARAMETERS_MAX = 8, PG_BINARY = 1 };

/* Empty when zeroed. It points into itself, and at the text and bytes that it was given. */
typedef struct pg_parameters {
    int count;
    const char *values[PG_PARAMETERS_MAX];
    int lengths[PG_PARAMETERS_MAX];
    int formats[PG_PARAMETERS_MAX];
    uint8_t numbers[PG_PARAMETERS_MAX][8];
    ll_buffer arrays[PG_PARAMETERS_MAX];
    size_t bytes;     /* of all together */
    ll_status status; /* the first failure to add one */
} pg_parameters;

void pg_add_bytes(pg_parameters *parameters, const void *bytes, size_t len);
void pg_add_text(pg_parameters *parameters, const char *text);
void pg_add_number(pg_parameters *parameters, uint64_t number); /* a bigint */
void pg_add_flag(pg_parameters *parameters, bool flag);

/* A bytea[] of an answer's records. */
void pg_add_records(pg_parameters *parameters, const ll_buffer *records);
/* Two bytea[] of the values in a request or an answer: names, and data or NULL. */
void pg_add_values(pg_parameters *parameters, const ll_buffer *values);

/* Needed only after adding an array. */
void pg_parameters_clear(pg_parameters *parameters);

/* A bigint of a result; 0 if it is NULL or there is none. */
uint64_t pg_number_at(const PGresult *result, int row, int column);

#endif
