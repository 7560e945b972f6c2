/* A room's key, the peers that it dials and the listeners that it runs. */
#ifndef COEDIT_SESSION_SHARING_H
#define COEDIT_SESSION_SHARING_H

#include "session/messages.h"
#include "state/replica.h"

typedef struct dialled_peer {
    uint64_t connection;     /* 0 if it is not dialled */
    char link[LL_LINK_SIZE]; /* a link that someone gave is remembered only once it has worked */
} dialled_peer;

typedef struct sharing {
    replica *replica;
    const state_folder *folder; /* NULL if nothing is to be remembered */
    settings settings;
    dialled_peer peers[PEERS_MAX];
    char listening_on[LL_LINK_SIZE];
    ll_address listener; /* port 0 if there is none */
    ll_address loopback;
} sharing;

/* Whether a replica with these settings, joining `link` if that is not empty, may only view. */
bool sharing_is_view_only(const settings *remembered, const char *link);

/* Adds to what is being done already. `*named` becomes the peers that `options` name. */
bool sharing_apply(sharing *s, const share_options *options, peer_set *named, failure *why);
/* Remembers what has turned out to work. Call it when the room changes. */
void sharing_update(sharing *s);

bool sharing_replace_key(sharing *s, failure *why);
bool sharing_disconnect(sharing *s, failure *why);

/* Fills in the invitation and the peers. */
void sharing_get_status(const sharing *s, keeper_status *status);

/* The same, as far as the settings tell. */
void sharing_recall_invitation(const state_folder *folder, keeper_status *status);

/* Makes a read-only link of `link`. */
bool sharing_view_link(const char *link, char view[LL_LINK_SIZE]);

#endif
