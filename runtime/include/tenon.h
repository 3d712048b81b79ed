/*
 * Tenon, an embedded transaction engine: what an application calls, besides the procedures in the
 * header that `tenon compile` writes.
 *
 * A database is shared by any number of threads. A connection is used by one thread at a time.
 * The library never exits, prints or installs a signal handler.
 *
 * Later releases keep all that the tenon*.h headers declare. They add to enums, put members where a
 * struct has `reserved` space, which a caller leaves zero, and add members at the end of a struct
 * that says so. docs/compatibility.md has the whole promise.
 */
#ifndef TENON_H
#define TENON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TENON_VERSION "0.2.0"

#if defined(__GNUC__) && !defined(__TINYC__)
#define TENON_API __attribute__((visibility("default")))
#else
#define TENON_API
#endif

/* ---- Errors ---- */

/* Named as PostgreSQL names its errors. */
typedef enum tenon_status {
    TENON_OK = 0,
    TENON_SNAPSHOT_CONFLICT,
    TENON_WRITE_CONFLICT,
    TENON_SERIALIZATION_FAILURE,
    TENON_DEADLOCK_DETECTED,
    TENON_NOT_NULL_VIOLATION,
    TENON_CHECK_VIOLATION,
    TENON_UNIQUE_VIOLATION,
    TENON_FOREIGN_KEY_VIOLATION,
    TENON_ASSERTION_VIOLATION,
    TENON_RAISE_EXCEPTION,
    TENON_CARDINALITY_VIOLATION,
    TENON_TOO_MANY_ROWS,
    TENON_NUMERIC_VALUE_OUT_OF_RANGE,
    TENON_DIVISION_BY_ZERO,
    TENON_STRING_DATA_RIGHT_TRUNCATION,
    TENON_INVALID_TEXT_REPRESENTATION,
    TENON_INVALID_DATETIME_FORMAT,
    TENON_DATETIME_FIELD_OVERFLOW,
    TENON_INVALID_PARAMETER_VALUE,
    TENON_NULL_VALUE_NOT_ALLOWED,
    TENON_CHARACTER_NOT_IN_REPERTOIRE,
    TENON_INVALID_ESCAPE_SEQUENCE,
    TENON_SUBSTRING_ERROR,
    TENON_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE,
    TENON_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE,
    TENON_SEQUENCE_GENERATOR_LIMIT_EXCEEDED,
    TENON_BAD_COPY_FILE_FORMAT,
    TENON_ACTIVE_SQL_TRANSACTION,
    TENON_NO_ACTIVE_SQL_TRANSACTION,
    TENON_IN_FAILED_SQL_TRANSACTION,
    TENON_READ_ONLY_SQL_TRANSACTION,
    TENON_LOCK_NOT_AVAILABLE,
    TENON_QUERY_CANCELED,
    TENON_FEATURE_NOT_SUPPORTED,
    TENON_SYNTAX_ERROR,
    TENON_UNDEFINED_TABLE,
    TENON_UNDEFINED_COLUMN,
    TENON_UNDEFINED_FUNCTION,
    TENON_UNDEFINED_PARAMETER,
    TENON_UNDEFINED_OBJECT,
    TENON_UNDEFINED_FILE,
    TENON_AMBIGUOUS_COLUMN,
    TENON_AMBIGUOUS_FUNCTION,
    TENON_DUPLICATE_COLUMN,
    TENON_DUPLICATE_ALIAS,
    TENON_DUPLICATE_OBJECT,
    TENON_DATATYPE_MISMATCH,
    TENON_INDETERMINATE_DATATYPE,
    TENON_CANNOT_COERCE,
    TENON_GROUPING_ERROR,
    TENON_INVALID_COLUMN_REFERENCE,
    TENON_WRONG_OBJECT_TYPE,
    TENON_INVALID_FOREIGN_KEY,
    TENON_INVALID_TABLE_DEFINITION,
    TENON_INVALID_OBJECT_DEFINITION,
    TENON_STATEMENT_TOO_COMPLEX,
    TENON_PROGRAM_LIMIT_EXCEEDED,
    TENON_TOO_MANY_CONNECTIONS,
    TENON_OUT_OF_MEMORY,
    TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
    TENON_IO_ERROR,
    TENON_DATA_CORRUPTED,
    TENON_INTERNAL_ERROR,
    TENON_TRANSACTION_RESOLUTION_UNKNOWN,
    TENON_DISK_FULL,
    TENON_OBJECT_IN_USE,
    TENON_INVALID_SAVEPOINT_SPECIFICATION,
    TENON_GENERATED_ALWAYS,
    TENON_INVALID_SCHEMA_NAME,
    TENON_RESERVED_NAME,
    TENON_TOO_MANY_COLUMNS,
    TENON_DATA_EXCEPTION,
    TENON_ARRAY_SUBSCRIPT_ERROR,
    TENON_INVALID_REGULAR_EXPRESSION,
    TENON_INVALID_ARGUMENT_FOR_LOGARITHM,
    TENON_INVALID_ARGUMENT_FOR_POWER_FUNCTION,
    TENON_INVALID_ARGUMENT_FOR_WIDTH_BUCKET_FUNCTION,
    TENON_INVALID_ARGUMENT_FOR_NTILE_FUNCTION,
    TENON_INVALID_ARGUMENT_FOR_NTH_VALUE_FUNCTION,
    TENON_INVALID_PRECEDING_OR_FOLLOWING_SIZE,
    TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
    TENON_INTERVAL_FIELD_OVERFLOW,
    TENON_INVALID_USE_OF_ESCAPE_CHARACTER,
    TENON_UNTRANSLATABLE_CHARACTER,
    TENON_WINDOWING_ERROR,
    TENON_INVALID_RECURSION,
    TENON_DUPLICATE_TABLE,
    TENON_EXTERNAL_ROUTINE_INVOCATION_EXCEPTION,
    TENON_INVALID_NAME,
    TENON_DEPENDENT_OBJECTS_STILL_EXIST,
    TENON_PROTOCOL_VIOLATION,
    TENON_INVALID_BINARY_REPRESENTATION,
    TENON_IDLE_IN_TRANSACTION_SESSION_TIMEOUT,
    TENON_INVALID_SQL_STATEMENT_NAME,
    TENON_INVALID_AUTHORIZATION_SPECIFICATION,
    TENON_INVALID_PASSWORD,
    TENON_INVALID_CURSOR_NAME,
    TENON_INVALID_CATALOG_NAME,
    TENON_INSUFFICIENT_PRIVILEGE,
    TENON_DUPLICATE_CURSOR,
    TENON_DUPLICATE_PREPARED_STATEMENT,
    TENON_CANT_CHANGE_RUNTIME_PARAM,
    TENON_ADMIN_SHUTDOWN,
    TENON_IDLE_SESSION_TIMEOUT,
    TENON_DUPLICATE_SCHEMA,
    TENON_INVALID_SCHEMA_DEFINITION,
    TENON_AMBIGUOUS_ALIAS,
    TENON_INVALID_COLUMN_DEFINITION,
    TENON_TRIGGERED_DATA_CHANGE_VIOLATION,
    TENON_INVALID_GRANT_OPERATION,
    TENON_INVALID_FUNCTION_DEFINITION,
    TENON_DUPLICATE_FUNCTION,
    TENON_TOO_MANY_ARGUMENTS,
    TENON_ERROR_IN_ASSIGNMENT,
    TENON_WITH_CHECK_OPTION_VIOLATION,
    TENON_INVALID_CURSOR_STATE,
} tenon_status;

/* Holds its own text, so it can be copied and kept. A field that does not apply is empty. */
typedef struct tenon_error {
    tenon_status status;
    const char *name;     /* "unique_violation"; static */
    const char *sqlstate; /* "23505"; static */
    char message[512];    /* one line */
    char detail[1024];
    char hint[256];
    char table[64];      /* the table whose row is involved */
    char constraint[64]; /* the constraint or view involved */
    char key[256];       /* that row's key, as in `id = 7` */
    uint64_t position;   /* of a mistake in a statement's SQL: in bytes from 1, or else 0 */
    char context[200];   /* the functions that it came through, innermost first, one to a line */
    uint64_t reserved[6];
} tenon_error;

TENON_API const char *tenon_status_name(tenon_status status);
TENON_API const char *tenon_status_sqlstate(tenon_status status);

/* True for class 40: the transaction was rolled back, and running it again may succeed. */
TENON_API bool tenon_retryable(tenon_status status);

/* ---- Values ---- */

/* UTF-8 text, or a blob's bytes. It need not end in a NUL. */
typedef struct tenon_text {
    const char *data;
    size_t size;
} tenon_text;

/* A decimal of over 18 digits: a scaled, two's complement 128-bit integer. */
typedef struct tenon_decimal128 {
    uint64_t low;
    int64_t high;
} tenon_decimal128;

/* The bytes in the order in which they are written, as in RFC 9562. */
typedef struct tenon_uuid {
    uint8_t bytes[16];
} tenon_uuid;

typedef enum tenon_kind {
    TENON_BOOLEAN = 1,
    TENON_SMALLINT,
    TENON_INTEGER,
    TENON_BIGINT,
    TENON_REAL,
    TENON_DOUBLE,
    TENON_DECIMAL,
    TENON_TEXT,
    TENON_VARCHAR,
    TENON_CHAR,
    TENON_BLOB,
    TENON_DATE,        /* days from 1970-01-01; INT32_MIN and INT32_MAX are infinite */
    TENON_TIMESTAMP,   /* microseconds from 1970-01-01 00:00:00; INT64_MIN and INT64_MAX too */
    TENON_ROWS,        /* a `rows` parameter */
    TENON_TIME,        /* microseconds from midnight, up to 24:00:00 */
    TENON_TIMESTAMPTZ, /* microseconds from 1970-01-01 00:00:00 UTC */
    TENON_UUID,
    TENON_INET, /* an IP address, held as its text: "192.0.2.1" or "2001:db8::/32" */
    /* Each of these is held as its text too, in PostgreSQL's form. */
    TENON_NUMERIC, /* with a precision of 0 if it has no size */
    TENON_INTERVAL,
    TENON_JSON,
    TENON_JSONB,
    TENON_CITEXT,
    TENON_ENUM,   /* its label; the type's precision tells one enum of a schema from another */
    TENON_RECORD, /* a row as a value, which only a result can have */
    /* The types of the system catalogs. A table's column can have only the first three. */
    TENON_OID, /* an integer from 0 to UINT32_MAX */
    TENON_NAME,
    TENON_LETTER, /* SQL's "char": a text of one character at most */
    /* Each of these is held as the name of an object. */
    TENON_REGCLASS,
    TENON_REGTYPE,
    TENON_REGPROC,
    TENON_REGPROCEDURE,
    TENON_REGNAMESPACE,
    TENON_REGROLE,
    /* A column can have these. Each is held as its text. */
    TENON_TIMETZ,
    TENON_CIDR,
    TENON_MACADDR,
    TENON_ARRAY = 128 /* or-ed with the elements' kind; their precision and scale apply */
} tenon_kind;

typedef struct tenon_type {
    tenon_kind kind;
    /* A decimal's digits; the characters of a varchar or char, 0 for any. For a time, a timestamp
     * or an interval, 0, or else one more than the digits that it keeps after its seconds. */
    int32_t precision;
    int32_t scale;
} tenon_type;

/* A value of a type that is known from elsewhere. */
typedef struct tenon_value {
    bool null;
    union {
        int64_t integer;          /* a boolean, an integer, a date, a time or a timestamp */
        double real;              /* both floats */
        tenon_decimal128 decimal; /* scaled, whatever its precision */
        tenon_text text;          /* text of any kind, a blob, or a value held as its text */
        tenon_uuid uuid;
        struct {
            const struct tenon_value *values; /* row after row */
            size_t count;                     /* of rows */
        } rows;
    } as;
} tenon_value;

/* Room for the text of any value that is not in `as.text`, with its NUL. */
#define TENON_FORMAT_SIZE 48

/*
 * Writes `value` in PostgreSQL's text form, whatever the locale; a null is empty. Like snprintf, it
 * writes at most `capacity` bytes, the last a NUL, and returns the length of the whole text.
 */
TENON_API size_t tenon_value_format(tenon_type type, const tenon_value *value, char *buffer,
                                    size_t capacity);

/*
 * Reads `text` as an assignment to a column of `type` does. Text in `value` points into `text`. A
 * blob is decoded into `storage`, which needs `text.size` bytes and may be `text.data`; for other
 * types it may be NULL, as may `error`. For the kinds after TENON_INET it checks only the encoding,
 * and the statement that takes the value reads the rest.
 */
TENON_API tenon_status tenon_value_parse(tenon_type type, tenon_text text, char *storage,
                                         tenon_value *value, tenon_error *error);

/* Between the two forms of a scaled decimal. Narrowing returns false if it does not fit. */
TENON_API tenon_decimal128 tenon_decimal_from_int64(int64_t scaled);
TENON_API bool tenon_decimal_to_int64(tenon_decimal128 decimal, int64_t *scaled);

/* `scale` is from 0 to 38. The first gives the nearest double; the second is like snprintf. */
TENON_API double tenon_decimal_to_double(tenon_decimal128 decimal, int scale);
TENON_API size_t tenon_decimal_format(tenon_decimal128 decimal, int scale, char *buffer,
                                      size_t capacity);

/* ---- Databases and connections ---- */

typedef struct tenon_program tenon_program; /* from generated code, or from tenon_jit.h */
typedef struct tenon_db tenon_db;
typedef struct tenon_connection tenon_connection;

/* When a commit to a database with a directory returns. docs/durability.md has the promises. */
typedef enum tenon_durability {
    TENON_DURABILITY_SYNC = 0,  /* once it is on the disk */
    TENON_DURABILITY_ASYNC = 1, /* at once; it is synced within the window */
    TENON_DURABILITY_OFF = 2,   /* at once; it is synced at a checkpoint, on closing, or if asked */
} tenon_durability;

/* Zero means the default in every field. */
typedef struct tenon_options {
    const char *path; /* the database's directory; NULL keeps it in memory only */
    /* How often a call outside a transaction is run again after an error of class 40: 1,000 times
     * by default, never if negative. */
    int64_t retry_limit;
    tenon_durability durability;
    uint32_t async_window_ms; /* how long a commit may wait for its write to start: 10 by default */
    /* The growth of the log that starts a checkpoint; never if negative. By default it is 64 MiB or
     * four times the last checkpoint, whichever is more. */
    int64_t checkpoint_bytes;
    bool must_exist; /* a path without a database is undefined_file, instead of getting a new one */
    /* Past it, statements fail with out_of_memory; docs/limits.md says what counts. It is at least
     * 8 MiB, and by default there is none. */
    uint64_t memory_limit_bytes;
    /* How far back tenon_restore must be able to go. The directory remembers it, and zero leaves
     * it as it is. At first, one earlier checkpoint is kept; if it is negative, none is. */
    int64_t keep_log_seconds;
    uint64_t reserved[25];
} tenon_options;

/* `options` and `error` may be NULL. `program` must outlive the database. */
TENON_API tenon_status tenon_open(const tenon_program *program, const tenon_options *options,
                                  tenon_db **db, tenon_error *error);

/* Disconnects what is still connected. No thread may be inside a call. NULL is ignored. */
TENON_API void tenon_close(tenon_db *db);

TENON_API tenon_status tenon_connect(tenon_db *db, tenon_connection **conn);

/* Rolls back an open transaction. NULL is ignored. */
TENON_API void tenon_disconnect(tenon_connection *conn);

/* The connection's latest error, until its next one. */
TENON_API const tenon_error *tenon_last_error(const tenon_connection *conn);

/* What a function has said with `raise notice` or its kin. Later versions add members. */
typedef struct tenon_notice {
    const char *severity; /* as PostgreSQL spells it, such as "NOTICE" */
    const char *sqlstate;
    const char *message;
    const char *detail, *hint; /* or NULL */
} tenon_notice;

/*
 * The handler gets each statement's notices just before that returns, whether or not it succeeds,
 * and only once if it was retried. It must not use the connection. Without one, they are dropped.
 */
typedef void tenon_notice_handler(void *context, const tenon_notice *notice);
TENON_API void tenon_handle_notices(tenon_connection *conn, tenon_notice_handler *handler,
                                    void *context);

/* The rows that the latest statement wrote or returned; for a procedure, those it returned. */
TENON_API uint64_t tenon_row_count(const tenon_connection *conn);

/*
 * Sets the zone of the connection's statements and procedures: a name from tzdata such as
 * "Europe/Paris", hours east of UTC such as "-3.5", or a POSIX rule. It starts as UTC, and NULL
 * restores that. The name that the second gives lasts as long as the database.
 */
TENON_API tenon_status tenon_set_time_zone(tenon_connection *conn, const char *name);
TENON_API const char *tenon_time_zone(const tenon_connection *conn);

/* tenon_value_format, with a timestamptz shown in the zone of `conn` in place of UTC. */
TENON_API size_t tenon_value_format_for(const tenon_connection *conn, tenon_type type,
                                        const tenon_value *value, char *buffer, size_t capacity);

/* ---- Transactions ---- */

enum {
    TENON_DEFAULT_ISOLATION = 0,
    TENON_READ_UNCOMMITTED = 1,
    TENON_READ_COMMITTED = 2,
    TENON_REPEATABLE_READ = 3,
    TENON_SNAPSHOT = 4,
    TENON_SERIALIZABLE = 5,
    TENON_READ_ONLY = 0x10,
    TENON_READ_WRITE = 0x20,
};

/*
 * Takes the snapshot. `mode` is a level, or-ed with TENON_READ_ONLY or TENON_READ_WRITE. A part
 * that it leaves out is the connection's default; failing that, the level is snapshot, and only
 * read uncommitted is read only. docs/isolation.md says what each level promises.
 */
TENON_API tenon_status tenon_begin(tenon_connection *conn, int mode);

/* Both end the transaction, whatever they return, and do nothing outside one. */
TENON_API tenon_status tenon_commit(tenon_connection *conn);
TENON_API tenon_status tenon_rollback(tenon_connection *conn);

/* True from tenon_begin until the commit or rollback, even once the transaction has failed. */
TENON_API bool tenon_in_transaction(const tenon_connection *conn);

/*
 * Changes the parts of the open transaction's mode that `mode` has. Once it has run a query or has
 * a savepoint, it can only become read only.
 */
TENON_API tenon_status tenon_set_transaction(tenon_connection *conn, int mode);

/* The level and the access of the open transaction, or else of a plain tenon_begin. */
TENON_API int tenon_transaction_mode(const tenon_connection *conn);

/* The default for later transactions, those of a single call included. It starts as 0. */
TENON_API tenon_status tenon_set_default_mode(tenon_connection *conn, int mode);
TENON_API int tenon_default_mode(const tenon_connection *conn);

/*
 * Makes the connection behave as PostgreSQL's do, where Tenon's differ: see docs/isolation.md. It
 * starts off. tenon_commit still reports a transaction that had failed.
 */
TENON_API void tenon_set_postgresql_rules(tenon_connection *conn, bool on);
TENON_API bool tenon_postgresql_rules(const tenon_connection *conn);

/*
 * A name means the latest savepoint that has it. Releasing forgets that one and those after it.
 * Rolling back undoes the writes since it, and keeps it.
 */
TENON_API tenon_status tenon_savepoint(tenon_connection *conn, const char *name);
TENON_API tenon_status tenon_release_savepoint(tenon_connection *conn, const char *name);
TENON_API tenon_status tenon_rollback_to(tenon_connection *conn, const char *name);

/* ---- Two-phase commit; see docs/two-phase-commit.md ---- */

/*
 * Ends the open transaction, whatever it returns. TENON_OK means that it has passed every check and
 * is in doubt, durably, under `id`: UTF-8 of up to 199 bytes. But one without writes or locks just
 * ends, and sets `*read_only`, which may be NULL.
 */
TENON_API tenon_status tenon_prepare_transaction(tenon_connection *conn, const char *id,
                                                 bool *read_only);

/* On any connection that has no transaction open. An id not in doubt is undefined_object. */
TENON_API tenon_status tenon_commit_prepared(tenon_connection *conn, const char *id);
TENON_API tenon_status tenon_rollback_prepared(tenon_connection *conn, const char *id);

typedef struct tenon_prepared_info {
    char id[200];
    int64_t prepared_at; /* a timestamptz */
    int level;           /* of isolation */
    uint64_t reserved[4];
} tenon_prepared_info;

typedef void (*tenon_prepared_visitor)(void *context, const tenon_prepared_info *transaction);

/* Visits those that are in doubt now, the oldest first. `visit` may finish them. */
TENON_API tenon_status tenon_list_prepared(tenon_connection *conn, tenon_prepared_visitor visit,
                                           void *context);

/* ---- Locks ---- */

enum {
    TENON_LOCK_ROW_SHARE = 1,           /* IS */
    TENON_LOCK_ROW_EXCLUSIVE = 2,       /* IX */
    TENON_LOCK_SHARE = 3,               /* S; rows too */
    TENON_LOCK_SHARE_ROW_EXCLUSIVE = 4, /* SIX */
    TENON_LOCK_EXCLUSIVE = 5,           /* X; rows too */
    TENON_LOCK_UPDATE = 6,              /* rows only */
    TENON_NOWAIT = 0x10,
};

/* As SQL spells it, such as "row share"; NULL for what is no mode. */
TENON_API const char *tenon_lock_mode_name(int mode);

/* Locks a table until the open transaction ends. `mode` may be or-ed with TENON_NOWAIT. */
TENON_API tenon_status tenon_lock_table(tenon_connection *conn, const char *table, int mode);

/* A longer wait fails its statement with lock_not_available. 0, the default, is never. */
TENON_API void tenon_set_lock_timeout(tenon_connection *conn, int64_t timeout_ms);
TENON_API int64_t tenon_lock_timeout(const tenon_connection *conn);

/*
 * ---- Durability ----
 *
 * A position is a log sequence number: each commit that changes a table has a greater one than the
 * commit before. Without a directory every position is 0, and is durable. `error` may be NULL.
 *
 * If the log cannot be written, whoever waits for it gets transaction_resolution_unknown, and later
 * writes get io_error until the database is opened again, or disk_full until there is room.
 */

/*
 * While `defer` holds, the transactions of `conn` end without waiting for the disk, so that one
 * thread can have many in flight. Neither a commit nor what a transaction read is certain until its
 * tenon_commit_position is durable.
 */
TENON_API void tenon_defer_durability(tenon_connection *conn, bool defer);

/* The position that covers all that the latest committed transaction of `conn` wrote and read. */
TENON_API uint64_t tenon_commit_position(const tenon_connection *conn);

/* No crash can take back a commit up to this position. Any thread may ask. */
TENON_API uint64_t tenon_durable_position(tenon_db *db);

#define TENON_ALL_COMMITS UINT64_MAX

/* Syncs the log up to `position`, or as far as it goes, without waiting for the window. */
TENON_API tenon_status tenon_wait_durable(tenon_db *db, uint64_t position, tenon_error *error);

/*
 * Has `notify` called once, when the present tenon_commit_position is durable (TENON_OK) or never
 * will be (transaction_resolution_unknown); at the latest, in tenon_close. The calls of one
 * connection come in order, on a thread of the library's, or at once if there is no directory.
 * `notify` must be brief, and must not call the library.
 */
TENON_API tenon_status tenon_when_durable(tenon_connection *conn,
                                          void (*notify)(void *context, tenon_status outcome),
                                          void *context);

/* Writes a snapshot of the tables beside running transactions, so that opening needs no earlier
 * log. */
TENON_API tenon_status tenon_checkpoint(tenon_db *db, tenon_error *error);

/*
 * Makes the directory `to`, which must be new or empty, a database with every commit so far and no
 * part of any other. Writers go on meanwhile.
 */
TENON_API tenon_status tenon_backup(tenon_db *db, const char *to, tenon_error *error);

/* The same for the database in `from`. If it is open, in any process, this has what is durable. */
TENON_API tenon_status tenon_backup_directory(const char *from, const char *to, tenon_error *error);

/*
 * The same, but the copy is a new database with the commits up to `time`, in microseconds from
 * 1970. `position`, which may be NULL, gets where its log ends.
 */
TENON_API tenon_status tenon_restore(const char *from, const char *to, int64_t time,
                                     uint64_t *position, tenon_error *error);

typedef struct tenon_salvage_report {
    uint64_t kept_position;   /* the new database has every commit up to here */
    uint64_t synced_position; /* the damaged one is known to have got this far */
    char damage[512]; /* the file and offset at which it stopped; empty if nothing is wrong */
    uint64_t reserved[16];
} tenon_salvage_report;

/*
 * Makes a new database in `to` from the commits before the first damage in the log of `from`, which
 * stays as it is and must not be open. If the checkpoint is damaged, it starts from an earlier one.
 * `report` may be NULL.
 */
TENON_API tenon_status tenon_salvage(const char *from, const char *to, tenon_salvage_report *report,
                                     tenon_error *error);

/* ---- Watching ---- */

/* True while `conn` waits for another transaction. Any thread may ask. */
TENON_API bool tenon_is_waiting(tenon_connection *conn);

/*
 * Has `notify` called, on the connection's own thread, each time that it starts to wait. Whoever
 * frees a waiter clears tenon_is_waiting before its own call returns.
 */
TENON_API void tenon_on_wait(tenon_connection *conn, void (*notify)(void *context), void *context);

/* Makes the statement that `conn` is running, if any, fail with query_canceled. Any thread. */
TENON_API void tenon_cancel(tenon_connection *conn);

/* How often a transaction of `conn` was rolled back with `cause`, automatic retries included. */
TENON_API uint64_t tenon_abort_count(const tenon_connection *conn, tenon_status cause);

/* What reports and deadlock errors call the connection; "connection N" if NULL, and at first. */
TENON_API void tenon_set_name(tenon_connection *conn, const char *name);

typedef struct tenon_transaction_info {
    const tenon_connection *connection;
    char name[64];
    int mode;
    bool waiting;
    uint64_t snapshot;     /* the clock when it began; it holds back later garbage */
    uint64_t rows_written; /* by its finished statements, those of views included */
    /* While it changes the schema: the rows that it has read for that, of roughly how many. */
    uint64_t rows_built, rows_to_build;
    uint64_t reserved[6];
} tenon_transaction_info;

typedef struct tenon_lock_info {
    const tenon_connection *connection;
    char name[64];
    const char *table; /* lives as long as the program, or after DDL, as the report */
    char key[256];     /* of the row; empty for the whole table */
    int mode;
    uint64_t reserved[4];
} tenon_lock_info;

/* A waiter has one for each connection in its way. */
typedef struct tenon_wait_info {
    tenon_lock_info wanted; /* its mode is 0 in a wait for an uncommitted write */
    const tenon_connection *blocker;
    char blocker_name[64];
    uint64_t reserved[4];
} tenon_wait_info;

/* How many transactions an error has ended since the database was opened, retried ones included. */
typedef struct tenon_abort_info {
    tenon_status cause;
    char table[64], constraint[64]; /* as in tenon_error */
    uint64_t count;
    uint64_t reserved[4];
} tenon_abort_info;

/* Later versions add members. */
typedef struct tenon_activity {
    uint64_t clock;           /* advances with each commit that writes, and now and then besides */
    uint64_t oldest_snapshot; /* `clock` if no transaction is open */
    const tenon_transaction_info *transactions;
    size_t transaction_count;
    const tenon_lock_info *locks; /* those held, but for rows that are locked by being written */
    size_t lock_count;
    const tenon_wait_info *waits; /* in order of arrival */
    size_t wait_count;
    const tenon_abort_info *aborts; /* the most frequent first */
    size_t abort_count;
} tenon_activity;

/* A copy of what the database is doing now, for tenon_activity_free. Any thread may ask. */
TENON_API tenon_status tenon_get_activity(tenon_db *db, tenon_activity **activity);
TENON_API void tenon_activity_free(tenon_activity *activity); /* NULL is ignored */

/*
 * Recomputes every index, constraint and view from the tables in one snapshot, and compares. A
 * difference is data_corrupted, as is a row that breaks a rule. The error names the first such row,
 * and its detail the others that fit. Other connections may go on writing.
 */
TENON_API tenon_status tenon_verify(tenon_connection *conn);

#ifdef __cplusplus
}
#endif

#endif
