/*
 * An `explain` statement is compiled like any other, into a routine that returns the text of the
 * plan. Under `analyze` its unit also has the statement's code, with a counter on each operator.
 */
#include "compiler/explanation.h"

#include "compiler/emit/program/program.h"
#include "compiler/explain/explain.h"
#include "compiler/explain/report.h"
#include "compiler/link.h"

#include <time.h>

static int64_t now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

explanation explanation_begin(arena *memory, const sql_text *text, diagnostics *found)
{
    const sql_explain *options = sql_parse_explain(memory, text, found);

    return (explanation){options, now_ns()};
}

static unit *start_unit(arena *memory, const compiler_schema *schema, explanation self,
                        compiler_unit *made)
{
    /* As a literal, the time leaves the source the same for each run of one plan. */
    sql_literal planning = {.type = PLAIN_TYPE(TYPE_BIGINT),
                            .constant.integer = now_ns() - self.began_ns};
    unit *owner = link_unit(memory, schema);

    owner->counters = ARENA_NEW(memory, report_counters);
    LIST_PUSH(memory, made->literals, planning);
    return owner;
}

void explanation_show(arena *memory, const compiler_schema *schema, explanation self,
                      const outline *lines, const plan_node *root, compiler_unit *made)
{
    unit *owner = start_unit(memory, schema, self, made);
    report_pieces pieces = report_outline(lines, root, self.options, owner->counters);

    made->source =
        native_unit(owner, explain_routine(owner, NULL, NULL, &pieces, made->parameters.count));
}

void explanation_finish(arena *memory, const compiler_schema *schema, explanation self,
                        const plan_statement *plan, compiler_unit *made)
{
    unit *owner = start_unit(memory, schema, self, made);
    const char *body = NULL;

    /* Estimates need statistics even where the plan does not. */
    made->sized = (size_list){0};
    LIST_EACH (relation, schema->plan->relations) LIST_PUSH(memory, made->sized, relation->id);
    if (self.options->analyze)
        body = statement_body(owner, plan, &made->parameters, &made->literals).name;
    outline lines = explain_statement(memory, schema, plan);
    report_pieces pieces = report_outline(&lines, plan->root, self.options, owner->counters);

    made->source = native_unit(owner, explain_routine(owner, body ? plan->bound : NULL, body,
                                                      &pieces, made->parameters.count));
}
