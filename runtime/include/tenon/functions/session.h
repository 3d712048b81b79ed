/* The functions of a connection's own state. One that gives nothing gives an empty text. */
#ifndef TENON_FUNCTIONS_SESSION_H
#define TENON_FUNCTIONS_SESSION_H

/* clang-format off */
#define TENON_SESSION_FUNCTIONS(X) \
    X("current_setting", tenon_current_setting, TYPE_TEXT | READS_SESSION, TYPE_TEXT) \
    X("current_setting", tenon_current_setting_if, TYPE_TEXT | READS_SESSION | GIVES_NULL, TYPE_TEXT, TYPE_BOOLEAN) \
    X("set_config", tenon_set_config, TYPE_TEXT | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT, TYPE_BOOLEAN) \
    X("pg_backend_pid", tenon_backend_pid, TYPE_INTEGER | READS_SESSION, 0) \
    X("pg_trigger_depth", tenon_trigger_depth, TYPE_INTEGER | READS_SESSION, 0) \
    X("setseed", tenon_set_seed, TYPE_TEXT | IS_RANDOM, TYPE_DOUBLE) \
    X("txid_current", tenon_transaction_id, TYPE_BIGINT | READS_SESSION, 0) \
    X("pg_current_xact_id", tenon_transaction_id, TYPE_BIGINT | READS_SESSION, 0) \
    X("pg_sleep", tenon_sleep, TYPE_TEXT | IS_RANDOM, TYPE_DOUBLE) \
    X("tenon_subscribe", tenon_subscribe_function, TYPE_TEXT | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT, TYPE_REST) \
    X("pg_notify", tenon_notify_function, TYPE_TEXT | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT)

#define TENON_ADVISORY_FUNCTIONS(X) \
    X("pg_advisory_lock", tenon_advisory_lock, TYPE_TEXT | IS_RANDOM, TYPE_BIGINT) \
    X("pg_advisory_lock", tenon_advisory_lock_pair, TYPE_TEXT | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_advisory_lock_shared", tenon_advisory_lock_shared, TYPE_TEXT | IS_RANDOM, TYPE_BIGINT) \
    X("pg_advisory_lock_shared", tenon_advisory_lock_shared_pair, TYPE_TEXT | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_advisory_xact_lock", tenon_advisory_xact_lock, TYPE_TEXT | IS_RANDOM, TYPE_BIGINT) \
    X("pg_advisory_xact_lock", tenon_advisory_xact_lock_pair, TYPE_TEXT | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_advisory_xact_lock_shared", tenon_advisory_xact_lock_shared, TYPE_TEXT | IS_RANDOM, TYPE_BIGINT) \
    X("pg_advisory_xact_lock_shared", tenon_advisory_xact_lock_shared_pair, TYPE_TEXT | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_try_advisory_lock", tenon_try_advisory_lock, TYPE_BOOLEAN | IS_RANDOM, TYPE_BIGINT) \
    X("pg_try_advisory_lock", tenon_try_advisory_lock_pair, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_try_advisory_lock_shared", tenon_try_advisory_lock_shared, TYPE_BOOLEAN | IS_RANDOM, TYPE_BIGINT) \
    X("pg_try_advisory_lock_shared", tenon_try_advisory_lock_shared_pair, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_try_advisory_xact_lock", tenon_try_advisory_xact_lock, TYPE_BOOLEAN | IS_RANDOM, TYPE_BIGINT) \
    X("pg_try_advisory_xact_lock", tenon_try_advisory_xact_lock_pair, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_try_advisory_xact_lock_shared", tenon_try_advisory_xact_lock_shared, TYPE_BOOLEAN | IS_RANDOM, TYPE_BIGINT) \
    X("pg_try_advisory_xact_lock_shared", tenon_try_advisory_xact_lock_shared_pair, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_advisory_unlock", tenon_advisory_unlock, TYPE_BOOLEAN | IS_RANDOM, TYPE_BIGINT) \
    X("pg_advisory_unlock", tenon_advisory_unlock_pair, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_advisory_unlock_shared", tenon_advisory_unlock_shared, TYPE_BOOLEAN | IS_RANDOM, TYPE_BIGINT) \
    X("pg_advisory_unlock_shared", tenon_advisory_unlock_shared_pair, TYPE_BOOLEAN | IS_RANDOM, TYPE_INTEGER, TYPE_INTEGER) \
    X("pg_advisory_unlock_all", tenon_advisory_unlock_all, TYPE_TEXT | IS_RANDOM, 0)
/* clang-format on */

#endif
