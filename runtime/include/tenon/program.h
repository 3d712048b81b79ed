/*
 * What generated code hands to the runtime: descriptors, as plain data, and routines.
 *
 * The headers in this folder are for generated code alone. They change with TENON_ABI_VERSION.
 */
#ifndef TENON_PROGRAM_H
#define TENON_PROGRAM_H

#include "../tenon.h"

#define TENON_ABI_VERSION 2

/*
 * A TENON_INLINE function of `x.h` has its body in `x_inline.h`. Optimising compilers see the body.
 * With TENON_OUT_OF_LINE (TinyCC) they call the copy that the library exports, which it makes by
 * defining TENON_EXPORT_INLINE.
 */
#if defined(TENON_OUT_OF_LINE) || defined(TENON_EXPORT_INLINE)
#define TENON_INLINE TENON_API
#else
#define TENON_INLINE static inline __attribute__((always_inline, unused))
#endif

/* A function that only other inline bodies and the runtime call. */
#define TENON_HELPER static inline __attribute__((always_inline, unused))

#if defined(__TINYC__)
#define TENON_LIKELY(condition) (condition)
#define TENON_UNLIKELY(condition) (condition)
#define TENON_ALWAYS_INLINE
#define TENON_COLD
#define TENON_ATOMIC(type) type /* TinyCC's code never touches one */
#else
#define TENON_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define TENON_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define TENON_ALWAYS_INLINE inline __attribute__((always_inline))
#define TENON_COLD __attribute__((cold))
#define TENON_ATOMIC(type) _Atomic(type)
#endif

#define TENON_TRY(call)                                                                            \
    do {                                                                                           \
        tenon_status tenon_tried = (call);                                                         \
        if (TENON_UNLIKELY(tenon_tried != TENON_OK)) return tenon_tried;                           \
    } while (0)

/* The kind of a hidden type in builtins.h. */
#define TENON_ACCUMULATOR ((tenon_kind)64)

typedef struct tenon_shape tenon_shape;
typedef struct tenon_added tenon_added;

/*
 * A member of a struct of arguments, a result row or a stored row. It is a bool, int16_t, int32_t
 * (dates too), int64_t (timestamps and narrow decimals too), float, double, tenon_decimal128 or
 * tenon_text; for `rows`, a pointer.
 */
typedef struct tenon_field {
    const char *name;
    tenon_type type;
    bool nullable;
    uint8_t flag_bit;     /* in the byte that says null; 0 but in a stored row */
    uint16_t text_number; /* among a stored row's texts */
    uint32_t offset;      /* for text in a stored row, of all the row's texts */
    uint32_t flag_offset; /* of that byte; for `rows`, of the size_t count */
    const tenon_shape *rows;
    const tenon_added *added; /* if not NULL, this says where the column lies instead */
} tenon_field;

struct tenon_shape {
    const tenon_field *fields;
    uint32_t count;
    uint32_t size; /* of the struct */
};

typedef tenon_status (*tenon_body)(tenon_connection *conn, const void *arguments);

/* A procedure or a statement. */
typedef struct tenon_routine {
    const char *name;
    tenon_body body;
    const tenon_shape *parameters; /* NULL for none, and for a statement */
    const tenon_shape *result;     /* NULL if it returns no rows */
    int mode;                      /* for a transaction of its own, as tenon_begin takes it */
    bool writes;                   /* or locks rows */
    bool only_may_write;           /* in functions, whose steps check whether they can */
} tenon_routine;

typedef struct tenon_key_part {
    uint16_t column;
    bool descending;
} tenon_key_part;

typedef struct tenon_index {
    const char *name;
    uint32_t id; /* unique in the program */
    const tenon_key_part *parts;
    uint16_t part_count;
    bool unique;
    bool wide;    /* it has wide leaves, and is not unique */
    bool partial; /* its first part is a boolean, and rows in which that is false have no entry */
    bool nulls_not_distinct;
    bool deferrable, deferred; /* it may have duplicates until the commit; and does so by default */
    uint32_t timing_number;    /* see tenon_is_deferred */
} tenon_index;

typedef enum tenon_relation_kind {
    TENON_RELATION_NONE, /* no relation has this id */
    TENON_RELATION_TABLE,
    TENON_RELATION_ROWS,      /* a view's rows, identified by those of their sources */
    TENON_RELATION_GROUPS,    /* a view's groups, written by each statement */
    TENON_RELATION_COMMUTING, /* a view's groups, written at commit */
} tenon_relation_kind;

/* The values that another relation has for a group, as one text or array. */
typedef struct tenon_collection {
    uint32_t index; /* of that relation: by the group's key, and then in order */
    uint16_t value_column;
    uint16_t separator_column; /* TENON_END for an array */
    uint16_t distinct_parts;   /* if not 0, rows that agree on so many parts count once */
} tenon_collection;

/* A column of groups that holds the first or last value that another relation has for the group. */
typedef struct tenon_extreme {
    uint16_t column;
    uint32_t relation; /* keyed by the group's key, then the value */
    bool greatest;
    const tenon_collection *collection; /* if not NULL, the column holds all of its values */
} tenon_extreme;

/* Says that a relation has the first rows of each partition of another, with the same columns. */
typedef struct tenon_ranking {
    uint32_t index; /* of the other: by partition, and then in order, without ties */
    uint16_t partition_parts;
    uint16_t rank_column; /* which numbers each partition's rows from 1; or TENON_END */
    uint64_t count;
} tenon_ranking;

/*
 * A table, or the storage of a view. Index 0 is its identity: the primary key, a hidden row id, or
 * a view's key. A table has its declared columns, then any row id, then the values of its indexes'
 * expressions and conditions. Groups have their key, then their row count, then accumulators.
 *
 * Relations, indexes and sequences are always named by their ids, which may have gaps. A column is
 * named by its place in `row`, which holds only within one program.
 */
typedef struct tenon_relation {
    const char *name;
    tenon_relation_kind kind;
    tenon_shape row;
    uint32_t shown_count; /* the leading columns that users know */
    uint32_t text_count;  /* in a new row, with the added and the dropped columns */
    uint32_t texts_at;    /* their offset in the row's struct; 0 if that has none */
    const tenon_index *indexes;
    uint32_t index_count;
    uint32_t first_index; /* the id of indexes[0] */
    const tenon_extreme *extremes;
    uint32_t extreme_count;
    bool singleton;               /* it has one group, which stays when it has no rows */
    bool assertion;               /* it must be empty at commit */
    const uint16_t *fulltext;     /* those columns, up to TENON_END; NULL if there are none */
    const tenon_ranking *ranking; /* or NULL */
    bool is_natural; /* its rows lie as they would if it were created now; see added.h */
} tenon_relation;

#define TENON_NO_RELATION (~(uint32_t)0)

/* A declared sequence, or the counter behind an identity column or a hidden row id. */
typedef struct tenon_sequence {
    uint32_t relation; /* TENON_NO_RELATION for a declared one, whose `column_id` is its own id */
    uint16_t column;
    uint32_t column_id;
    bool hidden;
    bool exists; /* false if no sequence has this id */
    bool cycle;
    const char *name; /* or its column's */
    int64_t start, increment, min, max;
} tenon_sequence;

/* A view as users see it: a filter and a projection of one relation. Its columns have no offsets.
 */
typedef struct tenon_view {
    const char *name;
    uint32_t relation;
    const tenon_field *columns;
    uint32_t column_count;
} tenon_view;

/*
 * The arguments of a body that filters and projects stored rows for a subscriber. The rows of its
 * result are arrays of tenon_value.
 */
typedef struct tenon_projection {
    const void *const *rows;
    size_t count;
    uint32_t view;
} tenon_projection;

/* A table, a view, a procedure or the like, as a database stores it. */
typedef struct tenon_declaration {
    const char *name;        /* unique: a word for its namespace, a space, and its own name */
    const char *source;      /* in the DSL; those of a program, joined, are one file */
    const char *description; /* what a stored database must agree with, an item a line */
    /* NULL unless DDL has made or changed it. Then the description that DSL files last gave it. */
    const char *from_files;
} tenon_declaration;

struct tenon_program {
    uint32_t abi_version; /* first in every version */
    const char *name;
    int detect;                      /* the compiler_detect that it was compiled with */
    uint64_t fingerprint;            /* of the layout of its relations */
    const tenon_relation *relations; /* indexed by id */
    uint32_t relation_count;
    const tenon_sequence *sequences; /* indexed by id */
    uint32_t sequence_count;
    const tenon_routine *procedures; /* in order of name */
    uint32_t procedure_count;
    tenon_body fill_views;     /* takes a tenon_fill */
    bool views_start_filled;   /* it is needed even when the tables are empty */
    tenon_body check_deferred; /* NULL without deferrable keys; may take the first write's number */
    tenon_body verify;         /* compares the constraints and views with the tables */
    const tenon_view *views;
    uint32_t view_count;
    tenon_body project_view; /* takes a tenon_projection */
    /* Has the views follow all of the transaction's writes to tables; NULL if there are none. */
    tenon_body keep_views;
    const uint32_t *build_order; /* the id of every relation, each after those that it reads */
    uint32_t build_count;
    uint32_t index_id_limit;        /* every index's id is below this */
    const struct tenon_enum *enums; /* see builtins.h */
    uint32_t enum_count;
    const tenon_declaration *declarations; /* in order of name */
    uint32_t declaration_count;
    uint32_t timing_count; /* of deferrable keys and triggers */
    /* Where the JIT that is attached to it shows itself; see schema.h. NULL in a JIT's unit. */
    TENON_ATOMIC(struct tenon_keeper *) * keeper;
    tenon_body fire_deferred;  /* takes a tenon_deferred_event; NULL without deferrable triggers */
    tenon_body compute_hidden; /* takes a tenon_hidden; NULL if no index has such a column */
};

/* The arguments of a load: rows for several tables, which one statement inserts. */
typedef struct tenon_load {
    /*
     * Yields a row for the target numbered `*target`, a value in its column's type for each column
     * given; or NULL in `*values` at the end. It reports its own failures by tenon_raise.
     */
    tenon_status (*next)(struct tenon_load *load, size_t *target, const tenon_value **values);
    tenon_status (*rewind)(struct tenon_load *load); /* called before each pass, the first too */
    size_t row; /* after a failure, the row at fault, counted from 0 over all that `next` gave;
                   SIZE_MAX if none is */
} tenon_load;

/* The arguments of a body that gives a rewritten table one row; see schema.h. */
typedef struct tenon_conversion {
    uint32_t relation; /* the new one */
    const void *row;   /* of the former one */
} tenon_conversion;

/* The rows of a result, as structs of the routine's result shape. */
typedef struct tenon_rows {
    const void *rows;
    size_t count;
} tenon_rows;

/*
 * Runs `body`, which is the routine's own or the same from another back end, as one statement: in
 * the open transaction, or in one of its own that is retried. `result` may be NULL, and its rows
 * live until the connection's next tenon_run returns.
 */
TENON_API tenon_status tenon_run(tenon_connection *conn, const tenon_routine *routine,
                                 tenon_body body, const void *arguments, tenon_rows *result);

TENON_API const tenon_program *tenon_program_of(const tenon_connection *conn);
TENON_API tenon_db *tenon_db_of(const tenon_connection *conn);

/* Raises raise_exception for a `fail` step, under a SQLSTATE of the schema's own if that is given.
 */
TENON_API TENON_COLD tenon_status tenon_raise_exception(tenon_connection *conn,
                                                        const char *sqlstate, tenon_text message);

/* Sets the connection's error and returns `status`. */
TENON_API TENON_COLD tenon_status tenon_raise(tenon_connection *conn, tenon_status status,
                                              const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The connection's error, for adding a detail or a hint to the one just raised. */
TENON_API tenon_error *tenon_error_of(tenon_connection *conn);

/* Fills in an error that belongs to no connection, and returns `status`. `error` may be NULL. */
TENON_API TENON_COLD tenon_status tenon_error_set(tenon_error *error, tenon_status status,
                                                  const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The first status with this SQLSTATE, or internal_error. */
TENON_API tenon_status tenon_status_from_sqlstate(const char *sqlstate);

/* Memory for a computed value; see scratch.h. Without any, raises out_of_memory and gives NULL. */
TENON_API void *tenon_scratch(tenon_connection *conn, size_t size);

/* When the transaction first asked for the time, as a timestamp. */
TENON_API int64_t tenon_now(tenon_connection *conn);

/* A member of a struct of arguments or of a result row; `rows` excepted. */
TENON_API tenon_value tenon_field_get(const tenon_field *field, const void *structure);
TENON_API void tenon_field_set(const tenon_field *field, void *structure, const tenon_value *value);

/* ---- Stored databases, and changing their schemas ---- */

/*
 * The declarations that the database in `path` recorded, as one text for the caller to
 * free(). The database may be open. A path without one is undefined_file.
 */
TENON_API tenon_status tenon_recorded_source(const char *path, char **source, tenon_error *error);

/* The statement `checkpoint`. Without a directory, it has nothing to do. */
TENON_API tenon_status tenon_run_checkpoint(tenon_connection *conn);

/* The value after which a sequence continues. False if it is still at its start. */
TENON_API bool tenon_last_id(const tenon_connection *conn, uint32_t sequence, int64_t *last);

/* Has a sequence continue after `last`. One that is no longer at its start only moves forward. */
TENON_API tenon_status tenon_resume_ids(tenon_connection *conn, uint32_t sequence, int64_t last);

/* Fails while a transaction is in doubt, as tenon_replace does. */
TENON_API tenon_status tenon_check_replaceable(tenon_db *db, tenon_error *error);

/*
 * Atomically makes the directory of `db` hold the schema and the rows of `replacement`, which is in
 * memory only. Neither may have a transaction running. The database keeps its id and its positions.
 * An identity continues from the greater of its own value and that of the one in `db` with the same
 * names and options. Carry any other sequence over by tenon_last_id and tenon_resume_ids.
 *
 * `more` is NULL, or declarations to store besides the program's, up to one without a name.
 * On success `db` takes no more writes, and owns the directory until it is closed.
 */
TENON_API tenon_status tenon_replace(tenon_db *db, tenon_db *replacement,
                                     const tenon_declaration *more, tenon_error *error);

#endif
