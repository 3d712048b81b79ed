/*
 * The SQL in a catalog is resolved as if the search path were `public`. So a name that a statement
 * finds in any other schema is stored with that schema, which fixes its meaning.
 */
#include "compiler/define/routine.h"
#include "compiler/define/scope.h"

#include "compiler/functions/function.h"

typedef struct qualifier {
    definer *in;
    sql_editor editor;
    const char *path;
    const char *temporary; /* an object of that kind which the text names, or NULL */
    const char *hidden;    /* a word that only `public` has, when the path lacks that */
    bool hides_type;
} qualifier;

static bool is_relation(const catalog *model, const char *name)
{
    sql_relation folded = sql_lookup_relation(model, name);

    return folded.table || folded.view || define_find_relation(model, name).kind;
}

static bool is_type(const catalog *model, const char *name)
{
    return define_find_type(model, name) || DEFINE_FIND(model->tables, name);
}

/* The catalog name that the word must be stored as, or NULL if it may stay as it is. */
static const char *resolve(qualifier *self, const char *schema, const char *word,
                           bool (*exists)(const catalog *model, const char *name))
{
    const catalog *model = self->in->model;
    string_list candidates = sql_candidates(self->in->memory, model, self->path, schema, word);

    LIST_EACH (name, candidates) {
        if (!exists(model, name)) continue;
        if (catalog_is_temporary(name)) self->temporary = name;
        return *schema || catalog_bare_name(model, name) == name ? NULL : name;
    }
    if (!*schema && exists(model, word)) {
        self->hidden = word;
        self->hides_type = exists == is_type;
    }
    return NULL;
}

static void replace(qualifier *self, int location, const char *text)
{
    size_t token = edit_token(&self->editor, location);

    edit_replace(&self->editor, token, token + 1, text);
}

static const char *spelt(const qualifier *self, const char *name)
{
    return sql_spell_object(self->in->memory, self->in->model, name);
}

static void qualify_type(qualifier *self, const PgQuery__TypeName *named)
{
    const char *schema = edit_schema_name(named->names, named->n_names);
    const char *word = edit_last_name(named->names, named->n_names);

    if (named->location < 0 || (!*schema && sql_is_built_in_type(self->in->memory, word))) return;
    const char *name = resolve(self, schema, word, is_type);

    if (name) replace(self, named->location, spelt(self, name));
}

static bool is_routine(const catalog *model, const char *name)
{
    return DEFINE_FIND(model->routines, name) != NULL;
}

/* A name that is also built in is never missing. */
static void qualify_call(qualifier *self, const PgQuery__FuncCall *call)
{
    const char *word = edit_last_name(call->funcname, call->n_funcname), *hidden = self->hidden;
    const char *name =
        resolve(self, edit_schema_name(call->funcname, call->n_funcname), word, is_routine);

    self->hidden = hidden;
    if (name && !sql_is_built_in(word)) replace(self, call->location, spelt(self, name));
}

static void qualify_node(void *context, const ProtobufCMessage *message)
{
    qualifier *self = context;
    arena *memory = self->in->memory;
    const PgQuery__AConst *string = edit_relation_argument(message);
    const PgQuery__RangeVar *range = string ? edit_read_name(memory, string->sval->sval) : NULL;
    const char *name = range ? resolve(self, range->schemaname, range->relname, is_relation) : NULL;

    if (name) replace(self, string->location, sql_quote(memory, spelt(self, name), '\''));
    if (MESSAGE_IS(message, func_call)) qualify_call(self, (const PgQuery__FuncCall *)message);
    if (MESSAGE_IS(message, type_name)) qualify_type(self, (const PgQuery__TypeName *)message);
}

/* A text that does not parse is left for the binder to refuse. */
static qualifier qualify(definer *in, const sql_text *sql, parse_goal goal, const char *path)
{
    qualifier self = {in, edit_begin(in->memory, sql->text, goal), .path = path};

    if (!self.editor.tree.root) return self;
    scope_ranges ranges = scope_relations(&self.editor);

    LIST_EACH (range, ranges) {
        const char *name = resolve(&self, range->schemaname, range->relname, is_relation);

        if (name) replace(&self, range->location, spelt(&self, name));
    }
    parse_walk(&self.editor.tree.root->base, qualify_node, &self);
    return self;
}

/* A script has no temporary objects, and may have thousands of others. */
static bool may_have_temporaries(definer *in)
{
    return in->is_live && catalog_has_temporaries(in->memory, in->model);
}

sql_text define_stored(definer *in, sql_text sql, parse_goal goal)
{
    const char *path = in->sql.search_path;

    sql.search_path = NULL;
    if (!path && !in->model->schemas.count && !may_have_temporaries(in)) return sql;
    qualifier done = qualify(in, &sql, goal, path);

    if (done.hidden && !in->is_spoilt) {
        define_error(in, -1, done.hides_type ? "42704" : "42P01", "%s \"%s\" does not exist",
                     done.hides_type ? "type" : "relation", done.hidden);
        in->is_spoilt = true;
    }
    if (!done.editor.edits.count) return sql;
    const char *text = edit_finish(&done.editor);

    return (sql_text){text, strlen(text), sql.start, .computed = true,
                      .postgresql_rules = sql.postgresql_rules};
}

/* ---- Temporary objects ---- */

const char *define_temporary_in(definer *in, const sql_text *stored, parse_goal goal)
{
    if (!strcasestr(stored->text, CATALOG_TEMPORARY)) return NULL;
    return qualify(in, stored, goal, SQL_STORED_PATH).temporary;
}

static bool refuse_dependent(definer *in, const char *dependent, const char *temporary)
{
    return define_error(in, -1, "0A000", "%s cannot use \"%s\", which is temporary", dependent,
                        catalog_bare_name(in->model, temporary));
}

static bool check_type(definer *in, const catalog_name *owner, const catalog_column *column)
{
    const char *type = column->type_name.text;

    return !type || !catalog_is_temporary(type) || catalog_is_temporary(owner->text) ||
           refuse_dependent(in, arena_format(in->memory, "\"%s\"", owner->text), type);
}

static bool check_table(definer *in, const catalog_table *table)
{
    const char *kind = catalog_is_temporary(table->name.text) ? "temporary" : "permanent";

    LIST_EACH (key, table->foreign_keys)
        if (catalog_is_temporary(key->parent_name.text) != catalog_is_temporary(table->name.text))
            return define_error(in, -1, "42P16",
                                "constraints on %s tables may reference only %s tables", kind,
                                kind);
    LIST_EACH (key, table->foreign_keys) {
        const catalog_table *parent = DEFINE_FIND(in->model->tables, key->parent_name.text);

        if (parent && parent->on_commit == ON_COMMIT_DELETE_ROWS && !table->on_commit)
            return define_refuse(in, -1, "this combination of ON COMMIT and a foreign key");
    }
    LIST_EACH (column, table->columns)
        if (!check_type(in, &table->name, column)) return false;
    return true;
}

bool define_check_temporaries(definer *in)
{
    if (!may_have_temporaries(in)) return true;
    define_uses uses = define_uses_with(in, CATALOG_TEMPORARY);

    LIST_EACH (table, in->model->tables)
        if (!check_table(in, table)) return false;
    LIST_EACH (domain, in->model->domains)
        if (!check_type(in, &domain->name, domain->value)) return false;
    LIST_EACH (view, in->model->views)
        if (catalog_is_temporary(view->name.text))
            return define_refuse(in, -1, "a temporary materialized view or assertion");
    LIST_EACH (use, uses) {
        const catalog_name *owner = use.table    ? &use.table->name
                                    : use.domain ? &use.domain->name
                                                 : use.name;
        const char *temporary = define_temporary_in(in, use.sql, define_goal_of(&use));

        if (temporary && !catalog_is_temporary(owner->text))
            return refuse_dependent(in, define_describe_use(in, &use), temporary);
    }
    return true;
}

bool define_on_commit(definer *in, catalog_table *table, PgQuery__OnCommitAction action)
{
    if (action <= PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_NOOP) return true;
    if (!catalog_is_temporary(table->name.text))
        return define_error(in, -1, "42P16", "ON COMMIT can only be used on temporary tables");
    if (action == PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_DELETE_ROWS)
        table->on_commit = ON_COMMIT_DELETE_ROWS;
    if (action == PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_DROP) table->on_commit = ON_COMMIT_DROP;
    return true;
}
