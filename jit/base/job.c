#include "jit/base/job.h"

#include "catalog/base/locale.h"
#include "catalog/base/source.h"
#include "jit/base/stack.h"

#include <string.h>

/* For all that a job does besides its statements and views, which have budgets of their own. */
enum { JOB_BUDGET_MIB = 1024 };

enum { JOB_STACK_BYTES = 6 << 20 }; /* the parser, the planner and TinyCC all recurse */

typedef struct job_run {
    jit_job job;
    void *context;
    diagnostics found;
    tenon_error *error;
    char **report;
    tenon_status status;
    bool finished;
} job_run;

void jit_copy_text(char *target, size_t capacity, const char *text)
{
    size_t size = source_valid_prefix(text, strnlen(text, capacity - 1));

    if (size > 0 && text[size - 1] == '\n') size--;
    memcpy(target, text, size);
    target[size] = '\0';
}

static tenon_status raise_first_mistake(const diagnostics *found, tenon_error *error)
{
    diagnostic **first = found->all.items;
    buffer rendered = {.memory = found->memory};

    while ((*first)->warning) first++;
    tenon_status status = tenon_status_from_sqlstate((*first)->sqlstate);
    if (!error) return status;
    tenon_error_set(error, status, "%s", (*first)->message);
    if ((*first)->hint) JIT_SET_TEXT(error->hint, (*first)->hint);

    diagnostic place = **first;
    if (!place.detail && place.at.file && strcmp(place.at.file->path, JIT_SQL_PATH) == 0)
        error->position = place.at.offset + 1;
    place.hint = NULL;
    diagnostic_render(&place, &rendered);
    JIT_SET_TEXT(error->detail, place.detail ? place.detail : buffer_string(&rendered));
    return status;
}

static void run_within_budget(void *context)
{
    job_run *run = context;

    run->status = run->job(run->context, &run->found, run->error);
}

static void run_guarded(void *context)
{
    job_run *run = context;
    buffer rendered = {.memory = run->found.memory};

    if (!arena_within(run->found.memory, (size_t)JOB_BUDGET_MIB << 20, run_within_budget, run))
        diagnose(&run->found, (position){0}, "54001",
                 "the schema or a procedure is too complex to compile in %d MiB", JOB_BUDGET_MIB);
    if (run->found.error_count > 0) run->status = raise_first_mistake(&run->found, run->error);
    if (!run->report || run->found.all.count == 0) return;
    diagnostics_render(&run->found, &rendered);
    *run->report = strdup(buffer_string(&rendered));
}

static void run_in_locale(void *context)
{
    job_run *run = context;

    run->finished = arena_guard(run->found.memory, run_guarded, run);
}

static void run_on_stack(void *context)
{
    with_c_locale(run_in_locale, context);
}

tenon_status jit_run_job(arena *memory, jit_job job, void *context, tenon_error *error,
                         char **report)
{
    arena *used = memory ? memory : arena_create();
    job_run run = {job, context, {.memory = used}, error, report, TENON_OK, false};

    if (report) *report = NULL;
    if (!used || !jit_with_stack(JOB_STACK_BYTES, run_on_stack, &run) || !run.finished)
        run.status = tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory while compiling");
    if (!memory) arena_destroy(used);
    return run.status;
}
