/* The JIT as the runtime knows it: what turns revisions and stored declarations into programs. */
#ifndef JIT_SCHEMA_KEEPER_H
#define JIT_SCHEMA_KEEPER_H

#include "jit/schema/version.h"

#include <pthread.h>
#include <stdatomic.h>

/* Which stored schemas it opens, besides its own. */
typedef enum keeper_rule {
    KEEP_FILES,    /* those to which only DDL has added */
    KEEP_COMPILED, /* any that has all that its program declares */
    KEEP_STORED,   /* any, with the stored procedures */
} keeper_rule;

typedef struct schema_keeper {
    tenon_keeper face; /* first, so that a pointer to it is one to this */
    keeper_rule rule;
    jit_plans *plans;
    jit_version *origin;
    void (*destroy)(struct schema_keeper *self); /* once nothing retains it */

    _Atomic size_t holders;
    _Atomic(tenon_keeper *) slot; /* where the programs that it makes show it */
    pthread_mutex_t lock;
    _Atomic(jit_version *) latest; /* changes under `lock`; NULL stands for `origin` */
    atomic_bool is_closed;
} schema_keeper;

/* Its owner then sets `plans` and `origin`, and holds it until keeper_close. */
void keeper_init(schema_keeper *self, keeper_rule rule, void (*destroy)(schema_keeper *self));

/* Shows it in the origin's program, unless another is attached to that. */
void keeper_attach(schema_keeper *self);
void keeper_close(schema_keeper *self);

/* The version that a database has last opened or committed, or else the origin; acquired. */
jit_version *keeper_latest(schema_keeper *self);

/* Has a version that is not the origin retain the keeper, and gives its program. NULL for NULL. */
const tenon_program *keeper_adopt(schema_keeper *self, jit_version *version);

/* ---- whole.c ---- */

/*
 * The version of a part that is a whole schema, and has its `model` and `planned`. It compiles the
 * descriptors unless `program` has them. `stored` is NULL, or the declarations to show instead.
 */
tenon_status whole_version(schema_part *part, const tenon_program *program,
                           const tenon_declaration *stored, jit_version **version,
                           tenon_error *error);

/* As the members of tenon_keeper. */
tenon_status keeper_reconcile(tenon_keeper *face, const tenon_declaration *stored, size_t count,
                              const tenon_program **program, tenon_error *error);

/* ---- follow.c ---- */

tenon_status keeper_follow(tenon_keeper *face, tenon_connection *conn,
                           const tenon_logged_revision *logged, tenon_revision **revision);

#endif
