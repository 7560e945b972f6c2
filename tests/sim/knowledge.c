#include "sim/knowledge.h"

#include "doc/doc.h"

uint64_t known_counter(const ll_doc *doc, uint64_t replica)
{
    ll__clock known = ll__doc_known(doc);
    return known.counter(known.owner, replica);
}
