#include "runtime/services/feed/decoder.h"

bool decoder_create(feed_decoder *self, const tenon_program *program)
{
    if (!change_plans_create(&self->plans, program)) return false;
    self->row = platform_alloc(self->plans.largest_row);
    self->present = platform_alloc(self->plans.largest_row);
    self->texts = platform_alloc(self->plans.most_columns * sizeof *self->texts);
    self->values = platform_alloc(self->plans.most_columns * sizeof *self->values);
    return self->row && self->present && self->texts && self->values;
}

void decoder_free(feed_decoder *self)
{
    change_plans_free(&self->plans);
    platform_free(self->row);
    platform_free(self->present);
    platform_free(self->texts);
    platform_free(self->values);
}

static bool is_updated(const feed_decoder *self, const tenon_field *field)
{
    if (row_is_null(field, self->present)) return true;
    return row_field_is_text(field) ? self->texts[field->text_number].data != NULL
                                    : self->present[field->offset];
}

static tenon_feed_value value_of(const feed_decoder *self, const tenon_relation *relation,
                                 uint32_t column)
{
    const tenon_field *field = &relation->row.fields[column];
    tenon_feed_value found = {field->name, field->type,
                              .fulltext = change_is_fulltext(relation, column)};

    if (!row_field_is_text(field)) {
        found.value = tenon_field_get(field, self->row);
        return found;
    }
    /* A null text is stored empty: between those two, an update has only the flag. */
    tenon_text text = self->texts[field->text_number];
    found.value.null = row_is_null(field, self->row);
    found.value.as.text = text.data ? text : (tenon_text){"", 0};
    return found;
}

static void list_values(feed_decoder *self, const tenon_relation *relation, change_kind kind)
{
    static const tenon_feed_operation operations[] = {[CHANGE_INSERT] = TENON_FEED_INSERT,
                                                      [CHANGE_UPDATE] = TENON_FEED_UPDATE,
                                                      [CHANGE_DELETE] = TENON_FEED_DELETE};
    const tenon_index *key = &relation->indexes[0];
    tenon_feed_value *values = self->values + key->part_count;
    bool fulltext = relation->fulltext && kind != CHANGE_UPDATE;
    size_t count = 0;

    for (size_t i = 0; i < key->part_count; i++)
        self->values[i] = value_of(self, relation, key->parts[i].column);
    for (uint32_t i = 0; kind != CHANGE_DELETE && i < relation->shown_count; i++) {
        if (change_is_in_key(relation, i)) continue;
        if (kind == CHANGE_UPDATE && !is_updated(self, &relation->row.fields[i])) continue;
        values[count] = value_of(self, relation, i);
        fulltext |= values[count++].fulltext;
    }
    self->change = (tenon_feed_change){relation->name,  operations[kind], fulltext, self->values,
                                       key->part_count, values,           count};
}

const tenon_feed_change *decoder_next(feed_decoder *self)
{
    change_kind kind;

    if (self->in.at == self->in.end) return NULL;
    const change_plan *plan = change_read_head(&self->plans, &self->in, &kind);
    if (!plan) return NULL;

    memset(self->row, 0, plan->relation->row.size);
    memset(self->present, 0, plan->relation->row.size);
    memset(self->texts, 0, plan->relation->text_count * sizeof *self->texts);
    change_read_key(plan, &self->in, self->row, self->texts);
    if (kind == CHANGE_UPDATE) change_mark_cells(plan, self->in, self->present);
    if (kind != CHANGE_DELETE) change_read_rest(plan, kind, &self->in, self->row, self->texts);
    if (self->in.overrun) return NULL;
    list_values(self, plan->relation, kind);
    return &self->change;
}
