/* A replica set up as an editor sets it up. */
#ifndef TESTS_BENCH_EDITOR_H
#define TESTS_BENCH_EDITOR_H

#include "bench/measure.h"

/* What an application does besides editing. A use is any combination of these. */
enum {
    USE_LENGTH = 1, /* It reads the length after each transaction. */
    USE_WATCH = 2,  /* It has an observer and two marks. */
    USE_UNDO = 4,   /* It keeps an undo history, with the default options. */
    USE_SEND = 8,   /* It takes an update after each transaction. */
    USE_EDITOR = USE_WATCH | USE_UNDO | USE_SEND
};

/* It must not move while it is open. */
typedef struct editor {
    replica replica;
    ll_mark *selection[2];
    ll_undo *undo;
    size_t length; /* These two are as the change events have them. */
    size_t line_breaks;
} editor;

void editor_open(editor *self, replica opened, unsigned use);

/* Checks that the change events added up to the text, and frees all but the document. */
replica editor_close(editor *self);

#endif
