#include "admin.h"

#include "access/key.h"
#include "room/ledger.h"
#include "storage.h"
#include "support/error.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

typedef struct task {
    const relay_options *options;
    uv_loop_t loop;
    ll__store *store;
    ll__request request; /* starts with the room that was named, if any */
    ll_error *error;
} task;

static void on_answer(ll__request *request)
{
    request->user = NULL;
}

static ll_status ask(task *work, ll__request_kind kind)
{
    ll__request *request = &work->request;
    request->kind = kind;
    request->on_answer = on_answer;
    request->user = work;
    ll__store_submit(work->store, request);
    while (request->user)
        uv_run(&work->loop, UV_RUN_ONCE);
    if (request->answer.status != LL_OK)
        ll__describe(work->error, "%s failed: %s", work->options->command,
                     request->answer.error.message);
    return request->answer.status;
}

static ll_status ask_about_room(task *work, ll__request_kind kind, const char *name)
{
    static const char *const fates[] = {[LL_ROOM_REPLACED] = "goes by another name since its key "
                                                             "was replaced",
                                        [LL_ROOM_DELETED] = "was deleted",
                                        [LL_ROOM_ABSENT] = "is not in this store"};
    LL_TRY(ask(work, kind));
    ll__room_state state = work->request.answer.state;
    if (state != LL_ROOM_PRESENT)
        return LL_FAIL(work->error, LL_ERR_NOT_FOUND, "the room %s %s; see 'coedit-relay list'",
                       name, fates[state]);
    return LL_OK;
}

static ll_status list(task *work)
{
    LL_TRY(ask(work, LL_STORE_LIST));
    const ll__answer *answer = &work->request.answer;
    for (size_t i = 0; i < answer->rooms.count; i++) {
        const ll__room_entry *room = &answer->rooms.items[i];
        char written[32] = "never";
        time_t seconds = (time_t)(room->written_ms / 1000);
        struct tm utc;
        if (room->written_ms && gmtime_r(&seconds, &utc))
            strftime(written, sizeof written, "%Y-%m-%dT%H:%M:%SZ", &utc);
        if (room->state == LL_ROOM_PRESENT && ll__is_word(room->name))
            printf("%s\t%" PRIu64 "\t%" PRIu64 "\t%s\n", room->name, room->records, room->bytes,
                   written);
    }
    return LL_OK;
}

static ll_status read_out(const task *work, ll_doc *doc, ll_buffer *out)
{
    if (work->options->snapshot)
        return ll_doc_save(doc, out);
    ll_text *text;
    LL_TRY(ll_doc_text(doc, work->options->text, &text));
    return ll_text_read(text, out);
}

static ll_status export(task *work)
{
    LL_TRY(ask_about_room(work, LL_STORE_READ, work->request.room));
    ll_doc *doc = NULL;
    ll__ledger ledger = {0};
    ll_buffer out = {0};
    ll_sync_options options = {.size = sizeof options, .role = LL_ROLE_RELAY, .journal = true};
    ll_status status = ll_doc_new(NULL, &doc);
    if (status == LL_OK)
        status = ll_sync_new(doc, &options, &ledger.sync);
    if (status == LL_OK)
        status = ll__ledger_restore(&ledger, &work->request.answer);
    if (status == LL_OK)
        status = read_out(work, doc, &out);

    if (status != LL_OK)
        ll__describe(work->error, "cannot read the room %s: %s", work->request.room,
                     ledger.broken ? ledger.failure.message : ll_status_message(status));
    else if (out.len)
        fwrite(out.data, 1, out.len, stdout);
    ll_buffer_free(&out);
    ll__ledger_clear(&ledger);
    ll_sync_free(ledger.sync);
    ll_doc_free(doc);
    return status;
}

static ll_status delete_room(task *work)
{
    return ask_about_room(work, LL_STORE_DELETE, work->request.room);
}

/* The link is the one that was given, or is made of the public URL, or else is only its end. */
static ll_status replace_key(task *work)
{
    const relay_options *options = work->options;
    const char *base = ll_is_address(options->argument) ? options->argument : options->public_url;
    ll_address address = {.size = sizeof address};
    char key[LL_KEY_SIZE];
    if (base)
        LL_TRY(ll_address_parse(base, &address, work->error));
    LL_TRY(ll__explain(work->error, ll_key_new(key)));
    LL_TRY(ll__explain(work->error, ll_address_set_key(&address, key)));
    LL_COPY(work->request.replaces, work->request.room);
    LL_COPY(work->request.room, address.room);
    LL_TRY(ask_about_room(work, LL_STORE_OPEN, work->request.replaces));

    char link[LL_LINK_SIZE];
    if (base)
        ll_address_format(&address, link);
    else
        LL_FORMAT(link, "/%s#key=%s", address.room, address.key);
    puts(link);
    return LL_OK;
}

static ll_status back_up(task *work)
{
    work->request.path = work->options->argument;
    return ask(work, LL_STORE_BACK_UP);
}

static ll_status migrate(task *work)
{
    return storage_migrate(work->options, work->options->argument, work->error);
}

typedef enum argument_kind { NOTHING, ROOM, PATH, STORE } argument_kind;

static const struct command {
    const char *name;
    argument_kind argument;
    ll__database_mode mode;
    ll_status (*run)(task *work);
} commands[] = {
    {"list", NOTHING, LL_DATABASE_INSPECT, list},
    {"export", ROOM, LL_DATABASE_INSPECT, export},
    {"delete", ROOM, LL_DATABASE_EXISTING, delete_room},
    {"replace-key", ROOM, LL_DATABASE_EXISTING, replace_key},
    {"backup", PATH, LL_DATABASE_EXISTING, back_up},
    {"migrate", STORE, LL_DATABASE_INSPECT, migrate},
};

static ll_status read_argument(task *work, const struct command *command)
{
    static const char *const expected[] = {[NOTHING] = "no argument",
                                           [ROOM] = "a room's name or link",
                                           [PATH] = "a new file's name",
                                           [STORE] = "the file of a SQLite store"};
    const char *argument = work->options->argument;
    ll_address address = {.size = sizeof address};
    bool valid = (argument != NULL) == (command->argument != NOTHING);
    if (valid && command->argument == ROOM) {
        if (ll_is_address(argument))
            LL_TRY(ll_address_parse(argument, &address, work->error));
        valid = LL_COPY(work->request.room, address.room[0] ? address.room : argument) &&
                ll__is_word(work->request.room);
    }
    if (!valid)
        return LL_FAIL(work->error, LL_ERR_ARGUMENT, "%s takes %s", command->name,
                       expected[command->argument]);
    return LL_OK;
}

static ll_status run(task *work, const struct command *command)
{
    LL_TRY(read_argument(work, command));
    if (command->argument == STORE)
        return command->run(work);
    int result = uv_loop_init(&work->loop);
    if (result != 0)
        return LL_FAIL(work->error, LL_ERR_IO, "cannot start: %s", uv_strerror(result));
    ll__latch latch = {0};
    ll_status status =
        storage_open(work->options, command->mode, &work->loop, &latch, &work->store, work->error);
    if (status == LL_OK) {
        status = command->run(work);
        work->store->ops->close(work->store);
    }
    ll__request_clear(&work->request);
    uv_run(&work->loop, UV_RUN_DEFAULT);
    uv_loop_close(&work->loop);
    if (status == LL_OK && (fflush(stdout) != 0 || ferror(stdout)))
        return LL_FAIL(work->error, LL_ERR_IO, "cannot write the output: %s", strerror(errno));
    return status;
}

ll_status admin_run(const relay_options *options, ll_error *error)
{
    task work = {.options = options, .error = error};
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (strcmp(commands[i].name, options->command) == 0)
            return run(&work, &commands[i]);
    return LL_FAIL(error, LL_ERR_ARGUMENT, "unknown command '%s'", options->command);
}
