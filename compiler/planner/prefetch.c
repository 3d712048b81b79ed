/*
 * Finds the probes whose keys are known early. A probe is a chain of cache misses, and a
 * transaction spends most of its time in those; but the chains of different probes can be fetched
 * side by side.
 */
#include "compiler/functions/table.h"
#include "compiler/plan/layout.h"
#include "compiler/planner/planner.h"

#include <string.h>

enum { UNBOUNDED_TEXT_BYTES = 32, OFFSET_BYTES = 2 };

/* A variable or a source's column, and what it is known to be. */
typedef struct known_value {
    const sql_variable *variable;
    const sql_source *source;
    size_t column;
    sql_expr *value;
} known_value;

typedef struct prefetch_search {
    arena *memory;
    LIST(known_value) known;
    bool variables_known; /* all of them, as they are */
    bool of_procedure;
    const sql_variable *counter; /* of the latest loop that counts */
    sql_exprs outputs;           /* of the latest projection */
    plan_prefetches found;
    plan_prefetches inserted; /* keys of new rows, which are in the cache when they are probed */
} prefetch_search;

static sql_expr *early_value(const prefetch_search *self, sql_expr *expr);

/* A routine gets its rows as arrays. These functions are cheap, and cannot fail. */
static sql_expr *early_call(const prefetch_search *self, const sql_expr *call)
{
    const char *name = call->function->name;

    if (call->function->routine || call->function->emission == EMIT_NATIVE ||
        (strcmp(name, "array element") != 0 && strcmp(name, "cardinality") != 0 &&
         strcmp(name, "array_length") != 0 && strcmp(name, "array_upper") != 0))
        return NULL;
    sql_expr *copy = arena_copy(self->memory, call, sizeof *call);

    copy->args = (sql_exprs){0};
    LIST_EACH (argument, call->args) {
        sql_expr *value = early_value(self, argument);

        if (!value || (argument_at && !type_is_integer(value->type))) return NULL;
        LIST_PUSH(self->memory, copy->args, value);
    }
    return copy;
}

/* `expr` in terms of what is known, or NULL. A probe only guesses, so it can do without casts. */
static sql_expr *early_value(const prefetch_search *self, sql_expr *expr)
{
    if (!expr || sql_is_literal(expr)) return expr;
    if (expr->kind == SQL_VARIABLE && self->variables_known) return expr;
    if (expr->kind == SQL_FUNCTION) return self->of_procedure ? early_call(self, expr) : NULL;
    if (expr->kind == SQL_CAST) {
        data_type from = expr->args.items[0]->type;
        bool alike = (type_is_exact(from) && type_is_exact(expr->type)) ||
                     (type_is_text(from) && type_is_text(expr->type));
        return alike ? early_value(self, expr->args.items[0]) : NULL;
    }
    for (size_t i = self->known.count; i-- > 0;) {
        const known_value *known = &self->known.items[i];

        if (known->variable ? expr->kind == SQL_VARIABLE && expr->variable == known->variable
                            : tree_is_column(expr, known->source) && expr->column == known->column)
            return known->value;
    }
    return NULL;
}

static void know_column(prefetch_search *self, const sql_source *source, size_t column,
                        sql_expr *value)
{
    LIST_PUSH(self->memory, self->known, (known_value){NULL, source, column, value});
}

static void know_row(prefetch_search *self, const sql_source *source, sql_source *as)
{
    for (size_t i = 0; i < source->columns.count; i++)
        know_column(self, source, i, sql_column_of(self->memory, as, i));
}

static size_t text_bytes(const plan_relation *relation, const bool *read)
{
    size_t bytes = OFFSET_BYTES, reached = 0, offsets = 0;

    LIST_EACH (column, relation->columns) {
        if (!plan_lies_in_texts(relation, column_at)) continue;
        offsets += OFFSET_BYTES;
        bytes += column.type.precision ? (size_t)column.type.precision : UNBOUNDED_TEXT_BYTES;
        if (read && read[column_at]) reached = bytes;
    }
    return reached ? reached + offsets : 0;
}

static bool same_probe(const plan_prefetch *a, const plan_prefetch *b)
{
    bool same = a->index == b->index;

    for (size_t i = 0; same && i < a->key.count; i++)
        same = sql_expr_equal(a->key.items[i], b->key.items[i]);
    return same;
}

/* A probe varies with at most one source. */
static bool note_rows(plan_prefetch *probe, const sql_expr *value)
{
    if (value->kind == SQL_COLUMN) {
        if (probe->rows && probe->rows != value->source) return false;
        probe->rows = value->source;
    }
    LIST_EACH (argument, value->args)
        if (!note_rows(probe, argument)) return false;
    return true;
}

/* Sets the probe's key, if that is known. */
static bool find_key(const prefetch_search *self, plan_prefetch *probe, const sql_exprs *key)
{
    for (size_t i = 0; i < probe->index->parts.count; i++) {
        sql_expr *value = early_value(self, key->items[i]);

        if (!value || !note_rows(probe, value)) return false;
        LIST_PUSH(self->memory, probe->key, value);
    }
    return true;
}

static void add_probe(prefetch_search *self, const plan_index *index, const sql_exprs *key,
                      const bool *read)
{
    plan_prefetch probe = {.index = index, .text_bytes = text_bytes(index->relation, read)};

    if (index->is_private || !find_key(self, &probe, key)) return;
    LIST_EACH (entry, self->inserted)
        if (same_probe(&entry, &probe)) return;
    for (size_t i = 0; i < self->found.count; i++) {
        plan_prefetch *earlier = &self->found.items[i];

        if (!same_probe(earlier, &probe)) continue;
        if (probe.text_bytes > earlier->text_bytes) earlier->text_bytes = probe.text_bytes;
        return;
    }
    LIST_PUSH(self->memory, self->found, probe);
}

/* The key of an index or a view, from the values of all columns. */
static sql_exprs key_of(const prefetch_search *self, const plan_index *index,
                        sql_expr *const *values)
{
    sql_exprs key = {0};

    LIST_EACH (part, index->parts) LIST_PUSH(self->memory, key, values[part.column]);
    return key;
}

/* Each `rows` parameter is known under one source, so that its probes share a loop. */
static void know_parameter_rows(prefetch_search *self, sql_source *source)
{
    LIST_EACH (known, self->known)
        if (known.source && known.source->kind == SOURCE_ROWS &&
            known.source->variable == source->variable) {
            know_row(self, source, known.value->source);
            return;
        }
    know_row(self, source, source);
}

/* In the order in which they run. Subqueries, spools and unions are left alone. */
static void search_operators(prefetch_search *self, const plan_node *node)
{
    if (!node) return;
    const plan_access *access = &node->access;

    search_operators(self, node->input);
    if (node->kind == PLAN_JOIN || node->kind == PLAN_LEFT_JOIN)
        search_operators(self, node->join.right);
    if (node->kind == PLAN_PROJECT) self->outputs = node->exprs;
    if (node->kind == PLAN_PROBE) {
        add_probe(self, access->index, &access->equal, access->read);
        LIST_EACH (part, access->index->parts)
            know_column(self, access->source, part.column,
                        early_value(self, access->equal.items[part_at]));
    }
    if (node->kind <= PLAN_STREAM && access->source->kind == SOURCE_ROWS && !self->variables_known)
        know_parameter_rows(self, access->source);
}

/* The row or group of the view that `delta` writes, if its key is known. */
static void search_sink(prefetch_search *self, const plan_delta *delta)
{
    const plan_index *index = delta->view->indexes.items[0];
    sql_exprs key = key_of(self, index, delta->branch->values.items);

    add_probe(self, index, &key, NULL);
}

/* A commit fetches its commuting groups side by side, so only a procedure's start does better. */
static bool sink_is_probed(const prefetch_search *self, const plan_delta *delta,
                           const plan_effect *effect)
{
    if (delta->view->kind == RELATION_COMMUTING) return self->of_procedure;
    return delta->view->kind != RELATION_ROWS || delta->exists || effect->deletes || effect->sets;
}

/* `values` has what is known of each column of a row that the stage acts on. */
static void search_stage(prefetch_search *self, const plan_stage *stage, const plan_effect *effects,
                         const plan_relation *relation, sql_expr *const *values)
{
    LIST_EACH (scan, stage->keys) {
        if (scan->role != KEY_FIND_PARENT || scan->row->relation != relation) continue;
        for (size_t i = 0; i < relation->columns.count; i++)
            know_column(self, scan->row, i, values[i]);
        search_operators(self, scan->match->plan->root);
    }
    LIST_EACH (delta, stage->deltas) {
        if (delta->changed->relation != relation) continue;
        size_t known = self->known.count;

        for (size_t i = 0; i < relation->columns.count; i++)
            know_column(self, delta->changed, i, values[i]);
        search_operators(self, delta->join);
        if (sink_is_probed(self, delta, &effects[relation->id])) search_sink(self, delta);
        self->known.count = known;
    }
}

plan_prefetches prefetch_for_write(arena *memory, const plan_stage *stage,
                                   const plan_effect *effects, sql_source *row)
{
    prefetch_search search = {.memory = memory};

    search_stage(&search, stage, effects, row->relation,
                 tree_select_all(memory, row)->outputs.items);
    return search.found;
}

void prefetch_own_rows(plan_access *scan)
{
    scan->prefetches_rows = true;
    scan->text_bytes = text_bytes(scan->source->relation, scan->read);
}

plan_prefetches prefetch_for_scan(arena *memory, plan_node *const *leaves, size_t count)
{
    prefetch_search search = {.memory = memory, .variables_known = true};
    sql_source *source = leaves[0]->access.source;
    plan_prefetches varying = {0};

    if (count > 1) know_row(&search, source, source);
    for (size_t i = 1; i < count; i++) search_operators(&search, leaves[i]);
    LIST_EACH (probe, search.found)
        if (probe.rows) LIST_PUSH(memory, varying, probe);
    return varying;
}

/* ---- Procedures ---- */

/* A unique number is likely to ascend, and then its leaf is the one that was used last. */
static bool is_scattered(const plan_index *index)
{
    size_t first = index->parts.items[0].column;

    return !index->unique || !type_is_exact(index->relation->columns.items[first].type);
}

static void add_entries(prefetch_search *self, const plan_relation *relation,
                        sql_expr *const *values)
{
    LIST_EACH (index, relation->indexes) {
        plan_prefetch entry = {.index = index, .adds_entry = true};
        sql_exprs key = key_of(self, index, values);

        if (!find_key(self, &entry, &key)) continue;
        LIST_PUSH(self->memory, self->inserted, entry);
        if (is_scattered(index)) LIST_PUSH(self->memory, self->found, entry);
    }
}

static void search_part(prefetch_search *self, const plan_node *root, const plan_pipeline *pipeline)
{
    const plan_write *insert = &root->write;

    self->outputs.count = 0;
    search_operators(self, root);
    if (root->kind != PLAN_INSERT) return;

    sql_expr **values = ARENA_ARRAY(self->memory, sql_expr *, insert->target->columns.count);
    LIST_EACH (output, self->outputs)
        know_column(self, insert->row, output_at, early_value(self, output));
    LIST_EACH (assignment, insert->set)
        values[assignment.column] = early_value(self, assignment.value);
    add_entries(self, insert->target->relation, values);
    search_stage(self, pipeline->stages.items, pipeline->effects, insert->target->relation, values);
}

static void know_variable(prefetch_search *self, const sql_variable *variable, sql_expr *value)
{
    LIST_PUSH(self->memory, self->known, (known_value){.variable = variable, .value = value});
}

/* What a step binds is known if it only passes on what is known. */
static void know_variables(prefetch_search *self, const sql_step *step)
{
    const sql_query *query = step->statement && step->statement->kind == STATEMENT_SELECT
                                 ? step->statement->query
                                 : NULL;
    const sql_exprs *values = query && !step->place ? &query->outputs : &step->values;

    if (query && query->from && query->from->source && query->from->source->kind == SOURCE_ROWS)
        know_parameter_rows(self, query->from->source);
    LIST_EACH (variable, step->variables)
        if (variable != self->counter)
            know_variable(
                self, variable,
                variable_at < values->count ? early_value(self, values->items[variable_at]) : NULL);
}

/* The counter becomes the column of a series, if the bounds are known. */
static bool know_counter(prefetch_search *self, const sql_count *count)
{
    sql_source *series = ARENA_MAKE(self->memory, sql_source, SOURCE_SERIES, .alias = "turn");
    sql_expr *bounds[] = {early_value(self, count->first), early_value(self, count->last)};
    plan_prefetch varying = {0};

    for (size_t i = 0; i < 2; i++) {
        if (!bounds[i] || !type_is_integer(bounds[i]->type) || !note_rows(&varying, bounds[i]) ||
            varying.rows)
            return false;
        LIST_PUSH(self->memory, series->values, bounds[i]);
    }
    LIST_PUSH(self->memory, series->columns, (sql_column){"turn", count->counter->type, false});
    know_variable(self, count->counter, sql_column_of(self->memory, series, 0));
    self->counter = count->counter;
    return true;
}

/* The steps under a `when`, or in a loop with unknown bounds, may not run, and are left alone. */
static void search_steps(prefetch_search *self, const plan_steps *steps)
{
    LIST_EACH (step, *steps) {
        const sql_step *bound = step->bound;

        for (size_t i = 0; step->statement && i < step->statement->parts.count; i++)
            search_part(self, step->statement->parts.items[i].root, step->statement->pipeline);
        if (bound->variables.count && bound->kind != STEP_BLOCK) know_variables(self, bound);
        if (step->statement || bound->kind == STEP_BLOCK ||
            (bound->counted && know_counter(self, bound->counted)))
            search_steps(self, &step->body);
    }
}

plan_prefetches prefetch_for_procedure(arena *memory, const sql_procedure *procedure,
                                       const plan_steps *steps)
{
    prefetch_search search = {.memory = memory, .of_procedure = true};

    LIST_EACH (parameter, procedure->parameters) {
        sql_expr use = {.kind = SQL_VARIABLE,
                        .type = parameter->type,
                        .nullable = parameter->nullable,
                        .variable = parameter};
        know_variable(&search, parameter, arena_copy(memory, &use, sizeof use));
    }
    search_steps(&search, steps);
    /* One probe alone has nothing to be fetched beside. */
    if (search.found.count == 1 && !search.found.items[0].rows) search.found.count = 0;
    return search.found;
}
