/*
 * Turns a terminal's bytes into keys, mouse events and pastes.
 *
 * It knows the sequences of xterm, tmux, screen, rxvt and the Linux console whatever TERM says,
 * takes them in pieces of any size, and swallows whole those that it does not know.
 */
#ifndef COEDIT_UI_KEYS_H
#define COEDIT_UI_KEYS_H

#include "edit/byte_string.h"

#include <stdint.h>

/* A key is a code point or one of these, plus modifiers: WITH_CTRL | 's', WITH_SHIFT | K_UP. */
enum {
    K_UP = 0x110000,
    K_DOWN,
    K_RIGHT,
    K_LEFT,
    K_HOME,
    K_END,
    K_PAGE_UP,
    K_PAGE_DOWN,
    K_INSERT,
    K_DELETE,
    K_BACKSPACE,
    K_ENTER,
    K_TAB,
    K_ESCAPE,
    K_F1,
    K_F2,
    K_F3,
    K_F4,
    K_PASTE,
    K_PASTE_LOST, /* A paste did not fit into memory. */
    K_CLICK,
    K_DRAG,
    K_WHEEL_UP,
    K_WHEEL_DOWN,

    WITH_SHIFT = 1 << 24,
    WITH_ALT = 1 << 25,
    WITH_CTRL = 1 << 26
};

typedef struct key {
    uint32_t code;
    const char *text; /* What a character or a paste would insert; NULL for other keys. */
    size_t len;
    int x; /* The mouse's cell, from 0. */
    int y;
} key;

typedef enum key_state {
    KEYS_IDLE,
    KEYS_CHARACTER,    /* Inside a UTF-8 character. */
    KEYS_ESCAPE,       /* After ESC, which may be the key or start a sequence. */
    KEYS_AFTER_ESCAPE, /* It was taken for the key, but the rest may only be late. */
    KEYS_SEQUENCE,     /* After ESC [ or ESC O. */
    KEYS_OLD_MOUSE,    /* After ESC [ M, which three bytes follow. */
    KEYS_STRING,       /* In a terminal's reply, which BEL or ESC \ ends. */
    KEYS_PASTE
} key_state;

/* Zero it and set the first two. */
typedef struct key_decoder {
    void (*on_key)(void *user, const key *pressed);
    void *user;
    key_state state;
    uint32_t alt; /* WITH_ALT if an ESC came before the key being read. */
    char pending[32];
    size_t pending_len;
    byte_string paste;
    bool paste_lost;
} key_decoder;

void keys_feed(key_decoder *keys, const char *input, size_t len);

/* After how many milliseconds of silence to call keys_expire(); 0 if nothing is pending. */
unsigned keys_patience(const key_decoder *keys);

/* Gives up waiting for the rest of a key. */
void keys_expire(key_decoder *keys);

void keys_free(key_decoder *keys);

/* The key without its modifiers. */
uint32_t key_base(const key *pressed);

#endif
