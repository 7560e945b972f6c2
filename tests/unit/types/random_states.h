/* Random edits of every type that a state can hold. */
#ifndef TESTS_UNIT_TYPES_RANDOM_STATES_H
#define TESTS_UNIT_TYPES_RANDOM_STATES_H

#include "fixtures.h"

/* The kinds of edit: one for each of a document's types but the map, and these. */
enum { EDIT_LEX = LL_MAP, EDIT_PRODUCT, EDIT_DOT_SET, EDIT_DOT_FUN, EDIT_BORROW, EDIT_KINDS };

/* One edit. It finds its handles before it edits. */
ll_status edit_at_random(ll_state *state, test_random *random, unsigned kind);

/* Three related states, after edits of `kind` (0: of all kinds) and joins among them. */
void random_states(test_random *random, unsigned kind, ll_state *states[3]);

#endif
