/* Each statement goes to its reader, or is noted as left out. */
#include "jit/io/dump/importer.h"

#include "catalog/base/source.h"

#include <string.h>

enum { SHOWN_BYTES = 72 };

void import_leave_statement(dump_statement *in, const char *cause)
{
    buffer start = {.memory = in->import->scratch};
    const char *at = in->text.source.text;

    while (*at && start.size < SHOWN_BYTES) {
        size_t blanks = strspn(at, " \t\r\n");

        buffer_append(&start, blanks ? " " : at, 1);
        at += blanks ? blanks : 1;
    }
    (import_brings_data(in) ? import_remark_loss : import_remark)(
        in->import, in->line, "left out: %.*s%s%s%s",
        (int)source_valid_prefix(buffer_string(&start), start.size), buffer_string(&start),
        *at ? "..." : "", cause ? " -- " : "", cause ? cause : "");
}

size_t import_line_at(dump_statement *in, size_t offset)
{
    if (offset < in->counted) in->counted = in->counted_lines = 0;
    for (; in->counted < offset && in->counted < in->text.source.size; in->counted++)
        in->counted_lines += in->text.source.text[in->counted] == '\n';
    return in->line + in->counted_lines;
}

const char *import_constant_text(arena *memory, const parse_node *node)
{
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

/* ---- Settings. Most bear only on the session that restores the dump. ---- */

static void set_date_order(importer *self, const string_list *values)
{
    if (!values->count) self->date_order = 0;
    LIST_EACH (value, *values) {
        if (strcasestr(value, "dmy") || strcasestr(value, "euro") || strcasestr(value, "german"))
            self->date_order = 'd';
        if (strcasestr(value, "ymd")) self->date_order = 'y';
        if (strcasestr(value, "mdy") || strcasestr(value, "us") || strcasestr(value, "noneuro"))
            self->date_order = 0;
    }
}

/* No values stand for the default. */
static bool apply_setting(importer *self, const char *name, string_list values)
{
    const char *first = values.count ? values.items[0] : NULL;

    if (!strcasecmp(name, "search_path")) self->path = values;
    if (!strcasecmp(name, "datestyle")) set_date_order(self, &values);
    if (!strcasecmp(name, "standard_conforming_strings"))
        self->backslash_escapes =
            first && (!strcasecmp(first, "off") || strchr("fFnN0", *first) != NULL);
    if (strcasecmp(name, "timezone") != 0) return true;
    self->zone = first && strcasecmp(first, "utc") != 0 ? first : NULL;
    return import_stop_engine(self);
}

static void add_value(importer *self, string_list *values, const char *text, size_t size)
{
    const char *value = arena_string(self->memory, text, size);

    if (size && strcmp(value, "$user") != 0) LIST_PUSH(self->memory, *values, value);
}

string_list import_read_path(importer *self, const char *list)
{
    string_list values = {0};

    while (*(list += strspn(list, ", \""))) {
        size_t size = strcspn(list, ",\"");

        add_value(self, &values, list, size);
        list += size;
    }
    return values;
}

static bool read_setting(importer *self, const PgQuery__VariableSetStmt *set)
{
    string_list values = {0};

    for (size_t i = 0; i < set->n_args; i++) {
        const char *value = import_constant_text(self->scratch, set->args[i]);

        if (!value) return false;
        add_value(self, &values, value, strlen(value));
    }
    return apply_setting(self, set->name, values);
}

static bool read_call(dump_statement *in, const PgQuery__SelectStmt *select)
{
    importer *self = in->import;

    if (select->n_target_list != 1 || select->n_from_clause) return false;
    const parse_node *value = select->target_list[0]->res_target->val;
    if (!NODE_IS(value, FUNC_CALL) || value->func_call->n_args < 2) return false;

    const PgQuery__FuncCall *call = value->func_call;
    const char *function = edit_last_name(call->funcname, call->n_funcname);
    if (!strcmp(function, "setval")) return import_setval(in, call);

    const char *name = import_constant_text(self->scratch, call->args[0]),
               *list = import_constant_text(self->scratch, call->args[1]);
    if (strcmp(function, "set_config") != 0 || !name || !list) return false;
    return apply_setting(self, name, import_read_path(self, list));
}

/* ---- What a catalog has no place for ---- */

static bool read_comment(importer *self, const PgQuery__CommentStmt *comment)
{
    bool on_column = comment->objtype == OF_KIND(COLUMN);

    if (!on_column && comment->objtype != OF_KIND(TABLE) && comment->objtype != OF_KIND(VIEW) &&
        comment->objtype != OF_KIND(MATVIEW))
        return false;
    const PgQuery__List *parts = comment->object->list;
    if (parts->n_items <= on_column) return false;

    dump_object *object =
        import_find(self, import_name_of(parts->items, parts->n_items - on_column, false));
    const catalog_column *column =
        object && object->table && on_column
            ? DEFINE_FIND(object->table->columns, edit_last_name(parts->items, parts->n_items))
            : NULL;
    if (!object || (on_column && !column)) return false;
    *(column ? &import_column(self, column)->comment : &object->comment) =
        arena_format(self->memory, "%s", comment->comment);
    return true;
}

static bool read_move(importer *self, const PgQuery__AlterObjectSchemaStmt *move)
{
    bool is_type = move->object_type == OF_KIND(TYPE) || move->object_type == OF_KIND(DOMAIN);
    dump_object *object = move->relation ? import_find_range(self, move->relation) : NULL;

    if (is_type)
        object = import_find(
            self, import_name_of(move->object->list->items, move->object->list->n_items, true));
    if (!object) return move->missing_ok;
    dump_name moved = {move->newschema, object->original.name, is_type};

    if (import_find(self, moved)) return false;
    import_move(self, object, moved, object->name);
    return true;
}

static bool read_other(dump_statement *in, const parse_node *node)
{
    importer *self = in->import;

    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return read_comment(self, node->comment_stmt);
    case PG_QUERY__NODE__NODE_VARIABLE_SET_STMT: return read_setting(self, node->variable_set_stmt);
    case PG_QUERY__NODE__NODE_SELECT_STMT: return read_call(in, node->select_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OBJECT_SCHEMA_STMT:
        return read_move(self, node->alter_object_schema_stmt);
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT: return !node->create_schema_stmt->n_schema_elts;
    case PG_QUERY__NODE__NODE_CREATE_EXTENSION_STMT:
        return !strcmp(node->create_extension_stmt->extname, "citext");
    case PG_QUERY__NODE__NODE_DROP_STMT: /* as in a dump made with --clean --if-exists */
        return node->drop_stmt->missing_ok && !self->objects.count;
    case PG_QUERY__NODE__NODE_TRANSACTION_STMT:
        return node->transaction_stmt->kind <= PG_QUERY__TRANSACTION_STMT_KIND__TRANS_STMT_COMMIT;
    case PG_QUERY__NODE__NODE_REFRESH_MAT_VIEW_STMT: return true; /* all are refreshed at the end */
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT:
    case PG_QUERY__NODE__NODE_GRANT_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DEFAULT_PRIVILEGES_STMT:
        LIST_PUSH(self->memory, self->privilege_lines, in->line);
        return true;
    default: return false;
    }
}

/* ---- Any statement ---- */

static dump_outcome read_parsed(dump_statement *in, dump_rows *rows)
{
    const parse_node *root = in->text.tree.root;
    importer *self = in->import;

    if (NODE_IS(root, INSERT_STMT)) {
        import_read_insert(in, root->insert_stmt, rows);
        return DUMP_DONE;
    }
    if (self->live && !import_stop_engine(self)) return DUMP_FAILED;
    if (NODE_IS(root, COPY_STMT)) return import_read_copy(in, root->copy_stmt, rows);
    if (import_is_definition(root))
        import_define(in);
    else if (!read_other(in, root))
        import_leave_statement(in, NULL);
    return DUMP_DONE;
}

dump_outcome import_statement(importer *self, const char *text, size_t line, dump_rows *rows)
{
    dump_statement in = {self, edit_begin(self->scratch, text, PARSE_STATEMENT), .line = line};
    string_list sequels = {0};

    *rows = (dump_rows){0};
    if (!in.text.tree.root) {
        if (import_is_incomplete(&in)) return DUMP_INCOMPLETE;
        sequels = import_respell(&in);
    }
    if (!in.text.tree.root) {
        import_leave_statement(&in, in.text.mistake->message);
        return !strncasecmp(text, "copy", 4) && strcasestr(text, "stdin") ? DUMP_COPY : DUMP_DONE;
    }
    dump_outcome outcome = read_parsed(&in, rows);

    LIST_EACH (sequel, sequels) {
        in = (dump_statement){self, edit_begin(self->scratch, sequel, PARSE_STATEMENT),
                              .line = line};
        if (in.text.tree.root) import_define(&in);
    }
    return outcome;
}
