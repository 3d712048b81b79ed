/*
 * A revision is made in two jobs. The first plans the part, and decides what it continues. Between
 * them, the defaults of added columns are evaluated, since those become part of the layouts. The
 * second lists the duties, writes the C, and publishes the entries.
 */
#include "jit/schema/revision.h"

#include "compiler/emit/program/description.h"
#include "compiler/plan/layout.h"
#include "compiler/revision.h"
#include "jit/base/constant.h"
#include "jit/base/job.h"
#include "jit/schema/lineage.h"
#include "jit/tcc/tcc.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/read.h>
#include <tenon/sample.h>

/* With fewer rows, a task ends before compiling it early, or by LLVM, could pay. */
enum { ROWS_TO_COMPILE_EARLY = 1000, ROWS_FOR_LLVM = 500000 };

_Static_assert((int)TASK_KEEP_OLD == TENON_TASK_KEEP_OLD, "the tasks have one numbering");

typedef struct maker {
    lineage lineage;
    jit_plans *plans;
    sql_exprs defaults;          /* of the added columns that need them evaluated */
    LIST(sql_constant *) wanted; /* where each one's value goes */
    const char *evaluation;
    tenon_value *values;
    schema_revision *made;

    tenon_status (*job)(struct maker *self, diagnostics *found, tenon_error *error);
    diagnostics *found;
    tenon_error *error;
    tenon_status status;
} maker;

#define KEEP(self, list)                                                                           \
    ((list).count ? arena_copy((self)->lineage.part->memory, (list).items,                         \
                               (list).count * sizeof *(list).items)                                \
                  : NULL)

/* ---- Tasks ---- */

typedef struct compilation {
    jit_plans *plans;
    const char *source;
    jit_purpose purpose;
    jit_plan **plan;
} compilation;

static tenon_status compile(void *context, diagnostics *found, tenon_error *error)
{
    const compilation *job = context;

    (void)found;
    return jit_plan_acquire(job->plans, job->source, job->purpose, job->plan, error);
}

/* TinyCC needs a job's stack and locale. */
static tenon_status acquire(jit_plans *plans, const char *source, jit_purpose purpose,
                            jit_plan **plan, tenon_error *error)
{
    return jit_run_job(NULL, compile, &(compilation){plans, source, purpose, plan}, error, NULL);
}

typedef struct old_views {
    schema_revision *revision;
    const jit_version *version;
} old_views;

/* Any view may be among those, so only the whole version can say what this task is. */
static tenon_status compile_for_old_views(void *context, diagnostics *found, tenon_error *error)
{
    const old_views *job = context;
    schema_revision *self = job->revision;
    const jit_schema *schema = jit_version_schema(job->version);

    if (!schema) return jit_out_of_memory(error);
    const char *source = compiler_task(found->memory, schema->planned,
                                       &(plan_revision){.built = self->built}, TASK_KEEP_OLD);

    if (!source) return TENON_OK;
    return jit_plan_acquire(self->plans, source, JIT_FOR_RUNS, &self->tasks[TASK_KEEP_OLD], error);
}

static tenon_status serve(tenon_revision *revision, tenon_connection *conn, tenon_task task,
                          const void *arguments)
{
    schema_revision *self = (schema_revision *)revision;
    jit_plan **plan = &self->tasks[task];

    if (!*plan && task == TENON_TASK_KEEP_OLD) {
        const tenon_program *program = tenon_program_of(conn);

        if (!self->built.count || program == tenon_origin_of(conn))
            return program->keep_views ? program->keep_views(conn, arguments) : TENON_OK;
        TENON_TRY(jit_run_job(NULL, compile_for_old_views,
                              &(old_views){self, (const jit_version *)program},
                              tenon_error_of(conn), NULL));
    } else if (!*plan && self->sources[task]) {
        TENON_TRY(
            acquire(self->plans, self->sources[task], JIT_FOR_RUNS, plan, tenon_error_of(conn)));
    }
    return *plan ? jit_plan_run_nested(*plan, conn, arguments) : TENON_OK;
}

static void release(tenon_revision *revision)
{
    schema_revision *self = (schema_revision *)revision;

    for (plan_task task = 0; task < TASK_COUNT; task++) jit_plan_release(self->tasks[task]);
    part_release(self->step.part);
}

/* A task that cannot be compiled now is tried again when it is needed, and reported then. */
void revision_warm(schema_revision *self, tenon_connection *conn, bool may_wait)
{
    const tenon_revision *revision = &self->revision;
    size_t rows = 0;

    for (size_t i = 0; i < revision->read.count; i++)
        rows += tenon_relation_size(conn, revision->read.items[i]);
    for (size_t i = 0; i < revision->relation_count; i++) {
        const tenon_relation_change *change = &revision->relations[i];

        if (change->former != TENON_NO_ID && change->former != change->id)
            rows += tenon_relation_size(conn, change->former);
    }
    for (plan_task task = 0; rows >= ROWS_TO_COMPILE_EARLY && task < TASK_COUNT; task++) {
        bool is_long = may_wait && rows >= ROWS_FOR_LLVM && task != TASK_CATCH_UP;

        if (self->sources[task])
            acquire(self->plans, self->sources[task], is_long ? JIT_FOR_LONG_RUN : JIT_FOR_RUNS,
                    &self->tasks[task], NULL);
    }
}

/* ---- Missing values ---- */

static void ask_for_missing(maker *self, const successor *table)
{
    const tenon_value *given = table->edit ? table->edit->missing : NULL;

    LIST_EACH (value, table->now->table->defaults) {
        if (table->sources[value_at] != PLAN_NONE) continue;
        if (given) {
            data_type type = table->now->columns.items[value_at].type;

            table->missing[value_at] =
                jit_constant_of((tenon_kind)type.kind, given[value_at], &given[value_at].as);
        } else if (value->kind != SQL_CONSTANT || !value->constant.null) {
            LIST_PUSH(self->lineage.memory, self->defaults, value);
            LIST_PUSH(self->lineage.memory, self->wanted, &table->missing[value_at]);
        }
    }
}

static tenon_status prepare_part(maker *self, diagnostics *found, tenon_error *error)
{
    lineage *lineage = &self->lineage;

    (void)error;
    if (!lineage_prepare(lineage, found)) return TENON_INVALID_OBJECT_DEFINITION;
    LIST_EACH (one, lineage->all)
        if (one.before && one.keeps_rows) ask_for_missing(self, &one);
    if (!self->defaults.count) return TENON_OK;
    self->values = ARENA_ARRAY(lineage->memory, tenon_value, self->defaults.count);
    self->evaluation = compiler_values(lineage->memory, lineage->part->planned, &self->defaults);
    return TENON_OK;
}

static tenon_status lay_out_tables(maker *self, tenon_error *error)
{
    LIST_EACH (value, self->defaults)
        *self->wanted.items[value_at] = jit_constant_of(
            (tenon_kind)value->type.kind, self->values[value_at], &self->values[value_at].as);
    LIST_EACH (one, self->lineage.all)
        if (one.before && one.keeps_rows &&
            !plan_continue_layout(self->lineage.part->memory, one.now, one.before, one.sources,
                                  one.missing))
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "the default of a new column of \"%s\" is not of its type",
                                   one.now->name);
    return TENON_OK;
}

/* ---- Describing ---- */

static tenon_ids keep_ids(maker *self, const size_list *ids)
{
    uint32_t *items = ARENA_ARRAY(self->lineage.part->memory, uint32_t, ids->count);

    LIST_EACH (id, *ids) items[id_at] = (uint32_t)id;
    return (tenon_ids){items, ids->count};
}

static const char *keep_text(maker *self, const char *text)
{
    return arena_keep_string(self->lineage.part->memory, text);
}

static const uint16_t *keep_sources(maker *self, const plan_relation *relation,
                                    const size_t *sources)
{
    uint16_t *kept = ARENA_ARRAY(self->lineage.part->memory, uint16_t, relation->columns.count);

    for (size_t i = 0; i < relation->columns.count; i++)
        kept[i] = !sources                  ? (uint16_t)i
                  : sources[i] == PLAN_NONE ? TENON_END
                                            : (uint16_t)sources[i];
    return kept;
}

typedef struct storage {
    plan_relations relations;
    plan_sequences sequences;
    LIST(tenon_relation_change) relation_changes; /* the first of these describe those */
    LIST(tenon_sequence_change) sequence_changes;
} storage;

static void add_relations(maker *self, storage *out)
{
    const lineage *lineage = &self->lineage;

    LIST_EACH (relation, lineage->part->planned->plan->relations) {
        const successor *table = relation->table ? &lineage->tables[relation_at] : NULL;
        tenon_relation_change change = {(uint32_t)relation->id, .former = TENON_NO_ID};

        if (table && !table->is_owned) continue;
        if (table && table->before) change.former = (uint32_t)table->before->id;
        if (!LIST_HAS(lineage->taken[TENON_ID_RELATION], relation->id)) change.former = change.id;
        if (change.former == change.id || (table && table->keeps_values))
            change.sources = keep_sources(self, relation, table ? table->sources : NULL);
        LIST_PUSH(lineage->memory, out->relations, relation);
        LIST_PUSH(lineage->memory, out->relation_changes, change);
    }
}

static void add_sequences(maker *self, const successor *owner, storage *out)
{
    LIST_EACH (sequence, owner->piece->sequences) {
        tenon_sequence_change change = {(uint32_t)sequence.id, .former = TENON_NO_ID};

        LIST_EACH (counter, self->lineage.new_counters)
            if (counter.id == sequence.id) change = counter;
        LIST_PUSH(self->lineage.memory, out->sequences, sequence);
        LIST_PUSH(self->lineage.memory, out->sequence_changes, change);
    }
}

static void add_drops(maker *self, const schema_entry *replaced, storage *out)
{
    arena *memory = self->lineage.memory;

    LIST_EACH (known, replaced->piece.relations) {
        bool stays = false;

        LIST_EACH (relation, out->relations) stays |= relation->id == known->id;
        if (!stays)
            LIST_PUSH(memory, out->relation_changes,
                      (tenon_relation_change){(uint32_t)known->id, .former = TENON_NO_ID});
    }
    LIST_EACH (known, replaced->piece.sequences) {
        bool stays = false;

        LIST_EACH (sequence, out->sequences) stays |= sequence.id == known.id;
        if (!stays)
            LIST_PUSH(memory, out->sequence_changes,
                      (tenon_sequence_change){(uint32_t)known.id, .former = TENON_NO_ID});
    }
}

static tenon_status describe_storage(maker *self, tenon_error *error)
{
    const lineage *lineage = &self->lineage;
    tenon_revision *revision = &self->made->revision;
    schema_part *part = lineage->part;
    storage out = {0};

    add_relations(self, &out);
    LIST_EACH (one, lineage->all)
        if (one.is_owned) add_sequences(self, &one, &out);
    LIST_EACH (member, lineage->slice.members)
        if (member->role >= SLICE_WHOLE) add_drops(self, member->entry, &out);
    if (out.relations.count || out.sequences.count)
        TENON_TRY(jit_tcc_compile(
            compiler_storage(lineage->memory, part->planned, &out.relations, &out.sequences), NULL,
            &part->descriptors, error));
    const tenon_program *described = part->descriptors.unit;

    for (size_t i = 0; i < out.relations.count; i++)
        out.relation_changes.items[i].relation = &described->relations[i];
    for (size_t i = 0; i < out.sequences.count; i++)
        out.sequence_changes.items[i].sequence = &described->sequences[i];
    revision->relations = KEEP(self, out.relation_changes);
    revision->relation_count = out.relation_changes.count;
    revision->sequences = KEEP(self, out.sequence_changes);
    revision->sequence_count = out.sequence_changes.count;
    return TENON_OK;
}

/* ---- Publishing ---- */

static tenon_declaration declaration_of(maker *self, const successor *one)
{
    buffer description = {.memory = self->lineage.memory};

    description_print_declaration(self->lineage.part->model, one->declared, &description);
    return (tenon_declaration){
        keep_text(self, one->key),
        keep_text(self, one->edit ? one->edit->source : one->former->stored.source),
        keep_text(self, buffer_string(&description)),
        keep_text(self, one->edit ? one->edit->from_files : one->former->stored.from_files)};
}

static void publish(maker *self)
{
    const lineage *lineage = &self->lineage;
    arena *memory = lineage->memory;
    LIST(const compiler_piece *) pieces = {0};
    LIST(tenon_declaration) stored = {0}, changed = {0};
    string_list *dropped = &self->made->step.dropped;
    string_map published = {0};

    LIST_EACH (one, lineage->all) {
        if (!one.is_owned) continue;
        tenon_declaration made = declaration_of(self, &one);

        /* It has changed with what it uses, so DSL files no longer give all of it. */
        bool differs = !one.edit && strcmp(made.description, one.former->stored.description) != 0;

        if (differs && !made.from_files && lineage->edits->all.items[0].from_files)
            made.from_files = keep_text(self, one.former->stored.description);
        map_add(memory, &published, one.key);
        LIST_PUSH(memory, pieces, one.piece);
        LIST_PUSH(memory, stored, made);
        /* A connection keeps a temporary revision only while no later one has all that it has. */
        if (one.edit || differs || lineage->slice.scope == SLICE_TEMPORARY)
            LIST_PUSH(memory, changed, made);
    }
    LIST_EACH (member, lineage->slice.members) {
        const char *key = member->entry->stored.name;

        if (member->role != SLICE_GONE || map_find(&published, key)) continue;
        LIST_PUSH(lineage->part->memory, *dropped, keep_text(self, key));
        LIST_PUSH(memory, changed, (tenon_declaration){.name = dropped->items[dropped->count - 1]});
    }
    if (changed.count) qsort(changed.items, changed.count, sizeof *changed.items, compare_strings);
    part_publish(lineage->part, pieces.items, stored.items, pieces.count);
    self->made->revision.declarations = KEEP(self, changed);
    self->made->revision.declaration_count = changed.count;
}

static tenon_status finish(maker *self, diagnostics *found, tenon_error *error)
{
    const lineage *lineage = &self->lineage;
    schema_part *part = lineage->part;
    schema_duties duties = {0};

    TENON_TRY(lay_out_tables(self, error));
    if (!duties_list(lineage, &duties, found)) return TENON_INVALID_OBJECT_DEFINITION;
    schema_revision *made = self->made =
        ARENA_MAKE(part->memory, schema_revision,
                   {.drained = keep_ids(self, &duties.drained),
                    .checked = keep_ids(self, &duties.checked),
                    .read = keep_ids(self, &duties.read),
                    .is_temporary = lineage->slice.scope == SLICE_TEMPORARY,
                    .serve = serve,
                    .release = release},
                   {part, .serial = schema_next_serial()}, self->plans,
                   .built = {KEEP(self, duties.work.built), duties.work.built.count, 0});

    LIST_EACH (key, duties.touched)
        LIST_PUSH(part->memory, made->step.touched, keep_text(self, key));
    for (plan_task task = 0; task < TASK_KEEP_OLD; task++)
        made->sources[task] =
            keep_text(self, compiler_task(lineage->memory, part->planned, &duties.work, task));
    publish(self);
    return describe_storage(self, error);
}

/* ---- The whole ---- */

static void run_in_scratch(void *context)
{
    maker *self = context;

    self->status = self->job(self, self->found, self->error);
}

static tenon_status run_in_part(void *context, diagnostics *found, tenon_error *error)
{
    maker *self = context;

    self->found = found;
    self->error = error;
    return arena_guard(self->lineage.memory, run_in_scratch, self) ? self->status
                                                                   : jit_out_of_memory(error);
}

static tenon_status run_job(maker *self, tenon_status (*job)(maker *, diagnostics *, tenon_error *))
{
    self->job = job;
    return jit_run_job(self->lineage.part->memory, run_in_part, self,
                       tenon_error_of(self->lineage.conn), NULL);
}

/* A value may point into the code that gave it, so that stays until the value has been copied. */
static tenon_status evaluate_and_finish(maker *self)
{
    tenon_connection *conn = self->lineage.conn;
    jit_plan *plan = NULL;

    if (!self->evaluation) return run_job(self, finish);
    TENON_TRY(acquire(self->plans, self->evaluation, JIT_FOR_RUNS, &plan, tenon_error_of(conn)));
    tenon_status status = jit_plan_run_nested(plan, conn, self->values);

    if (status == TENON_OK) status = run_job(self, finish);
    jit_plan_release(plan);
    return status;
}

tenon_status revision_make(tenon_connection *conn, jit_plans *plans, const schema_edits *edits,
                           const schema_slice *slice, schema_revision **revision)
{
    maker self = {{slice->memory, conn, edits, *slice, .part = part_create(arena_create())},
                  .plans = plans};

    if (!self.lineage.part) return jit_out_of_memory(tenon_error_of(conn));
    tenon_status status = run_job(&self, prepare_part);

    if (status == TENON_OK) status = evaluate_and_finish(&self);
    if (status == TENON_OK) {
        *revision = self.made;
        return TENON_OK;
    }
    lineage_return_ids(&self.lineage);
    part_release(self.lineage.part);
    return status;
}
