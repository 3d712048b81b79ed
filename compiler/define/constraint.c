/* Keys and checks. */
#include "compiler/define/definer.h"

#include <string.h>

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

/* A new table has no older rows, and an import checks all that it loads. */
static bool is_not_valid(const definer *in, const PgQuery__Constraint *constraint)
{
    return constraint->skip_validation && !in->is_lenient &&
           in->source.tokens.items[0].kind == TOKEN(ALTER);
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
        !define_check_parts(in, parent.table, &key->parent_parts))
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
        .unindexed = define_has_directive(in, at, DIRECTIVE_UNINDEXED),
        .not_valid = is_not_valid(in, given),
    };

    if (!name_parent(in, given->pktable, &key.parent_name) ||
        !define_check_parts(in, table, &key.parts) ||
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
    if (define_find_constraint(table, given->indexname) == &index->name)
        return define_error(in, given->location, "55000",
                            "index \"%s\" is already associated with a constraint",
                            given->indexname);
    if (!catalog_can_constrain(index))
        return define_error(in, given->location, "42809",
                            "index \"%s\" is not a unique index of whole columns and all rows",
                            given->indexname);
    if (*given->conname && strcmp(given->conname, given->indexname) != 0)
        define_notice(in, "00000", "index \"%s\" is renamed to \"%s\"", given->indexname,
                      given->conname);
    DEFINE_KEEP(in, *index);
    index->is_bare = false;
    return index;
}

static void read_directions(definer *in, catalog_key_parts *parts, int location)
{
    size_t token = tokens_find(&in->source, define_token(in, location), TOKEN(ASCII_40)) + 1;

    for (size_t i = 0; i < parts->count; i++, token = tokens_item_end(&in->source, token) + 1)
        parts->items[i].descending = define_has_directive(
            in, (int)in->source.tokens.items[token].start, DIRECTIVE_DESCENDING);
}

static catalog_index *new_key(definer *in, catalog_table *table, const catalog_column *column,
                              const PgQuery__Constraint *given)
{
    catalog_index *key = ARENA_MAKE(
        in->memory, catalog_index, .name = define_name(in, "", given->location),
        .parts = parts_of(in, column, given->keys, given->n_keys, given->location),
        .nulls_not_distinct = given->nulls_not_distinct,
        .included = parts_of(in, NULL, given->including, given->n_including, given->location));

    if (!column && define_has_directive(in, given->location, DIRECTIVE_DESCENDING))
        read_directions(in, &key->parts, given->location);
    DEFINE_PUSH(in, table->indexes, key);
    return define_check_parts(in, table, &key->parts) &&
                   define_check_parts(in, table, &key->included) &&
                   define_storage(in, given->options, given->n_options, given->indexspace, "")
               ? key
               : NULL;
}

static bool add_key(definer *in, catalog_table *table, const catalog_column *column,
                    const PgQuery__Constraint *given)
{
    bool is_primary = given->contype == CONSTRAINT(PRIMARY);

    LIST_EACH (index, table->indexes)
        if (is_primary && index->kind == INDEX_PRIMARY)
            return define_error(in, given->location, "42P16",
                                "multiple primary keys for table \"%s\" are not allowed",
                                CATALOG_BARE(table));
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
    return !(is_index ? define_find_item : define_find_constraint)(table, name) ||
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
                               .condition = define_condition(in, constraint),
                               .not_valid = is_not_valid(in, constraint)));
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
    diagnostic *mistake = define_latest(in);

    define_undo(in, mark);
    diagnostic_make_warning(in->found, mistake);
    mistake->message = arena_format(in->memory, "this constraint of table \"%s\" is left out: %s",
                                    table->name.text, mistake->message);
    return true;
}

/* A primary key stands in for a unique one. The key that stays takes a name that the other has. */
void define_merge_keys(definer *in, catalog_table *table)
{
    for (size_t later = table->indexes.count; later-- > 0;)
        LIST_EACH (kept, table->indexes) {
            catalog_index *key = table->indexes.items[later];

            if (key->kind != INDEX_UNIQUE || (kept_at >= later && kept->kind != INDEX_PRIMARY) ||
                !catalog_same_key(kept, key))
                continue;
            if (!kept->name.text) kept->name.text = key->name.text;
            DEFINE_REMOVE(in, table->indexes, key);
            break;
        }
}
