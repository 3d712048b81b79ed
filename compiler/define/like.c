/* Copying another table's columns and items, for `like` and for a parent. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"

#include <string.h>

/* The parser's bits for `including`. */
enum {
    LIKE_COMMENTS = 1 << 0,
    LIKE_CONSTRAINTS = 1 << 2,
    LIKE_DEFAULTS = 1 << 3,
    LIKE_GENERATED = 1 << 4,
    LIKE_IDENTITY = 1 << 5,
    LIKE_INDEXES = 1 << 6,
};

static bool copy_column(definer *in, catalog_table *table, const catalog_table *from,
                        const catalog_column *column, unsigned options)
{
    catalog_column *copy =
        ARENA_MAKE(in->memory, catalog_column, define_name(in, column->name.text, -1),
                   .type = column->type, .type_name = column->type_name, .domain = column->domain,
                   .not_null = column->not_null && !column->inherits_not_null);

    LIST_EACH (index, from->indexes)
        copy->not_null |=
            index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text);
    copy->not_null |= column->identity;
    if (options & LIKE_COMMENTS) copy->comment = column->comment;
    if ((options & LIKE_DEFAULTS) && !column->inherits_default)
        copy->default_value = column->default_value;
    if (options & LIKE_GENERATED) copy->generated = column->generated;
    LIST_PUSH(in->memory, table->columns, copy);
    if (!column->identity || column->rowversion) return true;
    if (!(options & LIKE_IDENTITY)) {
        /* An import's identity may be a serial, whose copy draws on the same sequence. */
        if (in->is_lenient && (options & LIKE_DEFAULTS) && !column->always)
            copy->default_value =
                define_next_value(in, catalog_identity_name(in->memory, from, column));
        return true;
    }
    if (!define_identity(in, table, copy, NULL)) return false;
    catalog_name name = copy->sequence.name;

    copy->always = column->always;
    copy->sequence = column->sequence;
    copy->sequence.name = name;
    copy->sequence.comment = NULL;
    copy->sequence.id = (catalog_id){0};
    return true;
}

static void copy_checks(definer *in, catalog_table *table, const catalog_table *from,
                        unsigned options)
{
    LIST_EACH (check, from->checks)
        if (!define_find_item(table, check->name.text))
            LIST_PUSH(in->memory, table->checks,
                      ARENA_MAKE(in->memory, catalog_check, check->name, check->condition,
                                 .comment = options & LIKE_COMMENTS ? check->comment : NULL));
}

static catalog_key_parts copy_parts(definer *in, const catalog_key_parts *parts)
{
    catalog_key_parts copies = {0};

    LIST_EACH (part, *parts)
        LIST_PUSH(in->memory, copies,
                  (catalog_key_part){part.name, part.descending, .expression = part.expression});
    return copies;
}

static void copy_indexes(definer *in, catalog_indexes *copies, const catalog_indexes *indexes,
                         unsigned options)
{
    LIST_EACH (index, *indexes) {
        catalog_index *copy = arena_copy(in->memory, index, sizeof *index);

        copy->name = define_name(in, "", -1);
        copy->id = (catalog_id){0};
        copy->parts = copy_parts(in, &index->parts);
        copy->included = copy_parts(in, &index->included);
        if (!(options & LIKE_COMMENTS)) copy->comment = NULL;
        LIST_PUSH(in->memory, *copies, copy);
    }
}

/* The catalog is whole only without the new table. */
static const catalog_table *shape_of_view(definer *in, const catalog_table *table,
                                          const catalog_view *view)
{
    catalog *model = in->model, rest = *model;

    rest.tables = (__typeof__(rest.tables)){0};
    rest.sequences = (__typeof__(rest.sequences)){0};
    LIST_EACH (other, model->tables)
        if (other != table) LIST_PUSH(in->memory, rest.tables, other);
    LIST_EACH (sequence, model->sequences)
        if (sequence->owner_table.text != table->name.text)
            LIST_PUSH(in->memory, rest.sequences, sequence);
    in->model = &rest;
    const catalog_table *shape = define_shape_of(in, view);

    in->model = model;
    return shape;
}

static const catalog_table *find_original(definer *in, const catalog_table *table,
                                          const PgQuery__RangeVar *range)
{
    define_relation from;

    if (!define_need_relation(in, range, RELATION_NONE, false, &from)) return NULL;
    if (from.kind >= RELATION_ASSERTION)
        return define_error(in, range->location, "42809", "%s \"%s\" has no columns to copy",
                            define_kind_name(from.kind), range->relname);
    if (from.view) return shape_of_view(in, table, from.view);
    if (from.table == table)
        return define_error(in, range->location, "42P01", "relation \"%s\" does not exist",
                            range->relname);
    define_name_items(in, from.table);
    return from.table;
}

bool define_like(definer *in, catalog_table *table, const PgQuery__TableLikeClause *like)
{
    const catalog_table *from = find_original(in, table, like->relation);

    if (!from || !define_may_copy(in, like->relation)) return false;
    LIST_EACH (column, from->columns) {
        if (DEFINE_FIND(table->columns, column->name.text))
            return define_error(in, like->relation->location, "42701",
                                "column \"%s\" specified more than once", column->name.text);
        if (!copy_column(in, table, from, column, like->options)) return false;
    }
    if (like->options & LIKE_CONSTRAINTS) copy_checks(in, table, from, like->options);
    if (!(like->options & LIKE_INDEXES)) return true;
    copy_indexes(in, &table->indexes, &from->indexes, like->options);
    copy_indexes(in, &table->unbuilt, &from->unbuilt, like->options);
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
    copy_checks(in, table, from, 0);
    return true;
}
