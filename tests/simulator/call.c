/* One call of the library, and the two things that it does not tell: its snapshot and its stamp. */
#include "tests/simulator/world.h"

#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/idle.h"
#include "runtime/storage/tree/tree_node.h"
#include "tests/simulator/memory.h"
#include "tests/simulator/report.h"
#include "tests/simulator/scheduler.h"
#include "tests/simulator/wrap.h"
#include "tests/support/disk.h"

#include <inttypes.h>
#include <string.h>

/* At read committed, the checks of a commit take snapshots after the statement's. */
WRAP(tenon_status, transaction_commit, (connection * self))
{
    actor *caller = *scheduler_local();

    if (!caller || caller->conn != &self->hot) return REAL(transaction_commit)(self);
    caller->commit_snapshot = self->hot.snapshot;
    if (scheduler_chance(10))
        scans_compare_orders(&self->hot, scheduler_chance(50) ? TENON_NOW : self->hot.step_start);
    tenon_status status = REAL(transaction_commit)(self);

    caller->commit_serial = self->hot.serial; /* which reclaiming may have raised meanwhile */
    return status;
}

/* A transaction that still has writes as it ends has committed them. */
WRAP(void, transaction_end, (connection * self, size_t writes))
{
    actor *caller = *scheduler_local();

    if (caller && self->hot.write_count)
        caller->stamp = self->hot.writes[0].version->stamp & ~TENON_DELETED;
    REAL(transaction_end)(self, writes);
}

/* Left alone, a short run would hardly fill one batch of garbage. */
WRAP(void, garbage_collect, (connection * self, size_t writes))
{
    const actor *caller = *scheduler_local();
    bool hurries = caller && scheduler_chance(caller->world->plan->sweep_percent);

    if (hurries && scheduler_chance(20)) self->garbage.shrink_is_due = true;
    if (hurries && scheduler_chance(70)) {
        garbage_sweep(self);
        return;
    }
    if (hurries) garbage_abandon(self);
    REAL(garbage_collect)(self, writes);
}

/* So few groups would hardly ever push each other out of the cache. */
WRAP(void *, tenon_recent_delta, (tenon_connection * conn, uint32_t store, uint64_t hash))
{
    return scheduler_chance(25) ? NULL : REAL(tenon_recent_delta)(conn, store, hash);
}

WRAP(bool, tree_make_room, (tree * index, heap_cache *memory, const uint64_t *entry))
{
    uint64_t root = index->root;

    report->counts[COUNT_SPLITS]++;
    report->counts[COUNT_DEEP_SPLITS] +=
        !(root & TREE_LEAF_TAG) &&
        !(*inner_child(index->layout, child_node(root), 0) & TREE_LEAF_TAG);
    return REAL(tree_make_room)(index, memory, entry);
}

WRAP(void, tree_pass_dead, (tenon_cursor * cursor, tree_judge *judge))
{
    uint64_t before[TENON_CURSOR_SLOT_WORDS];
    size_t size = leaf_stride(cursor->tree->layout) * sizeof *before;

    memcpy(before, cursor->passed, size);
    REAL(tree_pass_dead)(cursor, judge);
    report->counts[COUNT_JUMPS] += memcmp(before, cursor->passed, size) != 0;
}

WRAP(void, wait_follow_compaction, (connection * self))
{
    report->counts[COUNT_COMPACTIONS]++;
    REAL(wait_follow_compaction)(self);
}

WRAP(bool, idle_needs, (connection * self, const idle_claims *claims, const garbage *item))
{
    report->counts[COUNT_THINNED]++;
    return REAL(idle_needs)(self, claims, item);
}

/* A later transaction of the holder would wake the waiter after all, and hide the fault. */
static void check_waiters(const world *all)
{
    for (const actor *holder = all->actors; holder < all->actors + MOST_ACTORS; holder++) {
        if (!holder->conn || holder->is_calling) continue;
        for (const connection *waiter = all->db->locks.waiters; waiter; waiter = waiter->wait.next)
            REQUIRE(waiter->wait.kind != WAIT_FOR_WRITE ||
                        waiter->wait.holder != connection_of(holder->conn) ||
                        waiter->wait.pending->stamp == waiter->wait.stamp,
                    "%s sleeps, though the write that it waits for has ended", waiter->wait.name);
    }
}

event *call_begin(actor *self, const step *next)
{
    event *call = ARENA_NEW(self->world->memory, event);

    call->step = next;
    call->began = ++self->world->tick;
    check_waiters(self->world);
    self->is_calling = true;
    self->stamp = self->commit_serial = 0;
    self->earlier_cancels = self->cancels_ended;
    self->earlier_refusals = self->open ? self->open->refusals : memory_refusals();
    if (report_is_tracing)
        report_trace("%4" PRIu64 " %c: %s", call->began, 'a' + self->number,
                     step_description(self->world->memory, next));
    return call;
}

static bool is_explained(const actor *self, const step *done, tenon_status status)
{
    const statement *run = done->kind == STEP_STATEMENT ? done->statement : NULL;
    bool changes = done->kind == STEP_CHANGE_SCHEMA;
    bool ends = run || changes || done->kind == STEP_COMMIT || done->kind == STEP_PREPARE;

    switch (status) {
    case TENON_OK: return true;
    case TENON_OUT_OF_MEMORY: return memory_refusals() > self->earlier_refusals;
    case TENON_IO_ERROR:
    case TENON_DISK_FULL:
    case TENON_TRANSACTION_RESOLUTION_UNKNOWN: return disk_has_faulted();
    case TENON_QUERY_CANCELED: return self->cancels_begun > self->earlier_cancels;
    case TENON_LOCK_NOT_AVAILABLE:
        return self->has_timeout || (run && run->nowait) ||
               (done->kind == STEP_LOCK_TABLE && done->number & TENON_NOWAIT);
    case TENON_READ_ONLY_SQL_TRANSACTION:
        return self->open && self->open->read_only &&
               (run ? statement_writes(run) || run->lock
                    : changes || done->kind == STEP_LOCK_TABLE);
    case TENON_UNDEFINED_TABLE: return changes;
    case TENON_UNDEFINED_COLUMN:
        return changes || (done->kind == STEP_SUBSCRIBE && self->world->has_changed_schema);
    case TENON_FEATURE_NOT_SUPPORTED:
        /* A table's columns may change while a subscription to all of them starts. */
        if (done->kind == STEP_SUBSCRIBE) return self->world->has_changed_schema;
        return done->kind == STEP_PREPARE && self->open->changes_schema;
    case TENON_UNDEFINED_OBJECT:
        return done->kind == STEP_COMMIT_PREPARED || done->kind == STEP_ROLLBACK_PREPARED;
    case TENON_DEADLOCK_DETECTED: return ends || done->kind == STEP_LOCK_TABLE;
    default: return ends && status <= TENON_ASSERTION_VIOLATION;
    }
}

void call_end(actor *self, event *call, tenon_status status, const tenon_error *error)
{
    const char *message = status != TENON_OK && error ? error->message : "";

    call->ended = ++self->world->tick;
    call->status = status;
    self->is_calling = false;
    report->errors[status]++;
    report_hash(call->row_count * REPORT_STATUSES + status);
    if (report_is_tracing && status != TENON_OK)
        report_trace("     %c: -> %s: %s", 'a' + self->number, tenon_status_name(status), message);
    else if (report_is_tracing && call->rows.count)
        report_trace("     %c: -> %s", 'a' + self->number,
                     rows_text(self->world->memory, call->rows));
    else
        report_trace("     %c: -> ok %" PRIu64 "%s", 'a' + self->number, call->row_count,
                     self->stamp ? ", committed" : "");
    REQUIRE(is_explained(self, call->step, status), "call %" PRIu64 " got %s without a cause: %s",
            call->began, tenon_status_name(status), message);
    REQUIRE(status == TENON_OK || !error || error->status == status,
            "call %" PRIu64 " got %s, but its error is %s", call->began, tenon_status_name(status),
            error->name);
    REQUIRE(!self->stamp || status == TENON_OK || status == TENON_TRANSACTION_RESOLUTION_UNKNOWN,
            "call %" PRIu64 " committed, but failed with %s", call->began,
            tenon_status_name(status));
}

static row_list rows_of(const world *self, const tenon_jit_result *result)
{
    row_list rows = {0};

    for (size_t i = 0; i < tenon_jit_result_row_count(result); i++) {
        row read = {0};

        for (column place = ID; place < COLUMNS; place++)
            read.cells[place] =
                values_cell(self->schema, tenon_jit_result_column(result, place)->type,
                            tenon_jit_result_value(result, i, place));
        LIST_PUSH(self->memory, rows, read);
    }
    return rows;
}

void call_execute(actor *self, event *call)
{
    const step *next = call->step;
    tenon_connection *conn = self->conn;
    tenon_value arguments[ARGUMENTS];
    tenon_jit_result *result;

    values_of_step(self->world, next, arguments);
    tenon_status status = tenon_jit_execute(next->statement->compiled, conn, arguments,
                                            next->statement->parameters.count, &result);
    call->snapshot = self->commit_serial == conn->serial ? self->commit_snapshot : conn->snapshot;
    if (result) {
        call->row_count = tenon_jit_result_row_count(result);
        if (tenon_jit_result_has_rows(result)) call->rows = rows_of(self->world, result);
        tenon_jit_result_free(result);
    }
    call_end(self, call, status, tenon_last_error(conn));
}
