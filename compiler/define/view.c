/* Views and materialized views. */
#include "compiler/define/definer.h"

#include "compiler/define/columns.h"

#include <string.h>

enum { LONGEST_ENDING = 4 }; /* in words */

/* ---- Queries ---- */

/* The query ends before `with [no] data` or `with [local] check option`. */
sql_text define_query(definer *in, const PgQuery__RangeVar *range)
{
    const scanned_text *source = &in->source;
    size_t first = tokens_find(source, define_token(in, range->location), TOKEN(AS)) + 1;
    size_t end = tokens_find(source, first, TOKEN(ASCII_59));
    PgQuery__Token last = source->tokens.items[end - 1].kind;

    if (last != TOKEN(DATA_P) && last != TOKEN(OPTION)) return define_text(in, first, end);
    for (size_t at = end - 1; at > first && end - at <= LONGEST_ENDING; at--)
        if (source->tokens.items[at].kind == TOKEN(WITH)) return define_text(in, first, at);
    return define_text(in, first, end);
}

static const char *name_list(const definer *in, const string_list *names)
{
    buffer list = {.memory = in->memory};

    LIST_EACH (name, *names)
        buffer_printf(&list, "%s%s", name_at ? ", " : "", sql_quote_if_needed(in->memory, name));
    return buffer_string(&list);
}

/* It may end with a comment or a semicolon, if it comes from the DSL. */
static sql_text renaming(const definer *in, const sql_text *query, const string_list *names)
{
    scanned_text source = {in->memory, query->text, .size = strlen(query->text)};

    tokens_at(&source, 0);
    const char *text =
        tokens_slice(in->memory, &source, 0, tokens_find(&source, 0, TOKEN(ASCII_59)));

    return define_computed(query,
                           arena_format(in->memory, "select * from (%s) " SQL_RENAMED_QUERY " (%s)",
                                        text, name_list(in, names)));
}

static sql_text with_column_names(definer *in, const char *name, sql_text query,
                                  parse_node *const *nodes, size_t count)
{
    bool is_recursive =
        tokens_find(&in->source, 0, TOKEN(RECURSIVE)) < tokens_find(&in->source, 0, TOKEN(VIEW));
    const char *own = sql_quote_if_needed(in->memory, name);
    string_list names = {0};

    for (size_t i = 0; i < count; i++) LIST_PUSH(in->memory, names, nodes[i]->string->sval);
    if (!is_recursive) return count ? renaming(in, &query, &names) : query;
    return define_computed(&query, arena_format(in->memory,
                                                "with recursive %s (%s) as (%s) select * from %s",
                                                own, name_list(in, &names), query.text, own));
}

/* ---- Columns ---- */

catalog_table *define_shape_of(definer *in, const catalog_view *view)
{
    catalog_table *shape =
        ARENA_MAKE(in->memory, catalog_table, view->name, .bare_at = view->bare_at);

    if (!in->is_live) return define_refuse(in, -1, "using a view's columns in a schema's SQL");
    return define_columns_of(in->model, &view->query, &shape->columns, in->found) ? shape : NULL;
}

/* The shape stands in for the view, so that the views which read it follow as they would a table.
 */
static bool rename_in_readers(definer *in, catalog_table *shape, const char *old, const char *new)
{
    DEFINE_PUSH(in, in->model->tables, shape);
    bool is_renamed = define_rename_column(in, shape, old, new);

    DEFINE_REMOVE(in, in->model->tables, shape);
    return is_renamed;
}

static bool add_in_readers(definer *in, catalog_table *shape, const char *name)
{
    DEFINE_PUSH(in, in->model->tables, shape);
    bool is_added =
        define_rewrite_uses(in, (define_subject){SUBJECT_NEW_COLUMN, name, .table = shape});

    DEFINE_REMOVE(in, in->model->tables, shape);
    return is_added;
}

bool define_rename_view_column(definer *in, define_relation found, const char *old, const char *new)
{
    catalog_table *shape = found.table ? found.table : define_shape_of(in, found.view);
    sql_text *query = found.table ? &found.table->refresh : &found.view->query;
    string_list names = {0};

    if (!shape || !(found.table ? define_rename_column(in, shape, old, new)
                                : rename_in_readers(in, shape, old, new)))
        return false;
    LIST_EACH (column, shape->columns) LIST_PUSH(in->memory, names, column->name.text);
    DEFINE_SET(in, *query, renaming(in, query, &names));
    if (found.table) return true;
    define_rename_parts(in, &found.view->indexes, old, new);
    define_rename_parts(in, &found.view->unbuilt, old, new);
    LIST_EACH (remark, found.view->remarks)
        if (!strcmp(remark.column.text, old))
            DEFINE_SET(in, found.view->remarks.items[remark_at].column.text, new);
    return true;
}

static const char *type_of(const definer *in, const catalog_column *column)
{
    return column->domain ? column->type_name.text : type_name(in->memory, column->type);
}

static bool check_kept(definer *in, const catalog_column *old, const catalog_column *new)
{
    if (strcmp(old->name.text, new->name.text) != 0)
        return define_error(in, -1, "42P16", "cannot change name of view column \"%s\" to \"%s\"",
                            old->name.text, new->name.text);
    return !strcmp(type_of(in, old), type_of(in, new)) ||
           define_error(in, -1, "42P16",
                        "cannot change data type of view column \"%s\" from %s to %s",
                        old->name.text, type_of(in, old), type_of(in, new));
}

/* A new query may only add columns, at the end. */
static bool check_replacement(definer *in, const catalog_view *earlier, const catalog_view *view)
{
    catalog_table *old = define_shape_of(in, earlier),
                  *new = old ? define_shape_of(in, view) : NULL;

    if (!new) return false;
    if (new->columns.count < old->columns.count)
        return define_error(in, -1, "42P16", "cannot drop columns from view");
    LIST_EACH (column, old->columns)
        if (!check_kept(in, column, new->columns.items[column_at])) return false;
    LIST_EACH (column, new->columns)
        if (column_at >= old->columns.count && !add_in_readers(in, old, column->name.text))
            return false;
    return true;
}

/* ---- Options ---- */

static const char *value_of(definer *in, const PgQuery__DefElem *option)
{
    const parse_node *value = option->arg;

    if (!value) return "true";
    if (NODE_IS(value, TYPE_NAME)) value = value->type_name->names[0];
    if (NODE_IS(value, INTEGER)) return arena_format(in->memory, "%d", value->integer->ival);
    return NODE_IS(value, STRING)
               ? sql_fold(in->memory, value->string->sval, strlen(value->string->sval))
               : "";
}

static bool set_option(definer *in, catalog_view *view, const PgQuery__DefElem *option, bool resets)
{
    const char *name = option->defname, *value = resets ? "off" : value_of(in, option);
    bool is_on = is_word_in(value, " 1 on t true y yes ");
    bool is_valid = is_on || is_word_in(value, " 0 f false n no off ");

    if (strcmp(name, "check_option") == 0) {
        catalog_check_option level = !strcmp(value, "local")      ? CHECK_OPTION_LOCAL
                                     : !strcmp(value, "cascaded") ? CHECK_OPTION_CASCADED
                                                                  : CHECK_OPTION_NONE;

        DEFINE_SET(in, view->check_option, level);
        is_valid = level || resets;
    } else if (strcmp(name, "security_invoker") == 0) {
        DEFINE_SET(in, view->security_invoker, is_on);
    } else if (strcmp(name, "security_barrier") != 0) {
        return resets ||
               define_error(in, option->location, "22023", "unrecognized parameter \"%s\"", name);
    } else if (is_on) {
        if (in->is_live) return define_refuse(in, option->location, name);
        define_tuning(in, "parameter \"security_barrier\"");
    }
    return is_valid ||
           define_error(in, option->location, "22023", "invalid value for parameter \"%s\"", name);
}

bool define_view_options(definer *in, catalog_view *view, parse_node *const *options, size_t count,
                         bool resets)
{
    for (size_t i = 0; i < count; i++)
        if (!set_option(in, view, options[i]->def_elem, resets)) return false;
    return true;
}

/* ---- Statements ---- */

/* What the query reads must exist before the view does. Other mistakes wait until that is bound. */
static bool check_query(definer *in, sql_text query, size_t name_count)
{
    definer quiet = *in;
    catalog_columns columns;

    quiet.found = &(diagnostics){.memory = in->memory};
    query = define_stored(&quiet, query, PARSE_STATEMENT);
    if (define_columns_of(in->model, &query, &columns, quiet.found))
        return name_count <= columns.count ||
               define_error(in, -1, "42601", "too many column names were specified");
    LIST_EACH (mistake, quiet.found->all)
        if (!mistake->warning && strcmp(mistake->sqlstate, "42P01") == 0 && !name_count)
            return define_columns_of(in->model, &query, &columns, in->found);
    return true;
}

static catalog_view *read_view(definer *in, const PgQuery__RangeVar *range,
                               parse_node *const *names, size_t count, bool is_stored)
{
    catalog_view *view = ARENA_NEW(in->memory, catalog_view);
    sql_text query = with_column_names(in, range->relname, define_query(in, range), names, count);
    PgQuery__RangeVar own = *range;

    view->query = define_stored(in, query, PARSE_STATEMENT);
    if (in->is_live && !check_query(in, define_query(in, range), count)) return NULL;
    if (!is_stored && *own.relpersistence == 'p' &&
        define_temporary_in(in, &view->query, PARSE_STATEMENT)) {
        own.relpersistence = "t";
        define_notice(in, "00000", "view \"%s\" will be a temporary view", own.relname);
    }
    if (!define_relation_name(in, &own, &view->name)) return NULL;
    view->bare_at = define_bare_at(in, view->name.text);
    return view;
}

bool define_view(definer *in, const PgQuery__ViewStmt *statement)
{
    catalog_view *view =
        read_view(in, statement->view, statement->aliases, statement->n_aliases, false);

    if (!view || !define_view_options(in, view, statement->options, statement->n_options, false))
        return false;
    if (statement->with_check_option > PG_QUERY__VIEW_CHECK_OPTION__NO_CHECK_OPTION)
        view->check_option =
            statement->with_check_option == PG_QUERY__VIEW_CHECK_OPTION__LOCAL_CHECK_OPTION
                ? CHECK_OPTION_LOCAL
                : CHECK_OPTION_CASCADED;
    define_relation earlier = define_find_relation(in->model, view->name.text);

    if (earlier.kind && statement->replace) {
        if (!define_check_kind(in, earlier, view->name.text, RELATION_PLAIN_VIEW)) return false;
        if (in->is_live && !check_replacement(in, earlier.view, view)) return false;
        DEFINE_SET(in, earlier.view->query, view->query);
        DEFINE_SET(in, earlier.view->check_option, view->check_option);
        DEFINE_SET(in, earlier.view->security_invoker, view->security_invoker);
        return true;
    }
    if (!define_claim_table(in, view->name.text, statement->view->location)) return false;
    DEFINE_PUSH(in, in->model->plain_views, view);
    return true;
}

static void fill_later(definer *in, const char *name, bool has_no_data)
{
    define_follow_up(in, arena_format(in->memory, "refresh materialized view %s%s",
                                      sql_spell_object(in->memory, in->model, name),
                                      has_no_data ? " with no data" : ""));
}

bool define_stored_view(definer *in, const PgQuery__CreateTableAsStmt *statement)
{
    const PgQuery__IntoClause *into = statement->into;
    catalog_view *view = read_view(in, into->rel, into->col_names, into->n_col_names, true);

    if (!view) return false;
    if (define_skips_existing(in, statement->if_not_exists, view->name.text)) return true;
    if (!define_claim_table(in, view->name.text, into->rel->location) ||
        !define_storage(in, into->options, into->n_options, into->table_space_name,
                        into->access_method))
        return false;
    view->is_tentative = true;
    view->wants_no_data = in->is_live && into->skip_data;
    DEFINE_PUSH(in, in->model->views, view);
    if (!into->skip_data) fill_later(in, view->name.text, false);
    return true;
}

bool define_refresh(definer *in, const PgQuery__RefreshMatViewStmt *statement)
{
    define_relation found;

    if (!define_need_relation(in, statement->relation, RELATION_NONE, false, &found)) return false;
    if (found.kind != RELATION_STORED_VIEW)
        return define_error(in, -1, found.kind == RELATION_TABLE ? "0A000" : "42809",
                            "\"%s\" is not a materialized view", statement->relation->relname);
    if (statement->concurrent && statement->skip_data)
        return define_error(in, -1, "42601", "CONCURRENTLY cannot be used WITH NO DATA");
    if (!found.table)
        return !statement->skip_data || define_tuning(in, "emptying a view that is maintained");
    if (found.table->is_unpopulated != (bool)statement->skip_data)
        DEFINE_SET(in, found.table->is_unpopulated, statement->skip_data);
    fill_later(in, found.full_name, statement->skip_data);
    if (!catalog_is_temporary(found.full_name))
        in->outcome.lender =
            catalog_key(in->memory, (catalog_declaration){DECLARED_TABLE, .table = found.table});
    return true;
}
