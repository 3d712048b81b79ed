#include "compiler/explain/advice.h"

#include "compiler/explain/explain.h"

enum { FEW_GROUPS = 16, MANY_GROUPS = FEW_GROUPS + 1 };

static void warn(diagnostics *found, diagnostic *advice, const char *hint)
{
    advice->hint = hint;
    diagnostic_make_warning(found, advice);
}

/* ---- Inserts that cannot succeed ---- */

void compiler_advise_statement(const sql_statement *statement, diagnostics *found)
{
    if (!statement) return;
    LIST_EACH (part, statement->parts)
        if (part != statement) compiler_advise_statement(part, found);
    LIST_EACH (clause, statement->clauses) compiler_advise_statement(clause.action, found);
    if (statement->kind != STATEMENT_INSERT) return;
    const catalog_table *table = statement->target->table;

    LIST_EACH (assignment, statement->set) {
        const catalog_column *column = table->columns.items[assignment.column];

        if (assignment.value || !column->not_null || column->identity ||
            column->default_value.text || column->generated.text)
            continue;
        warn(found,
             diagnose_sql(found, statement->text, 0, "01000",
                          "this insert gives no value for column \"%s\" of table \"%s\", which is "
                          "not null and has no default",
                          column->name.text, table->name.text),
             "each row will fail with not_null_violation: give the column a value or a default");
    }
}

static void advise_on_steps(const sql_steps *steps, diagnostics *found)
{
    LIST_EACH (step, *steps) {
        compiler_advise_statement(step->statement, found);
        advise_on_steps(&step->body, found);
        advise_on_steps(&step->otherwise, found);
    }
}

/* ---- Procedures that read everything ---- */

/* Reading all of a view is what a summary is for, unless the rows are then filtered. */
static bool is_wasteful(const plan_access *scan)
{
    const plan_relation *relation = scan->source->relation;

    return relation->table || (relation->view && !relation->singleton && scan->is_filtered);
}

static bool is_repeat(const outline *lines, size_t at)
{
    const outline_line *entry = lines->lines.items[at];

    for (size_t i = 0; i < at; i++) {
        const outline_line *earlier = lines->lines.items[i];

        if (earlier->step == entry->step && earlier->full_scan &&
            earlier->full_scan->source->relation == entry->full_scan->source->relation)
            return true;
    }
    return false;
}

/* A procedure that this one calls gets its own warnings. */
static bool has_step(const sql_steps *steps, const sql_step *wanted)
{
    LIST_EACH (step, *steps)
        if (step == wanted || has_step(&step->body, wanted) || has_step(&step->otherwise, wanted))
            return true;
    return false;
}

static void advise_on_procedure(arena *memory, const compiler_schema *schema,
                                const sql_procedure *procedure, diagnostics *found)
{
    outline lines = explain_procedure(memory, schema, procedure->declared);

    LIST_EACH (entry, lines.lines) {
        const plan_access *scan = entry->full_scan;

        if (!scan || !is_wasteful(scan) || !has_step(&procedure->steps, entry->step) ||
            is_repeat(&lines, entry_at))
            continue;
        const plan_relation *relation = scan->source->relation;
        warn(found,
             diagnose_sql(found, entry->step->text, 0, "01000",
                          "procedure \"%s\" scans the whole %s \"%s\"",
                          procedure->declared->name.text, relation->table ? "table" : "view",
                          relation->name),
             entry->role == OUTLINE_FLAGGED
                 ? "a foreign key or a view needs this scan, and has no index: see `tenon explain`"
             : scan->is_filtered ? "add an index that starts with a column that is compared here"
                                 : "if it needs only a summary, keep that in a view");
    }
}

/* ---- Views whose writers meet in a few rows ---- */

static size_t capped(size_t count)
{
    return count < MANY_GROUPS ? count : MANY_GROUPS;
}

static const sql_expr *without_casts(const sql_expr *expr)
{
    while (expr->kind == SQL_CAST) expr = expr->args.items[0];
    return expr;
}

/* By a check such as `state in ('open', 'paid')`. */
static size_t allowed_values(const sql_table *table, size_t column)
{
    LIST_EACH (check, table->checks) {
        const sql_expr *tested =
            check->kind == SQL_IN_LIST ? without_casts(check->args.items[0]) : NULL;
        size_t constants = 0;

        if (!tested || tested->kind != SQL_COLUMN || tested->column != column) continue;
        LIST_EACH (item, check->args) constants += without_casts(item)->kind == SQL_CONSTANT;
        if (constants == check->args.count - 1) return capped(constants);
    }
    return MANY_GROUPS;
}

static size_t value_count(const sql_expr *expr);

/* A group's keys come first, and its aggregates can have any value. */
static size_t column_values(const plan_relation *relation, size_t column)
{
    size_t count = 0;

    if (relation->table) return allowed_values(relation->table, column);
    if (relation->kind != RELATION_ROWS && column >= relation->indexes.items[0]->parts.count)
        return MANY_GROUPS;
    LIST_EACH (branch, relation->branches) {
        size_t own = value_count(branch->values.items[column]);

        if (own > count) count = own;
    }
    return count ? count : MANY_GROUPS;
}

/* How many values it can have, besides null. */
static size_t value_count(const sql_expr *expr)
{
    size_t count = 0;

    if (!expr || (expr = without_casts(expr))->kind == SQL_CONSTANT) return 1;
    if (expr->type.kind == TYPE_BOOLEAN) return 2;
    if (expr->kind == SQL_COLUMN && expr->source->relation)
        return column_values(expr->source->relation, expr->column);
    if (expr->kind != SQL_CASE) return MANY_GROUPS;
    LIST_EACH (arm, expr->args)
        if (arm_at % 2 || arm_at + 1 == expr->args.count) count += value_count(arm);
    return capped(count);
}

static size_t group_count(const plan_relation *relation)
{
    size_t count = 1;

    if (relation->singleton) return 1;
    LIST_EACH (part, relation->indexes.items[0]->parts)
        count = capped(count * column_values(relation, part.column));
    return count;
}

static bool advise_on_relation(const plan_relation *relation, diagnostics *found)
{
    if (relation->kind != RELATION_GROUPS || group_count(relation) > FEW_GROUPS) return false;
    warn(found,
         diagnose(found, relation->view->name.at, "01000",
                  "%s \"%s\" will be a point of contention: its writers all change %s, and "
                  "conflict there",
                  relation->view->assertion ? "assertion" : "view", relation->view->name.text,
                  relation->singleton ? "one row" : "a few rows"),
         relation->extremes.count
             ? "min, max, ordered aggregates and keys such as a citext do not commute: group by a "
               "finer key, or read them from an index"
             : "groups commute only while no view, assertion or unique index reads them: group by "
               "a finer key");
    return true;
}

void compiler_advise(arena *memory, const compiler_schema *schema, diagnostics *found)
{
    const sql_schema *bound = schema->plan->bound;
    bool *warned = ARENA_ARRAY(memory, bool, bound->views.count);

    LIST_EACH (procedure, bound->procedures) {
        advise_on_steps(&procedure->steps, found);
        advise_on_procedure(memory, schema, procedure, found);
    }
    LIST_EACH (relation, schema->plan->relations) {
        if (!relation->view) continue;
        bool *was_warned = &warned[CATALOG_PLACE(bound->model->views, relation->view)];

        *was_warned = *was_warned || advise_on_relation(relation, found);
    }
}
