#include "support/random.h"

#include <stdlib.h>

uint64_t test_random_next(test_random *random)
{
    random->state += 0x9e3779b97f4a7c15U;
    uint64_t mixed = random->state;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
    return mixed ^ (mixed >> 31);
}

size_t test_random_below(test_random *random, size_t limit)
{
    return limit == 0 ? 0 : (size_t)(test_random_next(random) % limit);
}

size_t test_random_between(test_random *random, size_t low, size_t high)
{
    return low + test_random_below(random, high - low + 1);
}

bool test_random_chance(test_random *random, unsigned percent)
{
    return test_random_below(random, 100) < percent;
}

uint64_t test_seed_count(uint64_t usual)
{
    const char *wanted = getenv("LL_SEEDS");
    return wanted ? strtoul(wanted, NULL, 10) : usual;
}
