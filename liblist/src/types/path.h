/* How a key spells the place of an entry, and which types may go where.
 *
 *     key = [0xFF] { name NUL type } element
 *
 * Bytewise order thus keeps each value's entries together. Only sets, registers and borrow
 * counters have an element. The tallies of counters inside an LL_MAP outlive the removal of their
 * key, and the leading 0xFF, which no name begins with, keeps them out of the map's way. */
#ifndef LL_TYPES_PATH_H
#define LL_TYPES_PATH_H

#include "types/store.h"

enum { LL_TALLY_MARK = 0xFF, LL_STEP_MAX = LL_NAME_MAX + 2 };

typedef enum ll__trait {
    LL_TRAIT_COUNTER = 1, /* keeps a tally for each replica */
    LL_TRAIT_REGISTER = 2,
    LL_TRAIT_SET = 4,
    LL_TRAIT_MAP = 8,
    LL_TRAIT_PAIR = 16,
    LL_TRAIT_PLAIN = 32,      /* a lattice that needs no dots of its own */
    LL_TRAIT_TOMBSTONES = 64, /* a set that remembers removes */
    LL_TRAIT_UNDER_DOT = 128  /* can be the value of a dot */
} ll__trait;

/* Whether `type` is known and has any of `traits`. */
bool ll__type_is(unsigned type, unsigned traits);

/* Where a path has led. Zeroed, it is the root. */
typedef struct ll__shape {
    ll_type type;
    unsigned depth;
    bool in_map;     /* inside an LL_MAP, so it must be removable */
    bool under_dot;  /* inside an LL_DOT_FUN */
    bool in_lex;     /* inside an LL_LEX_PAIR */
    bool in_first;   /* inside the first half of one */
    bool standalone; /* a document cannot hold it */
} ll__shape;

/* One name and type of a path. */
typedef struct ll__step {
    ll_bytes name;
    unsigned type;
} ll__step;

/* Makes a step of a user's name. Gives LL_OK or LL_ERR_ARGUMENT. */
ll_status ll__step_named(const char *name, ll_type type, ll__step *step);
/* Reads the step at `offset` of a valid key, and returns the offset after it. */
size_t ll__step_read(const uint8_t *key, size_t offset, ll__step *step);
/* Spells a step whose name is not too long. */
ll_bytes ll__step_write(ll__step step, uint8_t bytes[LL_STEP_MAX]);
/* The first step of an entry's key. */
ll__step ll__entry_outermost(const ll__entry *entry);

/* Whether a value of this type holds others. */
bool ll__type_holds_values(unsigned type);

/* Goes down one step. Gives LL_OK, LL_ERR_ARGUMENT, LL_ERR_UTF8 or LL_ERR_LIMIT. */
ll_status ll__shape_descend(ll__shape *shape, ll__step step);
/* Whether the entries there, tallies aside, carry dots. */
bool ll__shape_is_dotted(ll__shape shape);

/* Checks an untrusted entry and sets its type. Gives LL_OK, LL_ERR_MALFORMED, LL_ERR_LIMIT or
 * LL_ERR_NEWER_FORMAT. */
ll_status ll__entry_validate(ll__entry *entry, bool standalone);

#endif
