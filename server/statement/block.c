#include "server/statement/block.h"

#include "server/session/reply.h"
#include "server/statement/producer.h"

#include <sys/param.h>
#include <tenon/isolation.h>

static bool ends_transaction(sql_command_kind kind)
{
    return kind == COMMAND_COMMIT || kind == COMMAND_ROLLBACK || kind == COMMAND_PREPARE;
}

tenon_status block_admit(session *self, const sql_command *command)
{
    sql_command_kind kind = command ? command->kind : COMMAND_NONE;

    if (!tenon_transaction_failed(self->conn) || ends_transaction(kind) ||
        kind == COMMAND_ROLLBACK_TO || kind == COMMAND_EMPTY)
        return TENON_OK;
    return tenon_raise(self->conn, TENON_IN_FAILED_SQL_TRANSACTION,
                       "current transaction is aborted, commands ignored until end of transaction "
                       "block");
}

/* What has run in an implicit transaction becomes part of the explicit one. */
static tenon_status begin_again(session *self, const sql_command *command)
{
    if (!self->is_implicit)
        reply_warning(self, TENON_ACTIVE_SQL_TRANSACTION,
                      "there is already a transaction in progress");
    TENON_TRY(tenon_set_transaction(self->conn, tenon_host_mode(command)));
    self->is_implicit = false;
    return TENON_OK;
}

static tenon_status check_outside_block(session *self, const sql_command *command, bool is_alone)
{
    sql_command_kind kind = command->kind;

    if (command->chains)
        return tenon_raise(self->conn, TENON_NO_ACTIVE_SQL_TRANSACTION,
                           "AND CHAIN can only be used in transaction blocks");
    if (ends_transaction(kind))
        reply_warning(self, TENON_NO_ACTIVE_SQL_TRANSACTION, "there is no transaction in progress");
    if ((kind == COMMAND_SET_TRANSACTION || command->is_local) && is_alone && !self->is_implicit)
        reply_warning(self, TENON_NO_ACTIVE_SQL_TRANSACTION,
                      command->is_local ? "SET LOCAL can only be used in transaction blocks"
                                        : "SET TRANSACTION can only be used in transaction blocks");
    if (kind != COMMAND_SAVEPOINT && kind != COMMAND_RELEASE && kind != COMMAND_ROLLBACK_TO)
        return TENON_OK;
    return tenon_raise(self->conn, TENON_NO_ACTIVE_SQL_TRANSACTION,
                       "savepoints can only be used in transaction blocks");
}

static bool needs_no_transaction(sql_command_kind kind)
{
    return kind == COMMAND_EMPTY || kind == COMMAND_BEGIN || ends_transaction(kind) ||
           kind == COMMAND_COMMIT_PREPARED || kind == COMMAND_ROLLBACK_PREPARED ||
           kind == COMMAND_DISCARD_ALL;
}

tenon_status block_before(session *self, const sql_command *command, bool is_alone, bool *is_done)
{
    sql_command_kind kind = command->kind;
    bool is_open = tenon_in_transaction(self->conn);

    if (self->paused) TENON_TRY(producer_make_way(self, kind));
    self->waits_for_log = self->served->synchronous_commit;
    *is_done = kind == COMMAND_BEGIN && is_open;
    TENON_TRY(block_admit(self, command));
    if (*is_done) return begin_again(self, command);
    if (kind != COMMAND_NONE && !block_is_explicit(self))
        TENON_TRY(check_outside_block(self, command, is_alone));
    if (is_open || is_alone || needs_no_transaction(kind)) return TENON_OK;
    TENON_TRY(tenon_begin(self->conn, 0));
    self->is_implicit = true;
    return TENON_OK;
}

void block_ended(session *self, bool has_committed)
{
    self->is_implicit = false;
    self->transaction_ended = true;
    self->transaction_committed = has_committed;
    if (has_committed && self->waits_for_log && tenon_syncs_commits(self->server->db))
        self->owed_position = MAX(self->owed_position, tenon_commit_position(self->conn));
}

void block_after(session *self, bool has_committed)
{
    if (!tenon_in_transaction(self->conn)) block_ended(self, has_committed);
}

tenon_status block_commit_implicit(session *self)
{
    if (!self->is_implicit) return TENON_OK;
    TENON_TRY(producer_make_way(self, COMMAND_COMMIT));
    self->waits_for_log = self->served->synchronous_commit;
    TENON_TRY(tenon_commit(self->conn));
    block_ended(self, true);
    return TENON_OK;
}

void block_fail(session *self, tenon_status status)
{
    producer_abandon(self);
    tenon_note_error(self->conn, status);
    if (self->is_implicit) tenon_rollback(self->conn);
    block_after(self, false);
}
