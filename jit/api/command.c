/* The statements that are calls of the runtime, and need no code of their own. */
#include "jit/api/host.h"
#include "jit/api/statement.h"

static tenon_status do_nothing(tenon_connection *conn, const void *arguments)
{
    (void)conn, (void)arguments;
    return TENON_OK;
}

tenon_status jit_check_transaction(tenon_connection *conn)
{
    static const tenon_routine nothing = {.name = "nothing", .body = do_nothing};

    return tenon_in_transaction(conn) ? tenon_run(conn, &nothing, do_nothing, NULL, NULL)
                                      : TENON_OK;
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
tenon_status jit_set_transaction(tenon_connection *conn, int mode)
{
    return tenon_in_transaction(conn) ? tenon_set_transaction(conn, mode) : TENON_OK;
}

/* Changes only the parts of the default mode that `mode` has. */
static tenon_status set_default_mode(tenon_connection *conn, int mode)
{
    int kept = (mode & JIT_LEVEL ? 0 : JIT_LEVEL) | (mode & JIT_ACCESS ? 0 : JIT_ACCESS);

    TENON_TRY(jit_check_transaction(conn));
    return tenon_set_default_mode(conn, mode | (tenon_default_mode(conn) & kept));
}

static tenon_status lock_tables(const sql_command *command, tenon_connection *conn)
{
    static const int modes[] = {
        [TABLE_LOCK_ROW_SHARE] = TENON_LOCK_ROW_SHARE,
        [TABLE_LOCK_ROW_EXCLUSIVE] = TENON_LOCK_ROW_EXCLUSIVE,
        [TABLE_LOCK_SHARE] = TENON_LOCK_SHARE,
        [TABLE_LOCK_SHARE_ROW_EXCLUSIVE] = TENON_LOCK_SHARE_ROW_EXCLUSIVE,
        [TABLE_LOCK_EXCLUSIVE] = TENON_LOCK_EXCLUSIVE,
    };
    int mode = modes[command->lock_mode] | (command->nowait ? TENON_NOWAIT : 0);

    LIST_EACH (table, command->tables) TENON_TRY(tenon_lock_table(conn, table->name.text, mode));
    return TENON_OK;
}

tenon_status jit_run_command(const sql_command *command, tenon_connection *conn)
{
    switch (command->kind) {
    case COMMAND_NONE:
    case COMMAND_SHOW: /* it is prepared as a routine */
    case COMMAND_EMPTY: break;
    case COMMAND_BEGIN: return begin(command, conn);
    case COMMAND_COMMIT: return tenon_commit(conn);
    case COMMAND_ROLLBACK: return tenon_rollback(conn);
    case COMMAND_SET_TRANSACTION: return jit_set_transaction(conn, tenon_host_mode(command));
    case COMMAND_SET_SESSION: return set_default_mode(conn, tenon_host_mode(command));
    case COMMAND_SAVEPOINT: return tenon_savepoint(conn, command->name);
    case COMMAND_RELEASE: return tenon_release_savepoint(conn, command->name);
    case COMMAND_ROLLBACK_TO: return tenon_rollback_to(conn, command->name);
    case COMMAND_LOCK: return lock_tables(command, conn);
    case COMMAND_SET: return jit_set(command, conn);
    case COMMAND_PREPARE: return tenon_prepare_transaction(conn, command->name, NULL);
    case COMMAND_COMMIT_PREPARED: return tenon_commit_prepared(conn, command->name);
    case COMMAND_ROLLBACK_PREPARED: return tenon_rollback_prepared(conn, command->name);
    case COMMAND_CHECKPOINT:
        TENON_TRY(jit_check_transaction(conn));
        return tenon_run_checkpoint(conn);
    }
    return TENON_OK;
}
