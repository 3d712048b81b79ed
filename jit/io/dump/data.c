/* `copy` and `insert`: which columns their fields fill, and an insert's values. */
#include "jit/io/dump/importer.h"

#include <string.h>

/*
 * Sets the table that the rows go to, which for a partition is the partitioned table, and the
 * column of each field. Without `names`, the fields fill the first `most` columns, or with SIZE_MAX
 * all that are not generated.
 */
static bool find_target(dump_statement *in, const PgQuery__RangeVar *range, string_list names,
                        size_t most, dump_rows *rows)
{
    arena *scratch = in->import->scratch;
    dump_object *named = import_find_range(in->import, range), *root = import_root(named);

    if (!root || !root->table || import_is_temporary(root) || !root->table->columns.count) {
        import_leave_statement(in, "its table is not carried over");
        return false;
    }
    if (!names.count) {
        LIST_EACH (column, named->table->columns)
            if (names.count < most && (most < SIZE_MAX || !column->generated.text))
                LIST_PUSH(scratch, names, column->name.text);
    }
    LIST_EACH (name, names) {
        size_t place = catalog_find_column(&root->table->columns, name);

        if (place == root->table->columns.count) {
            import_leave_statement(in, arena_format(scratch, "there is no column \"%s\"", name));
            return false;
        }
        LIST_PUSH(scratch, rows->columns, place);
    }
    rows->table = root;
    return true;
}

static bool read_copy_option(const PgQuery__DefElem *option, dump_rows *rows)
{
    const char *value =
        option->arg && NODE_IS(option->arg, STRING) ? option->arg->string->sval : "";

    if (strcmp(option->defname, "null") == 0)
        rows->null_text = value;
    else if (strcmp(option->defname, "delimiter") == 0 && strlen(value) == 1)
        rows->delimiter = *value;
    else
        return strcmp(option->defname, "freeze") == 0 ||
               (strcmp(option->defname, "format") == 0 && strcmp(value, "text") == 0);
    return true;
}

dump_outcome import_read_copy(dump_statement *in, const PgQuery__CopyStmt *statement,
                              dump_rows *rows)
{
    bool has_data = statement->is_from && !*statement->filename,
         is_plain = has_data && !statement->where_clause;
    string_list names = {0};

    rows->delimiter = '\t';
    rows->null_text = "\\N";
    for (size_t i = 0; i < statement->n_options; i++)
        is_plain &= read_copy_option(statement->options[i]->def_elem, rows);
    for (size_t i = 0; i < statement->n_attlist; i++)
        LIST_PUSH(in->import->scratch, names, statement->attlist[i]->string->sval);
    if (is_plain)
        find_target(in, statement->relation, names, SIZE_MAX, rows);
    else
        import_leave_statement(in, "only COPY FROM stdin in the text format is read");
    return has_data ? DUMP_COPY : DUMP_DONE;
}

/* A row's values are the items at depth 1. */
static const char *written_value(dump_statement *in, const parse_node *value)
{
    scanned_text *source = &in->text.source;
    size_t first = tokens_at(source, parse_start_of(value));
    const scanned_token *tokens = source->tokens.items;

    while (first > 0 && tokens[first - 1].depth > 0 &&
           (tokens[first - 1].depth > 1 || tokens[first - 1].kind != TOKEN(ASCII_44)))
        first--;
    return tokens_slice(in->import->scratch, source, first, tokens_item_end(source, first));
}

static dump_cell cell_of(dump_statement *in, const parse_node *value, const catalog_column *column)
{
    importer *self = in->import;
    const char *text = import_constant_text(self->scratch, value);

    if (NODE_IS(value, SET_TO_DEFAULT)) return (dump_cell){CELL_DEFAULT, NULL};
    if (NODE_IS(value, A_CONST) && value->a_const->isnull) return (dump_cell){CELL_NULL, NULL};
    while (import_base(self, column)) column = import_base(self, column);
    bool rounds = text && type_is_integer(column->type) && strpbrk(text, ".eE");

    if (text && !rounds) return (dump_cell){CELL_TEXT, text};
    sql_editor written = edit_begin(self->scratch, written_value(in, value), PARSE_EXPRESSION);

    return (dump_cell){CELL_EXPRESSION, import_translate(self, &written)};
}

static void add_row(dump_statement *in, const PgQuery__List *row, dump_rows *rows)
{
    size_t line = import_line_at(in, parse_start_of(row->items[0]));

    if (row->n_items != rows->columns.count) {
        import_remark_loss(in->import, line,
                           "this row is left out: it has %zu values for %zu columns", row->n_items,
                           rows->columns.count);
        return;
    }
    LIST_PUSH(in->import->scratch, rows->lines, line);
    LIST_EACH (place, rows->columns)
        LIST_PUSH(in->import->scratch, rows->cells,
                  cell_of(in, row->items[place_at], rows->table->table->columns.items[place]));
}

/* pg_dump's `on conflict do nothing` comes before any key, and so has nothing to do. */
static bool read_conflict(dump_statement *in, const PgQuery__InsertStmt *statement, dump_rows *rows)
{
    const PgQuery__OnConflictClause *clause = statement->on_conflict_clause;
    const PgQuery__RangeVar *range = statement->relation;
    scanned_text *source = &in->text.source;
    bool has_key = false;

    rows->alias = range->alias ? range->alias->aliasname : range->relname;
    LIST_EACH (index, rows->table->table->indexes) has_key |= index->kind != INDEX_PLAIN;
    if (!clause || (!has_key && !clause->infer)) return true;
    for (size_t i = 0; i < clause->n_target_list; i++)
        if (NODE_IS(clause->target_list[i]->res_target->val, SET_TO_DEFAULT)) return false;

    size_t first = tokens_at(source, (size_t)clause->location);
    size_t end = tokens_find(source, first, TOKEN(RETURNING));
    if (edit_kind(&in->text, end - 1) == TOKEN(ASCII_59)) end--;
    rows->on_conflict = tokens_slice(in->import->scratch, source, first, end);
    return true;
}

void import_read_insert(dump_statement *in, const PgQuery__InsertStmt *statement, dump_rows *rows)
{
    const PgQuery__SelectStmt *values =
        statement->select_stmt ? statement->select_stmt->select_stmt : NULL;
    string_list names = {0};

    if (statement->with_clause ||
        (values && (!values->n_values_lists || values->limit_count || values->limit_offset))) {
        import_leave_statement(in, "only INSERT with VALUES is read");
        return;
    }
    for (size_t i = 0; i < statement->n_cols; i++)
        LIST_PUSH(in->import->scratch, names, statement->cols[i]->res_target->name);
    if (!find_target(in, statement->relation, names,
                     values ? values->values_lists[0]->list->n_items : 0, rows))
        return;
    if (!read_conflict(in, statement, rows)) {
        import_leave_statement(in, "ON CONFLICT cannot set a column to DEFAULT here");
        return;
    }
    if (!values) LIST_PUSH(in->import->scratch, rows->lines, in->line);
    for (size_t i = 0; values && i < values->n_values_lists; i++)
        add_row(in, values->values_lists[i]->list, rows);
}
