/* Turns a PostgreSQL schema or plain dump into schema.lua and a CSV file for each table. */
#ifndef JIT_IO_DUMP_IMPORT_H
#define JIT_IO_DUMP_IMPORT_H

#include "jit/io/base/task.h"

typedef struct import_request {
    const char *path;     /* of the dump */
    const char *folder;   /* for the files */
    const char *encoding; /* NULL leaves it to the dump */
    bool allows_loss;     /* losing data is then a warning, and not an error */
    /* Told now and then how much has been read. The last call has a total of 0. */
    void (*progress)(void *context, uint64_t done_bytes, uint64_t total_bytes, uint64_t lines);
    void *context;
} import_request;

typedef struct import_totals {
    size_t tables, views, warnings;
    uint64_t rows;
} import_totals;

/* `task` and `totals` start as zero. The task's report has the warnings, even after a success. */
bool import_dump(io_task *task, const import_request *request, import_totals *totals);

#endif
