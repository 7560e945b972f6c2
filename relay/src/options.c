#include "options.h"

#include "base/memory.h"
#include "support/error.h"
#include "support/notation.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

typedef enum value_kind { FLAG, WORD, ORIGIN, DURATION, SIZE, COUNT } value_kind;

typedef struct setting {
    const char *name; /* NULL for a heading */
    const char *placeholder;
    value_kind kind;
    size_t offset;
    const char *fallback;
    const char *help;
} setting;

#define AT(field) offsetof(relay_options, field)

static const setting settings[] = {
    {.help = "Serving"},
    {"listen", "ADDR:PORT", WORD, AT(listen), "127.0.0.1:7337", "port 0 picks a free one"},
    {"store", "FILE|URL", WORD, AT(store), NULL, "SQLite (in the state folder) or postgresql://"},
    {"expire", "TIME", DURATION, AT(expire_ms), "30d", "stop waiting for a silent member"},
    {"public-url", "URL", WORD, AT(public_url), NULL, "the address that links give"},
    {"verbose", NULL, FLAG, AT(verbose), NULL, "log every connection"},
    {.help = "Access"},
    {"cert", "FILE", WORD, AT(certificate), NULL, "a PEM chain, read again on SIGHUP"},
    {"cert-key", "FILE", WORD, AT(private_key), NULL, "its key, if not in the same file"},
    {"plain", NULL, FLAG, AT(plain), NULL, "no TLS even off loopback, behind a proxy"},
    {"trust-proxy", NULL, FLAG, AT(trust_proxy), NULL, "believe X-Forwarded-For"},
    {"token-file", "FILE", WORD, AT(token_file), NULL, "the operator's token, made if missing"},
    {"open", NULL, FLAG, AT(open), NULL, "let anyone create rooms, with no token"},
    {"allow-origin", "ORIGIN", ORIGIN, AT(origins), NULL, "admit browsers from there; repeatable"},
    {"public-metrics", NULL, FLAG, AT(public_metrics), NULL, "serve /metrics with no token"},
    {.help = "Limits"},
    {"max-document", "SIZE", SIZE, AT(max_document), "64M", "a room's text"},
    {"max-message", "SIZE", SIZE, AT(max_message), "256M", "one snapshot or transaction"},
    {"max-early", "SIZE", SIZE, AT(max_early), "16M", "a room's out-of-order updates"},
    {"max-memory", "SIZE", SIZE, AT(max_memory), NULL, "all open rooms (half of the machine's)"},
    {"max-rooms", "N", COUNT, AT(max_rooms), "100000", "rooms in the store"},
    {"max-members", "N", COUNT, AT(max_members), "1000", "members of a room"},
    {"max-connections", "N", COUNT, AT(max_connections), "20000", "connections in all"},
    {"max-per-address", "N", COUNT, AT(max_per_address), "256", "connections from one address"},
    {"max-rate", "SIZE", SIZE, AT(max_rate), "8M", "bytes a second from one address"},
    {"max-burst", "SIZE", SIZE, AT(max_burst), "512M", "bytes at once from one address"},
    {"limit-loopback", NULL, FLAG, AT(limit_loopback), NULL, "apply those three to loopback too"},
    {"handshake-time", "TIME", DURATION, AT(handshake_ms), "10s", "from connecting to the key"},
    {.help = "Tuning"},
    {"idle", "TIME", DURATION, AT(idle_ms), "30s", "an empty room stays in memory"},
    {"batch", "TIME", DURATION, AT(batch_ms), "8ms", "gather keystrokes when busy"},
    {"commit-interval", "TIME", DURATION, AT(commit_ms), "100ms", "between a room's commits"},
    {.help = "Exporting"},
    {"text", "NAME", WORD, AT(text), "text", "which of the room's texts"},
    {"snapshot", NULL, FLAG, AT(snapshot), NULL, "the whole document, for ll_doc_load()"},
    {.help = "Other"},
    {"help", NULL, FLAG, AT(help), NULL, "show this"},
    {"version", NULL, FLAG, AT(version), NULL, "show the version"},
};

enum { SETTINGS = sizeof settings / sizeof *settings, FIRST_CODE = 256 };

static ll_status parse_number(const setting *which, const char *text, uint64_t *value,
                              ll_error *error)
{
    static const struct {
        bool (*parse)(const char *text, uint64_t *value);
        const char *form;
    } kinds[] = {[DURATION] = {ll__parse_duration, LL_DURATION_FORM},
                 [SIZE] = {ll__parse_size, "a size above 0 in bytes, or with K, M or G"},
                 [COUNT] = {ll__parse_count, "a whole number above 0"}};
    bool may_be_zero = which->offset == AT(batch_ms) || which->offset == AT(idle_ms);
    if (!kinds[which->kind].parse(text, value) || (!*value && !may_be_zero))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "--%s takes %s, not '%s'", which->name,
                       kinds[which->kind].form, text);
    return LL_OK;
}

static ll_status add_origin(relay_options *options, const char *origin, ll_error *error)
{
    for (size_t i = 0; i < ORIGINS_MAX; i++) {
        if (!options->origins[i]) {
            options->origins[i] = origin;
            return LL_OK;
        }
    }
    return LL_FAIL(error, LL_ERR_ARGUMENT, "at most %d origins can be allowed", ORIGINS_MAX);
}

static ll_status apply(const setting *which, const char *text, relay_options *options,
                       ll_error *error)
{
    void *field = (char *)options + which->offset;
    if (which->kind == FLAG)
        *(bool *)field = true;
    else if (!text[0])
        return LL_FAIL(error, LL_ERR_ARGUMENT, "--%s needs a value", which->name);
    else if (which->kind == WORD)
        *(const char **)field = text;
    else if (which->kind == ORIGIN)
        return add_origin(options, text, error);
    else
        return parse_number(which, text, field, error);
    return LL_OK;
}

ll_status options_parse(int argc, char **argv, relay_options *options, ll_error *error)
{
    struct option known[SETTINGS + 1] = {0};
    *options = (relay_options){0};
    for (int i = 0, count = 0; i < SETTINGS; i++) {
        const setting *each = &settings[i];
        if (each->name)
            known[count++] = (struct option){each->name, each->kind != FLAG, NULL, FIRST_CODE + i};
        if (each->fallback)
            LL_TRY(apply(each, each->fallback, options, error));
    }

    for (int code; (code = getopt_long(argc, argv, ":h", known, NULL)) != -1;) {
        if (code == 'h')
            options->help = true;
        else if (code == ':')
            return LL_FAIL(error, LL_ERR_ARGUMENT, "%s needs a value", argv[optind - 1]);
        else if (code < FIRST_CODE && optopt > 0 && optopt < FIRST_CODE)
            return LL_FAIL(error, LL_ERR_ARGUMENT, "unknown option -%c", optopt);
        else if (code < FIRST_CODE)
            return LL_FAIL(error, LL_ERR_ARGUMENT, "unknown option %s", argv[optind - 1]);
        else
            LL_TRY(apply(&settings[code - FIRST_CODE], optarg, options, error));
    }
    options->command = optind < argc ? argv[optind++] : NULL;
    options->argument = optind < argc ? argv[optind++] : NULL;
    if (optind < argc)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "too many arguments");
    if (options->max_document > INT32_MAX)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "--max-document must be under 2G");
    return LL_OK;
}

void options_print_help(FILE *out)
{
    fputs("Usage: coedit-relay [OPTION...]                  serve rooms until SIGTERM\n"
          "       coedit-relay [--store FILE|URL] COMMAND   also while it is serving\n"
          "\n"
          "Commands:\n"
          "  list               name, records, bytes and last write of each room\n"
          "  export ROOM        print a room's text\n"
          "  delete ROOM        erase a room and cut off its clients for good\n"
          "  replace-key ROOM   cut off the holders of its links, and print a new one\n"
          "  backup FILE        write a consistent copy of the store\n"
          "  migrate FILE       copy a SQLite store into the PostgreSQL one\n",
          out);
    for (const setting *each = settings; each < settings + SETTINGS; each++) {
        if (!each->name) {
            fprintf(out, "\n%s:\n", each->help);
            continue;
        }
        char usage[32];
        LL_FORMAT(usage, "--%s %s", each->name, each->placeholder ? each->placeholder : "");
        fprintf(out, "  %-23s %s", usage, each->help);
        if (each->fallback)
            fprintf(out, " (%s)", each->fallback);
        fputc('\n', out);
    }
    fputs("\nTimes take ms, s, m, h and d; sizes K, M and G. A relay can read the text.\n", out);
}
