/*
 * Rows go to their table's CSV file as they are read. Each value is tried against its column's
 * type on the way, and each column that a row omits gets what PostgreSQL would have given it.
 */
#include "jit/io/dump/importer.h"

#include "jit/io/csv/writer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* ---- Files ---- */

/* A table has no name until the dump has been read, so its file goes by a number. */
static const char *numbered_draft(const importer *self, arena *memory, const ddl_relation *table)
{
    return arena_format(memory, "%s/%zu.rows", self->drafts, table->serial);
}

static bool close_file(importer *self)
{
    FILE *out = self->out;

    self->out = NULL;
    self->out_table = NULL;
    if (!out) return true;
    bool written = !ferror(out);
    return (fclose(out) == 0 && written) || io_cannot(self->task, "write in", self->drafts);
}

static void put_field(FILE *out, const char *text, bool is_last)
{
    if (text) csv_write_field(out, (tenon_text){text, strlen(text)});
    fputc(is_last ? '\n' : ',', out);
}

static bool turn_to(importer *self, arena *scratch, const ddl_relation *table)
{
    if (self->out_table == table) return true;
    if (!close_file(self)) return false;
    self->out = fopen(numbered_draft(self, scratch, table), "ae");
    if (!self->out) return io_cannot(self->task, "write in", self->drafts);
    self->out_table = table;
    if (table->rows) return true;
    LIST_EACH (column, table->columns)
        put_field(self->out, column->name, column_at + 1 == table->columns.count);
    return true;
}

bool import_finish_rows(importer *self)
{
    LIST_EACH (table, self->schema.relations) {
        if (table->query.text || table->part.left_out) continue;
        if (!turn_to(self, self->memory, table) || !close_file(self)) return false;
        if (rename(numbered_draft(self, self->memory, table),
                   import_draft(self, table->name, ".csv")) != 0)
            return io_cannot(self->task, "write in", self->drafts);
    }
    return close_file(self);
}

/* ---- Computing ---- */

static bool start_engine(importer *self, tenon_error *error)
{
    tenon_jit_options options = {.mode = TENON_JIT_TCC};

    if (!self->jit && tenon_jit_open(NULL, 0, &options, &self->jit, error, NULL) != TENON_OK)
        return false;
    if (!self->db && tenon_open(tenon_jit_program(self->jit), NULL, &self->db, error) != TENON_OK)
        return false;
    if (!self->conn && tenon_connect(self->db, &self->conn) != TENON_OK)
        arena_run_out(self->memory);
    return true;
}

/* A lack of memory is no reason to leave a row out. */
static const char *cause_of(const importer *self, const tenon_error *error)
{
    if (error->status == TENON_OUT_OF_MEMORY) arena_run_out(self->memory);
    return arena_format(self->scratch, "%s", error->message);
}

/* Turns an expression into text or a null. Gives the cause of a failure, or NULL. */
static const char *compute(importer *self, arena *scratch, const ddl_column *column,
                           ddl_cell *value)
{
    data_type type = column->type.held;
    const char *target = type.kind == TYPE_DECIMAL ? "numeric"
                         : type_is_text(type)      ? "text"
                                                   : type_name(scratch, type);
    tenon_error error;

    tenon_jit_result_free(self->computed);
    self->computed = NULL;
    if (!start_engine(self, &error)) return cause_of(self, &error);
    if (tenon_jit_query(self->jit, self->conn,
                        arena_format(scratch, "select cast((%s) as %s)", value->text, target), NULL,
                        0, &self->computed) != TENON_OK)
        return cause_of(self, tenon_last_error(self->conn));

    tenon_type computed_type = tenon_jit_result_column(self->computed, 0)->type;
    tenon_value computed = tenon_jit_result_value(self->computed, 0, 0);
    size_t capacity = tenon_value_format(computed_type, &computed, (char[1]){0}, 1) + 1;
    char *text = arena_alloc(scratch, capacity);

    tenon_value_format(computed_type, &computed, text, capacity);
    *value = (ddl_cell){computed.null ? CELL_NULL : CELL_TEXT, text};
    return NULL;
}

static const char *resolve(importer *self, arena *scratch, const ddl_column *column,
                           ddl_cell *value)
{
    ddl_sequence *sequence = column->sequence;

    if (value->kind == CELL_DEFAULT && sequence) {
        *value = (ddl_cell){CELL_TEXT, arena_format(scratch, "%" PRId64, sequence->next)};
        return __builtin_add_overflow(sequence->next, sequence->step, &sequence->next)
                   ? "its sequence has run out"
                   : NULL;
    }
    if (value->kind == CELL_DEFAULT) *value = ddl_default_cell(&self->schema, scratch, column);
    return value->kind == CELL_EXPRESSION ? compute(self, scratch, column, value) : NULL;
}

/* ---- Trying values ---- */

/* Gives the text to write: dates and times in their one plain form, and the rest as it came. */
static const char *admit(importer *self, arena *scratch, const ddl_relation *table,
                         ddl_column *column, const char *text, size_t line)
{
    data_type held = column->type.held;
    tenon_type type = jit_type(held);
    size_t size = strlen(text);
    tenon_value value;
    tenon_error error;

    if (held.kind == TYPE_TEXT) return text;
    char *storage = held.kind == TYPE_BLOB ? arena_alloc(scratch, size + 1) : NULL;
    if (tenon_value_parse(type, (tenon_text){text, size}, storage, &value, &error) != TENON_OK) {
        ddl_fall_back_to_text(&self->schema, table, column, line, error.message);
        return text;
    }
    if (type_is_integer(held) && value.as.integer > column->survey.largest)
        column->survey.largest = value.as.integer;
    if (!type_is_moment(held)) return text;

    char *plain = arena_alloc(scratch, TENON_FORMAT_SIZE);
    tenon_value_format(type, &value, plain, TENON_FORMAT_SIZE);
    return plain;
}

bool import_row(importer *self, const ddl_rows *rows, const ddl_cell *cells, size_t line)
{
    arena *scratch = self->scratch;
    ddl_relation *table = rows->table;
    ddl_cell *values = ARENA_ARRAY(scratch, ddl_cell, table->columns.count);

    for (size_t i = 0; i < table->columns.count; i++) values[i].kind = CELL_DEFAULT;
    LIST_EACH (place, rows->columns)
        if (place != SIZE_MAX) values[place] = cells[place_at];
    LIST_EACH (column, table->columns) {
        const char *cause = resolve(self, scratch, column, &values[column_at]);

        if (!cause) continue;
        ddl_remark_loss(&self->schema, line, "this row is left out: column \"%s\": %s",
                        column->name, cause);
        return true;
    }
    if (!turn_to(self, scratch, table)) return false;
    LIST_EACH (column, table->columns) {
        bool is_null = values[column_at].kind == CELL_NULL;

        column->survey.has_null |= is_null;
        put_field(self->out,
                  is_null ? NULL
                          : admit(self, scratch, table, column, values[column_at].text, line),
                  column_at + 1 == table->columns.count);
    }
    table->rows++;
    return true;
}
