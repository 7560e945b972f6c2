#include "state/settings.h"

#include "support/io.h"

#include <errno.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAGIC "coedit state "

typedef struct field {
    const char *name;
    size_t offset;
    size_t size; /* of a string; 0 for a number */
} field;

#define STRING_FIELD(name, member)                                      \
    {                                                                   \
        name, offsetof(settings, member), sizeof((settings *)0)->member \
    }

static const field FIELDS[] = {
    STRING_FIELD("key", key),
    STRING_FIELD("replaced-key", replaced_key),
    STRING_FIELD("name", name),
    STRING_FIELD("token", token),
    STRING_FIELD("ca-file", ca_file),
    {"port", offsetof(settings, port), 0},
    {"expire-ms", offsetof(settings, expire_ms), 0},
};

static bool parse_peer(char *value, settings *out)
{
    size_t place = 0;
    while (place < PEERS_MAX && out->peers[place].link[0])
        place++;
    const char *link = strsep(&value, " ");
    ll_address address = {.size = sizeof address};
    if (place == PEERS_MAX || ll_address_parse(link, &address, NULL) != LL_OK)
        return false;
    string_copy(out->peers[place].link, LL_LINK_SIZE, link);
    string_copy(out->peers[place].invitation, LL_LINK_SIZE, value ? value : "");
    return true;
}

static bool parse_line(char *line, settings *out)
{
    const char *name = strsep(&line, " ");
    if (!line)
        return false;
    if (strcmp(name, "peer") == 0)
        return parse_peer(line, out);
    for (size_t i = 0; i < ITEMS_IN(FIELDS); i++) {
        if (strcmp(name, FIELDS[i].name) != 0)
            continue;
        void *place = (char *)out + FIELDS[i].offset;
        const char *value = line;
        if (FIELDS[i].size == 0)
            return scan_number(&value, place);
        string_copy(place, FIELDS[i].size, value);
    }
    return true;
}

static bool parse(char *text, settings *out, uint64_t *version)
{
    const char *header = strsep(&text, "\n");
    if (strncmp(header, MAGIC, strlen(MAGIC)) != 0)
        return false;
    header += strlen(MAGIC);
    if (!scan_number(&header, version) || *version != STATE_VERSION)
        return false;
    while (text && *text)
        if (!parse_line(strsep(&text, "\n"), out))
            return false;
    char view[LL_KEY_SIZE];
    return text && (!out->key[0] || ll_key_view(out->key, view) == LL_OK);
}

bool settings_load(const state_folder *folder, settings *out, failure *why)
{
    memset(out, 0, sizeof *out);
    char *path = state_folder_entry(folder, SETTINGS_NAME);
    ll_buffer text = {0};
    uint64_t version = 0;
    bool ok = true;
    if (!io_read_file(path, &text)) {
        ok = errno == ENOENT || errno == ENOTDIR ||
             FAIL(why, "cannot read %s: %s; check its permissions", path, strerror(errno));
    } else if (!parse((char *)text.data, out, &version)) {
        ok = version > STATE_VERSION
                 ? FAIL(why,
                        "the state of %s has format version %" PRIu64
                        ", and this coedit reads version %d; upgrade coedit",
                        folder->file, version, STATE_VERSION)
                 : FAIL(why, "%s is damaged; mend it, or start afresh with coedit --forget %s",
                        path, folder->file);
    }
    ll_buffer_free(&text);
    free(path);
    return ok;
}

static void format(const state_folder *folder, const settings *current, ll_buffer *text)
{
    bytes_format(text, MAGIC "%d\nfile ", STATE_VERSION);
    bytes_add_printable(text, folder->file, strlen(folder->file), "");
    bytes_add(text, "\n", 1);
    for (size_t i = 0; i < ITEMS_IN(FIELDS); i++) {
        const void *place = (const char *)current + FIELDS[i].offset;
        if (FIELDS[i].size && *(const char *)place)
            bytes_format(text, "%s %s\n", FIELDS[i].name, (const char *)place);
        else if (!FIELDS[i].size && *(const uint64_t *)place)
            bytes_format(text, "%s %" PRIu64 "\n", FIELDS[i].name, *(const uint64_t *)place);
    }
    for (size_t i = 0; i < PEERS_MAX; i++) { /* the preferred one first */
        const remembered_peer *peer = &current->peers[(current->preferred + i) % PEERS_MAX];
        if (peer->link[0])
            bytes_format(text, "peer %s%s%s\n", peer->link, peer->invitation[0] ? " " : "",
                         peer->invitation);
    }
}

bool settings_save(const state_folder *folder, const settings *current, failure *why)
{
    char *path = state_folder_entry(folder, SETTINGS_NAME);
    ll_buffer old = {0};
    ll_buffer text = {0};
    format(folder, current, &text);
    bool ok = (io_read_file(path, &old) && bytes_equal(old.data, old.len, text.data, text.len)) ||
              io_write_private(path, text.data, text.len, true) ||
              FAIL(why, "cannot write %s: %s; check the disk", path, strerror(errno));
    ll_buffer_free(&old);
    ll_buffer_free(&text);
    free(path);
    return ok;
}

bool settings_have_peers(const settings *current)
{
    for (size_t i = 0; i < PEERS_MAX; i++)
        if (current->peers[i].link[0])
            return true;
    return false;
}

static const char *login_name(void)
{
    const char *login = getenv("LOGNAME");
    login = login && login[0] ? login : getenv("USER");
    const struct passwd *user = login && login[0] ? NULL : getpwuid(getuid());
    login = user ? user->pw_name : login;
    return login && login[0] ? login : "someone";
}

void settings_choose_name(const settings *current, const char *given, char name[LL_NAME_MAX + 1])
{
    const char *chosen = given[0] ? given : current->name;
    string_copy(name, LL_NAME_MAX + 1, chosen[0] ? chosen : login_name());
    name[bytes_valid_utf8(name, strlen(name))] = '\0';
}
