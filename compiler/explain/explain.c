/* A plan as an outline: each loop, each implicit action, and where the difference bit is checked.
 */
#include "compiler/explain/explain.h"

#include <string.h>

typedef struct explainer {
    arena *memory;
    unit *unit;
    outline out;
    int depth;
    const sql_step *step;
    bool first_row;            /* of the join about to be shown is all that is wanted */
    const sql_exprs *computed; /* by the sink of the flagged scans being shown, or NULL */
} explainer;

static outline_line *say(explainer *self, const char *format, ...) PRINTF_LIKE(2, 3);

static outline_line *say(explainer *self, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    outline_line *added = outline_add(&self->out, self->depth, OUTLINE_OPERATOR,
                                      arena_vformat(self->memory, format, arguments));
    va_end(arguments);
    added->step = self->step;
    return added;
}

static const char *marked_columns(explainer *self, const sql_columns *columns, const bool *marked)
{
    buffer names = {.memory = self->memory};

    LIST_EACH (column, *columns)
        if (marked[column_at]) buffer_printf(&names, "%s%s", names.size ? ", " : "", column.name);
    return buffer_string(&names);
}

/* ---- Queries ---- */

static void explain_query(explainer *self, const sql_query *query, bool repeated);

static void explain_subqueries(explainer *self, const sql_expr *expr)
{
    if (!expr) return;
    LIST_EACH (arg, expr->args) explain_subqueries(self, arg);
    if (expr->kind != SQL_EXISTS && expr->kind != SQL_SCALAR) return;
    bool repeated = self->computed || tree_is_correlated(self->memory, expr->query);

    say(self, "%s%s", expr->kind == SQL_EXISTS ? "exists" : "scalar subquery",
        repeated ? "" : ", once");
    self->depth++;
    self->first_row = expr->kind == SQL_EXISTS && !expr->query->group;
    explain_query(self, expr->query, repeated);
    self->depth--;
}

static const char *index_use(explainer *self, const plan_level *level)
{
    const plan_index *index = level->index;
    buffer text = {.memory = self->memory};
    size_t used = level->equal.count + (level->low || level->high);

    buffer_printf(&text, " by %s", index->name);
    for (size_t i = 0; i < used; i++)
        buffer_printf(&text, "%s%s%s", i ? ", " : " (",
                      index->store->columns.items[index->parts.items[i].column].name,
                      i == level->equal.count ? " in a range" : "");
    buffer_printf(&text, "%s%s", used ? ")" : "", level->backward ? ", backward" : "");
    if (index->added_for) buffer_printf(&text, ", an index added for %s", index->added_for);
    return buffer_string(&text);
}

static void explain_join(explainer *self, const plan_join *join);

/* With `stops_early`, only its first few rows are wanted. */
static void explain_level(explainer *self, const plan_level *level, bool stops_early)
{
    const sql_source *source = level->source;
    const char *outer = level->outer ? "left join: " : "",
               *flagged = self->computed ? "flagged " : "";

    if (level->access == ACCESS_SPOOL) {
        say(self, "%s%s %s, built from", outer,
            level->keys.count ? "probe a hash table of" : "scan a list of", source->alias);
        self->depth++;
        explain_join(self, level->build);
        self->depth--;
    } else if (level->access == ACCESS_STREAM) {
        say(self, "rows of %s", source->alias);
        self->depth++;
        if (source->kind == SOURCE_SUBQUERY) explain_query(self, source->query, false);
        LIST_EACH (value, source->values) explain_subqueries(self, value);
        self->depth--;
    } else {
        bool bounded = level->equal.count || level->low || level->high;
        outline_line *scan = say(self, "%s%s%s %s%s", outer, flagged,
                                 level->access == ACCESS_KEY ? "probe"
                                 : bounded                   ? "scan"
                                                             : "full scan",
                                 source->store->name, index_use(self, level));

        if (self->computed) scan->role = OUTLINE_FLAGGED;
        if (level->access == ACCESS_RANGE && !bounded && !(stops_early && !level->matches.count))
            scan->full_scan = level;
    }
    self->depth++;
    if (self->computed)
        say(self, "compares %s",
            self->unit->schema->detect != DETECT_COLUMN
                ? "whole rows"
                : marked_columns(self, &source->columns,
                                 tree_columns_read(self->memory, self->computed, source)))
            ->role = OUTLINE_NOTE;
    if (self->computed && self->unit->schema->detect == DETECT_SCAN)
        say(self, "check the difference bit")->role = OUTLINE_BIT;
    LIST_EACH (condition, level->matches) explain_subqueries(self, condition);
    LIST_EACH (condition, level->filters) explain_subqueries(self, condition);
    self->depth--;
}

static void explain_join(explainer *self, const plan_join *join)
{
    bool stops_early = self->first_row || join->limited;

    self->first_row = false;
    LIST_EACH (condition, join->filters) explain_subqueries(self, condition);
    LIST_EACH (level, join->levels) explain_level(self, level, stops_early && level_at == 0);
}

static void explain_query(explainer *self, const sql_query *query, bool repeated)
{
    if (query->kind == QUERY_UNION_ALL) {
        explain_query(self, query->left, repeated);
        say(self, "and then");
        explain_query(self, query->right, repeated);
        return;
    }
    join_request request = join_request_for(self->memory, query);
    request.repeated = repeated;
    request.flagged = self->computed != NULL;
    const plan_join *join = join_plan(self->memory, &request);

    explain_join(self, join);
    if (query->group) say(self, "%s", query->keys.count ? "group by hashing" : "aggregate");
    explain_subqueries(self, query->having);
    LIST_EACH (output, query->outputs) explain_subqueries(self, output);
    if (join_needs_sort(query, join)) say(self, "sort");
    if (query->distinct_on) say(self, "keep the first row of each key");
    if (query->limit) say(self, "stop at the limit");
}

/* ---- Pipelines ---- */

static void explain_bit_check(explainer *self, const char *then)
{
    say(self, "%s%s",
        self->unit->schema->detect == DETECT_SCAN ? "" : "check the difference bit, then ", then)
        ->role = OUTLINE_BIT;
}

static void explain_key_scan(explainer *self, const plan_key_scan *scan)
{
    static const char *const events[] = {"deleted row", "row whose key changed",
                                         "new or changed row", "key that is gone"};
    static const char *const actions[] = {[ACTION_CASCADE] = "give the child the new key",
                                          [ACTION_SET_NULL] = "set the child's key to null",
                                          [ACTION_SET_DEFAULT] =
                                              "set the child's key to its default"};
    const catalog_foreign_key *key = scan->key;

    say(self, "foreign key %s, for each %s %s %s", key->name.text, events[scan->role],
        scan->role == KEY_FIND_ORPHANS ? "from" : "of", scan->row->store->name)
        ->role = OUTLINE_BRANCH;
    self->depth++;
    self->computed = &(sql_exprs){(sql_expr **)&scan->match, 1, 1};
    explain_query(self, scan->match->query, true);
    self->computed = NULL;
    explain_bit_check(self, scan->role == KEY_FIND_PARENT      ? "require a parent"
                            : scan->role == KEY_FIND_ORPHANS   ? "require no child"
                            : scan->role == KEY_CASCADE_UPDATE ? actions[key->on_update]
                            : key->on_delete == ACTION_CASCADE ? "delete the child"
                                                               : actions[key->on_delete]);
    self->depth--;
}

static void explain_delta(explainer *self, const plan_delta *delta)
{
    static const char *const sinks[] = {[STORE_ROWS] = "write the view's row",
                                        [STORE_GROUPS] = "write the group",
                                        [STORE_COMMUTING] =
                                            "add to the group's private delta, which commutes"};
    const plan_store *view = delta->view;
    bool is_helper = self->unit->plan->readings[view->view->ordinal]->from->source->store != view;

    say(self, "%s%s %s, for each changed row of %s%s", is_helper ? "a helper of " : "",
        view->view->assertion ? "assertion" : "view", view->name,
        delta->changed->store->view == view->view ? "its helper" : delta->changed->store->name,
        !delta->exists                      ? ""
        : delta->exists->kind == SQL_SCALAR ? " that a scalar subquery reads"
        : delta->shortcut                   ? " that is the first or last match of an exists"
                                            : " that flips an exists")
        ->role = OUTLINE_BRANCH;
    self->depth++;
    self->computed = &delta->computed;
    size_t before = self->out.lines.count;
    explain_join(self, delta->join);
    LIST_EACH (guard, delta->branch->guards) explain_subqueries(self, guard);
    LIST_EACH (value, delta->branch->values) explain_subqueries(self, value);
    self->computed = NULL;
    if (self->out.lines.count > before)
        explain_bit_check(self, sinks[view->kind]);
    else
        say(self, "%s", sinks[view->kind])->role = OUTLINE_WRITE;
    self->depth--;
}

static void explain_target(explainer *self, const plan_store *store, const plan_effect *effect)
{
    if (effect->inserts) say(self, "insert into %s", store->name)->role = OUTLINE_WRITE;
    if (effect->deletes) say(self, "delete from %s", store->name)->role = OUTLINE_WRITE;
    if (effect->sets)
        say(self, "update %s (%s)", store->name,
            marked_columns(self, &store->columns, effect->sets))
            ->role = OUTLINE_WRITE;
    self->depth++;
    LIST_EACH (check, store->table->checks) {
        if (effect->inserts ||
            (effect->sets && tree_reads_marked(self->memory, &(sql_exprs){&check, 1, 1},
                                               store->table->row, effect->sets)))
            say(self, "check %s", store->table->declared->checks.items[check_at]->name.text)->role =
                OUTLINE_NOTE;
    }
    LIST_EACH (index, store->indexes) {
        bool applies = effect->inserts;

        LIST_EACH (part, index->parts) applies |= effect->sets && effect->sets[part.column];
        if (applies)
            say(self, "add to %sindex %s%s%s", index->unique ? "unique " : "", index->name,
                index->added_for ? ", added for " : "", index->added_for ? index->added_for : "")
                ->role = OUTLINE_NOTE;
    }
    self->depth--;
}

static void explain_write(explainer *self, const sql_statement *statement)
{
    rewriter rewrite = unit_rewriter(self->unit);
    const plan_write *write = pipeline_plan_write(&rewrite, statement);
    const plan_pipeline *pipeline = write->pipeline;
    const plan_store *target = write->normal.target ? write->normal.target->store : NULL;

    if (write->join) explain_join(self, write->join);
    if (statement->kind == STATEMENT_INSERT) explain_query(self, write->normal.query, false);
    if (statement->on_conflict)
        say(self, "flagged probe for a conflicting row, and check the difference bit")->role =
            OUTLINE_BIT;
    if (target) explain_target(self, target, &pipeline->effects[target->number]);
    LIST_EACH (scan, pipeline->cascades) explain_key_scan(self, scan);
    LIST_EACH (store, self->unit->plan->stores)
        if (store->table && store != target && plan_effect_any(&pipeline->effects[store_at]))
            explain_target(self, store, &pipeline->effects[store_at]);
    LIST_EACH (scan, pipeline->checks) explain_key_scan(self, scan);
    LIST_EACH (stage, pipeline->stages)
        LIST_EACH (delta, stage.deltas) explain_delta(self, delta);
}

/* ---- Statements and procedures ---- */

static void explain_steps(explainer *self, const sql_steps *steps);

static void explain_one(explainer *self, const sql_statement *statement)
{
    rewriter rewrite = unit_rewriter(self->unit);

    if (statement->kind == STATEMENT_SELECT)
        explain_query(self, rewrite_query(&rewrite, statement->query), false);
    else if (statement->kind == STATEMENT_CALL)
        explain_steps(self, &statement->procedure->steps);
    else
        explain_write(self, statement);
}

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

static void explain_steps(explainer *self, const sql_steps *steps)
{
    static const char *const kinds[] = {"run", "let", "each", "when", "fail", "result"};

    LIST_EACH (step, *steps) {
        rewriter rewrite = unit_rewriter(self->unit);

        if (step->implicit) continue;
        self->step = step;
        say(self, "%s: %s", kinds[step->kind], explain_on_one_line(self->memory, step->text))
            ->role = OUTLINE_STEP;
        self->depth++;
        if (step->statement) explain_one(self, step->statement);
        explain_subqueries(self, rewrite_expr(&rewrite, step->condition));
        explain_steps(self, &step->body);
        self->depth--;
        if (!step->otherwise.count) continue;
        say(self, "otherwise:")->role = OUTLINE_STEP;
        self->depth++;
        explain_steps(self, &step->otherwise);
        self->depth--;
    }
}

outline explain_statement(unit *owner, const sql_statement *statement)
{
    explainer self = {.memory = owner->memory, .unit = owner, .out.memory = owner->memory};

    explain_one(&self, statement);
    if (!self.out.lines.count) say(&self, "one row, from no table");
    return self.out;
}

outline explain_procedure(unit *owner, const sql_procedure *procedure)
{
    return explain_statement(owner,
                             &(sql_statement){.kind = STATEMENT_CALL, .procedure = procedure});
}
