/* Each statement goes to its reader, or is noted as left out. */
#include "compiler/ddl/reader.h"

#include "catalog/base/source.h"

#include <string.h>

enum { SHOWN_BYTES = 72 };

/* ---- Notes ---- */

PRINTF_LIKE(3, 0)
static void add_note(ddl_schema *schema, ddl_note note, const char *format, va_list arguments)
{
    char *text = arena_vformat(schema->memory, format, arguments);

    for (char *at = text; *at; at++)
        if ((unsigned char)*at < ' ') *at = ' ';
    note.text = text;
    LIST_PUSH(schema->memory, schema->notes, note);
}

void ddl_remark(ddl_schema *schema, size_t line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_note(schema, (ddl_note){.line = line}, format, arguments);
    va_end(arguments);
}

void ddl_remark_loss(ddl_schema *schema, size_t line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_note(schema, (ddl_note){.line = line, .is_loss = true}, format, arguments);
    va_end(arguments);
}

void ddl_leave_out(ddl_schema *schema, ddl_part *part, const char *cause)
{
    if (!part->left_out)
        (part->holds_data ? ddl_remark_loss : ddl_remark)(schema, part->line, "%s is left out: %s",
                                                          part->what, cause);
    part->left_out = true;
}

void ddl_leave_statement(ddl_reader *in, const char *cause)
{
    buffer start = {.memory = in->scratch};
    const char *at = in->source.text;

    while (*at && start.size < SHOWN_BYTES) {
        size_t blanks = strspn(at, " \t\r\n");

        buffer_append(&start, blanks ? " " : at, 1);
        at += blanks ? blanks : 1;
    }
    (ddl_brings_data(in) ? ddl_remark_loss : ddl_remark)(
        in->schema, in->line, "left out: %.*s%s%s%s",
        (int)source_valid_prefix(buffer_string(&start), start.size), buffer_string(&start),
        *at ? "..." : "", cause ? " -- " : "", cause ? cause : "");
}

size_t ddl_line_at(ddl_reader *in, size_t offset)
{
    if (offset < in->counted) in->counted = in->counted_lines = 0;
    for (; in->counted < offset && in->counted < in->source.size; in->counted++)
        in->counted_lines += in->source.text[in->counted] == '\n';
    return in->line + in->counted_lines;
}

const char *ddl_keep(const ddl_reader *in, const char *text)
{
    return text && *text ? arena_format(in->schema->memory, "%s", text) : NULL;
}

ddl_sql ddl_sql_between(ddl_reader *in, size_t first_token, size_t end_token)
{
    return (ddl_sql){tokens_slice(in->schema->memory, &in->source, first_token, end_token),
                     ddl_line_at(in, in->source.tokens.items[first_token].start), in->schema->path};
}

/* ---- Views, comments and drops ---- */

static void forget(ddl_schema *schema, const ddl_relation *relation)
{
    size_t kept = 0;

    LIST_EACH (other, schema->relations)
        if (other != relation && other->whole != relation) schema->relations.items[kept++] = other;
    schema->relations.count = kept;
}

/* The query ends before `with [no] data` or `with [local] check option`. */
static size_t query_end(const scanned_text *source, size_t first)
{
    const scanned_token *tokens = source->tokens.items;
    size_t end = tokens_find(source, first, TOKEN(ASCII_59));

    if (tokens[end - 1].kind != TOKEN(DATA_P) && tokens[end - 1].kind != TOKEN(OPTION)) return end;
    for (size_t at = end - 1; at > first && end - at <= 4; at--)
        if (tokens[at].kind == TOKEN(WITH)) return at;
    return end;
}

static void create_view(ddl_reader *in, const PgQuery__RangeVar *range, const parse_node *query,
                        parse_node *const *aliases, size_t count)
{
    arena *memory = in->schema->memory;
    ddl_name name = ddl_declare_name(in, ddl_name_of_range(range));
    ddl_relation *view = ddl_find_relation(in->schema, name, NULL);

    if (view && !view->query.text) {
        ddl_leave_statement(in, "a table has that name");
        return;
    }
    if (!view) view = ddl_add_relation(in->schema, name, "view", in->line);
    view->part.line = in->line;
    if (NODE_IS(query, SELECT_STMT) && query->select_stmt->n_sort_clause)
        ddl_remark(in->schema, in->line, "the ORDER BY of %s has no effect", view->part.what);

    size_t first = tokens_find(&in->source, tokens_at(&in->source, 0), TOKEN(AS)) + 1;
    view->query = ddl_sql_between(in, first, query_end(&in->source, first));
    if (count == 0) return;

    buffer named = {.memory = memory};
    buffer_printf(&named, "select * from (%s) named (", view->query.text);
    for (size_t i = 0; i < count; i++)
        buffer_printf(&named, "%s%s", sql_quote_if_needed(in->scratch, aliases[i]->string->sval),
                      i + 1 < count ? ", " : ")");
    view->query.text = buffer_string(&named);
}

static bool read_comment(const ddl_reader *in, const PgQuery__CommentStmt *comment)
{
    bool on_column = comment->objtype == OBJECT(COLUMN);

    if (!on_column && comment->objtype != OBJECT(TABLE) && comment->objtype != OBJECT(VIEW) &&
        comment->objtype != OBJECT(MATVIEW))
        return false;
    const PgQuery__List *parts = comment->object->list;
    if (parts->n_items <= on_column) return false;
    ddl_relation *relation = ddl_find_relation(
        in->schema, ddl_name_of(parts->items, parts->n_items - on_column), &in->schema->path);
    if (!relation) return false;

    size_t column = ddl_find_column(relation, parts->items[parts->n_items - 1]->string->sval);
    if (on_column && column == relation->columns.count) return false;
    *(on_column ? &relation->columns.items[column]->comment : &relation->comment) =
        ddl_keep(in, comment->comment);
    return true;
}

static bool drop_index(const ddl_schema *schema, const char *name)
{
    LIST_EACH (relation, schema->relations)
        LIST_EACH (item, relation->items)
            if (item->kind == DDL_KEY && item->name && strcmp(item->name, name) == 0 &&
                !item->part.left_out)
                return item->part.left_out = true;
    return false;
}

/* Before the first table, as in a dump made with --clean, there is nothing to drop. */
static bool read_drop(const ddl_reader *in, const PgQuery__DropStmt *drop)
{
    PgQuery__ObjectType kind = drop->remove_type;

    if (kind != OBJECT(TABLE) && kind != OBJECT(VIEW) && kind != OBJECT(MATVIEW) &&
        kind != OBJECT(INDEX))
        return in->schema->relations.count == 0;
    for (size_t i = 0; i < drop->n_objects; i++) {
        ddl_name name = ddl_name_of(drop->objects[i]->list->items, drop->objects[i]->list->n_items);
        const ddl_relation *relation = ddl_find_relation(in->schema, name, &in->schema->path);

        if (kind == OBJECT(INDEX) && !drop_index(in->schema, name.name)) {
            if (relation && relation->query.text)
                forget(in->schema, relation); /* it kept a unique index */
        } else if (kind != OBJECT(INDEX) && relation) {
            if (relation->whole) return false;
            forget(in->schema, relation);
        }
    }
    return true;
}

/* ---- Settings ---- */

/* Most settings bear only on the session that restores the dump. */
static bool read_setting(const ddl_reader *in, const PgQuery__VariableSetStmt *set)
{
    string_list values = {0};

    for (size_t i = 0; i < set->n_args; i++) {
        const char *value = ddl_keep(in, ddl_constant_text(in->scratch, set->args[i]));

        if (value && strcmp(value, "$user") != 0) LIST_PUSH(in->schema->memory, values, value);
    }
    if (strcasecmp(set->name, "search_path") == 0) in->schema->path = values;
    LIST_EACH (value, values) {
        if (strcasecmp(set->name, "timezone") == 0 && strcasecmp(value, "utc") != 0) return false;
        if (strcasecmp(set->name, "datestyle") == 0 && strcasecmp(value, "iso") != 0 &&
            !strcasestr(value, "mdy"))
            return false;
        if (strcasecmp(set->name, "standard_conforming_strings") == 0 &&
            strcasecmp(value, "on") != 0)
            return false;
    }
    return true;
}

static bool read_call(ddl_reader *in, const PgQuery__SelectStmt *select)
{
    if (select->n_target_list != 1 || select->n_from_clause) return false;
    const parse_node *value = select->target_list[0]->res_target->val;
    if (!NODE_IS(value, FUNC_CALL) || value->func_call->n_args < 2) return false;

    const PgQuery__FuncCall *call = value->func_call;
    const char *name = ddl_name_of(call->funcname, call->n_funcname).name;
    if (strcmp(name, "setval") == 0) return ddl_setval(in, call);
    const char *setting = ddl_constant_text(in->scratch, call->args[1]);
    if (strcmp(name, "set_config") != 0 || !setting || *setting) return false;
    in->schema->path = (string_list){0};
    return true;
}

/* ---- Any statement ---- */

static bool read_definition(ddl_reader *in, const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_STMT: ddl_create_table(in, node->create_stmt); break;
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT: ddl_alter_table(in, node->alter_table_stmt); break;
    case PG_QUERY__NODE__NODE_INDEX_STMT: ddl_create_index(in, node->index_stmt); break;
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT: ddl_create_enum(in, node->create_enum_stmt); break;
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT: ddl_alter_enum(in, node->alter_enum_stmt); break;
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
        ddl_create_domain(in, node->create_domain_stmt);
        break;
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT:
        ddl_alter_domain(in, node->alter_domain_stmt);
        break;
    case PG_QUERY__NODE__NODE_CREATE_SEQ_STMT:
        ddl_define_sequence(in, node->create_seq_stmt->sequence, node->create_seq_stmt->options,
                            node->create_seq_stmt->n_options);
        break;
    case PG_QUERY__NODE__NODE_ALTER_SEQ_STMT:
        ddl_define_sequence(in, node->alter_seq_stmt->sequence, node->alter_seq_stmt->options,
                            node->alter_seq_stmt->n_options);
        break;
    case PG_QUERY__NODE__NODE_VIEW_STMT:
        create_view(in, node->view_stmt->view, node->view_stmt->query, node->view_stmt->aliases,
                    node->view_stmt->n_aliases);
        break;
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT: {
        const PgQuery__IntoClause *into = node->create_table_as_stmt->into;

        if (node->create_table_as_stmt->objtype != OBJECT(MATVIEW)) return false;
        create_view(in, into->rel, node->create_table_as_stmt->query, into->col_names,
                    into->n_col_names);
        break;
    }
    default: return false;
    }
    return true;
}

static bool read_other(ddl_reader *in, const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return read_comment(in, node->comment_stmt);
    case PG_QUERY__NODE__NODE_DROP_STMT: return read_drop(in, node->drop_stmt);
    case PG_QUERY__NODE__NODE_VARIABLE_SET_STMT: return read_setting(in, node->variable_set_stmt);
    case PG_QUERY__NODE__NODE_SELECT_STMT: return read_call(in, node->select_stmt);
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT: return !node->create_schema_stmt->n_schema_elts;
    case PG_QUERY__NODE__NODE_TRANSACTION_STMT:
        return node->transaction_stmt->kind <= PG_QUERY__TRANSACTION_STMT_KIND__TRANS_STMT_COMMIT;
    case PG_QUERY__NODE__NODE_REFRESH_MAT_VIEW_STMT: return true; /* a view is always fresh */
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT:
    case PG_QUERY__NODE__NODE_GRANT_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DEFAULT_PRIVILEGES_STMT:
        LIST_PUSH(in->schema->memory, in->schema->privilege_lines, in->line);
        return true;
    default: return false;
    }
}

/* A function's or a rule's body has semicolons of its own, which the parser does not stop at. */
static bool is_incomplete(const ddl_reader *in, const diagnostic *mistake)
{
    return strncasecmp(in->source.text, "create", 6) == 0 &&
           strstr(mistake->message, "at end of input");
}

ddl_outcome ddl_read(ddl_schema *schema, arena *scratch, const char *text, size_t size, size_t line,
                     ddl_rows *rows)
{
    ddl_reader in = {
        schema, scratch, {scratch, arena_string(scratch, text, size), .size = size}, .line = line};
    diagnostics found = {.memory = scratch};

    *rows = (ddl_rows){0};
    in.root =
        parse_sql(scratch, &(sql_text){in.source.text, .size = size}, PARSE_STATEMENT, &found).root;
    if (!in.root) {
        if (is_incomplete(&in, found.all.items[0])) return DDL_INCOMPLETE;
        ddl_leave_statement(&in, found.all.items[0]->message);
        bool has_data = strncasecmp(text, "copy", 4) == 0 && strcasestr(in.source.text, "stdin");
        return has_data ? DDL_COPY : DDL_DONE;
    }
    if (NODE_IS(in.root, INSERT_STMT)) return ddl_read_insert(&in, in.root->insert_stmt, rows);
    if (NODE_IS(in.root, COPY_STMT)) return ddl_read_copy(&in, in.root->copy_stmt, rows);
    if (!read_definition(&in, in.root) && !read_other(&in, in.root)) ddl_leave_statement(&in, NULL);
    return DDL_DONE;
}
