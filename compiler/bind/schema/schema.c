/* A whole catalog. Views and procedures are bound on first use, which orders them and finds cycles.
 */
#include "compiler/bind/bind.h"

#include "compiler/bind/declared.h"
#include "compiler/bind/rights.h"

#include <string.h>

typedef enum progress { UNBOUND, BINDING, BOUND, FAILED } progress;

struct schema_binder {
    progress *views, *plain_views, *procedures;
    string_list path; /* the declarations being bound, outermost first */
};

binder binder_within(const binder *from, binder_purpose purpose)
{
    return (binder){.memory = from->memory,
                    .found = from->found,
                    .typing = {.memory = from->memory, .found = from->found},
                    .schema = from->schema,
                    .pending = from->pending,
                    .purpose = purpose,
                    .rights = from->rights,
                    .met = from->met,
                    .depth = from->depth + DECLARATION_DEPTH};
}

static void *report_cycle(binder *bind, const schema_binder *pending, sql_place at,
                          const char *subject, const char *name)
{
    const string_list *path = &pending->path;
    buffer cycle = {.memory = bind->memory};

    LIST_EACH (step, *path)
        if (cycle.size || step == name) buffer_printf(&cycle, "%s -> ", step);
    return binder_error(bind, at, "42P17", "%s itself: %s%s", subject, buffer_string(&cycle), name);
}

/* ---- Tables ---- */

sql_expr *bind_default(const binder *from, const catalog_column *column)
{
    binder bind = binder_within(from, BIND_DEFAULT);

    bind.is_for_temporary = from->is_for_temporary;
    if (!column->default_value.text) return sql_null(bind.memory, column->type);
    const parse_node *node = binder_parse(&bind, &column->default_value, PARSE_EXPRESSION);
    if (!node) return NULL;
    return binder_assign(&bind, bind_clause(&bind, &(scope){0}, node, "DEFAULT expressions"),
                         &(sql_column){.name = column->name.text, .type = column->type});
}

bool default_nests(arena *memory, sql_expr *value)
{
    tree_parts parts = value ? tree_parts_in(memory, (sql_exprs){&value, 1, 1}) : (tree_parts){0};

    LIST_EACH (part, parts.exprs)
        if (part->kind == SQL_FUNCTION && part->function->nests) return true;
    return false;
}

static sql_expr *bind_check(const binder *from, const sql_table *table, const catalog_check *check)
{
    binder bind = binder_within(from, BIND_CHECK);
    const parse_node *node = binder_parse(&bind, &check->condition, PARSE_EXPRESSION);
    scope in = {.names = scope_names_of(&bind, table->row)};

    return node ? bind_condition(&bind, &in, node, "CHECK") : NULL;
}

static sql_table *bind_table(binder *bind, sql_schema *schema, const catalog_table *declared)
{
    sql_table *table = ARENA_MAKE(bind->memory, sql_table, .declared = declared);

    bind->is_for_temporary = catalog_is_temporary(declared->name.text);
    table->row = binder_source(bind, SOURCE_ROW, CATALOG_BARE(declared), (sql_place){0});
    table->row->schema = catalog_schema_of(bind->schema->model, declared->name.text);
    table->default_demands = ARENA_ARRAY(bind->memory, access_demands, declared->columns.count);
    LIST_EACH (column, declared->columns) {
        bind->rights.demands = &table->default_demands[column_at];
        LIST_PUSH(bind->memory, table->row->columns,
                  (sql_column){column->name.text, column->type, true});
        LIST_PUSH(bind->memory, table->defaults,
                  column->identity ? NULL : bind_default(bind, column));
    }
    bind->is_for_temporary = false;
    bind->rights.demands = &table->demands;
    declared_add_checks(bind, table);
    LIST_EACH (check, declared->checks) {
        if (check->not_valid) LIST_PUSH(bind->memory, table->unproven, table->checks.count);
        LIST_PUSH(bind->memory, table->checks, bind_check(bind, table, check));
        LIST_PUSH(bind->memory, table->check_names, check->name.text);
        LIST_PUSH(bind->memory, table->check_domains, NULL);
    }
    table->triggers = bind_triggers(bind, declared, &table->row->columns, &declared->triggers);
    bind_computed_columns(bind, schema, table);
    bind->rights.demands = NULL;
    return table;
}

/* ---- Views ---- */

bool schema_check_column_names(binder *bind, sql_query *query)
{
    for (size_t i = 0; i < query->columns.count; i++) {
        const char *name = query->columns.items[i].name;

        for (size_t earlier = 0; earlier < i; earlier++) {
            if (strcmp(query->columns.items[earlier].name, name) != 0) continue;
            binder_error(bind, query_output(bind, query, i)->at, "42701",
                         "column \"%s\" specified more than once", name);
            return binder_hint(bind, "give each column of a view its own name with AS");
        }
    }
    return true;
}

static void bind_index_part(binder *bind, const sql_view *view, catalog_key_part *part)
{
    const char *name = part->name.text;
    name_search exact = {.wanted = name};
    name_search folded = {.wanted = sql_fold(bind->memory, name, strlen(name))};
    string_list known = {0};

    for (size_t i = 0; i < view->query->columns.count; i++) {
        const char *candidate = view->query->columns.items[i].name;

        if (name_search_offer(&exact, candidate) ||
            (!exact.count && name_search_offer(&folded, candidate)))
            part->column = i;
        LIST_PUSH(bind->memory, known, candidate);
    }
    if ((exact.count ? exact.count : folded.count) == 1) return;
    if (catalog_reads_as_expression(name)) {
        diagnose(bind->found, part->name.at, "0A000",
                 "an expression is not supported in a view's index");
        binder_hint(bind, "make the expression a column of the view");
        return;
    }
    diagnose(bind->found, part->name.at, "42703", "column \"%s\" of view \"%s\" does not exist",
             name, view->declared->name.text);
    binder_suggest(bind, name, &known);
}

static bool bind_view(binder *bind, sql_view *view)
{
    const catalog_view *declared = view->declared;
    const parse_node *node = binder_parse(bind, &declared->query, PARSE_STATEMENT);

    if (!node) return false;
    if (!NODE_IS(node, SELECT_STMT))
        return binder_error(bind, bind->last, "42601", "%s must be a query",
                            declared->assertion ? "an assertion" : "a view");
    view->query = bind_query(bind, NULL, node);
    if (!view->query || !ties_break(bind, view->query)) return false;
    if (!declared->assertion && !schema_check_column_names(bind, view->query)) return false;
    LIST_EACH (index, declared->indexes)
        for (size_t i = 0; i < index->parts.count; i++)
            bind_index_part(bind, view, &index->parts.items[i]);
    return true;
}

const sql_view *schema_view(binder *bind, const catalog_view *declared, sql_place at)
{
    size_t place = CATALOG_PLACE(bind->schema->model->views, declared);
    sql_view *view = bind->schema->views.items[place];
    schema_binder *pending = bind->pending;

    if (!pending) return view;
    progress *state = &pending->views[place];
    if (*state == BINDING)
        return report_cycle(bind, pending, at, "a view reads", declared->name.text);
    if (*state == UNBOUND) {
        binder inner = binder_within(bind, BIND_VIEW);

        inner.rights.demands = &view->demands;
        inner.rights.as = NULL;
        *state = BINDING;
        LIST_PUSH(bind->memory, pending->path, declared->name.text);
        *state = bind_view(&inner, view) ? BOUND : FAILED;
        pending->path.count--;
    }
    return *state == BOUND ? view : NULL;
}

bool schema_enter_plain_view(binder *bind, const catalog_view *declared, sql_place at)
{
    schema_binder *pending = bind->pending;

    if (!pending) return true;
    progress *state =
        &pending->plain_views[CATALOG_PLACE(bind->schema->model->plain_views, declared)];
    if (*state == BINDING)
        return report_cycle(bind, pending, at, "a view reads", declared->name.text);
    if (*state == FAILED) return false;
    *state = BINDING;
    LIST_PUSH(bind->memory, pending->path, declared->name.text);
    return true;
}

/* What a stored view refuses in its text is no fault of the plain view. */
void schema_leave_plain_view(binder *bind, const catalog_view *declared, bool succeeded)
{
    if (!bind->pending) return;
    bind->pending->plain_views[CATALOG_PLACE(bind->schema->model->plain_views, declared)] =
        succeeded || bind->purpose == BIND_VIEW ? BOUND : FAILED;
    bind->pending->path.count--;
}

static const sql_view *check_plain_view(const binder *from, const catalog_view *declared)
{
    binder bind = binder_within(from, BIND_STATEMENT);

    binder_begin(&bind, &declared->query);
    const sql_source *source = source_of_plain_view(&bind, declared, bind.last);

    if (!source) return NULL;
    return ARENA_MAKE(bind.memory, sql_view, declared, .query = source->query,
                      .triggers =
                          bind_triggers(&bind, NULL, &source->columns, &declared->triggers));
}

/* ---- Procedures ---- */

const sql_procedure *schema_procedure(binder *bind, const catalog_procedure *declared, sql_place at)
{
    size_t place = CATALOG_PLACE(bind->schema->model->procedures, declared);
    sql_procedure **procedure = &bind->schema->procedures.items[place];
    schema_binder *pending = bind->schema->calls;

    if (!pending) return *procedure;
    progress *state = &pending->procedures[place];
    if (*state == BINDING)
        return report_cycle(bind, pending, at, "a procedure calls", declared->name.text);
    if (*state == UNBOUND) {
        binder inner = binder_within(bind, BIND_STEP);

        if (inner.depth > SQL_MAX_DEPTH)
            return binder_error(bind, at, "54001", "procedures call each other too deeply");
        *state = BINDING;
        LIST_PUSH(bind->memory, pending->path, declared->name.text);
        *procedure = ARENA_MAKE(bind->memory, sql_procedure, .declared = declared);
        inner.rights.demands = &(*procedure)->demands;
        inner.rights.as = NULL;
        if (!declared->entry_stem)
            rights_borrow(&inner,
                          (catalog_declaration){DECLARED_PROCEDURE, .object = (void *)declared});
        *state = bind_procedure(&inner, *procedure) ? BOUND : FAILED;
        pending->path.count--;
    }
    return *state == BOUND ? *procedure : NULL;
}

sql_schema *sql_open_calls(arena *memory, const sql_schema *schema)
{
    sql_schema *own = arena_copy(memory, schema, sizeof *schema);
    size_t count = schema->model->procedures.count;

    own->procedures.items = ARENA_ARRAY(memory, sql_procedure *, count);
    own->procedures.count = own->procedures.capacity = count;
    own->calls =
        ARENA_MAKE(memory, schema_binder, .procedures = ARENA_ARRAY(memory, progress, count));
    return own;
}

const sql_procedure *sql_bind_procedure(arena *memory, const sql_schema *schema,
                                        const catalog_procedure *declared, diagnostics *found)
{
    binder bind = {.memory = memory, .found = found, .schema = schema};

    return schema_procedure(&bind, declared, (sql_place){0});
}

/* ---- The schema ---- */

/* It gives NULL only if nothing more can be bound. */
static sql_schema *bind_storage(const catalog *model, schema_binder *pending, diagnostics *found)
{
    arena *memory = model->memory;
    sql_schema *schema = ARENA_MAKE(memory, sql_schema, .model = model);
    *pending =
        (schema_binder){.views = ARENA_ARRAY(memory, progress, model->views.count),
                        .plain_views = ARENA_ARRAY(memory, progress, model->plain_views.count)};
    binder bind = {.memory = memory, .found = found, .schema = schema, .pending = pending};

    LIST_EACH (view, model->views)
        LIST_PUSH(memory, schema->views, ARENA_MAKE(memory, sql_view, .declared = view));
    native_declare(&bind, schema);
    size_t before_domains = found->error_count;
    LIST_EACH (domain, model->domains) declared_check_domain(&bind, domain);
    if (found->error_count > before_domains) return NULL; /* each use would repeat the mistake */
    LIST_EACH (table, model->tables)
        LIST_PUSH(memory, schema->tables, bind_table(&bind, schema, table));
    LIST_EACH (view, model->plain_views)
        LIST_PUSH(memory, schema->plain_views, check_plain_view(&bind, view));
    LIST_EACH (view, model->views) schema_view(&bind, view, (sql_place){0});
    return schema;
}

sql_schema *sql_bind_storage(const catalog *model, diagnostics *found)
{
    size_t errors = found->error_count;
    sql_schema *schema = bind_storage(model, &(schema_binder){0}, found);

    return found->error_count == errors ? schema : NULL;
}

sql_schema *sql_bind_schema(const catalog *model, diagnostics *found)
{
    size_t errors = found->error_count;
    schema_binder pending;
    sql_schema *schema = bind_storage(model, &pending, found);

    if (!schema) return NULL;
    schema = sql_open_calls(model->memory, schema);
    binder bind = {.memory = model->memory, .found = found, .schema = schema, .pending = &pending};

    LIST_EACH (table, model->tables) refresh_check(&bind, table);
    LIST_EACH (procedure, model->procedures) schema_procedure(&bind, procedure, (sql_place){0});
    sql_check_routines(schema, NULL, false, found);
    schema->calls = NULL;
    return found->error_count == errors ? schema : NULL;
}
