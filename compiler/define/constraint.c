/* Keys, checks and indexes. */
#include "compiler/define/definer.h"

#include <string.h>

/* ---- Constraints ---- */

sql_text define_condition(definer *in, const PgQuery__Constraint *constraint)
{
    size_t opener =
        tokens_find(&in->source, define_token(in, constraint->location), TOKEN(ASCII_40));

    return define_stored(in, define_bracketed(in, opener), PARSE_EXPRESSION);
}

static catalog_key_parts parts_of(definer *in, const catalog_column *column,
                                  parse_node *const *names, size_t count, int location)
{
    catalog_key_parts parts = {0};

    if (column) LIST_PUSH(in->memory, parts, (catalog_key_part){.name = column->name});
    for (size_t i = 0; i < count; i++)
        LIST_PUSH(in->memory, parts,
                  (catalog_key_part){.name = define_name(in, names[i]->string->sval, location)});
    return parts;
}

static catalog_timing timing_of(const PgQuery__Constraint *key)
{
    return (catalog_timing){.deferrable = key->deferrable, .deferred = key->initdeferred};
}

static catalog_action action_of(const char *letter)
{
    switch (*letter) {
    case 'r': return ACTION_RESTRICT;
    case 'c': return ACTION_CASCADE;
    case 'n': return ACTION_SET_NULL;
    case 'd': return ACTION_SET_DEFAULT;
    default: return ACTION_NO_ACTION;
    }
}

static bool check_columns(definer *in, const catalog_table *table, const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        if (!part.expression.text && !define_need_column(in, table, part.name.text)) return false;
    return true;
}

bool define_can_reference(const catalog_foreign_key *key, const catalog_index *index)
{
    if (!key->parent_parts.count) return index->kind == INDEX_PRIMARY;
    if (index->kind == INDEX_PLAIN || index->where.text ||
        index->parts.count != key->parent_parts.count)
        return false;
    LIST_EACH (part, key->parent_parts)
        if (!catalog_has_part(&index->parts, part.name.text)) return false;
    return true;
}

static bool check_parent(definer *in, const catalog_foreign_key *key,
                         const PgQuery__Constraint *given)
{
    define_relation parent;

    if (!define_need_relation(in, given->pktable, RELATION_TABLE, false, &parent) ||
        !check_columns(in, parent.table, &key->parent_parts))
        return false;
    LIST_EACH (index, parent.table->indexes)
        if (define_can_reference(key, index))
            return index->parts.count == key->parts.count ||
                   define_error(in, given->location, "42830",
                                "the foreign key and the key that it references differ in their "
                                "numbers of columns");
    return define_error(in, given->location, key->parent_parts.count ? "42830" : "42704",
                        "referenced table \"%s\" has no %s", key->parent_name.text,
                        key->parent_parts.count ? "unique key on exactly these columns"
                                                : "primary key");
}

/* When lenient, the parent may come later. */
static bool name_parent(definer *in, const PgQuery__RangeVar *range, catalog_name *name)
{
    define_relation parent;

    if (!define_need_relation(in, range, RELATION_NONE, in->is_lenient, &parent)) return false;
    *name = define_name(in, parent.full_name, range->location);
    return parent.kind || define_relation_name(in, range, name);
}

static bool add_foreign_key(definer *in, catalog_table *table, const catalog_column *column,
                            const PgQuery__Constraint *given)
{
    int at = given->location;
    catalog_foreign_key key = {
        .name = define_name(in, given->conname, at),
        .parts = parts_of(in, column, given->fk_attrs, given->n_fk_attrs, at),
        .parent_parts = parts_of(in, NULL, given->pk_attrs, given->n_pk_attrs, at),
        .on_delete = action_of(given->fk_del_action),
        .on_update = action_of(given->fk_upd_action),
        .on_delete_parts = parts_of(in, NULL, given->fk_del_set_cols, given->n_fk_del_set_cols, at),
        .match_full = *given->fk_matchtype == 'f',
        .timing = timing_of(given),
    };

    if (!name_parent(in, given->pktable, &key.parent_name) ||
        !check_columns(in, table, &key.parts) ||
        (!in->is_lenient && !check_parent(in, &key, given)))
        return false;
    DEFINE_PUSH(in, table->foreign_keys, arena_copy(in->memory, &key, sizeof key));
    return true;
}

/* `using index` turns a unique index into the key. */
static catalog_index *adopt_index(definer *in, catalog_table *table,
                                  const PgQuery__Constraint *given)
{
    catalog_index *index = DEFINE_FIND(table->indexes, given->indexname);

    if (!index)
        return define_error(in, given->location, "42704", "index \"%s\" does not exist",
                            given->indexname);
    if (index->kind == INDEX_PRIMARY)
        return define_error(in, given->location, "55000",
                            "index \"%s\" is already associated with a constraint",
                            given->indexname);
    if (index->kind == INDEX_PLAIN || index->where.text || catalog_has_expression(&index->parts))
        return define_error(in, given->location, "42809",
                            "index \"%s\" is not a unique index of whole columns and all rows",
                            given->indexname);
    DEFINE_KEEP(in, *index);
    return index;
}

static catalog_index *new_key(definer *in, catalog_table *table, const catalog_column *column,
                              const PgQuery__Constraint *given)
{
    catalog_index *key =
        ARENA_MAKE(in->memory, catalog_index, .name = define_name(in, "", given->location),
                   .parts = parts_of(in, column, given->keys, given->n_keys, given->location),
                   .nulls_not_distinct = given->nulls_not_distinct);

    DEFINE_PUSH(in, table->indexes, key);
    return check_columns(in, table, &key->parts) ? key : NULL;
}

static bool add_key(definer *in, catalog_table *table, const catalog_column *column,
                    const PgQuery__Constraint *given)
{
    bool is_primary = given->contype == CONSTRAINT(PRIMARY);

    LIST_EACH (index, table->indexes)
        if (is_primary && index->kind == INDEX_PRIMARY)
            return define_error(in, given->location, "42P16",
                                "table \"%s\" has more than one primary key", table->name.text);
    catalog_index *key =
        *given->indexname ? adopt_index(in, table, given) : new_key(in, table, column, given);

    if (!key) return false;
    if (*given->conname) key->name = define_name(in, given->conname, given->location);
    key->kind = is_primary ? INDEX_PRIMARY : INDEX_UNIQUE;
    key->timing = timing_of(given);
    LIST_EACH (column_of_key, table->columns)
        if (is_primary && catalog_has_part(&key->parts, column_of_key->name.text))
            DEFINE_SET(in, column_of_key->not_null, true);
    return true;
}

static bool claim_name(definer *in, const catalog_table *table, const PgQuery__Constraint *given)
{
    const char *name = given->conname;
    bool is_index = given->contype == CONSTRAINT(PRIMARY) || given->contype == CONSTRAINT(UNIQUE);

    if (!*name || !strcmp(name, given->indexname)) return true;
    if (is_index && !in->is_lenient &&
        !define_claim_relation(in, define_beside(in, table->name.text, name), given->location))
        return false;
    return !define_find_item(table, name) ||
           define_error(in, given->location, "42710",
                        "constraint \"%s\" for relation \"%s\" already exists", name,
                        table->name.text);
}

static bool add_constraint(definer *in, catalog_table *table, const catalog_column *column,
                           const PgQuery__Constraint *constraint)
{
    if (!claim_name(in, table, constraint)) return false;
    switch (constraint->contype) {
    case CONSTRAINT(PRIMARY):
    case CONSTRAINT(UNIQUE): return add_key(in, table, column, constraint);
    case CONSTRAINT(FOREIGN): return add_foreign_key(in, table, column, constraint);
    case CONSTRAINT(CHECK):
        DEFINE_PUSH(in, table->checks,
                    ARENA_MAKE(in->memory, catalog_check,
                               .name = define_name(in, constraint->conname, constraint->location),
                               .condition = define_condition(in, constraint)));
        return true;
    default: return define_refuse(in, constraint->location, "an exclusion constraint");
    }
}

bool define_constraint(definer *in, catalog_table *table, const catalog_column *column,
                       const PgQuery__Constraint *constraint)
{
    size_t mark = in->undo.count;

    if (add_constraint(in, table, column, constraint)) return true;
    if (!in->is_lenient) return false;
    diagnostic *mistake = in->found->all.items[in->found->all.count - 1];

    define_undo(in, mark);
    diagnostic_make_warning(in->found, mistake);
    mistake->message = arena_format(in->memory, "this constraint of table \"%s\" is left out: %s",
                                    table->name.text, mistake->message);
    return true;
}

/* ---- Indexes ---- */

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
    return true;
}

/* Unlike a unique key, a unique index is named as any other index is. */
static bool name_index(definer *in, define_relation owner, catalog_index *index)
{
    const char *name = index->name.text;

    if (!name) {
        naming_recipe recipe = naming_index(in->memory, owner.name->text, index);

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
                           .nulls_not_distinct = statement->nulls_not_distinct};
    const char *method = statement->access_method;
    define_relation owner;

    if (!define_need_relation(in, statement->relation, RELATION_NONE, false, &owner)) return false;
    if (owner.kind != RELATION_TABLE && owner.kind != RELATION_STORED_VIEW)
        return define_error(in, statement->relation->location, "42809",
                            "%s \"%s\" cannot have an index", define_kind_name(owner.kind),
                            statement->relation->relname);
    if (!has_word(" btree hash brin ", method, strlen(method))) {
        const char *what = arena_format(in->memory, "a %s index", method);

        if (statement->unique) return define_refuse(in, -1, what);
        define_ignore(in, -1, what);
        return true;
    }
    catalog_indexes *indexes = owner.table ? &owner.table->indexes : &owner.view->indexes;

    if (statement->if_not_exists &&
        define_find_relation(in->model, define_beside(in, owner.full_name, index.name.text)).kind)
        return true;
    if (owner.table) {
        in->sql.postgresql_rules = owner.table->postgresql_rules;
        define_name_items(in, owner.table);
    }
    if (!read_index(in, statement, &index) ||
        (owner.table && !check_columns(in, owner.table, &index.parts)) ||
        !name_index(in, owner, &index))
        return false;
    DEFINE_PUSH(in, *indexes, arena_copy(in->memory, &index, sizeof index));
    return true;
}
