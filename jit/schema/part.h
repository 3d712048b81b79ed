/*
 * A *part* is a catalog that has been prepared by itself, and an *entry* is one of the declarations
 * that it publishes. Its other declarations only stand in for the entries of other parts. So parts
 * do not point into each other, and each is freed once no version has an entry of it.
 */
#ifndef JIT_SCHEMA_PART_H
#define JIT_SCHEMA_PART_H

#include "compiler/compose.h"
#include "jit/base/code.h"
#include "jit/schema/ledger.h"
#include "jit/schema/mentions.h"

#include <tenon/schema.h>

typedef struct schema_part schema_part;

/* It never changes. */
typedef struct schema_entry {
    tenon_declaration stored; /* first, so that entries sort by their keys as strings do */
    schema_part *part;
    uint64_t serial; /* no other entry in the process has it */
    compiler_piece piece;
    schema_mentions mentions;
    tenon_view view; /* of a stored view that is no assertion */
} schema_entry;

struct schema_part {
    _Atomic size_t holders;
    arena *memory;
    const catalog *model;
    const compiler_schema *planned;
    schema_entry *entries; /* in order of key */
    size_t entry_count;
    jit_code descriptors;
    schema_part *c_owner; /* the part whose C it shares, which it holds; or NULL */
    size_list held_ids[LEDGER_KINDS];
};

/* Takes `memory`, which it destroys if it fails, and is held once. NULL without memory. */
schema_part *part_create(arena *memory);
void part_acquire(schema_part *part);
void part_release(schema_part *part); /* on any thread; NULL is ignored */

/* The rest run under the guard of the part's arena. */

/* As ledger_hold, for as long as the part lives. */
size_t part_hold_id(schema_part *part, ledger_kind kind, size_t id);

/* Makes an entry of each piece. `stored` has one for each, and must last as long as the part. */
void part_publish(schema_part *part, const compiler_piece *const *pieces,
                  const tenon_declaration *stored, size_t count);

/* The validated catalog that DSL text declares, with the C of the entry `c` unless that is NULL. */
catalog *schema_load(arena *memory, const buffer *text, const schema_entry *c, diagnostics *found);

uint64_t schema_next_serial(void);

#endif
