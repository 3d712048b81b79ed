/* Tables and views, with their columns. */
#include "dsl/build.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* ---- Columns ---- */

static int read_size(builder *out, const dsl_term *term, int least, int otherwise)
{
    if (!term_expect(out, term, TERM_NUMBER, "a number")) return otherwise;
    double size = term->number;
    if (size >= least && size <= INT_MAX && size == (int)size) return (int)size;
    diagnose(out->found, term->at, "22023", "%g is not a valid length, precision or scale", size);
    return otherwise;
}

static int read_fields(builder *out, const dsl_term *term)
{
    catalog_name name;

    if (!term_name(out, term, "the last field of an interval", &name)) return 0;
    for (int fields = 1; type_interval_fields[fields]; fields++)
        if (strcmp(type_interval_fields[fields], name.text) == 0) return fields;
    diagnose(out->found, term->at, "22023",
             "an interval's fields end with \"year\", \"month\", \"day\", \"hour\", \"minute\" or "
             "\"minute to second\"");
    return 0;
}

void build_array_type(builder *out, const dsl_clause *method, catalog_column *column)
{
    if (type_is_array(column->type))
        diagnose(out->found, method->at, "0A000",
                 "arrays of more than one dimension are not supported");
    else
        column->type = type_array_of(column->type);
}

/* Validation finds the enum or the domain. */
static catalog_column *build_declared_name(builder *out, const dsl_phrase *phrase)
{
    const dsl_terms *arguments = &phrase->head.arguments;
    catalog_column *column = ARENA_MAKE(out->memory, catalog_column, .type.kind = TYPE_ENUM);
    bool is_whole = clause_takes(out, &phrase->head, 2, 2, phrase->word->form) &&
                    term_name(out, arguments->items[0], "a type's name", &column->type_name) &&
                    term_name(out, arguments->items[1], "a name", &column->name);

    return is_whole ? column : NULL;
}

/* These types have no words of their own, since files use `name` for other things. */
static catalog_column *build_system_name(builder *out, const dsl_phrase *phrase)
{
    static const type_kind kinds[] = {TYPE_OID, TYPE_NAME, TYPE_LETTER};
    catalog_column *column = build_declared_name(out, phrase);

    for (size_t i = 0; column && i < COUNT_OF(kinds); i++)
        if (strcmp(column->type_name.text, type_describe(kinds[i])->name) == 0)
            return ARENA_MAKE(out->memory, catalog_column, column->name, .type.kind = kinds[i]);
    if (column)
        diagnose(out->found, column->type_name.at, "42704",
                 "the type must be 'oid', 'name' or '\"char\"'");
    return NULL;
}

catalog_column *build_typed_name(builder *out, const dsl_phrase *phrase)
{
    const dsl_word *word = phrase->word;
    const dsl_terms *arguments = &phrase->head.arguments;
    type_kind kind = word->role == WORD_UNKNOWN ? TYPE_TEXT : (type_kind)word->variant;
    if (kind == TYPE_ENUM) return build_declared_name(out, phrase);
    if (kind == TYPE_OID) return build_system_name(out, phrase);
    size_t sizes = 0;
    catalog_column *column = ARENA_NEW(out->memory, catalog_column);

    bool has_fraction = type_has_fraction((data_type){.kind = kind});

    while (sizes < TYPE_MODIFIERS(kind) + has_fraction + (kind == TYPE_INTERVAL) &&
           sizes < arguments->count &&
           (arguments->items[sizes]->kind != TERM_STRING || sizes + 1 < arguments->count))
        sizes++;
    if (!clause_takes(out, &phrase->head, sizes + 1, sizes + 1, word->form) ||
        !term_name(out, arguments->items[sizes], "a name", &column->name))
        return NULL;
    if (kind == TYPE_DECIMAL && sizes == 0) clause_takes(out, &phrase->head, 2, 3, word->form);

    int precision = kind == TYPE_DECIMAL ? CATALOG_MAX_DIGITS : kind == TYPE_CHAR;
    int least_scale = kind == TYPE_NUMERIC ? INT_MIN : 0;

    column->type.kind = kind;
    if (sizes) precision = read_size(out, arguments->items[0], !has_fraction, precision);
    column->type.precision = sizes && has_fraction ? type_fraction_precision(precision) : precision;
    if (sizes > 1)
        column->type.scale = has_fraction ? read_fields(out, arguments->items[1])
                                          : read_size(out, arguments->items[1], least_scale, 0);
    if (type_is_quotient(column->type)) column->type.kind = TYPE_DECIMAL;
    return column;
}

/* The shortest SQL that reads back as the same number. */
static const char *spell_number(arena *memory, const dsl_term *term)
{
    double number = term->number;
    char *text = NULL;

    if (term->is_integer) return arena_format(memory, "%" PRId64, term->integer);
    if (isnan(number)) return "'NaN'";
    if (isinf(number)) return number > 0 ? "'Infinity'" : "'-Infinity'";
    for (int digits = 15; digits <= 17 && (!text || strtod(text, NULL) != number); digits++)
        text = arena_format(memory, "%.*g", digits, number);
    return text;
}

static void read_default(builder *out, const dsl_clause *method, catalog_column *column)
{
    const dsl_term *value = method->arguments.items[0];
    const char *text;

    if (column->default_value.text)
        diagnose(out->found, method->at, "42601", "column \"%s\" has more than one default",
                 column->name.text);
    switch (value->kind) {
    case TERM_BOOLEAN: text = value->boolean ? "true" : "false"; break;
    case TERM_NUMBER: text = spell_number(out->memory, value); break;
    default: term_text(out, value, "SQL, a number or a boolean", &column->default_value); return;
    }
    column->default_value = (sql_text){text, strlen(text), value->at, .computed = true};
}

static void read_earlier_name(builder *out, const dsl_term *given, catalog_name *name)
{
    if (given && name->text)
        diagnose(out->found, given->at, "42601", "renamed_from is given more than once");
    else if (given)
        term_name(out, given, "an earlier name", name);
}

/* For a method that takes one string, and may be given once. */
static sql_text read_string(builder *out, const dsl_clause *method, const catalog_column *column,
                            bool is_repeated)
{
    const char *name = method->name;
    bool is_sql = strcmp(name, "comment") != 0;
    sql_text text = {0};

    if (is_repeated)
        diagnose(out->found, method->at, "42601", "column \"%s\" has :%s more than once",
                 column->name.text, name);
    if (clause_takes(out, method, 1, 1,
                     arena_format(out->memory, ":%s \"%s\"", name, is_sql ? "SQL" : "text")))
        term_text(out, method->arguments.items[0], is_sql ? "an SQL expression" : "a comment",
                  &text);
    return text;
}

static void apply_bare_method(builder *out, const dsl_clause *method, catalog_column *column)
{
    const char *name = method->name;

    if (strcmp(name, "not_null") == 0) {
        column->not_null = true;
    } else if (strcmp(name, "array") == 0) {
        build_array_type(out, method, column);
    } else if (strcmp(name, "fulltext") == 0) {
        column->fulltext = true;
    } else {
        clause_misplaced(out, method, "a table's column");
        return;
    }
    clause_takes(out, method, 0, 0, arena_format(out->memory, ":%s()", name));
}

static void build_column(builder *out, const dsl_phrase *phrase, catalog_table *table)
{
    catalog_column *column = build_typed_name(out, phrase);

    if (!column) return;
    column->identity = column->rowversion = phrase->word->role == WORD_ROWVERSION;
    LIST_PUSH(out->memory, table->columns, column);
    LIST_EACH (method, phrase->methods) {
        if (strcmp(method.name, "default") == 0) {
            if (clause_takes(out, &method, 1, 1, ":default \"SQL\""))
                read_default(out, &method, column);
        } else if (strcmp(method.name, "check") == 0) {
            if (clause_takes(out, &method, 1, 1, ":check \"SQL\""))
                build_check(out, &method, table);
        } else if (strcmp(method.name, "references") == 0) {
            if (clause_takes(out, &method, 1, 2, ":references(\"table\", { options })"))
                build_references(out, &method, column, table);
        } else if (strcmp(method.name, "renamed_from") == 0) {
            if (clause_takes(out, &method, 1, 1, ":renamed_from \"name\""))
                read_earlier_name(out, method.arguments.items[0], &column->renamed_from);
        } else if (strcmp(method.name, "generated") == 0) {
            column->generated = read_string(out, &method, column, column->generated.text);
        } else if (strcmp(method.name, "fill") == 0) {
            column->fill = read_string(out, &method, column, column->fill.text);
        } else if (strcmp(method.name, "comment") == 0) {
            column->comment = read_string(out, &method, column, column->comment).text;
        } else if (strcmp(method.name, "identity") == 0) {
            build_identity(out, &method, column);
        } else if (strcmp(method.name, "primary_key") == 0) {
            build_column_key(out, &method, INDEX_PRIMARY, column, table);
        } else if (strcmp(method.name, "unique") == 0) {
            build_column_key(out, &method, INDEX_UNIQUE, column, table);
        } else {
            apply_bare_method(out, &method, column);
        }
    }
}

/* ---- Tables and views ---- */

static void build_table_item(builder *out, const dsl_term *item, catalog_table *table)
{
    if (term_is_column(item))
        build_column(out, item->phrase, table);
    else if (term_has_role(item, WORD_INDEX))
        build_index(out, item->phrase, &table->indexes, &table->unbuilt);
    else if (term_has_role(item, WORD_FOREIGN_KEY))
        build_foreign_key(out, item->phrase, table);
    else if (term_has_role(item, WORD_TRIGGER))
        build_trigger(out, item->phrase, &table->triggers);
    else if (!term_has_role(item, WORD_CHECK))
        term_unexpected(out, item, "a column, a key, an index or a check");
    else if (phrase_takes(out, item->phrase, 1))
        build_check(out, &item->phrase->head, table);
}

void build_table_items(builder *out, const dsl_term *body, catalog_table *table)
{
    dsl_terms items = term_items(out, body);

    LIST_EACH (item, items) build_table_item(out, item, table);
}

void build_table(builder *out, const dsl_phrase *phrase)
{
    static const char *const options[] = {"renamed_from", "postgresql_rules", "comment", "refresh",
                                          "populated",    "composite_type",   NULL};
    catalog_table *table = ARENA_NEW(out->memory, catalog_table);
    const dsl_term *body = phrase_named_list(out, phrase, &table->name, options);

    if (!body) return;
    table->postgresql_rules = build_rules(out, body);
    read_earlier_name(out, term_option(body, "renamed_from"), &table->renamed_from);
    table->comment = build_comment(out, body);
    if (term_option(body, "refresh"))
        term_text(out, term_option(body, "refresh"), "a query", &table->refresh);
    table->is_unpopulated = table->refresh.text && !term_flag(out, body, "populated", true);
    table->is_type = term_flag(out, body, "composite_type", false);
    build_table_items(out, body, table);
    LIST_PUSH(out->memory, out->model->tables, table);
}

static void read_remarks(builder *out, const dsl_term *list, catalog_view *view)
{
    if (!list || !term_expect(out, list, TERM_LIST, "{ column = \"comment\", ... }")) return;
    LIST_EACH (item, list->items) term_unexpected(out, item, "column = \"comment\"");
    LIST_EACH (option, list->options) {
        sql_text comment;

        if (term_text(out, option.value, "a comment", &comment))
            LIST_PUSH(out->memory, view->remarks, (catalog_remark){option.name, comment.text});
    }
}

/* Returns whether the view is stored. */
static bool read_view_body(builder *out, const dsl_term *body, catalog_view *view)
{
    static const char *const options[] = {"stored",
                                          "check_option",
                                          "security_invoker",
                                          "column_comments",
                                          "postgresql_rules",
                                          "comment",
                                          NULL};
    dsl_terms items = term_items(out, body);
    bool has_query = false;

    term_allow_options(out, body, view->assertion ? options + 4 : options);
    build_rules(out, body);
    view->comment = build_comment(out, body);
    read_remarks(out, term_option(body, "column_comments"), view);
    view->check_option = (catalog_check_option)term_choice(
        out, body, "check_option",
        &(string_list){(const char **)catalog_check_options, CHECK_OPTION_CASCADED + 1, 0});
    view->security_invoker = term_flag(out, body, "security_invoker", false);
    LIST_EACH (item, items) {
        if (term_has_role(item, WORD_INDEX) && !view->assertion) {
            build_index(out, item->phrase, &view->indexes, &view->unbuilt);
        } else if (term_has_role(item, WORD_TRIGGER)) {
            build_trigger(out, item->phrase, &view->triggers);
        } else if (has_query) {
            term_unexpected(out, item, view->assertion ? "only the query" : "index or unique");
        } else {
            term_text(out, item, "the view's query", &view->query);
            has_query = true;
        }
    }
    if (!has_query)
        diagnose(out->found, body->at, "42601", "view \"%s\" has no query", view->name.text);
    return view->assertion || term_flag(out, body, "stored", true);
}

void build_view(builder *out, const dsl_phrase *phrase)
{
    catalog_view *view = ARENA_NEW(out->memory, catalog_view);
    const dsl_terms *arguments = &phrase->head.arguments;
    bool is_stored = true;

    view->assertion = phrase->word->role == WORD_ASSERTION;
    if (!phrase_takes(out, phrase, 2) ||
        !term_name(out, arguments->items[0], "a name", &view->name))
        return;
    if (arguments->items[1]->kind == TERM_LIST)
        is_stored = read_view_body(out, arguments->items[1], view);
    else
        term_text(out, arguments->items[1], "a query", &view->query);
    if (is_stored && (view->check_option || view->security_invoker))
        diagnose(out->found, view->name.at, "42601",
                 "check_option and security_invoker need stored = false");
    if (is_stored)
        LIST_PUSH(out->memory, out->model->views, view);
    else
        LIST_PUSH(out->memory, out->model->plain_views, view);
}
