/*
 * PostgreSQL's SQL as Tenon's, by small edits to its text: relations get their new names, and casts
 * to enums and domains go. What would compile but mean something else is refused here; what Tenon
 * lacks is left for the compiler to refuse.
 */
#include "compiler/ddl/reader.h"

#include "compiler/parse/names.h"

#include <stdlib.h>
#include <string.h>

#define IS(message, kind) ((message)->descriptor == &pg_query__##kind##__descriptor)

typedef struct edit {
    size_t start, end;
    const char *text;
} edit;

typedef struct translator {
    const ddl_schema *schema;
    arena *memory;
    const ddl_sql *sql;
    ddl_sql_role role;
    ddl_relation *owner;
    scanned_text source;
    parse_tree tree;
    string_list with_names;
    LIST(edit) edits;
    const char *cause;
} translator;

static size_t token_of(translator *self, int location)
{
    return tokens_at(&self->source, (size_t)location - self->tree.shift);
}

static PgQuery__Token kind_at(const translator *self, size_t token)
{
    return token < self->source.tokens.count ? self->source.tokens.items[token].kind : TOKEN(NUL);
}

static void replace(translator *self, size_t first, size_t end, const char *text)
{
    const scanned_token *tokens = self->source.tokens.items;

    LIST_PUSH(self->memory, self->edits, (edit){tokens[first].start, tokens[end - 1].end, text});
}

static size_t name_end(const translator *self, size_t first)
{
    while (kind_at(self, first + 1) == TOKEN(ASCII_46)) first += 2;
    return first + 1;
}

/* ---- Relations ---- */

static void note_with_name(void *context, const ProtobufCMessage *message)
{
    translator *self = context;

    if (IS(message, common_table_expr))
        LIST_PUSH(self->memory, self->with_names,
                  ((const PgQuery__CommonTableExpr *)message)->ctename);
}

static void add_names(arena *memory, string_list *names, const string_list *more)
{
    LIST_EACH (name, *more)
        if (!has_string(names, name)) LIST_PUSH(memory, *names, name);
}

static void rename_relation(void *context, const ProtobufCMessage *message)
{
    translator *self = context;

    if (!IS(message, range_var)) return;
    const PgQuery__RangeVar *range = (const PgQuery__RangeVar *)message;
    ddl_name written = ddl_name_of_range(range);
    if (!written.schema && has_string(&self->with_names, written.name)) return;

    const ddl_relation *relation = ddl_find_relation(self->schema, written, &self->sql->path);
    if (!relation || relation->whole || (relation->has_children && range->inh) ||
        self->role != ROLE_VIEW) {
        self->cause = arena_format(self->memory, "it reads \"%s\", which %s",
                                   ddl_show_name(self->memory, written),
                                   !relation                ? "is not carried over"
                                   : relation->whole        ? "is a partition"
                                   : relation->has_children ? "other tables inherit from"
                                                            : "only a view may do");
        return;
    }
    add_names(self->memory, &self->owner->unordered, &relation->unordered);
    add_names(self->memory, &self->owner->foreign, &relation->foreign);

    bool needs_alias = !range->alias && strcmp(relation->name, written.name) != 0;
    size_t first = token_of(self, range->location);
    replace(self, first, name_end(self, first),
            arena_format(self->memory, "%s%s%s%s",
                         has_string(&self->with_names, relation->name) ? "public." : "",
                         sql_quote_if_needed(self->memory, relation->name), needs_alias ? " " : "",
                         needs_alias ? sql_quote_if_needed(self->memory, written.name) : ""));
}

/* ---- Casts and calls ---- */

static size_t type_end(const translator *self, size_t first)
{
    for (size_t at = name_end(self, first);;) {
        PgQuery__Token kind = kind_at(self, at);

        if (kind == TOKEN(ASCII_40) || kind == TOKEN(ASCII_91))
            at = tokens_closer(&self->source, at) + 1;
        else if (kind == TOKEN(VARYING) || kind == TOKEN(PRECISION))
            at++;
        else if ((kind == TOKEN(WITH) || kind == TOKEN(WITHOUT)) &&
                 kind_at(self, at + 1) == TOKEN(TIME))
            at += 3;
        else
            return at;
    }
}

static bool is_plain_text(ddl_type type)
{
    return !type.is_foreign && type_is_text(type.held) && type.held.precision == 0;
}

/* pg_dump casts every string, and every array of them, to the type that it would take anyway. */
static bool is_needless(const translator *self, const PgQuery__TypeCast *cast, ddl_type type)
{
    if (NODE_IS(cast->arg, A_ARRAY_EXPR)) {
        PgQuery__TypeName element = *cast->type_name;

        element.n_array_bounds = 0;
        return cast->arg->a_array_expr->n_elements &&
               is_plain_text(
                   ddl_resolve_type(self->schema, self->memory, &element, &self->sql->path));
    }
    if (!NODE_IS(cast->arg, A_CONST)) return false;
    if (self->role == ROLE_VALUE && NODE_IS(self->tree.root, TYPE_CAST) &&
        self->tree.root->type_cast == cast && type.is_foreign)
        return true;
    return is_plain_text(type) && CONSTANT_IS(cast->arg, SVAL);
}

static void translate_cast(translator *self, const PgQuery__TypeCast *cast)
{
    if (cast->type_name->location < (int)self->tree.shift) return;
    ddl_type type = ddl_resolve_type(self->schema, self->memory, cast->type_name, &self->sql->path);
    size_t first = token_of(self, cast->type_name->location);

    if (first > 0 && kind_at(self, first - 1) == TOKEN(TYPECAST) && is_needless(self, cast, type))
        replace(self, first - 1, type_end(self, first), "");
    else if (type.user && !type.is_foreign)
        replace(self, first, type_end(self, first), type_name(self->memory, type.held));
}

static void translate_call(translator *self, const PgQuery__FuncCall *call)
{
    ddl_name name = ddl_name_of(call->funcname, call->n_funcname);

    if (!name.schema || strcmp(name.schema, "pg_catalog") == 0) return;
    if (strcmp(name.name, "uuid_generate_v4") == 0 || strcmp(name.name, "gen_random_uuid") == 0) {
        size_t first = token_of(self, call->location);

        replace(self, first, name_end(self, first), "gen_random_uuid");
    } else {
        self->cause =
            arena_format(self->memory, "it calls the function %s.%s", name.schema, name.name);
    }
}

/* The clock's precision goes, as that of its column does. */
static void translate_clock(translator *self, const PgQuery__SQLValueFunction *clock)
{
    size_t opener = token_of(self, clock->location) + 1;

    if (kind_at(self, opener) == TOKEN(ASCII_40))
        replace(self, opener, tokens_closer(&self->source, opener) + 1, "");
}

/* ---- Columns that text stands in for ---- */

static const char *column_name(const parse_node *node)
{
    if (!node || !NODE_IS(node, COLUMN_REF)) return NULL;
    const parse_node *last = node->column_ref->fields[node->column_ref->n_fields - 1];

    return NODE_IS(last, STRING) ? last->string->sval : NULL;
}

static void check_operands(translator *self, parse_node *const *operands, size_t count, bool orders)
{
    for (size_t i = 0; i < count; i++) {
        const char *name = column_name(operands[i]);

        if (name && has_string(&self->owner->foreign, name))
            self->cause =
                arena_format(self->memory, "it computes with \"%s\", which is now text", name);
        if (name && orders && has_string(&self->owner->unordered, name))
            self->cause = arena_format(
                self->memory, "it needs the order of the enum \"%s\", which is now text", name);
    }
}

static void check_meaning(translator *self, const ProtobufCMessage *message)
{
    if (IS(message, a__expr)) {
        const PgQuery__AExpr *operation = (const PgQuery__AExpr *)message;
        const char *name = ddl_name_of(operation->name, operation->n_name).name;

        check_operands(self, (parse_node *[]){operation->lexpr, operation->rexpr}, 2,
                       (strpbrk(name, "<>") && strcmp(name, "<>") != 0) || strstr(name, "BETWEEN"));
    } else if (IS(message, func_call)) {
        const PgQuery__FuncCall *call = (const PgQuery__FuncCall *)message;

        if (strcmp(ddl_name_of(call->funcname, call->n_funcname).name, "count") != 0)
            check_operands(self, call->args, call->n_args, true);
    } else if (IS(message, min_max_expr)) {
        const PgQuery__MinMaxExpr *extreme = (const PgQuery__MinMaxExpr *)message;

        check_operands(self, extreme->args, extreme->n_args, true);
    }
}

/* Such a column stays what it is under another name. */
static void follow_alias(void *context, const ProtobufCMessage *message)
{
    translator *self = context;

    if (!IS(message, res_target)) return;
    const PgQuery__ResTarget *output = (const PgQuery__ResTarget *)message;
    const char *name = column_name(output->val);
    if (!name || !*output->name) return;
    if (has_string(&self->owner->foreign, name))
        LIST_PUSH(self->memory, self->owner->foreign, output->name);
    if (has_string(&self->owner->unordered, name))
        LIST_PUSH(self->memory, self->owner->unordered, output->name);
}

/* ---- The whole ---- */

static void translate_node(void *context, const ProtobufCMessage *message)
{
    translator *self = context;

    if (self->owner) check_meaning(self, message);
    if (IS(message, type_cast)) translate_cast(self, (const PgQuery__TypeCast *)message);
    if (IS(message, func_call)) translate_call(self, (const PgQuery__FuncCall *)message);
    if (IS(message, sqlvalue_function))
        translate_clock(self, (const PgQuery__SQLValueFunction *)message);
}

static int compare_edits(const void *left, const void *right)
{
    const edit *a = left, *b = right;

    return (a->start > b->start) - (a->start < b->start);
}

static const char *apply_edits(const translator *self)
{
    buffer out = {.memory = self->memory};
    size_t at = 0;

    if (self->edits.count) qsort(self->edits.items, self->edits.count, sizeof(edit), compare_edits);
    LIST_EACH (change, self->edits) {
        if (change.start < at) continue;
        buffer_append(&out, self->source.text + at, change.start - at);
        buffer_printf(&out, "%s", change.text);
        at = change.end;
    }
    buffer_printf(&out, "%s", self->source.text + at);
    return buffer_string(&out);
}

const char *ddl_translate(const ddl_schema *schema, arena *memory, const ddl_sql *sql,
                          ddl_sql_role role, ddl_relation *owner, const char **cause)
{
    translator self = {schema, memory, sql,
                       role,   owner,  .source = {memory, sql->text, .size = strlen(sql->text)}};
    diagnostics found = {.memory = memory};

    self.tree = parse_sql(memory, &(sql_text){sql->text, .size = self.source.size},
                          role == ROLE_VIEW ? PARSE_STATEMENT : PARSE_EXPRESSION, &found);
    if (!self.tree.root) {
        *cause = found.all.items[0]->message;
        return NULL;
    }
    const parse_node *root = self.tree.root;
    const char *array =
        role == ROLE_VALUE && !NODE_IS(root, A_CONST) ? ddl_constant_text(memory, root) : NULL;
    if (array) return sql_quote(memory, array, '\'');

    parse_walk(&root->base, note_with_name, &self);
    parse_walk(&root->base, rename_relation, &self);
    if (role == ROLE_VIEW) parse_walk(&root->base, follow_alias, &self);
    parse_walk(&root->base, translate_node, &self);
    *cause = self.cause;
    return self.cause ? NULL : apply_edits(&self);
}
