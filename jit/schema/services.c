/* The routines that the runtime calls in a version's program. Each is compiled on first use. */
#include "compiler/revision.h"
#include "jit/base/job.h"
#include "jit/schema/needs.h"

#include <stdatomic.h>
#include <string.h>
#include <tenon/state.h>

/* Stands in a slot for a routine that has nothing to do. */
static char nothing;
#define NOTHING ((jit_plan *)(void *)&nothing)

typedef struct service_request {
    const jit_version *version;
    compiler_service service;
    size_t relation; /* whose deferred keys alone it is to check; or PLAN_NONE */
    jit_plan *plan;
} service_request;

static const char *write_deferred_checks(arena *memory, const service_request *request)
{
    const schema_entry *owner = jit_version_owner(request->version, request->relation);

    if (!owner) return NULL; /* the transaction has dropped it */
    const char *table = owner->piece.declared.name->text;
    const jit_schema *schema =
        needs_schema(memory, request->version, &(sql_text){.text = table, .size = strlen(table)});

    return compiler_deferred_checks(memory, schema->planned, request->relation);
}

static const char *write_service(arena *memory, const service_request *request)
{
    const jit_schema *schema = jit_version_schema(request->version);

    if (!schema) arena_run_out(memory);
    const compiler_unit *unit = compiler_service_unit(memory, schema->planned, request->service);

    return unit ? unit->source : NULL;
}

static tenon_status compile_service(void *context, diagnostics *found, tenon_error *error)
{
    service_request *request = context;
    const char *source = request->relation == PLAN_NONE
                             ? write_service(found->memory, request)
                             : write_deferred_checks(found->memory, request);

    request->plan = NOTHING;
    if (!source) return TENON_OK;
    return jit_plan_acquire(request->version->plans, source, JIT_FOR_RUNS, &request->plan, error);
}

static void release(jit_plan *plan)
{
    if (plan != NOTHING) jit_plan_release(plan);
}

static tenon_status serve_from(_Atomic(jit_plan *) *slot, service_request request,
                               tenon_connection *conn, const void *arguments)
{
    /* Pairs with the exchange below. */
    request.plan = atomic_load_explicit(slot, memory_order_acquire);
    if (!request.plan) {
        TENON_TRY(jit_run_job(NULL, compile_service, &request, tenon_error_of(conn), NULL));
        /* Threads that race here hold the same plan. Pairs with the load above. */
        release(atomic_exchange_explicit(slot, request.plan, memory_order_acq_rel));
    }
    return request.plan == NOTHING ? TENON_OK : jit_plan_run_nested(request.plan, conn, arguments);
}

static tenon_status serve(tenon_connection *conn, compiler_service service, const void *arguments)
{
    jit_version *version = (jit_version *)tenon_program_of(conn);

    return serve_from(&version->services[service],
                      (service_request){version, service, .relation = PLAN_NONE}, conn, arguments);
}

static tenon_status fill_views(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_FILL_VIEWS, arguments);
}

static tenon_status keep_views(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_KEEP_VIEWS, arguments);
}

static tenon_status check_deferred(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_CHECK_DEFERRED, arguments);
}

static tenon_status fire_deferred(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_FIRE_DEFERRED, arguments);
}

static tenon_status project_view(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_PROJECT_VIEW, arguments);
}

static tenon_status verify(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_VERIFY, arguments);
}

/*
 * A schema that changes often cannot compile the checks of all its keys each time, so it has a
 * routine for each table. Each pass over the writes finds the next greater id among them.
 */
static tenon_status check_each_table(tenon_connection *conn, const void *arguments)
{
    const jit_version *version = (const jit_version *)tenon_program_of(conn);
    size_t start = arguments ? *(const size_t *)arguments : 0;

    for (size_t least = 0, id;; least = id + 1) {
        id = version->id_limit;
        for (size_t at = start; at < conn->write_count && id > least; at++)
            if (conn->writes[at].version && conn->writes[at].relation >= least &&
                conn->writes[at].relation < id)
                id = conn->writes[at].relation;
        if (id == version->id_limit) return TENON_OK;
        TENON_TRY(serve_from(&version->deferred_checks[id],
                             (service_request){version, SERVICE_CHECK_DEFERRED, .relation = id},
                             conn, arguments));
    }
}

void version_add_routines(jit_version *version, jit_plans *plans, _Atomic(tenon_keeper *) *keeper)
{
    tenon_program *own = &version->own;
    bool has_views = roster_first(version->entries, (roster_heading){ROSTER_KINDS, DECLARED_VIEW});
    bool has_timings = roster_last(version->entries, ROSTER_TIMINGS);

    own->fill_views = fill_views;
    own->keep_views = has_views ? keep_views : NULL;
    own->check_deferred = version->deferred_checks ? check_each_table
                          : has_timings            ? check_deferred
                                                   : NULL;
    own->fire_deferred = fire_deferred;
    own->verify = verify;
    own->project_view = project_view;
    own->keeper = keeper;
    version->plans = plans;
    version->program = own;
}

void version_release_routines(jit_version *version)
{
    for (size_t i = 0; i < JIT_SERVICE_COUNT; i++)
        release(atomic_load_explicit(&version->services[i], memory_order_relaxed));
    for (size_t id = 0; version->deferred_checks && id < version->id_limit; id++)
        release(atomic_load_explicit(&version->deferred_checks[id], memory_order_relaxed));
}
