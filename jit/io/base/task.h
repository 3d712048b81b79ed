/*
 * One load or import: its memory, and what it has to tell the caller. Nothing in jit/io prints.
 * A function that fails records why in the task, and returns false.
 */
#ifndef JIT_IO_BASE_TASK_H
#define JIT_IO_BASE_TASK_H

#include "catalog/base/arena.h"
#include "jit/base/memory.h"

/* Both count from 1, the column in characters. Zero means that it is not known. */
typedef struct io_place {
    size_t line, column;
} io_place;

/* It starts as all zero. The caller frees `report`. */
typedef struct io_task {
    arena *memory;
    tenon_error error; /* the first failure */
    char *report;      /* every failure and warning, for people; NULL if there is none */
    size_t report_size, report_capacity;
    bool report_is_lost; /* there was no memory for it, so it is NULL */
} io_task;

/*
 * Runs `work` under the guard of a new `task->memory`, and with UTF-8 as the thread's locale. Since
 * any allocation in the arena may leave `work`, it keeps its files and other resources in
 * `context`. `clean_up` releases them, however `work` has ended, and must not use the arena to
 * allocate. Returns whether nothing has failed.
 */
bool io_task_run(io_task *task, void (*work)(void *context), void (*clean_up)(void *context),
                 void *context);

/* These add to the report. They do not use the arena, so they always return. */
void io_say(io_task *task, const char *format, ...) PRINTF_LIKE(2, 3);

bool io_fail_at(io_task *task, tenon_status status, const char *path, io_place place,
                const char *format, ...) PRINTF_LIKE(5, 6);
#define io_fail(task, status, ...) io_fail_at(task, status, NULL, (io_place){0}, __VA_ARGS__)
bool io_cannot(io_task *task, const char *verb, const char *path); /* for the cause in errno */

#endif
