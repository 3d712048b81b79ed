/* Memory, time and messages, for every command. */
#ifndef CLI_BASE_SYSTEM_H
#define CLI_BASE_SYSTEM_H

#include "catalog/base/diagnostics.h"
#include "jit/base/clock.h"
#include "jit/io/base/paths.h"
#include "jit/io/base/task.h"

#include <stdio.h>

#define CLI_LOCALE "C.UTF-8" /* of LC_CTYPE, for the widths of characters in tables */

/* Ends the process; or, on a thread that is redirected, leaves for the nearest cli_guard. */
_Noreturn void cli_out_of_memory(void);

/* Runs `work`. If memory runs out, it says so and gives false, and the caller can clean up. */
bool cli_guard(arena *memory, void (*work)(void *context), void *context);

/* Both call cli_out_of_memory if they fail. Any thread may call them. */
void *cli_allocate(size_t count, size_t size); /* zeroed */
void *cli_reserve(void *items, size_t *capacity, size_t count, size_t size);

/* Output gathered in memory. Closing gives `text`, which the caller frees. */
typedef struct text_stream {
    FILE *out;
    char *text;
    size_t size, capacity;
} text_stream;

FILE *text_stream_open(text_stream *stream);
char *text_stream_close(text_stream *stream);

/* For a thread that runs a command in a server: replaces the two streams below. NULL undoes it. */
void cli_redirect(FILE *output, FILE *errors, arena *memory);

FILE *cli_output(void); /* standard output */

/* Standard error, once standard output is flushed, so that the two stay in order. */
FILE *cli_errors(void);

/* Each returns false, for its caller to return. The first writes `tenon: ` and a line. */
bool cli_complain(const char *format, ...) PRINTF_LIKE(1, 2);
bool cli_print_diagnostics(const diagnostics *found);

/* Writes the name, code and message, then the detail and the hint. */
tenon_notice_handler cli_print_notice;
void cli_print_error(FILE *out, const tenon_error *error);

/* Prints and frees a report from the JIT, or failing that prints the error. True on TENON_OK. */
bool cli_succeeded(tenon_status status, const tenon_error *error, char *report);
bool cli_task_succeeded(const io_task *task); /* the same */

const char *cli_plural(uint64_t count); /* "s" or "" */

#endif
