/* The functions of a connection's own state. One that gives nothing gives an empty text. */
#ifndef TENON_FUNCTIONS_SESSION_H
#define TENON_FUNCTIONS_SESSION_H

/* clang-format off */
#define TENON_SESSION_FUNCTIONS(X) \
    X("current_setting", tenon_current_setting, TYPE_TEXT | READS_SESSION, TYPE_TEXT) \
    X("current_setting", tenon_current_setting_if, TYPE_TEXT | READS_SESSION | GIVES_NULL, TYPE_TEXT, TYPE_BOOLEAN) \
    X("set_config", tenon_set_config, TYPE_TEXT | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT, TYPE_BOOLEAN) \
    X("pg_backend_pid", tenon_backend_pid, TYPE_INTEGER | READS_SESSION, 0) \
    X("pg_sleep", tenon_sleep, TYPE_TEXT | IS_RANDOM, TYPE_DOUBLE) \
    X("pg_notify", tenon_notify_function, TYPE_TEXT | IS_RANDOM | TAKES_NULLS, TYPE_TEXT, TYPE_TEXT)
/* clang-format on */

#endif
