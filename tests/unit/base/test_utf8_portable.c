/* The same tests, on the code that machines without vectors get. */
#define LL_PORTABLE
#include "base/utf8.c" // NOLINT(bugprone-suspicious-include)

#include "test_utf8.c" // NOLINT(bugprone-suspicious-include)
