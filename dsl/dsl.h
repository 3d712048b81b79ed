/* Lua files to a catalog, and the workloads that they declare. */
#ifndef DSL_DSL_H
#define DSL_DSL_H

#include "catalog/model/catalog.h"

#include <stdint.h>

typedef struct dsl_mix_entry {
    catalog_name call;
    const catalog_procedure *procedure;
    double weight;
} dsl_mix_entry;

typedef struct dsl_program dsl_program;

typedef struct dsl_workload {
    catalog_name name;
    LIST(sql_text) setup;
    LIST(dsl_mix_entry) mix;
    const dsl_program *program; /* the files that declare it, for each driver to run again */
} dsl_workload;

typedef LIST(dsl_workload *) dsl_workloads;

/* Adds what the statements of `sql "…"` declare to a catalog that is not yet validated. */
typedef void dsl_sql_reader(catalog *model, const sql_text *script, diagnostics *found);

/*
 * Both return a validated catalog in `memory`, or report every mistake that they can and return
 * NULL. The mistakes live in `memory` too. They need no guard: NULL without a new error in `found`
 * means that memory ran out.
 *
 * `workloads` are listed by name. After mistakes that leave all that SQL can name, `*draft`, if
 * asked for, is a catalog that is fit only for finding the mistakes in its SQL. `include` in a text
 * is relative to the folder in `name`.
 */
catalog *dsl_load(arena *memory, const char *const *paths, size_t count, dsl_sql_reader *read_sql,
                  dsl_workloads *workloads, catalog **draft, diagnostics *found);
catalog *dsl_load_text(arena *memory, const char *name, const char *text, size_t size,
                       diagnostics *found);

/* ---- Driving a workload ---- */

typedef enum dsl_value_kind {
    DSL_NULL,
    DSL_BOOLEAN,
    DSL_INTEGER,
    DSL_NUMBER,
    DSL_TEXT,
    DSL_ROWS, /* exactly the `rows` parameters are of this kind */
} dsl_value_kind;

/* An argument as Lua gave it. The caller converts it to its parameter's type. */
typedef struct dsl_value {
    dsl_value_kind kind;
    union {
        bool boolean;
        int64_t integer;
        double number;
        struct {
            const char *data; /* NUL-terminated */
            size_t size;
        } text;
        struct {
            const struct dsl_value *values; /* row after row, each in the order of the fields */
            size_t count;                   /* of rows */
        } rows;
    } as;
} dsl_value;

typedef struct dsl_call {
    size_t entry; /* its place in the mix */
    const catalog_procedure *procedure;
    const dsl_value *arguments; /* one a parameter, in order; null only if that is nullable */
} dsl_call;

/* Makes one thread's calls, in a Lua state of its own. */
typedef struct dsl_driver dsl_driver;

/*
 * `thread` counts from 0 (Lua's run.thread from 1) and is below `threads`. The same seed gives the
 * same calls. The workload's arena must outlive the driver. NULL without memory.
 */
dsl_driver *dsl_driver_create(const dsl_workload *workload, size_t thread, size_t threads,
                              uint64_t seed);
void dsl_driver_destroy(dsl_driver *driver); /* NULL is ignored */

/* Picks a call by weight, valid until the next one. After a mistake it always returns false. */
bool dsl_driver_next(dsl_driver *driver, dsl_call *call);

/* That mistake, rendered with its place and a final newline. */
const char *dsl_driver_error(const dsl_driver *driver);

#endif
