/*
 * The stored rows stream into one load, a table at a time. Its callbacks run inside the runtime,
 * which no exit from an arena's guard may cross, so they take nothing from the arena.
 */
#include "jit/migrate/migration.h"

#include "jit/api/table.h"

typedef struct cursor {
    tenon_load load; /* first, so that a pointer to it is one to this */
    migration *whole;
    size_t table, row; /* `row` is the next to read, if `is_open` */
    bool is_open;
    size_t given; /* rows so far, with the offenders that were left out */
    tenon_value *values;
    const char *column; /* that could not be converted */
} cursor;

tenon_status migration_query(migration *self, const migration_side *side, const char *sql)
{
    tenon_jit_result_free(self->rows);
    return tenon_jit_query(side->jit, side->conn, sql, NULL, 0, &self->rows);
}

static tenon_status rewind_tables(tenon_load *load)
{
    cursor *self = (cursor *)load;

    self->table = self->given = 0;
    self->is_open = false;
    return TENON_OK;
}

static tenon_status open_table(cursor *self, migration_table *table)
{
    migration *whole = self->whole;
    tenon_status status = migration_query(whole, &whole->stored, table->query);

    if (status != TENON_OK)
        *tenon_error_of(whole->declared.conn) = *tenon_last_error(whole->stored.conn);
    table->first_row = self->given;
    self->row = 0;
    self->is_open = status == TENON_OK;
    return status;
}

static tenon_status convert_row(cursor *self, const migration_table *table, size_t row)
{
    migration *whole = self->whole;
    tenon_value *value = self->values;
    size_t next_fill = table->stored->columns.count;

    LIST_EACH (column, table->declared->columns) {
        if (!migration_copies(table, column_at)) continue;
        bool is_filled = migration_fills(table, column_at);
        size_t source = is_filled ? next_fill++ : table->sources[column_at];
        data_type type = is_filled
                             ? jit_data_type(tenon_jit_result_column(whole->rows, source)->type)
                             : table->stored->columns.items[source]->type;

        *value = tenon_jit_result_value(whole->rows, row, source);
        self->column = column->name.text;
        TENON_TRY(migration_convert(type, column->type, value++, &whole->texts[column_at],
                                    tenon_error_of(whole->declared.conn)));
    }
    self->column = NULL;
    return TENON_OK;
}

static tenon_status next_row(tenon_load *load, size_t *target, const tenon_value **values)
{
    cursor *self = (cursor *)load;
    migration *whole = self->whole;

    *values = NULL;
    while (self->table < whole->kept.count) {
        migration_table *table = whole->kept.items[self->table];

        if (!self->is_open) TENON_TRY(open_table(self, table));
        if (self->row == tenon_jit_result_row_count(whole->rows)) {
            self->table++;
            self->is_open = false;
            continue;
        }
        size_t row = self->row++;
        size_t number = self->given++;
        if (LIST_HAS(whole->offenders, number)) continue;
        *target = self->table;
        *values = self->values;
        return convert_row(self, table, row);
    }
    return TENON_OK;
}

static migration_fault locate(const cursor *self)
{
    const migration *whole = self->whole;
    migration_fault fault = {.is_own = self->is_open, .column = self->column};
    size_t given = 0;

    /* The load has not counted the rows that were left out. */
    for (size_t counted = 0; given < self->given; given++)
        if (!LIST_HAS(whole->offenders, given) && counted++ == self->load.row) break;
    for (size_t i = 0; given < self->given && i <= self->table && i < whole->kept.count; i++) {
        migration_table *table = whole->kept.items[i];

        if (table->first_row > given) break;
        fault.table = table;
        fault.row = given - table->first_row;
    }
    return fault;
}

static const char *rows_query(arena *memory, const migration_table *table)
{
    static const char start[] = "select *";
    buffer sql = {.memory = memory};

    buffer_printf(&sql, "%s", start);
    LIST_EACH (column, table->declared->columns)
        if (migration_fills(table, column_at)) buffer_printf(&sql, ", (%s\n)", column->fill.text);
    buffer_printf(&sql, "%s", jit_table_query(memory, table->stored) + sizeof start - 1);
    return buffer_string(&sql);
}

static const compiler_load_target *make_targets(migration *self)
{
    compiler_load_target *targets =
        ARENA_ARRAY(self->memory, compiler_load_target, self->kept.count);

    LIST_EACH (table, self->kept) {
        table->query = rows_query(self->memory, table);
        targets[table_at].table = table->declared;
        targets[table_at].skips_triggers = true;
        for (size_t i = 0; i < table->declared->columns.count; i++)
            if (migration_copies(table, i)) LIST_PUSH(self->memory, targets[table_at].columns, i);
    }
    return targets;
}

tenon_status migration_transfer(migration *self, migration_fault *fault)
{
    migration_side *side = &self->declared;
    const compiler_load_target *targets = make_targets(self);
    cursor reading = {{next_row, rewind_tables, .row = SIZE_MAX},
                      self,
                      .values = ARENA_ARRAY(self->memory, tenon_value, CATALOG_MAX_COLUMNS)};

    *fault = (migration_fault){0};
    tenon_close(side->db);
    side->db = NULL;
    side->conn = NULL;
    TENON_TRY(tenon_open(side->jit->program, NULL, &side->db, self->error));
    if (tenon_connect(side->db, &side->conn) != TENON_OK) return jit_out_of_memory(self->error);
    TENON_TRY(migration_carry_sequences(self));

    tenon_status status = tenon_begin(side->conn, TENON_SNAPSHOT);
    if (status == TENON_OK)
        status = jit_load(side->jit, side->conn, targets, self->kept.count, false, &reading.load);
    if (status == TENON_OK) return status;
    *self->error = *tenon_last_error(side->conn);
    if (status != TENON_OUT_OF_MEMORY) *fault = locate(&reading);
    return status;
}
