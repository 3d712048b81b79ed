/*
 * The rows of a dump do not show which identity values were given to rows that are gone. A file
 * beside them does, a line for each identity that is ahead of its rows: `7 TABLE/COLUMN`, with the
 * names spelt as in a file's name. A sequence that has been used has the line `7 NAME`.
 */
#ifndef JIT_IO_CSV_IDENTITIES_H
#define JIT_IO_CSV_IDENTITIES_H

#include "jit/api/jit.h"
#include "jit/io/base/drafts.h"

/* Adds the line of an identity that has given values up to `last`; or with a NULL `column`, of a
 * sequence. */
void identities_add(buffer *lines, const char *table, const char *column, int64_t last);

/* Adds the lines of `table`, all of whose rows are in `rows`. */
void identities_describe(buffer *lines, tenon_connection *conn, const catalog_table *table,
                         const tenon_jit_result *rows);

void identities_describe_sequences(buffer *lines, tenon_connection *conn, const catalog *model);

/* Without lines, an earlier file is emptied, and otherwise none is made. */
bool identities_draft(drafts *output, const char *folder, const buffer *lines);

/* Moves the identities on to where the file in `folder` has them, if there is such a file. */
bool identities_restore(io_task *task, const catalog *model, tenon_connection *conn,
                        const char *folder);

#endif
