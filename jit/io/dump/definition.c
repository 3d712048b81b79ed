/*
 * A statement of DDL takes these steps:
 * 1. What it creates gets a name in the catalog.
 * 2. Its text is translated and parsed again, in the catalog's arena, and that tree is folded.
 * 3. What the importer does by itself, or cannot do to rows that it has written, is taken out.
 * 4. compiler/define applies the rest, and again to each table that inherits the change.
 */
#include "jit/io/dump/importer.h"

#include "catalog/model/naming.h"
#include "catalog/model/sequence.h"

#include <string.h>

typedef struct dump_source {
    source_file file; /* first: the catalog's positions point to it */
    size_t line;
} dump_source;

typedef struct definition {
    dump_statement *in;
    importer *import;
    sql_text sql;
    parse_node *root;
    dump_object *created; /* or what a rename makes of `target` */
    dump_object *target;  /* that it changes, if that is known */
    bool is_new; /* nothing has the name that it creates, so `if not exists` does not apply */
} definition;

/* ---- Running ---- */

size_t import_line_of(position at)
{
    size_t line, column;

    position_locate(at, &line, &column);
    return ((const dump_source *)at.file)->line + line - 1;
}

static parse_node *parse_for_good(importer *self, const char *text, size_t line, sql_text *sql)
{
    size_t size = strlen(text);
    const dump_source *source =
        ARENA_MAKE(self->memory, dump_source,
                   {self->request->path, arena_string(self->memory, text, size), size}, line);

    *sql = (sql_text){source->file.text, size, {&source->file, 0}, .postgresql_rules = true};
    return (parse_node *)(uintptr_t)edit_begin(self->memory, sql->text, PARSE_STATEMENT).tree.root;
}

bool import_run(importer *self, const char *text, size_t line)
{
    sql_text sql;
    const parse_node *root = parse_for_good(self, text, line, &sql);

    return root && define_statement(self->model, &sql, root, DEFINE_LENIENTLY,
                                    &(diagnostics){.memory = self->memory});
}

static bool apply(const definition *self)
{
    importer *import = self->import;
    diagnostics found = {.memory = import->memory};

    if (!define_statement(import->model, &self->sql, self->root, DEFINE_LENIENTLY, &found)) {
        import_leave_statement(self->in, found.all.items[found.all.count - 1]->message);
        return false;
    }
    LIST_EACH (warning, found.all)
        import_remark(import, import_line_of(warning->at), "%s", warning->message);
    return true;
}

/* ---- What it is about ---- */

static bool is_code(PgQuery__ObjectType kind)
{
    return kind == OF_KIND(FUNCTION) || kind == OF_KIND(PROCEDURE) || kind == OF_KIND(ROUTINE) ||
           kind == OF_KIND(TRIGGER);
}

bool import_is_definition(const parse_node *root)
{
    PgQuery__ObjectType kind = OF_KIND(TABLE);

    switch (root->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT:
        return root->create_table_as_stmt->objtype == OF_KIND(MATVIEW);
    case PG_QUERY__NODE__NODE_DROP_STMT: kind = root->drop_stmt->remove_type; break;
    case PG_QUERY__NODE__NODE_RENAME_STMT: kind = root->rename_stmt->rename_type; break;
    case PG_QUERY__NODE__NODE_COMMENT_STMT: return is_code(root->comment_stmt->objtype);
    case PG_QUERY__NODE__NODE_CREATE_FUNCTION_STMT:
    case PG_QUERY__NODE__NODE_ALTER_FUNCTION_STMT:
    case PG_QUERY__NODE__NODE_CREATE_TRIG_STMT:
    case PG_QUERY__NODE__NODE_CREATE_STMT:
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT:
    case PG_QUERY__NODE__NODE_INDEX_STMT:
    case PG_QUERY__NODE__NODE_VIEW_STMT:
    case PG_QUERY__NODE__NODE_CREATE_SEQ_STMT:
    case PG_QUERY__NODE__NODE_ALTER_SEQ_STMT:
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT:
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT:
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT: break;
    default: return false;
    }
    return kind == OF_KIND(TABLE) || kind == OF_KIND(VIEW) || kind == OF_KIND(MATVIEW) ||
           kind == OF_KIND(INDEX) || kind == OF_KIND(SEQUENCE) || kind == OF_KIND(TYPE) ||
           kind == OF_KIND(DOMAIN) || kind == OF_KIND(COLUMN) || kind == OF_KIND(TABCONSTRAINT) ||
           kind == OF_KIND(DOMCONSTRAINT) || is_code(kind);
}

static dump_name created_name(const parse_node *root)
{
    switch (root->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_STMT: return import_name_of_range(root->create_stmt->relation);
    case PG_QUERY__NODE__NODE_VIEW_STMT: return import_name_of_range(root->view_stmt->view);
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT:
        return import_name_of_range(root->create_table_as_stmt->into->rel);
    case PG_QUERY__NODE__NODE_CREATE_SEQ_STMT:
        return import_name_of_range(root->create_seq_stmt->sequence);
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT:
        return import_name_of(root->create_enum_stmt->type_name,
                              root->create_enum_stmt->n_type_name, true);
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
        return import_name_of(root->create_domain_stmt->domainname,
                              root->create_domain_stmt->n_domainname, true);
    default: return (dump_name){0};
    }
}

static dump_object *find_target(importer *self, const parse_node *root)
{
    const PgQuery__RenameStmt *rename = root->rename_stmt;

    if (NODE_IS(root, ALTER_TABLE_STMT))
        return import_find_range(self, root->alter_table_stmt->relation);
    if (NODE_IS(root, ALTER_SEQ_STMT))
        return import_find_range(self, root->alter_seq_stmt->sequence);
    if (NODE_IS(root, INDEX_STMT)) return import_find_range(self, root->index_stmt->relation);
    if (!NODE_IS(root, RENAME_STMT) || is_code(rename->rename_type)) return NULL;
    return rename->relation
               ? import_find_range(self, rename->relation)
               : import_find(self, import_name_of(rename->object->list->items,
                                                  rename->object->list->n_items, true));
}

static void find_objects(definition *self, const parse_node *root)
{
    dump_name name = created_name(root);

    self->target = find_target(self->import, root);
    if (self->target && NODE_IS(root, RENAME_STMT) && !*root->rename_stmt->subname) {
        name = self->target->original;
        name.name = root->rename_stmt->newname;
    }
    if (!name.name) return;
    self->created = import_propose(self->import, name, self->in->line);
    self->is_new =
        name.is_type || !define_find_relation(self->import->model, self->created->name).kind;
}

/* ---- Before it is applied. Each gives whether anything is left to apply. ---- */

static bool has_rows(importer *self, dump_object *table)
{
    dump_objects family = import_family(self, import_root(table));

    LIST_EACH (member, family)
        if (member->rows) return true;
    return false;
}

static bool is_generated(const PgQuery__ColumnDef *column)
{
    for (size_t i = 0; i < column->n_constraints; i++)
        if (column->constraints[i]->constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED)
            return true;
    return false;
}

static bool changes_rows(const catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    if (change->subtype == CHANGE(AddColumn))
        return !is_generated(change->def->column_def) &&
               !DEFINE_FIND(table->columns, change->def->column_def->colname);
    const catalog_column *column = DEFINE_FIND(table->columns, change->name);

    if (!column) return false;
    return column->generated.text ? change->subtype == CHANGE(DropExpression)
                                  : change->subtype == CHANGE(DropColumn) ||
                                        change->subtype == CHANGE(AlterColumnType);
}

static bool attach(const definition *self, const PgQuery__PartitionCmd *command)
{
    dump_object *partition = import_named(self->import, command->name->relname, false);

    if (!partition || !partition->table || partition->whole || has_rows(self->import, partition) ||
        import_root(self->target) == partition)
        return false;
    dump_objects family = import_family(self->import, partition);

    if (LIST_HAS(family, self->target)) return false;
    partition->whole = self->target;
    LIST_PUSH(self->import->memory, self->target->children, partition);
    return true;
}

static bool sift_changes(const definition *self, PgQuery__AlterTableStmt *statement)
{
    const catalog_table *table = self->target ? self->target->table : NULL;
    size_t kept = 0, count = statement->n_cmds;
    bool is_complete = true;

    for (size_t i = 0; i < count; i++) {
        const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;
        bool attaches = change->subtype == CHANGE(AttachPartition);

        if (change->subtype == CHANGE(ChangeOwner))
            LIST_PUSH(self->import->memory, self->import->privilege_lines, self->in->line);
        else if (attaches && statement->objtype != OF_KIND(INDEX))
            is_complete &= table && attach(self, change->def->partition_cmd);
        else if (table && changes_rows(table, change) && has_rows(self->import, self->target))
            is_complete = false;
        else if (!attaches)
            statement->cmds[kept++] = statement->cmds[i];
    }
    statement->n_cmds = kept;
    if (!is_complete) import_leave_statement(self->in, count > 1 ? "at least in part" : NULL);
    return kept > 0;
}

static bool is_in_rows(importer *self, const char *type)
{
    LIST_EACH (object, self->objects) {
        if (!object->rows || !import_exists(self, object)) continue;
        LIST_EACH (column, object->table->columns)
            for (const catalog_column *at = column; at; at = import_base(self, at))
                if (at->type_name.text && !strcmp(at->type_name.text, type)) return true;
    }
    return false;
}

static bool drops_rows(importer *self, const PgQuery__DropStmt *drop)
{
    for (size_t i = 0; i < drop->n_objects; i++) {
        const parse_node *object = drop->objects[i];

        if (NODE_IS(object, TYPE_NAME) &&
            is_in_rows(self, object->type_name->names[0]->string->sval))
            return true;
        dump_object *table = drop->remove_type == OF_KIND(TABLE)
                                 ? import_named(self, object->list->items[0]->string->sval, false)
                                 : NULL;
        if (table && table->whole && has_rows(self, table)) return true;
    }
    return false;
}

static bool sift(const definition *self)
{
    const parse_node *root = self->root;
    const char *cause = NULL;

    if (NODE_IS(root, ALTER_TABLE_STMT)) return sift_changes(self, root->alter_table_stmt);
    if ((NODE_IS(root, DROP_STMT) && drops_rows(self->import, root->drop_stmt)) ||
        (NODE_IS(root, ALTER_ENUM_STMT) && *root->alter_enum_stmt->old_val &&
         is_in_rows(self->import, root->alter_enum_stmt->type_name[0]->string->sval)))
        cause = "it would change rows that have been read";
    if (NODE_IS(root, INDEX_STMT)) {
        const char *method = root->index_stmt->access_method;

        if (!is_word_in(method, " btree hash brin "))
            cause = arena_format(self->import->scratch, "Tenon has no %s indexes", method);
    }
    if (cause) import_leave_statement(self->in, cause);
    return !cause;
}

/* ---- Afterwards ---- */

/* The dump knows a serial's sequence by the name that PostgreSQL gave it. */
static void adopt_identities(importer *self, const dump_object *table, size_t line)
{
    LIST_EACH (column, table->table->columns) {
        dump_column *about = import_column(self, column);

        if (column->identity && (!about->has_sequence || !column->sequence.name.text)) {
            naming_recipe recipe = {table->original.name, column->name.text, "seq"};

            column->sequence.name.text = catalog_identity_name(self->memory, table->table, column);
            import_register(
                self, ARENA_MAKE(self->memory, dump_object,
                                 {table->original.schema, naming_spell(self->memory, recipe, 0), 0},
                                 column->sequence.name.text, .line = line));
        }
        about->has_sequence = column->identity;
    }
}

static dump_object *take_after(const definition *self, const PgQuery__RangeVar *range)
{
    dump_object *from = import_named(self->import, range->relname, false);

    LIST_EACH (column, from->table->columns) {
        const dump_column *about = import_column(self->import, column);
        dump_column *copy = import_column(
            self->import, DEFINE_FIND(self->created->table->columns, column->name.text));

        copy->is_foreign = about->is_foreign;
        copy->spelling = about->spelling;
    }
    return from;
}

static void note_uninherited(void *context, const ProtobufCMessage *message)
{
    const definition *self = context;
    const PgQuery__Constraint *constraint = (const PgQuery__Constraint *)message;
    dump_object *table = self->target ? self->target : self->created;

    if (MESSAGE_IS(message, constraint) && constraint->is_no_inherit)
        LIST_PUSH(self->import->memory, table->uninherited, constraint->conname);
}

static void drop_uninherited(catalog_table *table, const dump_object *parent)
{
    size_t kept = 0;

    LIST_EACH (check, table->checks)
        if (!has_string(&parent->uninherited, check->name.text))
            table->checks.items[kept++] = check;
    table->checks.count = kept;
}

static void finish_table(const definition *self, const PgQuery__CreateStmt *statement)
{
    importer *import = self->import;
    dump_object *table = self->created;

    table->table = DEFINE_FIND(import->model->tables, table->name);
    for (size_t i = 0; i < statement->n_table_elts; i++)
        if (NODE_IS(statement->table_elts[i], TABLE_LIKE_CLAUSE))
            take_after(self, statement->table_elts[i]->table_like_clause->relation);
    for (size_t i = 0; i < statement->n_inh_relations; i++) {
        dump_object *parent = take_after(self, statement->inh_relations[i]->range_var);

        drop_uninherited(table->table, parent);
        LIST_PUSH(import->memory, parent->children, table);
        if (statement->partbound) table->whole = parent;
    }
}

static bool is_inherited(const parse_node *command)
{
    const PgQuery__AlterTableCmd *change = command->alter_table_cmd;

    return change->subtype != CHANGE(AddIdentity) &&
           (change->subtype != CHANGE(AddConstraint) ||
            (change->def->constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_CHECK &&
             !change->def->constraint->is_no_inherit));
}

/* A child that has the change already refuses it, which is no mistake. */
static void pass_down(const definition *self, const folded_tree *folded)
{
    PgQuery__AlterTableStmt *alter =
        NODE_IS(self->root, ALTER_TABLE_STMT) ? self->root->alter_table_stmt : NULL;
    PgQuery__RangeVar *range = alter ? alter->relation : self->root->rename_stmt->relation;
    importer *import = self->import;
    size_t kept = 0;

    if (!range->inh) return;
    for (size_t i = 0; alter && i < alter->n_cmds; i++)
        if (is_inherited(alter->cmds[i])) alter->cmds[kept++] = alter->cmds[i];
    if (alter) alter->n_cmds = kept;
    dump_objects family = import_family(import, self->target);

    LIST_EACH (child, family) {
        range->relname = arena_format(import->memory, "%s", child->name);
        if (child == self->target ||
            !define_statement(import->model, &self->sql, self->root, DEFINE_LENIENTLY,
                              &(diagnostics){.memory = import->memory}))
            continue;
        import_finish_folding(folded, &child->table->columns);
        adopt_identities(import, child, self->in->line);
    }
}

static void drop_orphans(importer *self, size_t line)
{
    LIST_EACH (table, self->objects)
        if (table->whole && !import_exists(self, table->whole) && import_exists(self, table))
            import_run(self,
                       arena_format(self->scratch, "drop table %s cascade",
                                    sql_quote_if_needed(self->scratch, table->name)),
                       line);
}

static void restart_identities(const definition *self, const PgQuery__AlterTableStmt *statement)
{
    for (size_t i = 0; i < statement->n_cmds; i++) {
        const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;
        const catalog_column *column = DEFINE_FIND(self->target->table->columns, change->name);

        if (change->subtype == CHANGE(SetIdentity) && column && column->identity)
            import_restart(self->import, column->sequence.name.text, change->def->list->items,
                           change->def->list->n_items);
    }
}

static void finish_creating(const definition *self, const folded_tree *folded)
{
    importer *import = self->import;
    dump_object *created = self->created;

    import_register(import, created);
    if (NODE_IS(self->root, CREATE_STMT)) {
        finish_table(self, self->root->create_stmt);
        import_finish_folding(folded, &created->table->columns);
        adopt_identities(import, created, self->in->line);
    } else if (NODE_IS(self->root, CREATE_DOMAIN_STMT)) {
        catalog_domain *domain = DEFINE_FIND(import->model->domains, created->name);

        import_finish_folding(folded, &(catalog_columns){&domain->value, 1, 1});
    }
}

static void finish(const definition *self, const folded_tree *folded)
{
    const parse_node *root = self->root;
    importer *import = self->import;
    dump_object *target = self->target, *created = self->created;

    if (created && target) {
        import_move(import, target, created->original, created->name);
    } else if (created) {
        if (self->is_new) finish_creating(self, folded);
    } else if (NODE_IS(root, DROP_STMT)) {
        drop_orphans(import, self->in->line);
    } else if (target && NODE_IS(root, ALTER_SEQ_STMT)) {
        import_restart(import, target->name, root->alter_seq_stmt->options,
                       root->alter_seq_stmt->n_options);
    } else if (target && target->table && !NODE_IS(root, INDEX_STMT)) {
        import_finish_folding(folded, &target->table->columns);
        adopt_identities(import, target, self->in->line);
        if (NODE_IS(root, ALTER_TABLE_STMT)) restart_identities(self, root->alter_table_stmt);
        pass_down(self, folded);
    }
}

void import_define(dump_statement *in)
{
    definition self = {in, .import = in->import};
    const parse_node *written = in->text.tree.root;

    find_objects(&self, written);
    self.root =
        parse_for_good(in->import, import_translate(in->import, &in->text), in->line, &self.sql);
    if (!self.root) {
        import_leave_statement(in, "its names cannot be translated");
        return;
    }
    const folded_tree *folded = import_fold_tree(in, self.root, self.created);

    if (!sift(&self) || !apply(&self)) return;
    if (self.created || self.target) parse_walk(&self.root->base, note_uninherited, &self);
    finish(&self, folded);
    if (NODE_IS(written, ALTER_ENUM_STMT) || (self.created && self.created->original.is_type))
        import_stop_engine(in->import); /* which knows the types; no table is live here */
}
