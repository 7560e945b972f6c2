#include "cli/options.h"

#include "support/io.h"
#include "support/notation.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The commands' flags have their cli_command as an id, and the others follow. */
typedef enum flag_id {
    FLAG_RELAY = COMMAND_VERSION + 1,
    FLAG_LISTEN,
    FLAG_VIA,
    FLAG_NAME,
    FLAG_VIEW,
    FLAG_ENCODING,
    FLAG_UTF8,
    FLAG_PATIENT,
    FLAG_EXPIRE,
    FLAG_TOKEN_FILE,
    FLAG_CA_FILE,
    FLAG_CERT,
    FLAG_CERT_KEY,
    FLAG_PLAIN,
    FLAG_PUBLIC_URL,
    FLAG_COUNT
} flag_id;

#define WITH(command) (1U << COMMAND_##command)
#define WRITERS (WITH(SYNC) | WITH(WATCH) | WITH(PIPE))
#define SYNCERS (WITH(EDIT) | WRITERS)
#define HOSTS (WITH(EDIT) | WITH(WATCH) | WITH(PIPE) | WITH(LINK))
#define DIALLERS (SYNCERS | WITH(LINK) | WITH(REMOVE_MEMBER) | WITH(REPLACE_KEY))

static const struct flag {
    const char *name;
    bool has_value;
    unsigned goes_with;
} FLAGS[FLAG_COUNT] = {
    [COMMAND_EDIT] = {"", false, 0},
    [COMMAND_SYNC] = {"sync", false, WITH(SYNC)},
    [COMMAND_WATCH] = {"watch", false, WITH(WATCH)},
    [COMMAND_PIPE] = {"pipe", false, WITH(PIPE)},
    [COMMAND_LINK] = {"link", false, WITH(LINK)},
    [COMMAND_CAT] = {"cat", false, WITH(CAT)},
    [COMMAND_STATUS] = {"status", false, WITH(STATUS)},
    [COMMAND_REMOVE_MEMBER] = {"remove-member", true, WITH(REMOVE_MEMBER)},
    [COMMAND_REPLACE_KEY] = {"replace-key", false, WITH(REPLACE_KEY)},
    [COMMAND_DISCONNECT] = {"disconnect", false, WITH(DISCONNECT)},
    [COMMAND_FORGET] = {"forget", false, WITH(FORGET)},
    [COMMAND_HELP] = {"help", false, WITH(HELP)},
    [COMMAND_VERSION] = {"version", false, WITH(VERSION)},
    [FLAG_RELAY] = {"relay", true, SYNCERS | WITH(LINK)},
    [FLAG_LISTEN] = {"listen", true, HOSTS},
    [FLAG_VIA] = {"via", true, SYNCERS | WITH(CAT)},
    [FLAG_NAME] = {"name", true, ~0U},
    [FLAG_VIEW] = {"view", false, WITH(LINK)},
    [FLAG_ENCODING] = {"encoding", true, SYNCERS | WITH(LINK) | WITH(CAT) | WITH(STATUS)},
    [FLAG_UTF8] = {"utf8", false, WRITERS},
    [FLAG_PATIENT] = {"patient", false, WITH(PIPE)},
    [FLAG_EXPIRE] = {"expire", true, DIALLERS},
    [FLAG_TOKEN_FILE] = {"token-file", true, DIALLERS},
    [FLAG_CA_FILE] = {"ca-file", true, DIALLERS | WITH(CAT)},
    [FLAG_CERT] = {"cert", true, HOSTS},
    [FLAG_CERT_KEY] = {"cert-key", true, HOSTS},
    [FLAG_PLAIN] = {"plain", false, HOSTS},
    [FLAG_PUBLIC_URL] = {"public-url", true, HOSTS},
};

enum { GETOPT_BASE = 256 };

/* The words of the command line, sorted but not yet understood. */
typedef struct words {
    const char *value[FLAG_COUNT]; /* NULL if not given; "" for a flag that takes none */
    const char *relays[PEERS_MAX];
    size_t relay_count;
    const char *link;
    const char *file;
} words;

static bool refuse_option(int code, const char *word, failure *why)
{
    if (code == ':')
        return FAIL(why, "%s needs a value", word);
    if (optopt >= GETOPT_BASE)
        return FAIL(why, "--%s takes no value", FLAGS[optopt - GETOPT_BASE].name);
    if (optopt)
        return FAIL(why, "there is no option -%c", optopt);
    return FAIL(why, "there is no option %.*s", (int)strcspn(word, "="), word);
}

static bool take_flag(words *given, int id, const char *word, failure *why)
{
    /* An abbreviation would stop working on the day that a similar option is added. */
    size_t len = strcspn(word, "=");
    if (word[1] == '-' && !bytes_equal(word + 2, len - 2, FLAGS[id].name, strlen(FLAGS[id].name)))
        return FAIL(why, "there is no option %.*s (did you mean --%s?)", (int)len, word,
                    FLAGS[id].name);
    if (FLAGS[id].has_value && !optarg[0])
        return FAIL(why, "--%s needs a value", FLAGS[id].name);
    if (id == FLAG_RELAY && !ll_is_address(optarg))
        return FAIL(why, "--relay takes a URL, such as ws://127.0.0.1:7337 or wss://HOST");
    if (id == FLAG_RELAY && given->relay_count == PEERS_MAX)
        return FAIL(why, "a file can have %d relays", PEERS_MAX);
    if (id == FLAG_RELAY)
        given->relays[given->relay_count++] = optarg;
    else if (FLAGS[id].has_value && given->value[id])
        return FAIL(why, "--%s is given twice", FLAGS[id].name);
    given->value[id] = FLAGS[id].has_value ? optarg : "";
    return true;
}

static bool take_operand(words *given, const char *word, failure *why)
{
    bool is_link = strcmp(word, "-") == 0 || ll_is_address(word);
    const char **slot = is_link ? &given->link : &given->file;
    size_t scheme = strspn(word, "abcdefghijklmnopqrstuvwxyz");
    if (!is_link && ((scheme && strncmp(word + scheme, "://", 3) == 0) || strstr(word, "#key=")))
        return FAIL(why, "a link starts with ws:// or wss://");
    if (!word[0])
        return FAIL(why, "the file's name is empty");
    if (*slot)
        return FAIL(why, "give one %s at a time", is_link ? "link" : "file");
    *slot = word;
    return true;
}

static bool sort_words(int argc, char **argv, words *given, failure *why)
{
    struct option table[FLAG_COUNT] = {{0}};
    for (int id = 1; id < FLAG_COUNT; id++)
        table[id - 1] =
            (struct option){FLAGS[id].name, FLAGS[id].has_value, NULL, GETOPT_BASE + id};
    opterr = optind = 0;
    for (;;) {
        const char *word = argv[LESSER(GREATER(optind, 1), argc)];
        int code = getopt_long(argc, argv, "-:hV", table, NULL);
        int id = code == 'h' ? COMMAND_HELP : code == 'V' ? COMMAND_VERSION : code - GETOPT_BASE;
        if (code == -1)
            break;
        if (!(code == 1 ? take_operand(given, optarg, why)
              : id > 0  ? take_flag(given, id, word, why)
                        : refuse_option(code, word, why)))
            return false;
    }
    for (; optind < argc; optind++)
        if (!take_operand(given, argv[optind], why))
            return false;
    return true;
}

static bool choose_command(const words *given, cli_command *command, failure *why)
{
    for (int id = COMMAND_VERSION; id > COMMAND_EDIT && *command == COMMAND_EDIT; id--)
        if (given->value[id])
            *command = (cli_command)id;
    if (*command == COMMAND_HELP || *command == COMMAND_VERSION)
        return true;
    for (int id = 1; id < FLAG_COUNT; id++) {
        if (!given->value[id] || FLAGS[id].goes_with >> *command & 1)
            continue;
        if (id == FLAG_VIEW)
            return FAIL(why, "--view needs --link, and makes it print a read-only link");
        if (*command == COMMAND_EDIT)
            return FAIL(why, "--%s does not go with editing", FLAGS[id].name);
        return FAIL(why, "--%s does not go with --%s", FLAGS[id].name, FLAGS[*command].name);
    }
    for (int id = FLAG_CERT; id <= FLAG_PUBLIC_URL; id++)
        if (given->value[id] && !given->value[FLAG_LISTEN])
            return FAIL(why, "--%s needs --listen", FLAGS[id].name);
    if (given->value[FLAG_CERT_KEY] && !given->value[FLAG_CERT])
        return FAIL(why, "--cert-key needs --cert");
    return !(given->value[FLAG_PLAIN] && given->value[FLAG_CERT]) ||
           FAIL(why, "--plain does not go with --cert");
}

static bool check_operands(const words *given, cli_command command, failure *why)
{
    const char *name = FLAGS[command].name;
    bool has_source = given->link || given->value[FLAG_VIA];
    if (command == COMMAND_CAT)
        return has_source != (given->file != NULL) || FAIL(why, "--cat needs a FILE or a LINK");
    if (given->link && !(SYNCERS >> command & 1))
        return FAIL(why, "--%s takes a FILE, not a link", name);
    if (given->file)
        return true;
    if (command != COMMAND_EDIT && command != COMMAND_PIPE)
        return FAIL(why, "--%s needs a FILE", name);
    if (!has_source)
        return FAIL(why, "name a FILE to edit or a LINK to join");
    return (!given->relay_count && !given->value[FLAG_ENCODING]) ||
           FAIL(why, "--%s needs a FILE", given->relay_count ? "relay" : "encoding");
}

static bool copy_checked(char *to, size_t size, const char *from, flag_id id, failure *why)
{
    string_copy(to, size, from ? from : "");
    if (strpbrk(to, "\r\n"))
        return FAIL(why, "the value of --%s has a line break", FLAGS[id].name);
    return !from || strlen(from) < size ||
           FAIL(why, "the value of --%s is too long", FLAGS[id].name);
}

static bool take_name(const char *given, char name[LL_NAME_MAX + 1], failure *why)
{
    return copy_checked(name, LL_NAME_MAX + 1, given, FLAG_NAME, why) &&
           (bytes_valid_utf8(name, strlen(name)) == strlen(name) ||
            FAIL(why, "the value of --name is not UTF-8"));
}

static bool take_address(const char *text, bool is_link, char to[LL_LINK_SIZE], failure *why)
{
    ll_address address = {.size = sizeof address};
    ll_error error = {{0}};
    if (ll_address_parse(text, &address, &error) != LL_OK)
        return FAIL(why, "%s", error.message);
    if (is_link && !address.key[0] && address.prefix[0])
        return FAIL(why, "the link has no key; copy it whole, with the part after #");
    if (is_link && !address.key[0])
        return FAIL(why, "the link has no room and key; to share through a relay, use --relay URL");
    if (!is_link && address.key[0])
        return FAIL(why, "--relay takes a relay's URL; to join by a link, leave --relay out");
    /* A mistyped key is the key of another room, which a copy would go on to make. */
    ll_address implied = address;
    if (is_link && ll_address_set_key(&implied, address.key) == LL_OK &&
        strcmp(implied.room, address.room) != 0)
        return FAIL(why, "wrong key for this room; check the link");
    ll_address_format(&address, to);
    return true;
}

static bool take_values(const words *given, cli_options *parsed, failure *why)
{
    const char *const *value = given->value;
    session_options *wanted = &parsed->session;
    share_options *share = &wanted->share;
    encoding known;
    parsed->view = value[FLAG_VIEW];
    parsed->member = value[COMMAND_REMOVE_MEMBER];
    wanted->file = given->file;
    wanted->name = parsed->name;
    wanted->via = value[FLAG_VIA];
    wanted->encoding = value[FLAG_ENCODING] ? value[FLAG_ENCODING] : "";
    wanted->patient_pipe = value[FLAG_PATIENT];
    wanted->allow_utf8 = value[FLAG_UTF8];
    share->plain = value[FLAG_PLAIN];

    if (value[FLAG_ENCODING] && !encoding_parse(value[FLAG_ENCODING], &known))
        return FAIL(why, "there is no encoding called %s (iconv -l lists them)", wanted->encoding);
    if (value[FLAG_EXPIRE] &&
        !(ll__parse_duration(value[FLAG_EXPIRE], &share->expire_ms) && share->expire_ms))
        return FAIL(why, "--expire takes " LL_DURATION_FORM);
    for (size_t i = 0; i < given->relay_count; i++)
        if (!take_address(given->relays[i], false, share->relays[i], why))
            return false;
    if (value[FLAG_LISTEN] && !strchr(value[FLAG_LISTEN], ':'))
        return FAIL(why, "--listen takes ADDR:PORT, such as 0.0.0.0:7000");
    return take_name(value[FLAG_NAME], parsed->name, why) &&
           copy_checked(share->listen, sizeof share->listen, value[FLAG_LISTEN], FLAG_LISTEN,
                        why) &&
           copy_checked(share->public_url, sizeof share->public_url, value[FLAG_PUBLIC_URL],
                        FLAG_PUBLIC_URL, why);
}

static char *trim(char *text)
{
    size_t len = strlen(text);
    while (len && isspace((unsigned char)text[len - 1]))
        text[--len] = '\0';
    return text + strspn(text, " \t");
}

static bool take_link(const char *word, cli_options *parsed, failure *why)
{
    char line[2 * LL_LINK_SIZE] = "";
    if (strcmp(word, "-") != 0) {
        string_copy(line, sizeof line, word);
    } else if (parsed->command == COMMAND_PIPE) { /* stdin is taken */
        const char *link = getenv("COEDIT_LINK");
        string_copy(line, sizeof line, link ? link : "");
    } else {
        if (isatty(STDIN_FILENO))
            io_write_all(STDERR_FILENO, "Link: ", strlen("Link: "));
        /* Byte by byte, so that what is typed after it is left for the screen. */
        for (size_t len = 0; len + 1 < sizeof line && !strchr(line, '\n'); len++)
            if (read(STDIN_FILENO, line + len, 1) != 1)
                break;
    }
    const char *link = trim(line);
    if (!link[0])
        return FAIL(why, "there is no link in %s",
                    parsed->command == COMMAND_PIPE ? "COEDIT_LINK" : "the standard input");
    return take_address(link, true, parsed->session.share.link, why);
}

/* Absolute, because the keeper that opens it may be running in another folder. */
static bool take_path(const words *given, flag_id id, char path[PATH_MAX], failure *why)
{
    const char *name = given->value[id];
    if (!name)
        return true;
    if (access(name, R_OK) != 0)
        return FAIL(why, "cannot read %s: %s; check --%s", name, strerror(errno), FLAGS[id].name);
    char *folder = name[0] == '/' ? NULL : getcwd(NULL, 0);
    char *whole = string_format("%s%s%s", folder ? folder : "", folder ? "/" : "", name);
    bool ok = copy_checked(path, PATH_MAX, whole, id, why);
    free(whole);
    free(folder);
    return ok;
}

static bool take_token(const char *path, char token[TOKEN_MAX], failure *why)
{
    ll_buffer text = {0};
    const char *inherited = getenv("COEDIT_TOKEN");
    bytes_format(&text, "%s", inherited ? inherited : "");
    bool ok = !path || io_read_file(path, &text) ||
              FAIL(why, "cannot read %s: %s; check --token-file", path, strerror(errno));
    const char *found = trim((char *)text.data);
    if (ok && (strlen(found) >= TOKEN_MAX || strpbrk(found, "\r\n") || (path && !found[0])))
        ok = FAIL(why, "%s must hold a token: one line of under %d bytes",
                  path ? path : "COEDIT_TOKEN", TOKEN_MAX);
    string_copy(token, TOKEN_MAX, found);
    ll_buffer_free(&text);
    return ok;
}

exit_status cli_parse(int argc, char **argv, cli_options *parsed, failure *why)
{
    words given = {0};
    share_options *share = &parsed->session.share;
    bool ok = sort_words(argc, argv, &given, why) && choose_command(&given, &parsed->command, why);
    if (ok && (parsed->command == COMMAND_HELP || parsed->command == COMMAND_VERSION))
        return EXIT_DONE;
    if (!ok || !check_operands(&given, parsed->command, why) || !take_values(&given, parsed, why)) {
        failure_set(why, "%s; see coedit --help", why->message);
        return EXIT_USAGE;
    }
    ok = (!given.link || take_link(given.link, parsed, why)) &&
         take_path(&given, FLAG_CERT, share->certificate, why) &&
         take_path(&given, FLAG_CERT_KEY, share->private_key, why) &&
         take_path(&given, FLAG_CA_FILE, share->ca_file, why) &&
         take_token(given.value[FLAG_TOKEN_FILE], share->token, why);
    return ok ? EXIT_DONE : EXIT_FAILED;
}
