/*
 * Tenon's JIT: programs from DSL files at run time, procedures by name, and SQL with parameters.
 *
 *     tenon_jit_open(files, 1, NULL, &jit, &error, NULL);
 *     tenon_open(tenon_jit_program(jit), NULL, &db, &error);
 *     tenon_connect(db, &conn);
 *     tenon_jit_query(jit, conn, "select name from customer where id = $1", &id, 1, &result);
 *     tenon_value name = tenon_jit_result_value(result, 0, 0);
 *     tenon_jit_result_free(result);
 *     tenon_close(db);
 *     tenon_jit_close(jit);
 *
 * Any number of threads may use one tenon_jit, and one statement, at once.
 *
 * A mistake in a DSL file or in SQL is an error with the status of the first mistake, whose
 * `detail` shows its file, line, column and caret. Where a function takes `char **report`, that is
 * NULL or receives the same text, uncut and for every mistake, for the caller to free(); it
 * receives warnings too, and NULL when there is nothing to report. `tenon_error *error` may always
 * be NULL.
 */
#ifndef TENON_JIT_H
#define TENON_JIT_H

#include <tenon.h>
#include <tenon_notify.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct tenon_jit tenon_jit;
typedef struct tenon_jit_statement tenon_jit_statement;
typedef struct tenon_jit_result tenon_jit_result;

/* ---- Programs ---- */

typedef enum tenon_jit_mode {
    TENON_JIT_AUTO = 0, /* TinyCC at once, then LLVM in the background for what runs often */
    TENON_JIT_TCC = 1,
    TENON_JIT_LLVM = 2, /* waits for LLVM; without it, opening fails */
} tenon_jit_mode;

/* What must differ from the snapshot for an auxiliary scan to abort its transaction. */
typedef enum tenon_jit_detect {
    TENON_JIT_DETECT_COLUMN = 0, /* a column that is read, of a row that matters */
    TENON_JIT_DETECT_ROW = 1,    /* any column of a row that matters */
    TENON_JIT_DETECT_SCAN = 2,   /* any column of a row that the scan meets */
} tenon_jit_detect;

/* Zero means the default in every field. */
typedef struct tenon_jit_options {
    tenon_jit_mode mode;
    tenon_jit_detect detect; /* tenon_jit_attach takes the program's instead */
    /* Told, at most once and on any thread, why TENON_JIT_AUTO stays on TinyCC. It must not call
     * this library. */
    void (*notice)(void *context, const char *message);
    void *notice_context;
    /* Lets the schema's own C (`functions`) run in this process, with all of its rights. Without
     * this, such a schema is refused. */
    bool allow_c;
    uint64_t reserved[28];
} tenon_jit_options;

/* Makes a program from `count` DSL files. `options` may be NULL. */
TENON_API tenon_status tenon_jit_open(const char *const *paths, size_t count,
                                      const tenon_jit_options *options, tenon_jit **jit,
                                      tenon_error *error, char **report);

/*
 * Compiles SQL for a program from `tenon compile`, which must outlive `*jit`. Its procedures run
 * as they were compiled. It may have databases open already.
 */
TENON_API tenon_status tenon_jit_attach(const tenon_program *program,
                                        const tenon_jit_options *options, tenon_jit **jit,
                                        tenon_error *error);

/*
 * Makes a program from what the database in `path` has stored, or with an empty schema if `path` is
 * NULL or has no database. The program opens a database with whatever schema that has by then.
 */
TENON_API tenon_status tenon_jit_open_stored(const char *path, const tenon_jit_options *options,
                                             tenon_jit **jit, tenon_error *error);

/*
 * Abandons background work. First free every result and prepared statement and, after
 * tenon_jit_open, close every database of the program. NULL is ignored.
 */
TENON_API void tenon_jit_close(tenon_jit *jit);

/* The program, for tenon_open. */
TENON_API const tenon_program *tenon_jit_program(const tenon_jit *jit);

/* Returns once all that has run often enough so far has been optimised, or could not be. */
TENON_API void tenon_jit_wait(tenon_jit *jit);

/* Later versions add more. */
typedef enum tenon_jit_counter {
    TENON_JIT_PLAN_HITS = 0,    /* statements that found their code in memory */
    TENON_JIT_PLANS = 1,        /* pieces of code in memory now */
    TENON_JIT_TCC_COMPILES = 2, /* pieces compiled by TinyCC */
    TENON_JIT_LLVM_COMPILES = 3,
    TENON_JIT_DISK_HITS = 4,     /* pieces of LLVM's code that came from the cache on disk */
    TENON_JIT_TEMPLATE_HITS = 5, /* statements that were neither parsed nor planned */
    TENON_JIT_RESTARTS = 6,      /* long reads that started again on LLVM's code */
} tenon_jit_counter;

TENON_API uint64_t tenon_jit_count(tenon_jit *jit, tenon_jit_counter counter); /* 0 if unknown */

/* ---- Changing a stored database's schema ---- */

enum {
    TENON_JIT_DRY_RUN = 1,         /* plans, and tries the plan on the rows, but changes nothing */
    TENON_JIT_ALLOW_DATA_LOSS = 2, /* lets tables and columns be dropped, and types be narrowed */
    TENON_JIT_EVERY_CHANGE = 4, /* procedures, defaults, names and comments count as changes too */
};

/*
 * Gives the database in `path`, which must exist and be closed, the schema of `jit`: wholly, or
 * after any failure or crash not at all. If it has that schema already, nothing is written.
 * docs/migration.md has the rules.
 *
 * `plan` is NULL, or receives the changes, one to a line, for the caller to free(). That text is
 * for people, and empty if there is nothing to do. After a failure it may be NULL.
 */
TENON_API tenon_status tenon_jit_migrate(tenon_jit *jit, const char *path, int flags,
                                         tenon_error *error, char **plan);

/*
 * The same for a database that is open, as one statement on `conn`, beside its other connections.
 * The database goes on with `jit`, which it was opened with, and gets the schema and the procedures
 * of `declared`. That is only read, and may be closed afterwards. It must have the same C
 * functions. A dry run cannot be part of a transaction.
 */
TENON_API tenon_status tenon_jit_migrate_open(tenon_jit *jit, tenon_connection *conn,
                                              tenon_jit *declared, int flags, tenon_error *error,
                                              char **plan);

/* ---- Statements ---- */

/*
 * Compiles one SQL statement, with parameters $1, $2, …, each typed by its use or by a cast.
 * Transaction commands such as `begin` are statements too.
 */
TENON_API tenon_status tenon_jit_prepare(tenon_jit *jit, const char *sql,
                                         tenon_jit_statement **statement, tenon_error *error,
                                         char **report);

/*
 * The same, under the connection's present `postgresql_rules`, which the statement keeps. Any
 * connection may run it. A mistake counts as the error of a statement of `conn`.
 */
TENON_API tenon_status tenon_jit_prepare_for(tenon_jit *jit, tenon_connection *conn,
                                             const char *sql, tenon_jit_statement **statement,
                                             char **report);

/* A statement that calls the procedure `name`, and has its parameters in their declared order. */
TENON_API tenon_status tenon_jit_prepare_call(tenon_jit *jit, const char *name,
                                              tenon_jit_statement **statement, tenon_error *error);

/* No thread may be executing it, and its results can no longer be read. NULL is ignored. */
TENON_API void tenon_jit_statement_free(tenon_jit_statement *statement);

/* A parameter or a result's column. It belongs to its statement; later versions add members. */
typedef struct tenon_jit_column {
    const char *name;
    tenon_type type;
    bool nullable;
    size_t field_count; /* the columns of a TENON_ROWS parameter; a record's fields, if known */
} tenon_jit_column;

/* Each counts from 0, and gives NULL past the last. */
TENON_API const tenon_jit_column *tenon_jit_parameter(const tenon_jit_statement *statement,
                                                      size_t index);
TENON_API const tenon_jit_column *tenon_jit_field(const tenon_jit_column *parameter, size_t index);
TENON_API size_t tenon_jit_parameter_count(const tenon_jit_statement *statement);

/*
 * Runs a statement on a connection to any database of its program: in the open transaction, or in
 * one of its own that is retried. There is one argument for each parameter, in that parameter's
 * type. `result` may be NULL; otherwise it receives a result to free, or NULL after a failure, of
 * which tenon_last_error tells.
 */
TENON_API tenon_status tenon_jit_execute(const tenon_jit_statement *statement,
                                         tenon_connection *conn, const tenon_value *arguments,
                                         size_t count, tenon_jit_result **result);

/* Each prepares and executes in one step. */
TENON_API tenon_status tenon_jit_query(tenon_jit *jit, tenon_connection *conn, const char *sql,
                                       const tenon_value *arguments, size_t count,
                                       tenon_jit_result **result);
TENON_API tenon_status tenon_jit_call(tenon_jit *jit, tenon_connection *conn, const char *name,
                                      const tenon_value *arguments, size_t count,
                                      tenon_jit_result **result);

/*
 * As tenon_subscribe, to a select that locks no rows and whose result depends on the rows and the
 * arguments alone. It copies the arguments. The subscription must end before `jit` is closed.
 */
TENON_API tenon_status tenon_jit_subscribe(tenon_jit *jit, tenon_db *db, const char *sql,
                                           const tenon_value *arguments, size_t count,
                                           const tenon_subscribe_options *options,
                                           tenon_subscription **subscription, tenon_error *error);

/* ---- Loading CSV files ---- */

/* With each AUTO, the file has to show what it means, and what stays ambiguous is an error. */
typedef enum tenon_jit_date_order {
    TENON_JIT_DATES_AUTO = 0,
    TENON_JIT_DATES_DMY = 1,
    TENON_JIT_DATES_MDY = 2,
    TENON_JIT_DATES_YMD = 3,
} tenon_jit_date_order;

typedef enum tenon_jit_decimal_mark {
    TENON_JIT_MARK_AUTO = 0,
    TENON_JIT_MARK_POINT = 1,
    TENON_JIT_MARK_COMMA = 2,
} tenon_jit_decimal_mark;

/* What becomes of a row whose fields are all empty. */
typedef enum tenon_jit_blank_rows {
    TENON_JIT_BLANKS_AUTO = 0,
    TENON_JIT_BLANKS_SKIP = 1,
    TENON_JIT_BLANKS_NULL = 2,
} tenon_jit_blank_rows;

/* Zero means the default in every field. docs/import.md has the rules. */
typedef struct tenon_jit_csv_options {
    const char *encoding;               /* a name that iconv knows */
    const char *null_text;              /* a field that means null, as an empty one does */
    const char *const *skipped_columns; /* the names of columns in the files to ignore */
    size_t skipped_column_count;
    tenon_jit_date_order date_order;
    tenon_jit_decimal_mark decimal_mark;
    tenon_jit_blank_rows blank_rows;
    char delimiter; /* ASCII, and no quote, space or line end */
    /* `notice` is told what was assumed about a file, such as its encoding, and `progress` is
     * called every few thousand rows. They run on any thread, one call at a time, and must not
     * call this library. */
    void (*notice)(void *context, const char *message);
    void (*progress)(void *context, uint64_t done_bytes, uint64_t total_bytes, uint64_t rows);
    void *context;
    uint64_t reserved[23];
} tenon_jit_csv_options;

/*
 * Loads `count` paths, each a TABLE.csv or a folder of them, as one statement: in the open
 * transaction, or in one of its own. If the statement fails, none of its rows stay. `options` may
 * be NULL. tenon_last_error tells of the first mistake; the report gives the file, line and column
 * of a bad row, or of the mistakes in all headers.
 */
TENON_API tenon_status tenon_jit_load_csv(tenon_jit *jit, tenon_connection *conn,
                                          const char *const *paths, size_t count,
                                          const tenon_jit_csv_options *options, char **report);

/* ---- Results ---- */

/* False for a statement that only writes, and for a transaction command. */
TENON_API bool tenon_jit_result_has_rows(const tenon_jit_result *result);

/* The rows returned if it has rows, else those written. */
TENON_API uint64_t tenon_jit_result_row_count(const tenon_jit_result *result);

/* Under `postgresql_rules`, a `commit` of a transaction that had failed succeeds, and says so. */
TENON_API bool tenon_jit_result_rolled_back(const tenon_jit_result *result);

TENON_API size_t tenon_jit_result_column_count(const tenon_jit_result *result);
TENON_API const tenon_jit_column *tenon_jit_result_column(const tenon_jit_result *result,
                                                          size_t index); /* NULL past the last */

/*
 * Null outside the result. Values, and the text that they point to, can be read until the
 * connection's next statement or procedure returns, or it disconnects.
 */
TENON_API tenon_value tenon_jit_result_value(const tenon_jit_result *result, size_t row,
                                             size_t column);

/* What DDL has to say besides succeeding. It belongs to its result; later versions add members. */
typedef tenon_notice tenon_jit_notice;

TENON_API const tenon_jit_notice *tenon_jit_result_notice(const tenon_jit_result *result,
                                                          size_t index); /* NULL past the last */

TENON_API void tenon_jit_result_free(tenon_jit_result *result); /* NULL is ignored */

#ifdef __cplusplus
}
#endif

#endif
