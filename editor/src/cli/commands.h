/* One function for each command. On failure, `why` is the line to print. */
#ifndef COEDIT_CLI_COMMANDS_H
#define COEDIT_CLI_COMMANDS_H

#include "cli/options.h"

/* In running.c: they go on until they are stopped. */
bool command_edit(cli_options *options, failure *why);
bool command_watch(cli_options *options, failure *why);
bool command_pipe(cli_options *options, failure *why);

/* In oneshot.c: they open a session, do one thing and end. */
bool command_sync(cli_options *options, failure *why);
bool command_link(cli_options *options, failure *why);
bool command_cat_link(cli_options *options, failure *why);
bool command_remove_member(cli_options *options, failure *why);
bool command_replace_key(cli_options *options, failure *why);
bool command_disconnect(cli_options *options, failure *why);
/* For --forget: takes this copy out of the member set, and says so if a peer is out of reach. */
void leave_members(cli_options *options);

/* In inspect.c: they look at the state without becoming its keeper. */
bool command_cat(cli_options *options, failure *why);
bool command_status(cli_options *options, failure *why);
bool command_forget(cli_options *options, failure *why);

/* In help.c. */
bool command_help(cli_options *options, failure *why);
bool command_version(cli_options *options, failure *why);

#endif
