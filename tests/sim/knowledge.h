/* The one thing that the simulation learns through a private header. */
#ifndef TESTS_SIM_KNOWLEDGE_H
#define TESTS_SIM_KNOWLEDGE_H

#include <liblist/doc.h>

/* How many of `replica`'s operations `doc` claims to have, delivered or adopted in a rejoin. */
uint64_t known_counter(const ll_doc *doc, uint64_t replica);

#endif
