/*
 * Comparing the ends of ranges of keys. An end speaks only of as many words as it has: beyond them,
 * a low end is all zeros and a high end all ones.
 */
#include <tenon/key.h>

/* Whether `end` lets in keys that `other` does not. */
static bool is_wider(const tenon_key *end, const tenon_key *other, bool is_high)
{
    uint64_t padding = is_high ? UINT64_MAX : 0;

    for (size_t i = 0; i < end->count || i < other->count; i++) {
        uint64_t word = i < end->count ? end->words[i] : padding;
        uint64_t other_word = i < other->count ? other->words[i] : padding;

        if (word != other_word) return (word > other_word) == is_high;
    }
    return false;
}

void tenon_key_widen(tenon_key *end, const tenon_key *other, bool is_high)
{
    if (!end->words || is_wider(other, end, is_high)) *end = *other;
}

void tenon_key_narrow(tenon_key *end, const tenon_key *other, bool is_high)
{
    if (is_wider(end, other, is_high)) *end = *other;
}
