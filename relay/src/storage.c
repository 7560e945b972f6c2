#include "storage.h"

#include "log.h"
#include "postgres/postgres.h"
#include "store/sqlite_store.h"
#include "support/error.h"
#include "support/secret_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SHORTEST_TOKEN = 16 };

static const char *absolute_path_in(const char *variable)
{
    const char *value = getenv(variable);
    return value && value[0] == '/' ? value : NULL;
}

static bool is_postgres(const relay_options *options)
{
    const char *store = options->store ? options->store : "";
    return strstr(store, "postgresql://") == store || strstr(store, "postgres://") == store;
}

void storage_hide_password(ll_error *error)
{
    char *scheme = strstr(error->message, "postgres");
    char *secret = strstr(error->message, "password=");
    char *url = scheme ? strstr(scheme, ":/") : NULL;
    secret = url && (!secret || url < secret) ? url : secret;
    if (secret)
        ll__copy_string(secret, sizeof error->message - (size_t)(secret - error->message), "...");
}

ll_status storage_path(const relay_options *options, const char *suffix, char path[PATH_MAX],
                       ll_error *error)
{
    const char *state = absolute_path_in("XDG_STATE_HOME");
    const char *home = absolute_path_in("HOME");
    const char *name = is_postgres(options) ? "postgresql" : "rooms.db";
    if (options->store && !is_postgres(options))
        ll__format(path, PATH_MAX, "%s%s", options->store, suffix);
    else if (state || home)
        ll__format(path, PATH_MAX, "%s%s/coedit-relay/%s%s", state ? state : home,
                   state ? "" : "/.local/state", name, suffix);
    else
        ll__format(path, PATH_MAX, "coedit-relay.db%s", suffix);
    if (strlen(path) + 1 == PATH_MAX)
        return LL_FAIL(error, LL_ERR_IO, "the store's path is too long");
    return LL_OK;
}

/* A failure shows when the file is opened. */
static void make_folders_of(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
}

#ifndef RELAY_POSTGRES
#define WITHOUT_POSTGRES(error) \
    LL_FAIL(error, LL_ERR_IO, "this coedit-relay was built without PostgreSQL; see docs/cluster.md")
#define postgres_store_new(loop, latch, options, store, error) \
    ((void)(options), WITHOUT_POSTGRES(error))
#define postgres_migrate(url, path, error) ((void)(path), WITHOUT_POSTGRES(error))
#endif

ll_status storage_migrate(const relay_options *options, const char *path, ll_error *error)
{
    if (!is_postgres(options))
        return LL_FAIL(error, LL_ERR_ARGUMENT,
                       "migrate takes a SQLite store, and a PostgreSQL URL as --store");
    return postgres_migrate(options->store, path, error);
}

ll_status storage_open(const relay_options *options, ll__database_mode mode, uv_loop_t *loop,
                       ll__latch *latch, ll__store **store, ll_error *error)
{
    char path[PATH_MAX];
    ll__database *database;
    LL_TRY(storage_path(options, "", path, error));
    if ((!options->store || is_postgres(options)) && mode == LL_DATABASE_CREATE)
        make_folders_of(path);
    if (is_postgres(options)) {
        postgres_options postgres = {options->store, mode,
                                     mode == LL_DATABASE_CREATE ? log_event : NULL};
        return postgres_store_new(loop, latch, &postgres, store, error);
    }
    if (strstr(path, "://") || strstr(path, "password="))
        return LL_FAIL(error, LL_ERR_ARGUMENT,
                       "--store takes a file, or a URL of the scheme postgresql");
    LL_TRY(ll__database_open(path, mode, &database, error));
    return ll__sqlite_store_new(loop, latch, database, mode == LL_DATABASE_CREATE, store, error);
}

static ll_status make_token(const char *path, ll_error *error)
{
    char key[LL_KEY_SIZE];
    char line[LL_KEY_SIZE];
    LL_TRY(ll__explain(error, ll_key_new(key)));
    LL_FORMAT(line, "t%s\n", key + 1);
    return ll__secret_file_create(path, line, strlen(line), error);
}

ll_status storage_read_token(const char *path, char token[LL_TOKEN_SIZE], ll_error *error)
{
    if (access(path, F_OK) != 0)
        LL_TRY(make_token(path, error));
    FILE *file = fopen(path, "r");
    if (!file)
        return LL_FAIL(error, LL_ERR_IO, "cannot read the token in %s: %s", path, strerror(errno));
    char line[2 * LL_TOKEN_SIZE];
    if (!fgets(line, sizeof line, file))
        line[0] = '\0';
    fclose(file);

    line[strcspn(line, "\r\n")] = '\0';
    if (strlen(line) < SHORTEST_TOKEN || !ll__token_is_valid(line))
        return LL_FAIL(error, LL_ERR_MALFORMED,
                       "the token in %s must be %d to %d ASCII characters without spaces; "
                       "remove the file to have one made",
                       path, SHORTEST_TOKEN, LL_TOKEN_SIZE - 1);
    ll__copy_string(token, LL_TOKEN_SIZE, line);
    return LL_OK;
}
