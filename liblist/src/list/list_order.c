#include "list/list_order.h"

/* A code below LL_ORDER_GUESSES picks a guess. Above, it gives a jump's sign and how many bits its
 * distance has; the bits below the top one follow, the lowest eight in a column of their own. */
enum { MOST_BITS = 32 };

static void drop_guess(ll__order *order, uint32_t at)
{
    for (order->guess_count--; at < order->guess_count; at++)
        order->guesses[at] = order->guesses[at + 1];
}

static void advance(ll__order *order, uint32_t rank)
{
    order->used[rank] = true;
    order->previous = rank;
    if (order->used[rank + 1])
        return;
    if (order->guess_count == LL_ORDER_GUESSES)
        drop_guess(order, 0);
    order->guesses[order->guess_count++] = rank + 1;
}

void ll__order_write(ll__order *order, uint32_t rank, ll__writer columns[LL_COLUMNS])
{
    uint32_t at = order->guess_count;
    while (at > 0 && order->guesses[at - 1] != rank)
        at--;
    if (at > 0) {
        ll__write_byte(&columns[LL_COLUMN_ORDER], (uint8_t)(order->guess_count - at));
        drop_guess(order, at - 1);
    } else {
        bool back = rank < order->previous;
        uint32_t distance = back ? order->previous - rank : rank - order->previous;
        uint32_t bits = 0;
        while (bits < MOST_BITS && distance >> bits)
            bits++;
        ll__write_byte(&columns[LL_COLUMN_ORDER], (uint8_t)(LL_ORDER_GUESSES + 2 * bits + back));
        uint32_t rest = bits ? distance - (1U << (bits - 1)) : 0;
        if (bits > 1)
            ll__write_byte(&columns[LL_COLUMN_JUMPS], (uint8_t)rest);
        if (bits > 9)
            ll__write_varint(&columns[LL_COLUMN_FAR_JUMPS], rest >> 8);
    }
    advance(order, rank);
}

bool ll__order_read(ll__order *order, ll__reader columns[LL_COLUMNS], uint32_t *rank)
{
    uint32_t code = ll__read_byte(&columns[LL_COLUMN_ORDER]);
    if (code < LL_ORDER_GUESSES) {
        if (code >= order->guess_count)
            return false;
        *rank = order->guesses[order->guess_count - 1 - code];
        drop_guess(order, order->guess_count - 1 - code);
    } else {
        uint32_t bits = (code - LL_ORDER_GUESSES) / 2;
        if (bits > MOST_BITS)
            return false;
        uint32_t distance = bits ? 1U << (bits - 1) : 0;
        if (bits > 1)
            distance += ll__read_byte(&columns[LL_COLUMN_JUMPS]);
        if (bits > 9)
            distance += (uint32_t)ll__read_varint(&columns[LL_COLUMN_FAR_JUMPS]) << 8;
        *rank = code & 1 ? order->previous - distance : order->previous + distance;
    }
    if (*rank >= order->ranks || order->used[*rank])
        return false;
    advance(order, *rank);
    return true;
}
