#include "jit/io/base/task.h"

#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Names are matched by the letter case of Unicode, whatever locale the application has set. */
static locale_t open_locale(void)
{
    locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);

    return unicode || errno == ENOMEM ? unicode : newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

bool io_task_run(io_task *task, void (*work)(void *context), void (*clean_up)(void *context),
                 void *context)
{
    locale_t own = open_locale(), callers = uselocale(own);

    task->memory = own ? arena_create() : NULL;
    if (!task->memory || !arena_guard(task->memory, work, context))
        io_fail(task, TENON_OUT_OF_MEMORY, "out of memory");
    clean_up(context);
    arena_destroy(task->memory);
    uselocale(callers);
    if (own) freelocale(own);
    return task->error.status == TENON_OK;
}

/* ---- The report ---- */

/* Returns the text that it has added. Half a report would mislead, so it is whole or lost. */
PRINTF_LIKE(2, 0) static const char *append(io_task *task, const char *format, va_list arguments)
{
    size_t start = task->report_size;
    va_list again;

    va_copy(again, arguments);
    task->report_size += (size_t)vsnprintf(NULL, 0, format, again);
    va_end(again);
    task->report_is_lost = task->report_is_lost ||
                           !JIT_RESERVE(task->report, task->report_capacity, task->report_size + 1);
    if (!task->report_is_lost) {
        vsnprintf(task->report + start, task->report_capacity - start, format, arguments);
        return task->report + start;
    }
    free(task->report);
    task->report = NULL;
    return NULL;
}

void io_say(io_task *task, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    append(task, format, arguments);
    va_end(arguments);
}

bool io_fail_at(io_task *task, tenon_status status, const char *path, io_place place,
                const char *format, ...)
{
    va_list arguments;

    if (path) io_say(task, "%s:%zu:", path, place.line);
    if (place.column) io_say(task, "%zu:", place.column);
    io_say(task, "%s", path ? " error: " : "tenon: ");
    va_start(arguments, format);
    const char *message = append(task, format, arguments);
    va_end(arguments);
    if (task->error.status == TENON_OK && !message) jit_out_of_memory(&task->error);
    if (task->error.status == TENON_OK) tenon_error_set(&task->error, status, "%s", message);
    io_say(task, "\n");
    return false;
}

bool io_cannot(io_task *task, const char *verb, const char *path)
{
    tenon_status status = errno == ENOENT   ? TENON_UNDEFINED_FILE
                          : errno == ENOMEM ? TENON_OUT_OF_MEMORY
                                            : TENON_IO_ERROR;

    return io_fail(task, status, "cannot %s \"%s\": %s", verb, path, strerror(errno));
}
