/* `copy` and `insert`: which columns their fields fill, and an insert's values. */
#include "compiler/ddl/reader.h"

#include <string.h>

static const char *array_text(arena *memory, const PgQuery__AArrayExpr *array)
{
    buffer out = {.memory = memory};

    buffer_printf(&out, "{");
    for (size_t i = 0; i < array->n_elements; i++) {
        const parse_node *element = array->elements[i];

        while (NODE_IS(element, TYPE_CAST)) element = element->type_cast->arg;
        const char *text = ddl_constant_text(memory, element);
        if (!text) return NULL;
        bool bare = NODE_IS(element, A_ARRAY_EXPR) ||
                    (*text && !strpbrk(text, "{},\"\\ \t\r\n") && strcasecmp(text, "null") != 0);

        buffer_printf(&out, "%s%s", i ? "," : "", bare ? "" : "\"");
        for (; *text; text++)
            buffer_printf(&out, "%s%c", !bare && strchr("\"\\", *text) ? "\\" : "", *text);
        buffer_printf(&out, "%s", bare ? "" : "\"");
    }
    buffer_printf(&out, "}");
    return buffer_string(&out);
}

const char *ddl_constant_text(arena *memory, const parse_node *node)
{
    if (NODE_IS(node, TYPE_CAST) && NODE_IS(node->type_cast->arg, A_ARRAY_EXPR))
        node = node->type_cast->arg;
    if (NODE_IS(node, A_ARRAY_EXPR)) return array_text(memory, node->a_array_expr);
    if (!NODE_IS(node, A_CONST) || node->a_const->isnull) return NULL;

    const PgQuery__AConst *constant = node->a_const;
    switch (constant->val_case) {
    case PG_QUERY__A__CONST__VAL_IVAL: return arena_format(memory, "%d", constant->ival->ival);
    case PG_QUERY__A__CONST__VAL_FVAL: return parse_numeral(memory, constant->fval);
    case PG_QUERY__A__CONST__VAL_BOOLVAL: return constant->boolval->boolval ? "true" : "false";
    case PG_QUERY__A__CONST__VAL_SVAL: return constant->sval->sval;
    case PG_QUERY__A__CONST__VAL_BSVAL:
        return *constant->bsval->bsval == 'b' ? constant->bsval->bsval + 1 : NULL;
    default: return NULL;
    }
}

/*
 * Sets the table that the rows go to, which for a partition is the partitioned table, and the
 * column of each field. Without `names`, the fields fill the first `most` columns.
 */
static bool find_target(ddl_reader *in, const PgQuery__RangeVar *range, string_list names,
                        size_t most, ddl_rows *rows)
{
    ddl_relation *named = ddl_relation_of(in, range), *table = named;

    while (table && table->whole) table = table->whole;
    if (!table || table->query.text || table->part.left_out || !table->columns.count) {
        ddl_leave_statement(in, "its table is not carried over");
        return false;
    }
    if (!names.count) {
        LIST_EACH (name, named->written)
            if (names.count < most &&
                (most < SIZE_MAX || ddl_find_column(named, name) < named->columns.count))
                LIST_PUSH(in->scratch, names, name);
    }
    LIST_EACH (name, names) {
        size_t place = ddl_find_column(table, name);

        if (place == table->columns.count && !has_string(&table->written, name)) {
            ddl_leave_statement(in, arena_format(in->scratch, "there is no column \"%s\"", name));
            return false;
        }
        LIST_PUSH(in->scratch, rows->columns, place < table->columns.count ? place : SIZE_MAX);
    }
    rows->table = table;
    return true;
}

static bool read_copy_option(const PgQuery__DefElem *option, ddl_rows *rows)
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

ddl_outcome ddl_read_copy(ddl_reader *in, const PgQuery__CopyStmt *statement, ddl_rows *rows)
{
    bool has_data = statement->is_from && !*statement->filename,
         is_plain = has_data && !statement->where_clause;
    string_list names = {0};

    rows->delimiter = '\t';
    rows->null_text = "\\N";
    for (size_t i = 0; i < statement->n_options; i++)
        is_plain &= read_copy_option(statement->options[i]->def_elem, rows);
    for (size_t i = 0; i < statement->n_attlist; i++)
        LIST_PUSH(in->scratch, names, statement->attlist[i]->string->sval);
    if (is_plain)
        find_target(in, statement->relation, names, SIZE_MAX, rows);
    else
        ddl_leave_statement(in, "only COPY FROM stdin in the text format is read");
    return has_data ? DDL_COPY : DDL_DONE;
}

static ddl_cell expression_cell(const ddl_schema *schema, arena *memory, const ddl_sql *sql)
{
    const char *cause, *translated = ddl_translate(schema, memory, sql, ROLE_VALUE, NULL, &cause);

    return (ddl_cell){CELL_EXPRESSION, translated ? translated : sql->text};
}

ddl_cell ddl_default_cell(ddl_schema *schema, arena *scratch, const ddl_column *column)
{
    if (!column->default_value.text) return (ddl_cell){CELL_NULL, NULL};
    return expression_cell(schema, scratch, &column->default_value);
}

/* A row's values are the items at depth 1. */
static const char *written_value(ddl_reader *in, const parse_node *value)
{
    scanned_text *source = &in->source;
    size_t first = tokens_at(source, parse_start_of(value));
    const scanned_token *tokens = source->tokens.items;

    while (first > 0 && tokens[first - 1].depth > 0 &&
           (tokens[first - 1].depth > 1 || tokens[first - 1].kind != TOKEN(ASCII_44)))
        first--;
    return tokens_slice(in->scratch, source, first, tokens_item_end(source, first));
}

static ddl_cell cell_of(ddl_reader *in, const parse_node *value, const ddl_column *column)
{
    const char *text = ddl_constant_text(in->scratch, value);

    if (!column || NODE_IS(value, SET_TO_DEFAULT)) return (ddl_cell){CELL_DEFAULT, NULL};
    if (NODE_IS(value, A_CONST) && value->a_const->isnull) return (ddl_cell){CELL_NULL, NULL};
    bool rounds = text && type_is_integer(column->type.held) && strpbrk(text, ".eE");
    if (text && !rounds) return (ddl_cell){CELL_TEXT, text};
    if (column->sequence && ddl_nextval(in, value) == column->sequence)
        return (ddl_cell){CELL_DEFAULT, NULL};
    return expression_cell(in->schema, in->scratch,
                           &(ddl_sql){written_value(in, value), in->line, in->schema->path});
}

static void add_row(ddl_reader *in, const PgQuery__List *row, ddl_rows *rows)
{
    size_t line = ddl_line_at(in, parse_start_of(row->items[0]));

    if (row->n_items != rows->columns.count) {
        ddl_remark_loss(in->schema, line, "this row is left out: it has %zu values for %zu columns",
                        row->n_items, rows->columns.count);
        return;
    }
    LIST_PUSH(in->scratch, rows->lines, line);
    LIST_EACH (place, rows->columns)
        LIST_PUSH(in->scratch, rows->cells,
                  cell_of(in, row->items[place_at],
                          place == SIZE_MAX ? NULL : rows->table->columns.items[place]));
}

ddl_outcome ddl_read_insert(ddl_reader *in, const PgQuery__InsertStmt *statement, ddl_rows *rows)
{
    const PgQuery__SelectStmt *values =
        statement->select_stmt ? statement->select_stmt->select_stmt : NULL;
    string_list names = {0};

    if (statement->with_clause ||
        (values && (!values->n_values_lists || values->limit_count || values->limit_offset))) {
        ddl_leave_statement(in, "only INSERT with VALUES is read");
        return DDL_DONE;
    }
    for (size_t i = 0; i < statement->n_cols; i++)
        LIST_PUSH(in->scratch, names, statement->cols[i]->res_target->name);
    if (!find_target(in, statement->relation, names,
                     values ? values->values_lists[0]->list->n_items : 0, rows))
        return DDL_DONE;
    if (!values) LIST_PUSH(in->scratch, rows->lines, in->line);
    for (size_t i = 0; values && i < values->n_values_lists; i++)
        add_row(in, values->values_lists[i]->list, rows);
    return DDL_INSERT;
}
