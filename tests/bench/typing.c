/* Typing that defeats runs and cached cursors. */
#include <string.h>

#include "bench/figures.h"
#include "bench/scale.h"

/* The expected text is kept in pieces, so that working it out is not quadratic. */
enum { PIECES = 256, DELETE_PERCENT = 25 };

static void edit_piece(workload *work, ll_buffer *piece, size_t start, test_random *random)
{
    if (piece->len > 0 && test_random_chance(random, DELETE_PERCENT)) {
        size_t at = test_random_below(random, piece->len--);
        memmove(piece->data + at, piece->data + at + 1, piece->len - at);
        workload_add(work, start + at, 1, "", 0);
    } else {
        char letter = random_letter(random);
        size_t at = test_random_between(random, 0, piece->len);
        must_append(piece, &letter, 1);
        memmove(piece->data + at + 1, piece->data + at, piece->len - 1 - at);
        piece->data[at] = (uint8_t)letter;
        workload_add(work, start + at, 0, &letter, 1);
    }
}

void bench_random(size_t edits)
{
    test_random random = {1};
    workload work = {.agents = 1};
    ll_buffer pieces[PIECES] = {0};
    for (size_t i = 0; i < edits; i++) {
        size_t chosen = test_random_below(&random, PIECES);
        size_t start = 0;
        for (size_t before = 0; before < chosen; before++)
            start += pieces[before].len;
        edit_piece(&work, &pieces[chosen], start, &random);
    }
    for (size_t i = 0; i < PIECES; i++) {
        must_append(&work.end, pieces[i].data, pieces[i].len);
        ll_buffer_free(&pieces[i]);
    }
    figures_print(&work, NULL, 0);
    workload_free(&work);
}

void bench_backwards(size_t edits)
{
    workload work = {.agents = 1, .end = random_text(&(test_random){1}, edits)};
    for (size_t i = edits; i-- > 0;)
        workload_add(&work, 0, 0, (const char *)work.end.data + i, 1);
    figures_print(&work, NULL, 0);
    workload_free(&work);
}
