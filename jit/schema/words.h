/*
 * Sets of words, by which declarations find each other without being parsed. A word is a run of
 * letters, digits and `_`, in any case, wherever it stands. So a set may hold more than is meant,
 * and never holds less.
 */
#ifndef JIT_SCHEMA_WORDS_H
#define JIT_SCHEMA_WORDS_H

#include "catalog/base/arena.h"

#include <stdint.h>

typedef uint64_t word; /* a hash, and never 0 */

/* All zero is empty. */
typedef struct word_set {
    LIST(word) sorted;
} word_set;

/* The word by which a name of `size` bytes is known. A name without any matches every text. */
word word_of_name(const char *name, size_t size);

void words_add(arena *memory, word_set *set, word hash);
void words_add_text(arena *memory, word_set *set, const char *text); /* NULL is ignored */
void words_add_bytes(arena *memory, word_set *set, const char *text, size_t size);
void words_add_all(arena *memory, word_set *set, const word_set *more);

bool words_have(const word_set *set, word hash);
bool words_meet(const word_set *few, const word_set *many);

#endif
