/* What the files behind `tenon import` share. Each function that gives false has said why. */
#ifndef CLI_IMPORT_H
#define CLI_IMPORT_H

#include "cli/base/format.h"
#include "compiler/ddl/ddl.h"

typedef struct importer {
    arena *memory;
    const char *path;   /* of the dump */
    const char *drafts; /* a folder for the files, until all of them are good */
    ddl_schema schema;

    /* import_rows.c's own */
    FILE *out;
    const ddl_relation *out_table;
    tenon_jit *jit; /* these compute defaults and expressions, once the first needs it */
    tenon_db *db;
    tenon_connection *conn;
    cell computed;
} importer;

/* ---- import_dump.c ---- */

bool import_read_dump(importer *self, const char *encoding);

/* ---- import_rows.c ---- */

/* Adds a row with a cell for each of `rows->columns`, or notes why it is left out. */
bool import_row(importer *self, arena *scratch, const ddl_rows *rows, const ddl_cell *cells,
                size_t line);

/* Once the schema is settled: leaves a TABLE.csv among the drafts for each table. */
bool import_finish_rows(importer *self);
void import_close_rows(importer *self);
const char *import_draft(const importer *self, const char *name, const char *extension);

/* ---- import_trial.c ---- */

/* Drafts schema.lua, leaving out whatever does not compile or does not hold for the rows. */
bool import_draft_schema(importer *self);

#endif
