/*
 * A *slice* is the entries of a version that a change concerns, with all that those need to be
 * validated, bound and planned. It becomes a catalog by being printed as DSL and loaded again, so
 * a schema that has been changed is just the one that reopening its database gives.
 */
#ifndef JIT_SCHEMA_SLICE_H
#define JIT_SCHEMA_SLICE_H

#include "catalog/base/map.h"
#include "jit/schema/edit.h"

/* Each includes the ones before it. */
typedef enum slice_role {
    SLICE_OUTSIDE,
    SLICE_CONTEXT, /* it only stands in, and a table does so without its foreign keys */
    SLICE_WHOLE,
    SLICE_CHANGED, /* so all that uses it is in the slice too */
    SLICE_GONE,    /* an edit drops or replaces it, so it is not printed */
} slice_role;

typedef enum slice_scope { SLICE_ANY, SLICE_LASTING, SLICE_TEMPORARY } slice_scope;

typedef struct slice_member {
    const schema_entry *entry;
    slice_role role;
    unsigned walked;
} slice_member;

typedef struct schema_slice {
    arena *memory;
    const jit_version *base;
    slice_scope scope; /* the entries that may be more than context */
    LIST(slice_member *) members;
    LIST(slice_member *) met; /* those, and others that a search has passed through */
    hash_map numbers;         /* from an entry to its place among those, from 1 */
} schema_slice;

schema_slice slice_begin(arena *memory, const jit_version *base, slice_scope scope);

slice_role slice_role_of(const schema_slice *self, const schema_entry *entry);

/* The entries that a text with these words may name. */
schema_entries slice_find_named(const schema_slice *self, const word_set *words);

/* Gives an entry at least this role. From SLICE_CHANGED on, that adds its users. */
void slice_add(schema_slice *self, const schema_entry *entry, slice_role role);

/* Adds what the members need, and what texts with the words `more` do. */
void slice_add_context(schema_slice *self, const word_set *more);

/* All that must be planned again for the edits, as SLICE_WHOLE or more, and its context. */
schema_slice slice_for_edits(arena *memory, const jit_version *base, const schema_edits *edits,
                             slice_scope scope);

/* The members, and `more` DSL, as a validated catalog in `memory`. NULL after a mistake. */
catalog *slice_load(const schema_slice *self, arena *memory, const char *more, diagnostics *found);

#endif
