/* The counters, registers, sets and maps that the simulation edits beside the text. */
#ifndef TESTS_SIM_OBJECTS_H
#define TESTS_SIM_OBJECTS_H

#include "sim/library.h"

/* What was done to them in one run. */
typedef struct sim_objects sim_objects;

sim_objects *sim_objects_new(void);
void sim_objects_free(sim_objects *objects);

/* Makes edit number `edit` on `doc`, inside a transaction. `past` holds the edits that `doc` has.
 * It may do nothing; then nobody ever has that edit. */
bool sim_objects_edit(sim_objects *objects, const library *lib, ll_doc *doc, test_random *random,
                      size_t edit, const edit_set *past, test_failure *failure);

/* Whether two sets hold the same edits of objects. */
bool sim_objects_agree(const sim_objects *objects, const edit_set *a, const edit_set *b);

/* Checks the values in `doc`, which has exactly the edits in `known`, by operations or by rejoins.
 * Called whenever that set changes, after each restart or rejoin, and on every replica at rest. */
bool sim_objects_check(sim_objects *objects, const library *lib, ll_doc *doc, const edit_set *known,
                       test_failure *failure);

#endif
