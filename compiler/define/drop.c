/*
 * Dropping. What a statement names is taken out of the catalog first, with whatever belongs to it.
 * Each thing that is gone then goes on a list, and is searched for in what is left. Whatever still
 * depends on it is an error or, under `cascade`, is taken out in its turn.
 */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"

#include <string.h>

typedef struct gone {
    const char *what; /* as in `table "t"` */
    define_subject subject;
    const catalog_table
        *parent; /* it or one of its keys is gone, so foreign keys may be affected */
    const catalog_index *key;
} gone;

typedef struct dropper {
    definer *in;
    bool cascades;
    LIST(gone) pending;
} dropper;

static void note(dropper *self, const char *kind, const char *name, gone thing)
{
    thing.what = arena_format(self->in->memory, "%s \"%s\"", kind, name);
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
    note(self, "table", name, (gone){.subject = {SUBJECT_RELATION, .name = name}, table});
    LIST_EACH (column, table->columns) take_sequences_of(self, table, column);
}

static void take_view(dropper *self, const catalog_name *name)
{
    DEFINE_REMOVE(self->in, self->in->model->views, name);
    DEFINE_REMOVE(self->in, self->in->model->plain_views, name);
    note(self, "view", name->text, (gone){.subject = {SUBJECT_RELATION, .name = name->text}});
}

static void take_type(dropper *self, const catalog_name *name)
{
    DEFINE_REMOVE(self->in, self->in->model->enums, name);
    DEFINE_REMOVE(self->in, self->in->model->domains, name);
    note(self, "type", name->text, (gone){.subject = {SUBJECT_TYPE, .name = name->text}});
}

static void take_index(dropper *self, catalog_table *table, const catalog_index *index)
{
    LIST_EACH (column, table->columns) /* the DSL leaves this to validation */
        if (index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text))
            DEFINE_SET(self->in, column->not_null, true);
    DEFINE_REMOVE(self->in, table->indexes, index);
    note(self, "index", index->name.text, (gone){.parent = table, index});
}

static void take_column(dropper *self, catalog_table *table, const catalog_column *column)
{
    const char *name = column->name.text;

    define_name_items(self->in, table);
    DEFINE_REMOVE(self->in, table->columns, column);
    note(self, "column", name, (gone){.subject = {SUBJECT_COLUMN, name, .table = table}});
    take_sequences_of(self, table, column);
    for (size_t i = table->foreign_keys.count; i-- > 0;)
        if (catalog_has_part(&table->foreign_keys.items[i]->parts, name))
            DEFINE_REMOVE(self->in, table->foreign_keys, table->foreign_keys.items[i]);
    for (size_t i = table->indexes.count; i-- > 0;)
        if (catalog_has_part(&table->indexes.items[i]->parts, name))
            take_index(self, table, table->indexes.items[i]);
}

static void take_use(dropper *self, const define_use *use)
{
    if (use->table) define_name_items(self->in, use->table);
    switch (use->kind) {
    case USE_VIEW: take_view(self, use->name); break;
    case USE_INDEX: take_index(self, use->table, (const catalog_index *)use->name); break;
    case USE_GENERATED: take_column(self, use->table, (const catalog_column *)use->name); break;
    case USE_DEFAULT: DEFINE_SET(self->in, *use->sql, (sql_text){0}); break;
    case USE_CHECK:
        if (use->table)
            DEFINE_REMOVE(self->in, use->table->checks, use->name);
        else
            DEFINE_REMOVE(self->in, use->domain->checks, use->name);
    }
}

/* ---- What depends on them ---- */

static bool may_cascade(dropper *self, const gone *thing, const char *dependent)
{
    definer *in = self->in;

    if (self->cascades) return true;
    define_error(in, -1, "2BP01", "cannot drop %s because %s depends on it", thing->what,
                 dependent);
    in->found->all.items[in->found->all.count - 1]->hint = "add CASCADE to drop that too";
    return false;
}

static bool has_lost_parent(const gone *thing, const catalog_foreign_key *key)
{
    if (strcmp(key->parent_name.text, thing->parent->name.text) != 0) return false;
    if (!thing->key) return true;
    LIST_EACH (other, thing->parent->indexes)
        if (define_can_reference(key, other)) return false;
    return define_can_reference(key, thing->key);
}

static bool follow_foreign_keys(dropper *self, const gone *thing)
{
    definer *in = self->in;

    LIST_EACH (child, in->model->tables)
        for (size_t i = child->foreign_keys.count; i-- > 0;) {
            const catalog_foreign_key *key = child->foreign_keys.items[i];

            if (!has_lost_parent(thing, key)) continue;
            if (!may_cascade(
                    self, thing,
                    arena_format(in->memory, "a foreign key of table \"%s\"", child->name.text)))
                return false;
            DEFINE_REMOVE(in, child->foreign_keys, key);
        }
    return true;
}

static bool has_type(const catalog_column *column, const gone *thing)
{
    return column->type_name.text && !strcmp(column->type_name.text, thing->subject.name);
}

static bool follow_type(dropper *self, const gone *thing)
{
    const catalog *model = self->in->model;
    arena *memory = self->in->memory;

    for (size_t i = model->domains.count; i-- > 0;) {
        const catalog_domain *domain = model->domains.items[i];

        if (!has_type(domain->value, thing)) continue;
        if (!may_cascade(self, thing, arena_format(memory, "domain \"%s\"", domain->name.text)))
            return false;
        take_type(self, &domain->name);
    }
    LIST_EACH (table, model->tables)
        for (size_t i = table->columns.count; i-- > 0;) {
            const catalog_column *column = table->columns.items[i];

            if (!has_type(column, thing)) continue;
            if (!may_cascade(self, thing,
                             arena_format(memory, "column \"%s\" of table \"%s\"",
                                          column->name.text, table->name.text)))
                return false;
            take_column(self, table, column);
        }
    return true;
}

/* A column's own checks and indexes go with it in any case. */
static bool follow_uses(dropper *self, const gone *thing)
{
    define_uses uses = define_find_uses(self->in, thing->subject);

    LIST_EACH (use, uses) {
        bool belongs = thing->subject.kind == SUBJECT_COLUMN &&
                       (use.kind == USE_CHECK || use.kind == USE_INDEX);

        if (!belongs && !may_cascade(self, thing, define_describe_use(self->in, &use)))
            return false;
        take_use(self, &use);
    }
    return true;
}

static bool follow_all(dropper *self)
{
    LIST_EACH (thing, self->pending) {
        if (thing.parent && !follow_foreign_keys(self, &thing)) return false;
        if (thing.subject.kind == SUBJECT_TYPE && !follow_type(self, &thing)) return false;
        if (thing.subject.name && !follow_uses(self, &thing)) return false;
    }
    return true;
}

/* ---- Statements ---- */

static bool drop_type(dropper *self, const PgQuery__DropStmt *statement,
                      const PgQuery__TypeName *named)
{
    definer *in = self->in;
    define_written name;

    if (!define_read_parts(in, named->names, named->n_names, &name)) return false;
    if (!statement->missing_ok && !define_check_schema(in, name)) return false;
    const catalog_name *type = define_lookup_type(in, name);

    if (!type)
        return statement->missing_ok ||
               define_error(in, named->location, "42704", "type \"%s\" does not exist", name.text);
    if (statement->remove_type == OBJECT(DOMAIN) && !DEFINE_FIND(in->model->domains, type->text))
        return define_error(in, named->location, "42809", "\"%s\" is not a domain", name.text);
    take_type(self, type);
    return true;
}

static bool drop_relation(dropper *self, const PgQuery__DropStmt *statement,
                          const PgQuery__List *parts)
{
    relation_kind kind = define_kind_of(statement->remove_type);
    definer *in = self->in;
    define_written name;

    if (!define_read_parts(in, parts->items, parts->n_items, &name)) return false;
    if (!statement->missing_ok && !define_check_schema(in, name)) return false;
    define_relation found = define_lookup_relation(in, name);

    if (!found.kind)
        return statement->missing_ok ||
               define_error(in, -1, kind == RELATION_INDEX ? "42704" : "42P01",
                            "%s \"%s\" does not exist", define_kind_name(kind), name.text);
    if (!define_check_kind(in, found, name.text, kind)) return false;
    if (found.index && found.index->kind == INDEX_PRIMARY)
        return define_error(in, -1, "2BP01",
                            "cannot drop index \"%s\" because a primary key requires it",
                            name.text);
    if (found.column && (found.column->always || !self->cascades))
        return define_error(in, -1, "2BP01",
                            "cannot drop sequence \"%s\" because column \"%s\" depends on it",
                            name.text, found.column->name.text);
    if (found.column) {
        DEFINE_SET(in, found.column->identity, false);
        note_sequence(self, found.full_name);
    } else if (found.sequence) {
        take_sequence(self, found.sequence);
    } else if (found.index && found.view) {
        DEFINE_REMOVE(in, found.view->indexes, found.index);
    } else if (found.index) {
        take_index(self, found.table, found.index);
    } else if (found.view) {
        take_view(self, found.name);
    } else {
        take_table(self, found.table);
    }
    return true;
}

/* A sequence may have gone with its table already. */
static void take_member(dropper *self, const catalog_name *member)
{
    catalog *model = self->in->model;
    define_relation found = define_find_relation(model, member->text);

    if (define_find_type(model, member->text) == member)
        take_type(self, member);
    else if (found.name != member)
        DEFINE_REMOVE(self->in, model->procedures, member);
    else if (found.table)
        take_table(self, found.table);
    else if (found.view)
        take_view(self, member);
    else
        take_sequence(self, found.sequence);
}

static bool empty_schema(dropper *self, const char *schema)
{
    arena *memory = self->in->memory;
    catalog_names members = define_members(self->in, schema);
    gone whole = {.what = arena_format(memory, "schema \"%s\"", schema)};

    LIST_EACH (member, members) {
        if (!may_cascade(self, &whole, arena_format(memory, "\"%s\"", member->text))) return false;
        take_member(self, member);
    }
    return true;
}

/* The schemas go last, since the search for dependents needs them to read names. */
static bool drop_schemas(dropper *self, const PgQuery__DropStmt *statement)
{
    definer *in = self->in;
    string_list schemas = {0};

    for (size_t i = 0; i < statement->n_objects; i++) {
        const char *written = statement->objects[i]->string->sval;

        if (statement->missing_ok && !sql_lookup_schema(in->model, written)) continue;
        const char *schema = define_changed_schema(in, written);

        if (!schema || !empty_schema(self, schema)) return false;
        LIST_PUSH(in->memory, schemas, schema);
    }
    if (!follow_all(self)) return false;
    LIST_EACH (schema, schemas)
        DEFINE_REMOVE(in, in->model->schemas, DEFINE_FIND(in->model->schemas, schema));
    return true;
}

bool define_discard(definer *in, const PgQuery__DiscardStmt *statement)
{
    dropper self = {in, .cascades = true};

    if (statement->target != PG_QUERY__DISCARD_MODE__DISCARD_TEMP)
        return define_refuse(in, -1, "this form of DISCARD");
    return empty_schema(&self, CATALOG_TEMPORARY) && follow_all(&self);
}

bool define_drop(definer *in, const PgQuery__DropStmt *statement)
{
    dropper self = {in, .cascades = statement->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
    bool is_type =
        statement->remove_type == OBJECT(TYPE) || statement->remove_type == OBJECT(DOMAIN);

    if (statement->remove_type == OBJECT(SCHEMA)) return drop_schemas(&self, statement);
    if (!is_type && !define_kind_of(statement->remove_type))
        return define_refuse(in, -1, define_text(in, 0, 2).text);
    for (size_t i = 0; i < statement->n_objects; i++)
        if (is_type ? !drop_type(&self, statement, statement->objects[i]->type_name)
                    : !drop_relation(&self, statement, statement->objects[i]->list))
            return false;
    return follow_all(&self);
}

bool define_drop_column(definer *in, catalog_table *table, catalog_column *column, bool cascades)
{
    dropper self = {in, .cascades = cascades};

    take_column(&self, table, column);
    return follow_all(&self);
}

bool define_drop_constraint(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    dropper self = {in, .cascades = change->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE};
    const catalog_name *item = define_find_item(table, change->name);
    const catalog_index *index = DEFINE_FIND(table->indexes, change->name);

    if (index && index->kind == INDEX_PLAIN)
        return change->missing_ok ||
               define_error(in, -1, "42704", "\"%s\" is an index, and not a constraint",
                            change->name);
    if (index) take_index(&self, table, index);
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
    return follow_all(&self);
}
