/*
 * Keys: values packed into 64-bit words that compare, unsigned, as the values do.
 *
 * Fields fill each word from the top, and one that does not fit starts the next. A nullable column
 * has a one-bit field before its value, which is then zero or empty. Text takes whole words, each
 * with seven bytes and then how many of them count, or 8 if more follow. A coded value takes
 * whole words too, as its codec chooses. Descending inverts a field.
 */
#ifndef TENON_KEY_H
#define TENON_KEY_H

#include "state.h"

enum { TENON_KEY_WORDS_PER_PART = 3 }; /* at most; text that needs more moves to scratch memory */

typedef struct tenon_key {
    uint64_t *words;
    size_t count, capacity;
    size_t reserve;     /* the words that all of its fixed fields could need */
    unsigned free_bits; /* in the last word */
} tenon_key;

/* Declares an empty key, with room for this many parts, some of them texts. */
#define TENON_KEY(key, parts, texts)                                                               \
    uint64_t key##_room[(parts)*TENON_KEY_WORDS_PER_PART + (texts)*8 + 1];                         \
    tenon_key key;                                                                                 \
    tenon_key_start(&(key), key##_room, sizeof key##_room / sizeof(uint64_t),                      \
                    (size_t)(parts)*TENON_KEY_WORDS_PER_PART)

/* `words` has room for `reserve`, and for any more that would spare short texts a move. */
TENON_INLINE void tenon_key_start(tenon_key *key, uint64_t *words, size_t capacity, size_t reserve);
TENON_INLINE void tenon_key_flag(tenon_key *key, bool value, bool descending);
TENON_INLINE void tenon_key_integer(tenon_key *key, int64_t value, unsigned bits, bool descending);
TENON_INLINE void tenon_key_real(tenon_key *key, double value, bool descending);
TENON_INLINE void tenon_key_wide(tenon_key *key, tenon_decimal128 value, bool descending);
TENON_INLINE void tenon_key_uuid(tenon_key *key, tenon_uuid value, bool descending);
TENON_INLINE void tenon_key_text(tenon_connection *conn, tenon_key *key, tenon_text value,
                                 bool descending);
TENON_API void tenon_key_long_text(tenon_connection *conn, tenon_key *key, tenon_text value,
                                   bool descending);
TENON_API void tenon_key_coded(tenon_connection *conn, tenon_kind kind, tenon_key *key,
                               tenon_text value, bool descending);

/* Makes a prefix into the upper bound of all keys that start with it. */
TENON_INLINE void tenon_key_pad(tenon_key *key);

/* Makes a prefix into one end of a range. If `is_strict`, the keys that start with it are outside.
 */
TENON_INLINE void tenon_key_end(tenon_key *key, bool is_high, bool is_strict);

/* Both replace `end` by `other` if that lies further out, or in. An `end` of all zero is none yet.
 */
TENON_API void tenon_key_widen(tenon_key *end, const tenon_key *other, bool is_high);
TENON_API void tenon_key_narrow(tenon_key *end, const tenon_key *other, bool is_high);

/* Its top bits spread consecutive values of the last field evenly. */
TENON_INLINE uint64_t tenon_key_hash(const tenon_key *key);

#ifndef TENON_OUT_OF_LINE
#include "key_inline.h"
#endif

#endif
