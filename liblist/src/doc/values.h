/* What the rest of a document tells its counters, registers, sets and maps. */
#ifndef LL_DOC_VALUES_H
#define LL_DOC_VALUES_H

#include <liblist/doc.h>

/* Applies the next operation that was staged, and tells whoever follows what it changes. */
void ll__values_commit(ll_doc *doc, ll_origin origin);

/* Issues one operation that drops stable tombstones, if there are any and the document may be
 * edited. */
ll_status ll__values_collect(ll_doc *doc, bool *issued);

void ll__values_free(ll_doc *doc);

#endif
