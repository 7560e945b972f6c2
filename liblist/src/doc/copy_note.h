/* The note that goes with an undo or a mend (docs/formats.md). */
#ifndef LL_DOC_COPY_NOTE_H
#define LL_DOC_COPY_NOTE_H

#include "doc/notes.h"

/* What a note says of some roots. These numbers are on the wire. */
typedef enum ll__claim_kind {
    LL_CLAIM_COPIED,   /* the author's next inserts stand for them */
    LL_CLAIM_RELEASED, /* the author no longer wants them deleted */
    LL_CLAIM_OBJECTED, /* it does, though no delete of its own says so */
    LL_CLAIM_KINDS
} ll__claim_kind;

/* So many claims fit in the longest element. */
enum { LL_MOST_CLAIMS = 32 * 1024 };

typedef struct ll__copy_note {
    uint64_t member;
    uint64_t generation; /* greater than that of any copy which the author had seen */
    bool moves;          /* its copies replace text that the same transaction deletes */
    uint32_t next_copy;  /* the counter of the insert that the next LL_CLAIM_COPIED is about */
    ll_dot last;         /* the root after the latest claim, which the next is written against */
} ll__copy_note;

typedef struct ll__claim {
    ll__claim_kind kind;
    ll__range roots;
    ll__id copy;
} ll__claim;

ll__writer ll__copy_note_begin(ll_buffer *element, ll__copy_note *note);
void ll__copy_note_write(ll__copy_note *note, const ll__history *history, ll__claim_kind kind,
                         ll__range roots, ll__writer *writer);

typedef struct ll__claim_reader {
    ll__copy_note note;
    ll__id id; /* of the note; none if its replica is unknown */
    const ll__history *history;
    ll__reader in;
    uint64_t author; /* of the latest claim's roots, which a snapshot may have left out; or 0 */
} ll__claim_reader;

ll__claim_reader ll__copy_note_open(const ll_doc *doc, const ll__entry *note);
/* False after the last. What makes no sense is skipped, the same way on every replica. */
bool ll__copy_note_next(ll__claim_reader *reader, ll__claim *claim);

/* Makes `roots` the set of all that the note claims in one way. */
ll_status ll__copy_note_roots(const ll_doc *doc, const ll__entry *note, ll__claim_kind kind,
                              ll__ranges *roots);

#endif
