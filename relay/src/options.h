/* The command line. */
#ifndef RELAY_OPTIONS_H
#define RELAY_OPTIONS_H

#include <liblist/net.h>

#include <stdio.h>

enum { ORIGINS_MAX = 32, EXIT_USAGE = 2 };

typedef struct relay_options {
    const char *command; /* NULL: serve */
    const char *argument;
    bool help;
    bool version;

    const char *store;
    const char *listen;
    const char *public_url;
    const char *certificate;
    const char *private_key;
    bool plain;
    bool trust_proxy;
    const char *token_file;
    bool open;
    bool public_metrics;
    const char *origins[ORIGINS_MAX + 1];
    bool verbose;

    uint64_t expire_ms;
    uint64_t idle_ms;
    uint64_t batch_ms;
    uint64_t commit_ms;
    uint64_t handshake_ms;
    uint64_t max_document;
    uint64_t max_message;
    uint64_t max_early;
    uint64_t max_memory; /* 0 if not given */
    uint64_t max_rooms;
    uint64_t max_members;
    uint64_t max_connections;
    uint64_t max_per_address;
    uint64_t max_rate;
    uint64_t max_burst;
    bool limit_loopback;

    const char *text;
    bool snapshot;
} relay_options;

/* Gives LL_OK or LL_ERR_ARGUMENT. */
ll_status options_parse(int argc, char **argv, relay_options *options, ll_error *error);

void options_print_help(FILE *out);

#endif
