/* Keys, checks and indexes. */
#include "compiler/define/definer.h"

#include <string.h>

/* ---- Constraints ---- */

sql_text define_condition(definer *in, const PgQuery__Constraint *constraint)
{
    return define_bracketed(
        in, tokens_find(&in->source, define_token(in, constraint->location), TOKEN(ASCII_40)));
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

    if (!define_relation_name(in, given->pktable, &key.parent_name)) return false;
    LIST_PUSH(in->memory, table->foreign_keys, arena_copy(in->memory, &key, sizeof key));
    return true;
}

static bool add_key(definer *in, catalog_table *table, const catalog_column *column,
                    const PgQuery__Constraint *given)
{
    catalog_index key = {
        .name = define_name(in, given->conname, given->location),
        .kind = given->contype == CONSTRAINT(PRIMARY) ? INDEX_PRIMARY : INDEX_UNIQUE,
        .parts = parts_of(in, column, given->keys, given->n_keys, given->location),
        .nulls_not_distinct = given->nulls_not_distinct,
        .timing = timing_of(given),
    };

    if (*given->indexname) return define_refuse(in, given->location, "USING INDEX");
    LIST_PUSH(in->memory, table->indexes, arena_copy(in->memory, &key, sizeof key));
    return true;
}

bool define_constraint(definer *in, catalog_table *table, const catalog_column *column,
                       const PgQuery__Constraint *constraint)
{
    switch (constraint->contype) {
    case CONSTRAINT(PRIMARY):
    case CONSTRAINT(UNIQUE): return add_key(in, table, column, constraint);
    case CONSTRAINT(FOREIGN): return add_foreign_key(in, table, column, constraint);
    case CONSTRAINT(CHECK):
        LIST_PUSH(in->memory, table->checks,
                  ARENA_MAKE(in->memory, catalog_check,
                             .name = define_name(in, constraint->conname, constraint->location),
                             .condition = define_condition(in, constraint)));
        return true;
    default: return define_refuse(in, constraint->location, "an exclusion constraint");
    }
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
        index->where = define_text(in, tokens_find(source, name, TOKEN(WHERE)) + 1,
                                   tokens_find(source, name, TOKEN(ASCII_59)));
    return true;
}

bool define_index(definer *in, const PgQuery__IndexStmt *statement)
{
    catalog_index index = {.name = define_name(in, statement->idxname, -1),
                           .kind = statement->unique ? INDEX_UNIQUE : INDEX_PLAIN,
                           .nulls_not_distinct = statement->nulls_not_distinct};
    const char *method = statement->access_method;
    catalog_name owner;

    if (!define_relation_name(in, statement->relation, &owner)) return false;
    catalog_table *table = DEFINE_FIND(in->model->tables, owner.text);
    catalog_view *view = table ? NULL : DEFINE_FIND(in->model->views, owner.text);

    if (!table && !view) view = DEFINE_FIND(in->model->plain_views, owner.text);
    if (!table && (!view || view->assertion))
        return define_error(in, statement->relation->location, "42P01",
                            "relation \"%s\" does not exist", owner.text);
    if (!has_word(" btree hash brin ", method, strlen(method))) {
        const char *what = arena_format(in->memory, "a %s index", method);

        if (statement->unique) return define_refuse(in, -1, what);
        define_ignore(in, -1, what);
        return true;
    }
    catalog_indexes *indexes = table ? &table->indexes : &view->indexes;

    if (statement->if_not_exists && DEFINE_FIND(*indexes, index.name.text)) return true;
    if (table) in->sql.postgresql_rules = table->postgresql_rules;
    if (!read_index(in, statement, &index)) return false;
    LIST_PUSH(in->memory, *indexes, arena_copy(in->memory, &index, sizeof index));
    return true;
}
