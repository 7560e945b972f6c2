/* What the rest of a document tells its counters, registers, sets and maps. */
#ifndef LL_DOC_VALUES_H
#define LL_DOC_VALUES_H

#include <liblist/doc.h>

/* Calls the observers of the outermost value with this name and ll_type. */
void ll__values_changed(ll_doc *doc, const uint8_t *name, size_t len, unsigned type,
                        ll_origin origin);

/* Issues one operation that drops stable tombstones, if there are any and the document may be
 * edited. */
ll_status ll__values_collect(ll_doc *doc, bool *issued);

void ll__values_free(ll_doc *doc);

#endif
