/* Commands that go on until they are stopped: the editor, --watch and --pipe. */
#include "cli/commands.h"
#include "cli/console.h"
#include "disk/file.h"
#include "support/io.h"
#include "support/timer.h"
#include "ui/ui.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

/* A wrong link is better told on the command line than on a screen that has nothing to show. */
enum { FIRST_CONTACT_MS = 1000 };

static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP, SIGUSR1};

typedef struct signal_watch {
    uv_signal_t *handles[ITEMS_IN(SIGNALS)];
    bool screen_is_up; /* it hears the signals too, and decides when the loop ends */
    bool stop;
    unsigned saves_asked;
} signal_watch;

static void on_signal(uv_signal_t *handle, int number)
{
    signal_watch *watch = handle->data;
    if (number == SIGUSR1)
        watch->saves_asked++;
    else
        watch->stop = true;
    if (!watch->screen_is_up)
        uv_stop(handle->loop);
}

static void hold_signals(int how)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < ITEMS_IN(SIGNALS); i++)
        sigaddset(&set, SIGNALS[i]);
    sigprocmask(how, &set, NULL);
}

static void watch_signals(signal_watch *watch, uv_loop_t *loop)
{
    *watch = (signal_watch){0};
    for (size_t i = 0; i < ITEMS_IN(SIGNALS); i++) {
        watch->handles[i] = zeroed(sizeof(uv_signal_t));
        uv_signal_init(loop, watch->handles[i]);
        watch->handles[i]->data = watch;
        uv_signal_start(watch->handles[i], on_signal, SIGNALS[i]);
    }
    hold_signals(SIG_UNBLOCK);
}

/* From here on the process is ending, and a second signal must not cut its last commit short. */
static void ignore_signals(signal_watch *watch)
{
    hold_signals(SIG_BLOCK);
    for (size_t i = 0; i < ITEMS_IN(SIGNALS); i++) {
        handle_free(watch->handles[i]);
        (void)signal(SIGNALS[i], SIG_IGN);
    }
}

static bool open_running(session_options *options, session **s, signal_watch *signals, failure *why)
{
    options->take_in = options->lasts = options->share.dial = true;
    options->share.host = options->file != NULL;
    hold_signals(SIG_BLOCK); /* until there is a loop to hear them */
    if (!session_open(options, s, why))
        return false;
    watch_signals(signals, session_loop(*s));
    return true;
}

static bool find_terminal(failure *why)
{
    if (isatty(STDOUT_FILENO) && !isatty(STDIN_FILENO)) { /* it may have carried the link */
        const char *name = ttyname(STDOUT_FILENO);
        int terminal = open(name ? name : "/dev/tty", O_RDWR | O_NOCTTY | O_CLOEXEC);
        if (terminal >= 0)
            dup2(terminal, STDIN_FILENO);
        io_close(terminal);
    }
    return (isatty(STDIN_FILENO) && isatty(STDOUT_FILENO)) ||
           FAIL(why, "editing needs a terminal; without one, use --sync, --watch or --cat");
}

/* `may_prompt`: a command such as ssh may need the terminal until it has connected. */
static bool make_first_contact(session *s, bool may_prompt, const signal_watch *signals,
                               failure *why)
{
    uint64_t deadline = io_monotonic_ms() + FIRST_CONTACT_MS;
    bool told = may_prompt;
    while (!signals->stop) {
        session_progress progress;
        session_get_progress(s, &progress);
        if (progress.loading && (progress.hopeless || (progress.failed && progress.file_in_way)))
            return FAIL(why, "%s", progress.why.message);

        uint64_t now = io_monotonic_ms();
        bool may_be_quick = progress.loading && !progress.failed && now < deadline;
        bool prompting = may_prompt && !progress.answered && !progress.failed;
        if (!may_be_quick && !prompting && !progress.file_in_way)
            break;
        if (now >= deadline && !told) {
            console_say("waiting for the shared text, to compare it with the file");
            told = true;
        }
        session_wait(s, now < deadline ? deadline - now : LL_NEVER);
    }
    return true;
}

bool command_edit(cli_options *options, failure *why)
{
    session *s = NULL;
    signal_watch signals;
    const char *file = options->session.file;
    options->session.interactive = true;
    if ((file && !file_check_kind(file, why)) || !find_terminal(why) ||
        !open_running(&options->session, &s, &signals, why))
        return false;
    bool ok = make_first_contact(s, options->session.via != NULL, &signals, why);
    signals.screen_is_up = true;
    if (ok && !signals.stop)
        ok = ui_run(s, why);
    ignore_signals(&signals);
    return console_close(s, ok, why);
}

/* Says when peers go out of reach and come back. */
static void tell_of_connection(const session_progress *progress, bool *was_failed)
{
    if (progress->failed && !*was_failed)
        console_say("offline: %s; trying again", progress->why.message);
    else if (*was_failed && !progress->failed && progress->answered)
        console_say("back online");
    else
        return;
    *was_failed = progress->failed;
}

/* SIGUSR1 is answered in words that programs rely on. */
static void save_as_asked(session *s)
{
    failure why;
    if (session_save_unattended(s, &why))
        console_line("saved", "");
    else
        console_line("not saved: ", why.message);
}

static bool serve(session *s, const session_options *options, signal_watch *signals, failure *why)
{
    bool started = false;
    bool was_failed = false;
    for (;; session_wait(s, LL_NEVER)) {
        session_progress progress;
        for (; signals->saves_asked; signals->saves_asked--)
            save_as_asked(s);
        session_get_progress(s, &progress);
        if (progress.hopeless || (progress.failed && progress.loading && options->pipe))
            return FAIL(why, "%s", progress.why.message);
        if (signals->stop || progress.pipe_ended)
            return true;
        if (!started && !progress.loading) {
            console_note_if_assumed(s);
            if (!options->pipe)
                console_note("watching %s", options->file);
            started = true;
        }
        console_print_notes();
        tell_of_connection(&progress, &was_failed);
    }
}

static bool run_headless(session_options *options, failure *why)
{
    session *s = NULL;
    signal_watch signals;
    options->keep_saved = true;
    if (!open_running(options, &s, &signals, why))
        return false;
    console_listen(s);
    bool ok = serve(s, options, &signals, why);
    ignore_signals(&signals);

    failure later;
    session_status status;
    session_get_status(s, &status);
    if (options->file && !status.loading)
        ok = session_save_unattended(s, ok ? why : &later) && ok;
    return console_close(s, ok, why);
}

bool command_watch(cli_options *options, failure *why)
{
    return run_headless(&options->session, why);
}

bool command_pipe(cli_options *options, failure *why)
{
    options->session.pipe = true;
    if (isatty(STDIN_FILENO) || isatty(STDOUT_FILENO))
        return FAIL(why, "--pipe speaks to a program, not a terminal; run it through --via, and "
                         "give ssh no -t");
    return run_headless(&options->session, why);
}
