#include "transport/pipe.h"

#include "base/memory.h"
#include "support/error.h"

#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LAST_WORDS_MS = 500, GOODBYE_MS = 1000, EXIT_MS = 5000 };

typedef struct pipe_channel {
    ll__channel channel;
    ll__latch *latch;
    ll__latch handles;
    uv_pipe_t input;
    uv_pipe_t output;
    uv_timer_t timer;
    uv_write_t request;
    bool writing;
    bool input_ended;
    bool leaving;

    /* For a command. */
    uv_process_t process;
    uv_pipe_t errors;
    bool running;
    bool errors_ended;
    bool line_ended;
    int signals_sent;
    ll_error exit;
    char last_line[LL_MESSAGE_SIZE / 2];

    char received[LL_PIECE_SIZE];
    char unsent[LL_PIECE_SIZE];
} pipe_channel;

static void free_channel(ll__latch *handles)
{
    pipe_channel *self = LL_OWNER(handles, pipe_channel, handles);
    ll__latch *latch = self->latch;
    free(self);
    ll__latch_release(latch);
}

static void on_handle_closed(uv_handle_t *handle)
{
    pipe_channel *self = handle->data;
    ll__latch_release(&self->handles);
}

static void keep(pipe_channel *self, void *handle)
{
    ((uv_handle_t *)handle)->data = self;
    ll__latch_hold(&self->handles);
}

static void close_handle(void *any)
{
    uv_handle_t *handle = any;
    if (handle->data && !uv_is_closing(handle))
        uv_close(handle, on_handle_closed);
}

static void lose_patience(uv_timer_t *timer);

/* Goes as far with leaving as it can. Input is read meanwhile, so that the other side can finish.
 */
static void leave(pipe_channel *self, bool patient)
{
    if (!self->writing || !patient)
        close_handle(&self->output);
    if (self->running || (self->writing && patient)) {
        if (!uv_is_active((uv_handle_t *)&self->timer))
            uv_timer_start(&self->timer, lose_patience,
                           self->running && !self->signals_sent ? EXIT_MS : GOODBYE_MS, 0);
        return;
    }
    close_handle(&self->input);
    close_handle(&self->errors);
    close_handle(&self->process);
    close_handle(&self->timer);
}

static void lose_patience(uv_timer_t *timer)
{
    pipe_channel *self = timer->data;
    if (self->running)
        uv_process_kill(&self->process, self->signals_sent++ ? SIGKILL : SIGTERM);
    leave(self, false);
}

static void hang_up(ll__channel *channel)
{
    pipe_channel *self = LL_OWNER(channel, pipe_channel, channel);
    self->leaving = true;
    uv_timer_stop(&self->timer);
    leave(self, true);
}

static void report_loss(uv_timer_t *timer)
{
    pipe_channel *self = timer->data;
    ll_error error;
    if (!self->process.data)
        ll__describe(&error, "the pipe was closed");
    else
        ll__describe(&error, "the command %s%s%s",
                     self->running ? "closed its output" : self->exit.message,
                     self->last_line[0] ? ": " : "", self->last_line);
    ll__channel_report_loss(&self->channel, LL_ERR_CLOSED, error.message);
    hang_up(&self->channel);
}

/* Something ended. What is still on its way, or a command's exit and last words, may explain it. */
static void wind_down(pipe_channel *self)
{
    if (self->leaving) {
        leave(self, true);
        return;
    }
    bool all_said =
        self->input_ended && !self->running && (self->errors_ended || !self->errors.data);
    if (all_said || !uv_is_active((uv_handle_t *)&self->timer))
        uv_timer_start(&self->timer, report_loss, all_said ? 0 : LAST_WORDS_MS, 0);
}

static void on_written(uv_write_t *request, int result)
{
    pipe_channel *self = LL_OWNER(request, pipe_channel, request);
    self->writing = false;
    if (result < 0 || self->leaving)
        wind_down(self);
    else if (self->channel.events && self->channel.events->on_writable)
        self->channel.events->on_writable(self->channel.owner);
}

static size_t write_bytes(ll__channel *channel, const uint8_t *bytes, size_t len)
{
    pipe_channel *self = LL_OWNER(channel, pipe_channel, channel);
    if (self->writing)
        return 0;
    len = LL_MIN(len, sizeof self->unsent);
    memcpy(self->unsent, bytes, len);
    uv_buf_t rest = uv_buf_init(self->unsent, (unsigned)len);
    int sent = uv_try_write((uv_stream_t *)&self->output, &rest, 1);
    if (sent > 0)
        rest = uv_buf_init(self->unsent + sent, (unsigned)len - (unsigned)sent);
    if (rest.len) {
        self->writing =
            uv_write(&self->request, (uv_stream_t *)&self->output, &rest, 1, on_written) == 0;
        if (!self->writing)
            wind_down(self);
    }
    return len;
}

static void lend_buffer(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer)
{
    (void)wanted;
    pipe_channel *self = handle->data;
    *buffer = uv_buf_init(self->received, sizeof self->received);
}

static void on_input(uv_stream_t *input, ssize_t len, const uv_buf_t *buffer)
{
    pipe_channel *self = input->data;
    if (len < 0) {
        uv_read_stop(input);
        self->input_ended = true;
        wind_down(self);
    } else if (len > 0 && self->channel.events) {
        self->channel.events->on_bytes(self->channel.owner, (uint8_t *)buffer->base, (size_t)len);
    }
}

static void on_errors(uv_stream_t *errors, ssize_t len, const uv_buf_t *buffer)
{
    pipe_channel *self = errors->data;
    size_t used = strlen(self->last_line);
    for (ssize_t i = 0; i < len; i++) {
        char byte = buffer->base[i];
        bool ends_line = byte == '\n' || byte == '\r' || byte == '\0';
        if (!ends_line && self->line_ended)
            used = 0;
        if (!ends_line && used + 1 < sizeof self->last_line)
            self->last_line[used++] = byte;
        self->line_ended = ends_line;
    }
    self->last_line[used] = '\0';
    if (len < 0) {
        uv_read_stop(errors);
        self->errors_ended = true;
        if (self->input_ended)
            wind_down(self);
    }
}

static void on_process_exit(uv_process_t *process, int64_t status, int signal)
{
    pipe_channel *self = process->data;
    self->running = false;
    if (signal)
        ll__describe(&self->exit, "was ended by signal %d", signal);
    else
        ll__describe(&self->exit, "exited with status %" PRId64, status);
    if (self->leaving || self->input_ended)
        wind_down(self);
}

static pipe_channel *new_channel(uv_loop_t *loop, ll__latch *latch)
{
    static const ll__channel_ops ops = {write_bytes, NULL, hang_up, NULL};
    pipe_channel *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    (void)signal(SIGPIPE, SIG_IGN);
    self->channel.ops = &ops;
    self->latch = ll__latch_hold(latch);
    self->handles.on_open = free_channel;
    uv_pipe_init(loop, &self->input, 0);
    uv_pipe_init(loop, &self->output, 0);
    uv_timer_init(loop, &self->timer);
    keep(self, &self->input);
    keep(self, &self->output);
    keep(self, &self->timer);
    return self;
}

static ll_status start(pipe_channel *self, int result, ll__channel **channel, ll_error *error)
{
    if (result == 0)
        result = uv_read_start((uv_stream_t *)&self->input, lend_buffer, on_input);
    if (result == 0) {
        *channel = &self->channel;
        return LL_OK;
    }
    hang_up(&self->channel);
    return LL_FAIL(error, LL_ERR_IO, "cannot %s: %s",
                   self->process.data ? "start the command" : "use the pipe", uv_strerror(result));
}

/* libuv does not close 0, 1 and 2, and one descriptor cannot serve two handles. */
static int open_copy(uv_pipe_t *pipe, int fd)
{
    int copy = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int result = copy < 0 ? UV_EMFILE : uv_pipe_open(pipe, copy);
    if (result != 0 && copy >= 0)
        close(copy);
    return result;
}

/* A standard descriptor is left on /dev/null, so that no file opened later takes its number. */
static void let_go(int fd)
{
    int null = fd <= STDERR_FILENO ? open("/dev/null", O_RDWR | O_CLOEXEC) : -1;
    if (null >= 0)
        dup2(null, fd);
    close(null >= 0 ? null : fd);
}

static bool can_be_awaited(int fd)
{
    uv_handle_type kind = uv_guess_handle(fd);
    return kind == UV_NAMED_PIPE || kind == UV_TTY || kind == UV_TCP;
}

ll_status ll__pipe_open(uv_loop_t *loop, ll__latch *latch, int input, int output,
                        ll__channel **channel, ll_error *error)
{
    if (!can_be_awaited(input) || !can_be_awaited(output))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "the %s is not a pipe, a socket or a terminal",
                       can_be_awaited(input) ? "output" : "input");
    pipe_channel *self = new_channel(loop, latch);
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    int result = open_copy(&self->input, input);
    LL_TRY(start(self, result ? result : open_copy(&self->output, output), channel, error));
    let_go(input);
    if (output != input)
        let_go(output);
    return LL_OK;
}

ll_status ll__pipe_spawn(uv_loop_t *loop, ll__latch *latch, const char *command,
                         ll__channel **channel, ll_error *error)
{
    pipe_channel *self = new_channel(loop, latch);
    if (!self)
        return ll__explain(error, LL_ERR_NOMEM);
    uv_pipe_init(loop, &self->errors, 0);
    keep(self, &self->errors);

    char shell[] = "/bin/sh";
    char flag[] = "-c";
    char *arguments[] = {shell, flag, (char *)command, NULL};
    uv_stdio_container_t streams[] = {
        {UV_CREATE_PIPE | UV_READABLE_PIPE, {.stream = (uv_stream_t *)&self->output}},
        {UV_CREATE_PIPE | UV_WRITABLE_PIPE, {.stream = (uv_stream_t *)&self->input}},
        {UV_CREATE_PIPE | UV_WRITABLE_PIPE, {.stream = (uv_stream_t *)&self->errors}},
    };
    uv_process_options_t options = {.exit_cb = on_process_exit,
                                    .file = shell,
                                    .args = arguments,
                                    .stdio_count = 3,
                                    .stdio = streams};
    int result = uv_spawn(loop, &self->process, &options);
    keep(self, &self->process);
    self->running = result == 0;
    if (self->running)
        result = uv_read_start((uv_stream_t *)&self->errors, lend_buffer, on_errors);
    return start(self, result, channel, error);
}
