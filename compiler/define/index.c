/* `create index`. */
#include "compiler/define/definer.h"

#include "compiler/bind/binder.h"

#include <string.h>

bool define_check_parts(definer *in, const catalog_table *table, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        if (!part.expression.text && !define_need_column(in, table, part.name.text)) return false;
    return true;
}

/* An expression is a call, or is in brackets. Either way it ends with its first bracket's closer.
 */
static catalog_key_part index_part(definer *in, const PgQuery__IndexElem *element, size_t token)
{
    int location = (int)in->source.tokens.items[token].start;
    catalog_key_part part = {.name = define_name(in, element->name, location),
                             .descending = element->ordering == PG_QUERY__SORT_BY_DIR__SORTBY_DESC};

    if (!element->expr) return part;
    size_t opener = tokens_find(&in->source, token, TOKEN(ASCII_40));

    part.expression = opener == token
                          ? define_bracketed(in, opener)
                          : define_text(in, token, tokens_closer(&in->source, opener) + 1);
    part.expression = define_stored(in, part.expression, PARSE_EXPRESSION);
    part.name.text = part.expression.text;
    return part;
}

/* Text is ordered by its bytes, so every class of a B-tree gives the same order. */
static bool read_classes(definer *in, const PgQuery__IndexStmt *statement, catalog_index *index)
{
    string_list classes = {0};

    for (size_t i = 0; i < statement->n_index_params; i++) {
        const PgQuery__IndexElem *element = statement->index_params[i]->index_elem;
        const char *name =
            element->n_opclass ? edit_last_name(element->opclass, element->n_opclass) : "";

        if (*name && !strstr(name, "_ops"))
            return define_error(in, -1, "42704", "operator class \"%s\" does not exist", name);
        LIST_PUSH(in->memory, classes, name);
    }
    LIST_EACH (name, classes)
        if (*name) index->classes = classes;
    return true;
}

/* Only what differs from the default is recorded. The stored order does not depend on it. */
static void read_nulls(definer *in, const PgQuery__IndexStmt *statement, catalog_index *index)
{
    string_list ends = {0};

    LIST_EACH (part, index->parts) {
        PgQuery__SortByNulls given = statement->index_params[part_at]->index_elem->nulls_ordering;
        const char *end = "";

        if (part.descending && given == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_LAST) end = "last";
        if (!part.descending && given == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST) end = "first";
        LIST_PUSH(in->memory, ends, end);
    }
    LIST_EACH (end, ends)
        if (*end) index->nulls = ends;
}

static bool read_included(definer *in, const PgQuery__IndexStmt *statement, catalog_index *index)
{
    for (size_t i = 0; i < statement->n_index_including_params; i++) {
        const PgQuery__IndexElem *element = statement->index_including_params[i]->index_elem;

        if (element->expr) return define_refuse(in, -1, "an expression in INCLUDE");
        LIST_PUSH(in->memory, index->included,
                  (catalog_key_part){.name = define_name(in, element->name, -1)});
    }
    return true;
}

static bool read_method(definer *in, const char *method, catalog_index *index)
{
    if (!strcmp(method, "btree")) return true;
    if (!is_word_in(method, " brin gin gist hash spgist "))
        return define_error(in, -1, "42704", "access method \"%s\" does not exist", method);
    if (index->kind != INDEX_PLAIN)
        return define_refuse(in, -1, arena_format(in->memory, "a unique %s index", method));
    index->method = method;
    if (!catalog_builds_index(index))
        define_ignore(in, -1, arena_format(in->memory, "a %s index", method));
    return true;
}

static bool read_index(definer *in, const PgQuery__IndexStmt *statement, catalog_index *index)
{
    const scanned_text *source = &in->source;
    size_t name = define_token(in, statement->relation->location);
    size_t token = tokens_find(source, name, TOKEN(ASCII_40)) + 1;

    for (size_t i = 0; i < statement->n_index_params; i++) {
        const PgQuery__IndexElem *element = statement->index_params[i]->index_elem;

        if (!define_collation(in, element->collation, element->n_collation,
                              (int)source->tokens.items[token].start))
            return false;
        LIST_PUSH(in->memory, index->parts, index_part(in, element, token));
        token = tokens_item_end(source, token) + 1;
    }
    if (statement->where_clause)
        index->where = define_stored(in,
                                     define_text(in, tokens_find(source, name, TOKEN(WHERE)) + 1,
                                                 tokens_find(source, name, TOKEN(ASCII_59))),
                                     PARSE_EXPRESSION);
    index->is_inert = !statement->unique && define_has_directive(in, -1, DIRECTIVE_UNBUILT);
    index->timing.deferred = define_has_directive(in, -1, DIRECTIVE_DEFERRED);
    index->timing.deferrable = define_has_directive(in, -1, DIRECTIVE_DEFERRABLE);
    read_nulls(in, statement, index);
    return read_classes(in, statement, index) && read_included(in, statement, index) &&
           read_method(in, statement->access_method, index) &&
           define_storage(in, statement->options, statement->n_options, statement->table_space, "");
}

/* An expression is called what it would be in a select list. */
static catalog_index with_named_parts(definer *in, const PgQuery__IndexStmt *statement,
                                      catalog_index index)
{
    binder naming = {.memory = in->memory, .text = &in->sql};

    index.parts = (catalog_key_parts){0};
    for (size_t i = 0; i < statement->n_index_params; i++) {
        const PgQuery__IndexElem *element = statement->index_params[i]->index_elem;
        const char *name =
            element->expr ? output_name(&naming, NULL, element->expr) : element->name;

        if (element->expr && strcmp(name, "?column?") == 0) name = "expr";
        LIST_PUSH(in->memory, index.parts, (catalog_key_part){.name.text = name});
    }
    return index;
}

/* Unlike a unique key, a unique index is named as any other index is. */
static bool name_index(definer *in, const PgQuery__IndexStmt *statement, define_relation owner,
                       catalog_index *index)
{
    const char *name = index->name.text;

    if (!name) {
        catalog_index named = with_named_parts(in, statement, *index);
        naming_recipe recipe = naming_index(in->memory, owner.name->text, &named);

        recipe.label = "idx";
        index->name.text = define_free_name(in, owner.table, recipe);
        return true;
    }
    bool is_near = owner.table ? define_find_item(owner.table, name) != NULL
                               : DEFINE_FIND(owner.view->indexes, name) != NULL;

    return (in->is_lenient && !is_near) ||
           define_claim_relation(in, define_beside(in, owner.full_name, name), -1);
}

bool define_index(definer *in, const PgQuery__IndexStmt *statement)
{
    catalog_index index = {.name = define_name(in, statement->idxname, -1),
                           .kind = statement->unique ? INDEX_UNIQUE : INDEX_PLAIN,
                           .nulls_not_distinct = statement->nulls_not_distinct,
                           .is_bare = statement->unique};
    define_relation owner;

    if (!define_need_relation(in, statement->relation, RELATION_NONE, false, &owner)) return false;
    if (owner.kind != RELATION_TABLE && owner.kind != RELATION_STORED_VIEW)
        return define_error(in, statement->relation->location, "42809",
                            "%s \"%s\" cannot have an index", define_kind_name(owner.kind),
                            statement->relation->relname);
    if (index.name.text &&
        define_skips_existing(in, statement->if_not_exists,
                              define_beside(in, owner.full_name, index.name.text)))
        return true;
    if (owner.table) {
        in->sql.postgresql_rules = owner.table->postgresql_rules;
        define_name_items(in, owner.table);
    }
    if (!read_index(in, statement, &index) ||
        (owner.table && !(define_check_parts(in, owner.table, &index.parts) &&
                          define_check_parts(in, owner.table, &index.included))) ||
        !name_index(in, statement, owner, &index))
        return false;
    if (owner.view && !in->is_lenient && !statement->unique && catalog_builds_index(&index) &&
        (index.where.text || catalog_has_expression(&index.parts))) {
        define_ignore(in, -1, "a view's index with an expression or a condition");
        index.is_inert = true;
    }
    catalog_indexes *built = owner.table ? &owner.table->indexes : &owner.view->indexes;
    catalog_indexes *unbuilt = owner.table ? &owner.table->unbuilt : &owner.view->unbuilt;
    catalog_indexes *indexes = catalog_builds_index(&index) ? built : unbuilt;

    if (owner.table && !catalog_is_temporary(owner.full_name) &&
        (index.where.text || catalog_has_expression(&index.parts)))
        in->outcome.lender =
            catalog_key(in->memory, (catalog_declaration){DECLARED_TABLE, .table = owner.table});
    DEFINE_PUSH(in, *indexes, arena_copy(in->memory, &index, sizeof index));
    return true;
}
