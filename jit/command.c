/* The statements that are calls of the runtime, and need no code of their own. */
#include "jit/statement.h"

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

static int transaction_mode(const sql_command *command)
{
    static const int levels[] = {
        [ISOLATION_DEFAULT] = TENON_DEFAULT_ISOLATION,
        [ISOLATION_READ_UNCOMMITTED] = TENON_READ_UNCOMMITTED,
        [ISOLATION_READ_COMMITTED] = TENON_READ_COMMITTED,
        [ISOLATION_REPEATABLE_READ] = TENON_REPEATABLE_READ,
        [ISOLATION_SNAPSHOT] = TENON_SNAPSHOT,
        [ISOLATION_SERIALIZABLE] = TENON_SERIALIZABLE,
    };
    static const int accesses[] = {
        [ACCESS_DEFAULT] = 0,
        [ACCESS_READ_ONLY] = TENON_READ_ONLY,
        [ACCESS_READ_WRITE] = TENON_READ_WRITE,
    };

    return levels[command->isolation] | accesses[command->access];
}

/* As in PostgreSQL, a plain `begin` inside a transaction does nothing. */
static tenon_status begin(const sql_command *command, tenon_connection *conn)
{
    int mode = transaction_mode(command);

    TENON_TRY(jit_check_transaction(conn));
    return mode == 0 && tenon_in_transaction(conn) ? TENON_OK : tenon_begin(conn, mode);
}

static tenon_status refuse(const char *name, tenon_connection *conn)
{
    TENON_TRY(jit_check_transaction(conn));
    return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "\"%s\" is not supported", name);
}

tenon_status jit_run_command(const sql_command *command, tenon_connection *conn)
{
    switch (command->kind) {
    case COMMAND_NONE:
    case COMMAND_EMPTY: break;
    case COMMAND_BEGIN: return begin(command, conn);
    case COMMAND_COMMIT: return tenon_commit(conn);
    case COMMAND_ROLLBACK: return tenon_rollback(conn);
    case COMMAND_SET_TRANSACTION: return refuse("set transaction", conn);
    case COMMAND_SET_SESSION: return refuse("set session characteristics", conn);
    case COMMAND_SAVEPOINT: return refuse("savepoint", conn);
    case COMMAND_RELEASE: return refuse("release savepoint", conn);
    case COMMAND_ROLLBACK_TO: return refuse("rollback to savepoint", conn);
    case COMMAND_LOCK: return refuse("lock table", conn);
    case COMMAND_SET: return refuse("set", conn);
    case COMMAND_SHOW: return refuse("show", conn);
    case COMMAND_PREPARE: return refuse("prepare transaction", conn);
    case COMMAND_COMMIT_PREPARED: return refuse("commit prepared", conn);
    case COMMAND_ROLLBACK_PREPARED: return refuse("rollback prepared", conn);
    case COMMAND_CHECKPOINT: return tenon_run_checkpoint(conn);
    }
    return TENON_OK;
}
