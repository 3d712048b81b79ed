/*
 * PostgreSQL's SQL as Tenon's, by small edits to its text: relations, sequences and types get their
 * names in the catalog. What Tenon lacks is left for the compiler to refuse.
 */
#include "jit/io/dump/importer.h"

#include "compiler/functions/function.h"
#include "compiler/parse/names.h"

#include <string.h>

typedef struct translator {
    importer *import;
    sql_editor *text;
    arena *memory;
    string_list with_names;
} translator;

/* ---- Types ---- */

static bool is_built_in(arena *memory, const char *name)
{
    sql_typing quiet = {.memory = memory, .found = &(diagnostics){.memory = memory}};

    return is_word_in(name, " serial serial2 serial4 serial8 smallserial bigserial ") ||
           sql_named_type(&quiet, (sql_place){&(sql_text){.text = ""}, 0}, name, NULL, 0,
                          &(data_type){0});
}

bool import_is_foreign(importer *self, const PgQuery__TypeName *named, const char **name)
{
    dump_name written = import_name_of(named->names, named->n_names, true);
    bool is_standard = !written.schema || !strcmp(written.schema, "pg_catalog");
    const dump_object *own = import_find(self, written);

    *name = NULL;
    if (is_built_in(self->scratch, written.name) &&
        (is_standard || !strcmp(written.name, "citext"))) {
        if (!is_standard) *name = written.name;
        return !strcmp(written.name, "bpchar") && !named->n_typmods;
    }
    if (own) {
        *name = own->name;
        return is_built_in(self->scratch, own->name) ||
               (named->n_array_bounds && DEFINE_FIND(self->model->domains, own->name));
    }
    if (is_standard && !strcmp(written.name, "oid")) *name = "int8";
    if (is_standard && is_word_in(written.name, " name char ")) *name = "text";
    return !*name;
}

/* ---- Dates ---- */

const char *import_order_date(const importer *self, const char *text)
{
    static const char digits[] = "0123456789";
    const char *fields[3], *at = text + strspn(text, " ");
    int sizes[3];

    if (!self->date_order) return text;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        if (i && (!*at || !strchr("/.-", *at++))) return text;
        fields[i] = at;
        sizes[i] = (int)strspn(at, digits);
        at += sizes[i];
        if (!sizes[i] || (i < 2 && sizes[i] > 2)) return text;
    }
    size_t day = self->date_order == 'd' ? 0 : 2, year = 2 - day;

    return arena_format(self->scratch, "%.*s/%.*s/%.*s%s", sizes[1], fields[1], sizes[day],
                        fields[day], sizes[year], fields[year], at);
}

/* ---- Nodes ---- */

static void replace_name(translator *self, int location, const char *text)
{
    size_t first = edit_token(self->text, location);

    edit_replace(self->text, first, edit_name_end(self->text, first), text);
}

static const char *spelt(const translator *self, const char *name)
{
    return sql_quote_if_needed(self->memory, name);
}

static void note_with_name(void *context, const ProtobufCMessage *message)
{
    translator *self = context;

    if (MESSAGE_IS(message, common_table_expr))
        LIST_PUSH(self->memory, self->with_names,
                  ((const PgQuery__CommonTableExpr *)message)->ctename);
}

static void translate_relation(void *context, const ProtobufCMessage *message)
{
    translator *self = context;

    if (MESSAGE_IS(message, column_ref) && ((const PgQuery__ColumnRef *)message)->n_fields == 3) {
        size_t schema = edit_token(self->text, ((const PgQuery__ColumnRef *)message)->location);

        edit_replace(self->text, schema, schema + 2, "");
    }
    if (!MESSAGE_IS(message, range_var)) return;
    const PgQuery__RangeVar *range = (const PgQuery__RangeVar *)message;

    if (range->location < 0 ||
        (!*range->schemaname && has_string(&self->with_names, range->relname)))
        return;
    const char *name = import_fold(self->import, import_name_of_range(range));
    bool needs_alias =
        !range->alias && strcmp(name, range->relname) != 0 &&
        edit_kind(self->text, edit_token(self->text, range->location) - 1) != TOKEN(TABLE);

    replace_name(self, range->location,
                 arena_format(self->memory, "%s%s%s%s",
                              has_string(&self->with_names, name) ? "public." : "",
                              spelt(self, name), needs_alias ? " " : "",
                              needs_alias ? spelt(self, range->relname) : ""));
}

/* A string of a type that Tenon lacks stays a string, as its column does. */
static void translate_cast(translator *self, const PgQuery__TypeCast *cast)
{
    const PgQuery__TypeName *named = cast->type_name;
    const char *name, *written = edit_last_name(named->names, named->n_names);

    if (named->location < (int)self->text->tree.shift) return;
    bool is_foreign = import_is_foreign(self->import, named, &name);
    size_t first = edit_token(self->text, named->location);
    bool is_string = CONSTANT_IS(cast->arg, SVAL);

    if (is_foreign && is_string && strncmp(written, "reg", 3) != 0) {
        bool is_suffix = first && edit_kind(self->text, first - 1) == TOKEN(TYPECAST);

        edit_replace(self->text, first - is_suffix, edit_type_end(self->text, first),
                     is_suffix ? "" : "text");
    } else if (!is_foreign && name) {
        replace_name(self, named->location, spelt(self, name));
    }
    if (is_string && self->import->date_order &&
        is_word_in(written, " date timestamp timestamptz "))
        replace_name(self, cast->arg->a_const->location,
                     sql_quote(self->memory,
                               import_order_date(self->import, cast->arg->a_const->sval->sval),
                               '\''));
}

/* The functions of these extensions are built in. Any other schema's is not Tenon's of that name.
 */
static void translate_call(translator *self, const PgQuery__FuncCall *call)
{
    static const char extensions[] = " digest gen_random_bytes gen_random_uuid hmac ";
    dump_name name = import_name_of(call->funcname, call->n_funcname, false);
    const char *own = import_find_routine(self->import, name);

    if (own && (name.schema || strcmp(own, name.name) != 0))
        replace_name(self, call->location, spelt(self, own));
    if (own || !name.schema || !strcmp(name.schema, "pg_catalog")) return;
    if (!strcmp(name.name, "uuid_generate_v4")) name.name = "gen_random_uuid";
    replace_name(self, call->location,
                 is_word_in(name.name, extensions)
                     ? name.name
                     : spelt(self, arena_format(self->memory, "%s.%s", name.schema, name.name)));
}

static void translate_node(void *context, const ProtobufCMessage *message)
{
    translator *self = context;
    const PgQuery__AConst *string = edit_sequence_argument(message);
    const PgQuery__RangeVar *sequence =
        string ? edit_read_name(self->memory, string->sval->sval) : NULL;

    if (sequence)
        replace_name(
            self, string->location,
            sql_quote(self->memory,
                      spelt(self, import_fold(self->import, import_name_of_range(sequence))),
                      '\''));
    if (MESSAGE_IS(message, type_cast)) translate_cast(self, (const PgQuery__TypeCast *)message);
    if (MESSAGE_IS(message, func_call)) translate_call(self, (const PgQuery__FuncCall *)message);
}

const char *import_translate(importer *self, sql_editor *text)
{
    translator work = {self, text, .memory = text->memory};
    const parse_node *root = text->tree.root;

    if (!root) return text->source.text;
    const parse_node *query =
        NODE_IS(root, VIEW_STMT)              ? root->view_stmt->query
        : NODE_IS(root, CREATE_TABLE_AS_STMT) ? root->create_table_as_stmt->query
        : NODE_IS(root, CREATE_FUNCTION_STMT) ? root->create_function_stmt->sql_body
                                              : NULL;
    if (query) {
        parse_walk(&query->base, note_with_name, &work);
        parse_walk(&query->base, translate_relation, &work);
    }
    parse_walk(&root->base, translate_node, &work);
    return edit_finish(text);
}
