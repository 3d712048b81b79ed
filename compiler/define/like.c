/* Copying another table's columns and items, for `like` and for a parent. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"
#include "compiler/parse/names.h"

#include <string.h>

/* The parser's bits for `including`. */
enum {
    LIKE_CONSTRAINTS = 1 << 2,
    LIKE_DEFAULTS = 1 << 3,
    LIKE_GENERATED = 1 << 4,
    LIKE_IDENTITY = 1 << 5,
    LIKE_INDEXES = 1 << 6,
};

/* The copy of a serial draws on the original's sequence. */
static sql_text next_value_of(definer *in, const catalog_table *from, const catalog_column *column)
{
    arena *memory = in->memory;
    const char *name =
        sql_spell_object(memory, in->model, catalog_identity_name(memory, from, column));
    const char *text = arena_format(memory, "nextval(%s)", sql_quote(memory, name, '\''));

    return (sql_text){text, strlen(text), sql_text_place(&in->sql, 0), .computed = true,
                      .postgresql_rules = true};
}

static bool copy_column(definer *in, catalog_table *table, const catalog_table *from,
                        const catalog_column *column, unsigned options)
{
    catalog_column *copy = ARENA_MAKE(
        in->memory, catalog_column, define_name(in, column->name.text, -1), .type = column->type,
        .type_name = column->type_name, .domain = column->domain, .not_null = column->not_null);

    LIST_EACH (index, from->indexes)
        copy->not_null |=
            index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text);
    copy->not_null |= column->identity;
    if (options & LIKE_DEFAULTS) copy->default_value = column->default_value;
    if (options & LIKE_GENERATED) copy->generated = column->generated;
    LIST_PUSH(in->memory, table->columns, copy);
    if (!column->identity || column->rowversion) return true;
    if (!(options & LIKE_IDENTITY)) {
        if ((options & LIKE_DEFAULTS) && !column->always)
            copy->default_value = next_value_of(in, from, column);
        return true;
    }
    if (!define_identity(in, table, copy, NULL)) return false;
    catalog_name name = copy->sequence.name;

    copy->always = column->always;
    copy->sequence = column->sequence;
    copy->sequence.name = name;
    copy->sequence.id = (catalog_id){0};
    return true;
}

static void copy_checks(definer *in, catalog_table *table, const catalog_table *from)
{
    LIST_EACH (check, from->checks)
        if (!define_find_item(table, check->name.text))
            LIST_PUSH(in->memory, table->checks, arena_copy(in->memory, check, sizeof *check));
}

static void copy_index(definer *in, catalog_table *table, const catalog_index *index)
{
    catalog_index *copy =
        ARENA_MAKE(in->memory, catalog_index, define_name(in, "", -1), .kind = index->kind,
                   .where = index->where, .nulls_not_distinct = index->nulls_not_distinct,
                   .timing = index->timing);

    LIST_EACH (part, index->parts)
        LIST_PUSH(in->memory, copy->parts,
                  (catalog_key_part){part.name, part.descending, .expression = part.expression});
    LIST_PUSH(in->memory, table->indexes, copy);
}

static const catalog_table *find_original(definer *in, const catalog_table *table,
                                          const PgQuery__RangeVar *range)
{
    define_relation from;

    if (!define_need_relation(in, range, RELATION_NONE, false, &from)) return NULL;
    if (from.kind != RELATION_TABLE) return define_refuse(in, range->location, "LIKE of a view");
    if (from.table == table)
        return define_error(in, range->location, "42P01", "relation \"%s\" does not exist",
                            range->relname);
    define_name_items(in, from.table);
    return from.table;
}

bool define_like(definer *in, catalog_table *table, const PgQuery__TableLikeClause *like)
{
    const catalog_table *from = find_original(in, table, like->relation);

    if (!from) return false;
    LIST_EACH (column, from->columns) {
        if (DEFINE_FIND(table->columns, column->name.text))
            return define_error(in, like->relation->location, "42701",
                                "column \"%s\" specified more than once", column->name.text);
        if (!copy_column(in, table, from, column, like->options)) return false;
    }
    if (like->options & LIKE_CONSTRAINTS) copy_checks(in, table, from);
    if (like->options & LIKE_INDEXES)
        LIST_EACH (index, from->indexes) copy_index(in, table, index);
    return true;
}

bool define_inherit(definer *in, catalog_table *table, const PgQuery__RangeVar *parent)
{
    const catalog_table *from = find_original(in, table, parent);

    if (!from) return false;
    LIST_EACH (column, from->columns)
        if (!DEFINE_FIND(table->columns, column->name.text) &&
            !copy_column(in, table, from, column, LIKE_DEFAULTS | LIKE_GENERATED))
            return false;
    copy_checks(in, table, from);
    return true;
}
