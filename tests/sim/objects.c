#include "sim/objects.h"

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

bool sim_objects_edit(sim_objects *objects, const library *lib, ll_doc *doc, test_random *random,
                      size_t edit, const edit_set *past, test_failure *failure)
{
    if (objects->spec.ops.count == 0) {
        objects->types[0] = (ll_type)test_random_between(random, LL_G_COUNTER, LL_RESET_COUNTER);
        objects->types[1] = (ll_type)test_random_between(random, LL_MV_REGISTER, LL_RW_SET);
    }
    spec_op op = spec_random_op(random, objects->types[test_random_below(random, 2)]);
    op.replica = lib->doc_replica(doc);
    op.edit = edit;
    op.past = *past;
    spec_record(&objects->spec, op);
    return TEST_OK(failure, lib->perform(doc, &op));
}

bool sim_objects_agree(const sim_objects *objects, const edit_set *a, const edit_set *b)
{
    for (size_t i = 0; i < objects->spec.ops.count; i++) {
        size_t edit = objects->spec.ops.items[i].edit;
        if (edit_set_has(a, edit) != edit_set_has(b, edit))
            return false;
    }
    return true;
}

bool sim_objects_check(sim_objects *objects, const library *lib, ll_doc *doc, const edit_set *known,
                       test_failure *failure)
{

    return lib->check_values(&objects->spec, known, doc, failure);
}
