#define _GNU_SOURCE /* memmem */
#include "scratch.h"

#include "base/hash.h"
#include "support/error.h"
#include "support/unit.h"

#include <dirent.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PATIENCE_MS = 120000 };

static void on_patience_lost(uv_timer_t *timer)
{
    (void)timer;
    fail_msg("the test waited in vain");
}

int scratch_set_up(void **state)
{
    scratch *place = *state = calloc(1, sizeof *place);
    const char *parent = getenv("TMPDIR");
    LL_FORMAT(place->folder, "%s/liblist-net-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(place->folder) || uv_loop_init(&place->loop) != 0)
        return -1;
    LL_FORMAT(place->store, "%s/store.db", place->folder);
    uv_timer_init(&place->loop, &place->patience);
    return uv_timer_start(&place->patience, on_patience_lost, PATIENCE_MS, 0);
}

typedef void file_visitor(const char *path, const void *bytes, size_t len, void *user);

static void visit_files(const scratch *place, file_visitor *visit, void *user)
{
    DIR *folder = opendir(place->folder);
    for (const struct dirent *entry; (entry = readdir(folder));) {
        char path[600];
        struct stat file;
        LL_FORMAT(path, "%s/%s", place->folder, entry->d_name);
        int fd = open(path, O_RDONLY);
        if (fd >= 0 && fstat(fd, &file) == 0 && S_ISREG(file.st_mode)) {
            char *bytes = malloc((size_t)file.st_size + 1);
            ssize_t len = read(fd, bytes, (size_t)file.st_size);
            visit(path, bytes, len > 0 ? (size_t)len : 0, user);
            free(bytes);
        }
        if (fd >= 0)
            close(fd);
    }
    closedir(folder);
}

static void remove_file(const char *path, const void *bytes, size_t len, void *user)
{
    (void)bytes, (void)len, (void)user;
    unlink(path);
}

int scratch_tear_down(void **state)
{
    scratch *place = *state;
    uv_unref((uv_handle_t *)&place->patience);
    uv_run(&place->loop, UV_RUN_DEFAULT);
    uv_close((uv_handle_t *)&place->patience, NULL);
    uv_run(&place->loop, UV_RUN_DEFAULT);
    bool clean = uv_loop_close(&place->loop) == 0 && place->latch.holds == 0;
    visit_files(place, remove_file, NULL);
    rmdir(place->folder);
    free(place);
    return clean ? 0 : -1;
}

static void look_for(const char *path, const void *bytes, size_t len, void *user)
{
    (void)path;
    const char **text = user;
    if (*text && memmem(bytes, len, *text, strlen(*text)))
        *text = NULL;
}

bool scratch_holds(const scratch *place, const char *text)
{
    visit_files(place, look_for, &text);
    return !text;
}

static void add_hash(const char *path, const void *bytes, size_t len, void *user)
{
    *(uint64_t *)user += ll__mix(ll__hash(path, strlen(path)) ^ ll__hash(bytes, len));
}

uint64_t scratch_fingerprint(const scratch *place)
{
    uint64_t sum = 0;
    visit_files(place, add_hash, &sum);
    return sum;
}

void scratch_run_sql(const scratch *place, const char *sql)
{
    sqlite3 *database;
    assert_int_equal(sqlite3_open(place->store, &database), SQLITE_OK);
    sqlite3_busy_timeout(database, PATIENCE_MS);
    assert_int_equal(sqlite3_exec(database, sql, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(database);
}
