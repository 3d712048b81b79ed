/*
 * pg_depend, from which pg_dump orders its statements and clients find a column's sequence. A view
 * or an expression depends on whole relations here, where PostgreSQL names each column that it
 * reads.
 */
#include "jit/system/rows.h"

#include "compiler/functions/tree.h"

typedef struct dependent {
    system_rows *rows;
    const system_object *object;
    int column;
} dependent;

static void add_row(dependent self, system_class class, uint32_t oid, int column, char kind)
{
    ADD_ROW(self.rows, system_number(self.object->class), system_oid(self.object),
            system_number(self.column), system_number(class), system_number(oid),
            system_number(column), system_letter(kind));
}

/* Nothing depends on what always exists. */
static void depend(dependent self, const system_object *on, int column, char kind)
{
    if (on && on->schema != self.rows->call->directory->system_schema)
        add_row(self, on->class, on->oid, column, kind);
}

static void depend_on_parts(dependent self, const system_object *relation,
                            const catalog_key_parts *parts, char kind)
{
    LIST_EACH (part, *parts)
        depend(self, relation, directory_column_number(relation, part.name.text), kind);
}

static void depend_on_mentions(dependent self, const char *sql, parse_goal goal)
{
    system_mentions mentions = system_mentioned_in(self.rows->call, sql, goal);

    LIST_EACH (mentioned, mentions) depend(self, mentioned, 0, 'n');
}

/* A query that groups by a table's primary key may show its other columns, which then are keys too.
 */
static void depend_on_grouped_key(dependent self, const sql_query *query, const sql_source *source)
{
    const catalog_index *key = source->table ? catalog_primary_key(source->table) : NULL;
    size_t inside = 0, outside = 0;

    if (!key) return;
    LIST_EACH (value, query->keys)
        if (tree_is_column(value, source))
            ++*(catalog_has_part(&key->parts,
                                 source->table->columns.items[value->column]->name.text)
                    ? &inside
                    : &outside);
    if (inside < key->parts.count || !outside) return;
    const system_object *table =
        directory_named(self.rows->call->directory, CLASS_RELATION, source->table->name.text);

    LIST_EACH (part, table->parts)
        if (part->kind == 'p') depend(self, part, 0, 'n');
}

static void depend_on_grouping(dependent self, const sql_query *query, const sql_sources *sources)
{
    if (!query) return;
    depend_on_grouping(self, query->left, sources);
    depend_on_grouping(self, query->right, sources);
    if (query->keys.count > 1)
        LIST_EACH (source, *sources) depend_on_grouped_key(self, query, source);
}

static void list_rule(dependent self)
{
    const sql_query *query = self.object->parent->query;

    depend(self, self.object->parent, 0, 'i');
    depend_on_mentions(self, self.object->sql, PARSE_STATEMENT);
    if (!query) return;
    tree_parts parts = tree_parts_of(self.rows->call->memory, query);

    depend_on_grouping(self, query, &parts.sources);
    LIST_EACH (source, parts.sources) depend_on_grouping(self, source->query, &parts.sources);
    LIST_EACH (expr, parts.exprs) depend_on_grouping(self, expr->query, &parts.sources);
}

static void list_relation(dependent self)
{
    const system_object *relation = self.object, *parent = relation->parent;

    if (relation->kind == 'i') {
        if (relation->constraint)
            depend(self, relation->constraint, 0, 'i');
        else
            depend_on_parts(self, parent, &relation->index->parts, 'a');
        return;
    }
    depend(self, relation->schema, 0, 'n');
    if (parent)
        depend(self, parent, relation->number, relation->sequence->owner_table.text ? 'a' : 'i');
    LIST_EACH (column, relation->columns) {
        self.column = (int)column_at + 1;
        depend(self, column.type, 0, 'n');
    }
}

static void list_type(dependent self)
{
    const system_object *type = self.object;

    if (type->oid < FIRST_DECLARED_OID)
        depend(self, directory_find(self.rows->call->directory, CLASS_EXTENSION, NULL, "citext"), 0,
               'e');
    depend(self, type->parent ? type->parent : type->schema, 0, type->parent ? 'i' : 'n');
    depend(self, type->base, 0, 'n');
    depend_on_mentions(self, type->sql, PARSE_EXPRESSION);
}

static void list_constraint(dependent self)
{
    const system_object *constraint = self.object;

    if (constraint->kind == 'c') {
        depend(self, constraint->parent, 0, 'a');
        depend_on_mentions(self, constraint->sql, PARSE_EXPRESSION);
    } else if (constraint->kind == 'f') {
        depend_on_parts(self, constraint->parent, &constraint->key->parts, 'a');
        depend_on_parts(self, constraint->enforcer->parent, &constraint->key->parent_parts, 'n');
        depend(self, constraint->enforcer, 0, 'n');
    } else if (constraint->kind != 't') {
        depend_on_parts(self, constraint->parent, &constraint->index->parts, 'a');
    }
}

/* SQL cannot declare the others, and pg_dump leaves out what is internal. */
static void list_routine(dependent self)
{
    const catalog_routine *declared = self.object->routine;

    if (!declared) {
        add_row(self, CLASS_LANGUAGE, system_language_of(self.object), 0, 'i');
        return;
    }
    depend(self, self.object->schema, 0, 'n');
    depend(self, self.object->row_type, 0, 'n');
    LIST_EACH (parameter, declared->parameters) {
        depend(self, directory_signature_type(self.rows->call->directory, parameter.type), 0, 'n');
        depend_on_mentions(self, parameter.default_value.text, PARSE_EXPRESSION);
    }
    LIST_EACH (statement, declared->statements)
        depend_on_mentions(self, statement.text, PARSE_STATEMENT);
}

void system_list_dependencies(system_rows *rows, const system_object *object)
{
    dependent self = {rows, object, 0};

    if (!object->schema || object->schema->oid == OID_PG_CATALOG ||
        object->schema->oid == OID_INFORMATION_SCHEMA)
        return;
    switch (object->class) {
    case CLASS_RELATION: list_relation(self); break;
    case CLASS_TYPE: list_type(self); break;
    case CLASS_CONSTRAINT: list_constraint(self); break;
    case CLASS_DEFAULT:
        depend(self, object->parent, object->number, 'a');
        depend_on_mentions(self, object->sql, PARSE_EXPRESSION);
        break;
    case CLASS_TRIGGER:
        depend(self, object->parent, 0, 'a');
        depend(self, object->row_type, 0, 'n');
        break;
    case CLASS_RULE: list_rule(self); break;
    case CLASS_ROUTINE: list_routine(self); break;
    default: break;
    }
}
