/* Fetching the rows of several probes side by side, before they are made. */
#include "compiler/emit/operator/operator.h"

static void add_probe(emitter *e, const char *batch, const plan_prefetch *probe)
{
    const plan_index *index = probe->index;
    c_value *values = emit_values(e, &probe->key);
    const char *null = NULL;
    nest present = nest_open(e);

    LIST_EACH (part, index->parts) {
        values[part_at] = emit_nearest(&e->eval, values[part_at],
                                       index->relation->columns.items[part.column].type);
        null = expression_either_null(&e->eval, null, values[part_at].null);
        values[part_at].null = NULL;
    }
    if (null) nest_require(&present, expression_not(&e->eval, null));
    c_key_parts parts = key_prefix(e, index, values, index->parts.count);
    const char *key = emit_key(e, "key", &parts);
    const c_record *row = &unit_relation(e->unit, index->relation)->row;

    if (probe->adds_entry)
        line(e->out, "tenon_expect_entry(conn, &%s, %s, %s.words, %s.count);", batch,
             unit_index(e->unit, index), key, key);
    else
        line(e->out, "tenon_prefetch_add(conn, &%s, %s, tenon_key_hash(&%s), %s, %zu);", batch,
             unit_index(e->unit, index), key, record_extent(e->memory, row),
             record_is_extended(row) ? 0 : probe->text_bytes);
    nest_close(&present);
}

static void add_probes(emitter *e, const char *batch, const plan_prefetches *probes,
                       const sql_source *rows)
{
    LIST_EACH (probe, *probes)
        if (probe.rows == rows) add_probe(e, batch, &probe);
}

static const char *open_batch(emitter *e)
{
    const char *batch = local(e, "prefetch");

    line(e->out, "tenon_prefetch %s;", batch);
    line(e->out, "%s.count = 0;", batch);
    return batch;
}

static void fetch_batch(emitter *e, const char *batch)
{
    line(e->out, "tenon_prefetch_run(&%s);", batch);
}

/* A loop may count far, so only its first turns are taken. */
static void open_turns(nest *loops, const sql_source *series)
{
    emitter *e = loops->e;
    const c_value *bounds = emit_values(e, &series->values);
    const char *null = expression_either_null(&e->eval, bounds[0].null, bounds[1].null),
               *turn = local(e, "turn");
    c_value column = c_variable(turn, NULL, series->columns.items[0].type);

    if (null) nest_require(loops, expression_not(&e->eval, null));
    nest_loop(loops, "for (int64_t %s = %s; %s <= %s && %s - %s < TENON_PREFETCH_PROBES; %s++)",
              turn, bounds[0].value, turn, bounds[1].value, turn, bounds[0].value, turn);
    provide_row(e, series, arena_copy(e->memory, &column, sizeof column), NULL);
}

/* Those that follow from a procedure's scalar parameters, then from each row of the others. */
static void add_parameter_probes(emitter *e, const char *batch, const plan_prefetches *probes)
{
    add_probes(e, batch, probes, NULL);
    LIST_EACH (probe, *probes) {
        bool is_first = probe.rows != NULL;

        for (size_t i = 0; i < probe_at; i++) is_first &= probes->items[i].rows != probe.rows;
        if (!is_first) continue;
        nest rows = nest_open(e);
        const char *full = local(e, "batch_full");

        nest_on_exit(&rows, text(e, "%s:;", full));
        (probe.rows->kind == SOURCE_SERIES ? open_turns : open_parameter)(&rows, probe.rows);
        line(e->out, "if (%s.count == TENON_PREFETCH_PROBES) goto %s;", batch, full);
        add_probes(e, batch, probes, probe.rows);
        nest_close(&rows);
    }
}

/*
 * A prefetch that misses the TLB holds up the instructions behind it. So the trees are descended
 * first, and the prefetches then follow each other closely.
 */
void emit_procedure_prefetch(emitter *e, const plan_prefetches *all)
{
    plan_prefetches entries = {0}, probes = {0};

    if (!all->count) return;
    LIST_EACH (probe, *all) {
        plan_prefetches *list = probe.adds_entry ? &entries : &probes;
        LIST_PUSH(e->memory, *list, probe);
    }
    open_block(e->out, "if (TENON_PREFETCHES)");
    const char *batch = open_batch(e);
    add_parameter_probes(e, batch, &entries);
    if (entries.count) line(e->out, "tenon_prefetch_leaves(conn, &%s);", batch);
    add_parameter_probes(e, batch, &probes);
    if (entries.count) line(e->out, "tenon_prefetch_leaf_ends(conn);");
    fetch_batch(e, batch);
    close_block(e->out);
    blank_line(e->out);
}

/* In a loop, adds the probes of the row that `call` gives, if it gives one. */
static void add_row(emitter *e, const char *batch, const plan_prefetches *probes,
                    const sql_source *source, const char *call)
{
    const char *row = local(e, "coming");
    size_t sources = e->sources.count;

    line(e->out, "const %s *%s = %s;", row_type(e, source->relation), row, call);
    line(e->out, "if (!%s) continue;", row);
    provide_row(e, source, stored_values(e, source->relation, row), NULL);
    add_probes(e, batch, probes, source);
    e->sources.count = sources;
}

void emit_rows_prefetch(emitter *e, const plan_access *scan, const char *cursor)
{
    line(e->out, "if (%s.at == 1) tenon_prefetch_rows(&%s, sizeof(%s) + %zu);", cursor, cursor,
         row_type(e, scan->source->relation), scan->text_bytes);
}

void emit_scan_prefetch(emitter *e, const plan_access *scan, const char *cursor)
{
    const char *at = local(e, "coming_at");
    open_block(e->out, "if (TENON_PREFETCHES && %s.at == 1 && %s.count > 1)", cursor, cursor);
    const char *batch = open_batch(e);
    open_block(e->out, "for (uint32_t %s = 0; %s < %s.count; %s++)", at, at, cursor, at);
    add_row(e, batch, &scan->prefetches, scan->source,
            text(e, "tenon_peek(conn, %s.records[%s])", cursor, at));
    close_block(e->out);
    fetch_batch(e, batch);
    close_block(e->out);
}

void emit_stage_prefetch(emitter *e, const plan_pipeline *pipeline, size_t stage)
{
    const plan_stage *plan = &pipeline->stages.items[stage];
    bool replaces = false;

    if (!plan->prefetches.count) return;
    LIST_EACH (written, plan->prefetches) {
        const plan_effect *effect = &pipeline->effects[written.row->relation->id];

        replaces |= effect->deletes || effect->sets;
    }
    /* For the first inserts of a statement, its procedure has fetched. */
    open_block(e->out, "if (TENON_PREFETCHES && (at - start) %% TENON_PREFETCH_ROWS == %s)",
               replaces || stage ? "0" : "TENON_PREFETCH_ROWS - 1");
    const char *batch = open_batch(e), *side = local(e, "side");
    open_block(e->out, "for (size_t %s = 2 * at + %d; %s < tenon_prefetch_end(conn, at); %s += %d)",
               side, !replaces, side, side, replaces ? 1 : 2);
    LIST_EACH (written, plan->prefetches) {
        open_block(e->out, "if (conn->writes[%s / 2].relation == %s)", side,
                   relation_id(e, written.row->relation));
        add_row(e, batch, &written.probes, written.row,
                text(e, "tenon_written_row(conn, %s)", side));
        close_block(e->out);
    }
    close_block(e->out);
    fetch_batch(e, batch);
    close_block(e->out);
}
