/* Filling in errors. */
#ifndef RUNTIME_BASE_ERROR_ERROR_H
#define RUNTIME_BASE_ERROR_ERROR_H

#include <tenon/write.h>

/* Writes one line of valid UTF-8 into an error's field. */
void error_print(char *field, size_t capacity, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define ERROR_PRINT(field, ...) error_print(field, sizeof(field), __VA_ARGS__)

/* Whether its connection keeps the names for it; see tenon/culprit.h. */
#define ERROR_HAS_CULPRIT(error) ((error)->reserved[0])

/* Adds a hint to an error that has just been set, and returns its status. */
tenon_status error_hint(tenon_error *error, const char *hint);

/*
 * Programs for PostgreSQL know a few errors by their words, so under its rules those get its
 * message. Tenon's own becomes the detail, unless there is one.
 */
void error_reword(tenon_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
const char *
error_bare_name(const char *relation); /* without its schema, as such messages have it */

/* As tenon_no_memory, for a function that returns a status. */
static inline tenon_status error_no_memory(tenon_connection *conn)
{
    tenon_no_memory(conn);
    return TENON_OUT_OF_MEMORY;
}

/* Copies a failure to the `error` of a public call, which may be NULL. */
static inline tenon_status error_hand_over(tenon_status status, const tenon_error *own,
                                           tenon_error *error)
{
    if (status != TENON_OK && error) *error = *own;
    return status;
}

/* Refuses a caller's struct with something in its `reserved` space, which a later version reads. */
#define ERROR_CHECK_RESERVED(given, error)                                                         \
    error_check_reserved((given)->reserved, sizeof(given)->reserved / sizeof(uint64_t), error)
tenon_status error_check_reserved(const uint64_t *words, size_t count, tenon_error *error);

/* Whether it is of class 22, a data exception, such as an overflow or a division by zero. */
bool error_is_about_data(tenon_status status);

const char *error_sqlstate_named(const char *name); /* as tenon_status_name gives it; or NULL */

#endif
