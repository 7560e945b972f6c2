#include "view/nanorc.h"

#include <ctype.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum fit { FIT_NONE, FIT_FIRST_LINE, FIT_NAME } fit;

/* The search for the definition that fits best. */
typedef struct choice {
    const char *file_name;
    const char *first_line;
    fit best;
    char path[PATH_MAX];
    long offset; /* In that file, of the line after `syntax`. */
} choice;

static char *skip_space(char *at)
{
    while (isspace((unsigned char)*at))
        at++;
    return at;
}

/* Cuts the next word out of `*line`. */
static char *take_word(char **line)
{
    char *word = skip_space(*line);
    char *end = word + strcspn(word, " \t\r\n");
    *line = *end ? end + 1 : end;
    *end = '\0';
    return word;
}

/* Cuts out `prefix"..."`. Nothing in it is escaped: it ends at a quote that a blank follows. */
static char *take_quoted(char **line, const char *prefix)
{
    char *start = skip_space(*line);
    size_t len = strlen(prefix);
    if (strncmp(start, prefix, len) != 0 || start[len] != '"')
        return NULL;
    start += len + 1;
    for (char *end = start; *end; end++) {
        if (*end == '"' && (!end[1] || isspace((unsigned char)end[1]))) {
            *end = '\0';
            *line = end + 1;
            return start;
        }
    }
    return NULL;
}

static bool any_matches(char *line, const char *subject)
{
    bool matches = false;
    for (char *source = NULL; !matches && (source = take_quoted(&line, ""));) {
        regex_t expression;
        if (regcomp(&expression, source, REG_EXTENDED | REG_NOSUB) == 0) {
            matches = regexec(&expression, subject, 0, NULL, 0) == 0;
            regfree(&expression);
        }
    }
    return matches;
}

static void consider(choice *chosen, fit how, char *expressions, const char *path, long offset)
{
    if (how < chosen->best ||
        !any_matches(expressions, how == FIT_NAME ? chosen->file_name : chosen->first_line))
        return;
    chosen->best = how;
    chosen->offset = offset;
    (void)snprintf(chosen->path, sizeof chosen->path, "%s", path);
}

/* As in nano, an included file cannot include others, so this recurses once at most. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void survey(choice *chosen, const char *source, bool included)
{
    glob_t found = {0};
    char *line = NULL;
    size_t capacity = 0;
    if (glob(source, GLOB_TILDE, NULL, &found) != 0)
        found.gl_pathc = 0;
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        FILE *file = fopen(path, "re");
        if (!file)
            continue;
        for (long offset = 0; getline(&line, &capacity, file) > 0;) {
            char *rest = line;
            const char *command = take_word(&rest);
            if (strcmp(command, "syntax") == 0) {
                offset = ftell(file);
                take_word(&rest);
                consider(chosen, FIT_NAME, rest, path, offset);
            } else if (strcmp(command, "header") == 0) {
                consider(chosen, FIT_FIRST_LINE, rest, path, offset);
            } else if (strcmp(command, "include") == 0 && !included) {
                const char *quoted = take_quoted(&rest, "");
                survey(chosen, quoted ? quoted : take_word(&rest), true);
            }
        }
        (void)fclose(file);
    }
    free(line);
    globfree(&found);
}

/* Sets the ink from a name such as "red", "lightblue", "lime" or "#f80". */
static void parse_colour(const char *name, style *look)
{
    static const struct {
        const char *name;
        uint8_t index;
    } names[] = {{"red", 1},      {"green", 2},   {"yellow", 3}, {"blue", 4},    {"magenta", 5},
                 {"cyan", 6},     {"grey", 8},    {"gray", 8},   {"pink", 204},  {"purple", 163},
                 {"mauve", 134},  {"lagoon", 38}, {"mint", 48},  {"lime", 148},  {"peach", 215},
                 {"orange", 208}, {"latte", 137}, {"rosy", 175}, {"beet", 127},  {"plum", 98},
                 {"sea", 32},     {"sky", 111},   {"slate", 66}, {"teal", 35},   {"sage", 107},
                 {"brown", 100},  {"ocher", 142}, {"sand", 186}, {"tawny", 136}, {"brick", 166},
                 {"crimson", 161}};

    if (name[0] == '#' && strlen(name) == 4) {
        unsigned long rgb = strtoul(name + 1, NULL, 16);
        look->ink = (uint16_t)PALETTE(16 + 36 * ((rgb >> 8 & 15) / 3) + 6 * ((rgb >> 4 & 15) / 3) +
                                      (rgb & 15) / 3);
        return;
    }
    bool bright = strncmp(name, "bright", strlen("bright")) == 0;
    bool light = strncmp(name, "light", strlen("light")) == 0;
    name += bright ? strlen("bright") : light ? strlen("light") : 0;
    /* Black and white are left as the terminal's own ink: one of them is its paper. */
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(name, names[i].name) == 0)
            look->ink = (uint16_t)PALETTE(names[i].index + ((bright || light) && i < 6 ? 8 : 0));
}

/* Backgrounds are kept for people's cursors, so one that is asked for becomes bold ink. */
static style parse_style(char *words)
{
    style look = {0};
    const char *ink = strsep(&words, ",");
    for (; words && (strcmp(ink, "bold") == 0 || strcmp(ink, "italic") == 0);
         ink = strsep(&words, ","))
        look.look |= ink[0] == 'b' ? LOOK_BOLD : LOOK_ITALIC;
    parse_colour(ink, &look);
    if (words) {
        parse_colour(words, &look);
        look.look |= LOOK_BOLD;
    }
    return look;
}

static void add_rule(syntax *language, style look, const char *start, const char *end, int flags)
{
    if (language->count == MOST_RULES || (end && language->spanning == MOST_SPANNING_RULES))
        return;
    syntax_rule *rule = &language->rules[language->count];
    if (regcomp(&rule->start, start, flags) != 0)
        return;
    if (end && regcomp(&rule->end, end, flags) != 0) {
        regfree(&rule->start);
        return;
    }
    rule->style = look;
    rule->bit = end ? UINT32_C(1) << language->spanning++ : 0;
    language->count++;
}

static void parse_rules(syntax *language, char *line, int flags)
{
    char *colours = take_word(&line);
    /* Rules with no ink mark stray blanks, and would look like someone's cursor. */
    if (colours[0] == ',')
        return;
    style look = parse_style(colours);
    for (;;) {
        const char *single = take_quoted(&line, "");
        const char *start = single ? single : take_quoted(&line, "start=");
        const char *end = single ? NULL : take_quoted(&line, "end=");
        if (!single && !(start && end))
            return;
        add_rule(language, look, start, end, flags);
    }
}

static void read_rules(syntax *language, FILE *file)
{
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, file) > 0) {
        char *rest = line;
        const char *command = take_word(&rest);
        if (strcmp(command, "syntax") == 0)
            break;
        if (strcmp(command, "color") == 0)
            parse_rules(language, rest, REG_EXTENDED);
        else if (strcmp(command, "icolor") == 0)
            parse_rules(language, rest, REG_EXTENDED | REG_ICASE);
    }
    free(line);
}

syntax *syntax_load(const char *const *sources, const char *file_name, const char *first_line)
{
    syntax *language = calloc(1, sizeof *language);
    if (!language || !(language->bytes_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0))) {
        free(language);
        return NULL;
    }
    locale_t previous = uselocale(language->bytes_locale);
    choice chosen = {.file_name = file_name, .first_line = first_line};
    for (; *sources; sources++)
        survey(&chosen, *sources, false);

    FILE *file = chosen.best != FIT_NONE ? fopen(chosen.path, "re") : NULL;
    if (file) {
        if (fseek(file, chosen.offset, SEEK_SET) == 0)
            read_rules(language, file);
        (void)fclose(file);
    }
    uselocale(previous);
    if (language->count > 0)
        return language;
    syntax_free(language);
    return NULL;
}

syntax *syntax_load_installed(const char *file_name, const char *first_line)
{
    const char *config = getenv("XDG_CONFIG_HOME");
    char user_file[PATH_MAX];
    (void)snprintf(user_file, sizeof user_file, "%s/nano/nanorc",
                   config && *config ? config : "~/.config");
    const char *const sources[] = {"/usr/share/nano/*.nanorc",
                                   "/usr/local/share/nano/*.nanorc",
                                   "/etc/nanorc",
                                   user_file,
                                   "~/.nanorc",
                                   NULL};
    return syntax_load(sources, file_name, first_line);
}

void syntax_free(syntax *language)
{
    if (!language)
        return;
    for (size_t i = 0; i < language->count; i++) {
        regfree(&language->rules[i].start);
        if (language->rules[i].bit)
            regfree(&language->rules[i].end);
    }
    freelocale(language->bytes_locale);
    free(language);
}
