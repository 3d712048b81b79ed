/* From a command line to a schema, a program and a database. Each prints its own failures. */
#ifndef CLI_BASE_ENGINE_H
#define CLI_BASE_ENGINE_H

#include "cli/base/arguments.h"

typedef struct engine_job {
    const cli_arguments *given;
    const char *name; /* prefixes C names */
    jit_schema schema;
} engine_job;

/* It gives false after a mistake that it has printed, or has recorded in `found`. */
typedef bool engine_work(const engine_job *job, diagnostics *found);

/* Runs `work` on the schema of the given files. */
cli_exit engine_with_schema(const cli_arguments *given, const char *name, engine_work *work);

const char *engine_default_name(const cli_arguments *given); /* the first file's stem */

tenon_jit *engine_compile(const cli_arguments *given, const string_list *files);

/* Opens --db, or a database in memory, and loads each --load. */
tenon_db *engine_open(const cli_arguments *given, tenon_jit *jit);

/* Opens the database in `path`, which must have one. */
tenon_db *engine_reopen(const cli_arguments *given, tenon_jit *jit, const char *path);

/* False if a commit did not reach the disk. NULL is ignored. */
bool engine_close(tenon_db *db);

tenon_connection *engine_connect(tenon_db *db);

/* On a connection of its own. Prints nothing. */
tenon_status engine_verify(tenon_db *db, tenon_error *error);

/* Opens `path` with the given files, verifies it and says so. */
bool engine_verify_directory(const cli_arguments *given, const char *path);

#endif
