/* coedit: edit a text file together. */
#include "cli/commands.h"
#include "cli/console.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static bool (*const COMMANDS[])(cli_options *options, failure *why) = {
    [COMMAND_EDIT] = command_edit,
    [COMMAND_SYNC] = command_sync,
    [COMMAND_WATCH] = command_watch,
    [COMMAND_PIPE] = command_pipe,
    [COMMAND_LINK] = command_link,
    [COMMAND_CAT] = command_cat,
    [COMMAND_STATUS] = command_status,
    [COMMAND_REMOVE_MEMBER] = command_remove_member,
    [COMMAND_REPLACE_KEY] = command_replace_key,
    [COMMAND_DISCONNECT] = command_disconnect,
    [COMMAND_FORGET] = command_forget,
    [COMMAND_HELP] = command_help,
    [COMMAND_VERSION] = command_version,
};

/* Otherwise the next file opened would take a closed stream's number, and get its messages. */
static void open_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) != fd)
            _Exit(EXIT_FAILED);
}

int main(int argc, char **argv)
{
    open_standard_streams();
    /* A closed pipe and a file size limit are errors to report, not reasons to die. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);

    failure why = {{0}};
    cli_options *options = zeroed(sizeof *options);
    exit_status status = cli_parse(argc, argv, options, &why);
    if (status == EXIT_DONE && !COMMANDS[options->command](options, &why))
        status = EXIT_FAILED;
    if (status == EXIT_DONE)
        console_print_notes();
    else
        console_print_failure(&why);
    free(options);
    return (int)status;
}
