/*
 * The two of PostgreSQL's system columns that applications use: `ctid`, to tell the rows of a table
 * apart within a statement, and `xmax`, to see which rows an upsert has updated.
 */
#include "compiler/bind/composite.h"
#include "compiler/bind/rights.h"

#include <string.h>

/* The hidden column follows the declared ones. No name or `*` reaches it. */
static sql_expr *row_id_of(binder *bind, sql_source *source, sql_place at)
{
    size_t column = source->table->columns.count;
    data_type type = sql_table_of(bind->schema, source->table)->row->columns.items[column].type;

    if (source->columns.count == column) {
        LIST_PUSH(bind->memory, source->columns, (sql_column){"", type, false});
        source->unlisted_count++;
    }
    return binder_column(bind, source, column, at);
}

static sql_expr *identity_of(binder *bind, const named_relation *relation, sql_place at)
{
    const catalog_index *key = catalog_primary_key(relation->source->table);
    sql_exprs parts = {0};

    rights_on_table(relation->source, PRIVILEGE_SELECT);
    if (!key) LIST_PUSH(bind->memory, parts, row_id_of(bind, relation->source, at));
    for (size_t i = 0; key && i < key->parts.count; i++) {
        LIST_PUSH(bind->memory, parts,
                  binder_column(bind, relation->source, key->parts.items[i].column, at));
        rights_read(parts.items[i]);
    }
    sql_expr *first = parts.items[0];

    first->nullable = relation->is_padded;
    if (parts.count == 1) return first;
    LIST_EACH (part, parts) part->nullable = relation->is_padded;
    sql_expr *row = sql_make_record(&bind->typing, at, &parts, NULL);

    if (!row || !relation->is_padded) return row;
    return tree_case(bind->memory, sql_is_null(&bind->typing, at, first),
                     sql_null(bind->memory, row->type), row);
}

bool system_column_is_named(const char *name)
{
    return is_word_in(name, " cmax cmin ctid tableoid xmax xmin ");
}

sql_expr *bind_system_column(binder *bind, const scope *in, const named_relation *relation,
                             const char *name, sql_place at)
{
    const sql_source *source = relation ? relation->source : NULL;
    bool is_stored =
        bind->is_plain_view || (bind->purpose != BIND_STATEMENT && bind->purpose != BIND_STEP);

    if (source && source->kind == SOURCE_TABLE && !is_stored) {
        if (strcmp(name, "ctid") == 0) return identity_of(bind, relation, at);
        for (; in && strcmp(name, "xmax") == 0; in = in->outer)
            if (in->insert && in->insert->target == source)
                return in->insert->on_conflict
                           ? binder_column(bind, in->insert->on_conflict->outcome, 0, at)
                           : typing_constant(bind->memory, PLAIN_TYPE(TYPE_OID), at,
                                             (sql_constant){0});
    }
    return binder_unsupported(bind, at,
                              arena_format(bind->memory, "this use of the system column %s", name));
}
