/* A connection that has only what operations on values use. One file of a program includes this. */
#ifndef TESTS_RUNTIME_VALUE_HOST_H
#define TESTS_RUNTIME_VALUE_HOST_H

#include <stdarg.h>
#include <stdio.h>
#include <tenon/numeric.h>

void error_print(char *field, size_t capacity, const char *format, ...);
tenon_status tenon_poll(tenon_connection *conn);

struct tenon_connection {
    tenon_error error;
    char scratch[1 << 16];
    size_t used;
};

static tenon_status record(tenon_error *error, tenon_status status, const char *format,
                           va_list arguments)
{
    if (!error) return status;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    return error->status = status;
}

tenon_status tenon_error_set(tenon_error *error, tenon_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(error, status, format, arguments);
    va_end(arguments);
    return status;
}

tenon_status tenon_raise(tenon_connection *conn, tenon_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    record(&conn->error, status, format, arguments);
    va_end(arguments);
    return status;
}

tenon_error *tenon_error_of(tenon_connection *conn)
{
    return &conn->error;
}

void error_print(char *field, size_t capacity, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(field, capacity, format, arguments);
    va_end(arguments);
}

tenon_status tenon_poll(tenon_connection *conn)
{
    (void)conn;
    return TENON_OK;
}

void *tenon_scratch(tenon_connection *conn, size_t size)
{
    if (size > sizeof conn->scratch - conn->used) {
        tenon_raise(conn, TENON_OUT_OF_MEMORY, "out of memory");
        return NULL;
    }
    conn->used += size;
    return conn->scratch + conn->used - size;
}

#endif
