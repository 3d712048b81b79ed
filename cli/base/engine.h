/* From a command line to a schema, a program and a database. Each prints its own failures. */
#ifndef CLI_BASE_ENGINE_H
#define CLI_BASE_ENGINE_H

#include "cli/base/arguments.h"
#include "cli/base/system.h"
#include "jit/api/statistics.h"

#include <tenon/derived.h>

typedef struct engine_job {
    const cli_arguments *given;
    const char *name; /* prefixes C names */
    /* It gives false after a mistake that it has printed, or has recorded in `found`. */
    bool (*work)(const struct engine_job *job, diagnostics *found);
    jit_schema schema;
    jit_statistics *statistics; /* of --db, or NULL */
    bool done;
} engine_job;

/* Runs `work` on the schema of the given files, planned with the statistics of --db if any. */
cli_exit engine_with_schema(const cli_arguments *given, const char *name,
                            bool (*work)(const engine_job *job, diagnostics *found));

const char *engine_default_name(const cli_arguments *given); /* the first file's stem */

/* Without files, it takes the schema that --db stores, or an empty one. */
tenon_jit *engine_compile(const cli_arguments *given, const string_list *files);

/* Opens --db, or a database in memory, and loads each --load. */
tenon_db *engine_open(const cli_arguments *given, tenon_jit *jit);

/* Loads each --load, in one transaction. */
bool engine_load(const cli_arguments *given, tenon_jit *jit, tenon_connection *conn);

/* It gives false after a failure that it has printed. */
typedef bool engine_use(const cli_arguments *given, tenon_jit *jit, tenon_db *db);

/* Compiles the given files, and runs `use` on the database in `path`, which must have one. */
cli_exit engine_with_database(const cli_arguments *given, const char *path, engine_use *use);

/* False if a commit did not reach the disk. NULL is ignored. */
bool engine_close(tenon_db *db);

tenon_connection *engine_connect(tenon_db *db);

/* On a connection of its own. Prints nothing. `on_fault` may be NULL. */
tenon_status engine_verify(tenon_db *db, tenon_fault_visitor *on_fault, tenon_error *error);

/* Verifies the database, and prints each fault or that there is none. */
engine_use engine_print_verification;

#endif
