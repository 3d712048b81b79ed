/* The tables that describe relations and their parts. */
#include "jit/system/rows.h"

#include "catalog/model/trigger.h"

#include <string.h>

static bool has_index(const system_object *relation)
{
    LIST_EACH (part, relation->parts)
        if (part->kind == 'i') return true;
    return false;
}

static uint32_t method_of(const system_object *relation)
{
    if (relation->kind == 'i') return system_method_oid(relation->index->method);
    return relation->kind == 'r' || relation->kind == 'm' ? OID_HEAP : 0;
}

static tenon_value options_of(const system_rows *rows, const system_object *relation)
{
    if (!relation->view) return SYSTEM_NULL;
    string_list options = catalog_view_options(rows->memory, relation->view);
    buffer array = {.memory = rows->memory};

    LIST_EACH (option, options) buffer_printf(&array, "%s%s", option_at ? "," : "{", option);
    buffer_printf(&array, "}");
    return options.count ? system_text(buffer_string(&array)) : SYSTEM_NULL;
}

void system_list_class(system_rows *rows, const system_object *relation)
{
    const catalog_table *table = relation->table;
    bool is_temporary = strcmp(relation->schema->name, CATALOG_TEMPORARY) == 0;

    /* PostgreSQL checks foreign keys by triggers, and psql looks for keys only where it sees those.
     */
    ADD_ROW(rows, system_oid(relation), system_text(relation->name), system_oid(relation->schema),
            system_oid(relation->row_type), system_number(system_owner_of(rows->call, relation)),
            system_number(method_of(relation)), system_number(has_index(relation)),
            system_letter(is_temporary ? 't' : 'p'), system_letter(relation->kind),
            system_number((int64_t)relation->columns.count),
            system_number(table ? (int64_t)table->checks.count : 0),
            system_number(relation->has_triggers), system_number(!table || !table->is_unpopulated),
            system_acl_of(rows, relation, NULL), options_of(rows, relation));
}

void system_list_attributes(system_rows *rows, const system_object *relation)
{
    static const catalog_column plain;

    LIST_EACH (column, relation->columns) {
        const system_traits *traits = &column.type->traits;
        const catalog_column *declared = column.declared ? column.declared : &plain;
        bool is_identity = declared->identity && !declared->rowversion;

        ADD_ROW(rows, system_oid(relation), system_text(column.name), system_oid(column.type),
                system_number(traits->length), system_number((int64_t)column_at + 1),
                system_number(column.declared && column.type->parent),
                system_number(column.modifier), system_letter(traits->alignment),
                system_letter(traits->storage),
                system_number((declared->not_null && !declared->inherits_not_null) ||
                              relation->kind == 'S'),
                system_number(directory_listed_default(column) != NULL),
                system_letter(!is_identity       ? 0
                              : declared->always ? 'a'
                                                 : 'd'),
                system_letter(declared->generated.text ? 's' : 0), system_number(traits->collation),
                system_acl_of(rows, relation, column.name));
    }
}

void system_list_default(system_rows *rows, const system_object *value)
{
    const system_object *type = value->parent->columns.items[value->number - 1].type;

    ADD_ROW(rows, system_oid(value), system_oid(value->parent), system_number(value->number),
            system_text(system_make_tree(rows->memory, type, value->sql)));
}

void system_list_sequence(system_rows *rows, const system_object *relation)
{
    const catalog_sequence *sequence = relation->sequence;

    if (relation->kind == 'S')
        ADD_ROW(rows, system_oid(relation), system_number(type_describe(sequence->kind)->oid),
                system_number(sequence->start.value), system_number(sequence->increment.value),
                system_number(sequence->max.value), system_number(sequence->min.value),
                system_number(sequence->cycle));
}

void system_list_rule(system_rows *rows, const system_object *rule)
{
    ADD_ROW(rows, system_oid(rule), system_oid(rule->parent), system_text(rule->sql));
}

/* ---- Indexes ---- */

static void add_column_numbers(system_numbers *list, const system_object *relation,
                               const catalog_key_parts *parts)
{
    LIST_EACH (part, *parts)
        system_add_number(
            list, part.expression.text ? 0 : directory_column_number(relation, part.name.text));
}

static const char *expressions_of(arena *memory, const catalog_key_parts *parts)
{
    buffer all = {.memory = memory};

    LIST_EACH (part, *parts)
        if (part.expression.text)
            buffer_printf(&all, "%s%s", all.size ? "\n, " : "", part.expression.text);
    return all.size ? buffer_string(&all) : NULL;
}

void system_list_index(system_rows *rows, const system_object *relation)
{
    enum { DESCENDING = 1, NULLS_FIRST = 2 };
    const catalog_index *index = relation->index;
    system_numbers columns = {{.memory = rows->memory}, true}, collations = columns,
                   classes = columns, options = columns;

    if (relation->kind != 'i') return;
    add_column_numbers(&columns, relation->parent, &index->parts);
    add_column_numbers(&columns, relation->parent, &index->included);
    LIST_EACH (part, index->parts) {
        bool has_nulls_first =
            catalog_unusual_nulls(index, part_at) ? !part.descending : part.descending;

        system_add_number(&collations, relation->columns.items[part_at].type->traits.collation);
        system_add_number(
            &classes, system_oid(directory_operator_class(rows->call->directory, relation, part_at))
                          .as.integer);
        system_add_number(&options,
                          (part.descending ? DESCENDING : 0) | (has_nulls_first ? NULLS_FIRST : 0));
    }
    ADD_ROW(rows, system_oid(relation), system_oid(relation->parent),
            system_number((int64_t)relation->columns.count),
            system_number((int64_t)index->parts.count), system_number(index->kind != INDEX_PLAIN),
            system_number(index->kind == INDEX_UNIQUE && index->nulls_not_distinct),
            system_number(index->kind == INDEX_PRIMARY), system_number(!index->timing.deferrable),
            system_numbers_value(&columns), system_numbers_value(&collations),
            system_numbers_value(&classes), system_numbers_value(&options),
            system_text(system_make_tree(rows->memory, NULL,
                                         expressions_of(rows->call->memory, &index->parts))),
            system_text(system_make_tree(rows->memory, NULL, index->where.text)));
}

/* ---- Constraints ---- */

typedef struct column_finder {
    const system_call *call;
    const system_object *table;
    size_list numbers;
} column_finder;

static void find_column(void *context, const ProtobufCMessage *message)
{
    column_finder *self = context;

    if (!MESSAGE_IS(message, column_ref)) return;
    size_t number = (size_t)system_column_named(self->table, (const PgQuery__ColumnRef *)message);

    if (number && !LIST_HAS(self->numbers, number))
        LIST_PUSH(self->call->memory, self->numbers, number);
}

static void add_checked_columns(const system_call *call, system_numbers *list,
                                const system_object *check)
{
    const parse_node *root = edit_begin(call->memory, check->sql, PARSE_EXPRESSION).tree.root;
    column_finder finder = {call, .table = check->parent};

    if (root) parse_walk(&root->base, find_column, &finder);
    LIST_EACH (number, finder.numbers) system_add_number(list, (int64_t)number);
}

static tenon_value action_letter(const catalog_foreign_key *key, bool is_update)
{
    static const char letters[] = {[ACTION_NO_ACTION] = 'a',
                                   [ACTION_RESTRICT] = 'r',
                                   [ACTION_CASCADE] = 'c',
                                   [ACTION_SET_NULL] = 'n',
                                   [ACTION_SET_DEFAULT] = 'd'};

    return system_letter(key ? letters[is_update ? key->on_update : key->on_delete] : ' ');
}

void system_list_constraint(system_rows *rows, const system_object *constraint)
{
    const catalog_foreign_key *key = constraint->kind == 'f' ? constraint->key : NULL;
    const system_object *table =
        constraint->parent->class == CLASS_RELATION ? constraint->parent : NULL;
    const system_object *referenced = key ? constraint->enforcer->parent : NULL;
    system_numbers own = {.text.memory = rows->memory}, other = own, cleared = own;
    bool is_check = constraint->kind == 'c', is_trigger = constraint->kind == 't';
    catalog_timing timing = key          ? key->timing
                            : is_trigger ? constraint->trigger->timing
                            : is_check   ? (catalog_timing){0}
                                         : constraint->index->timing;

    if (key) {
        add_column_numbers(&own, table, &key->parts);
        add_column_numbers(&other, referenced, &key->parent_parts);
        add_column_numbers(&cleared, table, &key->on_delete_parts);
    } else if (!is_check && !is_trigger) {
        add_column_numbers(&own, table, &constraint->index->parts);
    } else if (table && is_check) {
        add_checked_columns(rows->call, &own, constraint);
    }
    ADD_ROW(rows, system_oid(constraint), system_text(constraint->name),
            system_oid(constraint->schema), system_letter(constraint->kind),
            system_number(timing.deferrable), system_number(timing.deferred),
            system_number(key ? !key->not_valid : !is_check || !constraint->check->not_valid),
            system_oid(table), system_oid(table ? NULL : constraint->parent),
            system_oid(constraint->enforcer), system_oid(referenced), action_letter(key, true),
            action_letter(key, false),
            system_letter(!key              ? ' '
                          : key->match_full ? 'f'
                                            : 's'),
            system_numbers_value(&own), system_numbers_value(&other),
            system_numbers_value(&cleared),
            system_text(system_make_tree(rows->memory, NULL, constraint->sql)));
}
