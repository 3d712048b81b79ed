/* The outline of a live query: what it keeps, and what each changed row does to that. */
#include "compiler/explain/explainer.h"

typedef struct live_explainer {
    explainer text;
    const plan_live *plan;
} live_explainer;

static const char *name_of(const live_explainer *self, const plan_relation *relation)
{
    return relation == plan_live_result(self->plan)->relation ? "the result" : relation->name;
}

static const char *key_of(live_explainer *self, const plan_route *route)
{
    buffer key = {.memory = self->text.memory};

    LIST_EACH (tie, route->ties) {
        bool is_column = tie.value->kind == SQL_COLUMN;

        buffer_printf(&key, "%s%s%s%s%s", tie_at ? ", " : "", is_column ? "" : "an expression of ",
                      tie.source->alias, is_column ? "." : "",
                      is_column ? tie.source->columns.items[tie.value->column].name : "");
    }
    return buffer_string(&key);
}

static void explain_delta(live_explainer *self, const plan_relation *target,
                          const plan_live_delta *delta)
{
    explainer *out = &self->text;
    const plan_delta *rest = delta->rest;

    say_as(out, OUTLINE_BRANCH, "for each changed row of %s%s", delta->changed->relation->name,
           rest && rest->exists ? ", in a subquery" : "");
    out->depth++;
    explain_node(out, delta->lead);
    if (delta->route && delta->route->ties.count)
        say(out, "find the subscriptions by %s", key_of(self, delta->route));
    else if (delta->route)
        say(out, "visit every subscription%s", delta->route->from ? " that shares the row" : "");
    if (rest) {
        explain_node(out, rest->join);
        explain_subqueries(out, rest->flip, ", before and after");
        explain_node(out, rest->sink);
        explain_exprs(out, &rest->values, false);
    }
    say_as(out, OUTLINE_WRITE, "%s %s",
           rest              ? "change"
           : target->ranking ? "if it is not behind them, compare the rows of"
                             : "rerun and compare",
           name_of(self, target));
    out->depth--;
}

static const char *sharing_of(live_explainer *self, size_t scope)
{
    buffer names = {.memory = self->text.memory};
    size_t literals = 0;

    for (size_t i = 0; i < self->plan->variables.count; i++) {
        if (!self->plan->scopes.items[scope][i]) continue;
        if (i < self->plan->parameter_count)
            buffer_printf(&names, "%s$%zu", names.size ? ", " : "", i + 1);
        else
            literals++;
    }
    if (literals)
        buffer_printf(&names, "%s%zu literal%s", names.size ? " and " : "", literals,
                      literals == 1 ? "" : "s");
    return names.size ? arena_format(self->text.memory, "for each value of %s", names.data)
                      : "once for all subscriptions";
}

static void explain_relation(live_explainer *self, const plan_live_relation *one)
{
    explainer *out = &self->text;
    const plan_relation *relation = one->relation;

    if (one == plan_live_result(self->plan))
        say(out, "the result");
    else
        say(out, "%s keeps %s, %s", relation->name,
            relation->ranking                 ? "the first rows"
            : relation->kind == RELATION_ROWS ? "rows"
                                              : "groups",
            sharing_of(self, one->scope));
    out->depth++;
    LIST_EACH (delta, one->deltas) explain_delta(self, relation, &delta);
    out->depth--;
}

outline explain_live(arena *memory, const compiler_schema *schema, const plan_live *plan)
{
    live_explainer self = {{memory, schema, .out.memory = memory}, plan};
    explainer *out = &self.text;

    if (plan->rerun_reason)
        say(out, "rerun after each commit that may change it, because %s", plan->rerun_reason);
    else
        say(out, "maintained incrementally");
    out->depth++;
    if (plan->rerun_reason) explain_node(out, plan->query);
    LIST_EACH (one, plan->relations) {
        if (one_at >= plan->read_count) {
            explain_relation(&self, one);
            continue;
        }
        LIST_EACH (index, one->relation->indexes)
            if (index->is_private)
                say(out, "%s is a private index on all rows of %s", index->name,
                    one->relation->name);
    }
    return out->out;
}
