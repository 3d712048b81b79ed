/* Compiled routines, shared by their C text, and their way from one tier to the next. */
#ifndef JIT_CACHE_PLANS_H
#define JIT_CACHE_PLANS_H

#include "jit/include/tenon_jit.h"

#include <tenon/program.h>

enum {
    JIT_IDLE_PLANS = 512,      /* those that nobody holds are kept up to this number, */
    JIT_IDLE_BYTES = 32 << 20, /* and up to this much C text */
    JIT_HOT_RUNS = 500,        /* a plan is hot after this many runs, */
    JIT_HOT_NS = 20000000,     /* or once they have taken this long */
};

typedef struct jit_plans jit_plans;
typedef struct jit_plan jit_plan;

tenon_status jit_plans_create(const tenon_jit_options *options, jit_plans **plans,
                              tenon_error *error);
void jit_plans_destroy(jit_plans *plans); /* with every plan, held or not; NULL is ignored */

/* Loads the schema's own C, from compiler_functions, if the options allow it. Before any plan. */
tenon_status jit_plans_link(jit_plans *plans, const char *library, tenon_error *error);

void jit_plans_wait(jit_plans *plans);
uint64_t jit_plans_count(jit_plans *plans, tenon_jit_counter counter);

/*
 * Finds or compiles the unit with this text, and holds it until it is released. With `heavy`, the
 * automatic mode waits for LLVM, since a run that has begun cannot change tiers.
 */
tenon_status jit_plan_acquire(jit_plans *plans, const char *source, bool heavy, jit_plan **plan,
                              tenon_error *error);
void jit_plan_release(jit_plan *plan); /* NULL is ignored */

/* The best version so far. Every version lives as long as the plan. */
const tenon_routine *jit_plan_routine(const jit_plan *plan);

/* As tenon_run. Once a plan is hot, this writes to nothing that threads share. */
tenon_status jit_plan_run(jit_plan *plan, tenon_connection *conn, const void *arguments,
                          tenon_rows *rows);

/* Runs its body inside the statement that the connection is running. */
tenon_status jit_plan_run_nested(jit_plan *plan, tenon_connection *conn, const void *arguments);

#endif
