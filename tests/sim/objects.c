#include "sim/objects.h"

#include "support/value_spec.h"

#include <stdlib.h>

/* A run keeps to one counter and one other type, so that its few edits meet. */
struct sim_objects {
    value_spec spec;
    ll_type types[2];
};

sim_objects *sim_objects_new(void)
{
    sim_objects *objects = must_allocate(1, sizeof *objects);
    objects->spec.forgets_early = true;
    return objects;
}

void sim_objects_free(sim_objects *objects)
{
    if (objects)
        free(objects->spec.ops.items);
    free(objects);
}

bool sim_objects_edit(sim_objects *objects, ll_doc *doc, test_random *random, size_t edit,
                      const edit_set *past, test_failure *failure)
{
    if (objects->spec.ops.count == 0) {
        objects->types[0] = (ll_type)test_random_between(random, LL_G_COUNTER, LL_RESET_COUNTER);
        objects->types[1] = (ll_type)test_random_between(random, LL_MV_REGISTER, LL_RW_SET);
    }
    spec_op op = spec_random_op(random, objects->types[test_random_below(random, 2)]);
    op.replica = ll_doc_replica(doc);
    op.edit = edit;
    op.past = *past;
    spec_record(&objects->spec, op);
    return TEST_OK(failure, spec_perform(spec_subject_of_doc(doc), &op));
}

bool sim_objects_check(sim_objects *objects, ll_doc *doc, const edit_set *known, bool at_rest,
                       test_failure *failure)
{
    (void)at_rest;
    return spec_check(&objects->spec, known, spec_subject_of_doc(doc), failure);
}
