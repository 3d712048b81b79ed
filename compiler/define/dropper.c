#include "compiler/define/dropper.h"

#include "catalog/model/sequence.h"
#include "compiler/define/columns.h"
#include "compiler/define/routine.h"
#include "compiler/define/trigger.h"

#include <string.h>

static void note(dropper *self, const char *kind, const char *name, gone thing)
{
    thing.what = arena_format(self->in->memory, "%s %s", kind, name);
    LIST_PUSH(self->in->memory, self->pending, thing);
}

/* ---- Overloads ---- */

static define_subject subject_of_routine(const catalog_routine *routine)
{
    return (define_subject){SUBJECT_ROUTINE, routine->name.text, .routine = routine};
}

static bool is_overloaded(const catalog *model, const catalog_routine *routine)
{
    LIST_EACH (other, model->routines)
        if (other != routine && !strcmp(other->name.text, routine->name.text)) return true;
    return false;
}

/* A `from` list that has the names which an expression can read there, or NULL. */
static const char *rows_in_reach(arena *memory, const define_use *use)
{
    const char *table = use->table ? sql_quote_table(memory, use->table) : NULL;

    if (use->kind == USE_TRIGGER) return arena_format(memory, "%s old, %s new", table, table);
    if (!use->domain || use->domain->value->type_name.text) return table;
    return arena_format(memory, "(select null::%s) v (value)",
                        type_name(memory, use->domain->value->type));
}

static sql_text as_query(arena *memory, const define_use *use)
{
    if (define_goal_of(use) == PARSE_STATEMENT) return *use->sql;
    const char *rows = rows_in_reach(memory, use);

    return define_computed(use->sql, arena_format(memory, "select (%s\n)%s%s", use->sql->text,
                                                  rows ? " from " : "", rows ? rows : ""));
}

void dropper_resolve_overloads(dropper *self)
{
    definer *in = self->in;

    LIST_EACH (routine, in->model->routines) {
        if (!in->is_live || !is_overloaded(in->model, routine)) continue;
        define_uses uses = define_find_uses(in, subject_of_routine(routine));

        LIST_EACH (use, uses) {
            sql_text query = as_query(in->memory, &use);

            if (!define_query_calls(in->model, &query, routine))
                LIST_PUSH(in->memory, self->unrelated, (unrelated_call){use.sql, routine});
        }
    }
}

static bool is_unrelated(const dropper *self, const define_use *use, const gone *thing)
{
    LIST_EACH (call, self->unrelated)
        if (call.sql == use->sql && call.routine == thing->subject.routine) return true;
    return false;
}

/* ---- Taking things out ---- */

void dropper_note_sequence(dropper *self, const char *name)
{
    note(self, "sequence", name, (gone){.subject = {SUBJECT_SEQUENCE, .name = name}});
}

void dropper_take_sequence(dropper *self, const catalog_sequence *sequence)
{
    DEFINE_REMOVE(self->in, self->in->model->sequences, sequence);
    dropper_note_sequence(self, sequence->name.text);
}

static void take_sequences_of(dropper *self, const catalog_table *table,
                              const catalog_column *column)
{
    const catalog *model = self->in->model;

    if (column->identity && !column->rowversion)
        dropper_note_sequence(self, catalog_identity_name(self->in->memory, table, column));
    for (size_t i = model->sequences.count; i-- > 0;) {
        const catalog_sequence *sequence = model->sequences.items[i];

        if (sequence->owner_table.text && !strcmp(sequence->owner_table.text, table->name.text) &&
            !strcmp(sequence->owner_column.text, column->name.text))
            dropper_take_sequence(self, sequence);
    }
}

void dropper_take_table(dropper *self, const catalog_table *table)
{
    const char *name = table->name.text;

    DEFINE_REMOVE(self->in, self->in->model->tables, table);
    note(self, catalog_table_noun(table), name,
         (gone){.subject = {SUBJECT_RELATION, .name = name}, table});
    LIST_EACH (column, table->columns) take_sequences_of(self, table, column);
}

void dropper_take_view(dropper *self, const catalog_name *name)
{
    define_relation found = define_find_relation(self->in->model, name->text);

    if (found.table) dropper_take_table(self, found.table);
    if (!found.view) return;
    DEFINE_REMOVE(self->in, self->in->model->views, name);
    DEFINE_REMOVE(self->in, self->in->model->plain_views, name);
    note(self, define_kind_name(found.kind), name->text,
         (gone){.subject = {SUBJECT_RELATION, .name = name->text}});
}

void dropper_take_type(dropper *self, const catalog_name *name)
{
    DEFINE_REMOVE(self->in, self->in->model->enums, name);
    DEFINE_REMOVE(self->in, self->in->model->domains, name);
    note(self, "type", name->text, (gone){.subject = {SUBJECT_TYPE, .name = name->text}});
}

void dropper_take_routine(dropper *self, const catalog_routine *routine)
{
    if (!LIST_HAS(self->in->model->routines, routine)) return;
    DEFINE_REMOVE(self->in, self->in->model->routines, routine);
    note(self, "function", catalog_routine_signature(self->in->memory, routine),
         (gone){.subject = subject_of_routine(routine)});
}

void dropper_take_index(dropper *self, catalog_table *table, const catalog_index *index)
{
    LIST_EACH (column, table->columns) /* the DSL leaves this to validation */
        if (index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text))
            DEFINE_SET(self->in, column->not_null, true);
    DEFINE_REMOVE(self->in, table->indexes, index);
    DEFINE_REMOVE(self->in, table->unbuilt, index);
    note(self, "index", index->name.text, (gone){.parent = table, index});
}

static void take_indexes_on(dropper *self, catalog_table *table, const catalog_indexes *indexes,
                            const char *column)
{
    for (size_t i = indexes->count; i-- > 0;)
        if (catalog_has_part(&indexes->items[i]->parts, column) ||
            catalog_has_part(&indexes->items[i]->included, column))
            dropper_take_index(self, table, indexes->items[i]);
}

void dropper_take_column(dropper *self, catalog_table *table, const catalog_column *column)
{
    const char *name = column->name.text;

    define_name_items(self->in, table);
    DEFINE_REMOVE(self->in, table->columns, column);
    note(self, "column", arena_format(self->in->memory, "%s of table %s", name, table->name.text),
         (gone){.subject = {SUBJECT_COLUMN, name, .table = table}});
    take_sequences_of(self, table, column);
    for (size_t i = table->foreign_keys.count; i-- > 0;)
        if (catalog_has_part(&table->foreign_keys.items[i]->parts, name))
            DEFINE_REMOVE(self->in, table->foreign_keys, table->foreign_keys.items[i]);
    take_indexes_on(self, table, &table->indexes, name);
    take_indexes_on(self, table, &table->unbuilt, name);
}

static void take_use(dropper *self, const define_use *use)
{
    if (use->table) define_name_items(self->in, use->table);
    switch (use->kind) {
    case USE_VIEW: dropper_take_view(self, use->name); break;
    case USE_INDEX: dropper_take_index(self, use->table, (const catalog_index *)use->name); break;
    case USE_GENERATED:
        dropper_take_column(self, use->table, (const catalog_column *)use->name);
        break;
    case USE_TRIGGER: DEFINE_REMOVE(self->in, use->table->triggers, use->name); break;
    case USE_DEFAULT: DEFINE_SET(self->in, *use->sql, (sql_text){0}); break;
    case USE_ROUTINE_QUERY:
    case USE_ROUTINE_DEFAULT: dropper_take_routine(self, (const catalog_routine *)use->name); break;
    case USE_CHECK:
        if (use->table)
            DEFINE_REMOVE(self->in, use->table->checks, use->name);
        else
            DEFINE_REMOVE(self->in, use->domain->checks, use->name);
    }
}

/* ---- What depends on them ---- */

void dropper_note_dependent(dropper *self, const gone *thing, const char *dependent)
{
    if (has_string(&self->dependents, dependent)) return;
    LIST_PUSH(self->in->memory, self->dependents, dependent);
    LIST_PUSH(self->in->memory, self->causes, thing->what);
}

static bool has_lost_parent(const gone *thing, const catalog_foreign_key *key)
{
    if (strcmp(key->parent_name.text, thing->parent->name.text) != 0) return false;
    if (!thing->key) return true;
    LIST_EACH (other, thing->parent->indexes)
        if (define_can_reference(key, other)) return false;
    return define_can_reference(key, thing->key);
}

static void follow_foreign_keys(dropper *self, const gone *thing)
{
    definer *in = self->in;

    LIST_EACH (child, in->model->tables)
        for (size_t i = child->foreign_keys.count; i-- > 0;) {
            const catalog_foreign_key *key = child->foreign_keys.items[i];

            if (!has_lost_parent(thing, key)) continue;
            define_name_items(in, child);
            dropper_note_dependent(self, thing,
                                   arena_format(in->memory, "constraint %s on table %s",
                                                key->name.text, child->name.text));
            DEFINE_REMOVE(in, child->foreign_keys, key);
        }
}

static bool has_type(const catalog_column *column, const gone *thing)
{
    return column->type_name.text && !strcmp(column->type_name.text, thing->subject.name);
}

static void follow_type(dropper *self, const gone *thing)
{
    const catalog *model = self->in->model;
    arena *memory = self->in->memory;

    for (size_t i = model->domains.count; i-- > 0;) {
        const catalog_domain *domain = model->domains.items[i];

        if (!has_type(domain->value, thing)) continue;
        dropper_note_dependent(self, thing, arena_format(memory, "type %s", domain->name.text));
        dropper_take_type(self, &domain->name);
    }
    LIST_EACH (table, model->tables)
        for (size_t i = table->columns.count; i-- > 0;) {
            const catalog_column *column = table->columns.items[i];

            if (!has_type(column, thing)) continue;
            dropper_note_dependent(
                self, thing,
                arena_format(memory, "column %s of table %s", column->name.text, table->name.text));
            dropper_take_column(self, table, column);
        }
}

static void follow_signatures(dropper *self, const gone *thing)
{
    for (size_t i = self->in->model->routines.count; i-- > 0;) {
        const catalog_routine *routine = self->in->model->routines.items[i];

        if (!define_signature_has(routine, thing->subject.name)) continue;
        dropper_note_dependent(self, thing, define_describe_routine(self->in, routine));
        dropper_take_routine(self, routine);
    }
}

static void follow_triggers(dropper *self, const gone *thing)
{
    define_placed_triggers callers = define_triggers_calling(self->in, thing->subject.routine);

    LIST_EACH (caller, callers) {
        dropper_note_dependent(self, thing, define_describe_trigger(self->in, caller));
        DEFINE_REMOVE(self->in, *caller.list, caller.trigger);
    }
}

/* A column's own checks and indexes go with it in any case. */
static void follow_uses(dropper *self, const gone *thing)
{
    define_uses uses = define_find_uses(self->in, thing->subject);

    LIST_EACH (use, uses) {
        bool belongs = thing->subject.kind == SUBJECT_COLUMN &&
                       (use.kind == USE_CHECK || use.kind == USE_INDEX);

        if (is_unrelated(self, &use, thing)) continue;
        if (!belongs) dropper_note_dependent(self, thing, define_describe_use(self->in, &use));
        take_use(self, &use);
    }
}

static bool report_dependents(const dropper *self)
{
    definer *in = self->in;
    buffer lines = {.memory = in->memory};

    LIST_EACH (dependent, self->dependents) {
        buffer_printf(&lines, "%s%s%s", dependent_at ? "\n" : "",
                      self->cascades ? "drop cascades to " : "", dependent);
        if (!self->cascades)
            buffer_printf(&lines, " depends on %s", self->causes.items[dependent_at]);
    }
    if (self->cascades && (self->dependents.count == 1 || !in->is_live))
        return define_notice(in, "00000", "%s", buffer_string(&lines));
    if (self->cascades)
        define_notice(in, "00000", "drop cascades to %zu other objects", self->dependents.count);
    else
        define_error(in, -1, "2BP01", "cannot drop %s because other objects depend on %s",
                     self->subject ? self->subject : "desired object(s)",
                     self->subject ? "it" : "them");
    define_latest(in)->detail = buffer_string(&lines);
    if (!self->cascades) define_latest(in)->hint = "add CASCADE to drop those too";
    return self->cascades;
}

bool dropper_follow_all(dropper *self)
{
    LIST_EACH (thing, self->pending) {
        if (thing.parent) follow_foreign_keys(self, &thing);
        if (thing.subject.kind == SUBJECT_TYPE) follow_type(self, &thing);
        if (thing.subject.name &&
            (thing.subject.kind == SUBJECT_TYPE || thing.subject.kind == SUBJECT_RELATION))
            follow_signatures(self, &thing);
        if (thing.subject.kind == SUBJECT_ROUTINE) follow_triggers(self, &thing);
        if (thing.subject.name) follow_uses(self, &thing);
    }
    return !self->dependents.count || report_dependents(self);
}

bool dropper_follow_one(dropper *self)
{
    if (self->pending.count) self->subject = self->pending.items[0].what;
    return dropper_follow_all(self);
}
