#include "cli/base/system.h"

#include "catalog/base/locale.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static _Thread_local FILE *own_output, *own_errors;
static _Thread_local arena *own_memory;

/* Other threads may still be running, so this skips the exit handlers. */
void cli_out_of_memory(void)
{
    if (own_memory) arena_run_out(own_memory);
    cli_complain("out of memory");
    _exit(EXIT_FAILURE);
}

bool cli_guard(arena *memory, void (*work)(void *context), void *context)
{
    return arena_guard(memory, work, context) || cli_complain("out of memory");
}

void *cli_allocate(size_t count, size_t size)
{
    void *items = calloc(count ? count : 1, size);

    if (!items) cli_out_of_memory();
    return items;
}

void *cli_reserve(void *items, size_t *capacity, size_t count, size_t size)
{
    if ((!items || count > *capacity) && !jit_grow((void *)&items, capacity, count, size))
        cli_out_of_memory();
    return items;
}

static ssize_t append(void *context, const char *bytes, size_t size)
{
    text_stream *stream = context;

    stream->text = cli_reserve(stream->text, &stream->capacity, stream->size + size + 1, 1);
    memcpy(stream->text + stream->size, bytes, size);
    stream->size += size;
    stream->text[stream->size] = '\0';
    return (ssize_t)size;
}

/* Without memory, glibc's open_memstream drops text and reports nothing. */
FILE *text_stream_open(text_stream *stream)
{
    *stream = (text_stream){.text = cli_allocate(1, 1), .capacity = 1};
    stream->out = fopencookie(stream, "w", (cookie_io_functions_t){.write = append});
    if (!stream->out) cli_out_of_memory();
    return stream->out;
}

char *text_stream_close(text_stream *stream)
{
    fclose(stream->out);
    return stream->text;
}

void cli_redirect(FILE *output, FILE *errors, arena *memory)
{
    own_memory = memory;
    own_output = output;
    own_errors = errors;
}

FILE *cli_output(void)
{
    return own_output ? own_output : stdout;
}

FILE *cli_errors(void)
{
    fflush(cli_output());
    return own_errors ? own_errors : stderr;
}

bool cli_complain(const char *format, ...)
{
    FILE *out = cli_errors();
    va_list arguments;

    flockfile(out);
    fputs("tenon: ", out);
    va_start(arguments, format);
    vfprintf(out, format, arguments);
    va_end(arguments);
    fputc('\n', out);
    funlockfile(out);
    return false;
}

bool cli_print_diagnostics(const diagnostics *found)
{
    buffer text = {.memory = found->memory};

    diagnostics_render(found, &text);
    fputs(buffer_string(&text), cli_errors());
    return false;
}

void cli_print_error(FILE *out, const tenon_error *error)
{
    fprintf(out, "%s (%s): %s\n", error->name, error->sqlstate, error->message);
    if (*error->detail) fprintf(out, "detail: %s\n", error->detail);
    if (*error->hint) fprintf(out, "hint: %s\n", error->hint);
    if (*error->context) fprintf(out, "context: %s\n", error->context);
}

void cli_print_notice(void *context, const tenon_notice *notice)
{
    (void)context;
    for (const char *at = notice->severity; *at; at++) fputc(ascii_lower(*at), cli_errors());
    fprintf(cli_errors(), ": %s\n", notice->message);
    if (notice->detail) fprintf(cli_errors(), "detail: %s\n", notice->detail);
    if (notice->hint) fprintf(cli_errors(), "hint: %s\n", notice->hint);
}

bool cli_succeeded(tenon_status status, const tenon_error *error, char *report)
{
    if (report)
        fputs(report, cli_errors());
    else if (status != TENON_OK)
        cli_print_error(cli_errors(), error);
    free(report);
    return status == TENON_OK;
}

bool cli_task_succeeded(const io_task *task)
{
    return cli_succeeded(task->error.status, &task->error, task->report);
}

const char *cli_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
