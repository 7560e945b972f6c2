/* What the editing keys do to a buffer. One that fails has changed nothing. */
#ifndef COEDIT_EDIT_COMMANDS_H
#define COEDIT_EDIT_COMMANDS_H

#include "edit/buffer.h"
#include "edit/byte_string.h"

enum { TAB_WIDTH = 4 };

typedef enum motion {
    MOTION_LEFT,
    MOTION_RIGHT,
    MOTION_WORD_LEFT,
    MOTION_WORD_RIGHT,
    MOTION_LINE_START, /* From there, to the end of the indentation. */
    MOTION_LINE_END,
    MOTION_TEXT_START,
    MOTION_TEXT_END
} motion;

void command_move(buffer *buf, motion where, bool extend);

/* Both count from 0, the column in characters. Past the end means the end. */
void command_go_to(buffer *buf, size_t line, size_t column);

/* Types over the selection. Undo takes typing back a word at a time. */
ll_status command_type(buffer *buf, const char *utf8, size_t len);

/* Puts text in place of the selection, as an undo step of its own. */
ll_status command_paste(buffer *buf, const char *utf8, size_t len);

/* Breaks the line and carries its indentation over. */
ll_status command_new_line(buffer *buf);

/* Deletes the selection, or else from the cursor to `where`. */
ll_status command_erase(buffer *buf, motion where);

/* Indents the selected lines; with no selection, types one step of indentation. */
ll_status command_indent(buffer *buf);

/* Takes one step of indentation off the selected lines, or the cursor's. */
ll_status command_outdent(buffer *buf);

/* Repeats the selected lines, or the cursor's, below themselves. */
ll_status command_duplicate(buffer *buf);

/* Copies the selection, or else the cursor's line, to `clipboard`. */
ll_status command_copy(buffer *buf, byte_string *clipboard);

/* Likewise, and deletes it. With `append`, what `clipboard` holds is kept in front. */
ll_status command_cut(buffer *buf, byte_string *clipboard, bool append);

#endif
