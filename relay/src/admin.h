/* The commands that work on a store, whether or not a relay is serving it. */
#ifndef RELAY_ADMIN_H
#define RELAY_ADMIN_H

#include "options.h"

/* Gives LL_ERR_ARGUMENT for wrong usage. */
ll_status admin_run(const relay_options *options, ll_error *error);

#endif
