/* FugueMax as "The Art of the Fugue" defines it: a tree that never forgets.
 *
 * It shares no code or idea of integration with liblist. One tree holds everybody's elements,
 * because a replica's own tree is that one without the elements it has not seen. */
#ifndef TESTS_SIM_ORACLE_H
#define TESTS_SIM_ORACLE_H

#include "sim/edit_set.h"
#include "support/must.h"

/* No element: the start of the text on the left, and its end on the right. */
#define NO_ELEMENT SIZE_MAX

enum { LEFT, RIGHT };

typedef struct oracle_node {
    size_t edit;         /* That inserted it. */
    uint64_t replica;    /* Breaks ties. */
    size_t right_origin; /* What followed it when it was inserted. */
    size_t children[2];  /* The first on each side. */
    size_t sibling;      /* The next on the same side. */
    size_t rank;         /* Its index in `order`. */
} oracle_node;

/* Empty when zeroed. Elements are numbered from 0 in the order they were inserted. */
typedef struct oracle {
    VECTOR(oracle_node) nodes;
    VECTOR(size_t) order; /* The tree's in-order traversal. */
    size_t top;           /* The root's first child, once there is one. */
} oracle;

/* Inserts the next element after `left`, for an author who has the edits in `past`. */
void oracle_insert(oracle *tree, size_t left, size_t edit, uint64_t replica, const edit_set *past);

void oracle_free(oracle *tree);

#endif
