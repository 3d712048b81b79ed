/* The JIT's own state, and what the command line needs beyond tenon_jit.h. */
#ifndef JIT_API_JIT_H
#define JIT_API_JIT_H

#include "compiler/compiler.h"
#include "dsl/dsl.h"
#include "jit/base/memory.h"
#include "jit/cache/plans.h"
#include "jit/cache/shapes.h"
#include "jit/tcc/tcc.h"

enum { JIT_SERVICE_COUNT = SERVICE_VERIFY + 1 };

/* DSL files, loaded, bound and planned. It never changes. */
typedef struct jit_schema {
    arena *memory;
    const catalog *model;
    const compiler_schema *planned;
    dsl_workloads workloads;
} jit_schema;

/* `name` prefixes C names. After a success, the caller destroys `schema->memory`. */
tenon_status jit_schema_load(jit_schema *schema, const char *const *paths, size_t count,
                             const char *name, tenon_jit_detect detect, tenon_error *error,
                             char **report);

struct tenon_jit {
    jit_schema schema;
    tenon_jit_options options;
    jit_plans *plans;
    jit_shapes *templates;
    const tenon_program *program; /* `own_program`, or one compiled ahead of time */
    tenon_program own_program;
    jit_code descriptors;
    /* Each is NULL until its first use, and then held for good. */
    _Atomic(jit_plan *) services[JIT_SERVICE_COUNT];
    _Atomic(tenon_jit_statement *) *calls; /* one for each procedure */
};

/* tenon_jit_open, for the text of one DSL file. `name` stands for it in messages. */
tenon_status jit_open_text(const char *name, const char *text, const tenon_jit_options *options,
                           tenon_jit **jit, tenon_error *error);

#define JIT_SQL_PATH "<sql>" /* what messages call SQL that is in no file */

/* Work for the compiler, in memory that ends with it. Any mistake in `found` makes it a failure. */
typedef tenon_status (*jit_job)(void *context, diagnostics *found, tenon_error *error);

/* Runs `job` under the guard of `memory`, or with NULL of an arena of its own. */
tenon_status jit_run_job(arena *memory, jit_job job, void *context, tenon_error *error,
                         char **report);

/* A job that gives its context, a tenon_jit, a program of its own for its schema. */
tenon_status jit_make_program(void *context, diagnostics *found, tenon_error *error);

/* Sets a member of a tenon_error. It cuts between characters, and leaves out a final newline. */
#define JIT_SET_TEXT(member, text) jit_copy_text(member, sizeof(member), text)
void jit_copy_text(char *target, size_t capacity, const char *text);

/*
 * tenon_jit_prepare, for SQL that has a place in a file. `db` is NULL, or the database of this
 * program on which the statement is about to run once.
 */
tenon_status jit_prepare(tenon_jit *jit, tenon_db *db, const sql_text *sql,
                         tenon_jit_statement **statement, tenon_error *error, char **report);

/* The same by the full path, which uses no template. With a `shape`, it makes one's statement. */
tenon_status jit_compile(tenon_jit *jit, const sql_text *sql, const sql_shape *shape,
                         tenon_jit_statement **statement, tenon_error *error, char **report);

jit_shapes *jit_templates_create(void); /* NULL without memory */

/*
 * Makes `error`, from a statement that could not be prepared, the connection's own. In a failed
 * transaction, that becomes in_failed_sql_transaction.
 */
tenon_status jit_refuse(tenon_connection *conn, const tenon_error *error);

const tenon_connection *jit_result_connection(const tenon_jit_result *result);

/* Inserts all that `load` yields, as one statement. With `heavy`, it waits for LLVM. */
tenon_status jit_load(tenon_jit *jit, tenon_connection *conn, const compiler_load_target *targets,
                      size_t count, bool heavy, tenon_load *load);

/* tenon_jit_subscribe, for SQL that has a place in a file. */
typedef struct jit_subscription_request {
    sql_text sql;
    const tenon_value *arguments;
    size_t count;
    const tenon_subscribe_options *options;
} jit_subscription_request;

tenon_status jit_subscribe(tenon_jit *jit, tenon_db *db, const jit_subscription_request *request,
                           tenon_subscription **subscription, tenon_error *error, char **report);

bool jit_is_command(const tenon_jit_statement *statement); /* such as `begin` */

tenon_type jit_type(data_type type);
data_type jit_data_type(tenon_type type);

#endif
