/* What the keys set off. Each group is in the file that its comment names. */
#ifndef COEDIT_UI_ACTIONS_H
#define COEDIT_UI_ACTIONS_H

#include "ui/editor.h"

/* keymap.c: editing the text. */
extern const mode text_mode;

/* mouse.c: returns whether the key was the mouse's. */
bool mouse_handle(editor *ed, const key *pressed);

/* clipboard.c */
void action_copy(editor *ed);
void action_cut(editor *ed);
void action_cut_line(editor *ed);
void action_paste(editor *ed);

/* saving.c */
void action_save(editor *ed);
void action_quit(editor *ed);

/* find.c */
void action_find(editor *ed);
void action_find_next(editor *ed);
void action_find_previous(editor *ed);
void action_replace(editor *ed);

/* Takes a search one slice further. Returns whether there is more to do. */
bool find_continue(editor *ed);

/* Gets a search that is under way out of the way of the next key. */
void find_before_key(editor *ed, const key *pressed);

pattern find_pattern(const editor *ed);

/* go_to.c */
void action_go_to(editor *ed);

/* people.c */
void action_people(editor *ed);
void action_jump(editor *ed);
void action_follow(editor *ed);

/* invite.c */
void action_invite(editor *ed);

/* help.c */
void action_help(editor *ed);

#endif
