/*
 * The errors that a schema raises itself. An application may keep a tenon_error for ever, while the
 * code that spells its SQLSTATE may be freed, so each code is copied once and kept for the process.
 */
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/program.h>

typedef struct kept_code {
    const struct kept_code *next;
    char text[sizeof "P0001"];
} kept_code;

/* NULL without memory. Threads that race may each add a code, which does no harm. */
static const char *keep(const char *sqlstate)
{
    static const kept_code *_Atomic newest;
    /* Pairs with the exchange below. */
    const kept_code *first = atomic_load_explicit(&newest, memory_order_acquire);

    for (const kept_code *code = first; code; code = code->next)
        if (strcmp(code->text, sqlstate) == 0) return code->text;

    kept_code *added = malloc(sizeof *added);
    if (!added) return NULL;
    snprintf(added->text, sizeof added->text, "%s", sqlstate);
    do added->next = first; /* The exchange pairs with the load above. */
    while (!atomic_compare_exchange_weak_explicit(&newest, &first, added, memory_order_release,
                                                  memory_order_relaxed));
    return added->text;
}

tenon_status tenon_raise_exception(tenon_connection *conn, const char *sqlstate, tenon_text message)
{
    tenon_error *error = tenon_error_of(conn);
    const char *code = sqlstate ? keep(sqlstate) : tenon_status_sqlstate(TENON_RAISE_EXCEPTION);
    size_t size = message.size < sizeof error->message ? message.size : sizeof error->message;

    if (!code) return tenon_raise(conn, TENON_OUT_OF_MEMORY, "out of memory");
    tenon_raise(conn, TENON_RAISE_EXCEPTION, "%.*s", (int)size, size ? message.data : "");
    error->sqlstate = code;
    return TENON_RAISE_EXCEPTION;
}
