/*
 * Each value of a row is tried against its column's type, and each column that the row omits gets
 * what PostgreSQL would have given it.
 */
#include "jit/io/dump/importer.h"

#include "compiler/parse/names.h"

#include <inttypes.h>
#include <string.h>

/* The catalog is not validated yet, so this looks through domains and finds an enum's labels. */
static data_type type_of(const importer *self, const catalog_column *column)
{
    while (import_base(self, column)) column = import_base(self, column);
    data_type type = column->type;

    if (column->type_name.text) {
        const catalog_enum *labels = DEFINE_FIND(self->model->enums, column->type_name.text);

        type.labelled = &labels->labelled;
        type.precision = 1;
    }
    return type;
}

/* ---- Computing ---- */

static bool is_digits(const char *text)
{
    return *text && !text[strspn(text, "0123456789")];
}

static const char *take_default(importer *self, const catalog_column *column, dump_cell *value)
{
    int64_t number;

    if (column->identity) {
        if (!import_next_value(self, column->sequence.name.text, &number))
            return "its sequence has run out";
        *value = (dump_cell){CELL_TEXT, arena_format(self->scratch, "%" PRId64, number)};
        return NULL;
    }
    while (column && !column->default_value.text) column = import_base(self, column);
    *value = column ? (dump_cell){CELL_EXPRESSION, column->default_value.text}
                    : (dump_cell){CELL_NULL, NULL};
    return NULL;
}

/* Turns the value into text or a null. Gives the cause of a failure, or NULL. */
static const char *resolve(importer *self, const catalog_column *column, data_type type,
                           dump_cell *value)
{
    if (value->kind == CELL_TEXT && type_has_date(type))
        value->text = import_order_date(self, value->text);
    if (value->kind == CELL_TEXT && self->zone && type_element(type).kind == TYPE_TIMESTAMPTZ)
        *value = (dump_cell){CELL_EXPRESSION, sql_quote(self->scratch, value->text, '\'')};
    const char *cause = value->kind == CELL_DEFAULT ? take_default(self, column, value) : NULL;

    if (cause || value->kind != CELL_EXPRESSION) return cause;
    value->text = import_draw_numbers(self, value->text);
    if (!type_is_integer(type) || !is_digits(value->text)) return import_compute(self, type, value);
    value->kind = CELL_TEXT;
    return NULL;
}

/* ---- Trying values ---- */

static void *take_from_arena(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static void fall_back_to_text(importer *self, const dump_object *table, catalog_column *column,
                              size_t line, const char *cause)
{
    import_remark(self, line, "column \"%s\" of table \"%s\" becomes text, to keep this value: %s",
                  column->name.text, import_show_name(self->scratch, table->original), cause);
    column->type = PLAIN_TYPE(TYPE_TEXT);
    column->type_name = (catalog_name){0};
    column->identity = column->always = false;
    import_column(self, column)->is_foreign = true;
}

static const char *try_encoded(importer *self, data_type type, const char *text)
{
    tenon_encoder encoder = {take_from_arena, self->scratch, .labelled = type.labelled};
    tenon_constant value = {.bytes = text, .size = strlen(text)};

    return tenon_constant_encode(&value, (int)type.kind, type.precision, type.scale, &encoder)
               ? arena_format(self->scratch, "%s", encoder.message)
               : NULL;
}

static void note_number(dump_column *survey, int64_t number)
{
    if (!survey->has_number || number > survey->largest) survey->largest = number;
    if (!survey->has_number || number < survey->smallest) survey->smallest = number;
    survey->has_number = true;
}

/* Dates and times get their one plain form, and the rest stays as it came. */
static const char *try_value(importer *self, const catalog_column *column, data_type type,
                             const char **text)
{
    size_t size = strlen(*text);
    tenon_value value;
    tenon_error error;

    if (type.kind == TYPE_TEXT) return NULL;
    if (type_is_encoded(type)) return try_encoded(self, type, *text);
    char *storage = type.kind == TYPE_BLOB ? arena_alloc(self->scratch, size + 1) : NULL;
    if (tenon_value_parse(jit_type(type), (tenon_text){*text, size}, storage, &value, &error) !=
        TENON_OK)
        return arena_format(self->scratch, "%s", error.message);
    if (type_is_integer(type)) note_number(import_column(self, column), value.as.integer);
    if (!type_is_moment(type)) return NULL;

    char *plain = arena_alloc(self->scratch, TENON_FORMAT_SIZE);
    tenon_value_format(jit_type(type), &value, plain, TENON_FORMAT_SIZE);
    *text = plain;
    return NULL;
}

bool import_row(importer *self, const dump_rows *rows, const dump_cell *cells, size_t line)
{
    const catalog_columns *columns = &rows->table->table->columns;
    dump_cell *values = ARENA_ARRAY(self->scratch, dump_cell, columns->count);
    const char **fields = ARENA_ARRAY(self->scratch, const char *, columns->count);
    const char *cause;

    if (self->live && self->live != rows->table && !import_stop_engine(self)) return false;
    for (size_t i = 0; i < columns->count; i++) values[i].kind = CELL_DEFAULT;
    LIST_EACH (place, rows->columns) values[place] = cells[place_at];
    LIST_EACH (column, *columns) {
        if (column->generated.text) continue;
        cause = resolve(self, column, type_of(self, column), &values[column_at]);
        if (!cause) continue;
        import_remark_loss(self, line, "this row is left out: column \"%s\": %s", column->name.text,
                           cause);
        return true;
    }
    bool is_live = self->live || rows->on_conflict; /* then the engine refuses what is wrong */

    LIST_EACH (column, *columns) {
        if (column->generated.text) continue;
        if (values[column_at].kind == CELL_NULL) {
            import_column(self, column)->has_null |= !is_live;
            continue;
        }
        fields[column_at] = values[column_at].text;
        cause = try_value(self, column, type_of(self, column), &fields[column_at]);
        if (cause && !is_live) fall_back_to_text(self, rows->table, column, line, cause);
    }
    if (!is_live) return import_write_row(self, rows->table, fields);
    cause = import_insert_live(self, rows, fields);
    if (cause) import_remark_loss(self, line, "this row is left out: %s", cause);
    return true;
}
