/* The routines that the runtime calls in a version's program. Each is compiled on first use. */
#include "compiler/parse/path.h"
#include "compiler/revision.h"
#include "jit/base/job.h"
#include "jit/schema/needs.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/nested.h>
#include <tenon/session.h>
#include <tenon/state.h>

/* Stands in a slot for a routine that has nothing to do. */
static char nothing;
#define NOTHING ((jit_plan *)(void *)&nothing)

typedef struct service_request {
    const jit_version *version;
    compiler_service service;
    size_t relation; /* whose deferred keys or triggers alone it is for; or PLAN_NONE */
    const char *search_path;
    jit_plan *plan;
} service_request;

static const char *source_of(arena *memory, const jit_schema *schema,
                             const service_request *request)
{
    const compiler_unit *unit =
        compiler_service_unit(memory, schema->planned, request->service, request->search_path);

    return unit ? unit->source : NULL;
}

static const char *write_for_table(arena *memory, const service_request *request)
{
    const schema_entry *owner = jit_version_owner(request->version, request->relation);

    if (!owner) return NULL; /* the transaction has dropped it */
    const char *table = owner->piece.declared.name->text;
    sql_text named = {table, strlen(table), .search_path = request->search_path};
    const jit_schema *schema = needs_schema(memory, request->version, &named);

    return request->service == SERVICE_CHECK_DEFERRED
               ? compiler_deferred_checks(memory, schema->planned, request->relation)
               : source_of(memory, schema, request);
}

static const char *write_service(arena *memory, const service_request *request)
{
    const jit_schema *schema = jit_version_schema(request->version);

    if (!schema) arena_run_out(memory);
    return source_of(memory, schema, request);
}

static tenon_status compile_service(void *context, diagnostics *found, tenon_error *error)
{
    service_request *request = context;
    const char *source = request->relation == PLAN_NONE ? write_service(found->memory, request)
                                                        : write_for_table(found->memory, request);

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

/* What a trigger's function names depends on the search path of the session that commits. */
typedef struct trigger_service {
    struct trigger_service *next;
    _Atomic(jit_plan *) plan;
    size_t relation;
    char search_path[];
} trigger_service;

/* Threads that race may each add one, which does no harm. */
static trigger_service *trigger_service_of(jit_version *version, size_t relation, const char *path)
{
    /* Pairs with the exchange below. */
    trigger_service *first =
        atomic_load_explicit(&version->deferred_triggers, memory_order_acquire);

    for (trigger_service *known = first; known; known = known->next)
        if (known->relation == relation && strcmp(known->search_path, path) == 0) return known;
    trigger_service *made = calloc(1, sizeof *made + strlen(path) + 1);

    if (!made) return NULL;
    made->next = first;
    made->relation = relation;
    memcpy(made->search_path, path, strlen(path) + 1);
    while (!atomic_compare_exchange_weak_explicit(&version->deferred_triggers, &made->next, made,
                                                  memory_order_acq_rel, memory_order_acquire)) {
    }
    return made;
}

static tenon_status fire_deferred(tenon_connection *conn, const void *arguments)
{
    const tenon_deferred_event *event = arguments;
    jit_version *version = (jit_version *)tenon_program_of(conn);
    service_request request = {version, SERVICE_FIRE_DEFERRED, conn->writes[event->at].relation,
                               .search_path = tenon_search_path(conn)};
    trigger_service *service = trigger_service_of(
        version, request.relation, request.search_path ? request.search_path : SQL_DEFAULT_PATH);

    if (!service) return jit_out_of_memory(tenon_error_of(conn));
    return serve_from(&service->plan, request, conn, arguments);
}

static tenon_status project_view(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_PROJECT_VIEW, arguments);
}

static tenon_status compute_hidden(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_COMPUTE_HIDDEN, arguments);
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
    own->compute_hidden = compute_hidden;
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
    trigger_service *next = atomic_load_explicit(&version->deferred_triggers, memory_order_relaxed);

    for (trigger_service *service = next; service; service = next) {
        next = service->next;
        release(atomic_load_explicit(&service->plan, memory_order_relaxed));
        free(service);
    }
}
