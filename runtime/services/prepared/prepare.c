/*
 * Preparing a transaction, and finishing it.
 *
 * A stamp names a connection, so the transaction moves to one of its own, its *holder*, which no
 * thread runs until someone finishes it:
 *
 * 1. The checks that wait for a commit run, and its reads become holds (holds.c).
 * 2. It joins the list, advances the clock, and validates its reads up to there. A commit takes its
 *    stamp and then looks at the list, so it is either validated here or meets the holds.
 * 3. Its record is appended. Nothing fails after that.
 * 4. The holder gets its locks, its deltas and its versions, which are stamped anew. Whoever waited
 *    for one looks again, and waits for the holder.
 *
 * The holder keeps no snapshot. All that it points to is its own, or the latest committed version
 * of a row that it has locked. Its deltas latch their groups only while it commits.
 */
#include "runtime/services/prepared/entry.h"

#include "runtime/base/memory/region.h"
#include "runtime/exec/view/view.h"
#include "runtime/log/state.h"
#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/pause.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/visibility.h"

static tenon_status check_id(connection *self, const char *id)
{
    tenon_value value;

    if (!id || strlen(id) >= PREPARED_ID_SIZE) {
        tenon_raise(&self->hot, TENON_INVALID_PARAMETER_VALUE,
                    "a prepared transaction needs an identifier of at most %d bytes",
                    PREPARED_ID_SIZE - 1);
        return TENON_INVALID_PARAMETER_VALUE;
    }
    return tenon_value_parse((tenon_type){.kind = TENON_TEXT}, (tenon_text){id, strlen(id)}, NULL,
                             &value, &self->error);
}

static tenon_status require_primary(connection *self)
{
    if (!database_is_replica(self->db)) return TENON_OK;
    return tenon_raise(&self->hot, TENON_READ_ONLY_SQL_TRANSACTION,
                       "a replica cannot prepare a transaction, or finish one");
}

static tenon_status append(connection *self, record_type type, const void *data, size_t size)
{
    redo_log *log = self->db->log;

    if (!log) return TENON_OK;
    tenon_status status = log_enter(log, RECORD_HEADER_SIZE + size, &self->error);
    uint8_t *room = status == TENON_OK ? log_append(log, type, size).data : NULL;

    if (!room && status == TENON_OK) status = folder_no_memory(&self->error);
    if (room) memcpy(room, data, size);
    platform_unlock(&log->mutex);
    /* A commit that lies before this end of doubt in the log must still meet the holds. */
    if (type == RECORD_PREPARED_END) transaction_await_decisions(self->db);
    return status;
}

/* A coordinator acts on each answer, so none waits for less than the disk, whatever the mode. */
static tenon_status make_durable(connection *self)
{
    redo_log *log = self->db->log;

    if (!log) return TENON_OK;
    self->log->commit_position = log_appended(log);
    return log_sync(log, self->log->commit_position, &self->error);
}

/* ---- Preparing ---- */

static bool has_only_read(const connection *self)
{
    for (const lock_grant *grant = self->locks.grants; grant; grant = grant->next_of_owner)
        if (grant->held) return false;
    EACH_RELATION (self, relation)
        if (lock_intents(self, relation) & lock_bit(TENON_LOCK_ROW_SHARE)) return false;
    return !self->hot.write_count && !self->schema.staged;
}

static tenon_status copy_locks(connection *self, connection *holder)
{
    EACH_RELATION (self, relation)
        if (lock_intents(self, relation))
            TENON_TRY(prepared_grant(holder, (lock_target){.relation = relation},
                                     lock_intents(self, relation)));
    for (const lock_grant *grant = self->locks.grants; grant; grant = grant->next_of_owner) {
        lock_target target = grant->target;

        /* A view's row is locked only so that a statement may finish, and has no key in the log.
         * A table may have been dropped while its lock was awaited. */
        if (!grant->held || lock_is_on_name(target) || !relation_is_live(self, target.relation) ||
            relation_of(self, target.relation)->kind != TENON_RELATION_TABLE)
            continue;
        /* The row may have changed, or gone, between being read and being locked. */
        if (target.record) target.row = version_latest_committed(self, target.record);
        if (target.row || !target.record) TENON_TRY(prepared_grant(holder, target, grant->held));
    }
    return TENON_OK;
}

static tenon_status describe(connection *self, const char *id, prepared *entry)
{
    tenon_db *db = self->db;

    memcpy(entry->id, id, strlen(id) + 1);
    entry->time_us = platform_wall_us();
    entry->owner = self->hot.role;
    entry->level = tenon_transaction_mode(&self->hot) & TRANSACTION_LEVEL;
    tenon_status status = prepared_connect(db, entry);
    if (status == TENON_TOO_MANY_CONNECTIONS)
        return tenon_raise(&self->hot, status, "no connection is left for a prepared transaction");
    /* Its reads must be of the schema that the holder keeps, or of a later one. */
    if (status == TENON_OK) TENON_TRY(transaction_take_up_schema(self, self->hot.write_count));
    if (status == TENON_OK && copy_locks(self, entry->holder) == TENON_OK &&
        holds_take_reads(entry, self) && (!db->log || prepared_encode(entry, self)))
        return TENON_OK;
    if (entry->holder) entry->holder->hot.failure = TENON_OK;
    return folder_no_memory(&self->error);
}

static tenon_status check_unused(connection *self, const char *id)
{
    if (!prepared_find(self->db, id)) return TENON_OK;
    return tenon_raise(&self->hot, TENON_DUPLICATE_OBJECT,
                       "transaction identifier '%s' is already in use", id);
}

/* Step 4. The holder has no writes and no deltas, and gives its empty lists in exchange. */
static void hand_over(connection *self, prepared *entry)
{
    tenon_connection *from = &self->hot, *to = &entry->holder->hot, empty = *to;

    for (size_t i = 0; i < from->write_count; i++) {
        tenon_version *version = from->writes[i].version;

        /* Pairs with tenon_stamp. */
        atomic_store_explicit(&version->stamp, tenon_stamp(version) - from->own + to->own,
                              memory_order_release);
    }
    to->writes = from->writes;
    to->write_count = from->write_count;
    to->write_capacity = from->write_capacity;
    to->deltas = from->deltas;
    if (to->step_serial < from->step_serial) to->step_serial = from->step_serial;
    from->writes = empty.writes;
    from->write_count = 0;
    from->write_capacity = empty.write_capacity;
    from->deltas = empty.deltas;
    view_clear_deltas(self);

    entry->values = self->transaction.memory;
    entry->holder->transaction.side_effects = self->transaction.side_effects;
    entry->holder->reads.borrowed = self->reads.borrowed;
    self->transaction.memory = (tenon_region){0};
    self->reads.borrowed = NULL;
    transaction_end(self, to->write_count);
    prepared_park(entry);
}

/* Steps 2 to 4, with the list's turn. */
static tenon_status admit(connection *self, prepared *entry)
{
    tenon_db *db = self->db;
    tenon_status status = TENON_OK;

    TENON_TRY(check_unused(self, entry->id));
    if (db->prepared->count >= PREPARED_MOST)
        return tenon_raise(&self->hot, TENON_PROGRAM_LIMIT_EXCEEDED,
                           "%d transactions are in doubt already", PREPARED_MOST);
    TENON_TRY(transaction_outcome(self, holds_check_newcomer(self, entry)));
    prepared_link(db, entry);
    if (holds_count(entry)) {
        /* Pairs with each commit's increment. */
        uint64_t now = atomic_fetch_add(&db->clock.value, 2) + 2;

        status = transaction_outcome(self, reads_validate(self, now));
    }
    if (status == TENON_OK)
        status = append(self, RECORD_PREPARE, entry->record.data, entry->record.size);
    if (status == TENON_OK)
        hand_over(self, entry);
    else
        prepared_unlink(db, entry);
    return status;
}

static tenon_status admit_in_turn(connection *self, prepared *entry)
{
    for (;;) {
        platform_lock(&self->db->prepared->turn);
        tenon_status status = admit(self, entry);
        platform_unlock(&self->db->prepared->turn);
        if (status != TENON_RESTART && status != TENON_STALE) return status;
        TENON_TRY(status == TENON_STALE ? transaction_take_up_schema(self, self->hot.write_count)
                                        : transaction_give_way(self, self->hot.write_count));
    }
}

static tenon_status require_lasting(connection *self)
{
    bool has_temporary = false;

    for (const relation_edition *table = self->schema.temporary_relations; table;
         table = table->next)
        has_temporary |= lock_intents(self, table->links.id) != 0;
    for (const lock_grant *grant = self->locks.grants; grant; grant = grant->next_of_owner)
        has_temporary |= !lock_is_on_name(grant->target) &&
                         stored_of(self->db, grant->target.relation)->is_temporary;
    for (const noted_read *read = self->reads.latest; read; read = read->earlier)
        has_temporary |= stored_of(self->db, read->relation)->is_temporary;
    if (!self->schema.staged && !has_temporary) return TENON_OK;
    return tenon_raise(&self->hot, TENON_FEATURE_NOT_SUPPORTED,
                       "cannot prepare a transaction that has %s",
                       self->schema.staged ? "changed the schema" : "used a temporary table");
}

static tenon_status prepare(connection *self, const char *id)
{
    TENON_TRY(require_primary(self));
    TENON_TRY(require_lasting(self));
    TENON_TRY(transaction_check(self));
    prepared *entry = platform_alloc(sizeof *entry);
    if (!entry) return folder_no_memory(&self->error);

    tenon_status status = transaction_outcome(self, describe(self, id, entry));
    if (status == TENON_OK) status = admit_in_turn(self, entry);
    if (status != TENON_OK) prepared_discard(self->db, entry);
    return status;
}

static tenon_status drop_out(connection *self, const char *id)
{
    platform_lock(&self->db->prepared->turn);
    tenon_status status = check_unused(self, id);
    platform_unlock(&self->db->prepared->turn);
    return status == TENON_OK ? transaction_commit(self) : status;
}

tenon_status tenon_prepare_transaction(tenon_connection *conn, const char *id, bool *read_only)
{
    connection *self = connection_of(conn);
    /* PostgreSQL's clients cannot hear a vote, and will go on to commit. */
    bool drops_out = has_only_read(self) && (read_only || !self->settings.postgresql_rules ||
                                             database_is_replica(self->db));

    if (read_only) *read_only = false;
    conn->row_count = 0;
    if (transaction_settle_failure(self)) return tenon_commit(conn);
    TENON_TRY(transaction_require_open(self, "prepare transaction"));
    atomic_store_explicit(&self->wait.cancelled, false, memory_order_relaxed);
    transaction_resume(self);
    tenon_status status = check_id(self, id);
    if (status == TENON_OK && action_bars_preparing(self))
        status = tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                             "cannot prepare a transaction that has used listen, unlisten, notify "
                             "or a transaction's advisory lock");
    if (status == TENON_OK) status = drops_out ? drop_out(self, id) : prepare(self, id);
    if (status != TENON_OK) transaction_rollback(self, status);
    scratch_reset(conn);
    wait_statement_ended(self);
    TENON_TRY(status);
    if (read_only) *read_only = drops_out;
    conn->row_count = !drops_out;
    return make_durable(self);
}

/* ---- Finishing ---- */

static bool changes_nothing(const tenon_db *db, const prepared *entry)
{
    prepared_record parts;

    if (!db->log) return !entry->holder->hot.write_count;
    return prepared_decode(entry, &parts) && parts.changes.at == parts.changes.end;
}

/*
 * Only a lack of memory or a broken log stops it, or a long wait while it changes the views anew.
 * The transaction then stays in doubt.
 */
static tenon_status publish(connection *self, prepared *entry)
{
    connection *holder = entry->holder;

    if (changes_nothing(self->db, entry)) {
        TENON_TRY(append(self, RECORD_PREPARED_END, entry->id, strlen(entry->id)));
        view_clear_deltas(holder); /* they add up to nothing */
        prepared_let_go(holder);
    }
    heap_allow(holder->hot.heap, SIZE_MAX); /* a promise outranks the memory limit */
    tenon_status status =
        entry->redoes_views && entry->listed ? prepared_redo_views(entry) : TENON_OK;
    transaction_mark mark = transaction_mark_now(holder);

    /* Its assertions may have been checked by another release. */
    if (holder->hot.write_count)
        atomic_store_explicit(&self->db->views->is_new, false, memory_order_relaxed);
    if (status == TENON_OK) status = transaction_publish(holder);

    holder->log->logged_position = 0;
    if (status == TENON_OK || !entry->listed) return TENON_OK;
    self->error = holder->error;
    transaction_undo(holder, mark);
    return status;
}

static tenon_status end_in_turn(connection *self, const char *id, bool commits)
{
    prepared *entry = prepared_find(self->db, id);

    if (!entry)
        return tenon_raise(&self->hot, TENON_UNDEFINED_OBJECT,
                           "there is no prepared transaction '%s'", id);
    if (entry->owner != self->hot.role && !connection_may_read(self, NULL))
        return tenon_raise(&self->hot, TENON_INSUFFICIENT_PRIVILEGE,
                           "only a superuser, or the role that prepared '%s', may finish it", id);
    if (transaction_start(entry->holder, TENON_SNAPSHOT, TRANSACTION_OPEN) != TENON_OK) {
        entry->holder->transaction.state = TRANSACTION_OPEN;
        return folder_no_memory(&self->error);
    }
    entry->holder->schema.is_fixed = true;
    tenon_status status =
        commits ? publish(self, entry) : append(self, RECORD_PREPARED_END, id, strlen(id));
    if (status == TENON_OK)
        prepared_discard(self->db, entry);
    else
        prepared_park(entry);
    return status;
}

static tenon_status finish(connection *self, const char *id, bool commits)
{
    self->hot.row_count = 0;
    if (transaction_has_failed(self)) return transaction_require_open(self, "a statement");
    if (self->transaction.state != TRANSACTION_NONE)
        return tenon_raise(&self->hot, TENON_ACTIVE_SQL_TRANSACTION,
                           "%s prepared cannot run inside a transaction",
                           commits ? "commit" : "rollback");
    TENON_TRY(require_primary(self));
    TENON_TRY(check_id(self, id));
    platform_lock(&self->db->prepared->turn);
    tenon_status status = end_in_turn(self, id, commits);
    platform_unlock(&self->db->prepared->turn);
    /* That it is not there may be another's doing, which a crash must not take back. */
    if (status == TENON_OK || status == TENON_UNDEFINED_OBJECT) TENON_TRY(make_durable(self));
    return status;
}

tenon_status tenon_commit_prepared(tenon_connection *conn, const char *id)
{
    return finish(connection_of(conn), id, true);
}

tenon_status tenon_rollback_prepared(tenon_connection *conn, const char *id)
{
    return finish(connection_of(conn), id, false);
}

/* ---- Listing ---- */

tenon_status tenon_list_prepared(tenon_connection *conn, tenon_prepared_visitor visit,
                                 void *context)
{
    connection *self = connection_of(conn);
    prepared_list *list = self->db->prepared;
    size_t count = 0;

    if (!visit)
        return tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                           "tenon_list_prepared needs a function to call");
    platform_lock(&list->turn);
    tenon_prepared_info *copies = platform_alloc((list->count + 1) * sizeof *copies);
    for (const prepared *entry = list->first; copies && entry; entry = entry->next, count++) {
        memcpy(copies[count].id, entry->id, sizeof entry->id);
        copies[count].prepared_at = entry->time_us;
        copies[count].level = entry->level;
    }
    platform_unlock(&list->turn);

    tenon_status status = copies ? tenon_wait_durable(self->db, TENON_ALL_COMMITS, &self->error)
                                 : folder_no_memory(&self->error);
    for (size_t i = 0; status == TENON_OK && i < count; i++) visit(context, &copies[i]);
    platform_free(copies);
    return status;
}

tenon_status tenon_check_replaceable(tenon_db *db, tenon_error *error)
{
    tenon_status status = TENON_OK;

    platform_lock(&db->prepared->turn);
    if (db->prepared->first) {
        status = tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                                 "the schema cannot change while transaction '%s' is in doubt",
                                 db->prepared->first->id);
        if (error)
            ERROR_PRINT(error->hint, "`show prepared` lists them; finish each with "
                                     "`commit prepared` or `rollback prepared`");
    }
    platform_unlock(&db->prepared->turn);
    return status;
}
