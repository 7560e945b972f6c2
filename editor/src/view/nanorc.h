/* Reads syntax definitions from nano's configuration files. */
#ifndef COEDIT_VIEW_NANORC_H
#define COEDIT_VIEW_NANORC_H

#include "view/grid.h"

#include <locale.h>
#include <regex.h>

enum { MOST_RULES = 255, MOST_SPANNING_RULES = 32 };

/* Later rules paint over earlier ones. */
typedef struct syntax_rule {
    style style;
    regex_t start;
    regex_t end;  /* Only if it spans lines. */
    uint32_t bit; /* 0, or the bit that says that a line begins inside this rule. */
} syntax_rule;

typedef struct syntax {
    /* The expressions work on bytes, which is several times faster, so run them in this locale. */
    locale_t bytes_locale;
    size_t count;
    size_t spanning; /* How many rules span lines. */
    syntax_rule rules[MOST_RULES];
} syntax;

/*
 * The last syntax that fits the file's name or, failing that, its first line, among the files that
 * match the glob patterns in `sources` (ended by NULL) and those that they include. NULL if there
 * is none. Lines that cannot be understood are skipped.
 */
syntax *syntax_load(const char *const *sources, const char *file_name, const char *first_line);

/* The same, from where nano looks: the system's definitions, then the user's. */
syntax *syntax_load_installed(const char *file_name, const char *first_line);

void syntax_free(syntax *language);

#endif
