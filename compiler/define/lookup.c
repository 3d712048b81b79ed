/* The schemas of the names in a statement: where an object is found, and where a new one goes. */
#include "compiler/define/definer.h"

static bool check_database(definer *in, const char *database, int location)
{
    return !*database || strcmp(database, SQL_DATABASE_NAME) == 0 ||
           define_refuse(in, location, "a reference to another database");
}

bool define_read_range(definer *in, const PgQuery__RangeVar *range, define_written *name)
{
    *name = (define_written){range->schemaname, range->relname,
                             sql_written_name(in->memory, range->schemaname, range->relname),
                             range->location};
    return check_database(in, range->catalogname, range->location);
}

bool define_read_parts(definer *in, parse_node *const *parts, size_t count, define_written *name)
{
    PgQuery__RangeVar range = {.catalogname = count > 2 ? parts[0]->string->sval : "",
                               .schemaname = count > 1 ? parts[count - 2]->string->sval : "",
                               .relname = parts[count - 1]->string->sval,
                               .location = -1};

    return define_read_range(in, &range, name) &&
           (count <= 3 || define_error(in, -1, "42601", "this name has too many parts"));
}

const char *define_need_schema(definer *in, const char *written, int location)
{
    const char *schema = sql_lookup_schema(in->model, written);

    return schema ? schema
                  : define_error(in, location, "3F000", "schema \"%s\" does not exist", written);
}

bool define_check_schema(definer *in, define_written name)
{
    return !*name.schema || define_need_schema(in, name.schema, name.location);
}

/* ---- Objects that exist ---- */

static string_list candidates_of(definer *in, define_written name)
{
    return sql_candidates(in->memory, in->model, in->sql.search_path, name.schema, name.word);
}

define_relation define_lookup_relation(definer *in, define_written name)
{
    string_list candidates = candidates_of(in, name);

    LIST_EACH (candidate, candidates) {
        define_relation found = define_find_relation(in->model, candidate);

        if (found.kind) return found;
    }
    return (define_relation){0};
}

catalog_name *define_lookup_type(definer *in, define_written name)
{
    string_list candidates = candidates_of(in, name);

    LIST_EACH (candidate, candidates) {
        catalog_name *found = define_find_type(in->model, candidate);

        if (found) return found;
    }
    return NULL;
}

define_relation define_lookup_composite(definer *in, parse_node *const *parts, size_t count)
{
    define_written name = {count > 1 ? parts[count - 2]->string->sval : "",
                           parts[count - 1]->string->sval, .location = -1};
    define_relation found = define_lookup_relation(in, name);

    return found.kind == RELATION_TYPE ? found : (define_relation){0};
}

catalog_name *define_need_type(definer *in, parse_node *const *parts, size_t count)
{
    define_written name;

    if (!define_read_parts(in, parts, count, &name) || !define_check_schema(in, name)) return NULL;
    catalog_name *type = define_lookup_type(in, name);

    return type ? type : define_error(in, -1, "42704", "type \"%s\" does not exist", name.text);
}

/* ---- New objects ---- */

const char *define_name_in(definer *in, const char *schema, const char *bare, int location)
{
    const char *name = catalog_qualify(in->memory, schema, bare);

    if (!strcmp(schema, CATALOG_SYSTEM) || !strcmp(schema, CATALOG_INFORMATION))
        return define_error(in, location, "42501", "permission denied to create \"%s\"", name);
    if (strcmp(catalog_schema_of(in->model, name), schema) == 0) return name;
    return define_error(in, location, "0A000",
                        "the name \"%s\" is not supported, because it starts with a schema's",
                        bare);
}

static bool place(definer *in, define_written written, catalog_name *name)
{
    string_list path = sql_path_schemas(in->memory, in->model, in->sql.search_path);
    int at = written.location;

    *name = define_name(in, written.word, at);
    if (!*written.schema && !path.count)
        return define_error(in, at, "3F000", "no schema has been selected to create in");
    const char *schema = *written.schema ? define_need_schema(in, written.schema, at) : *path.items;

    if (!schema || !define_may_create(in, schema)) return false;
    if (in->new_schema && strcmp(schema, in->new_schema) != 0)
        return define_error(in, at, strcmp(schema, CATALOG_TEMPORARY) ? "42P15" : "42P16",
                            "\"%s\" must be in schema \"%s\", which is being created", written.word,
                            in->new_schema);
    name->text = define_name_in(in, schema, written.word, at);
    return name->text != NULL;
}

bool define_relation_name(definer *in, const PgQuery__RangeVar *range, catalog_name *name)
{
    define_written written;

    if (!define_read_range(in, range, &written)) return false;
    if (*range->relpersistence == 't') {
        if (!define_check_schema(in, written)) return false;
        if (*written.schema && strcmp(written.schema, CATALOG_TEMPORARY) != 0)
            return define_error(in, range->location, "42P16",
                                "cannot create temporary relation in non-temporary schema");
        written.schema = CATALOG_TEMPORARY;
    }
    return place(in, written, name) &&
           (*range->relpersistence != 'u' || !catalog_is_temporary(name->text) ||
            define_error(in, range->location, "42P16", "a temporary relation cannot be unlogged"));
}

bool define_object_name(definer *in, parse_node *const *parts, size_t count, catalog_name *name)
{
    define_written written;

    return define_read_parts(in, parts, count, &written) && place(in, written, name);
}

const char *define_beside(const definer *in, const char *neighbour, const char *bare)
{
    return catalog_name_beside(in->memory, in->model, neighbour, bare);
}

size_t define_bare_at(const definer *in, const char *name)
{
    return (size_t)(catalog_bare_name(in->model, name) - name);
}
