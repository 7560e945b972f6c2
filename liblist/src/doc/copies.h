/* Rejoins can bring one character in twice, or bring back one that was deleted. An element that
 * arrives under a name already shown, or already deleted, is deleted again. */
#ifndef LL_DOC_COPIES_H
#define LL_DOC_COPIES_H

#include "doc/doc.h"
#include "list/growth.h"

/* Lists in `doc->doomed` what to delete after `delivery`, and reserves for that along with its
 * `growth`. This must be the last step of preparing that can fail. */
ll_status ll__copies_prepare(ll_doc *doc, const ll__delivery *delivery, ll__growth *growth);

#endif
