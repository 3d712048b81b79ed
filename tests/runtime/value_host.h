/* A connection for operations on values, to a database that has no tables. */
#ifndef TESTS_RUNTIME_VALUE_HOST_H
#define TESTS_RUNTIME_VALUE_HOST_H

#include <stdio.h>
#include <stdlib.h>
#include <tenon/pipeline.h>

static inline tenon_connection *host_connection(void)
{
    static const tenon_program empty = {.abi_version = TENON_ABI_VERSION};
    static tenon_connection *conn;
    tenon_db *db;

    if (!conn && (tenon_open(&empty, NULL, &db, NULL) || tenon_connect(db, &conn))) abort();
    return conn;
}

#endif
