/* What a statement keeps of the compiler's work: a copy of the little that it needs. */
#ifndef JIT_API_KEEP_H
#define JIT_API_KEEP_H

#include "jit/api/late.h"
#include "jit/api/statistics.h"

typedef struct variant_work {
    jit_statistics *statistics;
    uint64_t planned_at_ns;
} variant_work;

typedef struct preparation {
    tenon_jit_statement *statement;
    const jit_version *version; /* NULL for the latest */
    bool is_follow_up;
    sql_text sql;
    const jit_schema *schema;
    const sql_shape *shape; /* for a template */
    const char *name;       /* of the procedure to call */
    bool is_entry;          /* that is the signature of a routine */
    const sql_late *late;
    const compiler_unit *unit;
    const sql_command *command;
    const char *shown;              /* what a `show` names */
    bool skips_guesses;             /* a plan that statistics might change gets no code */
    struct variant_work *variant;   /* NULL for the first compile */
    const tenon_connection *reader; /* as in a jit_renewal */
} preparation;

/* Each takes a preparation, and runs under the guard of its statement's arena. */
void jit_keep_routine(void *context);
void jit_keep_command(void *context);
void jit_keep_definition(void *context);

/* For a plan_veto, with a preparation's `reader`. */
bool jit_is_too_young(const void *reader, size_t index);

#endif
