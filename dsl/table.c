/* Tables and views, with their columns and keys. */
#include "dsl/build.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define KEY_OPTIONS                                                                                \
    "name", "columns", "on_delete", "on_delete_columns", "on_update", "match", "deferred",         \
        "deferrable", "index", "valid", "comment"

static const char *const check_options[] = {"name", "valid", "comment", NULL};
static const char *const index_options[] = {
    "name",  "where", "nulls_distinct", "deferred", "deferrable", "constraint",
    "built", "using", "classes",        "include",  "comment",    NULL};

/* ---- Keys ---- */

static void read_name_option(builder *out, const dsl_term *list, catalog_name *name)
{
    const dsl_term *given = term_option(list, "name");

    if (given) term_name(out, given, "a name", name);
}

static void split_direction(builder *out, catalog_key_part *part)
{
    const char *text = part->name.text, *space = strrchr(text, ' ');

    if (!space) return;
    part->descending = strcasecmp(space, " desc") == 0;
    if (part->descending || strcasecmp(space, " asc") == 0)
        part->name.text = arena_string(out->memory, text, (size_t)(space - text));
}

/* Only validation knows whether a column has this name. */
static void propose_expression(catalog_key_part *part, const dsl_term *item)
{
    if (!catalog_reads_as_expression(part->name.text)) return;
    part->expression = item->string;
    part->expression.text = part->name.text;
    part->expression.size = strlen(part->name.text);
}

static bool read_parts(builder *out, const dsl_term *list, bool ordered, catalog_key_parts *parts)
{
    dsl_terms items = term_items(out, list);

    LIST_EACH (item, items) {
        catalog_key_part part = {0};

        if (!term_name(out, item, "a column's name", &part.name)) continue;
        if (ordered) split_direction(out, &part);
        if (ordered) propose_expression(&part, item);
        LIST_PUSH(out->memory, *parts, part);
    }
    return parts->count == items.count;
}

static catalog_timing read_timing(builder *out, const dsl_term *list)
{
    bool deferred = term_flag(out, list, "deferred", false);
    bool deferrable = term_flag(out, list, "deferrable", deferred);

    if (deferred && !deferrable)
        diagnose(out->found, list->at, "42601", "a deferred key must be deferrable");
    return (catalog_timing){.deferrable = deferrable, .deferred = deferred};
}

static bool read_column_list(builder *out, const dsl_term *columns, const char *what,
                             catalog_key_parts *parts)
{
    if (!columns) return true;
    if (!term_expect(out, columns, TERM_LIST, what)) return false;
    term_allow_options(out, columns, NULL);
    if (!read_parts(out, columns, false, parts)) return false;
    if (!parts->count)
        diagnose(out->found, columns->at, "42830", "a key needs at least one column");
    return true;
}

static void read_classes(builder *out, const dsl_term *classes, catalog_index *index)
{
    if (!classes || !term_expect(out, classes, TERM_LIST, "a list of operator classes")) return;
    LIST_EACH (item, classes->items) {
        sql_text name;

        if (term_text(out, item, "an operator class", &name))
            LIST_PUSH(out->memory, index->classes, name.text);
    }
}

static void read_method(builder *out, const dsl_term *method, catalog_index *index)
{
    catalog_name name;

    if (!method || !term_name(out, method, "an index method", &name)) return;
    if (index->kind == INDEX_PLAIN)
        index->method = strcmp(name.text, "btree") == 0 ? NULL : name.text;
    else
        diagnose(out->found, method->at, "0A000", "a unique index is always a B-tree");
}

static void read_index_options(builder *out, const dsl_term *list, catalog_index *index)
{
    const dsl_term *where = term_option(list, "where");

    read_name_option(out, list, &index->name);
    if (where) term_text(out, where, "an SQL condition", &index->where);
    index->nulls_not_distinct = !term_flag(out, list, "nulls_distinct", true);
    index->timing = read_timing(out, list);
    index->is_bare = !term_flag(out, list, "constraint", true);
    index->is_inert = !term_flag(out, list, "built", true);
    if (index->is_inert && index->kind != INDEX_PLAIN)
        diagnose(out->found, list->at, "42P16", "a unique index must be built");
    index->comment = build_comment(out, list);
    read_method(out, term_option(list, "using"), index);
    read_classes(out, term_option(list, "classes"), index);
    read_column_list(out, term_option(list, "include"), "a list of columns", &index->included);
}

static void build_index(builder *out, const dsl_phrase *phrase, catalog_indexes *built,
                        catalog_indexes *unbuilt)
{
    const dsl_term *list = phrase_list(out, phrase, index_options);
    catalog_index *index = ARENA_MAKE(out->memory, catalog_index, .name.at = phrase->head.at,
                                      .kind = (catalog_index_kind)phrase->word->variant);

    if (!list) return;
    read_index_options(out, list, index);
    catalog_indexes *indexes = catalog_builds_index(index) ? built : unbuilt;

    if (read_parts(out, list, true, &index->parts)) LIST_PUSH(out->memory, *indexes, index);
}

static catalog_action read_action(builder *out, const dsl_term *list, const char *option)
{
    string_list actions = {0};

    for (catalog_action action = 0; action <= ACTION_SET_DEFAULT; action++)
        LIST_PUSH(out->memory, actions, catalog_action_name(action));
    return (catalog_action)term_choice(out, list, option, &actions);
}

static bool read_key_options(builder *out, const dsl_term *list, catalog_foreign_key *key)
{
    const char *matches[] = {"simple", "full"};

    read_name_option(out, list, &key->name);
    key->on_delete = read_action(out, list, "on_delete");
    key->on_update = read_action(out, list, "on_update");
    key->match_full = term_choice(out, list, "match", &(string_list){matches, 2, 2}) == 1;
    key->timing = read_timing(out, list);
    key->unindexed = !term_flag(out, list, "index", true);
    key->not_valid = !term_flag(out, list, "valid", true);
    key->comment = build_comment(out, list);
    return read_column_list(out, term_option(list, "columns"), "a list of the parent's columns",
                            &key->parent_parts) &&
           read_column_list(out, term_option(list, "on_delete_columns"),
                            "a list of the key's columns", &key->on_delete_parts);
}

static void build_foreign_key(builder *out, const dsl_phrase *phrase, catalog_table *table)
{
    static const char *const options[] = {"references", KEY_OPTIONS, NULL};
    const dsl_term *list = phrase_list(out, phrase, options);
    catalog_foreign_key *key =
        ARENA_MAKE(out->memory, catalog_foreign_key, .name.at = phrase->head.at);

    if (!list) return;

    const dsl_term *parent = term_option(list, "references");
    bool has_parts = read_parts(out, list, false, &key->parts);
    bool has_options = read_key_options(out, list, key);

    if (!parent)
        diagnose(out->found, phrase->head.at, "42830",
                 "this foreign key needs references = \"table\"");
    else if (term_name(out, parent, "a table's name", &key->parent_name) && has_parts &&
             has_options)
        LIST_PUSH(out->memory, table->foreign_keys, key);
}

/* Takes "SQL", or { "SQL", name = "name" }. */
static void build_check(builder *out, const dsl_clause *clause, catalog_table *table)
{
    const dsl_term *condition = clause->arguments.items[0];
    catalog_check *check = ARENA_MAKE(out->memory, catalog_check, .name.at = clause->at);

    if (condition->kind == TERM_LIST) {
        dsl_clause inner = {clause->name, clause->at, condition->items};

        term_allow_options(out, condition, check_options);
        check->not_valid = !term_flag(out, condition, "valid", true);
        check->comment = build_comment(out, condition);
        read_name_option(out, condition, &check->name);
        if (!clause_takes(out, &inner, 1, 1, "check { \"SQL\", name = \"name\" }")) return;
        condition = condition->items.items[0];
    }
    if (term_text(out, condition, "an SQL condition", &check->condition))
        LIST_PUSH(out->memory, table->checks, check);
}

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

catalog_column *build_typed_name(builder *out, const dsl_phrase *phrase)
{
    const dsl_word *word = phrase->word;
    const dsl_terms *arguments = &phrase->head.arguments;
    type_kind kind = word->role == WORD_UNKNOWN ? TYPE_TEXT : (type_kind)word->variant;
    if (kind == TYPE_ENUM) return build_declared_name(out, phrase);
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

static void build_references(builder *out, const dsl_clause *method, const catalog_column *column,
                             catalog_table *table)
{
    static const char *const known[] = {KEY_OPTIONS, NULL};
    catalog_foreign_key *key = ARENA_MAKE(out->memory, catalog_foreign_key, .name.at = method->at);

    LIST_PUSH(out->memory, key->parts, (catalog_key_part){.name = column->name});
    if (method->arguments.count > 1 && method->arguments.items[1]->kind != TERM_NIL) {
        const dsl_term *options = method->arguments.items[1];

        if (!term_expect(out, options, TERM_LIST, "options such as { columns = { \"id\" } }"))
            return;
        term_allow_options(out, options, known);
        LIST_EACH (item, options->items) term_unexpected(out, item, "an option such as columns =");
        if (!read_key_options(out, options, key)) return;
    }
    if (term_name(out, method->arguments.items[0], "a table's name", &key->parent_name))
        LIST_PUSH(out->memory, table->foreign_keys, key);
}

static void read_earlier_name(builder *out, const dsl_term *given, catalog_name *name)
{
    if (given && name->text)
        diagnose(out->found, given->at, "42601", "renamed_from is given more than once");
    else if (given)
        term_name(out, given, "an earlier name", name);
}

static void build_column_key(builder *out, const dsl_clause *method, catalog_index_kind kind,
                             const catalog_column *column, catalog_table *table)
{
    catalog_index *index =
        ARENA_MAKE(out->memory, catalog_index, .name.at = method->at, .kind = kind);
    const dsl_term *options = clause_options(out, method, 0, index_options);

    clause_takes(out, method, 0, 1, arena_format(out->memory, ":%s()", method->name));
    if (options) read_index_options(out, options, index);
    LIST_PUSH(out->memory, index->parts, (catalog_key_part){.name = column->name});
    LIST_PUSH(out->memory, table->indexes, index);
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
    static const char *const options[] = {"renamed_from", "postgresql_rules", "comment",
                                          "refresh",      "populated",        NULL};
    catalog_table *table = ARENA_NEW(out->memory, catalog_table);
    const dsl_term *body = phrase_named_list(out, phrase, &table->name, options);

    if (!body) return;
    table->postgresql_rules = build_rules(out, body);
    read_earlier_name(out, term_option(body, "renamed_from"), &table->renamed_from);
    table->comment = build_comment(out, body);
    if (term_option(body, "refresh"))
        term_text(out, term_option(body, "refresh"), "a query", &table->refresh);
    table->is_unpopulated = table->refresh.text && !term_flag(out, body, "populated", true);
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
    static const char *const options[] = {"stored", "column_comments", "postgresql_rules",
                                          "comment", NULL};
    dsl_terms items = term_items(out, body);
    bool has_query = false;

    term_allow_options(out, body, view->assertion ? options + 2 : options);
    build_rules(out, body);
    view->comment = build_comment(out, body);
    read_remarks(out, term_option(body, "column_comments"), view);
    LIST_EACH (item, items) {
        if (term_has_role(item, WORD_INDEX) && !view->assertion) {
            build_index(out, item->phrase, &view->indexes, &view->unbuilt);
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
    if (is_stored)
        LIST_PUSH(out->memory, out->model->views, view);
    else
        LIST_PUSH(out->memory, out->model->plain_views, view);
}
