/* The positions of sequences, and the serials that pg_dump takes apart. */
#include "jit/io/dump/importer.h"

#include "catalog/model/sequence.h"
#include "jit/io/csv/identities.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Its options with their defaults filled in. Gives false if they do not fit the kind. */
static bool settle_options(importer *self, catalog_sequence *sequence, type_kind kind)
{
    diagnostics found = {.memory = self->scratch};

    sequence->kind = kind ? kind : TYPE_BIGINT;
    catalog_settle_sequence(sequence, (position){0}, &found);
    return !found.error_count;
}

static dump_object *find_sequence(importer *self, const char *name, catalog_sequence *options)
{
    define_relation found = define_find_relation(self->model, name);

    if (!found.sequence) return NULL;
    *options = *found.sequence;
    settle_options(self, options, found.column ? found.column->type.kind : options->kind);
    return import_named(self, name, false);
}

/* ---- Positions ---- */

bool import_next_value(importer *self, const char *name, int64_t *value)
{
    catalog_sequence options;
    dump_object *sequence = find_sequence(self, name, &options);

    if (!sequence) return false;
    int64_t step = options.increment.value;

    *value = options.start.value;
    if (sequence->has_last && (__builtin_add_overflow(sequence->last, step, value) ||
                               *value > options.max.value || *value < options.min.value)) {
        if (!options.cycle) return false;
        *value = step > 0 ? options.min.value : options.max.value;
    }
    sequence->has_last = true;
    sequence->last = *value;
    return true;
}

static bool move_to(importer *self, const char *name, const char *number, bool is_used)
{
    catalog_sequence options;
    dump_object *sequence = find_sequence(self, name, &options);
    char *end = "";

    if (!sequence) return false;
    errno = 0;
    int64_t value = number ? strtoll(number, &end, 10) : options.start.value, last = value;

    if (errno || *end || value < options.min.value || value > options.max.value) return false;
    if (!is_used && value != options.start.value &&
        __builtin_sub_overflow(value, options.increment.value, &last))
        return false;
    sequence->has_last = is_used || value != options.start.value;
    sequence->last = last;
    return true;
}

bool import_setval(dump_statement *in, const PgQuery__FuncCall *call)
{
    importer *self = in->import;
    const PgQuery__AConst *string = edit_sequence_argument(&call->base);
    const PgQuery__RangeVar *name =
        string ? edit_read_name(self->scratch, string->sval->sval) : NULL;
    const dump_object *sequence = name ? import_find_range(self, name) : NULL;
    const char *value = import_constant_text(self->scratch, call->args[1]);
    const char *used =
        call->n_args > 2 ? import_constant_text(self->scratch, call->args[2]) : "true";

    return sequence && value && used && move_to(self, sequence->name, value, *used == 't');
}

void import_restart(importer *self, const char *name, parse_node *const *options, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const parse_node *value = options[i]->def_elem->arg;

        if (strcmp(options[i]->def_elem->defname, "restart") != 0) continue;
        move_to(self, name,
                !value                    ? NULL
                : NODE_IS(value, INTEGER) ? arena_format(self->scratch, "%d", value->integer->ival)
                                          : parse_numeral(self->scratch, value->float_),
                false);
    }
}

/* ---- Calls in expressions ---- */

static const char *called_sequence(importer *self, const ProtobufCMessage *message,
                                   const char *function)
{
    const PgQuery__AConst *string = edit_sequence_argument(message);
    const PgQuery__FuncCall *call = (const PgQuery__FuncCall *)message;

    if (!string || strcmp(edit_last_name(call->funcname, call->n_funcname), function) != 0)
        return NULL;
    const PgQuery__RangeVar *name = edit_read_name(self->scratch, string->sval->sval);

    return name ? name->relname : NULL;
}

typedef struct drawing {
    importer *import;
    sql_editor text;
} drawing;

static void draw_number(void *context, const ProtobufCMessage *message)
{
    drawing *self = context;
    const char *next = called_sequence(self->import, message, "nextval"),
               *current = called_sequence(self->import, message, "currval");
    const dump_object *sequence = current ? import_named(self->import, current, false) : NULL;
    int64_t value = sequence ? sequence->last : 0;

    if (next ? !import_next_value(self->import, next, &value) : !sequence || !sequence->has_last)
        return;
    size_t first = edit_token(&self->text, ((const PgQuery__FuncCall *)message)->location);

    edit_replace(&self->text, first,
                 tokens_closer(&self->text.source, edit_name_end(&self->text, first)) + 1,
                 arena_format(self->text.memory, "%" PRId64, value));
    if (self->text.tree.root->func_call != (const PgQuery__FuncCall *)message) {
        sql_edit *edit = &self->text.edits.items[self->text.edits.count - 1];

        edit->text = arena_format(self->text.memory, "('%s'::bigint)", edit->text);
    }
}

const char *import_draw_numbers(importer *self, const char *expression)
{
    if (!strcasestr(expression, "val")) return expression;
    drawing work = {self, edit_begin(self->scratch, expression, PARSE_EXPRESSION)};

    if (work.text.tree.root) parse_walk(&work.text.tree.root->base, draw_number, &work);
    return edit_finish(&work.text);
}

/* ---- The end of the dump ---- */

static catalog_sequence *own_sequence(importer *self, const catalog_table *table,
                                      const catalog_column *column)
{
    if (!column->default_value.text || !type_is_integer(column->type) || !column->not_null)
        return NULL;
    const parse_node *root =
        edit_begin(self->scratch, column->default_value.text, PARSE_EXPRESSION).tree.root;
    const char *name = root && NODE_IS(root, FUNC_CALL)
                           ? called_sequence(self, &root->func_call->base, "nextval")
                           : NULL;
    catalog_sequence *sequence = name ? DEFINE_FIND(self->model->sequences, name) : NULL;

    if (!sequence || sequence->cycle ||
        (sequence->owner_table.text &&
         (strcmp(sequence->owner_table.text, table->name.text) != 0 ||
          strcmp(sequence->owner_column.text, column->name.text) != 0)))
        return NULL;
    catalog_sequence options = *sequence;

    return settle_options(self, &options, column->type.kind) ? sequence : NULL;
}

/* The identity keeps the sequence's name, so whatever else draws on it still does. */
void import_make_identities(importer *self, const dump_object *table)
{
    LIST_EACH (column, table->table->columns) {
        const catalog_sequence *sequence = own_sequence(self, table->table, column);
        size_t kept = 0;

        if (!sequence) continue;
        column->identity = true;
        column->default_value = (sql_text){0};
        column->sequence = *sequence;
        column->sequence.owner_table = column->sequence.owner_column = (catalog_name){0};
        LIST_EACH (other, self->model->sequences)
            if (other != sequence) self->model->sequences.items[kept++] = other;
        self->model->sequences.count = kept;
    }
}

/* Loading moves an identity past its rows, so it needs a line only if it is further on. */
void import_list_positions(importer *self, buffer *lines)
{
    LIST_EACH (sequence, self->remaining) {
        if (!sequence->has_last) continue;
        define_relation found = define_find_relation(self->model, sequence->name);
        const dump_column *rows = found.column ? import_column(self, found.column) : NULL;

        if (found.sequence && !rows) identities_add(lines, sequence->name, NULL, sequence->last);
        if (rows && (!rows->has_number ||
                     (found.sequence->increment.value < 0 ? sequence->last < rows->smallest
                                                          : sequence->last > rows->largest)))
            identities_add(lines, found.table->name.text, found.column->name.text, sequence->last);
    }
}
