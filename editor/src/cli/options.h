/* The command line, checked and in parts. */
#ifndef COEDIT_CLI_OPTIONS_H
#define COEDIT_CLI_OPTIONS_H

#include "session/control.h"

typedef enum exit_status { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 } exit_status;

typedef enum cli_command {
    COMMAND_EDIT,
    COMMAND_SYNC,
    COMMAND_WATCH,
    COMMAND_PIPE,
    COMMAND_LINK,
    COMMAND_CAT,
    COMMAND_STATUS,
    COMMAND_REMOVE_MEMBER,
    COMMAND_REPLACE_KEY,
    COMMAND_DISCONNECT,
    COMMAND_FORGET,
    COMMAND_HELP,
    COMMAND_VERSION
} cli_command;

typedef struct cli_options {
    cli_command command;
    bool view;
    const char *member;
    char name[LL_NAME_MAX + 1];
    session_options session; /* what it leaves unset is for the command to decide */
} cli_options;

/* `parsed` starts zeroed, and points into `argv`. This reads a link or a token if told to. */
exit_status cli_parse(int argc, char **argv, cli_options *parsed, failure *why);

#endif
