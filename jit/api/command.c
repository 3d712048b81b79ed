/* The statements that are calls of the runtime, and need no code of their own. */
#include "jit/api/host.h"
#include "jit/api/late.h"

#include <string.h>
#include <tenon/session.h>

tenon_status jit_check_transaction(tenon_connection *conn)
{
    if (!tenon_transaction_failed(conn)) return TENON_OK;
    return tenon_raise(conn, TENON_IN_FAILED_SQL_TRANSACTION,
                       "the transaction has failed: roll it back first");
}

_Static_assert((int)ISOLATION_SERIALIZABLE == TENON_SERIALIZABLE, "the levels have one numbering");

int tenon_host_mode(const sql_command *command)
{
    static const int accesses[] = {
        [ACCESS_DEFAULT] = 0,
        [ACCESS_READ_ONLY] = TENON_READ_ONLY,
        [ACCESS_READ_WRITE] = TENON_READ_WRITE,
    };

    return (int)command->isolation | accesses[command->access];
}

/* As in PostgreSQL, a plain `begin` inside a transaction does nothing. */
static tenon_status begin(const sql_command *command, tenon_connection *conn)
{
    int mode = tenon_host_mode(command);

    TENON_TRY(jit_check_transaction(conn));
    return mode == 0 && tenon_in_transaction(conn) ? TENON_OK : tenon_begin(conn, mode);
}

/* As in PostgreSQL, outside a transaction it does nothing. */
static tenon_status set_transaction(tenon_connection *conn, int mode)
{
    return tenon_in_transaction(conn) ? tenon_set_transaction(conn, mode) : TENON_OK;
}

static tenon_status set_default_mode(const sql_command *command, tenon_connection *conn)
{
    if (command->isolation)
        TENON_TRY(tenon_set_setting(conn, "default_transaction_isolation",
                                    catalog_isolation_name(command->isolation), TENON_FOR_SESSION));
    if (!command->access) return TENON_OK;
    return tenon_set_setting(conn, "default_transaction_read_only",
                             command->access == ACCESS_READ_ONLY ? "on" : "off", TENON_FOR_SESSION);
}

int jit_lock_mode(const sql_command *command)
{
    static const int modes[] = {
        [TABLE_LOCK_ACCESS_SHARE] = TENON_LOCK_ROW_SHARE,
        [TABLE_LOCK_ROW_SHARE] = TENON_LOCK_ROW_SHARE,
        [TABLE_LOCK_ROW_EXCLUSIVE] = TENON_LOCK_ROW_EXCLUSIVE,
        [TABLE_LOCK_SHARE] = TENON_LOCK_SHARE,
        [TABLE_LOCK_SHARE_ROW_EXCLUSIVE] = TENON_LOCK_SHARE_ROW_EXCLUSIVE,
        [TABLE_LOCK_EXCLUSIVE] = TENON_LOCK_EXCLUSIVE,
    };

    return modes[command->lock_mode] | (command->nowait ? TENON_NOWAIT : 0);
}

static tenon_status lock_tables(const sql_command *command, tenon_connection *conn)
{
    LIST_EACH (table, command->tables)
        TENON_TRY(tenon_lock_table(conn, table->name.text, jit_lock_mode(command)));
    return TENON_OK;
}

/* A commit of a transaction that had failed ends it too, so the chain goes on. */
static tenon_status end(const sql_command *command, tenon_connection *conn)
{
    int mode = tenon_transaction_mode(conn);

    if (command->chains && !tenon_in_transaction(conn))
        return tenon_raise(conn, TENON_NO_ACTIVE_SQL_TRANSACTION,
                           "a chain needs an open transaction");
    tenon_status status = (command->kind == COMMAND_COMMIT ? tenon_commit : tenon_rollback)(conn);

    if (command->chains && (status == TENON_OK || (status == TENON_IN_FAILED_SQL_TRANSACTION &&
                                                   tenon_postgresql_rules(conn))))
        TENON_TRY(tenon_begin(conn, mode));
    return status;
}

static tenon_text text_of(const char *string)
{
    return (tenon_text){string, strlen(string)};
}

static tenon_status run_session_command(const sql_command *command, tenon_connection *conn)
{
    TENON_TRY(jit_check_transaction(conn));
    switch (command->kind) {
    case COMMAND_SET_SESSION: return set_default_mode(command, conn);
    case COMMAND_SET: return jit_set(command, conn);
    case COMMAND_CHECKPOINT:
        TENON_TRY(jit_need_superuser(conn, "ask for a checkpoint", tenon_error_of(conn)));
        return tenon_run_checkpoint(conn);
    case COMMAND_NOTIFY: return tenon_notify(conn, text_of(command->name), text_of(command->value));
    case COMMAND_LISTEN: return tenon_listen(conn, command->name);
    case COMMAND_UNLISTEN: return tenon_unlisten(conn, command->name);
    case COMMAND_DISCARD_ALL: return tenon_discard_session(conn);
    case COMMAND_DISCARD_PLANS: return TENON_OK; /* they are shared, and are never out of date */
    case COMMAND_DISCARD_SEQUENCES: tenon_discard_sequences(conn); return TENON_OK;
    default:
        return tenon_raise(
            conn, TENON_FEATURE_NOT_SUPPORTED,
            "cursors, `prepare`, `execute` and `copy` are for clients of the server");
    }
}

tenon_status jit_run_command(const sql_command *command, tenon_connection *conn)
{
    switch (command->kind) {
    case COMMAND_NONE:
    case COMMAND_SHOW: /* it is prepared as a routine */
    case COMMAND_EMPTY: break;
    case COMMAND_BEGIN: return begin(command, conn);
    case COMMAND_COMMIT:
    case COMMAND_ROLLBACK: return end(command, conn);
    case COMMAND_SET_TRANSACTION: return set_transaction(conn, tenon_host_mode(command));
    case COMMAND_SAVEPOINT: return tenon_savepoint(conn, command->name);
    case COMMAND_RELEASE: return tenon_release_savepoint(conn, command->name);
    case COMMAND_ROLLBACK_TO: return tenon_rollback_to(conn, command->name);
    case COMMAND_LOCK: return lock_tables(command, conn);
    case COMMAND_PREPARE: return tenon_prepare_transaction(conn, command->name, NULL);
    case COMMAND_COMMIT_PREPARED: return tenon_commit_prepared(conn, command->name);
    case COMMAND_ROLLBACK_PREPARED: return tenon_rollback_prepared(conn, command->name);
    default: return run_session_command(command, conn);
    }
    return TENON_OK;
}
