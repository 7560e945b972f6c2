/* One line on stderr for each event. Whatever a client wrote is escaped. */
#ifndef RELAY_LOG_H
#define RELAY_LOG_H

#include "support/error.h"

LL_PRINTF(1, 2) void log_event(const char *format, ...);

/* For what strangers can cause: at most a few lines a second, and a count of the rest. */
LL_PRINTF(1, 2) void log_sparingly(const char *format, ...);

#endif
