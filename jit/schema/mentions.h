/* What a declaration is called, and what it may depend on. */
#ifndef JIT_SCHEMA_MENTIONS_H
#define JIT_SCHEMA_MENTIONS_H

#include "catalog/model/declaration.h"
#include "jit/schema/words.h"

typedef struct schema_mentions {
    word schema;    /* that whoever names it must mention too; or 0 */
    word prefix;    /* before a dot in its name, whether or not that is a schema yet; or 0 */
    word_set names; /* its own, and those of its indexes and identities */
    word_set all;
    word_set inner; /* without a table's parents, its triggers and the query that refreshes it */
    bool is_temporary;
} schema_mentions;

/* A procedure mentions only the types of its parameters, since its steps are bound at each use. */
schema_mentions mentions_of(arena *memory, const catalog *model, catalog_declaration declared);

/* Whether a text with these words may name the declaration. */
static inline bool mentions_is_named(const schema_mentions *declared, const word_set *words)
{
    return words_meet(&declared->names, words) &&
           (!declared->schema || words_have(words, declared->schema));
}

/* The catalog names of its indexes and identities, which share the namespace of relations. */
string_list mentions_inner_relations(arena *memory, const catalog *model,
                                     catalog_declaration declared);

#endif
