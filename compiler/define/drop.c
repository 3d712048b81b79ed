/*
 * Dropping. What a statement names is taken out of the catalog first, with whatever belongs to it.
 * Each thing that is gone then goes on a list, and is searched for in what is left. Whatever still
 * depends on it is taken out in its turn, which without `cascade` is an error in the end.
 */
#include "compiler/define/definer.h"
#include "compiler/define/routine.h"

#include "catalog/model/sequence.h"
#include "compiler/define/trigger.h"

#include <string.h>

typedef struct gone {
    const char *what; /* as in `table t` */
    define_subject subject;
    const catalog_table
        *parent; /* it or one of its keys is gone, so foreign keys may be affected */
    const catalog_index *key;
} gone;

typedef struct dropper {
    definer *in;
    bool cascades;
    LIST(gone) pending;
    string_list dependents, causes; /* each of the first depends on one of the second */
    const char *subject;            /* what the statement names, if that is one object */
} dropper;

static void note(dropper *self, const char *kind, const char *name, gone thing)
{
    thing.what = arena_format(self->in->memory, "%s %s", kind, name);
    LIST_PUSH(self->in->memory, self->pending, thing);
}

/* ---- Taking things out ---- */

static void note_sequence(dropper *self, const char *name)
{
    note(self, "sequence", name, (gone){.subject = {SUBJECT_SEQUENCE, .name = name}});
}

static void take_sequence(dropper *self, const catalog_sequence *sequence)
{
    DEFINE_REMOVE(self->in, self->in->model->sequences, sequence);
    note_sequence(self, sequence->name.text);
}

static void take_sequences_of(dropper *self, const catalog_table *table,
                              const catalog_column *column)
{
    const catalog *model = self->in->model;

    if (column->identity && !column->rowversion)
        note_sequence(self, catalog_identity_name(self->in->memory, table, column));
    for (size_t i = model->sequences.count; i-- > 0;) {
        const catalog_sequence *sequence = model->sequences.items[i];

        if (sequence->owner_table.text && !strcmp(sequence->owner_table.text, table->name.text) &&
            !strcmp(sequence->owner_column.text, column->name.text))
            take_sequence(self, sequence);
    }
}

static void take_table(dropper *self, const catalog_table *table)
{
    const char *name = table->name.text;

    DEFINE_REMOVE(self->in, self->in->model->tables, table);
    note(self, catalog_table_noun(table), name,
         (gone){.subject = {SUBJECT_RELATION, .name = name}, table});
    LIST_EACH (column, table->columns) take_sequences_of(self, table, column);
}

static void take_view(dropper *self, const catalog_name *name)
{
    define_relation found = define_find_relation(self->in->model, name->text);

    if (found.table) take_table(self, found.table);
    if (!found.view) return;
    DEFINE_REMOVE(self->in, self->in->model->views, name);
    DEFINE_REMOVE(self->in, self->in->model->plain_views, name);
    note(self, define_kind_name(found.kind), name->text,
         (gone){.subject = {SUBJECT_RELATION, .name = name->text}});
}

static void take_type(dropper *self, const catalog_name *name)
{
    DEFINE_REMOVE(self->in, self->in->model->enums, name);
    DEFINE_REMOVE(self->in, self->in->model->domains, name);
    note(self, "type", name->text, (gone){.subject = {SUBJECT_TYPE, .name = name->text}});
}

static void take_routine(dropper *self, const catalog_routine *routine)
{
    if (!LIST_HAS(self->in->model->routines, routine)) return;
    DEFINE_REMOVE(self->in, self->in->model->routines, routine);
    note(self, "function", catalog_routine_signature(self->in->memory, routine),
         (gone){.subject = {SUBJECT_ROUTINE, routine->name.text, .routine = routine}});
}

static void take_index(dropper *self, catalog_table *table, const catalog_index *index)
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
            take_index(self, table, indexes->items[i]);
}

static void take_column(dropper *self, catalog_table *table, const catalog_column *column)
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
    case USE_VIEW: take_view(self, use->name); break;
    case USE_INDEX: take_index(self, use->table, (const catalog_index *)use->name); break;
    case USE_GENERATED: take_column(self, use->table, (const catalog_column *)use->name); break;
    case USE_TRIGGER: DEFINE_REMOVE(self->in, use->table->triggers, use->name); break;
    case USE_DEFAULT: DEFINE_SET(self->in, *use->sql, (sql_text){0}); break;
    case USE_ROUTINE_QUERY:
    case USE_ROUTINE_DEFAULT: take_routine(self, (const catalog_routine *)use->name); break;
    case USE_CHECK:
        if (use->table)
            DEFINE_REMOVE(self->in, use->table->checks, use->name);
        else
            DEFINE_REMOVE(self->in, use->domain->checks, use->name);
    }
}

/* ---- What depends on them ---- */

static void note_dependent(dropper *self, const gone *thing, const char *dependent)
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
            note_dependent(self, thing,
                           arena_format(in->memory, "constraint %s on table %s", key->name.text,
                                        child->name.text));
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
        note_dependent(self, thing, arena_format(memory, "type %s", domain->name.text));
        take_type(self, &domain->name);
    }
    LIST_EACH (table, model->tables)
        for (size_t i = table->columns.count; i-- > 0;) {
            const catalog_column *column = table->columns.items[i];

            if (!has_type(column, thing)) continue;
            note_dependent(
                self, thing,
                arena_format(memory, "column %s of table %s", column->name.text, table->name.text));
            take_column(self, table, column);
        }
}

static void follow_signatures(dropper *self, const gone *thing)
{
    for (size_t i = self->in->model->routines.count; i-- > 0;) {
        const catalog_routine *routine = self->in->model->routines.items[i];

        if (!define_signature_has(routine, thing->subject.name)) continue;
        note_dependent(self, thing, define_describe_routine(self->in, routine));
        take_routine(self, routine);
    }
}

static void follow_triggers(dropper *self, const gone *thing)
{
    define_placed_triggers callers = define_triggers_calling(self->in, thing->subject.routine);

    LIST_EACH (caller, callers) {
        note_dependent(self, thing, define_describe_trigger(self->in, caller));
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

        if (!belongs) note_dependent(self, thing, define_describe_use(self->in, &use));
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

static bool follow_all(dropper *self)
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

/* For a statement that names one object, which has been taken out. */
static bool follow_one(dropper *self)
{
    if (self->pending.count) self->subject = self->pending.items[0].what;
    return follow_all(self);
}

/* ---- Statements ---- */

static bool report_missing(definer *in, const PgQuery__DropStmt *statement, define_written name,
                           const char *kind, const char *sqlstate)
{
    if (*name.schema && !sql_lookup_schema(in->model, name.schema))
        return define_skip_or_fail(in, statement->missing_ok, "3F000",
                                   "schema \"%s\" does not exist", name.schema);
    return define_skip_or_fail(in, statement->missing_ok, sqlstate, "%s \"%s\" does not exist",
                               kind, name.word);
}

static bool drop_type(dropper *self, const PgQuery__DropStmt *statement,
                      const PgQuery__TypeName *named)
{
    definer *in = self->in;
    define_written name;

    if (!define_read_parts(in, named->names, named->n_names, &name)) return false;
    const catalog_table *composite =
        define_lookup_composite(in, named->names, named->n_names).table;
    const catalog_name *type = composite ? &composite->name : define_lookup_type(in, name);

    if (!type) return report_missing(in, statement, name, "type", "42704");
    if (statement->remove_type == OBJECT(DOMAIN) && !DEFINE_FIND(in->model->domains, type->text))
        return define_error(in, named->location, "42809", "\"%s\" is not a domain", name.text);
    if (composite)
        take_table(self, composite);
    else
        take_type(self, type);
    return true;
}

/* An import's serial columns are identities, whose sequences may go. */
static bool check_unneeded(const dropper *self, define_relation found)
{
    definer *in = self->in;

    if (found.index && found.table &&
        define_find_constraint(found.table, found.name->text) == found.name)
        return define_error(in, -1, "2BP01",
                            "cannot drop index %s because constraint %s on table %s requires it",
                            found.full_name, found.name->text, found.table->name.text);
    return !found.column || (in->is_lenient && self->cascades && !found.column->always) ||
           define_error(in, -1, "2BP01",
                        "cannot drop sequence %s because column %s of table %s requires it",
                        found.full_name, found.column->name.text, found.table->name.text);
}

static void take_relation(dropper *self, define_relation found)
{
    definer *in = self->in;

    if (found.column) {
        DEFINE_SET(in, found.column->identity, false);
        note_sequence(self, found.full_name);
    } else if (found.sequence) {
        take_sequence(self, found.sequence);
    } else if (found.index && found.view) {
        DEFINE_REMOVE(in, found.view->indexes, found.index);
        DEFINE_REMOVE(in, found.view->unbuilt, found.index);
    } else if (found.index) {
        take_index(self, found.table, found.index);
    } else if (found.view) {
        take_view(self, found.name);
    } else {
        take_table(self, found.table);
    }
}

/* All are found before any goes, since a statement may name one twice. */
static bool drop_relations(dropper *self, const PgQuery__DropStmt *statement)
{
    definer *in = self->in;
    relation_kind kind = define_kind_meant(in, statement->remove_type);
    LIST(define_relation) doomed = {0};

    for (size_t i = 0; i < statement->n_objects; i++) {
        const PgQuery__List *parts = statement->objects[i]->list;
        define_written name;

        if (!define_read_parts(in, parts->items, parts->n_items, &name)) return false;
        define_relation found = define_lookup_relation(in, name);

        if (found.kind
                ? !define_check_kind(in, found, name.word, kind) || !check_unneeded(self, found)
                : !report_missing(in, statement, name, define_kind_name(kind),
                                  kind == RELATION_INDEX ? "42704" : "42P01"))
            return false;
        if (found.kind) LIST_PUSH(in->memory, doomed, found);
    }
    LIST_EACH (found, doomed) take_relation(self, found);
    return true;
}

/* A sequence may have gone with its table already. */
static void take_member(dropper *self, const catalog_name *member)
{
    catalog *model = self->in->model;
    define_relation found = define_find_relation(model, member->text);

    if (define_find_type(model, member->text) == member)
        take_type(self, member);
    else if (LIST_HAS(model->routines, (const catalog_routine *)member))
        take_routine(self, (const catalog_routine *)member);
    else if (found.name != member)
        DEFINE_REMOVE(self->in, model->procedures, member);
    else if (found.table)
        take_table(self, found.table);
    else if (found.view)
        take_view(self, member);
    else
        take_sequence(self, found.sequence);
}

static void empty_schema(dropper *self, const char *schema)
{
    arena *memory = self->in->memory;
    catalog_names members = define_members(self->in, schema);
    gone whole = {.what = arena_format(memory, "schema %s", schema)};

    LIST_EACH (member, members) {
        size_t before = self->pending.count;

        take_member(self, member);
        note_dependent(self, &whole,
                       before < self->pending.count ? self->pending.items[before].what
                                                    : member->text);
    }
    self->subject = whole.what;
}

/* The schemas go last, since the search for dependents needs them to read names. */
static bool drop_schemas(dropper *self, const PgQuery__DropStmt *statement)
{
    definer *in = self->in;
    string_list schemas = {0};

    for (size_t i = 0; i < statement->n_objects; i++) {
        const char *written = statement->objects[i]->string->sval;

        if (statement->missing_ok && !sql_lookup_schema(in->model, written)) {
            define_notice(in, "00000", "schema \"%s\" does not exist, skipping", written);
            continue;
        }
        const char *schema = define_changed_schema(in, written);

        if (!schema) return false;
        empty_schema(self, schema);
        LIST_PUSH(in->memory, schemas, schema);
    }
    if (schemas.count > 1) self->subject = NULL;
    if (!follow_all(self)) return false;
    LIST_EACH (schema, schemas)
        DEFINE_REMOVE(in, in->model->schemas, DEFINE_FIND(in->model->schemas, schema));
    return true;
}

/* What is in a schema goes first, so that only what is left there depends on it. */
bool define_drop_all(definer *in, const catalog_declarations *doomed, bool cascades)
{
    dropper self = {in, .cascades = cascades};

    LIST_EACH (declared, *doomed)
        if (declared.kind != DECLARED_SCHEMA) take_member(&self, declared.name);
    LIST_EACH (declared, *doomed)
        if (declared.kind == DECLARED_SCHEMA) empty_schema(&self, declared.name->text);
    self.subject = NULL;
    if (!follow_all(&self)) return false;
    LIST_EACH (declared, *doomed) DEFINE_REMOVE(in, in->model->schemas, declared.object);
    return true;
}

bool define_discard(definer *in, const PgQuery__DiscardStmt *statement)
{
    dropper self = {in, .cascades = true};

    if (statement->target != PG_QUERY__DISCARD_MODE__DISCARD_TEMP)
        return define_refuse(in, -1, "this form of DISCARD");
    empty_schema(&self, CATALOG_TEMPORARY);
    self.dependents.count = self.causes.count = 0; /* which are not worth a notice */
    return follow_all(&self);
}

static bool drop_routines(dropper *self, const PgQuery__DropStmt *statement)
{
    LIST(const catalog_routine *) doomed = {0};

    for (size_t i = 0; i < statement->n_objects; i++) {
        catalog_routine *routine;

        if (!define_need_routine(self->in, statement->objects[i]->object_with_args,
                                 statement->remove_type, statement->missing_ok, &routine))
            return false;
        if (routine) LIST_PUSH(self->in->memory, doomed, routine);
    }
    LIST_EACH (routine, doomed) take_routine(self, routine);
    return statement->n_objects == 1 ? follow_one(self) : follow_all(self);
}

/* DDL cannot make one of these, so `if exists` finds none. */
static bool drop_other(definer *in, const PgQuery__DropStmt *statement)
{
    PgQuery__ObjectType kind = statement->remove_type;
    const char *tag = define_classify(in->memory, in->sql.text, in->sql.size).tag;

    if (kind == OBJECT(EXTENSION) && statement->n_objects == 1 &&
        define_is_built_in_extension(statement->objects[0]->string->sval))
        return define_tuning(in, "dropping an extension that is built in");
    if (kind == OBJECT(STATISTIC_EXT)) return define_tuning(in, tag);
    if (!statement->missing_ok) return define_refuse(in, -1, tag);
    return define_notice(in, "00000", "%s finds nothing to drop, skipping", tag);
}

bool define_drop(definer *in, const PgQuery__DropStmt *statement)
{
    dropper self = {in, .cascades = statement->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
    bool is_type =
        statement->remove_type == OBJECT(TYPE) || statement->remove_type == OBJECT(DOMAIN);

    if (statement->remove_type == OBJECT(TRIGGER)) return define_drop_trigger(in, statement);
    if (statement->remove_type == OBJECT(SCHEMA)) return drop_schemas(&self, statement);
    if (define_means_routine(statement->remove_type)) return drop_routines(&self, statement);
    if (!is_type && !define_kind_of(statement->remove_type)) return drop_other(in, statement);
    if (!is_type && !drop_relations(&self, statement)) return false;
    for (size_t i = 0; is_type && i < statement->n_objects; i++)
        if (!drop_type(&self, statement, statement->objects[i]->type_name)) return false;
    return statement->n_objects == 1 ? follow_one(&self) : follow_all(&self);
}

bool define_drop_column(definer *in, catalog_table *table, catalog_column *column, bool cascades)
{
    dropper self = {in, .cascades = cascades};

    take_column(&self, table, column);
    return follow_one(&self);
}

bool define_drop_constraint(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    dropper self = {in, .cascades = change->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
    const catalog_name *item = define_find_constraint(table, change->name);
    const catalog_index *index = DEFINE_FIND(table->indexes, change->name);

    if (!item)
        return define_skip_or_fail(in, change->missing_ok, "42704",
                                   "constraint \"%s\" of relation \"%s\" does not exist",
                                   change->name, CATALOG_BARE(table));
    self.subject =
        arena_format(in->memory, "constraint %s on table %s", item->text, table->name.text);
    if (index && item == &index->name) take_index(&self, table, index);
    DEFINE_REMOVE(in, table->checks, item);
    DEFINE_REMOVE(in, table->foreign_keys, item);
    return follow_all(&self);
}

bool define_drop_identity(definer *in, catalog_table *table, catalog_column *column)
{
    dropper self = {.in = in};

    note_sequence(&self, catalog_identity_name(in->memory, table, column));
    DEFINE_KEEP(in, *column);
    column->identity = column->always = column->rowversion = false;
    column->not_null = true;
    column->sequence = (catalog_sequence){0};
    return follow_one(&self);
}
