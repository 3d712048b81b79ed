/* Names that may have a schema. */
#include "compiler/bind/declared.h"
#include "compiler/functions/system.h"

const char *binder_search_path(const binder *bind)
{
    return bind->is_sent ? bind->text->search_path : SQL_STORED_PATH;
}

string_list binder_candidates(binder *bind, const char *schema, const char *word)
{
    return sql_candidates(bind->memory, bind->schema->model, binder_search_path(bind), schema,
                          word);
}

bool binder_check_database(binder *bind, sql_place at, const char *database)
{
    return !*database || strcmp(database, SQL_DATABASE_NAME) == 0 ||
           binder_unsupported(bind, at, "a reference to another database");
}

bool binder_check_schema(binder *bind, sql_place at, const char *schema)
{
    return !*schema || sql_lookup_schema(bind->schema->model, schema) ||
           binder_error(bind, at, "3F000", "schema \"%s\" does not exist", schema);
}

const char *binder_schema_of(binder *bind, sql_place at, parse_node *const *parts, size_t count)
{
    const char *schema = count > 1 ? parts[count - 2]->string->sval : "";

    if (count > 3) return binder_error(bind, at, "42601", "this name has too many parts");
    if (count == 3 && !binder_check_database(bind, at, parts[0]->string->sval)) return NULL;
    return binder_check_schema(bind, at, schema) ? schema : NULL;
}

/* PostgreSQL's extensions may have been installed in any schema. */
static bool reaches_built_in(const char *schema, const char *word)
{
    return !*schema || !strcmp(schema, CATALOG_SYSTEM) || !strcmp(schema, CATALOG_PUBLIC) ||
           (!strcmp(schema, CATALOG_INFORMATION) && *word == '_') || sql_is_of_extension(word);
}

const char *binder_plain_name(binder *bind, sql_place at, parse_node *const *parts, size_t count)
{
    const char *schema = binder_schema_of(bind, at, parts, count);
    const char *word = parts[count - 1]->string->sval;

    if (!schema) return NULL;
    return reaches_built_in(schema, word)
               ? word
               : binder_error(bind, at, "42883", "function %s.%s does not exist", schema, word);
}

sql_relation binder_find_relation(binder *bind, const char *schema, const char *word)
{
    return sql_search_relation(bind->memory, bind->schema->model, binder_search_path(bind), schema,
                               word);
}

static bool names_type(binder *bind, const char *name)
{
    return declared_has_type(bind, name) || sql_lookup_relation(bind->schema->model, name).table;
}

const char *binder_type_name(binder *bind, sql_place at, const PgQuery__TypeName *named)
{
    const char *schema = binder_schema_of(bind, at, named->names, named->n_names);
    const char *word = named->names[named->n_names - 1]->string->sval;

    if (!schema) return NULL;
    bool may_be_built_in = reaches_built_in(schema, word);

    if (may_be_built_in && sql_is_built_in_type(bind->memory, word)) return word;
    if (!strcmp(schema, CATALOG_SYSTEM) && system_named_type(word, &(data_type){0}))
        return catalog_qualify(bind->memory, schema, word); /* which no declaration can hide */
    string_list candidates = binder_candidates(bind, schema, word);

    LIST_EACH (candidate, candidates)
        if (names_type(bind, candidate)) return candidate;
    if (may_be_built_in && !names_type(bind, word)) return word;
    return binder_error(bind, at, "42704", "type \"%s\" does not exist",
                        sql_written_name(bind->memory, schema, word));
}

/* ---- Functions that show the path ---- */

bool path_is_function(const binder *bind, const char *name)
{
    return is_word_in(name, " current_schema current_schemas ") && !native_find(bind, name);
}

static sql_expr *text_of(binder *bind, sql_place at, const char *text)
{
    return typing_constant(bind->memory, PLAIN_TYPE(TYPE_NAME), at,
                           (sql_constant){.bytes = text, .size = strlen(text)});
}

static sql_expr *schema_array(binder *bind, sql_place at, const string_list *schemas,
                              bool has_implicit)
{
    sql_exprs names = {0};

    if (has_implicit && !has_string(schemas, CATALOG_SYSTEM))
        LIST_PUSH(bind->memory, names, text_of(bind, at, CATALOG_SYSTEM));
    LIST_EACH (schema, *schemas) LIST_PUSH(bind->memory, names, text_of(bind, at, schema));
    return sql_make_array(&bind->typing, at, PLAIN_TYPE(TYPE_NAME), &names);
}

sql_expr *bind_path_function(binder *bind, sql_place at, const char *name, const sql_exprs *args)
{
    string_list schemas =
        sql_path_schemas(bind->memory, bind->schema->model, binder_search_path(bind));
    size_t wanted = strcmp(name, "current_schemas") == 0;
    sql_exprs arms = {0};

    if (args->count != wanted)
        return binder_error(bind, at, "42883", "function %s takes %s", name,
                            wanted ? "one boolean" : "no arguments");
    if (!wanted)
        return schemas.count ? text_of(bind, at, schemas.items[0])
                             : sql_null(bind->memory, PLAIN_TYPE(TYPE_NAME));
    LIST_PUSH(bind->memory, arms, args->items[0]);
    LIST_PUSH(bind->memory, arms, schema_array(bind, at, &schemas, true));
    LIST_PUSH(bind->memory, arms, schema_array(bind, at, &schemas, false));
    return sql_case(&bind->typing, at, &arms);
}
