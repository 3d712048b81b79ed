/*
 * A program made by the JIT is the descriptors' unit, compiled by TinyCC and copied, with routines
 * for the runtime to call that are compiled on first use.
 */
#include "jit/api/jit.h"

#include <stdatomic.h>

typedef struct service_request {
    tenon_jit *jit;
    compiler_service service;
    jit_plan *plan; /* stays NULL if the service has nothing to do */
} service_request;

static tenon_status compile_service(void *context, diagnostics *found, tenon_error *error)
{
    service_request *request = context;
    const compiler_unit *unit =
        compiler_service_unit(found->memory, request->jit->schema.planned, request->service);

    if (!unit) return TENON_OK;
    return jit_plan_acquire(request->jit->plans, unit->source, JIT_FOR_RUNS, &request->plan, error);
}

static tenon_status serve(tenon_connection *conn, compiler_service service, const void *arguments)
{
    tenon_jit *jit =
        (tenon_jit *)((uintptr_t)tenon_program_of(conn) - offsetof(tenon_jit, own_program));
    _Atomic(jit_plan *) *slot = &jit->services[service];
    /* Pairs with the exchange below. */
    service_request request = {jit, service, atomic_load_explicit(slot, memory_order_acquire)};

    if (!request.plan) {
        TENON_TRY(jit_run_job(NULL, compile_service, &request, tenon_error_of(conn), NULL));
        if (!request.plan) return TENON_OK;
        /* Threads that race here hold the same plan. Pairs with the load above. */
        jit_plan_release(atomic_exchange_explicit(slot, request.plan, memory_order_acq_rel));
    }
    return jit_plan_run_nested(request.plan, conn, arguments);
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

static tenon_status project_view(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_PROJECT_VIEW, arguments);
}

static tenon_status verify(tenon_connection *conn, const void *arguments)
{
    return serve(conn, SERVICE_VERIFY, arguments);
}

tenon_status jit_make_program(void *context, diagnostics *found, tenon_error *error)
{
    tenon_jit *jit = context;
    const compiler_unit *unit = compiler_descriptors(found->memory, jit->schema.planned);

    TENON_TRY(jit_tcc_compile(unit->source, NULL, &jit->descriptors, error));
    jit->own_program = *(const tenon_program *)jit->descriptors.unit;
    jit->own_program.fill_views = fill_views;
    if (jit->schema.model->views.count) jit->own_program.keep_views = keep_views;
    jit->own_program.check_deferred = jit->schema.model->deferrable_count ? check_deferred : NULL;
    jit->own_program.verify = verify;
    jit->own_program.project_view = project_view;
    jit->program = &jit->own_program;
    return TENON_OK;
}
