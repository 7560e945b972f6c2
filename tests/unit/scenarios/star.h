/* The set-up that most scenarios share. */
#ifndef TESTS_SCENARIOS_STAR_H
#define TESTS_SCENARIOS_STAR_H

#include "support/network.h"

enum { A, B, C, RELAY };

/* A types `utf8`, and the first `editors` stations come to rest on it around a relay. */
void star_found(network *net, size_t editors, const char *utf8);

/* Kills the relay, lets `downtime` pass, and starts it again with links to all that run. */
void star_restart_relay(network *net, uint64_t downtime);

/* Runs for a month in which those that run call in daily, so that only the others expire. */
void star_pass_a_month(network *net);

static inline peer *at(network *net, size_t index)
{
    return &net->stations[index].copy;
}

#endif
