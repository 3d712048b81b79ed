/* The statements that drop things. Each finds what it names, and leaves the rest to a dropper. */
#include "catalog/model/sequence.h"
#include "compiler/define/dropper.h"
#include "compiler/define/routine.h"
#include "compiler/define/trigger.h"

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
        dropper_take_table(self, composite);
    else
        dropper_take_type(self, type);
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
        dropper_note_sequence(self, found.full_name);
    } else if (found.sequence) {
        dropper_take_sequence(self, found.sequence);
    } else if (found.index && found.view) {
        DEFINE_REMOVE(in, found.view->indexes, found.index);
        DEFINE_REMOVE(in, found.view->unbuilt, found.index);
    } else if (found.index) {
        dropper_take_index(self, found.table, found.index);
    } else if (found.view) {
        dropper_take_view(self, found.name);
    } else {
        dropper_take_table(self, found.table);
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
        dropper_take_type(self, member);
    else if (LIST_HAS(model->routines, (const catalog_routine *)member))
        dropper_take_routine(self, (const catalog_routine *)member);
    else if (found.name != member)
        DEFINE_REMOVE(self->in, model->procedures, member);
    else if (found.table)
        dropper_take_table(self, found.table);
    else if (found.view)
        dropper_take_view(self, member);
    else
        dropper_take_sequence(self, found.sequence);
}

static void empty_schema(dropper *self, const char *schema)
{
    arena *memory = self->in->memory;
    catalog_names members = define_members(self->in, schema);
    gone whole = {.what = arena_format(memory, "schema %s", schema)};

    LIST_EACH (member, members) {
        size_t before = self->pending.count;

        take_member(self, member);
        dropper_note_dependent(self, &whole,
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
    if (!dropper_follow_all(self)) return false;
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
    if (!dropper_follow_all(&self)) return false;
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
    return dropper_follow_all(&self);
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
    LIST_EACH (routine, doomed) dropper_take_routine(self, routine);
    return statement->n_objects == 1 ? dropper_follow_one(self) : dropper_follow_all(self);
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
    if (self.cascades || define_means_routine(statement->remove_type))
        dropper_resolve_overloads(&self);
    if (define_means_routine(statement->remove_type)) return drop_routines(&self, statement);
    if (!is_type && !define_kind_of(statement->remove_type)) return drop_other(in, statement);
    if (!is_type && !drop_relations(&self, statement)) return false;
    for (size_t i = 0; is_type && i < statement->n_objects; i++)
        if (!drop_type(&self, statement, statement->objects[i]->type_name)) return false;
    return statement->n_objects == 1 ? dropper_follow_one(&self) : dropper_follow_all(&self);
}

bool define_drop_column(definer *in, catalog_table *table, catalog_column *column, bool cascades)
{
    dropper self = {in, .cascades = cascades};

    dropper_take_column(&self, table, column);
    return dropper_follow_one(&self);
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
    if (index && item == &index->name) dropper_take_index(&self, table, index);
    DEFINE_REMOVE(in, table->checks, item);
    DEFINE_REMOVE(in, table->foreign_keys, item);
    return dropper_follow_all(&self);
}

bool define_drop_identity(definer *in, catalog_table *table, catalog_column *column)
{
    dropper self = {.in = in};

    dropper_note_sequence(&self, catalog_identity_name(in->memory, table, column));
    DEFINE_KEEP(in, *column);
    column->identity = column->always = column->rowversion = false;
    column->not_null = true;
    column->sequence = (catalog_sequence){0};
    return dropper_follow_one(&self);
}
