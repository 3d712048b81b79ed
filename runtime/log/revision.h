/*
 * A change of schema in a record. It comes before the changes of its commit, and says what the
 * commit's revisions did in all. A checkpoint has its whole schema in the same form, as a change
 * from nothing. docs/format.md has the bytes.
 */
#ifndef RUNTIME_LOG_REVISION_H
#define RUNTIME_LOG_REVISION_H

#include "runtime/log/declarations.h"
#include "runtime/log/format.h"

typedef struct revision_record {
    bool is_whole; /* it lists all that there is, changed or not */
    byte_reader declarations, tables, sequences;
} revision_record;

typedef struct revision_table {
    uint64_t id;
    bool is_rewritten;         /* it has taken the rows of another, or has given its own to one */
    byte_reader before, after; /* its formats; either may be empty */
    byte_reader lineage;       /* if it has both */
} revision_table;

typedef struct revision_sequence {
    uint32_t key[2];
    const char *name; /* NULL if it is dropped */
    uint64_t table;   /* one more than its table's logged id, or 0 */
    bool is_hidden, has_counter;
    uint64_t counter;
} revision_sequence;

/* ---- Reading. Each gives false at the end, and for malformed bytes, which set `overrun`. ---- */

bool revision_open(byte_reader body, revision_record *found);

/* Whether a commit has one. Either way, it leaves `commit` at its first change. */
bool revision_of_commit(byte_reader *commit, revision_record *found);

bool revision_next_declaration(byte_reader *in, tenon_declaration *found);
bool revision_next_table(byte_reader *in, revision_table *found);
bool revision_next_sequence(byte_reader *in, revision_sequence *found);

/*
 * For each column of `after`: its place in the format before, which has `before_count` columns, or
 * TENON_END and its value in the rows that were there. Values are in public form, and point into
 * the bytes.
 */
bool revision_read_lineage(byte_reader in, const tenon_relation *after, uint32_t before_count,
                           uint16_t *sources, tenon_value *missing);

/* ---- Writing (revision_write.c). Each gives false without memory. ---- */

/* Appends all of the connection's schema, with the counters that the sequences have reserved. */
bool revision_encode_whole(const connection *reader, const declaration_set *declarations,
                           byte_buffer *out);

/* Encodes a commit with revisions, and leaves its declarations in the log's `coming`. */
bool revision_encode_commit(connection *self, change_list *out);

void revision_publish(connection *self); /* see durability_hooks */

#endif
