/* Sequences and identities continue after their last value, whatever has changed about them. */
#include "jit/migrate/migration.h"

#include "catalog/model/sequence.h"

#include <inttypes.h>
#include <tenon/write.h>

static const catalog_sequence *counter_of(const catalog *model, const catalog_table *table,
                                          const catalog_column *column)
{
    return column->identity ? &column->sequence : catalog_sequence_of(model, table, column);
}

/* An identity may become a sequence that its column owns, or the reverse. */
static void list_identities(const migration *self, const catalog *model,
                            const migration_table *table, migration_counters *all)
{
    const catalog_table *declared = catalog_find_table(model, table->declared->name.text);

    LIST_EACH (column, declared->columns) {
        if (table->sources[column_at] == MIGRATION_NEW) continue;
        const catalog_column *source = table->stored->columns.items[table->sources[column_at]];
        const catalog_sequence *from = counter_of(self->stored.model, table->stored, source);
        const catalog_sequence *to = counter_of(model, declared, column);

        if (from && to && (source->identity || column->identity))
            LIST_PUSH(self->memory, *all,
                      (migration_counter){from, to,
                                          arena_format(self->memory, "identity \"%s\" of \"%s\"",
                                                       column->name.text, declared->name.text)});
    }
}

migration_counters migration_list_counters(const migration *self, const catalog *model)
{
    migration_counters all = {0};

    LIST_EACH (table, self->kept) list_identities(self, model, table, &all);
    LIST_EACH (sequence, self->declared.model->sequences) {
        size_t source = self->sequence_sources[sequence_at];
        const char *name = sequence->name.text;

        if (source != MIGRATION_NEW)
            LIST_PUSH(self->memory, all,
                      (migration_counter){self->stored.model->sequences.items[source],
                                          catalog_find_sequence(model, name),
                                          arena_format(self->memory, "sequence \"%s\"", name)});
    }
    return all;
}

static bool find_last(const migration *self, migration_counter counter, int64_t *last)
{
    return tenon_last_id(self->stored.conn, (uint32_t)counter.stored->id.number, last);
}

tenon_status migration_check_counters(const migration *self)
{
    migration_counters all = migration_list_counters(self, self->declared.model);

    LIST_EACH (counter, all) {
        data_type type = {.kind = counter.declared->kind};
        int64_t last;

        if (type.kind != counter.stored->kind && find_last(self, counter, &last) &&
            (last > type_integer_max(type) || last < -type_integer_max(type) - 1))
            return tenon_error_set(self->error, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                                   "%s has reached %" PRId64 ", which is out of range for %s",
                                   counter.what, last, type_name(self->memory, type));
    }
    return TENON_OK;
}

bool migration_restarts(const migration *self, migration_counter counter)
{
    int64_t start = counter.declared->start.value, last;

    if (start == counter.stored->start.value) return false;
    if (!find_last(self, counter, &last)) return true;
    return counter.declared->increment.value > 0 ? start > last : start < last;
}

tenon_status migration_carry_sequences(migration *self)
{
    migration_counters all = migration_list_counters(self, self->declared.model);

    TENON_TRY(migration_check_counters(self));
    LIST_EACH (counter, all) {
        uint32_t id = (uint32_t)counter.declared->id.number;
        int64_t last;

        if (!find_last(self, counter, &last)) continue;
        if (counter.declared->start.value == counter.stored->start.value)
            TENON_TRY(tenon_resume_ids(self->declared.conn, id, last));
        else
            tenon_skip_ids(self->declared.conn, id, last);
    }
    return TENON_OK;
}
