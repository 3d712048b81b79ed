/* Sequences and identities continue after their last value, whatever has changed about them. */
#include "jit/migrate/migration.h"

#include "catalog/model/sequence.h"

#include <inttypes.h>
#include <tenon/write.h>

/* `what` names it for a message. A new start that lies ahead is where it goes on. */
static tenon_status carry(migration *self, const catalog_sequence *stored,
                          const catalog_sequence *declared, const char *what)
{
    data_type type = {.kind = declared->kind};
    uint32_t id = (uint32_t)declared->id.number;
    int64_t last;

    if (!tenon_last_id(self->stored.conn, (uint32_t)stored->id.number, &last)) return TENON_OK;
    if (declared->kind != stored->kind &&
        (last > type_integer_max(type) || last < -type_integer_max(type) - 1))
        return tenon_error_set(self->error, TENON_NUMERIC_VALUE_OUT_OF_RANGE,
                               "%s has reached %" PRId64 ", which is out of range for %s", what,
                               last, type_name(self->memory, type));
    if (declared->start.value == stored->start.value)
        return tenon_resume_ids(self->declared.conn, id, last);
    tenon_skip_ids(self->declared.conn, id, last);
    return TENON_OK;
}

static const catalog_sequence *counter_of(const catalog *model, const catalog_table *table,
                                          const catalog_column *column)
{
    return column->identity ? &column->sequence : catalog_sequence_of(model, table, column);
}

/* An identity may become a sequence that its column owns, or the reverse. */
static tenon_status carry_identities(migration *self, const migration_table *table)
{
    LIST_EACH (column, table->declared->columns) {
        if (table->sources[column_at] == MIGRATION_NEW) continue;
        const catalog_column *source = table->stored->columns.items[table->sources[column_at]];
        const catalog_sequence *from = counter_of(self->stored.model, table->stored, source);
        const catalog_sequence *to = counter_of(self->declared.model, table->declared, column);

        if (from && to && (source->identity || column->identity))
            TENON_TRY(carry(self, from, to,
                            arena_format(self->memory, "identity \"%s\" of \"%s\"",
                                         column->name.text, table->declared->name.text)));
    }
    return TENON_OK;
}

tenon_status migration_carry_sequences(migration *self)
{
    LIST_EACH (table, self->kept) TENON_TRY(carry_identities(self, table));
    LIST_EACH (sequence, self->declared.model->sequences) {
        size_t source = self->sequence_sources[sequence_at];

        if (source != MIGRATION_NEW)
            TENON_TRY(carry(self, self->stored.model->sequences.items[source], sequence,
                            arena_format(self->memory, "sequence \"%s\"", sequence->name.text)));
    }
    return TENON_OK;
}
