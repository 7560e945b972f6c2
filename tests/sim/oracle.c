#include "sim/oracle.h"

#include <stdlib.h>

static void traverse(oracle *tree, size_t first)
{
    for (size_t at = first; at != NO_ELEMENT; at = tree->nodes.items[at].sibling) {
        oracle_node *node = &tree->nodes.items[at];
        traverse(tree, node->children[LEFT]);
        node->rank = tree->order.count;
        *VECTOR_ADD(&tree->order) = at;
        traverse(tree, node->children[RIGHT]);
    }
}

static size_t rank(const oracle *tree, size_t element)
{
    return element == NO_ELEMENT ? SIZE_MAX : tree->nodes.items[element].rank;
}

/* The first element after `left` that the author had, deleted or not. */
static size_t right_origin(const oracle *tree, size_t left, const edit_set *past)
{
    for (size_t i = left == NO_ELEMENT ? 0 : rank(tree, left) + 1; i < tree->order.count; i++) {
        if (edit_set_has(past, tree->nodes.items[tree->order.items[i]].edit))
            return tree->order.items[i];
    }
    return NO_ELEMENT;
}

static bool any_known(const oracle *tree, size_t first, const edit_set *past)
{
    for (size_t at = first; at != NO_ELEMENT; at = tree->nodes.items[at].sibling) {
        if (edit_set_has(past, tree->nodes.items[at].edit))
            return true;
    }
    return false;
}

/* Right children go in the reverse order of their right origins. Otherwise the lower id leads. */
static bool precedes(const oracle *tree, int side, const oracle_node *a, const oracle_node *b)
{
    if (side == RIGHT && a->right_origin != b->right_origin)
        return rank(tree, a->right_origin) > rank(tree, b->right_origin);
    return a->replica < b->replica;
}

void oracle_insert(oracle *tree, size_t left, size_t edit, uint64_t replica, const edit_set *past)
{
    size_t element = tree->nodes.count;
    if (element == 0)
        tree->top = NO_ELEMENT;
    oracle_node *node = VECTOR_ADD(&tree->nodes);
    *node = (oracle_node){.edit = edit,
                          .replica = replica,
                          .right_origin = right_origin(tree, left, past),
                          .children = {NO_ELEMENT, NO_ELEMENT}};

    int side = RIGHT;
    size_t *slot = left == NO_ELEMENT ? &tree->top : &tree->nodes.items[left].children[RIGHT];
    if (any_known(tree, *slot, past)) {
        side = LEFT;
        slot = &tree->nodes.items[node->right_origin].children[LEFT];
    }
    while (*slot != NO_ELEMENT && precedes(tree, side, &tree->nodes.items[*slot], node))
        slot = &tree->nodes.items[*slot].sibling;
    node->sibling = *slot;
    *slot = element;

    tree->order.count = 0;
    traverse(tree, tree->top);
}

void oracle_free(oracle *tree)
{
    free(tree->nodes.items);
    free(tree->order.items);
}
