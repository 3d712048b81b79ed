/* Filling in errors. */
#ifndef RUNTIME_ERROR_H
#define RUNTIME_ERROR_H

#include "runtime/database.h"

#include <stdarg.h>

/* Writes one line of valid UTF-8 into an error's field. */
void error_print(char *field, size_t capacity, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define ERROR_PRINT(field, ...) error_print(field, sizeof(field), __VA_ARGS__)

/* Raises, and returns, the connection's `failure`. */
tenon_status error_raise_failure(tenon_connection *conn);

#endif
