#include "support/value_spec.h"

#include <inttypes.h>

static bool is_counter(ll_type type)
{
    return type <= LL_RESET_COUNTER;
}

static bool is_register(ll_type type)
{
    return type == LL_MV_REGISTER || type == LL_LWW_REGISTER;
}

static ll_status find_in_doc(void *doc, const char *name, ll_type type, ll_value **value)
{
    return ll_doc_value(doc, name, type, value);
}

spec_subject spec_subject_of_doc(ll_doc *doc)
{
    return (spec_subject){find_in_doc, doc};
}

static ll_status find_in_state(void *state, const char *name, ll_type type, ll_value **value)
{
    return ll_state_value(state, name, type, value);
}

static ll_status find_in_op_values(void *values, const char *name, ll_type type, ll_value **value)
{
    return ll_op_values_find(values, name, type, value);
}

spec_subject spec_subject_of_state(ll_state *state)
{
    return (spec_subject){find_in_state, state};
}

spec_subject spec_subject_of_op_values(ll_op_values *values)
{
    return (spec_subject){find_in_op_values, values};
}

spec_op spec_random_op(test_random *random, ll_type type)
{
    spec_op op = {.verb = SPEC_ADD, .type = type};
    op.level = (unsigned)test_random_below(random, SPEC_LEVELS);
    op.letter = (char)('a' + test_random_below(random, SPEC_LETTERS));
    op.amount = (int64_t)test_random_between(random, 1, 1000);
    op.time = test_random_below(random, 8);
    if (type != LL_G_COUNTER && test_random_chance(random, 30))
        op.amount = -op.amount;

    if (op.level > 0 && test_random_chance(random, 20))
        op.verb = op.level == 2 && test_random_chance(random, 50) ? SPEC_REMOVE_INNER_MAP
                                                                  : SPEC_REMOVE_KEY;
    else if (type == LL_RESET_COUNTER && test_random_chance(random, 25))
        op.verb = SPEC_RESET;
    else if (type > LL_G_SET && test_random_chance(random, type == LL_TWO_PHASE_SET ? 15 : 45))
        op.verb = SPEC_REMOVE;
    return op;
}

/* The handles on the way to a value. `maps[level]` holds the value of that level. */
typedef struct handles {
    ll_value *maps[SPEC_LEVELS];
    ll_value *value;
} handles;

static ll_status find(spec_subject subject, ll_type type, unsigned level, handles *found)
{
    if (level == 0)
        return subject.find(subject.owner, "v", type, &found->value);
    ll_status status = subject.find(subject.owner, "outer", LL_MAP, &found->maps[1]);
    if (status == LL_OK)
        status = ll_map_value(found->maps[1], "inner", LL_MAP, &found->maps[2]);
    return status == LL_OK ? ll_map_value(found->maps[level], "v", type, &found->value) : status;
}

ll_status spec_perform(spec_subject subject, const spec_op *op)
{
    handles at = {0};
    ll_status status = find(subject, op->type, op->level, &at);
    if (status != LL_OK)
        return status;
    switch (op->verb) {
    case SPEC_REMOVE:
        return ll_set_remove(at.value, &op->letter, 1);
    case SPEC_RESET:
        return ll_counter_reset(at.value);
    case SPEC_REMOVE_KEY:
        return ll_map_remove(at.maps[op->level], "v", op->type);
    case SPEC_REMOVE_INNER_MAP:
        return ll_map_remove(at.maps[1], "inner", LL_MAP);
    case SPEC_ADD:
        break;
    }
    if (is_register(op->type))
        return ll_register_set_at(at.value, op->time, &op->letter, 1);
    return is_counter(op->type) ? ll_counter_add(at.value, op->amount)
                                : ll_set_add(at.value, &op->letter, 1);
}

typedef struct query {
    const value_spec *spec;
    const edit_set *known;
    ll_type type;
    unsigned level;
} query;

/* Steps through the known operations that touch the queried value. Start from NULL. */
static const spec_op *next_op(const query *q, const spec_op *op)
{
    for (size_t i = op ? (size_t)(op - q->spec->ops.items) + 1 : 0; i < q->spec->ops.count; i++) {
        op = &q->spec->ops.items[i];
        if (op->level == q->level && (op->type == q->type || op->verb == SPEC_REMOVE_INNER_MAP) &&
            edit_set_has(q->known, op->edit))
            return op;
    }
    return NULL;
}

static bool before(const spec_op *a, const spec_op *b)
{
    return edit_set_has(&b->past, a->edit);
}

static bool cancels(const spec_op *op)
{
    return op->verb >= SPEC_RESET;
}

/* Whether a later operation takes the place of `op`, or undoes it as if it had never been. */
static bool overruled(const query *q, const spec_op *op)
{
    for (const spec_op *later = op; (later = next_op(q, later));) {
        bool replaces = is_register(q->type) || ((q->type == LL_OR_SET || q->type == LL_RW_SET) &&
                                                 later->letter == op->letter);
        if (before(op, later) && (replaces || cancels(later)))
            return true;
    }
    return false;
}

static const spec_op *last_write(const query *q)
{
    const spec_op *last = NULL;
    for (const spec_op *op = NULL; (op = next_op(q, op));)
        if (op->verb == SPEC_ADD && !overruled(q, op) &&
            (!last || op->time > last->time ||
             (op->time == last->time && op->replica > last->replica)))
            last = op;
    return last;
}

void spec_record(value_spec *spec, spec_op op)
{
    if (op.type == LL_LWW_REGISTER) {
        const spec_op *last = last_write(&(query){spec, &op.past, op.type, op.level});
        uint64_t earliest = last ? last->time + 1 : 1;
        op.time = op.time > earliest ? op.time : earliest;
    }
    *VECTOR_ADD(&spec->ops) = op;
}

static bool races_a_remove(const query *q, const spec_op *add)
{
    for (const spec_op *op = NULL; (op = next_op(q, op));)
        if (op->verb == SPEC_REMOVE && op->letter == add->letter && !before(op, add) &&
            !before(add, op))
            return true;
    return false;
}

static unsigned bit_of(int letter)
{
    return 1U << (letter - 'a');
}

spec_reading spec_evaluate(const value_spec *spec, const edit_set *known, ll_type type,
                           unsigned level)
{
    query q = {spec, known, type, level};
    spec_reading reading = {0};
    unsigned removed = 0;
    for (const spec_op *op = NULL; (op = next_op(&q, op));) {
        if (cancels(op) || overruled(&q, op))
            continue;
        if (op->verb == SPEC_REMOVE) {
            removed |= type == LL_OR_SET ? 0 : bit_of(op->letter);
        } else if (is_counter(type)) {
            reading.sum += op->amount;
            reading.shows = true;
        } else {
            reading.letters |= bit_of(op->letter);
            if (spec->forgets_early && type == LL_RW_SET && races_a_remove(&q, op))
                reading.unsettled |= bit_of(op->letter);
        }
    }
    if (type == LL_LWW_REGISTER && reading.letters)
        reading.letters = bit_of(last_write(&q)->letter);
    reading.letters &= ~removed;
    reading.shows = reading.shows || reading.letters != 0;
    return reading;
}

static bool read_value(const ll_value *value, spec_reading *reading, test_failure *failure)
{
    if (is_counter(ll_value_type(value)))
        return TEST_OK(failure, ll_counter_get(value, &reading->sum));
    for (ll_bytes element = {0};
         ll_set_next(value, &element) || ll_register_next(value, &element);) {
        if (element.len != 1 || bit_of(element.data[0]) <= reading->letters)
            return test_fail(failure, "an element is strange, repeated or out of order");
        reading->letters |= bit_of(element.data[0]);
    }
    for (char letter = 'a'; letter < 'a' + SPEC_LETTERS && ll_value_type(value) >= LL_G_SET;
         letter++)
        if (ll_set_contains(value, &letter, 1) != ((reading->letters & bit_of(letter)) != 0))
            return test_fail(failure, "contains and next disagree on %c", letter);
    return true;
}

/* Counts into `keys[level]` whether the value is in its map. */
static bool check_value(const query *q, spec_subject subject, size_t keys[SPEC_LEVELS],
                        test_failure *failure)
{
    handles at = {0};
    spec_reading want = spec_evaluate(q->spec, q->known, q->type, q->level);
    spec_reading got = {0};
    if (!TEST_OK(failure, find(subject, q->type, q->level, &at)) ||
        !read_value(at.value, &got, failure))
        return false;
    if (got.sum != want.sum)
        return test_fail(failure, "the sum is %" PRId64 ", not %" PRId64, got.sum, want.sum);
    if ((got.letters ^ want.letters) & ~want.unsettled)
        return test_fail(failure, "the letters are %#x, not %#x", got.letters, want.letters);
    bool shows = want.unsettled ? got.letters != 0 : want.shows;
    keys[q->level] += shows;
    if (q->level > 0 && ll_map_contains(at.maps[q->level], "v", q->type) != shows)
        return test_fail(failure, "its key is %s", shows ? "missing" : "there");
    return true;
}

bool spec_check(const value_spec *spec, const edit_set *known, spec_subject subject,
                test_failure *failure)
{
    unsigned types = 0;
    size_t keys[SPEC_LEVELS] = {0};
    for (size_t i = 0; i < spec->ops.count; i++)
        types |= 1U << spec->ops.items[i].type;
    for (unsigned type = LL_G_COUNTER; type < LL_MAP; type++)
        for (unsigned level = 0; level < SPEC_LEVELS && (types >> type & 1); level++)
            if (!check_value(&(query){spec, known, (ll_type)type, level}, subject, keys, failure))
                return test_fail_at(failure, "type %u at level %u", type, level);

    handles at = {0};
    if (!TEST_OK(failure, find(subject, LL_G_SET, 2, &at)))
        return false;
    if (ll_value_count(at.maps[2]) != keys[2] ||
        ll_value_count(at.maps[1]) != keys[1] + (keys[2] > 0))
        return test_fail(failure, "a map lists the wrong number of keys");
    return true;
}
