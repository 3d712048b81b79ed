/* An insert writes a row for each that its input yields, unless `on conflict` finds a rival. */
#include "compiler/emit/write/target.h"

static void report_upsert(const target_writer *self, const c_value *row, bool is_updated)
{
    const sql_on_conflict *conflict = self->write->on_conflict;
    size_t sources = self->e->sources.count;
    c_value outcome = {.type = PLAIN_TYPE(TYPE_OID), .value = is_updated ? "1" : "0"};

    if (conflict && conflict->outcome) provide_row(self->e, conflict->outcome, &outcome, NULL);
    report_row(self, row);
    self->e->sources.count = sources;
}

static void emit_conflict_update(const target_writer *self, nest *existing, const char *image)
{
    emitter *e = self->e;
    const sql_on_conflict *conflict = self->write->on_conflict;
    const char *row = local(e, "existing");
    const c_value *old = stored_values(e, self->relation, row);

    line(e->out,
         "if (tenon_written_since(conn, %s.record, start)) return tenon_raise(conn, "
         "TENON_CARDINALITY_VIOLATION, "
         "\"ON CONFLICT DO UPDATE cannot change a row twice in one statement\");",
         image);
    declare_row(e, self->relation, row, image);
    provide_row(e, self->write->target, old, image);
    if (conflict->where) {
        /* The condition must not rest on a version that has been replaced. */
        line(e->out, "TENON_TRY(tenon_await(conn, %s, &%s));", relation_id(e, self->relation),
             image);
        nest_require(existing, emit_condition(&e->eval, conflict->where));
    }
    report_upsert(self,
                  emit_update(existing,
                              (old_row){self->relation, image, old, self->write->conflict_firing},
                              &conflict->set),
                  true);
}

/* Looks for the key of `values`, in which a null matches a null. */
static const char *find_with_nulls(emitter *e, const plan_index *index, const c_value *values,
                                   const char *image, const char *reads)
{
    const char *key = emit_row_key(e, index, values), *words = key_words(e, key);
    const char *id = unit_index(e->unit, index);

    line(e->out,
         "if (TENON_UNLIKELY(conn->tracked & TENON_READ_PLAIN)) "
         "tenon_note_range(conn, TENON_READ_PLAIN, %s, %s, %s, false);",
         id, words, words);
    return text(e, "tenon_find(conn, %s, %s, tenon_key_hash(&%s), TENON_NOW, %s, &%s)", id, words,
                key, reads, image);
}

/* Opens a block that runs if no row has the new one's key in `index`, after handling one that has.
 */
static void probe_conflict(const target_writer *self, const plan_index *index,
                           const c_value *values)
{
    emitter *e = self->e;
    const char *image = local(e, "rival"), *taken = local(e, "taken"), *null = NULL,
               *as_of = e->as_of;
    c_value *key = ARENA_ARRAY(e->memory, c_value, index->parts.count);
    bool *reads = ARENA_ARRAY(e->memory, bool, self->relation->columns.count);
    bool takes_nulls = index->declared->nulls_not_distinct;

    LIST_EACH (part, index->parts) {
        key[part_at] = values[part.column];
        reads[part.column] = true;
        if (!takes_nulls) null = expression_either_null(&e->eval, null, key[part_at].null);
    }
    if (index->partial)
        null = expression_either_null(&e->eval, null, expression_not(&e->eval, key[0].value));
    e->as_of = "TENON_NOW";
    const char *compared = unit_columns(e->unit, self->relation, reads);
    const char *find = takes_nulls ? find_with_nulls(e, index, values, image, compared)
                                   : key_find(e, index, key, image, compared);
    e->as_of = as_of;
    line(e->out, "tenon_image %s;", image);
    line(e->out, "bool %s = %s;", taken, expression_unless_null(&e->eval, null, find));
    if (!takes_nulls) note_key(e, index, key, null, text(e, "%s ? %s.record : NULL", taken, image));

    nest existing = nest_open(e);
    open_block(e->out, "if (%s)", taken);
    line(e->out, "TENON_CHECK_BITS(conn, &%s, %s.bits, &%s);",
         unit_sink(e->unit, "unique key", index->name), image, image);
    if (self->write->on_conflict->set.count) emit_conflict_update(self, &existing, image);
    nest_close(&existing);
    open_block(e->out, "if (!%s)", taken);
}

void write_inserts(const target_writer *self, const plan_node *node)
{
    emitter *e = self->e;
    const plan_write *write = self->write;
    const sql_on_conflict *conflict = write->on_conflict;
    c_value *values = ARENA_ARRAY(e->memory, c_value, self->relation->columns.count);
    nest rows = nest_open(e);

    provide_row(e, write->row, open_operator(&rows, node->input), NULL);
    emit_assignments(e, self->relation, &write->set, values);
    trigger_before_row(&rows, write->firing, NULL, values);
    emit_row_checks(e, self->relation, values, NULL);
    if (conflict && conflict->excluded) provide_row(e, conflict->excluded, values, NULL);
    LIST_EACH (index, write->conflict_keys) probe_conflict(self, index, values);
    const c_value *inserted = emit_insert(e, self->relation, values);

    trigger_after_row(e, write->firing, NULL, inserted);
    report_upsert(self, inserted, false);
    nest_close(&rows);
}
