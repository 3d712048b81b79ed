/* Names, types and stored SQL, as they are spelt in DDL. */
#include "compiler/define/print/printer.h"

#include "compiler/parse/names.h"

#include <inttypes.h>

const char *print_word(const printer *self, const char *name)
{
    return sql_quote_if_needed(self->memory, name);
}

const char *print_object(const printer *self, const char *name)
{
    return sql_spell_object(self->memory, self->model, name);
}

const char *print_beside(const printer *self, const char *owner, const char *bare)
{
    return print_object(self, catalog_name_beside(self->memory, self->model, owner, bare));
}

const char *print_text(const printer *self, const sql_text *sql)
{
    return tokens_trim(self->memory, sql->text);
}

const char *print_rules(bool postgresql_rules)
{
    return postgresql_rules ? "" : DIRECTIVE_OWN_RULES;
}

void print_comment(const printer *self, buffer *out, const char *comment, const char *format, ...)
{
    va_list arguments;

    if (!comment) return;
    va_start(arguments, format);
    const char *subject = arena_vformat(self->memory, format, arguments);
    va_end(arguments);
    buffer_printf(out, "comment on %s is %s;\n", subject, sql_quote(self->memory, comment, '\''));
}

static void add_number(buffer *out, const char *words, catalog_number number)
{
    if (number.is_given) buffer_printf(out, " %s %" PRId64, words, number.value);
}

const char *print_counting(const printer *self, const catalog_sequence *sequence)
{
    buffer out = {.memory = self->memory};

    add_number(&out, "start with", sequence->start);
    add_number(&out, "increment by", sequence->increment);
    add_number(&out, "minvalue", sequence->min);
    add_number(&out, "maxvalue", sequence->max);
    if (sequence->cycle) buffer_printf(&out, " cycle");
    return buffer_string(&out);
}

static const char *built_in_type(arena *memory, data_type type)
{
    if (type.kind == TYPE_DOUBLE) return "double precision";
    if (type.kind == TYPE_BLOB) return "bytea";
    if (type.kind != TYPE_INTERVAL || !type.scale) return type_name(memory, type);
    const char *fields = type_interval_fields[type.scale];

    return type.precision && strstr(fields, "second")
               ? arena_format(memory, "interval %s(%d)", fields, type.precision - 1)
               : arena_format(memory, "interval %s", fields);
}

/* Operators such as `and` and `is null` need brackets in a default. */
static const char *default_text(const printer *self, const sql_text *sql)
{
    const char *text = print_text(self, sql);
    const parse_node *trial =
        edit_begin(self->memory, arena_format(self->memory, "create domain d int default %s", text),
                   PARSE_STATEMENT)
            .tree.root;

    return trial && trial->create_domain_stmt->n_constraints == 1 &&
                   !trial->create_domain_stmt->coll_clause
               ? text
               : arena_format(self->memory, "(%s)", text);
}

const char *print_value(const printer *self, const catalog_column *column)
{
    buffer out = {.memory = self->memory};

    buffer_printf(&out, " %s%s",
                  column->type_name.text ? print_object(self, column->type_name.text)
                                         : built_in_type(self->memory, type_element(column->type)),
                  type_is_array(column->type) && !column->domain ? "[]" : "");
    if (column->default_value.text && !column->inherits_default)
        buffer_printf(&out, " default %s", default_text(self, &column->default_value));
    if (column->not_null && !column->inherits_not_null && !column->identity)
        buffer_printf(&out, " not null");
    return buffer_string(&out);
}
