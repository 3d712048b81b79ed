/*
 * A plan is held by its statements, and by the background thread while it is queued. One that
 * nobody holds is idle: it can be found again, and only such a plan is evicted, so no code is
 * unmapped while it runs. For the same reason TinyCC's code stays after LLVM's is swapped in.
 *
 * A run on TinyCC's code has an overseer, which the runtime calls as it reads rows. If the run
 * lasts, the overseer has the plan optimised meanwhile. When LLVM's code is ready, a run that only
 * reads starts again on that, and loses at most what it has done during the compile. A write does
 * not, since it would leave gaps in sequences, nor does a schema's own C, which may have effects.
 */
#include "jit/cache/plans.h"

#include "compiler/emit/c/writer.h"
#include "jit/base/clock.h"
#include "jit/base/memory.h"
#include "jit/base/stack.h"
#include "jit/llvm/optimizer.h"
#include "jit/tcc/tcc.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <tenon/isolation.h>
#include <tenon/scratch.h>
#include <tenon/write.h>

enum { BUCKET_COUNT = 1024, COUNTER_COUNT = TENON_JIT_RESTARTS + 1 };

/* TinyCC gives each local a place of its own, so a plan's frames grow with its source. */
enum { HUGE_SOURCE_BYTES = 128 << 10, STACK_PER_SOURCE_BYTE = 4 };

struct jit_plan {
    _Atomic(const tenon_routine *) routine; /* NULL until the first compile */
    atomic_bool warming;                    /* on TinyCC, and not yet hot */
    _Atomic uint64_t runs, spent_ns;
    jit_plans *owner;

    pthread_mutex_t compile_lock; /* for the first compile */
    jit_code quick;
    jit_code optimized;

    /* Under the owner's lock. */
    size_t holders;
    LIST_ENTRY(jit_plan) in_bucket;
    TAILQ_ENTRY(jit_plan) in_queue; /* the queue of idle plans, or that of hot ones */

    uint64_t hash;
    size_t size;
    char source[];
};

struct jit_plans {
    tenon_jit_options options;
    jit_optimizer *optimizer; /* NULL where TinyCC is all there is */
    jit_code functions;       /* the schema's own C, if any; its unit is a table of jit_symbol */
    _Atomic uint64_t counters[COUNTER_COUNT];
    atomic_bool noticed;

    pthread_mutex_t lock;
    pthread_cond_t changed; /* signals a change to `hot`, `unfinished` or `closing` */
    LIST_HEAD(, jit_plan) buckets[BUCKET_COUNT];
    TAILQ_HEAD(, jit_plan) idle, hot; /* oldest first */
    size_t idle_count, idle_bytes;
    size_t unfinished; /* hot plans, with the one being compiled */
    pthread_t worker;
    bool has_worker, closing;
    size_t loans;   /* of plans to open transactions */
    bool abandoned; /* it is to be freed with the last of those */
};

static void count(jit_plans *plans, tenon_jit_counter counter)
{
    atomic_fetch_add_explicit(&plans->counters[counter], 1, memory_order_relaxed);
}

uint64_t jit_plans_count(jit_plans *plans, tenon_jit_counter counter)
{
    if ((unsigned)counter >= COUNTER_COUNT) return 0;
    return atomic_load_explicit(&plans->counters[counter], memory_order_relaxed);
}

static void give_notice(jit_plans *plans, const char *cause)
{
    char message[sizeof((tenon_error *)0)->message + 32];

    if (atomic_exchange_explicit(&plans->noticed, true, memory_order_relaxed)) return;
    snprintf(message, sizeof message, "staying on TinyCC: %s", cause);
    if (plans->options.notice) plans->options.notice(plans->options.notice_context, message);
}

/* ---- The table; all under the lock ---- */

static void leave_idle(jit_plans *plans, jit_plan *plan)
{
    TAILQ_REMOVE(&plans->idle, plan, in_queue);
    plans->idle_count--;
    plans->idle_bytes -= plan->size;
}

static jit_plan *hold_known(jit_plans *plans, const char *source, uint64_t hash)
{
    jit_plan *plan = LIST_FIRST(&plans->buckets[hash % BUCKET_COUNT]);

    while (plan && (plan->hash != hash || strcmp(plan->source, source) != 0))
        plan = LIST_NEXT(plan, in_bucket);
    if (!plan) return NULL;
    if (plan->holders++ == 0) leave_idle(plans, plan);
    return plan;
}

static jit_plan *hold_new(jit_plans *plans, const char *source, size_t size, uint64_t hash)
{
    jit_plan *plan = calloc(1, sizeof *plan + size + 1);

    if (!plan) return NULL;
    plan->owner = plans;
    plan->holders = 1;
    plan->hash = hash;
    plan->size = size;
    memcpy(plan->source, source, size);
    pthread_mutex_init(&plan->compile_lock, NULL);
    LIST_INSERT_HEAD(&plans->buckets[hash % BUCKET_COUNT], plan, in_bucket);
    count(plans, TENON_JIT_PLANS);
    return plan;
}

static void destroy_plan(jit_plans *plans, jit_plan *plan)
{
    LIST_REMOVE(plan, in_bucket);
    atomic_fetch_sub_explicit(&plans->counters[TENON_JIT_PLANS], 1, memory_order_relaxed);
    jit_code_unload(&plan->quick);
    jit_code_unload(&plan->optimized);
    pthread_mutex_destroy(&plan->compile_lock);
    free(plan);
}

static void let_go(jit_plans *plans, jit_plan *plan)
{
    if (--plan->holders > 0) return;
    TAILQ_INSERT_TAIL(&plans->idle, plan, in_queue);
    plans->idle_count++;
    plans->idle_bytes += plan->size;
    while (plans->idle_count > JIT_IDLE_PLANS || plans->idle_bytes > JIT_IDLE_BYTES) {
        jit_plan *oldest = TAILQ_FIRST(&plans->idle);

        leave_idle(plans, oldest);
        destroy_plan(plans, oldest);
    }
}

/* ---- Compiling ---- */

const tenon_routine *jit_plan_quick_routine(const jit_plan *plan)
{
    return plan ? plan->quick.unit : NULL;
}

const tenon_routine *jit_plan_routine(const jit_plan *plan)
{
    return atomic_load_explicit(&plan->routine, memory_order_acquire); /* pairs with publish */
}

static void publish(jit_plan *plan, const tenon_routine *routine)
{
    /* Pairs with jit_plan_routine. */
    atomic_store_explicit(&plan->routine, routine, memory_order_release);
}

static tenon_status optimize(jit_plan *plan, tenon_error *error)
{
    jit_plans *plans = plan->owner;
    bool from_disk;

    TENON_TRY(jit_optimizer_compile(plans->optimizer, plan->source, plans->functions.unit,
                                    &plan->optimized, &from_disk, error));
    count(plans, from_disk ? TENON_JIT_DISK_HITS : TENON_JIT_LLVM_COMPILES);
    publish(plan, plan->optimized.unit);
    return TENON_OK;
}

static tenon_status compile_first(jit_plan *plan, bool heavy, tenon_error *error)
{
    jit_plans *plans = plan->owner;

    if (plans->options.mode == TENON_JIT_LLVM) return optimize(plan, error);
    if (heavy && plans->optimizer) {
        tenon_error failure;

        if (optimize(plan, &failure) == TENON_OK) return TENON_OK;
        give_notice(plans, failure.message);
    }
    TENON_TRY(jit_tcc_compile(plan->source, plans->functions.unit, &plan->quick, error));
    count(plans, TENON_JIT_TCC_COMPILES);
    atomic_store_explicit(&plan->warming, plans->optimizer && !heavy, memory_order_relaxed);
    publish(plan, plan->quick.unit);
    return TENON_OK;
}

tenon_status jit_plan_acquire(jit_plans *plans, const char *source, jit_purpose purpose,
                              jit_plan **plan, tenon_error *error)
{
    size_t size = strlen(source);
    uint64_t hash = text_hash(source);

    pthread_mutex_lock(&plans->lock);
    jit_plan *held = hold_known(plans, source, hash);
    if (held && purpose != JIT_FOR_TEMPLATE) count(plans, TENON_JIT_PLAN_HITS);
    if (!held) held = hold_new(plans, source, size, hash);
    pthread_mutex_unlock(&plans->lock);
    if (!held) return jit_out_of_memory(error);

    pthread_mutex_lock(&held->compile_lock);
    tenon_status status =
        jit_plan_routine(held) ? TENON_OK : compile_first(held, purpose == JIT_FOR_LONG_RUN, error);
    pthread_mutex_unlock(&held->compile_lock);
    if (status == TENON_OK)
        *plan = held;
    else
        jit_plan_release(held);
    return status;
}

void jit_plan_release(jit_plan *plan)
{
    if (!plan) return;
    jit_plans *plans = plan->owner;
    pthread_mutex_lock(&plans->lock);
    let_go(plans, plan);
    pthread_mutex_unlock(&plans->lock);
}

size_t jit_plan_bytes(const jit_plan *plan)
{
    return plan ? plan->size : 0;
}

/* ---- The background thread ---- */

/* Called with the lock, which it gives up meanwhile. */
static void optimize_next(jit_plans *plans)
{
    jit_plan *plan = TAILQ_FIRST(&plans->hot);
    tenon_error failure;

    TAILQ_REMOVE(&plans->hot, plan, in_queue);
    pthread_mutex_unlock(&plans->lock);
    if (optimize(plan, &failure) != TENON_OK) give_notice(plans, failure.message);
    pthread_mutex_lock(&plans->lock);
    let_go(plans, plan);
    plans->unfinished--;
    pthread_cond_broadcast(&plans->changed);
}

static void *work(void *context)
{
    jit_plans *plans = context;

    pthread_mutex_lock(&plans->lock);
    while (!plans->closing) {
        if (TAILQ_EMPTY(&plans->hot))
            pthread_cond_wait(&plans->changed, &plans->lock);
        else
            optimize_next(plans);
    }
    pthread_mutex_unlock(&plans->lock);
    return NULL;
}

/* The host's signals are not for this thread. */
static bool start_worker(jit_plans *plans)
{
    sigset_t all, before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    plans->has_worker = pthread_create(&plans->worker, NULL, work, plans) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return plans->has_worker;
}

/* Plans can get hot far faster than clang compiles them. One that finds the queue full starts over.
 */
static void cool(jit_plan *plan)
{
    atomic_store_explicit(&plan->runs, 0, memory_order_relaxed);
    atomic_store_explicit(&plan->spent_ns, 0, memory_order_relaxed);
    atomic_store_explicit(&plan->warming, true, memory_order_relaxed);
}

static void queue_hot(jit_plan *plan)
{
    jit_plans *plans = plan->owner;

    if (!atomic_exchange_explicit(&plan->warming, false, memory_order_relaxed)) return;
    pthread_mutex_lock(&plans->lock);
    bool working = plans->has_worker || start_worker(plans);
    if (plans->unfinished >= JIT_HOT_PLANS) {
        cool(plan);
    } else if (working) {
        plan->holders++;
        plans->unfinished++;
        TAILQ_INSERT_TAIL(&plans->hot, plan, in_queue);
        pthread_cond_broadcast(&plans->changed);
    }
    pthread_mutex_unlock(&plans->lock);
    if (!working) give_notice(plans, "could not start a thread");
}

void jit_plans_wait(jit_plans *plans)
{
    pthread_mutex_lock(&plans->lock);
    while (plans->unfinished > 0) pthread_cond_wait(&plans->changed, &plans->lock);
    pthread_mutex_unlock(&plans->lock);
}

/* ---- Running ---- */

/* The time, or 0 for a plan whose runs are not measured. */
static uint64_t begin_run(const jit_plan *plan)
{
    return atomic_load_explicit(&plan->warming, memory_order_relaxed) ? jit_now_ns() : 0;
}

static void end_run(jit_plan *plan, uint64_t began_ns)
{
    if (!began_ns) return;
    uint64_t took_ns = jit_now_ns() - began_ns;
    uint64_t runs = atomic_fetch_add_explicit(&plan->runs, 1, memory_order_relaxed) + 1;
    uint64_t before_ns = atomic_fetch_add_explicit(&plan->spent_ns, took_ns, memory_order_relaxed);

    /* One run is no sign of a second. */
    if (runs >= JIT_HOT_RUNS || (runs > 1 && before_ns + took_ns >= JIT_HOT_NS)) queue_hot(plan);
}

static void free_plans(jit_plans *plans);

static void end_loan(void *code)
{
    jit_plan *plan = code;
    jit_plans *plans = plan->owner;

    pthread_mutex_lock(&plans->lock);
    let_go(plans, plan);
    bool last = --plans->loans == 0 && plans->abandoned;
    pthread_mutex_unlock(&plans->lock);
    if (last) free_plans(plans);
}

/* A transaction that checks its reads calls the plan's filters again when it commits. */
static void lend(jit_plan *plan, tenon_connection *conn)
{
    if (!tenon_borrow_code(conn, end_loan, plan)) return;
    pthread_mutex_lock(&plan->owner->lock);
    plan->holders++;
    plan->owner->loans++;
    pthread_mutex_unlock(&plan->owner->lock);
}

typedef struct plan_call {
    tenon_overseer overseer; /* first, so that a pointer to it is one to this */
    jit_plan *plan;
    const tenon_routine *routine;
    tenon_connection *conn;
    const void *arguments;
    tenon_rows *rows;
    uint64_t began_ns;
    tenon_status status;
} plan_call;

static bool oversee(tenon_overseer *overseer)
{
    const plan_call *call = (const plan_call *)overseer;
    jit_plan *plan = call->plan;

    if (jit_plan_routine(plan) != call->routine)
        return !call->routine->writes && !plan->owner->functions.unit;
    if (call->began_ns && jit_now_ns() - call->began_ns >= JIT_LONG_RUN_NS) queue_hot(plan);
    return false;
}

/* A tenon_body. The runtime undoes it and calls it again if it returns TENON_RESTART. */
static tenon_status run_overseen(tenon_connection *conn, const void *context)
{
    plan_call *call = (plan_call *)context;
    tenon_marks marks = {conn->scratch.free, conn->held.free};

    call->routine = jit_plan_routine(call->plan);
    conn->overseer = &call->overseer;
    tenon_status status = call->routine->body(conn, call->arguments);
    conn->overseer = NULL;
    if (conn->failure != TENON_RESTART) return status;

    conn->failure = TENON_OK;
    conn->result = (tenon_rows){0};
    count(call->plan->owner, TENON_JIT_RESTARTS);
    TENON_TRY(tenon_free_except(conn, &marks, NULL, 0));
    return TENON_RESTART;
}

static void call_as_statement(void *context)
{
    plan_call *call = context;
    const tenon_routine *routine = call->routine;

    if (routine == call->plan->quick.unit && call->plan->owner->optimizer)
        call->status = tenon_run(call->conn, routine, run_overseen, call, call->rows);
    else
        call->status = tenon_run(call->conn, routine, routine->body, call->arguments, call->rows);
}

static void call_body(void *context)
{
    plan_call *call = context;

    call->status = call->routine->body(call->conn, call->arguments);
}

static inline tenon_status run(jit_plan *plan, void (*make)(void *call), tenon_connection *conn,
                               const void *arguments, tenon_rows *rows)
{
    plan_call call = {{oversee}, plan, jit_plan_routine(plan), conn,
                      arguments, rows, begin_run(plan),        TENON_OK};

    if (plan->size < HUGE_SOURCE_BYTES)
        make(&call);
    else if (!jit_with_stack(plan->size * STACK_PER_SOURCE_BYTE, make, &call))
        call.status = jit_out_of_memory(tenon_error_of(conn));
    end_run(plan, call.began_ns);
    return call.status;
}

tenon_status jit_plan_run(jit_plan *plan, tenon_connection *conn, const void *arguments,
                          tenon_rows *rows)
{
    tenon_status status = run(plan, call_as_statement, conn, arguments, rows);

    lend(plan, conn);
    return status;
}

tenon_status jit_plan_run_nested(jit_plan *plan, tenon_connection *conn, const void *arguments)
{
    return run(plan, call_body, conn, arguments, NULL);
}

/* ---- Opening and closing ---- */

static tenon_status find_optimizer(jit_plans *plans, tenon_error *error)
{
    tenon_error failure;

    if (plans->options.mode == TENON_JIT_LLVM)
        return jit_optimizer_create(&plans->optimizer, error);
    if (plans->options.mode == TENON_JIT_AUTO &&
        jit_optimizer_create(&plans->optimizer, &failure) != TENON_OK)
        give_notice(plans, failure.message);
    return TENON_OK;
}

tenon_status jit_plans_create(const tenon_jit_options *options, jit_plans **plans,
                              tenon_error *error)
{
    jit_plans *made = calloc(1, sizeof *made);

    if (!made) return jit_out_of_memory(error);
    made->options = *options;
    pthread_mutex_init(&made->lock, NULL);
    pthread_cond_init(&made->changed, NULL);
    TAILQ_INIT(&made->idle);
    TAILQ_INIT(&made->hot);

    tenon_status status = find_optimizer(made, error);
    if (status == TENON_OK)
        *plans = made;
    else
        jit_plans_destroy(made);
    return status;
}

/* clang compiles the schema's C in every mode, so that a view gets the same values on each tier. */
tenon_status jit_plans_link(jit_plans *plans, const char *library, tenon_error *error)
{
    jit_optimizer *optimizer = NULL;
    bool from_disk;
    tenon_error failure;

    if (!plans->options.allow_c)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "the schema has C functions, which run as native code: if you trust "
                               "them, give --allow-c (in tenon_jit_options, allow_c)");
    tenon_status status = jit_optimizer_create(&optimizer, &failure);
    if (status == TENON_OK)
        status = jit_optimizer_compile(optimizer, library, NULL, &plans->functions, &from_disk,
                                       &failure);
    jit_optimizer_destroy(optimizer);
    if (status == TENON_OK) return status;

    /* libclang has accepted the text, so linking failed: the user's mistake, not Tenon's. */
    if (status == TENON_INTERNAL_ERROR) status = TENON_INVALID_OBJECT_DEFINITION;
    return tenon_error_set(error, status, "could not load the schema's C functions: %s",
                           failure.message);
}

static void stop_worker(jit_plans *plans)
{
    pthread_mutex_lock(&plans->lock);
    plans->closing = true;
    pthread_cond_broadcast(&plans->changed);
    pthread_mutex_unlock(&plans->lock);
    /* The compile that this cuts short will fail, which deserves no notice. */
    atomic_store_explicit(&plans->noticed, true, memory_order_relaxed);
    jit_optimizer_stop(plans->optimizer);
    pthread_join(plans->worker, NULL);
}

static void free_plans(jit_plans *plans)
{
    for (size_t i = 0; i < BUCKET_COUNT; i++)
        for (jit_plan *plan = LIST_FIRST(&plans->buckets[i]), *next; plan; plan = next) {
            next = LIST_NEXT(plan, in_bucket);
            destroy_plan(plans, plan);
        }
    jit_code_unload(&plans->functions);
    jit_optimizer_destroy(plans->optimizer);
    pthread_cond_destroy(&plans->changed);
    pthread_mutex_destroy(&plans->lock);
    free(plans);
}

void jit_plans_destroy(jit_plans *plans)
{
    if (!plans) return;
    if (plans->has_worker) stop_worker(plans);
    pthread_mutex_lock(&plans->lock);
    bool lent = plans->abandoned = plans->loans > 0;
    pthread_mutex_unlock(&plans->lock);
    if (!lent) free_plans(plans);
}
