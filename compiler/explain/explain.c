/* A plan as an outline: each operator, each implicit action, and where the bits are checked. */
#include "compiler/explain/explainer.h"

#include "compiler/tree/grouping_sets.h"
#include "compiler/tree/window.h"

#include <string.h>

const char *explain_columns(explainer *self, const sql_columns *columns, const bool *marked)
{
    buffer names = {.memory = self->memory};

    LIST_EACH (column, *columns)
        if (marked[column_at]) buffer_printf(&names, "%s%s", names.size ? ", " : "", column.name);
    return buffer_string(&names);
}

/* ---- Subqueries ---- */

/* `when` follows the name of each subquery that is not inside another. */
void explain_subqueries(explainer *self, const sql_expr *expr, const char *when)
{
    if (!expr) return;
    LIST_EACH (arg, expr->args) explain_subqueries(self, arg, when);
    if (!expr->plan) return;
    say(self, "%s%s", expr->kind == SQL_EXISTS ? "exists" : "scalar subquery",
        expr->plan->kind == SUBQUERY_ONCE ? ", once"
        : expr->plan->keys.count          ? ", cached"
                                          : when);
    self->depth++;
    explain_node(self, expr->plan->root);
    explain_subqueries(self, expr->plan->value, "");
    self->depth--;
}

void explain_expr(explainer *self, const sql_expr *expr)
{
    explain_subqueries(self, expr, "");
}

/* With `nested`, they belong to the line before. */
void explain_exprs(explainer *self, const sql_exprs *exprs, bool nested)
{
    self->depth += nested;
    LIST_EACH (expr, *exprs) explain_expr(self, expr);
    self->depth -= nested;
}

/* ---- Operators, in the order in which a row passes them ---- */

outline_line *explain_stand_for(outline_line *line, const plan_node *node)
{
    line->node = line->output = node;
    line->rows = node->rows;
    line->runs = 1;
    return line;
}

/* `node` has no line of its own, and changes the rows of `line`, which may be NULL. */
static outline_line *pass_through(outline_line *line, const plan_node *node)
{
    if (!line) return NULL;
    line->output = node;
    line->rows = line->runs > 0 ? node->rows / line->runs : 0;
    return line;
}

/* From here on, rows are those of all the runs of `line`, which is the right side of `join`. */
static outline_line *join_to(outline_line *line, const plan_node *join)
{
    if (line) line->runs = join->input ? join->input->rows : 1;
    return line;
}

/* How many of the index's columns its edges have values for. */
static size_t columns_bounded(const plan_bound *bound, size_t least)
{
    for (; bound; bound = bound->next)
        LIST_EACH (edge, bound->edges)
            if (edge.equal_count + edge.values.count > least)
                least = edge.equal_count + edge.values.count;
    return least;
}

static const char *index_use(explainer *self, const plan_access *access)
{
    static const char *const nulls[] = {"", "", ", nulls first", ", nulls last"};
    const plan_index *index = access->index;
    buffer text = {.memory = self->memory};
    size_t used = columns_bounded(access->low, columns_bounded(access->high, access->equal.count));

    if (access->in_storage_order) return " in storage order";
    buffer_printf(&text, " by %s", index->name);
    for (size_t i = 0; i < used; i++)
        buffer_printf(&text, "%s%s", i ? ", " : " (",
                      index->relation->columns.items[index->parts.items[i].column].name);
    buffer_printf(&text, "%s%s%s%s", used > access->equal.count ? " in a range" : "",
                  used ? ")" : "", access->backward ? ", backward" : "", nulls[access->nulls]);
    if (index->added_for && !index->is_private)
        buffer_printf(&text, ", an index added for %s", index->added_for);
    return buffer_string(&text);
}

static void explain_bounds(explainer *self, const plan_bound *bound)
{
    for (; bound; bound = bound->next)
        LIST_EACH (edge, bound->edges) explain_exprs(self, &edge.values, false);
}

static outline_line *explain_leaf(explainer *self, const plan_node *leaf, const char *join)
{
    const plan_access *access = &leaf->access;
    const sql_source *source = access->source;
    outline_line *scan;

    if (leaf->kind == PLAN_SPOOL) {
        scan = say(self, "%s%s %s, built from", join,
                   access->keys.count ? "probe a hash table of" : "scan a list of", source->alias);
    } else if (leaf->kind == PLAN_STREAM) {
        scan = say(self, "%s %s", source->kind == SOURCE_UNNEST ? "unnest as" : "rows of",
                   source->alias);
    } else {
        bool bounded = access->equal.count || access->low || access->high;
        scan = say(self, "%s%s%s %s%s", join, access->is_flagged ? "flagged " : "",
                   leaf->kind == PLAN_PROBE ? "probe"
                   : bounded                ? "scan"
                                            : "full scan",
                   source->relation->name, index_use(self, access));

        if (access->is_flagged) scan->role = OUTLINE_FLAGGED;
        if (access->is_exhaustive) scan->full_scan = access;
        scan->step = self->step;
    }
    self->depth++;
    if (access->is_flagged)
        say_as(self, OUTLINE_NOTE, "compares %s",
               access->compared ? explain_columns(self, &source->columns, access->compared)
                                : "whole rows");
    explain_node(self, access->build);
    explain_exprs(self, &access->values, false);
    explain_exprs(self, &access->keys, false);
    explain_exprs(self, &access->equal, false);
    explain_bounds(self, access->low);
    explain_bounds(self, access->high);
    self->depth--;
    return explain_stand_for(scan, leaf);
}

static outline_line *explain_aggregate(explainer *self, const plan_aggregate *plan)
{
    explain_exprs(self, &plan->keys, false);
    LIST_EACH (aggregate, plan->aggregates) {
        explain_expr(self, aggregate.argument);
        explain_expr(self, aggregate.separator);
        LIST_EACH (order, aggregate.order)
            if (order.key != aggregate.argument) explain_expr(self, order.key);
    }
    return say(self, "%s", plan->keys.count ? "group by hashing" : "aggregate");
}

static outline_line *explain_lock(explainer *self, const plan_lock *lock)
{
    static const char *const policies[] = {
        [LOCK_WAIT] = "", [LOCK_NOWAIT] = " nowait", [LOCK_SKIP] = " skip locked"};
    outline_line *last = NULL;

    LIST_EACH (source, lock->sources)
        last = say(self, "lock the row of %s for %s%s", source->relation->name,
                   lock->strength == ROW_LOCK_SHARE ? "share" : "update", policies[lock->wait]);
    return last;
}

/* The write itself is shown with the pipeline, which knows all that happens to its table. */
static void explain_write(explainer *self, const plan_write *write)
{
    LIST_EACH (assignment, write->set) explain_expr(self, assignment.value);
    if (!write->on_conflict) return;
    if (write->conflict_keys.count)
        say_as(self, OUTLINE_BIT,
               "flagged probe for a conflicting row, and check the difference bit");
    self->depth++;
    explain_expr(self, write->on_conflict->where);
    LIST_EACH (assignment, write->on_conflict->set) explain_expr(self, assignment.value);
    self->depth--;
}

static void explain_steps(explainer *self, const plan_steps *steps);

static void explain_call(explainer *self, const plan_node *node)
{
    LIST_EACH (argument, node->call.arguments) {
        explain_expr(self, argument.value);
        explain_node(self, argument.rows);
    }
    size_t place = sql_procedure_place(self->schema->plan->bound, node->call.procedure);

    explain_steps(self, &self->schema->procedures[place].steps);
}

static outline_line *explain_sort(explainer *self, const plan_sort *sort)
{
    LIST_EACH (key, sort->order) explain_expr(self, key.by.key);
    return say(self, "sort%s", sort->presorted ? ", ending the scan early" : "");
}

static outline_line *explain_window(explainer *self, const plan_window *plan)
{
    buffer names = {.memory = self->memory};

    for (size_t i = plan->input.count; i < plan->columns.count; i++)
        buffer_printf(&names, "%s%s", names.size ? ", " : "", plan->columns.items[i].name);
    outline_line *line = say(self, "window: %s", buffer_string(&names));

    LIST_EACH (frame, plan->window->frames)
        explain_exprs(
            self, &(sql_exprs){(sql_expr *[]){frame.start.offset, frame.end.offset}, 2, 2}, true);
    LIST_EACH (call, plan->window->calls) explain_exprs(self, &call.args, true);
    return line;
}

static outline_line *explain_recursion(explainer *self, const plan_recursion *plan)
{
    outline_line *line =
        say(self, "recurse, %sby steps of", plan->is_distinct ? "without duplicates, " : "");

    self->depth++;
    explain_node(self, plan->step);
    self->depth--;
    return line;
}

/* Returns the line whose rows it yields, or NULL. */
outline_line *explain_node(explainer *self, const plan_node *node)
{
    if (!node) return NULL;
    outline_line *line = explain_node(self, node->input);

    switch (node->kind) {
    case PLAN_PROBE:
    case PLAN_SCAN:
    case PLAN_SPOOL:
    case PLAN_STREAM: return explain_leaf(self, node, "");
    case PLAN_FILTER:
        explain_exprs(self, &node->exprs, node->input != NULL);
        return pass_through(line, node);
    case PLAN_JOIN: return join_to(explain_node(self, node->join.right), node);
    case PLAN_LEFT_JOIN:
        line = explain_leaf(self, node->join.right, "left join: ");
        explain_exprs(self, &node->join.on, true);
        return pass_through(join_to(line, node), node);
    case PLAN_CHECK_BITS:
        outline_add(&self->out, self->depth + 1, OUTLINE_BIT, "check the difference bit");
        break;
    case PLAN_AGGREGATE: return explain_stand_for(explain_aggregate(self, &node->aggregate), node);
    case PLAN_PROJECT: explain_exprs(self, &node->exprs, false); break;
    case PLAN_SORT: return explain_stand_for(explain_sort(self, &node->sort), node);
    case PLAN_WINDOW: return explain_stand_for(explain_window(self, &node->window), node);
    case PLAN_RECURSION: return explain_stand_for(explain_recursion(self, &node->recursion), node);
    case PLAN_GROUPING_SETS:
        return explain_stand_for(
            say(self, "repeat for %zu grouping sets", node->grouping.sets->all.count), node);
    case PLAN_DISTINCT: return explain_stand_for(say(self, "keep the first row of each key"), node);
    case PLAN_LIMIT:
        explain_expr(self, node->limit.offset);
        explain_expr(self, node->limit.count);
        LIST_EACH (key, node->limit.runs) explain_expr(self, key.by.key);
        LIST_EACH (key, node->limit.ties)
            if (key.position == PLAN_NONE) explain_expr(self, key.by.key);
        if (node->limit.ties.count)
            return explain_stand_for(say(self, "stop after the limit's ties"), node);
        if (node->limit.runs.count)
            return explain_stand_for(say(self, "stop at the first group beyond the limit"), node);
        return node->limit.count ? explain_stand_for(say(self, "stop at the limit"), node) : line;
    case PLAN_UNION:
    case PLAN_TRUNCATE:
        LIST_EACH (branch, node->all.branches) {
            if (branch_at) say(self, "and then");
            explain_node(self, branch);
        }
        break;
    case PLAN_LOCK_TABLES: break;
    case PLAN_LOCK_ROWS: return explain_stand_for(explain_lock(self, &node->lock), node);
    case PLAN_INSERT:
    case PLAN_UPDATE:
    case PLAN_INSTEAD:
    case PLAN_DELETE: explain_write(self, &node->write); break;
    case PLAN_MERGE: explain_merge(self, node); break;
    case PLAN_CALL: explain_call(self, node); break;
    }
    return line;
}

/* ---- Statements and procedures ---- */

const char *explain_on_one_line(arena *memory, const sql_text *sql)
{
    buffer words = {.memory = memory};

    for (size_t i = 0; i < sql->size; i++) {
        if (!strchr(" \t\r\n", sql->text[i]))
            buffer_append(&words, &sql->text[i], 1);
        else if (words.size && words.data[words.size - 1] != ' ')
            buffer_append(&words, " ", 1);
    }
    return buffer_string(&words);
}

static void explain_steps(explainer *self, const plan_steps *steps)
{
    static const char *const kinds[] = {"run", "let",   "each", "when",  "fail",   "result",
                                        "let", "block", "loop", "leave", "repeat", "yield"};

    LIST_EACH (step, *steps) {
        const sql_step *bound = self->step = step->bound;
        size_t before = self->out.lines.count;

        say_as(self, OUTLINE_STEP, "%s: %s", kinds[bound->kind],
               explain_on_one_line(self->memory, bound->text));
        self->depth++;
        if (step->statement) explain_one(self, step->statement, bound->kind != STEP_RUN);
        explain_expr(self, step->condition);
        LIST_EACH (value, step->values) explain_expr(self, value);
        explain_steps(self, &step->body);
        self->depth--;
        /* A step that the binder added is shown only if it reads something. */
        if (bound->implicit && self->out.lines.count == before + 1) self->out.lines.count--;
        if (!step->otherwise.count) continue;
        say_as(self, OUTLINE_STEP, "otherwise:");
        self->depth++;
        explain_steps(self, &step->otherwise);
        self->depth--;
    }
}

outline explain_statement(arena *memory, const compiler_schema *schema,
                          const plan_statement *statement)
{
    explainer self = {memory, schema, .out.memory = memory};

    explain_one(&self, statement, true);
    if (!self.out.lines.count) say(&self, "one row, from no table");
    return self.out;
}

outline explain_procedure(arena *memory, const compiler_schema *schema,
                          const catalog_procedure *procedure)
{
    plan_node call = {PLAN_CALL,
                      .call.procedure = schema->plan->bound->procedures.items[CATALOG_PLACE(
                          schema->plan->bound->model->procedures, procedure)]};
    plan_part whole = {.root = &call};

    return explain_statement(memory, schema,
                             &(plan_statement){.root = &call, .parts = {&whole, 1, 1}});
}
