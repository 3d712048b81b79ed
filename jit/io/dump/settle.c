/* The choices that need the whole dump: what text stands in for, and what partitions add. */
#include "jit/io/dump/importer.h"

#include "catalog/model/trigger.h"
#include <string.h>

/* ---- SQL that would compile, but mean something else ---- */

typedef struct meaning_check {
    importer *import;
    dump_object *owner;
    const char *cause;
} meaning_check;

static const char *foreign_name(const meaning_check *self, const parse_node *node)
{
    if (!node || !NODE_IS(node, COLUMN_REF)) return NULL;
    const char *name = edit_last_name(node->column_ref->fields, node->column_ref->n_fields);

    return has_string(&self->owner->foreign, name) ? name : NULL;
}

static void check_operands(meaning_check *self, parse_node *const *operands, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (foreign_name(self, operands[i]))
            self->cause =
                arena_format(self->import->scratch, "it computes with \"%s\", which is now text",
                             foreign_name(self, operands[i]));
}

static void check_computing(void *context, const ProtobufCMessage *message)
{
    if (MESSAGE_IS(message, a__expr)) {
        const PgQuery__AExpr *operation = (const PgQuery__AExpr *)message;

        check_operands(context, (parse_node *[]){operation->lexpr, operation->rexpr}, 2);
    } else if (MESSAGE_IS(message, func_call)) {
        const PgQuery__FuncCall *call = (const PgQuery__FuncCall *)message;

        if (strcmp(edit_last_name(call->funcname, call->n_funcname), "count") != 0)
            check_operands(context, call->args, call->n_args);
    } else if (MESSAGE_IS(message, min_max_expr)) {
        const PgQuery__MinMaxExpr *extreme = (const PgQuery__MinMaxExpr *)message;

        check_operands(context, extreme->args, extreme->n_args);
    }
}

static void check_reading(void *context, const ProtobufCMessage *message)
{
    meaning_check *self = context;
    importer *import = self->import;

    if (!MESSAGE_IS(message, range_var)) return;
    const PgQuery__RangeVar *range = (const PgQuery__RangeVar *)message;
    dump_object *read = import_named(import, range->relname, false);

    if (!read || read == self->owner) return;
    LIST_EACH (name, read->foreign)
        if (!has_string(&self->owner->foreign, name))
            LIST_PUSH(import->memory, self->owner->foreign, name);
    dump_objects family = import_family(import, read);
    bool is_parent = family.count > 1 && !family.items[1]->whole && range->inh;

    if (read->whole || is_parent)
        self->cause = arena_format(import->scratch, "it reads \"%s\", which %s",
                                   import_show_name(import->scratch, read->original),
                                   read->whole ? "is a partition" : "other tables inherit from");
}

/* Such a column stays what it is under another name. */
static void follow_alias(void *context, const ProtobufCMessage *message)
{
    meaning_check *self = context;
    const PgQuery__ResTarget *output = (const PgQuery__ResTarget *)message;
    arena *memory = self->import->memory;

    if (MESSAGE_IS(message, res_target) && *output->name && foreign_name(self, output->val))
        LIST_PUSH(memory, self->owner->foreign, arena_format(memory, "%s", output->name));
}

static void check_meaning(importer *self, dump_object *owner, dump_part *part, const char *text)
{
    bool is_view = part->kind == PART_PLAIN_VIEW || part->kind == PART_STORED_VIEW;
    meaning_check check = {self, .owner = owner};

    if (!text || (!is_view && !owner->foreign.count)) return;
    const parse_node *root =
        edit_begin(self->scratch, text, is_view ? PARSE_STATEMENT : PARSE_EXPRESSION).tree.root;

    if (!root) return;
    parse_walk(&root->base, check_reading, &check);
    parse_walk(&root->base, follow_alias, &check);
    parse_walk(&root->base, check_computing, &check);
    if (check.cause) import_leave_out(self, part, check.cause);
}

/* ---- Tables ---- */

static void admit_nulls(importer *self, const dump_object *table, catalog_column *column)
{
    if (column->not_null || column->identity)
        import_remark(self, import_line_of(column->name.at),
                      "column \"%s\" of %s has nulls, so it may be null and has no identity",
                      column->name.text, import_object_part(self, table)->what);
    column->not_null = column->identity = column->always = false;
    for (const catalog_column *at = column; import_base(self, at); at = import_base(self, at)) {
        catalog_domain *domain = DEFINE_FIND(self->model->domains, at->type_name.text);

        if (domain->value->not_null)
            import_remark(self, import_line_of(domain->name.at),
                          "domain \"%s\" may be null, since column \"%s\" has nulls",
                          domain->name.text, column->name.text);
        domain->value->not_null = false;
    }
    LIST_EACH (index, table->table->indexes)
        if (index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text))
            import_leave_out(self, import_index_part(self, table, index),
                             "some rows have a null in it");
}

static void settle_column(importer *self, dump_object *owner, catalog_column *column)
{
    for (const catalog_column *at = column; at; at = import_base(self, at)) {
        const dump_column *about = import_column(self, at);

        if (about->is_foreign) LIST_PUSH(self->memory, owner->foreign, column->name.text);
        if (about->spelling && owner->table)
            import_remark(self, import_line_of(column->name.at),
                          "column \"%s\" of %s has the %stype %s, and is kept and compared as text",
                          column->name.text, import_object_part(self, owner)->what,
                          strchr(about->spelling, '[') ? "array " : "", about->spelling);
    }
    if (import_column(self, column)->has_null) admit_nulls(self, owner, column);
}

static void settle_table(importer *self, dump_object *owner)
{
    const catalog_table *table = owner->table;

    if (!table->columns.count)
        import_leave_out(self, import_object_part(self, owner), "a CSV file needs a column");
    LIST_EACH (column, table->columns) settle_column(self, owner, column);
    import_make_identities(self, owner);
    LIST_EACH (column, table->columns)
        if (column->generated.text)
            check_meaning(self, owner, import_generated_part(self, owner, column),
                          column->generated.text);
    LIST_EACH (check, table->checks)
        check_meaning(self, owner, import_item_part(self, owner, "check", &check->name),
                      check->condition.text);
    LIST_EACH (index, table->indexes) {
        dump_part *part = import_index_part(self, owner, index);

        check_meaning(self, owner, part, index->where.text);
        LIST_EACH (key, index->parts) check_meaning(self, owner, part, key.expression.text);
    }
    LIST_EACH (child, owner->children)
        if (!child->whole && import_exists(self, child))
            import_remark(
                self, child->line,
                "%s no longer inherits: it has the columns of %s, which does not show its rows",
                import_object_part(self, child)->what, import_object_part(self, owner)->what);
}

/* ---- Partitions ---- */

static void fold_partition(importer *self, dump_object *partition)
{
    static const char cause[] = "it is on one partition only";
    const dump_object *root = import_root(partition);
    const catalog_table *whole = root->table, *table = partition->table;

    import_remark(self, partition->line, "%s is a partition: its rows go into %s",
                  import_object_part(self, partition)->what, import_object_part(self, root)->what);
    import_object_part(self, partition)->left_out = true;
    LIST_EACH (trigger, table->triggers)
        import_leave_out(self, import_item_part(self, partition, "trigger", &trigger->name), cause);
    LIST_EACH (index, table->indexes) {
        bool is_shared = false;

        LIST_EACH (other, whole->indexes)
            is_shared |=
                index->kind == other->kind && catalog_same_parts(&index->parts, &other->parts);
        if (!is_shared) import_leave_out(self, import_index_part(self, partition, index), cause);
    }
    LIST_EACH (check, table->checks)
        if (!DEFINE_FIND(whole->checks, check->name.text))
            import_leave_out(self, import_item_part(self, partition, "check", &check->name), cause);
    LIST_EACH (key, table->foreign_keys) {
        bool is_shared = false;

        LIST_EACH (other, whole->foreign_keys)
            is_shared |= catalog_same_parts(&key->parts, &other->parts);
        if (!is_shared)
            import_leave_out(self, import_item_part(self, partition, "foreign key", &key->name),
                             cause);
    }
}

/* ---- The whole ---- */

static void settle_domain(importer *self, dump_object *owner, const catalog_domain *domain)
{
    settle_column(self, owner, domain->value);
    LIST_EACH (check, domain->checks)
        check_meaning(self, owner, import_item_part(self, owner, "check", &check->name),
                      check->condition.text);
}

static void settle_object(importer *self, dump_object *object)
{
    dump_part *part = import_object_part(self, object);
    bool is_type = object->original.is_type;
    const catalog_domain *domain = is_type ? DEFINE_FIND(self->model->domains, object->name) : NULL;
    define_relation found =
        is_type ? (define_relation){0} : define_find_relation(self->model, object->name);

    if (import_is_temporary(object)) {
        if (!found.column)
            import_remark(self, object->line, "%s is left out: it is temporary", part->what);
        part->left_out = true;
        return;
    }
    if (object->whole) {
        fold_partition(self, object);
        return;
    }
    if (strcmp(object->name, object->original.name) != 0 && !found.column)
        import_remark(self, object->line, "%s is named \"%s\"", part->what, object->name);
    if (object->table) settle_table(self, object);
    if (found.view) check_meaning(self, object, part, found.view->query.text);
    if (domain) settle_domain(self, object, domain);
}

static void list_privileges(importer *self)
{
    buffer lines = {.memory = self->scratch};

    LIST_EACH (line, self->privilege_lines)
        buffer_printf(&lines, "%s%zu", line_at ? ", " : "", line);
    if (lines.size)
        import_remark(self, self->privilege_lines.items[0],
                      "owners and privileges are left out (line%s %s)",
                      self->privilege_lines.count > 1 ? "s" : "", buffer_string(&lines));
}

void import_settle(importer *self)
{
    LIST_EACH (object, self->objects)
        if (import_exists(self, object)) LIST_PUSH(self->memory, self->remaining, object);
    LIST_EACH (object, self->remaining)
        if (object->table) settle_object(self, object);
    LIST_EACH (object, self->remaining)
        if (!object->table) settle_object(self, object);
    import_settle_routines(self);
    list_privileges(self);
}
