/* Performing steps, and writing down what comes of them. */
#include "tests/simulator/world.h"

#include "runtime/mvcc/state/database.h"
#include "tests/simulator/memory.h"
#include "tests/simulator/report.h"
#include "tests/simulator/scheduler.h"
#include "tests/support/disk.h"

#include <inttypes.h>
#include <tenon/sample.h>
#include <tenon/state.h>

enum { LEVEL_BITS = 0xf, NS_PER_US = 1000 };

static void end_call(actor *self, event *call, tenon_status status)
{
    call_end(self, call, status, tenon_last_error(self->conn));
}

static void promise_earlier_commits(actor *self, uint64_t tick)
{
    history *past = &self->world->history;

    if (past->durable_before < tick) past->durable_before = tick;
}

/* ---- Transactions ---- */

static void open_transaction(actor *self, const event *call, int mode)
{
    world *all = self->world;
    transaction *made = self->open = ARENA_NEW(all->memory, transaction);

    made->level = mode & LEVEL_BITS;
    made->read_only = mode & TENON_READ_ONLY;
    made->began = call->began;
    made->ending = made->ended = made->committed = made->finishing = made->finished = NEVER;
    made->refusals = memory_refusals();
    self->savepoints.count = 0;
    LIST_PUSH(all->memory, all->history.transactions, made);
}

static transaction *close_transaction(actor *self, const event *call)
{
    transaction *closed = self->open;

    closed->ending = call->began;
    closed->ended = call->ended;
    closed->outcome = call->status;
    closed->last_snapshot = self->conn->snapshot;
    self->open = NULL;
    return closed;
}

static void note_commit(actor *self, const event *call)
{
    const tenon_options *options = &self->world->plan->options;
    transaction *closed = close_transaction(self, call);

    closed->stamp = self->stamp;
    if (call->status == TENON_OK || closed->stamp) closed->committed = call->ended;
    closed->acknowledged =
        call->status == TENON_OK && options->durability == TENON_DURABILITY_SYNC && !self->defers;
    if (closed->acknowledged) promise_earlier_commits(self, closed->began);
}

static void note_event(actor *self, event *call)
{
    if (tenon_retryable(call->status)) {
        close_transaction(self, call);
        tenon_rollback(self->conn);
    } else {
        LIST_PUSH(self->world->memory, self->open->events, call);
    }
}

static void begin(actor *self, const step *next)
{
    event *call = call_begin(self, next);

    open_transaction(self, call, next->number);
    end_call(self, call, tenon_begin(self->conn, next->number));
    /* Taking up a changed schema needs memory. */
    self->open->snapshot = call->status == TENON_OK ? self->conn->snapshot : NEVER;
    if (call->status != TENON_OK) close_transaction(self, call);
}

static void commit(actor *self, const step *next)
{
    event *call = call_begin(self, next);

    end_call(self, call, tenon_commit(self->conn));
    note_commit(self, call);
}

static void roll_back(actor *self, const step *next)
{
    event *call = call_begin(self, next);

    end_call(self, call, tenon_rollback(self->conn));
    close_transaction(self, call);
}

/* A change of schema may give a later snapshot to a transaction that has read nothing. */
static void note_renewed_snapshot(actor *self)
{
    if (!self->world->has_changed_schema || self->open->level <= TENON_READ_COMMITTED) return;
    LIST_EACH (call, self->open->events)
        if (call->step->kind == STEP_STATEMENT && call->status == TENON_OK) return;
    self->open->snapshot = self->conn->snapshot;
}

static void run_statement(actor *self, const step *next)
{
    int mode = tenon_transaction_mode(self->conn);
    bool one_snapshot = (mode & LEVEL_BITS) > TENON_READ_COMMITTED;

    /* The model takes one snapshot for each call, and the engine one for each of its steps. */
    if (next->statement->verb == VERB_CALL && !one_snapshot) return;
    event *call = call_begin(self, next);
    if (self->open) {
        call_execute(self, call);
        note_renewed_snapshot(self);
        if (one_snapshot) call->snapshot = self->open->snapshot;
        note_event(self, call);
        return;
    }
    open_transaction(self, call, mode);
    call_execute(self, call);
    self->open->implicit = true;
    self->open->snapshot = call->status == TENON_OUT_OF_MEMORY ? NEVER : call->snapshot;
    LIST_PUSH(self->world->memory, self->open->events, call);
    note_commit(self, call);
}

static void audit(actor *self, const step *next)
{
    LIST_EACH (query, self->world->schema->audits) {
        step *read = arena_copy(self->world->memory, next, sizeof *next);

        read->kind = STEP_STATEMENT;
        read->statement = query;
        run_statement(self, read);
    }
}

static void take_lock(actor *self, const step *next)
{
    event *call = call_begin(self, next);

    end_call(self, call, tenon_lock_table(self->conn, next->statement->target->name, next->number));
    report->counts[COUNT_LOCKS] += call->status == TENON_OK;
    note_event(self, call);
}

static void change_schema(actor *self, const step *next)
{
    world *all = self->world;
    bool is_alone = !self->open;
    event *call = call_begin(self, next);

    if (is_alone) open_transaction(self, call, tenon_transaction_mode(self->conn));
    self->open->changes_schema = all->has_changed_schema = true;
    end_call(self, call,
             tenon_jit_query(all->schema->jit, self->conn, changes_text(all->memory, next), NULL, 0,
                             NULL));
    report->counts[COUNT_SCHEMA_CHANGES] += call->status == TENON_OK;
    if (!is_alone) {
        note_renewed_snapshot(self);
        note_event(self, call);
        return;
    }
    self->open->snapshot = NEVER;
    self->open->implicit = true;
    note_commit(self, call);
}

/* ---- Savepoints ---- */

static const char *savepoint_name(const step *next)
{
    return next->number ? "one" : "zero";
}

static void set_savepoint(actor *self, const step *next)
{
    event *call = call_begin(self, next);

    end_call(self, call, tenon_savepoint(self->conn, savepoint_name(next)));
    if (call->status == TENON_OK)
        LIST_PUSH(self->world->memory, self->savepoints, self->open->events.count);
    note_event(self, call);
}

static void use_savepoint(actor *self, const step *next)
{
    size_t depth = self->savepoints.count;
    bool releases = next->kind == STEP_RELEASE;

    while (depth && self->open->events.items[self->savepoints.items[depth - 1]]->step->number !=
                        next->number)
        depth--;
    if (!depth) return;
    event *call = call_begin(self, next);
    call->savepoint = self->savepoints.items[depth - 1];
    end_call(
        self, call,
        (releases ? tenon_release_savepoint : tenon_rollback_to)(self->conn, savepoint_name(next)));
    self->savepoints.count = depth - releases;
    report->counts[COUNT_ROLLBACKS_TO] += !releases;
    note_event(self, call);
}

/* ---- Two-phase commit ---- */

static void prepare(actor *self, const step *next)
{
    event *call = call_begin(self, next);
    const char *id = arena_format(self->world->memory, "%" PRIu64, self->open->began);
    bool read_only;

    self->open->held_reads = true;
    end_call(self, call, tenon_prepare_transaction(self->conn, id, &read_only));
    if (read_only) {
        note_commit(self, call);
        return;
    }
    transaction *closed = close_transaction(self, call);
    if (call->status != TENON_OK && call->status != TENON_TRANSACTION_RESOLUTION_UNKNOWN) return;
    closed->id = id;
    closed->in_doubt = true;
    if (call->status == TENON_OK) promise_earlier_commits(self, call->began);
    report->counts[COUNT_PREPARED]++;
    scheduler_wake(&self->world->running);
}

static void finish_prepared(actor *self, const step *next)
{
    transaction_list doubts = {0};

    LIST_EACH (other, self->world->history.transactions)
        if (other->in_doubt) LIST_PUSH(self->world->memory, doubts, other);
    if (!doubts.count) return;
    transaction *subject = doubts.items[(size_t)next->number % doubts.count];
    event *call = call_begin(self, next);
    bool is_first = subject->finishing == NEVER;

    report_trace("     %c: of transaction %s", 'a' + self->number, subject->id);
    if (is_first) subject->finishing = call->began;
    uint64_t attempt = ++subject->attempts;
    end_call(self, call,
             (next->kind == STEP_COMMIT_PREPARED ? tenon_commit_prepared : tenon_rollback_prepared)(
                 self->conn, subject->id));
    if (self->stamp) {
        subject->stamp = self->stamp;
        subject->committed = call->ended;
    }
    if (call->status == TENON_UNDEFINED_OBJECT)
        REQUIRE(!is_first || subject->attempts > attempt, "transaction '%s' is gone", subject->id);
    else if (call->status != TENON_OK && call->status != TENON_TRANSACTION_RESOLUTION_UNKNOWN)
        return;
    else
        subject->may_vanish = true;
    subject->in_doubt = false;
    if (call->status == TENON_TRANSACTION_RESOLUTION_UNKNOWN) return;
    if (call->status == TENON_OK && next->kind == STEP_COMMIT_PREPARED)
        subject->committed = call->ended;
    if (subject->finished == NEVER) subject->finished = call->ended;
    promise_earlier_commits(self, call->began);
}

/* ---- Connections ---- */

static void count_wait(void *context)
{
    (void)context;
    report->counts[COUNT_WAITS]++;
}

void actor_connect(actor *self)
{
    tenon_connection *conn;

    for (uint64_t refusals = memory_refusals(); tenon_connect(self->world->db, &conn) != TENON_OK;
         refusals = memory_refusals())
        REQUIRE(memory_refusals() > refusals, "connecting fails without a cause");
    tenon_on_wait(conn, count_wait, NULL);
    tenon_set_name(conn, (char[]){(char)('a' + self->number), '\0'});
    self->conn = conn;
    self->defers = self->has_timeout = false;
}

void actor_disconnect(actor *self)
{
    tenon_connection *conn = self->conn;
    event call = {.began = ++self->world->tick, .ended = NEVER};
    transaction *closed = self->open ? close_transaction(self, &call) : NULL;

    self->conn = NULL;
    while (self->cancels_begun > self->cancels_ended) scheduler_sleep(NS_PER_US);
    tenon_disconnect(conn);
    if (closed) closed->ended = ++self->world->tick;
}

static void cancel(actor *target)
{
    if (!target->conn) return;
    target->cancels_begun++;
    tenon_cancel(target->conn);
    target->cancels_ended++;
}

/* ---- The database as a whole ---- */

static void maintain(actor *self, const step *next)
{
    world *all = self->world;
    bool backs_up = next->kind == STEP_BACKUP;
    tenon_error error;

    if (!all->plan->options.path || (backs_up && all->tried_backup)) return;
    all->tried_backup |= backs_up;
    event *call = call_begin(self, next);
    tenon_status status = backs_up ? tenon_backup(all->db, "backup", &error)
                          : next->kind == STEP_CHECKPOINT
                              ? tenon_checkpoint(all->db, &error)
                              : tenon_wait_durable(all->db, TENON_ALL_COMMITS, &error);

    call_end(self, call, status, &error);
    if (status != TENON_OK) return;
    report->counts[COUNT_CHECKPOINTS] += next->kind == STEP_CHECKPOINT;
    if (backs_up)
        LIST_PUSH(all->memory, all->copies, (copy){"backup", call->began, call->ended});
    else
        promise_earlier_commits(self, call->began);
}

static void verify(actor *self, const step *next)
{
    event *call = call_begin(self, next);

    end_call(self, call, tenon_verify(self->conn));
}

/* Draws samples as the planner does, and reads all of them, which must touch no freed memory. */
static void draw_samples(tenon_db *db)
{
    enum { SAMPLE_SIZE = 6 };
    tenon_connection *sampler = tenon_connect_sampler(db);

    for (uint32_t id = 0; sampler && id < tenon_relation_limit(sampler); id++) {
        const void *rows[SAMPLE_SIZE];
        double total;

        for (size_t row = tenon_sample(sampler, id, rows, SAMPLE_SIZE, &total); row-- > 0;)
            for (size_t column = 0; column < relation_of(connection_of(sampler), id)->row.count;
                 column++)
                tenon_sampled_value(sampler, id, rows[row], column);
    }
    tenon_disconnect(sampler);
}

static void get_activity(actor *self, const step *next)
{
    event *call = call_begin(self, next);
    tenon_activity *activity = NULL;

    call_end(self, call, tenon_get_activity(self->world->db, &activity), NULL);
    tenon_activity_free(activity);
    draw_samples(self->world->db);
}

static void arm_disk(world *all, const step *next)
{
    uint64_t at = (uint64_t)next->number + 1;

    if (disk_has_faulted()) return;
    all->is_crashing = next->kind == STEP_CRASH;
    disk_set_faults(all->is_crashing ? (disk_faults){.cut_at = at}
                                     : (disk_faults){.fail_at = at, .cause = next->other});
}

/* Steps that cannot fail. */
static void arrange(actor *self, const step *next)
{
    call_begin(self, next);
    switch (next->kind) {
    case STEP_SET_LEVEL: tenon_set_default_mode(self->conn, next->number); break;
    case STEP_SET_TIMEOUT:
        tenon_set_lock_timeout(self->conn, self->has_timeout = next->number);
        break;
    case STEP_DEFER_DURABILITY:
        tenon_defer_durability(self->conn, self->defers = next->number);
        break;
    case STEP_CANCEL: cancel(&self->world->actors[next->number]); break;
    case STEP_PAUSE: scheduler_sleep((int64_t)next->number * NS_PER_US); break;
    case STEP_POLL: subscriber_poll(self->subscriber); break;
    case STEP_REFUSE_MEMORY: memory_refuse(next->number, next->other); break;
    case STEP_RECONNECT:
        actor_disconnect(self);
        actor_connect(self);
        break;
    case STEP_UNSUBSCRIBE:
        subscriber_stop(self->subscriber);
        self->subscriber = NULL;
        break;
    default: arm_disk(self->world, next);
    }
}

typedef enum need {
    NEEDS_NOTHING,
    NEEDS_OPEN,
    NEEDS_CLOSED,
    NEEDS_SUBSCRIBER,
    NEEDS_NO_SUBSCRIBER
} need;

void actor_perform(actor *self, const step *next)
{
    static const struct {
        void (*perform)(actor *self, const step *next); /* by default, `arrange` */
        need need;
    } ways[STEP_KINDS] = {
        [STEP_STATEMENT] = {run_statement, NEEDS_NOTHING},
        [STEP_AUDIT] = {audit, NEEDS_NOTHING},
        [STEP_BEGIN] = {begin, NEEDS_CLOSED},
        [STEP_COMMIT] = {commit, NEEDS_OPEN},
        [STEP_ROLLBACK] = {roll_back, NEEDS_OPEN},
        [STEP_SAVEPOINT] = {set_savepoint, NEEDS_OPEN},
        [STEP_ROLLBACK_TO] = {use_savepoint, NEEDS_OPEN},
        [STEP_RELEASE] = {use_savepoint, NEEDS_OPEN},
        [STEP_LOCK_TABLE] = {take_lock, NEEDS_OPEN},
        [STEP_CHANGE_SCHEMA] = {change_schema, NEEDS_NOTHING},
        [STEP_PREPARE] = {prepare, NEEDS_OPEN},
        [STEP_COMMIT_PREPARED] = {finish_prepared, NEEDS_CLOSED},
        [STEP_ROLLBACK_PREPARED] = {finish_prepared, NEEDS_CLOSED},
        [STEP_WAIT_DURABLE] = {maintain, NEEDS_NOTHING},
        [STEP_CHECKPOINT] = {maintain, NEEDS_NOTHING},
        [STEP_BACKUP] = {maintain, NEEDS_NOTHING},
        [STEP_FEED_REPLICA] = {replica_feed, NEEDS_NOTHING},
        [STEP_READ_REPLICA] = {replica_read, NEEDS_NOTHING},
        [STEP_VERIFY] = {verify, NEEDS_CLOSED},
        [STEP_ACTIVITY] = {get_activity, NEEDS_NOTHING},
        [STEP_SUBSCRIBE] = {subscriber_start, NEEDS_NO_SUBSCRIBER},
        [STEP_POLL] = {NULL, NEEDS_SUBSCRIBER},
        [STEP_UNSUBSCRIBE] = {NULL, NEEDS_SUBSCRIBER},
    };
    const bool has[] = {true, self->open, !self->open, self->subscriber, !self->subscriber};

    if (has[ways[next->kind].need])
        (ways[next->kind].perform ? ways[next->kind].perform : arrange)(self, next);
}
