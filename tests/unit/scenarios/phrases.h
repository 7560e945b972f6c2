/* Edits and checks that name text by its words. All text is ASCII. */
#ifndef TESTS_SCENARIOS_PHRASES_H
#define TESTS_SCENARIOS_PHRASES_H

#include "support/peer.h"

/* Where `phrase` first is. */
size_t place_of(peer *one, const char *phrase);

void type_before(peer *one, const char *phrase, const char *utf8);
void type_after(peer *one, const char *phrase, const char *utf8);
void erase_phrase(peer *one, const char *phrase);

void assert_author(peer *one, const char *phrase, uint64_t member);

/* All settle, and then show `expected` with no tombstone. */
void assert_all_come_to(peer *peers, size_t count, const char *expected);

/* `winner` removes `away`, collects, and `away` rejoins from its snapshot. */
void expire_and_rejoin(peer *winner, peer *away);

/* Replaces the peer with what its own snapshot opens as. */
void save_and_load(peer *one);

#endif
