/*
 * Transactions are replayed on the model in the order of their stamps, each statement on its
 * snapshot and the transaction's earlier changes. Those changes must then fit the latest state, and
 * leave every rule whole.
 */
#include "tests/simulator/history.h"

#include "tests/simulator/report.h"

#include <inttypes.h>
#include <stdlib.h>

/* One transaction on its way through the model. */
typedef struct replay {
    history *history;
    transaction *subject;
    const state *serial; /* if not NULL, it stands for every snapshot */
    row_changes changes;
} replay;

static size_t position_at(const history *self, uint64_t stamp)
{
    size_t at = self->moments.count - 1;

    while (at && self->moments.items[at].maker->stamp > stamp) at--;
    return at;
}

static const state *state_at(const history *self, uint64_t stamp)
{
    return &self->moments.items[position_at(self, stamp)].data;
}

static void check_freshness(const history *self, uint64_t snapshot, uint64_t began)
{
    LIST_EACH (other, self->transactions)
        REQUIRE(other->stamp <= snapshot || other->committed > began,
                "the snapshot of call %" PRIu64 " lacks a commit that had returned", began);
}

/* What DDL builds or rewrites cannot be read by an earlier snapshot. */
static bool meets_schema_change(const history *self, const transaction *subject)
{
    LIST_EACH (other, self->transactions)
        if (other->changes_schema && other->began < subject->ended && other->ended > subject->began)
            return true;
    return false;
}

/* Someone was told that these rows, of that moment, are durable. */
static void promise_rows(history *self, const step *read, row_list rows, size_t position)
{
    for (; position > self->durable_position; position--) {
        const state *earlier = &self->moments.items[position - 1].data;

        if (!rows_equal(self->memory, rows,
                        model_search(self->model, earlier, read->statement, read->arguments)))
            self->durable_position = position;
    }
}

/* ---- Statements ---- */

static bool is_subset(arena *memory, row_list part, row_list whole)
{
    whole = rows_copy(memory, whole);
    LIST_EACH (member, part)
        if (!rows_remove(&whole, &member)) return false;
    return true;
}

static void compare(const replay *self, const event *call, effect expected)
{
    const statement *run = call->step->statement;
    arena *memory = self->history->memory;
    const char *where = self->serial ? "run alone at its commit" : "on its snapshot";

    if (call->status != TENON_OK) {
        /* A rewritten table has only the latest rows, whose keys a write must suit. */
        REQUIRE(expected.violations & VIOLATION(call->status) ||
                    (self->subject->level > TENON_READ_COMMITTED &&
                     meets_schema_change(self->history, self->subject)),
                "call %" PRIu64 " failed with %s, but would not %s", call->began,
                tenon_status_name(call->status), where);
        return;
    }
    REQUIRE(!expected.violations, "call %" PRIu64 " succeeded, but would fail with %s %s",
            call->began, tenon_status_name((tenon_status)__builtin_ctz(expected.violations)),
            where);
    if (run->verb == VERB_CALL) return;
    if (statement_writes(run) && !run->returning)
        REQUIRE(call->row_count == expected.rows.count,
                "call %" PRIu64 " wrote %" PRIu64 " rows, but would write %zu %s", call->began,
                call->row_count, expected.rows.count, where);
    else
        REQUIRE(run->skip_locked ? is_subset(memory, call->rows, expected.rows)
                                 : rows_equal(memory, call->rows, expected.rows),
                "call %" PRIu64 " gave %s, but would give %s %s", call->began,
                rows_text(memory, call->rows), rows_text(memory, expected.rows), where);
}

static void add_claim(const replay *self, claim taken)
{
    taken.until = NEVER;
    LIST_PUSH(self->history->memory, self->subject->claims, taken);
}

static bool is_own(const replay *self, const row *read)
{
    LIST_EACH (made, self->changes)
        if (made.after.version == read->version) return true;
    return false;
}

static void note_reads(const replay *self, const event *call, row_list rows)
{
    const statement *run = call->step->statement;
    size_t table = run->source->number;

    if (run->lock) add_claim(self, (claim){table, 0, TENON_LOCK_ROW_SHARE, .taken = call});
    LIST_EACH (read, rows) {
        if (!rows_have(call->rows, &read) || is_own(self, &read)) continue;
        if (run->lock) add_claim(self, (claim){table, read.identity, run->lock, .taken = call});
        if (run->lock || self->subject->level == TENON_REPEATABLE_READ)
            LIST_PUSH(self->history->memory, self->subject->stable_reads,
                      (change){table, read, read});
    }
}

static void note_writes(const replay *self, const event *call, size_t from)
{
    for (size_t i = from; i < self->changes.count; i++) {
        const change *made = &self->changes.items[i];

        add_claim(self, (claim){made->table, 0, TENON_LOCK_ROW_EXCLUSIVE, call, .is_write = true});
        if (made->before.version)
            add_claim(self, (claim){made->table, made->before.identity, TENON_LOCK_EXCLUSIVE, call,
                                    .is_write = true});
    }
}

static bool is_violation(tenon_status status)
{
    return status >= TENON_NOT_NULL_VIOLATION && status <= TENON_ASSERTION_VIOLATION;
}

static bool is_dirty(const transaction *reader, const statement *run)
{
    return reader->level == TENON_READ_UNCOMMITTED && !statement_writes(run) && !run->lock;
}

static void replay_statement(replay *self, const event *call)
{
    history *past = self->history;
    const statement *run = call->step->statement;
    size_t from = self->changes.count;
    /* One that commits and then cannot sync has no result. */
    bool succeeded = call->status == TENON_OK || (self->subject->implicit && self->subject->stamp);

    if (!succeeded && !is_violation(call->status)) return;
    if (is_dirty(self->subject, run)) return;
    state data =
        model_copy(past->model, self->serial ? self->serial : state_at(past, call->snapshot));
    REQUIRE(model_apply(past->model, &data, self->changes),
            "before call %" PRIu64 ", another commit replaced a row that it had written",
            call->began);
    effect expected = model_run(past->model, &data, &self->changes, run, call->step->arguments);

    if (self->subject->implicit && !expected.violations && !succeeded) {
        self->subject->fails_at_commit = true;
        return;
    }
    if (call->status != TENON_TRANSACTION_RESOLUTION_UNKNOWN) compare(self, call, expected);
    if (!succeeded) self->changes.count = from;
    if (self->serial || call->status != TENON_OK) return;

    report->counts[COUNT_STATEMENTS]++;
    report->counts[COUNT_CASCADES] += expected.cascaded;
    note_writes(self, call, from);
    if (statement_writes(run)) return;
    if (run->source->shape == SHAPE_TABLE) note_reads(self, call, expected.rows);
    if (self->subject->acknowledged && !from && !run->skip_locked)
        promise_rows(past, call->step, call->rows, position_at(past, call->snapshot));
}

/* ---- Transactions ---- */

static void release_writes(transaction *subject, const event *savepoint, const event *rollback)
{
    for (claim *at = subject->claims.items; at < subject->claims.items + subject->claims.count;
         at++)
        if (at->is_write && at->taken->began > savepoint->began && at->until == NEVER)
            at->until = rollback->began;
}

static void replay_events(replay *self)
{
    transaction *subject = self->subject;
    size_t *marks = ARENA_ARRAY(self->history->memory, size_t, subject->events.count + 1);

    for (size_t i = 0; i < subject->events.count; i++) {
        const event *call = subject->events.items[i];
        const step *done = call->step;

        marks[i] = self->changes.count;
        if (done->kind == STEP_STATEMENT) replay_statement(self, call);
        if (done->kind == STEP_ROLLBACK_TO) self->changes.count = marks[call->savepoint];
        if (self->serial || call->status != TENON_OK) continue;
        if (done->kind == STEP_ROLLBACK_TO)
            release_writes(subject, subject->events.items[call->savepoint], call);
        if (done->kind == STEP_LOCK_TABLE)
            add_claim(self, (claim){done->statement->target->number, 0,
                                    done->number & ~TENON_NOWAIT, .taken = call});
    }
}

static void replay_once(history *self, transaction *subject)
{
    replay work = {.history = self, .subject = subject};

    if (subject->replayed) return;
    check_freshness(self, subject->snapshot, subject->began);
    LIST_EACH (call, subject->events)
        if (subject->level <= TENON_READ_COMMITTED && call->step->kind == STEP_STATEMENT &&
            call->status == TENON_OK)
            check_freshness(self, call->snapshot, call->began);
    replay_events(&work);
    subject->changes = work.changes;
    subject->replayed = true;
}

static void check_serial(history *self, transaction *subject, const state *before,
                         const state *after)
{
    replay work = {.history = self, .subject = subject, .serial = before};
    state data = model_copy(self->model, before);

    replay_events(&work);
    model_apply(self->model, &data, work.changes);
    REQUIRE(model_equal(self->model, &data, after),
            "transaction %" PRIu64 " would write other rows if it ran alone at its commit",
            subject->began);
    report->counts[COUNT_SERIAL_COMMITS]++;
}

static void commit(history *self, transaction *subject)
{
    const state *before = &self->moments.items[self->moments.count - 1].data;
    moment after = {model_copy(self->model, before), subject, false};

    replay_once(self, subject);
    REQUIRE(model_apply(self->model, &after.data, subject->changes),
            "transaction %" PRIu64 " overwrote a commit that it had not seen", subject->began);
    violations broken = model_check(self->model, &after.data, true);
    REQUIRE(!broken, "transaction %" PRIu64 " committed a %s", subject->began,
            tenon_status_name((tenon_status)__builtin_ctz(broken)));
    LIST_EACH (read, subject->stable_reads)
        REQUIRE(rows_have(before->tables[read.table], &read.before),
                "transaction %" PRIu64 " committed, though a row that it held had changed",
                subject->began);
    after.differs = !model_equal(self->model, before, &after.data);
    /* A prepared transaction that changes nothing lets its reads go before it takes its stamp. */
    if (subject->level == TENON_SERIALIZABLE && (after.differs || !subject->id))
        check_serial(self, subject, before, &after.data);
    subject->position = self->moments.count;
    LIST_PUSH(self->memory, self->moments, after);
    report->counts[COUNT_COMMITS]++;
}

/* At read committed, the checks of a commit may have seen any state up to its end. */
static bool would_violate(history *self, const transaction *subject)
{
    size_t last = position_at(self, subject->last_snapshot);

    for (size_t at = position_at(self, subject->snapshot); at <= last; at++) {
        state data = model_copy(self->model, &self->moments.items[at].data);

        if (model_apply(self->model, &data, subject->changes) &&
            model_check(self->model, &data, true) & VIOLATION(subject->outcome))
            return true;
    }
    return false;
}

static bool has_rival(const history *self, const transaction *subject)
{
    bool needs_commit = subject->outcome != TENON_DEADLOCK_DETECTED;

    LIST_EACH (other, self->transactions) {
        bool overlaps = other != subject && other->began < subject->ended &&
                        (other->id ? other->finished : other->ended) > subject->began;

        if (overlaps && (!needs_commit || other->stamp > subject->snapshot ||
                         (other->held_reads && subject->outcome == TENON_SERIALIZATION_FAILURE)))
            return true;
    }
    return false;
}

static bool may_abort(const transaction *subject)
{
    if (subject->outcome == TENON_DEADLOCK_DETECTED) return true;
    if (subject->read_only && !subject->held_reads) return false;
    if (subject->level <= TENON_READ_COMMITTED) return false;
    return subject->outcome != TENON_SERIALIZATION_FAILURE || subject->level != TENON_SNAPSHOT;
}

static bool cancel_out(history *self, row_changes changes)
{
    state removed = {0}, added = {0};

    LIST_EACH (made, changes) {
        if (made.before.version) LIST_PUSH(self->memory, removed.tables[made.table], made.before);
        if (made.after.version) LIST_PUSH(self->memory, added.tables[made.table], made.after);
    }
    return model_equal(self->model, &removed, &added);
}

static void check_outcome(history *self, const transaction *subject)
{
    const char *name = tenon_status_name(subject->outcome);

    if (tenon_retryable(subject->outcome))
        REQUIRE(
            (may_abort(subject) && has_rival(self, subject)) ||
                (subject->outcome != TENON_DEADLOCK_DETECTED && meets_schema_change(self, subject)),
            "transaction %" PRIu64 " got %s without a cause", subject->began, name);
    if (is_violation(subject->outcome) && (!subject->implicit || subject->fails_at_commit))
        REQUIRE(would_violate(self, subject), "transaction %" PRIu64 " got %s, but breaks no rule",
                subject->began, name);
    if (subject->outcome == TENON_OK && subject->committed != NEVER)
        REQUIRE(subject->stamp || cancel_out(self, subject->changes),
                "transaction %" PRIu64 " committed, but its writes did not", subject->began);
}

/* ---- Subscribers ---- */

static row_list result_at(history *self, const subscriber *reader, size_t position)
{
    return model_search(self->model, &self->moments.items[position].data, reader->step->statement,
                        reader->step->arguments);
}

static void check_quiet(history *self, const subscriber *reader, row_list rows, size_t from,
                        size_t to)
{
    for (size_t at = from; at < to; at++)
        REQUIRE(rows_equal(self->memory, rows, result_at(self, reader, at)),
                "subscriber %" PRIu64 " was not told of the commit of transaction %" PRIu64,
                reader->began, self->moments.items[at].maker->began);
}

static void check_subscriber(history *self, const subscriber *reader)
{
    row_list rows = {0};
    size_t position = 0;

    LIST_EACH (news, reader->notices) {
        size_t next = position_at(self, news.stamp);

        if (news.kind == TENON_NOTIFY_START) check_freshness(self, news.stamp, reader->began);
        REQUIRE(next >= position + (news.kind == TENON_NOTIFY_CHANGE),
                "subscriber %" PRIu64 " is told of commits out of order", reader->began);
        if (news.kind == TENON_NOTIFY_CHANGE)
            check_quiet(self, reader, rows, position + 1, next);
        else
            rows.count = 0;
        LIST_EACH (removed, news.removed)
            REQUIRE(rows_remove(&rows, &removed),
                    "subscriber %" PRIu64 " is told to remove a row that it lacks", reader->began);
        LIST_EACH (added, news.added) LIST_PUSH(self->memory, rows, added);
        position = next;

        row_list expected = result_at(self, reader, position);
        REQUIRE(rows_equal(self->memory, rows, expected),
                "subscriber %" PRIu64 " has %s instead of %s", reader->began,
                rows_text(self->memory, rows), rows_text(self->memory, expected));
        promise_rows(self, reader->step, rows, position);
    }
    if (!reader->caught_up || reader->failed) return;
    REQUIRE(reader->notices.count, "subscriber %" PRIu64 " was told nothing", reader->began);
    check_quiet(self, reader, rows, position + 1, self->moments.count);
}

static int compare_stamps(const void *first, const void *second)
{
    uint64_t left = (*(transaction *const *)first)->stamp;
    uint64_t right = (*(transaction *const *)second)->stamp;

    return (left > right) - (left < right);
}

void check_history(history *self)
{
    transaction_list commits = {0};

    LIST_EACH (subject, self->transactions)
        if (subject->stamp) LIST_PUSH(self->memory, commits, subject);
    if (commits.count)
        qsort((void *)commits.items, commits.count, sizeof *commits.items, compare_stamps);
    LIST_EACH (subject, commits) commit(self, subject);
    LIST_EACH (subject, self->transactions) {
        replay_once(self, subject);
        check_outcome(self, subject);
    }
    check_claims(self);
    check_sightings(self);
    LIST_EACH (reader, self->subscribers) check_subscriber(self, reader);
}
