/* Compiled routines, shared by their C text, and their way from one tier to the next. */
#ifndef JIT_CACHE_PLANS_H
#define JIT_CACHE_PLANS_H

#include "jit/include/tenon_jit.h"

#include <tenon/program.h>

enum {
    JIT_IDLE_PLANS = 512,       /* those that nobody holds are kept up to this number, */
    JIT_IDLE_BYTES = 32 << 20,  /* and up to this much C text */
    JIT_HOT_PLANS = 128,        /* the most that wait for LLVM */
    JIT_HOT_RUNS = 500,         /* a plan is hot after this many runs, */
    JIT_HOT_NS = 20000000,      /* or once they have taken this long, */
    JIT_LONG_RUN_NS = 50000000, /* or as soon as one has lasted this long */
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

typedef enum jit_purpose {
    JIT_FOR_RUNS,
    JIT_FOR_LONG_RUN, /* the automatic mode waits for LLVM, since a write cannot change tiers */
    JIT_FOR_TEMPLATE, /* nobody has asked for this statement, so finding its code is no hit */
} jit_purpose;

/* Finds or compiles the unit with this text, and holds it until it is released. */
tenon_status jit_plan_acquire(jit_plans *plans, const char *source, jit_purpose purpose,
                              jit_plan **plan, tenon_error *error);
void jit_plan_release(jit_plan *plan); /* NULL is ignored */

size_t jit_plan_bytes(const jit_plan *plan); /* of its C; 0 for NULL */

/* The best version so far. Every version lives as long as the plan. */
const tenon_routine *jit_plan_routine(const jit_plan *plan);

const tenon_routine *jit_plan_quick_routine(const jit_plan *plan); /* TinyCC's; NULL for NULL */

/* As tenon_run. Once a plan is hot, this writes to nothing that threads share. */
tenon_status jit_plan_run(jit_plan *plan, tenon_connection *conn, const void *arguments,
                          tenon_rows *rows);

/* Runs its body inside the statement that the connection is running. */
tenon_status jit_plan_run_nested(jit_plan *plan, tenon_connection *conn, const void *arguments);

#endif
