/* The JIT's own state, and what the command line needs beyond tenon_jit.h. */
#ifndef JIT_API_JIT_H
#define JIT_API_JIT_H

#include "jit/base/job.h"
#include "jit/cache/shapes.h"
#include "jit/schema/keeper.h"
#include "jit/tcc/tcc.h"

/* `name` prefixes C names. After a success, the caller destroys `schema->memory`. */
tenon_status jit_schema_load(jit_schema *schema, const char *const *paths, size_t count,
                             const char *name, tenon_jit_detect detect, tenon_error *error,
                             char **report);

enum { JIT_LATE_SLOTS = 512 };

typedef struct jit_late_slot {
    atomic_bool is_locked;
    tenon_jit_statement *statement;
} jit_late_slot;

struct tenon_jit {
    schema_keeper keeper; /* first, so that a pointer to it is one to this */
    /* As it was opened. A database may have a later version. */
    jit_schema schema;
    const tenon_program *program;
    tenon_jit_options options;
    jit_plans *plans;
    jit_shapes *templates;
    _Atomic(tenon_jit_statement *) *calls;                 /* one for each procedure of `schema` */
    jit_late_slot late[JIT_LATE_SLOTS];                    /* see late.c */
    _Atomic uint64_t cached_version, cached_version_count; /* see jit_before_caching */
    struct jit_kept_call *later_calls; /* for those of later versions; under the keeper's lock */
    struct live_code *live;            /* that subscriptions may share; likewise */
};

/*
 * The version that a connection to one of the JIT's databases has now. It lasts until the
 * connection next takes up a schema, unless it is acquired.
 */
static inline const jit_version *jit_version_on(const tenon_jit *jit, const tenon_connection *conn)
{
    return jit_version_of(jit->keeper.origin, tenon_program_of(conn));
}

/*
 * Between statements, has the connection take up the latest schema, and gives that version as
 * jit_version_on does. It is NULL if the database is of another program.
 */
const jit_version *jit_refresh(const tenon_jit *jit, tenon_connection *conn);

/* A database retains its JIT even after tenon_jit_close, but that one compiles nothing more. */
tenon_status jit_check_open(tenon_jit *jit, tenon_error *error);

/* tenon_jit_open, for the text of one DSL file. `name` stands for it in messages. */
tenon_status jit_open_text(const char *name, const char *text, const tenon_jit_options *options,
                           tenon_jit **jit, tenon_error *error);

/*
 * tenon_jit_prepare, for SQL that has a place in a file. A `version` of NULL stands for the latest.
 * `conn` is NULL, or the connection with that version on which the statement is about to run once.
 */
tenon_status jit_prepare(tenon_jit *jit, const jit_version *version, const tenon_connection *conn,
                         const sql_text *sql, tenon_jit_statement **statement, tenon_error *error,
                         char **report);

/* The same by the full path, which uses no template. With a `shape`, it makes one's statement. */
tenon_status jit_compile(tenon_jit *jit, const jit_version *version, const sql_text *sql,
                         const sql_shape *shape, tenon_jit_statement **statement,
                         tenon_error *error, char **report);

jit_shapes *jit_templates_create(void); /* NULL without memory */

/*
 * Makes `error`, from a statement that could not be prepared, the connection's own. In a failed
 * transaction, that becomes in_failed_sql_transaction.
 */
tenon_status jit_refuse(tenon_connection *conn, const tenon_error *error);

const tenon_connection *jit_result_connection(const tenon_jit_result *result);

/*
 * Inserts all that `load` yields, as one statement. The tables are those of the connection's
 * version. With `heavy`, it waits for LLVM.
 */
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

bool jit_is_command(const tenon_jit_statement *statement); /* such as `begin`: it counts no rows */

tenon_type jit_type(data_type type);
data_type jit_data_type(tenon_type type);

#endif
