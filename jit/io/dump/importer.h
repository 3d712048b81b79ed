/* What the importer's files share. Each function that gives false has told the task why. */
#ifndef JIT_IO_DUMP_IMPORTER_H
#define JIT_IO_DUMP_IMPORTER_H

#include "compiler/ddl/ddl.h"
#include "jit/api/jit.h"
#include "jit/io/base/text_input.h"
#include "jit/io/dump/import.h"

#include <stdio.h>

/* It holds everything that is not in the task's arena, which may run out at any moment. */
typedef struct importer {
    io_task *task;
    const import_request *request;
    import_totals *totals;
    arena *memory;      /* the task's */
    const char *drafts; /* a folder for the files, until all of them are good */
    ddl_schema schema;
    arena *scratch, *outer_scratch;
    text_input *input;

    FILE *out; /* the rows of `out_table` */
    const ddl_relation *out_table;
    tenon_jit *jit; /* these compute defaults and expressions, once the first needs it */
    tenon_db *db;
    tenon_connection *conn;
    tenon_jit_result *computed;
} importer;

/* Runs `work` with an empty `self->scratch`. A call may be nested in one other. */
void import_in_scratch(importer *self, void (*work)(void *context), void *context);

/* The path of a file among the drafts. */
const char *import_draft(const importer *self, const char *name, const char *extension);

/* ---- reader.c ---- */

bool import_read_dump(importer *self);

/* ---- rows.c ---- */

/* Adds a row with a cell for each of `rows->columns`, or notes why it is left out. */
bool import_row(importer *self, const ddl_rows *rows, const ddl_cell *cells, size_t line);

/* Once the schema is settled: leaves a TABLE.csv among the drafts for each table. */
bool import_finish_rows(importer *self);

/* ---- trial.c ---- */

/* Drafts schema.lua, leaving out whatever does not compile or does not hold for the rows. */
bool import_draft_schema(importer *self);

#endif
