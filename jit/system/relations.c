/* The relations in the directory, with their columns, defaults and constraints. */
#include "jit/system/object.h"

#include "catalog/model/naming.h"
#include "catalog/model/sequence.h"
#include "compiler/bind/bind.h"
#include "compiler/bind/system/definitions.h"
#include "compiler/functions/tree.h"

#include <pthread.h>
#include <string.h>
#include <strings.h>

static system_object *add_part(system_directory *self, system_object *relation, system_object like)
{
    like.parent = relation;
    system_object *part = directory_add(self, like);

    LIST_PUSH(self->memory, relation->parts, part);
    return part;
}

static void add_column(system_directory *self, system_object *relation, const char *name,
                       data_type type)
{
    LIST_PUSH(self->memory, relation->columns,
              (system_column){name, directory_type(self, type), .modifier = type_modifier(type)});
}

int directory_column_number(const system_object *relation, const char *name)
{
    LIST_EACH (column, relation->columns)
        if (strcmp(column.name, name) == 0) return (int)column_at + 1;
    return 0;
}

/* ---- The system's own ---- */

/* Binding them all takes milliseconds and gives the same each time, so a process does it once. */
typedef struct own_columns {
    arena *memory;
    LIST(sql_columns) relations; /* as in system_definitions */
} own_columns;

typedef struct own_binding {
    own_columns made;
    diagnostics found;
} own_binding;

static void bind_own_relations(void *context)
{
    own_binding *work = context;
    arena *kept = work->made.memory;

    for (const system_definition *one = system_definitions; one->name; one++) {
        sql_columns bound = sql_system_columns(work->found.memory, one, &work->found), copy = {0};

        LIST_EACH (column, bound)
            LIST_PUSH(kept, copy,
                      (sql_column){arena_format(kept, "%s", column.name), column.type, true});
        LIST_PUSH(kept, work->made.relations, copy);
    }
}

/* Either arena may run out. */
static void bind_guarded(void *context)
{
    own_binding *work = context;

    if (!arena_guard(work->made.memory, bind_own_relations, work))
        arena_run_out(work->found.memory);
}

static const own_columns *own_columns_once(arena *memory)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static own_columns known;

    pthread_mutex_lock(&lock);
    if (!known.memory) {
        own_binding work = {.made.memory = arena_create(), .found.memory = arena_create()};

        if (work.made.memory && work.found.memory &&
            arena_guard(work.found.memory, bind_guarded, &work))
            known = work.made;
        else
            arena_destroy(work.made.memory);
        arena_destroy(work.found.memory);
    }
    bool is_known = known.memory != NULL;

    pthread_mutex_unlock(&lock);
    if (!is_known) arena_run_out(memory);
    return &known;
}

static void add_own_relations(system_directory *self)
{
    const own_columns *own = own_columns_once(self->memory);

    LIST_EACH (columns, own->relations) {
        const system_definition *one = &system_definitions[columns_at];

        if (!columns.count) continue;
        system_object *relation = directory_add(
            self, (system_object){one->oid, CLASS_RELATION, one->form == SYSTEM_TABLE ? 'r' : 'v',
                                  one->name,
                                  .schema = directory_find(self, CLASS_SCHEMA, NULL, one->schema)});

        LIST_EACH (column, columns) add_column(self, relation, column.name, column.type);
    }
}

/* ---- Indexes and constraints ---- */

static void add_index_column(system_directory *self, system_object *index,
                             const catalog_key_part *part)
{
    int number =
        part->expression.text ? 0 : directory_column_number(index->parent, part->name.text);

    if (number) {
        system_column shown = index->parent->columns.items[number - 1];

        LIST_PUSH(self->memory, index->columns,
                  (system_column){shown.name, shown.type, .modifier = shown.modifier});
    } else { /* nothing has bound an index that is not built */
        add_column(self, index, naming_part(self->memory, part),
                   part->type.kind ? part->type : PLAIN_TYPE(TYPE_TEXT));
    }
}

static void add_index(system_directory *self, system_object *relation,
                      const catalog_index *declared)
{
    bool is_primary = declared->kind == INDEX_PRIMARY;
    bool is_constraint = relation->kind == 'r' &&
                         (is_primary || (declared->kind == INDEX_UNIQUE && !declared->is_bare &&
                                         catalog_can_constrain(declared)));
    system_object *index =
        add_part(self, relation,
                 (system_object){0, CLASS_RELATION, 'i', declared->name.text,
                                 is_constraint ? NULL : declared->comment, .index = declared});

    LIST_EACH (part, declared->parts) add_index_column(self, index, &part);
    LIST_EACH (part, declared->included) add_index_column(self, index, &part);
    directory_add_operator_classes(self, declared);
    if (is_constraint)
        index->constraint =
            add_part(self, relation,
                     (system_object){0, CLASS_CONSTRAINT, is_primary ? 'p' : 'u', index->name,
                                     declared->comment, .index = declared, .enforcer = index});
}

static void add_indexes(system_directory *self, system_object *relation,
                        const catalog_indexes *built, const catalog_indexes *unbuilt)
{
    LIST_EACH (index, *built) add_index(self, relation, index);
    LIST_EACH (index, *unbuilt) add_index(self, relation, index);
}

void directory_add_checks(system_directory *self, const system_object *owner,
                          catalog_check *const *checks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        directory_add(self, (system_object){0, CLASS_CONSTRAINT, 'c', checks[i]->name.text,
                                            checks[i]->comment, .parent = owner,
                                            .sql = checks[i]->condition.text, .check = checks[i]});
}

static bool enforces(const system_object *part, const catalog_key_parts *referenced)
{
    if (part->kind != 'i' || part->index->kind == INDEX_PLAIN || part->index->where.text ||
        part->index->parts.count != referenced->count)
        return false;
    LIST_EACH (column, *referenced)
        if (!catalog_has_part(&part->index->parts, column.name.text)) return false;
    return true;
}

/* The directory is not shared yet, so what it finds may still be changed. */
static system_object *relation_named(system_directory *self, const char *name)
{
    return (system_object *)directory_named(self, CLASS_RELATION, name);
}

static void add_foreign_key(system_directory *self, system_object *child,
                            const catalog_foreign_key *key)
{
    system_object *parent = relation_named(self, key->parent_name.text);
    system_object *constraint = add_part(
        self, child,
        (system_object){0, CLASS_CONSTRAINT, 'f', key->name.text, key->comment, .key = key});

    child->has_triggers = parent->has_triggers = true;
    LIST_EACH (part, parent->parts)
        if (!constraint->enforcer && enforces(part, &key->parent_parts))
            constraint->enforcer = part;
}

/* ---- Tables and sequences ---- */

static void add_rule(system_directory *self, system_object *view)
{
    add_part(self, view, (system_object){0, CLASS_RULE, .name = "_RETURN", .sql = view->sql});
}

static void add_sequence(system_directory *self, const char *name, const catalog_sequence *declared,
                         system_object *owner, int column)
{
    system_object *sequence =
        directory_declare(self, name,
                          (system_object){0, CLASS_RELATION, 'S', .comment = declared->comment,
                                          .sequence = declared});

    add_column(self, sequence, "last_value", PLAIN_TYPE(TYPE_BIGINT));
    add_column(self, sequence, "log_cnt", PLAIN_TYPE(TYPE_BIGINT));
    add_column(self, sequence, "is_called", PLAIN_TYPE(TYPE_BOOLEAN));
    if (!owner) return;
    sequence->parent = owner; /* only now, so that a new owner leaves its OID as it is */
    sequence->number = column;
    LIST_PUSH(self->memory, owner->parts, sequence);
}

static void add_column_parts(system_directory *self, system_object *table, system_column column,
                             int number)
{
    const catalog_column *declared = column.declared;
    const char *sql = directory_listed_default(column);

    if (sql)
        add_part(
            self, table,
            (system_object){0, CLASS_DEFAULT, .name = column.name, .number = number, .sql = sql});
    if (declared->identity && !declared->rowversion)
        add_sequence(self, catalog_identity_name(self->memory, table->table, declared),
                     &declared->sequence, table, number);
}

const char *directory_default_of(const catalog_column *column)
{
    if (column->generated.text) return column->generated.text;
    return column->inherits_default ? NULL : column->default_value.text;
}

/* PostgreSQL forgets `default null`, unless a domain or a size makes it more than a constant. */
const char *directory_listed_default(system_column column)
{
    const char *sql = column.declared ? directory_default_of(column.declared) : NULL;

    if (!sql || column.declared->generated.text) return sql;
    return column.type->kind != 'd' && column.modifier < 0 && !strcasecmp(sql, "null") ? NULL : sql;
}

static system_object *add_table(system_directory *self, const catalog_table *declared)
{
    system_object *table =
        directory_declare(self, declared->name.text,
                          (system_object){0, CLASS_RELATION,
                                          declared->is_type        ? 'c'
                                          : declared->refresh.text ? 'm'
                                                                   : 'r',
                                          .comment = declared->comment,
                                          .sql = declared->refresh.text, .table = declared});

    LIST_EACH (column, declared->columns)
        LIST_PUSH(self->memory, table->columns, directory_column(self, column));
    directory_add_row_type(self, table);
    return table;
}

static void add_table_parts(system_directory *self, system_object *table)
{
    const catalog_table *declared = table->table;

    if (table->sql) add_rule(self, table);
    LIST_EACH (column, table->columns) add_column_parts(self, table, column, (int)column_at + 1);
    add_indexes(self, table, &declared->indexes, &declared->unbuilt);
    directory_add_checks(self, table, declared->checks.items, declared->checks.count);
}

/* ---- Views ---- */

/* The expression or the table's column that a query's column shows, through any subqueries. */
static const sql_expr *origin_of(const sql_query *query, size_t column)
{
    const sql_expr *value = tree_output_at(query, column);

    if (!value || value->kind != SQL_COLUMN) return value;
    if (value->source->kind == SOURCE_VIEW)
        return origin_of(value->source->view->query, value->column);
    return value->source->query ? origin_of(value->source->query, value->column) : value;
}

/* As in PostgreSQL, only a table's column or a cast gives it a domain or a size. */
static system_column view_column(system_directory *self, const sql_query *query, size_t place)
{
    sql_column shown = query->columns.items[place];
    const sql_expr *origin = origin_of(query, place);
    system_column column = {.type = directory_type(self, shown.type), .modifier = -1};

    if (origin && origin->kind == SQL_COLUMN && origin->source->table)
        column = directory_column(self, origin->source->table->columns.items[origin->column]);
    else if (origin && origin->kind == SQL_CAST)
        column.modifier = type_modifier(shown.type);
    return (system_column){shown.name, column.type, .modifier = column.modifier};
}

static void add_view(system_directory *self, const sql_view *bound, char kind)
{
    const catalog_view *declared = bound->declared;
    system_object *view = directory_declare(
        self, declared->name.text,
        (system_object){0, CLASS_RELATION, kind, .comment = declared->comment,
                        .sql = declared->query.text, .query = bound->query, .view = declared});

    for (size_t i = 0; i < bound->query->columns.count; i++)
        LIST_PUSH(self->memory, view->columns, view_column(self, bound->query, i));
    LIST_EACH (remark, declared->remarks) {
        int number = directory_column_number(view, remark.column.text);

        if (number) view->columns.items[number - 1].comment = remark.comment;
    }
    directory_add_row_type(self, view);
    add_rule(self, view);
    add_indexes(self, view, &declared->indexes, &declared->unbuilt);
}

void directory_add_relations(system_directory *self)
{
    system_objects tables = {0};

    add_own_relations(self);
    LIST_EACH (table, self->model->tables) LIST_PUSH(self->memory, tables, add_table(self, table));
    LIST_EACH (view, self->bound->plain_views) add_view(self, view, 'v');
    LIST_EACH (view, self->bound->views)
        if (!view->declared->assertion) add_view(self, view, 'm');
    LIST_EACH (sequence, self->model->sequences) {
        const char *owner_name = sequence->owner_table.text;
        system_object *owner = owner_name ? relation_named(self, owner_name) : NULL;

        add_sequence(self, sequence->name.text, sequence, owner,
                     owner ? directory_column_number(owner, sequence->owner_column.text) : 0);
    }
    LIST_EACH (table, tables) add_table_parts(self, table);
    LIST_EACH (table, tables)
        LIST_EACH (key, table->table->foreign_keys) add_foreign_key(self, table, key);
}
