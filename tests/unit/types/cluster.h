/* A few replicas of the same values, in any one form of replication. */
#ifndef TESTS_UNIT_TYPES_CLUSTER_H
#define TESTS_UNIT_TYPES_CLUSTER_H

#include "fixtures.h"

enum { REPLICAS = 3, MAX_DELTAS = 256 };

typedef enum form {
    FORM_STATE,    /* whole states, as bytes */
    FORM_DELTA,    /* each edit's delta, last first */
    FORM_GOSSIP,   /* anti-entropy with a small buffer */
    FORM_OPS,      /* operations, collecting what is stable */
    FORM_DOCUMENT, /* updates, collecting what is stable */
    FORM_REJOIN,   /* documents that only ever rejoin from each other's snapshots */
    FORM_EXPIRING, /* updates, or rejoins where cluster_expire_others() has forced them */
    FORMS
} form;

typedef struct replica {
    spec_subject values;
    ll_state *state;
    ll_gossip *gossip;
    ll_op_values *ops;
    ll_doc *doc;
    edit_set deltas; /* which of the cluster's it has */
} replica;

typedef struct cluster {
    form form;
    replica at[REPLICAS];
    ll_state *deltas[MAX_DELTAS];
    size_t delta_count;
} cluster;

void cluster_open(cluster *c, form form);
uint64_t cluster_replica_id(const cluster *c, size_t at);
/* Gives `to` all that `from` has. */
void cluster_pass(cluster *c, size_t from, size_t to);
/* One document stops waiting for the others, and collects. */
void cluster_expire_others(cluster *c, size_t at);
/* Gives everything to everybody. */
void cluster_settle(cluster *c);

#endif
