/*
 * Committing. A transaction's writes are already in their chains, as uncommitted versions. A commit
 * takes one stamp from the shared clock, and writes it into each of them. In order, it:
 *
 * 1. fires deferred triggers, checks deferred keys and assertions, and has the log encode it all;
 * 2. adds its view deltas to the latest groups, which latches those (exec/view/commute.c);
 * 3. sets its `commit_stamp` to STAMP_COMMITTING, and takes its stamp and its place in the log;
 * 4. validates its reads (validate.c), and checks its writes against the reads that prepared
 *    transactions hold. If one is in its way, it waits for that and starts again. It also starts
 *    again if it has reads to validate, and first has to take up a change of schema;
 * 5. copies its record to that place, and shows its stamp in `commit_stamp`. It can no longer fail;
 * 6. tells subscribers, stamps its versions, clears `commit_stamp`, and releases its locks.
 *
 * Its caller then waits for the log. Views, the log, prepared transactions and subscribers take
 * part through the hooks in state/hooks.h.
 *
 * The invariants are:
 *
 * - No snapshot sees half of a commit. A reader that meets an unstamped version asks its owner's
 *   `commit_stamp`, where 0 means that the commit, if it comes, will be later than the snapshot.
 * - A commit is undecided from step 3 to step 5. Only those with a later snapshot or stamp wait for
 *   it, so no two wait for each other. Nobody waits for step 6.
 * - Stamps and log positions have the same order (log/intake.c).
 * - A commit's stamp is later than its snapshot, and than the stamp of each version that it
 * replaces for another transaction.
 */
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/compact.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/quota.h"
#include "runtime/mvcc/version/visibility.h"

static TENON_ALWAYS_INLINE void retire_replaced(connection *self, const tenon_write *write,
                                                tenon_version *replaced, bool deleted)
{
    const tenon_relation *relation = relation_of(self, write->relation);

    /* A writer's edition of the table is never earlier than that of the rows that it replaces. */
    assert(relation->text_count || !row_find_texts(relation, replaced));
    assert(version_stamp_by(self, replaced, tenon_stamp(write->version)) <=
           tenon_stamp(write->version));
    garbage_add(
        self, (garbage){
                  .kind = GARBAGE_VERSION,
                  .pointer = replaced,
                  .record = write->record,
                  .keys = deleted ? index_all(relation) : write->keys,
                  .relation = write->relation,
                  .owns_texts = relation->text_count &&
                                row_owns_texts(relation, replaced, deleted ? NULL : write->version),
                  .holds_record = deleted || write->keys,
              });
}

static void await_decisions_before(const tenon_db *db, uint64_t stamp)
{
    EACH_AWAKE (db, committer) {
        for (unsigned turns = 0;; platform_spin(&turns)) {
            /* Pairs with the store that ends `decide`. */
            uint64_t other =
                atomic_load_explicit(&committer->shared.commit_stamp, memory_order_acquire);

            if (!(other & STAMP_COMMITTING) || other > stamp) break;
        }
    }
}

void transaction_await_decisions(const tenon_db *db)
{
    /* Pairs with each commit's increment. */
    await_decisions_before(db, atomic_load(&db->clock.value) + 2);
}

uint64_t transaction_await_commits(const tenon_db *db, uint64_t stamp)
{
    /* Pairs with each commit's increment, which releases its commit_stamp and its connection. */
    uint64_t settled = atomic_load(&db->clock.value), running;

    EACH_AWAKE (db, committer) {
        const _Atomic uint64_t *shown = &committer->shared.commit_stamp;

        /* Pairs with the store that clears it. */
        for (unsigned turns = 0;
             (running = atomic_load_explicit(shown, memory_order_acquire)) && running < stamp;)
            platform_spin(&turns);
        if (running && running - 2 < settled) settled = running - 2;
    }
    return settled > stamp ? settled : stamp;
}

/* A prepared transaction holds its reads against every earlier commit, however slow that is. */
static void end_holds(connection *self, uint64_t commit)
{
    await_decisions_before(self->db, commit);
    self->db->hooks.prepared.let_go(self);
}

/* With its stamp, does all that could still fail. */
static tenon_status decide(connection *self, uint64_t commit)
{
    const database_hooks *hooks = &self->db->hooks;
    tenon_status status = TENON_OK;

    assert(commit > self->hot.snapshot && !(commit & TENON_DELETED));
    /* This and the later stores pair with the load in version_stamp_by. */
    atomic_store_explicit(&self->shared.commit_stamp, commit | STAMP_COMMITTING,
                          memory_order_release);
    if (self->hot.tracked) status = transaction_outcome(self, reads_validate(self, commit));
    /* The clock orders this load: see prepared/prepare.c. */
    if (TENON_UNLIKELY(atomic_load_explicit(&hooks->prepared.holding, memory_order_relaxed)) &&
        status == TENON_OK)
        status = hooks->prepared.check_writes(self);
    if (hooks->log) hooks->log->fill(self, status == TENON_OK);
    if (TENON_UNLIKELY(self->prepared) && status == TENON_OK) end_holds(self, commit);
    atomic_store_explicit(&self->shared.commit_stamp, status == TENON_OK ? commit : 0,
                          memory_order_release);
    return status;
}

static inline void stamp_versions(connection *self, size_t start, uint64_t commit)
{
    tenon_connection *conn = &self->hot;

    for (size_t i = start; i < conn->write_count; i++) {
        const tenon_write *write = &conn->writes[i];
        tenon_version *replaced = tenon_older(write->version);
        _Atomic uint64_t *stamp = &write->version->stamp;
        uint64_t deleted = atomic_load_explicit(stamp, memory_order_relaxed) & TENON_DELETED;

        assert(write->published && tenon_is_own(conn, tenon_stamp(write->version), TENON_NOW));
        /* Pairs with tenon_stamp. */
        atomic_store_explicit(stamp, commit | deleted, memory_order_release);
        if (replaced) retire_replaced(self, write, replaced, deleted != 0);
    }
}

void transaction_settle_writes(connection *self, size_t start)
{
    stamp_versions(self, start, STAMP_FIRST);
    self->hot.write_count = start;
}

/* From here on, the commit cannot fail. */
static void stamp_writes(connection *self, uint64_t commit)
{
    const subscriber_hooks *subscribers = &self->db->hooks.subscribers;
    bool notifies = database_has_subscribers(self->db);
    uint64_t duties = notifies ? subscribers->note(self, commit, self->hot.write_count) : 0;

    stamp_versions(self, 0, commit);
    if (notifies) subscribers->tell_builds(self);
    atomic_store_explicit(&self->shared.commit_stamp, 0, memory_order_release);
    if (duties) subscribers->attend(self->db, duties);
}

static TENON_ALWAYS_INLINE tenon_status try_to_publish(connection *self, bool revises)
{
    const durability_hooks *log = self->db->hooks.log;

    if (log) TENON_TRY(log->encode(self));
    if (self->hot.deltas.count)
        TENON_TRY(transaction_outcome(self, self->db->hooks.views.latch_groups(self)));
    if (self->hot.write_count || revises) {
        uint64_t commit;

        if (revises) schema_show_commit(self);
        assert(atomic_load_explicit(&self->shared.commit_stamp, memory_order_relaxed) == 0);
        if (log)
            TENON_TRY(log->reserve(self, &commit));
        else
            commit = transaction_take_stamp(self);
        TENON_TRY(decide(self, commit));
        if (revises) schema_publish(self);
        stamp_writes(self, commit);
        self->transaction.pace.has_written = true;
    }
    retry_note_end(self, TENON_OK);
    transaction_end(self, self->hot.write_count);
    return TENON_OK;
}

static TENON_COLD tenon_status try_to_publish_revisions(connection *self)
{
    tenon_status status = schema_begin_commit(self);

    if (status == TENON_OK) status = try_to_publish(self, true);
    if (status != TENON_OK) schema_cancel_commit(self);
    return status;
}

static void undo_attempt(connection *self, size_t kept)
{
    transaction_mark mark = transaction_mark_now(self);

    mark.write_count = kept;
    transaction_undo(self, mark);
}

tenon_status transaction_take_up_schema(connection *self, size_t kept)
{
    undo_attempt(self, kept);
    for (unsigned turns = 0; !schema_is_current(self) && !self->schema.is_fixed;
         platform_spin(&turns))
        TENON_TRY(schema_follow(self));
    for (const noted_read *read = self->reads.latest; read; read = read->earlier)
        if (read->kind == TENON_READ_PLAIN) TENON_TRY(reads_check_kept(self, read));
    return TENON_OK;
}

tenon_status transaction_give_way(connection *self, size_t kept)
{
    wait_verdict verdict = WAIT_OVER;

    undo_attempt(self, kept);
    platform_lock(&self->db->locks.wait_mutex);
    if (tenon_stamp(self->wait.pending) == self->wait.stamp)
        verdict = wait_sleep(self, WAIT_FOR_WRITE);
    platform_unlock(&self->db->locks.wait_mutex);
    return transaction_outcome(self, wait_outcome(self, verdict));
}

tenon_status transaction_publish(connection *self)
{
    for (size_t writes = self->hot.write_count;;) {
        tenon_status status = TENON_UNLIKELY(self->schema.staged) ? try_to_publish_revisions(self)
                                                                  : try_to_publish(self, false);

        if (TENON_LIKELY(status == TENON_OK)) return status;
        if (status == TENON_STALE) status = transaction_take_up_schema(self, writes);
        if (status == TENON_RESTART) status = transaction_give_way(self, writes);
        TENON_TRY(status);
    }
}

/* No revision of a table that it has written can have been committed meanwhile. */
tenon_status transaction_check_deferred(connection *self, const size_t *start)
{
    tenon_body check = self->schema.program->check_deferred;
    bool was_fixed = self->schema.is_fixed;

    if (!check || !self->hot.write_count) return TENON_OK;
    self->schema.is_fixed = true;
    tenon_status status = check(&self->hot, start);
    self->schema.is_fixed = was_fixed;
    return status;
}

tenon_status transaction_check(connection *self)
{
    if (TENON_UNLIKELY(self->schema.staged)) TENON_TRY(tenon_refresh_schema(&self->hot));
    if (TENON_UNLIKELY(self->transaction.deferred.count))
        TENON_TRY(transaction_outcome(self, transaction_fire_deferred(self, NULL)));
    if (TENON_UNLIKELY(self->compaction.has_holes)) compact_finish(self);
    if (self->db->storage.memory_limit) TENON_TRY(quota_check_commit(self));
    if (self->schema.program->check_deferred)
        TENON_TRY(transaction_outcome(self, transaction_check_deferred(self, NULL)));
    if (self->schema.arrays.has_assertions && self->hot.write_count)
        TENON_TRY(transaction_outcome(self, self->db->hooks.views.check_assertions(self)));
    return TENON_OK;
}

tenon_status transaction_commit(connection *self)
{
    /* One that has only read has nothing to check, and needs no stamp. */
    if (!self->hot.write_count && !self->hot.deltas.count && !self->schema.staged) {
        retry_note_end(self, TENON_OK);
        transaction_end(self, 0);
        return TENON_OK;
    }
    TENON_TRY(transaction_check(self));
    return transaction_publish(self);
}
