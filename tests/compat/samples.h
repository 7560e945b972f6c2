/* ll-samples writes a sample of each of the library's formats, or reads them back. Either way it
 * reports what they hold, and the two reports must be the same, in this and every later release. */
#ifndef TESTS_COMPAT_SAMPLES_H
#define TESTS_COMPAT_SAMPLES_H

#include <liblist/crdt.h>
#include <liblist/liblist.h>

/* Exits with a message unless the call gives LL_OK. */
#define MUST(call) must((call), #call)
void must(ll_status status, const char *call);

/* Files in the working directory. */
void save_sample(const char *name, const ll_buffer *bytes);
void load_sample(const char *name, ll_buffer *bytes);

ll_text *text_of(ll_doc *doc);
void write_samples(void);

/* What these print is stored with the samples, so it can never change. */
void report_document(const char *title, ll_doc *doc);
void report_state(ll_state *state);
void report_mark(const ll_mark *mark);

#endif
