/*
 * Whether a view can be maintained shows only when it is planned. So each new one is tried in a
 * catalog that has no other views than those that it reads, and after those have been settled.
 */
#include "compiler/compiler.h"

#include "compiler/define/columns.h"
#include "compiler/define/define.h"
#include "compiler/define/reference.h"

typedef LIST(catalog_view *) view_list;

/* Adds the views that `view` reads, each after those that it reads in turn. */
static void add_inputs(const catalog *model, const catalog_view *view, view_list *seen,
                       view_list *inputs)
{
    define_references named = {0};

    define_add_references(model->memory, model, &view->query, PARSE_STATEMENT, &named);
    LIST_EACH (name, named.relations) {
        catalog_view *input = define_find_relation(model, name).view;

        if (!input || LIST_HAS(*seen, input)) continue;
        LIST_PUSH(model->memory, *seen, input);
        add_inputs(model, input, seen, inputs);
        LIST_PUSH(model->memory, *inputs, input);
    }
}

/* A refreshed view's query may read views that the trial lacks, so it is an ordinary table. */
static catalog trial_with(const catalog *model, const view_list *inputs)
{
    arena *memory = model->memory;
    catalog trial = *model;

    trial.procedures.count = 0;
    trial.tables = (__typeof__(trial.tables)){0};
    trial.views = (__typeof__(trial.views)){0};
    trial.plain_views = (__typeof__(trial.plain_views)){0};
    LIST_EACH (table, model->tables) {
        if (table->refresh.text) {
            table = arena_copy(memory, table, sizeof *table);
            table->refresh = (sql_text){0};
        }
        LIST_PUSH(memory, trial.tables, table);
    }
    LIST_EACH (input, *inputs) {
        if (LIST_HAS(model->views, input)) LIST_PUSH(memory, trial.views, input);
        if (LIST_HAS(model->plain_views, input)) LIST_PUSH(memory, trial.plain_views, input);
    }
    return trial;
}

/* NULL if it can be. */
static const char *why_not_maintained(catalog trial, const catalog_view *view)
{
    diagnostics found = {.memory = trial.memory};

    LIST_PUSH(trial.memory, trial.views,
              ARENA_MAKE(trial.memory, catalog_view, view->name, .query = view->query));
    if (catalog_validate(&trial, &found)) compiler_prepare(&trial, "trial", DETECT_COLUMN, &found);
    LIST_EACH (mistake, found.all)
        if (!mistake->warning) return mistake->message;
    return NULL;
}

static void replace_by_table(catalog *model, const catalog_view *view, catalog_columns columns)
{
    size_t kept = 0;

    LIST_EACH (remark, view->remarks) {
        catalog_column *column = DEFINE_FIND(columns, remark.column.text);

        if (column) column->comment = remark.comment;
    }
    LIST_EACH (index, view->indexes) index->is_bare = index->kind == INDEX_UNIQUE;
    LIST_EACH (other, model->views)
        if (other != view) model->views.items[kept++] = other;
    model->views.count = kept;
    LIST_PUSH(model->memory, model->tables,
              ARENA_MAKE(model->memory, catalog_table, view->name, .columns = columns,
                         .indexes = view->indexes, .postgresql_rules = view->query.postgresql_rules,
                         .unbuilt = view->unbuilt, .refresh = view->query,
                         .is_unpopulated = view->wants_no_data, .comment = view->comment));
}

/* A query that is wrong in any case is left for compiler_prepare to report. */
static void settle(catalog *model, catalog_view *view, diagnostics *found)
{
    view_list seen = {0}, inputs = {0};
    catalog_columns columns;

    if (!view->is_tentative) return;
    view->is_tentative = false;
    LIST_PUSH(model->memory, seen, view);
    add_inputs(model, view, &seen, &inputs);
    LIST_EACH (input, inputs) settle(model, input, found);
    const char *reason = why_not_maintained(trial_with(model, &inputs), view);
    catalog trial = trial_with(model, &inputs);

    if (!reason ||
        !define_columns_of(&trial, &view->query, &columns, &(diagnostics){.memory = model->memory}))
        return;
    replace_by_table(model, view, columns);
    diagnostic_make_warning(
        found, diagnose(found, view->name.at, "01000",
                        "materialized view \"%s\" changes only when it is refreshed: %s",
                        view->name.text, reason));
}

void compiler_settle_views(catalog *model, diagnostics *found)
{
    view_list tentative = {0};

    LIST_EACH (view, model->views)
        if (view->is_tentative) LIST_PUSH(model->memory, tentative, view);
    LIST_EACH (view, tentative) settle(model, view, found);
    if (tentative.count) catalog_validate(model, found);
}
