/*
 * A statement's tree, changed into one that compiler/define takes: one without schemas, collations
 * or types that Tenon lacks. The SQL that it keeps as text has been translated already.
 */
#include "jit/io/dump/importer.h"

#include <string.h>

typedef struct typed_column {
    const char *name;
    const char *foreign; /* the type that text stands in for, or NULL */
} typed_column;

struct folded_tree {
    importer *import;
    dump_statement *in;
    dump_object *created;
    const PgQuery__RangeVar *index; /* whose name is its table's affair */
    LIST(typed_column) columns;
    dump_objects sequences; /* that identities name */
    const char *changed_column;
};

/* The tree is the importer's own, and only protobuf's types call it constant. */
static void *writable(const void *constant)
{
    return (void *)(uintptr_t)constant;
}

static void set_name(parse_node **parts, size_t *count, const char *name)
{
    parts[0]->string->sval = writable(name);
    *count = 1;
}

static void fold_name(const folded_tree *self, parse_node **parts, size_t *count, bool is_type)
{
    set_name(parts, count, import_fold(self->import, import_name_of(parts, *count, is_type)));
}

static void fold_range(const folded_tree *self, PgQuery__RangeVar *range)
{
    if (range != self->index)
        range->relname = writable(import_fold(self->import, import_name_of_range(range)));
    range->catalogname = range->schemaname = "";
    range->relpersistence = "p";
}

static void fold_column(folded_tree *self, const char *column, PgQuery__TypeName *named,
                        PgQuery__CollateClause **collation)
{
    importer *import = self->import;
    typed_column typed = {.name = column};
    const char *name;

    if (*collation) {
        const char *order = edit_last_name((*collation)->collname, (*collation)->n_collname);

        if (!is_word_in(order, " C POSIX default ucs_basic "))
            import_remark(import, import_line_at(self->in, (size_t)(*collation)->location),
                          "the collation of column \"%s\" is left out: text compares by bytes",
                          column);
        *collation = NULL;
    }
    if (!named) return;
    if (import_is_foreign(import, named, &name)) {
        typed.foreign =
            arena_format(import->memory, "%s%s", edit_last_name(named->names, named->n_names),
                         named->n_array_bounds ? "[]" : "");
        named->n_array_bounds = named->n_typmods = 0;
        name = "text";
    }
    if (name) set_name(named->names, &named->n_names, name);
    LIST_PUSH(import->scratch, self->columns, typed);
}

/* A relation's name, and then that of a part of it. */
static void fold_path(const folded_tree *self, PgQuery__List *path)
{
    parse_node *part = path->items[--path->n_items];

    fold_name(self, path->items, &path->n_items, false);
    path->items[path->n_items++] = part;
}

static void fold_option(folded_tree *self, const PgQuery__DefElem *option)
{
    if (!option->arg || !NODE_IS(option->arg, LIST)) return;
    PgQuery__List *path = option->arg->list;

    if (!strcmp(option->defname, "sequence_name")) {
        dump_object *sequence = import_propose(
            self->import, import_name_of(path->items, path->n_items, false), self->in->line);

        LIST_PUSH(self->import->scratch, self->sequences, sequence);
        set_name(path->items, &path->n_items, sequence->name);
    } else if (!strcmp(option->defname, "owned_by") && path->n_items > 1) {
        fold_path(self, path);
    }
}

static void fold_routine_name(const folded_tree *self, parse_node **parts, size_t *count)
{
    dump_name name = import_name_of(parts, *count, false);
    const char *folded = import_find_routine(self->import, name);

    if (folded) set_name(parts, count, folded);
}

/* It may be a table's row, or a column's type. One that Tenon lacks is left to be refused. */
static void fold_signature_type(const folded_tree *self, PgQuery__TypeName *named)
{
    size_t count = named->n_names - (named->pct_type ? 1 : 0);
    parse_node *last = named->names[named->n_names - 1];
    const dump_object *relation =
        import_find(self->import, import_name_of(named->names, count, false));
    const char *name = NULL;

    if ((named->pct_type || import_is_foreign(self->import, named, &name)) && relation)
        name = relation->name;
    if (!name) return;
    set_name(named->names, &named->n_names, name);
    if (named->pct_type) named->names[named->n_names++] = last;
}

static void fold_signature(const folded_tree *self, PgQuery__ObjectWithArgs *routine)
{
    fold_routine_name(self, routine->objname, &routine->n_objname);
    for (size_t i = 0; i < routine->n_objargs; i++)
        if (NODE_IS(routine->objargs[i], TYPE_NAME))
            fold_signature_type(self, routine->objargs[i]->type_name);
}

static void fold_node(void *context, const ProtobufCMessage *message)
{
    folded_tree *self = context;

    if (MESSAGE_IS(message, range_var)) fold_range(self, writable(message));
    if (MESSAGE_IS(message, create_stmt))
        ((PgQuery__CreateStmt *)writable(message))->oncommit =
            PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_NOOP;
    if (MESSAGE_IS(message, object_with_args)) fold_signature(self, writable(message));
    if (MESSAGE_IS(message, def_elem)) fold_option(self, writable(message));
    if (MESSAGE_IS(message, index_elem)) ((PgQuery__IndexElem *)writable(message))->n_collation = 0;
    if (MESSAGE_IS(message, alter_table_cmd))
        self->changed_column = ((const PgQuery__AlterTableCmd *)message)->name;
    if (!MESSAGE_IS(message, column_def)) return;
    PgQuery__ColumnDef *column = writable(message);

    fold_column(self, *column->colname ? column->colname : self->changed_column, column->type_name,
                &column->coll_clause);
}

static void fold_drop(const folded_tree *self, const PgQuery__DropStmt *drop)
{
    for (size_t i = 0; i < drop->n_objects; i++) {
        parse_node *object = drop->objects[i];

        if (NODE_IS(object, OBJECT_WITH_ARGS)) continue;
        if (drop->remove_type == OF_KIND(TRIGGER))
            fold_path(self, object->list);
        else if (NODE_IS(object, TYPE_NAME))
            fold_name(self, object->type_name->names, &object->type_name->n_names, true);
        else if (drop->remove_type == OF_KIND(INDEX))
            set_name(object->list->items, &object->list->n_items,
                     edit_last_name(object->list->items, object->list->n_items));
        else
            fold_name(self, object->list->items, &object->list->n_items, false);
    }
}

static void fold_rename(folded_tree *self, PgQuery__RenameStmt *rename)
{
    if (rename->object && NODE_IS(rename->object, OBJECT_WITH_ARGS)) {
        const PgQuery__ObjectWithArgs *old = rename->object->object_with_args;
        dump_name name = import_name_of(old->objname, old->n_objname, false);

        name.name = rename->newname;
        rename->newname = writable(import_name_routine(self->import, name, self->in->line));
    } else if (rename->object) {
        fold_name(self, rename->object->list->items, &rename->object->list->n_items, true);
    }
    if (rename->rename_type == OF_KIND(INDEX)) self->index = rename->relation;
    if (self->created) rename->newname = writable(self->created->name);
}

static void fold_routine(const folded_tree *self, PgQuery__CreateFunctionStmt *routine)
{
    dump_name name = import_name_of(routine->funcname, routine->n_funcname, false);

    set_name(routine->funcname, &routine->n_funcname,
             import_name_routine(self->import, name, self->in->line));
    for (size_t i = 0; i < routine->n_parameters; i++)
        fold_signature_type(self, routine->parameters[i]->function_parameter->arg_type);
    if (routine->return_type) fold_signature_type(self, routine->return_type);
}

static void remark_on_barrier(const folded_tree *self, const PgQuery__ViewStmt *view)
{
    for (size_t i = 0; i < view->n_options; i++)
        if (strcmp(view->options[i]->def_elem->defname, "security_barrier") == 0)
            import_remark(self->import, self->in->line, "view \"%s\" is no security barrier",
                          view->view->relname);
}

static void fold_statement(folded_tree *self, const parse_node *root)
{
    PgQuery__CreateDomainStmt *domain = root->create_domain_stmt;

    switch (root->node_case) {
    case PG_QUERY__NODE__NODE_DROP_STMT: fold_drop(self, root->drop_stmt); break;
    case PG_QUERY__NODE__NODE_RENAME_STMT: fold_rename(self, root->rename_stmt); break;
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT:
        if (root->alter_table_stmt->objtype == OF_KIND(INDEX))
            self->index = root->alter_table_stmt->relation;
        break;
    case PG_QUERY__NODE__NODE_CREATE_FUNCTION_STMT:
        fold_routine(self, root->create_function_stmt);
        break;
    case PG_QUERY__NODE__NODE_CREATE_TRIG_STMT:
        fold_routine_name(self, root->create_trig_stmt->funcname,
                          &root->create_trig_stmt->n_funcname);
        break;
    case PG_QUERY__NODE__NODE_COMMENT_STMT:
        if (root->comment_stmt->objtype == OF_KIND(TRIGGER))
            fold_path(self, root->comment_stmt->object->list);
        break;
    case PG_QUERY__NODE__NODE_VIEW_STMT: remark_on_barrier(self, root->view_stmt); break;
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT:
        set_name(root->create_enum_stmt->type_name, &root->create_enum_stmt->n_type_name,
                 self->created->name);
        break;
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT:
        fold_name(self, root->alter_enum_stmt->type_name, &root->alter_enum_stmt->n_type_name,
                  true);
        break;
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
        set_name(domain->domainname, &domain->n_domainname, self->created->name);
        fold_column(self, "value", domain->type_name, &domain->coll_clause);
        break;
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT:
        fold_name(self, root->alter_domain_stmt->type_name, &root->alter_domain_stmt->n_type_name,
                  true);
        break;
    default: break;
    }
}

folded_tree *import_fold_tree(dump_statement *in, parse_node *root, dump_object *created)
{
    importer *import = in->import;
    folded_tree *self = ARENA_MAKE(import->scratch, folded_tree, import, in, .created = created);

    fold_statement(self, root);
    if (!NODE_IS(root, RENAME_STMT) && created && !created->original.is_type)
        import->pending = created;
    parse_walk(&root->base, fold_node, self);
    import->pending = NULL;
    return self;
}

void import_finish_folding(const folded_tree *folded, const catalog_columns *columns)
{
    LIST_EACH (sequence, folded->sequences) {
        const catalog_column *column =
            define_find_relation(folded->import->model, sequence->name).column;

        if (!column || sequence->serial != SIZE_MAX) continue;
        import_register(folded->import, sequence);
        import_column(folded->import, column)->has_sequence = true;
    }
    LIST_EACH (typed, folded->columns) {
        const catalog_column *column = DEFINE_FIND(*columns, typed.name);

        if (!column) continue;
        import_column(folded->import, column)->is_foreign = typed.foreign != NULL;
        import_column(folded->import, column)->spelling = typed.foreign;
    }
}
