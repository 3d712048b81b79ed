/* Procedures, with their parameters and steps. */
#include "dsl/build.h"

#include <string.h>

enum { MAX_STEP_DEPTH = 64 };

static void build_parameter(builder *out, const dsl_phrase *phrase, catalog_columns *parameters)
{
    catalog_column *parameter = build_typed_name(out, phrase);

    if (!parameter) return;
    parameter->not_null = true;
    LIST_EACH (method, phrase->methods) {
        if (strcmp(method.name, "nullable") == 0 || strcmp(method.name, "not_null") == 0) {
            parameter->not_null = strcmp(method.name, "not_null") == 0;
            clause_takes(out, &method, 0, 0, arena_format(out->memory, ":%s()", method.name));
        } else if (strcmp(method.name, "array") == 0) {
            build_array_type(out, &method, parameter);
            clause_takes(out, &method, 0, 0, ":array()");
        } else {
            clause_misplaced(out, &method, "a parameter");
        }
    }
    LIST_PUSH(out->memory, *parameters, parameter);
}

/* Reads a procedure's parameters or, `in_rows`, the columns of a `rows` parameter. */
static void build_parameters(builder *out, const dsl_term *list, bool in_rows,
                             catalog_columns *parameters)
{
    if (!list) return;
    dsl_terms items = term_items(out, list);

    LIST_EACH (item, items) {
        if (term_is_column(item)) {
            build_parameter(out, item->phrase, parameters);
        } else if (term_has_role(item, WORD_ROWS) && !in_rows) {
            catalog_column *rows =
                ARENA_MAKE(out->memory, catalog_column, .is_rows = true, .not_null = true);
            const dsl_term *fields = phrase_named_list(out, item->phrase, &rows->name, NULL);

            build_parameters(out, fields, true, &rows->fields);
            if (fields) LIST_PUSH(out->memory, *parameters, rows);
        } else {
            term_unexpected(out, item,
                            in_rows ? "a column such as integer \"id\""
                                    : "a parameter such as integer \"id\"");
        }
    }
}

static void build_step(builder *out, const dsl_term *item, catalog_steps *steps, int depth);

static void build_block(builder *out, const dsl_term *list, catalog_steps *steps, int depth)
{
    if (!term_expect(out, list, TERM_LIST, "steps in braces")) return;
    if (depth > MAX_STEP_DEPTH) {
        diagnose(out->found, list->at, "54001", "steps are nested over %d deep", MAX_STEP_DEPTH);
        return;
    }

    dsl_terms items = term_items(out, list);

    term_allow_options(out, list, NULL);
    LIST_EACH (item, items) build_step(out, item, steps, depth);
}

/* As in `fail { "only % left", ":stock", sqlstate = "P0100" }`. */
static void read_format(builder *out, const dsl_term *list, catalog_step *step)
{
    static const char *const options[] = {"sqlstate", NULL};
    const dsl_term *sqlstate = term_option(list, "sqlstate");
    dsl_terms items = term_items(out, list);

    term_allow_options(out, list, options);
    step->is_format = true;
    if (items.count == 0) diagnose(out->found, list->at, "42601", "this fail needs a message");
    LIST_EACH (item, items) {
        sql_text value;

        if (item_at == 0)
            term_text(out, item, "a message", &step->sql);
        else if (term_text(out, item, "an SQL expression", &value))
            LIST_PUSH(out->memory, step->values, value);
    }
    if (sqlstate) term_text(out, sqlstate, "a SQLSTATE in quotes", &step->sqlstate);
}

static void read_step(builder *out, const dsl_phrase *phrase, catalog_step *step, int depth)
{
    const dsl_terms *arguments = &phrase->head.arguments;
    size_t count = step->kind == STEP_EACH || step->kind == STEP_WHEN ? 2 : 1;

    if (clause_takes(out, &phrase->head, count, count, phrase->word->form)) {
        if (step->kind == STEP_FAIL && arguments->items[0]->kind == TERM_LIST)
            read_format(out, arguments->items[0], step);
        else
            term_text(out, arguments->items[0], step->kind == STEP_FAIL ? "a message" : "SQL",
                      &step->sql);
        if (count == 2) build_block(out, arguments->items[1], &step->body, depth + 1);
    }
    LIST_EACH (method, phrase->methods) {
        if (step->kind != STEP_WHEN || strcmp(method.name, "otherwise") != 0)
            clause_misplaced(out, &method, arena_format(out->memory, "`%s`", phrase->word->name));
        else if (method_at > 0)
            diagnose(out->found, method.at, "42601", "`when` takes only one :otherwise");
        else if (clause_takes(out, &method, 1, 1, ":otherwise { ... }"))
            build_block(out, method.arguments.items[0], &step->otherwise, depth + 1);
    }
}

static void build_step(builder *out, const dsl_term *item, catalog_steps *steps, int depth)
{
    catalog_step *step = ARENA_NEW(out->memory, catalog_step);

    if (term_has_role(item, WORD_STEP)) {
        step->kind = (catalog_step_kind)item->phrase->word->variant;
        read_step(out, item->phrase, step, depth);
    } else {
        term_text(out, item, "a step (SQL, let, each, when, fail or result)", &step->sql);
    }
    LIST_PUSH(out->memory, *steps, step);
}

void build_procedure(builder *out, const dsl_phrase *phrase)
{
    static const char *const options[] = {"isolation", "read_only", "doc", "postgresql_rules",
                                          NULL};
    catalog_procedure *procedure = ARENA_NEW(out->memory, catalog_procedure);
    const dsl_term *body = phrase_named_list(out, phrase, &procedure->name, options);
    string_list levels = {0};
    size_t parameter_lists = 0;

    if (!body) return;
    for (catalog_isolation level = 0; level <= ISOLATION_SERIALIZABLE; level++)
        LIST_PUSH(out->memory, levels, catalog_isolation_name(level));
    procedure->isolation = (catalog_isolation)term_choice(out, body, "isolation", &levels);
    procedure->postgresql_rules = build_rules(out, body);
    procedure->read_only = term_flag(out, body, "read_only", false);
    procedure->read_write = procedure->isolation == ISOLATION_READ_UNCOMMITTED &&
                            !term_flag(out, body, "read_only", true);
    procedure->documentation = build_documentation(out, phrase, body);

    dsl_terms items = term_items(out, body);

    LIST_EACH (item, items) {
        if (!term_has_role(item, WORD_PARAMS))
            build_step(out, item, &procedure->steps, 0);
        else if (parameter_lists++)
            diagnose(out->found, item->at, "42601", "a procedure takes only one params list");
        else
            build_parameters(out, phrase_list(out, item->phrase, NULL), false,
                             &procedure->parameters);
    }
    LIST_PUSH(out->memory, out->model->procedures, procedure);
}
