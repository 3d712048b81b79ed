#include "compiler/planner/prefetch.h"

enum { UNBOUNDED_TEXT_BYTES = 32, OFFSET_BYTES = 4 };

/* A variable or a source's column, and what it is known to be. */
typedef struct known_value {
    const sql_variable *variable;
    const sql_source *source;
    size_t column;
    sql_expr *value;
} known_value;

typedef struct ahead_search {
    arena *memory;
    LIST(known_value) known;
    bool variables_known; /* all of them, as they are */
    bool of_procedure;
    plan_aheads found;
} ahead_search;

/* `expr` in terms of what is known, or NULL. A probe only guesses, so it can do without casts. */
static sql_expr *early_value(const ahead_search *self, sql_expr *expr)
{
    if (!expr || expr->kind == SQL_CONSTANT) return expr;
    if (expr->kind == SQL_VARIABLE && self->variables_known) return expr;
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

static void know_column(ahead_search *self, const sql_source *source, size_t column,
                        sql_expr *value)
{
    LIST_PUSH(self->memory, self->known, (known_value){NULL, source, column, value});
}

static void know_row(ahead_search *self, const sql_source *source, sql_source *as)
{
    for (size_t i = 0; i < source->columns.count; i++)
        know_column(self, source, i, sql_column_of(self->memory, as, i));
}

static size_t text_bytes(const plan_store *store, const bool *read)
{
    size_t bytes = OFFSET_BYTES, reached = 0, offsets = 0;

    LIST_EACH (column, store->columns) {
        if (!type_is_bytes(column.type)) continue;
        offsets += OFFSET_BYTES;
        bytes += column.type.precision ? (size_t)column.type.precision : UNBOUNDED_TEXT_BYTES;
        if (read && read[column_at]) reached = bytes;
    }
    return reached ? reached + offsets : 0;
}

static bool same_probe(const plan_ahead *a, const plan_ahead *b)
{
    bool same = a->index == b->index;

    for (size_t i = 0; same && i < a->key.count; i++)
        same = sql_expr_equal(a->key.items[i], b->key.items[i]);
    return same;
}

static void add_probe(ahead_search *self, const plan_index *index, const sql_exprs *key,
                      const bool *read)
{
    plan_ahead probe = {.index = index, .text_bytes = text_bytes(index->store, read)};

    for (size_t i = 0; i < index->parts.count; i++) {
        sql_expr *value = early_value(self, key->items[i]);

        if (!value) return;
        if (value->kind == SQL_COLUMN) {
            if (probe.rows && probe.rows != value->source) return;
            probe.rows = value->source;
        }
        LIST_PUSH(self->memory, probe.key, value);
    }
    for (size_t i = 0; i < self->found.count; i++) {
        plan_ahead *earlier = &self->found.items[i];

        if (!same_probe(earlier, &probe)) continue;
        if (probe.text_bytes > earlier->text_bytes) earlier->text_bytes = probe.text_bytes;
        return;
    }
    LIST_PUSH(self->memory, self->found, probe);
}

/* Each `rows` parameter is known under one source, so that its probes share a loop. */
static void know_parameter_rows(ahead_search *self, sql_source *source)
{
    LIST_EACH (known, self->known)
        if (known.source && known.source->kind == SOURCE_ROWS &&
            known.source->variable == source->variable) {
            know_row(self, source, known.value->source);
            return;
        }
    know_row(self, source, source);
}

static void search_join(ahead_search *self, const plan_join *join, size_t first)
{
    for (size_t i = first; i < join->levels.count; i++) {
        const plan_level *level = join->levels.items[i];

        if (level->access == ACCESS_KEY) {
            add_probe(self, level->index, &level->equal, level->read);
            LIST_EACH (part, level->index->parts)
                know_column(self, level->source, part.column,
                            early_value(self, level->equal.items[part_at]));
        }
        if (level->source->kind == SOURCE_ROWS && !self->variables_known)
            know_parameter_rows(self, level->source);
    }
}

static void search_query(ahead_search *self, const sql_query *query, bool flagged)
{
    if (query->kind != QUERY_SELECT) return;
    join_request request = join_request_for(self->memory, query);

    request.flagged = flagged;
    search_join(self, join_plan(self->memory, &request), 0);
}

/* The row or group of the view that `delta` writes, if its key is known. */
static void search_sink(ahead_search *self, const plan_delta *delta)
{
    const plan_index *index = delta->view->indexes.items[0];
    sql_exprs key = {0};

    LIST_EACH (part, index->parts)
        LIST_PUSH(self->memory, key, delta->branch->values.items[part.column]);
    add_probe(self, index, &key, NULL);
}

/* A commit fetches its commuting groups side by side, so only a procedure's start does better. */
static bool sink_is_probed(const ahead_search *self, const plan_delta *delta,
                           const plan_effect *effect)
{
    if (delta->view->kind == STORE_COMMUTING) return self->of_procedure;
    return delta->view->kind != STORE_ROWS || delta->exists || effect->deletes || effect->sets;
}

/* `values` has what is known of each column of a row that the stage acts on. */
static void search_stage(ahead_search *self, const plan_pipeline *pipeline, size_t stage,
                         const plan_store *store, sql_expr *const *values)
{
    LIST_EACH (scan, pipeline->checks) {
        if (stage || scan->role != KEY_FIND_PARENT || scan->row->store != store) continue;
        for (size_t i = 0; i < store->columns.count; i++)
            know_column(self, scan->row, i, values[i]);
        search_query(self, scan->match->query, true);
    }
    LIST_EACH (delta, pipeline->stages.items[stage].deltas) {
        if (delta->changed->store != store) continue;
        size_t known = self->known.count;

        for (size_t i = 0; i < store->columns.count; i++)
            know_column(self, delta->changed, i, values[i]);
        search_join(self, delta->join, 0);
        if (sink_is_probed(self, delta, &pipeline->effects[store->number]))
            search_sink(self, delta);
        self->known.count = known;
    }
}

plan_aheads ahead_of_write(arena *memory, const plan_pipeline *pipeline, size_t stage,
                           sql_source *row)
{
    ahead_search search = {.memory = memory};

    search_stage(&search, pipeline, stage, row->store, tree_select_all(memory, row)->outputs.items);
    return search.found;
}

plan_aheads ahead_of_scan(arena *memory, const plan_join *join, size_t scan)
{
    ahead_search search = {.memory = memory, .variables_known = true};
    sql_source *source = join->levels.items[scan]->source;
    plan_aheads varying = {0};

    know_row(&search, source, source);
    search_join(&search, join, scan + 1);
    LIST_EACH (probe, search.found)
        if (probe.rows) LIST_PUSH(memory, varying, probe);
    return varying;
}

/* ---- Procedures ---- */

static void search_statement(ahead_search *self, rewriter *rewrite, const sql_statement *statement)
{
    if (statement->kind == STATEMENT_SELECT)
        search_query(self, rewrite_query(rewrite, statement->query), false);
    if (statement->kind == STATEMENT_UPDATE || statement->kind == STATEMENT_DELETE)
        search_join(self, pipeline_rewrite_write(rewrite, statement)->join, 0);
    if (statement->kind != STATEMENT_INSERT) return;

    const plan_write *write = pipeline_plan_write(rewrite, statement);
    const sql_statement *insert = &write->normal;
    sql_expr **values = ARENA_ARRAY(self->memory, sql_expr *, insert->target->columns.count);

    search_query(self, insert->query, false);
    LIST_EACH (output, insert->query->outputs)
        know_column(self, insert->input, output_at, early_value(self, output));
    LIST_EACH (assignment, insert->set)
        values[assignment.column] = early_value(self, assignment.value);
    search_stage(self, write->pipeline, 0, insert->target->store, values);
}

/* What a `let` or `each` binds is known if its statement only passes on what is known. */
static void know_variables(ahead_search *self, const sql_step *step)
{
    const sql_query *query =
        step->statement->kind == STATEMENT_SELECT ? step->statement->query : NULL;

    if (query && query->from && query->from->source && query->from->source->kind == SOURCE_ROWS)
        know_parameter_rows(self, query->from->source);
    LIST_EACH (variable, step->variables) {
        sql_expr *value = query && query->outputs.count
                              ? early_value(self, query->outputs.items[variable_at])
                              : NULL;
        LIST_PUSH(self->memory, self->known, (known_value){.variable = variable, .value = value});
    }
}

/* The steps under a `when` may not run, and are left alone. */
static void search_steps(ahead_search *self, rewriter *rewrite, const sql_steps *steps)
{
    LIST_EACH (step, *steps) {
        if (!step->statement) continue;
        search_statement(self, rewrite, step->statement);
        if (step->kind == STEP_LET || step->kind == STEP_EACH) know_variables(self, step);
        search_steps(self, rewrite, &step->body);
    }
}

plan_aheads ahead_of_procedure(rewriter *rewrite, const sql_procedure *procedure)
{
    ahead_search search = {.memory = rewrite->memory, .of_procedure = true};

    LIST_EACH (parameter, procedure->parameters) {
        sql_expr use = {.kind = SQL_VARIABLE,
                        .type = parameter->type,
                        .nullable = parameter->nullable,
                        .variable = parameter};
        LIST_PUSH(search.memory, search.known,
                  (known_value){.variable = parameter,
                                .value = arena_copy(search.memory, &use, sizeof use)});
    }
    search_steps(&search, rewrite, &procedure->steps);
    /* One probe alone has nothing to be fetched beside. */
    if (search.found.count == 1 && !search.found.items[0].rows) search.found.count = 0;
    return search.found;
}
