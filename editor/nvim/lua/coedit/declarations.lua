-- Generated from liblist's headers by tests/compat/record.
return [[
typedef enum ll_status { LL_OK = 0, LL_ERR_NOMEM = 1, LL_ERR_ARGUMENT = 2, LL_ERR_RANGE = 3,
    LL_ERR_BOUNDARY = 4, LL_ERR_UTF8 = 5, LL_ERR_MALFORMED = 6, LL_ERR_NEWER_FORMAT = 7,
    LL_ERR_OTHER_DOCUMENT = 8, LL_ERR_TOO_OLD = 9, LL_ERR_LIMIT = 10, LL_ERR_OVERFLOW = 11,
    LL_ERR_BUSY = 12, LL_ERR_NOT_FOUND = 13, LL_ERR_READ_ONLY = 14, LL_ERR_DENIED = 15,
    LL_ERR_PROTOCOL = 16, LL_ERR_TIMEOUT = 17, LL_ERR_CLOSED = 18, LL_ERR_IO = 19, LL_ERR_CORRUPT =
    20 } ll_status;
typedef struct ll_allocator { void *(*reallocate)(void *user, void *block, size_t size); void
    (*release)(void *user, void *block); void *user; } ll_allocator;
typedef struct ll_buffer { uint8_t *data; size_t len; size_t capacity; const ll_allocator
    *allocator; } ll_buffer;
typedef struct ll_doc ll_doc;
typedef enum ll_origin { LL_ORIGIN_LOCAL = 0, LL_ORIGIN_REMOTE = 1, LL_ORIGIN_UNDO = 2 } ll_origin;
typedef struct ll_doc_options { size_t size; const ll_allocator *allocator; uint8_t id[16]; uint64_t
    member; uint64_t replica; uint64_t seed; size_t max_text_bytes; size_t max_early_bytes; }
    ll_doc_options;
typedef struct ll_rejoin_report { size_t size; uint64_t reissued; uint64_t deleted; uint64_t
    orphaned; } ll_rejoin_report;
typedef struct ll_text ll_text;
typedef enum ll_unit { LL_BYTES = 0, LL_CHARS = 1, LL_UTF16 = 2 } ll_unit;
typedef struct ll_point { size_t line; size_t column; } ll_point;
typedef struct ll_edit { size_t pos; size_t count; const char *utf8; size_t len; } ll_edit;
typedef struct ll_change { ll_text *text; ll_origin origin; size_t pos; size_t removed; size_t
    inserted; const char *utf8; size_t len; ll_point start; ll_point old_end; const char *deleted;
    size_t deleted_len; } ll_change;
typedef void (*ll_change_fn)(void *user, const ll_change *change);
typedef struct ll_mark ll_mark;
typedef enum ll_side { LL_SIDE_LEFT = 0, LL_SIDE_RIGHT = 1 } ll_side;
typedef struct ll_edits { ll_edit *items; size_t count; size_t capacity; const ll_allocator
    *allocator; } ll_edits;
typedef struct ll_undo ll_undo;
typedef struct ll_undo_options { size_t size; size_t max_steps; } ll_undo_options;
typedef enum ll_role { LL_ROLE_EDITOR = 0, LL_ROLE_GUEST = 1, LL_ROLE_RELAY = 2, LL_ROLE_VIEWER = 3
    } ll_role;
typedef struct ll_sync ll_sync;
typedef struct ll_link ll_link;
typedef enum ll_sync_event_kind { LL_SYNC_LOADED = 0, LL_SYNC_REJOINED = 1, LL_SYNC_DIVERGED = 2,
    LL_SYNC_PEERS = 3, LL_SYNC_MEMBERS = 4 } ll_sync_event_kind;
typedef struct ll_sync_event { ll_sync_event_kind kind; const ll_rejoin_report *rejoin; }
    ll_sync_event;
typedef struct ll_sync_options { size_t size; ll_role role; const char *name; bool journal; bool
    shared; uint64_t expire_ms; uint64_t timeout_ms; uint64_t ack_delay_ms; size_t max_text_bytes;
    size_t max_message_bytes; size_t max_members; void (*on_event)(void *user, const ll_sync_event
    *event); void *user; } ll_sync_options;
typedef struct ll_link_options { size_t size; bool read_only; bool patient; } ll_link_options;
typedef enum ll_link_state { LL_LINK_GREETING = 0, LL_LINK_CATCHING_UP = 1, LL_LINK_LIVE = 2,
    LL_LINK_CLOSED = 3 } ll_link_state;
typedef struct ll_link_info { size_t size; ll_link_state state; bool stored; bool read_only; ll_role
    peer_role; uint64_t peer_member; uint64_t receiving; uint64_t received; uint64_t sending;
    uint64_t sent; ll_status error; const char *reason; uint64_t snapshots; } ll_link_info;
typedef struct ll_peer { size_t size; uint64_t session; uint64_t member; ll_role role; const char
    *name; bool away; ll_text *text; size_t anchor; size_t head; const uint8_t *data; size_t
    data_len; } ll_peer;
const char *ll_status_message(ll_status status);
void ll_buffer_free(ll_buffer *buffer);
ll_status ll_doc_new(const ll_doc_options *options, ll_doc **doc);
void ll_doc_free(ll_doc *doc);
bool ll_doc_is_blank(const ll_doc *doc);
ll_status ll_doc_text(ll_doc *doc, const char *name, ll_text **text);
ll_status ll_text_edit(ll_text *text, ll_unit unit, const ll_edit *edits, size_t count);
size_t ll_text_length(const ll_text *text, ll_unit unit);
size_t ll_text_line_count(const ll_text *text);
ll_status ll_text_slice(const ll_text *text, ll_unit unit, size_t pos, size_t count, ll_buffer
    *utf8);
ll_status ll_text_point(const ll_text *text, ll_unit unit, size_t pos, ll_point *point);
ll_status ll_text_line(const ll_text *text, ll_unit unit, size_t line, size_t *start, size_t
    *count);
ll_status ll_text_observe(ll_text *text, ll_unit unit, ll_change_fn callback, void *user);
ll_status ll_text_unobserve(ll_text *text, ll_change_fn callback, void *user);
ll_status ll_mark_new(ll_text *text, ll_unit unit, size_t pos, ll_side side, ll_mark **mark);
void ll_mark_free(ll_mark *mark);
size_t ll_mark_position(const ll_mark *mark, ll_unit unit);
void ll_edits_free(ll_edits *edits);
ll_status ll_diff(const char *before, size_t before_len, const char *after, size_t after_len,
    ll_edits *edits);
ll_status ll_undo_new(ll_text *text, const ll_undo_options *options, ll_undo **undo);
void ll_undo_free(ll_undo *undo);
void ll_undo_end_step(ll_undo *undo);
ll_status ll_undo_undo(ll_undo *undo);
ll_status ll_undo_redo(ll_undo *undo);
ll_status ll_sync_new(ll_doc *doc, const ll_sync_options *options, ll_sync **sync);
void ll_sync_free(ll_sync *sync);
ll_status ll_sync_step(ll_sync *sync, uint64_t now_ms);
uint64_t ll_sync_deadline(const ll_sync *sync);
ll_status ll_sync_leave(ll_sync *sync);
ll_status ll_link_new(ll_sync *sync, const ll_link_options *options, ll_link **link);
void ll_link_free(ll_link *link);
ll_status ll_link_receive(ll_link *link, const uint8_t *bytes, size_t len);
size_t ll_link_output(ll_link *link, const uint8_t **bytes);
void ll_link_consume(ll_link *link, size_t len);
void ll_link_get_info(const ll_link *link, ll_link_info *info);
ll_status ll_sync_set_selection(ll_sync *sync, ll_text *text, ll_unit unit, size_t anchor, size_t
    head);
void ll_sync_set_away(ll_sync *sync, bool away);
size_t ll_sync_peer_count(const ll_sync *sync);
ll_status ll_sync_peer_at(ll_sync *sync, size_t index, ll_unit unit, ll_peer *peer);
]]
