/* Keys, checks and indexes. */
#include "compiler/ddl/reader.h"

#include <string.h>

ddl_item *ddl_add_item(ddl_schema *schema, ddl_relation *owner, ddl_item item)
{
    static const char *const keys[] = {
        [INDEX_PLAIN] = "index", [INDEX_UNIQUE] = "unique key", [INDEX_PRIMARY] = "primary key"};
    const char *kind = item.kind == DDL_KEY     ? keys[item.key_kind]
                       : item.kind == DDL_CHECK ? "check"
                                                : "foreign key";

    item.part.what =
        item.name
            ? arena_format(schema->memory, "%s \"%s\" of %s", kind, item.name, owner->part.what)
            : arena_format(schema->memory, "this %s of %s", kind, owner->part.what);
    LIST_PUSH(schema->memory, owner->items, arena_copy(schema->memory, &item, sizeof item));
    return owner->items.items[owner->items.count - 1];
}

ddl_sql ddl_check_sql(ddl_reader *in, const PgQuery__Constraint *check)
{
    scanned_text *source = &in->source;
    size_t opener =
        tokens_find(source, tokens_at(source, (size_t)check->location), TOKEN(ASCII_40));
    size_t closer = tokens_closer(source, opener);

    /* pg_dump doubles the brackets. */
    while (source->tokens.items[opener + 1].kind == TOKEN(ASCII_40) &&
           tokens_closer(source, opener + 1) == closer - 1) {
        opener++;
        closer--;
    }
    return ddl_sql_between(in, opener + 1, closer);
}

ddl_sql ddl_default_sql(ddl_reader *in, const parse_node *value, size_t stop)
{
    scanned_text *source = &in->source;
    size_t first = tokens_at(source, parse_start_of(value));

    while (first > 0 && source->tokens.items[first - 1].kind != TOKEN(DEFAULT)) first--;
    size_t end = tokens_item_end(source, first), latest = tokens_at(source, stop);
    return ddl_sql_between(in, first, end < latest ? end : latest);
}

static void add_part(const ddl_reader *in, catalog_key_parts *parts, const char *name,
                     bool descending)
{
    LIST_PUSH(in->schema->memory, *parts,
              (catalog_key_part){.name.text = ddl_keep(in, name), .descending = descending});
}

static catalog_key_parts parts_of(const ddl_reader *in, const char *column,
                                  parse_node *const *names, size_t count)
{
    catalog_key_parts parts = {0};

    if (column) add_part(in, &parts, column, false);
    for (size_t i = 0; i < count; i++) add_part(in, &parts, names[i]->string->sval, false);
    return parts;
}

static void remark_on(const ddl_reader *in, const ddl_item *item, bool applies, const char *change)
{
    if (applies) ddl_remark(in->schema, item->part.line, "%s %s", item->part.what, change);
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

static void add_foreign_key(ddl_reader *in, ddl_relation *table, ddl_item item, const char *column,
                            const PgQuery__Constraint *key)
{
    item.kind = DDL_FOREIGN_KEY;
    item.parts = parts_of(in, column, key->fk_attrs, key->n_fk_attrs);
    item.parent =
        (ddl_name){ddl_keep(in, key->pktable->schemaname), ddl_keep(in, key->pktable->relname)};
    item.sql.path = in->schema->path;
    item.reference = (catalog_foreign_key){
        .parent_parts = parts_of(in, NULL, key->pk_attrs, key->n_pk_attrs),
        .on_delete = key->n_fk_del_set_cols ? ACTION_NO_ACTION : action_of(key->fk_del_action),
        .on_update = action_of(key->fk_upd_action),
        .timing.deferred = key->initdeferred,
    };

    const ddl_item *added = ddl_add_item(in->schema, table, item);
    remark_on(in, added, key->n_fk_del_set_cols,
              "loses its ON DELETE action, which sets only some columns");
    remark_on(in, added, key->deferrable && !key->initdeferred, "can no longer be deferred");
    remark_on(in, added, *key->fk_matchtype == 'f' && item.parts.count > 1, "loses MATCH FULL");
}

static void add_key(ddl_reader *in, ddl_relation *table, ddl_item item, const char *column,
                    const PgQuery__Constraint *key)
{
    item.key_kind = key->contype == CONSTRAINT(PRIMARY) ? INDEX_PRIMARY : INDEX_UNIQUE;
    item.parts = parts_of(in, column, key->keys, key->n_keys);
    LIST_EACH (index, table->items) {
        if (!index->name || strcmp(index->name, key->indexname) != 0) continue;
        item.parts = index->parts; /* `using index` */
        index->part.left_out = true;
    }

    const ddl_item *added = ddl_add_item(in->schema, table, item);
    remark_on(in, added, key->deferrable, "can no longer be deferred");
    remark_on(in, added, key->nulls_not_distinct, "loses NULLS NOT DISTINCT");
    remark_on(in, added, key->n_including, "loses its INCLUDE columns");
}

void ddl_add_constraint(ddl_reader *in, ddl_relation *table, const char *column,
                        const PgQuery__Constraint *constraint)
{
    ddl_item item = {.part.line = ddl_line_at(in, (size_t)constraint->location),
                     .name = ddl_keep(in, constraint->conname)};

    switch (constraint->contype) {
    case CONSTRAINT(PRIMARY):
    case CONSTRAINT(UNIQUE): add_key(in, table, item, column, constraint); break;
    case CONSTRAINT(FOREIGN): add_foreign_key(in, table, item, column, constraint); break;
    case CONSTRAINT(CHECK):
        item.kind = DDL_CHECK;
        item.sql = ddl_check_sql(in, constraint);
        ddl_add_item(in->schema, table, item);
        break;
    case CONSTRAINT(EXCLUSION):
        ddl_remark(in->schema, item.part.line,
                   "this exclusion constraint of %s is left out: an assertion can state it",
                   table->part.what);
        break;
    default: break;
    }
}

/* ---- Indexes ---- */

/* A unique index that is partial or on expressions is a unique key on a view of just those. */
static void keep_unique_by_view(ddl_reader *in, const ddl_relation *table,
                                const PgQuery__IndexStmt *statement)
{
    arena *memory = in->schema->memory;
    scanned_text *source = &in->source;
    ddl_name name = {table->original.schema,
                     *statement->idxname
                         ? ddl_keep(in, statement->idxname)
                         : arena_format(memory, "%s_unique_%zu", table->original.name, in->line)};
    ddl_relation *view = ddl_add_relation(in->schema, name, "unique index", in->line);
    ddl_item key = {.part.line = in->line, .key_kind = INDEX_UNIQUE};
    buffer query = {.memory = memory};
    size_t at = tokens_find(source, tokens_at(source, 0), TOKEN(ASCII_40)) + 1;

    for (size_t i = 0; i < statement->n_index_params; i++, at = tokens_item_end(source, at) + 1) {
        const PgQuery__IndexElem *element = statement->index_params[i]->index_elem;
        const char *column = element->expr ? arena_format(memory, "key_%zu", i + 1) : element->name;

        buffer_printf(&query, "%s", i ? ", " : "select ");
        if (element->expr)
            buffer_printf(
                &query, "%s as ",
                tokens_slice(in->scratch, source, at,
                             tokens_closer(source, tokens_find(source, at, TOKEN(ASCII_40))) + 1));
        buffer_printf(&query, "%s", sql_quote_if_needed(in->scratch, column));
        add_part(in, &key.parts, column, false);
    }
    buffer_printf(&query, " from %s%s.%s", table->has_children ? "only " : "",
                  sql_quote_if_needed(in->scratch, table->original.schema),
                  sql_quote_if_needed(in->scratch, table->original.name));
    if (statement->where_clause)
        buffer_printf(&query, " %s",
                      tokens_slice(in->scratch, source, tokens_find(source, 0, TOKEN(WHERE)),
                                   tokens_find(source, 0, TOKEN(ASCII_59))));
    view->query = (ddl_sql){buffer_string(&query), in->line, in->schema->path};
    view->comment = "This view is here for its unique key.";
    remark_on(in, ddl_add_item(in->schema, view, key), statement->nulls_not_distinct,
              "loses NULLS NOT DISTINCT");
}

void ddl_create_index(ddl_reader *in, const PgQuery__IndexStmt *statement)
{
    ddl_relation *table = ddl_relation_of(in, statement->relation);
    ddl_item index = {.part.line = in->line,
                      .name = ddl_keep(in, statement->idxname),
                      .key_kind = statement->unique ? INDEX_UNIQUE : INDEX_PLAIN};
    const char *method = statement->access_method;
    bool computed = false;

    if (!table) {
        ddl_leave_statement(in, "its table is not carried over");
        return;
    }
    for (size_t i = 0; i < statement->n_index_params; i++) {
        const PgQuery__IndexElem *element = statement->index_params[i]->index_elem;

        computed |= element->expr != NULL;
        if (!element->expr)
            add_part(in, &index.parts, element->name,
                     element->ordering == PG_QUERY__SORT_BY_DIR__SORTBY_DESC);
    }
    if (statement->unique && (computed || statement->where_clause)) {
        keep_unique_by_view(in, table, statement);
        return;
    }

    ddl_item *added = ddl_add_item(in->schema, table, index);
    if (strcmp(method, "btree") != 0 && strcmp(method, "hash") != 0 &&
        strcmp(method, "brin") != 0) {
        ddl_leave_out(in->schema, &added->part,
                      arena_format(in->scratch, "Tenon has no %s indexes", method));
    } else if (computed) {
        ddl_leave_out(in->schema, &added->part, "it is on an expression");
    } else {
        remark_on(in, added, statement->where_clause, "loses its WHERE, and covers every row");
        remark_on(in, added, statement->nulls_not_distinct, "loses NULLS NOT DISTINCT");
        remark_on(in, added, statement->n_index_including_params, "loses its INCLUDE columns");
    }
}
