#include "catalog/model/sequence.h"

#include "catalog/model/naming.h"
#include "catalog/model/schema.h"

#include <inttypes.h>
#include <string.h>

static int64_t largest(const catalog_sequence *sequence)
{
    return type_integer_max((data_type){.kind = sequence->kind});
}

static int64_t default_min(const catalog_sequence *sequence)
{
    return sequence->increment.value < 0 ? -largest(sequence) - 1 : 1;
}

static int64_t default_max(const catalog_sequence *sequence)
{
    return sequence->increment.value < 0 ? -1 : largest(sequence);
}

static int64_t default_start(const catalog_sequence *sequence)
{
    return sequence->increment.value < 0 ? sequence->max.value : sequence->min.value;
}

static int64_t settle(catalog_number *option, int64_t otherwise)
{
    if (!option->is_given) option->value = otherwise;
    return option->value;
}

void catalog_settle_sequence(catalog_sequence *sequence, position at, diagnostics *found)
{
    int64_t increment = settle(&sequence->increment, 1);
    int64_t min = settle(&sequence->min, default_min(sequence));
    int64_t max = settle(&sequence->max, default_max(sequence));
    int64_t start = settle(&sequence->start, default_start(sequence));

    if (increment == 0)
        diagnose(found, at, "22023", "a sequence's increment cannot be zero");
    else if (max > largest(sequence) || min < -largest(sequence) - 1)
        diagnose(found, at, "22023", "%" PRId64 " is out of range for a sequence of type %s",
                 max > largest(sequence) ? max : min, type_describe(sequence->kind)->name);
    else if (min >= max)
        diagnose(found, at, "22023",
                 "a sequence's min (%" PRId64 ") must be less than its max (%" PRId64 ")", min,
                 max);
    else if (start < min || start > max)
        diagnose(found, at, "22023",
                 "a sequence's start (%" PRId64 ") must be from %" PRId64 " to %" PRId64, start,
                 min, max);
}

/* Lua reads the least integer, written in decimal, as a float. */
static void print_option(buffer *out, const char *name, catalog_number option, int64_t otherwise)
{
    if (option.value == otherwise) return;
    if (option.value == INT64_MIN)
        buffer_printf(out, ", %s = math.mininteger", name);
    else
        buffer_printf(out, ", %s = %" PRId64, name, option.value);
}

const char *catalog_sequence_options(arena *memory, const catalog_sequence *sequence)
{
    buffer out = {.memory = memory};

    print_option(&out, "start", sequence->start, default_start(sequence));
    print_option(&out, "increment", sequence->increment, 1);
    print_option(&out, "min", sequence->min, default_min(sequence));
    print_option(&out, "max", sequence->max, default_max(sequence));
    if (sequence->cycle) buffer_printf(&out, ", cycle = true");
    return buffer_string(&out);
}

const char *catalog_identity_name(arena *memory, const catalog_table *table,
                                  const catalog_column *column)
{
    naming_recipe usual = {CATALOG_BARE(table), column->name.text, "seq"};
    const char *bare = column->sequence.name.text;

    if (!bare) bare = naming_spell(memory, usual, 0);
    return table->bare_at
               ? arena_format(memory, "%.*s%s", (int)table->bare_at, table->name.text, bare)
               : bare;
}

const catalog_sequence *catalog_sequence_of(const catalog *model, const catalog_table *table,
                                            const catalog_column *column)
{
    if (column->identity) return column->rowversion ? NULL : &column->sequence;
    LIST_EACH (sequence, model->sequences)
        if (sequence->owner_table.text && !strcmp(sequence->owner_table.text, table->name.text) &&
            !strcmp(sequence->owner_column.text, column->name.text))
            return sequence;
    return NULL;
}
