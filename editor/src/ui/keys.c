#include "ui/keys.h"

#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum { ESC = 0x1B, DEL = 0x7F, MOST_PARAMETERS = 3, LARGEST_PARAMETER = 0x10FFFF };

static const char paste_end[] = "\033[201~";

uint32_t key_base(const key *pressed)
{
    return pressed->code & (WITH_SHIFT - 1);
}

static void emit(key_decoder *keys, key pressed)
{
    pressed.code |= keys->alt;
    keys->state = KEYS_IDLE;
    keys->alt = 0;
    if (key_base(&pressed) != 0)
        keys->on_key(keys->user, &pressed);
}

static void discard(key_decoder *keys)
{
    emit(keys, (key){0});
}

static uint32_t key_of_control(uint32_t byte)
{
    switch (byte) {
    case '\r':
    case '\n':
        return K_ENTER;
    case '\t':
        return K_TAB;
    case '\b':
    case DEL:
        return K_BACKSPACE;
    case ESC:
        return K_ESCAPE;
    case 0:
        return WITH_CTRL | ' ';
    default:
        return WITH_CTRL | (byte + (byte < ESC ? 0x60 : 0x40));
    }
}

static bool is_control(uint32_t code)
{
    return code < ' ' || code == DEL;
}

static void emit_character(key_decoder *keys, uint32_t code, uint32_t modifiers)
{
    uint8_t text[4];
    if (is_control(code)) {
        emit(keys, (key){.code = key_of_control(code) | modifiers});
    } else if ((modifiers | keys->alt) & (WITH_ALT | WITH_CTRL)) {
        emit(keys, (key){.code = (uint32_t)utf8proc_tolower((int32_t)code) |
                                 (modifiers & ~(uint32_t)WITH_SHIFT)});
    } else if (utf8proc_codepoint_valid((int32_t)code)) {
        size_t len = (size_t)utf8proc_encode_char((int32_t)code, text);
        emit(keys, (key){.code = code, .text = (const char *)text, .len = len});
    } else {
        discard(keys);
    }
}

static void emit_mouse(key_decoder *keys, unsigned buttons, unsigned x, unsigned y)
{
    enum { SHIFTED = 4, OTHER_MODIFIERS = 8 | 16, MOVED = 32, WHEEL = 64 };
    unsigned event = buttons & ~(unsigned)(SHIFTED | OTHER_MODIFIERS);
    uint32_t code = event == 0           ? K_CLICK
                    : event == MOVED     ? K_DRAG
                    : event == WHEEL     ? K_WHEEL_UP
                    : event == WHEEL + 1 ? K_WHEEL_DOWN
                                         : 0;
    code |= buttons & SHIFTED ? WITH_SHIFT : 0;
    emit(keys, (key){.code = code, .x = (int)x - 1, .y = (int)y - 1});
}

static uint32_t key_of_number(unsigned number)
{
    static const uint32_t numbered[] = {0,         K_HOME,      K_INSERT, K_DELETE, K_END,
                                        K_PAGE_UP, K_PAGE_DOWN, K_HOME,   K_END,    0,
                                        0,         K_F1,        K_F2,     K_F3,     K_F4};
    return number < sizeof numbered / sizeof *numbered ? numbered[number] : 0;
}

static uint32_t key_of_letter(char letter, bool after_o)
{
    if (letter >= 'A' && letter <= 'D')
        return K_UP + (uint32_t)(letter - 'A');
    if (letter >= 'a' && letter <= 'd')
        return (K_UP + (uint32_t)(letter - 'a')) | (after_o ? WITH_CTRL : WITH_SHIFT);
    if (letter >= 'P' && letter <= 'S')
        return K_F1 + (uint32_t)(letter - 'P');
    return letter == 'H'              ? K_HOME
           : letter == 'F'            ? K_END
           : letter == 'Z'            ? WITH_SHIFT | K_TAB
           : letter == 'M' && after_o ? K_ENTER
                                      : 0;
}

/* Returns false if there is anything but a few numbers and semicolons. */
static bool parse_parameters(const char *at, unsigned *numbers)
{
    for (size_t count = 0; *at; at++) {
        if (*at == ';' && ++count < MOST_PARAMETERS)
            continue;
        if (*at < '0' || *at > '9')
            return false;
        numbers[count] = numbers[count] * 10 + (unsigned)(*at - '0');
        if (numbers[count] > LARGEST_PARAMETER)
            return false;
    }
    return true;
}

/* `pending` holds `[` or `O` and the parameters. */
static void finish_sequence(key_decoder *keys, char final)
{
    keys->pending[keys->pending_len] = '\0';
    const char *body = keys->pending + 1;
    bool after_o = keys->pending[0] == 'O';
    unsigned numbers[MOST_PARAMETERS] = {0};
    bool understood = parse_parameters(body + (*body == '<'), numbers);
    uint32_t modifiers = numbers[1] > 1 ? ((numbers[1] - 1) & 7) * WITH_SHIFT : 0;
    const char *rxvt_finals = "~$^@";
    const char *numbered = strchr(rxvt_finals, final);

    if (*body == '[' && final >= 'A' && final <= 'D') {
        emit(keys, (key){.code = K_F1 + (uint32_t)(final - 'A')});
    } else if (!understood || (*body == '<' && final != 'M')) {
        discard(keys);
    } else if (*body == '<') {
        emit_mouse(keys, numbers[0], numbers[1], numbers[2]);
    } else if (final == 'M' && !*body && !after_o) {
        keys->state = KEYS_OLD_MOUSE;
        keys->pending_len = 0;
    } else if (final == '~' && numbers[0] == 200) {
        keys->state = KEYS_PASTE;
        keys->pending_len = 0;
        keys->alt = 0;
    } else if (final == 'u' || (final == '~' && numbers[0] == 27)) {
        emit_character(keys, numbers[final == 'u' ? 0 : 2], modifiers);
    } else if (numbered) {
        static const uint32_t implied[] = {0, WITH_SHIFT, WITH_CTRL, WITH_CTRL | WITH_SHIFT};
        modifiers |= implied[numbered - rxvt_finals];
        emit(keys, (key){.code = key_of_number(numbers[0]) | modifiers});
    } else {
        emit(keys, (key){.code = numbers[0] <= 1 ? key_of_letter(final, after_o) | modifiers : 0});
    }
}

/* Each of these returns false if the byte is to be read again, in the new state. */

static bool read_sequence(key_decoder *keys, uint8_t byte)
{
    if (byte < ' ' || byte >= DEL) {
        discard(keys);
        return false;
    }
    bool console_function_key = byte == '[' && keys->pending_len == 1;
    bool rxvt_shift = byte == '$' && keys->pending_len == 2;
    if ((byte >= '@' && !console_function_key) || rxvt_shift)
        finish_sequence(keys, (char)byte);
    else if (keys->pending_len + 1 < sizeof keys->pending)
        keys->pending[keys->pending_len++] = (char)byte;
    else
        keys->pending[1] = '?'; /* Too long to be a key. */
    return true;
}

static void begin(key_decoder *keys, key_state state, uint8_t first)
{
    keys->state = state;
    keys->pending[0] = (char)first;
    keys->pending_len = 1;
}

static bool read_escape(key_decoder *keys, uint8_t byte)
{
    if (byte == '[' || byte == 'O') {
        begin(keys, KEYS_SEQUENCE, byte);
    } else if (byte == ']' || byte == 'P' || byte == '_') {
        begin(keys, KEYS_STRING, byte);
    } else if (byte == '\t') {
        emit(keys, (key){.code = WITH_SHIFT | K_TAB}); /* So the Linux console sends it. */
    } else if (is_control(byte) && key_of_control(byte) != K_BACKSPACE) {
        /* Esc, and another key hard on its heels. */
        emit(keys, (key){.code = K_ESCAPE});
        return false;
    } else {
        keys->state = KEYS_IDLE;
        keys->alt = WITH_ALT;
        return false;
    }
    return true;
}

static bool read_string(key_decoder *keys, uint8_t byte)
{
    bool ends = byte == '\a' || (byte == '\\' && keys->pending[0] == ESC);
    /* No reply holds other controls: this began as Alt and a key, and someone is typing. */
    bool broken = !ends && byte != ESC && is_control(byte);
    keys->pending[0] = (char)byte;
    if (ends || broken)
        discard(keys);
    return !broken;
}

static bool read_character(key_decoder *keys, uint8_t byte)
{
    if ((byte & 0xC0) != 0x80) {
        discard(keys);
        return false;
    }
    keys->pending[keys->pending_len++] = (char)byte;
    const uint8_t *encoded = (const uint8_t *)keys->pending;
    if (keys->pending_len < (encoded[0] < 0xE0 ? 2U : encoded[0] < 0xF0 ? 3U : 4U))
        return true;
    int32_t code = 0;
    if (utf8proc_iterate(encoded, (utf8proc_ssize_t)keys->pending_len, &code) > 0)
        emit_character(keys, (uint32_t)code, 0);
    else
        discard(keys);
    return true;
}

/* Terminals send a pasted line break as CR, and clipboards may hold CR LF. */
static size_t unify_line_ends(char *text, size_t len)
{
    size_t kept = 0;
    for (size_t i = 0; i < len; i++) {
        bool is_return = text[i] == '\r';
        text[kept++] = is_return ? '\n' : text[i];
        if (is_return && i + 1 < len && text[i + 1] == '\n')
            i++;
    }
    return kept;
}

static void finish_paste(key_decoder *keys, size_t marker_len)
{
    if (keys->paste_lost)
        emit(keys, (key){.code = K_PASTE_LOST});
    else if (keys->paste.len > marker_len)
        emit(keys, (key){.code = K_PASTE,
                         .text = keys->paste.data,
                         .len = unify_line_ends(keys->paste.data, keys->paste.len - marker_len)});
    else
        discard(keys);
    keys->paste_lost = false;
    byte_string_free(&keys->paste);
}

/* Takes bytes up to the end marker, of which `pending_len` counts how much has been seen. */
static size_t read_paste(key_decoder *keys, const char *input, size_t len)
{
    size_t taken = 0;
    for (; taken < len && paste_end[keys->pending_len]; taken++)
        keys->pending_len = input[taken] == paste_end[keys->pending_len] ? keys->pending_len + 1
                                                                         : input[taken] == ESC;
    if (!byte_string_append(&keys->paste, input, taken))
        keys->paste_lost = true;
    if (!paste_end[keys->pending_len])
        finish_paste(keys, keys->pending_len);
    return taken;
}

static bool read_byte(key_decoder *keys, uint8_t byte)
{
    switch (keys->state) {
    case KEYS_CHARACTER:
        return read_character(keys, byte);
    case KEYS_ESCAPE:
        return read_escape(keys, byte);
    case KEYS_AFTER_ESCAPE:
        keys->state = byte == '[' ? KEYS_ESCAPE : KEYS_IDLE;
        return false;
    case KEYS_SEQUENCE:
        return read_sequence(keys, byte);
    case KEYS_OLD_MOUSE:
        keys->pending[keys->pending_len++] = (char)(byte - ' ');
        if (keys->pending_len == 3)
            emit_mouse(keys, (uint8_t)keys->pending[0], (uint8_t)keys->pending[1],
                       (uint8_t)keys->pending[2]);
        return true;
    case KEYS_STRING:
        return read_string(keys, byte);
    case KEYS_IDLE:
    case KEYS_PASTE:
        break;
    }
    if (byte == ESC)
        keys->state = KEYS_ESCAPE;
    else if (byte <= DEL)
        emit_character(keys, byte, 0);
    else if (byte >= 0xC0)
        begin(keys, KEYS_CHARACTER, byte);
    else
        discard(keys);
    return true;
}

void keys_feed(key_decoder *keys, const char *input, size_t len)
{
    for (size_t at = 0; at < len;)
        at += keys->state == KEYS_PASTE ? read_paste(keys, input + at, len - at)
                                        : read_byte(keys, (uint8_t)input[at]);
}

unsigned keys_patience(const key_decoder *keys)
{
    switch (keys->state) {
    case KEYS_IDLE:
        return 0;
    case KEYS_ESCAPE:
        return 50;
    case KEYS_STRING:
        return 100;
    case KEYS_AFTER_ESCAPE:
        return 500;
    case KEYS_PASTE:
        return 15000;
    default:
        return 2000;
    }
}

void keys_expire(key_decoder *keys)
{
    if (keys->state == KEYS_ESCAPE) {
        emit(keys, (key){.code = K_ESCAPE});
        keys->state = KEYS_AFTER_ESCAPE;
    } else if (keys->state == KEYS_PASTE) {
        finish_paste(keys, keys->pending_len);
    } else {
        discard(keys);
    }
}

void keys_free(key_decoder *keys)
{
    byte_string_free(&keys->paste);
}
