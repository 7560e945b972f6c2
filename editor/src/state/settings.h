/* How a file is shared. It is read before the store, whose role it decides. */
#ifndef COEDIT_STATE_SETTINGS_H
#define COEDIT_STATE_SETTINGS_H

#include "state/folder.h"

#include <liblist/net.h>
#include <limits.h>

/* The version of the state folder as a whole. */
enum { STATE_VERSION = 1 };

enum { PEERS_MAX = 8, TOKEN_MAX = 256 };

#define SETTINGS_NAME "settings"

typedef struct remembered_peer {
    char link[LL_LINK_SIZE];       /* empty if this place is free */
    char invitation[LL_LINK_SIZE]; /* what to give others, if the peer has said; else empty */
} remembered_peer;

typedef struct settings {
    char key[LL_KEY_SIZE];
    char replaced_key[LL_KEY_SIZE]; /* until every relay has heard of the new one */
    char name[LL_NAME_MAX + 1];     /* from --name; else empty */
    char token[TOKEN_MAX];
    char ca_file[PATH_MAX];
    uint64_t port; /* on loopback, so that a link lasts from one run to the next */
    uint64_t expire_ms;
    uint64_t preferred; /* the peer whose link is the invitation */
    remembered_peer peers[PEERS_MAX];
} settings;

/* Zeroes `out` if there are none yet. */
bool settings_load(const state_folder *folder, settings *out, failure *why);
/* Writes only if something changed. */
bool settings_save(const state_folder *folder, const settings *current, failure *why);

bool settings_have_peers(const settings *current);
/* The name that others see: `given` unless it is empty, else the remembered or the login name. */
void settings_choose_name(const settings *current, const char *given, char name[LL_NAME_MAX + 1]);

#endif
