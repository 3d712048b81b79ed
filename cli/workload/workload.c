#include "cli/workload/workload.h"

#include "cli/base/engine.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct shared_state {
    const workload_plan *plan;
    tenon_jit_statement **calls; /* one for each entry of the mix */
    uint64_t deadline_ns;
    atomic_bool failed;
} shared_state;

typedef struct number_text {
    char bytes[32];
} number_text;

typedef struct worker {
    shared_state *shared;
    pthread_t thread;
    tenon_connection *conn;
    dsl_driver *driver;
    workload_figures figures;

    /* A call's arguments, then their rows; and beside each, room to write a number. */
    tenon_value *values;
    number_text *numbers;
    size_t value_capacity, number_capacity;
} worker;

/* ---- From Lua's values to the parameters' types ---- */

static tenon_text write_scalar(const dsl_value *given, number_text *room)
{
    int size;

    if (given->kind == DSL_TEXT) return (tenon_text){given->as.text.data, given->as.text.size};
    if (given->kind == DSL_BOOLEAN)
        size = snprintf(room->bytes, sizeof *room, given->as.boolean ? "true" : "false");
    else if (given->kind == DSL_INTEGER)
        size = snprintf(room->bytes, sizeof *room, "%" PRId64, given->as.integer);
    else if (given->as.number > -0x1p63 && given->as.number < 0x1p63 &&
             given->as.number == (double)(int64_t)given->as.number)
        size = snprintf(room->bytes, sizeof *room, "%.0f", given->as.number);
    else
        size = snprintf(room->bytes, sizeof *room, "%.15g", given->as.number);
    return (tenon_text){room->bytes, (size_t)size};
}

/* What does not have the type already is read as SQL would read its text. */
static tenon_status convert_scalar(worker *self, size_t slot, const dsl_value *given,
                                   const tenon_jit_column *column, tenon_error *error)
{
    tenon_value *value = &self->values[slot];
    data_type type = jit_data_type(column->type);

    *value = (tenon_value){.null = given->kind == DSL_NULL};
    if (value->null) return TENON_OK;
    if (given->kind == DSL_INTEGER && type_is_integer(type)) {
        value->as.integer = given->as.integer;
    } else if (given->kind == DSL_NUMBER && type_is_float(type)) {
        value->as.real = given->as.number;
    } else if (type_is_bytes(type)) {
        value->as.text = write_scalar(given, &self->numbers[slot]);
    } else if (tenon_value_parse(column->type, write_scalar(given, &self->numbers[slot]), NULL,
                                 value, error) != TENON_OK) {
        snprintf(error->detail, sizeof error->detail, "in argument \"%s\"", column->name);
        return error->status;
    }
    return TENON_OK;
}

static void reserve_values(worker *self, const tenon_jit_statement *call, const dsl_value *given)
{
    size_t count = tenon_jit_parameter_count(call), total = count;

    for (size_t i = 0; i < count; i++)
        if (given[i].kind == DSL_ROWS)
            total += given[i].as.rows.count * tenon_jit_parameter(call, i)->field_count;
    self->values = cli_reserve(self->values, &self->value_capacity, total, sizeof(tenon_value));
    self->numbers = cli_reserve(self->numbers, &self->number_capacity, total, sizeof(number_text));
}

static tenon_status convert_arguments(worker *self, const tenon_jit_statement *call,
                                      const dsl_value *given, tenon_error *error)
{
    size_t count = tenon_jit_parameter_count(call), slot = count;

    reserve_values(self, call, given);
    for (size_t i = 0; i < count; i++) {
        const tenon_jit_column *parameter = tenon_jit_parameter(call, i);

        if (given[i].kind != DSL_ROWS) {
            TENON_TRY(convert_scalar(self, i, &given[i], parameter, error));
            continue;
        }
        const dsl_value *next = given[i].as.rows.values;
        self->values[i] = (tenon_value){.as.rows = {&self->values[slot], given[i].as.rows.count}};
        for (size_t row = 0; row < given[i].as.rows.count; row++)
            for (size_t field = 0; field < parameter->field_count; field++)
                TENON_TRY(
                    convert_scalar(self, slot++, next++, tenon_jit_field(parameter, field), error));
    }
    return TENON_OK;
}

/* ---- A thread ---- */

/* Stops every thread, and returns true to the first that asks, which then says why. */
static bool fails_first(shared_state *shared)
{
    return !atomic_exchange_explicit(&shared->failed, true, memory_order_relaxed);
}

static void fail_call(worker *self, const dsl_call *call, const tenon_error *error)
{
    if (!fails_first(self->shared)) return;
    position at = self->shared->plan->workload->mix.items[call->entry].call.at;
    size_t line, column;

    if (at.file) {
        position_locate(at, &line, &column);
        fprintf(cli_errors(), "%s:%zu:%zu: ", at.file->path, line, column);
    }
    fprintf(cli_errors(), "error: the workload cannot call \"%s\"\n", call->procedure->name.text);
    cli_print_error(stderr, error);
}

/* An error of these classes is no outcome of the workload: the engine cannot go on. */
static bool is_fatal(tenon_status status)
{
    const char *sqlstate = tenon_status_sqlstate(status);

    return !strncmp(sqlstate, "XX", 2) || !strncmp(sqlstate, "53", 2) ||
           !strncmp(sqlstate, "58", 2) || !strncmp(sqlstate, "0A", 2) ||
           !strncmp(sqlstate, "08", 2);
}

/* Returns false when the thread should stop. */
static bool make_call(worker *self)
{
    shared_state *shared = self->shared;
    tenon_error error;
    dsl_call call;

    if (!dsl_driver_next(self->driver, &call)) {
        if (fails_first(shared)) fputs(dsl_driver_error(self->driver), cli_errors());
        return false;
    }
    const tenon_jit_statement *statement = shared->calls[call.entry];
    if (convert_arguments(self, statement, call.arguments, &error) != TENON_OK) {
        fail_call(self, &call, &error);
        return false;
    }

    uint64_t began_ns = jit_now_ns();
    tenon_status status = tenon_jit_execute(statement, self->conn, self->values,
                                            tenon_jit_parameter_count(statement), NULL);
    uint64_t ended_ns = jit_now_ns();

    histogram_add(&self->figures.latencies[call.entry], ended_ns - began_ns);
    self->figures.outcomes[status]++;
    if (status != TENON_OK && is_fatal(status))
        fail_call(self, &call, tenon_last_error(self->conn));
    return ended_ns < shared->deadline_ns &&
           !atomic_load_explicit(&shared->failed, memory_order_relaxed);
}

static void *work(void *context)
{
    while (make_call(context)) {
    }
    return NULL;
}

/* ---- The whole run ---- */

static bool open_worker(worker *self, shared_state *shared, size_t number)
{
    const workload_plan *plan = shared->plan;

    self->shared = shared;
    self->figures.latencies = cli_allocate(plan->workload->mix.count, sizeof(histogram));
    self->driver = dsl_driver_create(plan->workload, number, plan->threads, plan->seed);
    if (!self->driver) cli_out_of_memory();
    self->conn = engine_connect(plan->db);
    return self->conn;
}

static void close_worker(worker *self, workload_figures *figures)
{
    for (size_t i = 0; i < self->shared->plan->workload->mix.count; i++)
        histogram_merge(&figures->latencies[i], &self->figures.latencies[i]);
    for (tenon_status status = 0; self->conn && status < WORKLOAD_STATUSES; status++) {
        figures->outcomes[status] += self->figures.outcomes[status];
        if (tenon_retryable(status))
            figures->aborts[status] += tenon_abort_count(self->conn, status);
    }
    tenon_disconnect(self->conn);
    dsl_driver_destroy(self->driver);
    free(self->figures.latencies);
    free(self->values);
    free(self->numbers);
}

static uint64_t run_threads(shared_state *shared, worker *workers)
{
    uint64_t began_ns = jit_now_ns();
    size_t started = 0;

    shared->deadline_ns = began_ns + (uint64_t)(shared->plan->seconds * 1e9);
    for (; started < shared->plan->threads; started++) {
        int failure = pthread_create(&workers[started].thread, NULL, work, &workers[started]);

        if (!failure) continue;
        if (fails_first(shared)) cli_complain("could not start a thread: %s", strerror(failure));
        break;
    }
    while (started > 0) pthread_join(workers[--started].thread, NULL);
    return jit_now_ns() - began_ns;
}

static bool prepare_calls(shared_state *shared)
{
    tenon_error error;

    LIST_EACH (entry, shared->plan->workload->mix)
        if (tenon_jit_prepare_call(shared->plan->jit, entry.procedure->name.text,
                                   &shared->calls[entry_at], &error) != TENON_OK)
            return cli_succeeded(error.status, &error, NULL);
    return true;
}

bool workload_run(const workload_plan *plan, workload_figures *figures)
{
    size_t entries = plan->workload->mix.count, opened = 0;
    shared_state shared = {.plan = plan,
                           .calls = cli_allocate(entries, sizeof(tenon_jit_statement *))};
    worker *workers = cli_allocate(plan->threads, sizeof *workers);
    bool ready = prepare_calls(&shared);

    for (; ready && opened < plan->threads; opened++)
        ready = open_worker(&workers[opened], &shared, opened);
    if (ready) figures->elapsed_ns = run_threads(&shared, workers);
    for (size_t i = 0; i < opened; i++) close_worker(&workers[i], figures);
    for (size_t i = 0; i < entries; i++) tenon_jit_statement_free(shared.calls[i]);
    free(shared.calls);
    free(workers);
    return ready && !atomic_load_explicit(&shared.failed, memory_order_relaxed);
}
