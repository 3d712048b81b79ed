/* An actor's subscription, which notes all that it is told. */
#include "tests/simulator/world.h"

#include "tests/simulator/memory.h"
#include "tests/simulator/report.h"
#include "tests/simulator/scheduler.h"
#include "tests/support/disk.h"

#include <inttypes.h>

enum { SLOW_CALLBACK_NS = 200000, INLINED_PERCENT = 60, CROWDED_PERCENT = 15, CROWD = 9 };

static row_list rows_of(const history *past, const tenon_notification *news,
                        const tenon_value *values, size_t count)
{
    row_list rows = {0};

    for (size_t i = 0; i < count; i++) {
        row read = {0};

        for (column place = ID; place < COLUMNS; place++)
            read.cells[place] = values_cell(past->model->schema, news->columns[place].type,
                                            values[i * news->column_count + place]);
        LIST_PUSH(past->memory, rows, read);
    }
    return rows;
}

static void take(subscriber *self, const tenon_notification *news)
{
    history *past = self->history;

    if (news->kind == TENON_NOTIFY_FAILED) {
        report_trace("     subscriber %" PRIu64 " fails: %s", self->began, news->error->message);
        /* A column that DDL has added may be dropped or retyped. */
        bool lost_column =
            news->column_count > COLUMNS && (news->error->status == TENON_UNDEFINED_COLUMN ||
                                             news->error->status == TENON_FEATURE_NOT_SUPPORTED);

        REQUIRE(lost_column || (news->error->status == TENON_OUT_OF_MEMORY ? memory_refusals()
                                                                           : disk_has_faulted()),
                "a subscriber got %s without a cause", news->error->name);
        self->failed = true;
        return;
    }
    notice told = {news->kind, news->clock, rows_of(past, news, news->removed, news->removed_count),
                   rows_of(past, news, news->added, news->added_count)};

    LIST_PUSH(past->memory, self->notices, told);
    report->counts[COUNT_NOTIFICATIONS]++;
    report->counts[COUNT_RESTARTS] += news->kind == TENON_NOTIFY_RESTART;
    if (report_is_tracing)
        report_trace("     subscriber %" PRIu64 " loses %s and gains %s", self->began,
                     news->kind == TENON_NOTIFY_CHANGE ? rows_text(past->memory, told.removed)
                                                       : "all",
                     rows_text(past->memory, told.added));
}

static void take_slowly(void *context, const tenon_notification *news)
{
    take(context, news);
    if (scheduler_chance(20)) scheduler_sleep(SLOW_CALLBACK_NS);
}

/* The same read with its view written out, so that the subscription itself must maintain that. */
static const statement *inlined(const world *all, const statement *query)
{
    schema scratch = *all->schema;
    statement *copy = arena_copy(all->memory, query, sizeof *query);
    relation *source = arena_copy(all->memory, query->source, sizeof *source);

    scratch.memory = all->memory;
    source->name = NULL;
    copy->source = source;
    copy->parameters = (size_list){0};
    schema_write_statement(&scratch, copy);
    return copy;
}

static tenon_status subscribe(const world *all, const statement *query,
                              const tenon_value *arguments, const tenon_subscribe_options *options,
                              tenon_subscription **made, tenon_error *error)
{
    if (query->search == SEARCH_ALL && query->source->name)
        return tenon_subscribe(all->db, query->source->name, options, made, error);
    return tenon_jit_subscribe(all->schema->jit, all->db, query->text, arguments,
                               query->parameters.count, options, made, error);
}

void subscriber_start(actor *self, const step *next)
{
    world *all = self->world;
    const statement *query = next->statement;
    subscriber *made = ARENA_NEW(all->memory, subscriber);
    tenon_subscribe_options options = {.notify = next->other ? take_slowly : NULL,
                                       .context = made,
                                       .backlog_rows = (uint64_t)next->number};
    event *call = call_begin(self, next);
    tenon_value arguments[ARGUMENTS];
    tenon_error error;

    *made = (subscriber){.step = next, .history = &all->history, .began = call->began};
    values_of_step(all, next, arguments);
    if (query->source->shape != SHAPE_TABLE && scheduler_chance(INLINED_PERCENT))
        query = inlined(all, query);
    tenon_status status = subscribe(all, query, arguments, &options, &made->subscription, &error);

    call_end(self, call, status, &error);
    if (status != TENON_OK) return;
    LIST_PUSH(all->memory, all->history.subscribers, made);
    self->subscriber = made;

    /* Others who share its plan, and never ask for news, leave that to a worker. */
    options.notify = NULL;
    for (size_t i = scheduler_chance(CROWDED_PERCENT) ? CROWD : 0; i > 0; i--) {
        tenon_subscription *other;

        if (subscribe(all, query, arguments, &options, &other, NULL) == TENON_OK)
            LIST_PUSH(all->memory, made->crowd, other);
    }
}

void subscriber_poll(subscriber *self)
{
    const tenon_notification *news;

    while (!self->failed && (news = tenon_subscription_next(self->subscription, 0)))
        take(self, news);
}

void subscriber_stop(subscriber *self)
{
    tenon_unsubscribe(self->subscription);
    while (self->crowd.count) tenon_unsubscribe(self->crowd.items[--self->crowd.count]);
    self->subscription = NULL;
}
