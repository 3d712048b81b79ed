/* The catalog holds SQL as text, so what depends on an object is found by reading those texts. */
#include "compiler/define/routine.h"
#include "compiler/define/scope.h"

#include "catalog/model/trigger.h"
#include "compiler/functions/function.h"
#include "compiler/parse/names.h"

#include <string.h>

/* ---- The texts ---- */

typedef struct use_finder {
    definer *in;
    const char *word; /* a text without it is not worth parsing */
    define_uses uses;
} use_finder;

static void offer(use_finder *self, define_use use)
{
    const char *text = use.sql->text;

    if (text &&
        (strcasestr(text, self->word) || strpbrk(self->word, "\"'\\") || strcasestr(text, "u&")))
        LIST_PUSH(self->in->memory, self->uses, use);
}

static void offer_indexes(use_finder *self, catalog_table *table, const catalog_indexes *indexes)
{
    LIST_EACH (index, *indexes) {
        offer(self, (define_use){USE_INDEX, &index->where, &index->name, .table = table});
        for (size_t i = 0; i < index->parts.count; i++)
            offer(self, (define_use){USE_INDEX, &index->parts.items[i].expression, &index->name,
                                     table, .part = &index->parts.items[i]});
    }
}

static void offer_table(use_finder *self, catalog_table *table)
{
    LIST_EACH (column, table->columns) {
        if (!column->inherits_default)
            offer(self,
                  (define_use){USE_DEFAULT, &column->default_value, &column->name, .table = table});
        offer(self, (define_use){USE_GENERATED, &column->generated, &column->name, .table = table});
    }
    LIST_EACH (check, table->checks)
        offer(self, (define_use){USE_CHECK, &check->condition, &check->name, .table = table});
    LIST_EACH (trigger, table->triggers)
        offer(self, (define_use){USE_TRIGGER, &trigger->when, &trigger->name, .table = table});
    offer_indexes(self, table, &table->indexes);
    offer_indexes(self, table, &table->unbuilt);
}

static void offer_routine(use_finder *self, catalog_routine *routine)
{
    for (size_t i = 0; i < routine->statements.count; i++)
        offer(self, (define_use){USE_ROUTINE_QUERY, &routine->statements.items[i],
                                 .name = &routine->name});
    for (size_t i = 0; i < routine->parameters.count; i++)
        offer(self, (define_use){USE_ROUTINE_DEFAULT, &routine->parameters.items[i].default_value,
                                 .name = &routine->name});
}

static bool is_object(const define_subject *subject)
{
    return subject->kind <= SUBJECT_TYPE;
}

static define_uses list_candidates(definer *in, const define_subject *subject)
{
    const catalog *model = in->model;
    use_finder self = {in, .word = is_object(subject) ? catalog_bare_name(model, subject->name)
                                                      : subject->name};

    LIST_EACH (table, model->tables)
        if (!subject->table || (table == subject->table && subject->kind == SUBJECT_COLUMN))
            offer_table(&self, table);
    LIST_EACH (domain, model->domains) {
        if (subject->table) break;
        offer(&self, (define_use){USE_DEFAULT, &domain->value->default_value, &domain->value->name,
                                  .domain = domain});
        LIST_EACH (check, domain->checks)
            offer(&self,
                  (define_use){USE_CHECK, &check->condition, &check->name, .domain = domain});
    }
    if (subject->table) self.word = CATALOG_BARE(subject->table);
    LIST_EACH (table, model->tables)
        offer(&self, (define_use){USE_VIEW, &table->refresh, .name = &table->name});
    LIST_EACH (view, model->views)
        offer(&self, (define_use){USE_VIEW, &view->query, .name = &view->name});
    LIST_EACH (view, model->plain_views)
        offer(&self, (define_use){USE_VIEW, &view->query, .name = &view->name});
    LIST_EACH (routine, model->routines) offer_routine(&self, routine);
    return self.uses;
}

define_uses define_uses_with(definer *in, const char *word)
{
    return list_candidates(in, &(define_subject){SUBJECT_RELATION, .name = word});
}

const char *define_describe_use(definer *in, const define_use *use)
{
    arena *memory = in->memory;
    const char *table = use->table ? use->table->name.text : NULL;

    if (use->table) define_name_items(in, use->table);
    const char *name = use->name->text ? use->name->text : "check";

    switch (use->kind) {
    case USE_VIEW:
        return arena_format(memory, "%s %s",
                            define_kind_name(define_find_relation(in->model, name).kind), name);
    case USE_ROUTINE_QUERY:
    case USE_ROUTINE_DEFAULT: return define_describe_routine(in, (catalog_routine *)use->name);
    case USE_INDEX: return arena_format(memory, "index %s", name);
    case USE_TRIGGER: return arena_format(memory, "trigger %s on table %s", name, table);
    case USE_GENERATED: return arena_format(memory, "column %s of table %s", name, table);
    case USE_CHECK:
        return arena_format(memory, "constraint %s on %s %s", name, table ? "table" : "domain",
                            table ? table : use->domain->name.text);
    default:
        return table ? arena_format(memory, "default value for column %s of table %s", name, table)
                     : arena_format(memory, "default value of domain %s", use->domain->name.text);
    }
}

/* ---- Mentions that need no scopes ---- */

static void replace(mention_search *search, size_t first, size_t end, const char *text)
{
    search->is_found = true;
    edit_replace(&search->editor, first, end, text);
}

static void replace_string(mention_search *search, int location, const char *text)
{
    size_t token = edit_token(&search->editor, location);

    replace(search, token, token + 1, sql_quote(search->editor.memory, text, '\''));
}

/* In a table's own SQL, a column is its last name, and the table the one before. */
static void find_own_name(void *context, const ProtobufCMessage *message)
{
    mention_search *search = context;

    if (!MESSAGE_IS(message, column_ref)) return;
    const PgQuery__ColumnRef *column = (const PgQuery__ColumnRef *)message;
    bool is_table = search->subject.kind == SUBJECT_RELATION;
    const char *old = search->subject.name;
    size_t count = column->n_fields - is_table;

    if (is_table) old = catalog_bare_name(search->model, old);
    if (!count || strcmp(edit_last_name(column->fields, count), old) != 0) return;
    size_t first = edit_token(&search->editor, column->location), last = first + 2 * (count - 1);

    replace(search, is_table ? first : last, last + 1, search->new_name);
}

static void find_sequence(void *context, const ProtobufCMessage *message)
{
    mention_search *search = context;
    const PgQuery__AConst *string = edit_sequence_argument(message);
    const PgQuery__RangeVar *name =
        string ? edit_read_name(search->editor.memory, string->sval->sval) : NULL;

    if (name &&
        !strcmp(scope_stored_name(search, name->schemaname, name->relname), search->subject.name))
        replace_string(search, string->location, search->new_name);
}

static const char *type_of(const mention_search *search, const PgQuery__TypeName *named)
{
    return scope_stored_name(search, edit_schema_name(named->names, named->n_names),
                             edit_last_name(named->names, named->n_names));
}

static void find_type(void *context, const ProtobufCMessage *message)
{
    mention_search *search = context;

    if (!MESSAGE_IS(message, type_name)) return;
    const PgQuery__TypeName *named = (const PgQuery__TypeName *)message;

    if (named->location < 0 || strcmp(type_of(search, named), search->subject.name) != 0) return;
    size_t first = edit_token(&search->editor, named->location);

    replace(search, first, edit_name_end(&search->editor, first), search->new_name);
}

/* Only the number of its arguments tells which overload a call means. */
static void find_call(void *context, const ProtobufCMessage *message)
{
    mention_search *search = context;
    const PgQuery__FuncCall *call = (const PgQuery__FuncCall *)message;
    const define_subject *subject = &search->subject;

    if (!MESSAGE_IS(message, func_call) || !define_takes_count(subject->routine, call->n_args) ||
        strcmp(scope_stored_name(search, edit_schema_name(call->funcname, call->n_funcname),
                                 edit_last_name(call->funcname, call->n_funcname)),
               subject->name) != 0)
        return;
    LIST_EACH (other, search->model->routines)
        if (other != subject->routine && !strcmp(other->name.text, subject->name) &&
            define_takes_count(other, call->n_args)) {
            search->is_unclear = true;
            return;
        }
    size_t first = edit_token(&search->editor, call->location);

    replace(search, first, edit_name_end(&search->editor, first), search->new_name);
}

/* ---- Labels. A string is surely one only if something gives it the enum's type. ---- */

typedef struct label_search {
    mention_search *search;
    LIST(const PgQuery__AConst *) typed; /* the strings whose types are known */
    LIST(const catalog_table *) tables;  /* that have every column which it can name, or none */
    string_list aliases;                 /* which may hide those */
} label_search;

static void offer_label(label_search *self, const parse_node *value, const char *type,
                        bool is_array)
{
    mention_search *search = self->search;

    if (!CONSTANT_IS(value, SVAL)) return;
    bool is_enum = type && !strcmp(type, search->subject.type);

    if (is_enum ? is_array : type && DEFINE_FIND(search->model->domains, type)) return;
    LIST_PUSH(search->editor.memory, self->typed, value->a_const);
    if (is_enum && !strcmp(value->a_const->sval->sval, search->subject.name))
        replace_string(search, value->a_const->location,
                       search->subject.new_name ? search->subject.new_name : "");
}

static const char *declared_name(const catalog_column *column)
{
    return column->type_name.text ? column->type_name.text : "";
}

/* A column of the type that the operand surely has, or NULL. */
static const catalog_column *column_of(const label_search *self, const parse_node *operand)
{
    const catalog_column *found = NULL;

    if (!operand || !NODE_IS(operand, COLUMN_REF)) return NULL;
    const char *name = edit_last_name(operand->column_ref->fields, operand->column_ref->n_fields);

    LIST_EACH (table, self->tables) {
        const catalog_column *column = DEFINE_FIND(table->columns, name);

        if (column && found && strcmp(declared_name(column), declared_name(found)) != 0)
            return NULL;
        if (column) found = column;
    }
    return has_string(&self->aliases, name) ? NULL : found;
}

static void offer_compared(label_search *self, const parse_node *operand, const parse_node *other)
{
    const catalog_column *column = column_of(self, operand);

    if (!column || !other || type_is_array(column->type)) return;
    bool is_list = NODE_IS(other, LIST);

    for (size_t i = 0; i < (is_list ? other->list->n_items : 1); i++)
        offer_label(self, is_list ? other->list->items[i] : other, column->type_name.text, false);
}

static void note_alias(void *context, const ProtobufCMessage *message)
{
    label_search *self = context;

    if (MESSAGE_IS(message, res_target))
        LIST_PUSH(self->search->editor.memory, self->aliases,
                  ((const PgQuery__ResTarget *)message)->name);
    if (MESSAGE_IS(message, range_subselect) || MESSAGE_IS(message, range_function) ||
        MESSAGE_IS(message, with_clause) ||
        (MESSAGE_IS(message, alias) && ((const PgQuery__Alias *)message)->n_colnames))
        self->tables.count = 0;
}

static void list_tables(label_search *self)
{
    mention_search *search = self->search;
    scope_ranges ranges = scope_relations(&search->editor);

    LIST_EACH (range, ranges) {
        const catalog_table *table = DEFINE_FIND(
            search->model->tables, scope_stored_name(search, range->schemaname, range->relname));

        if (!table) self->tables.count = 0;
        if (!table) return;
        LIST_PUSH(search->editor.memory, self->tables, table);
    }
    parse_walk(&search->editor.tree.root->base, note_alias, self);
}

static void find_label(void *context, const ProtobufCMessage *message)
{
    label_search *self = context;
    const PgQuery__AExpr *operation = (const PgQuery__AExpr *)message;

    if (MESSAGE_IS(message, a__expr) && operation->kind != PG_QUERY__A__EXPR__KIND__AEXPR_OP_ANY &&
        operation->kind != PG_QUERY__A__EXPR__KIND__AEXPR_OP_ALL) {
        offer_compared(self, operation->lexpr, operation->rexpr);
        offer_compared(self, operation->rexpr, operation->lexpr);
    }
    if (MESSAGE_IS(message, type_cast)) {
        const PgQuery__TypeCast *cast = (const PgQuery__TypeCast *)message;
        const PgQuery__TypeName *named = cast->type_name;

        offer_label(self, cast->arg, type_of(self->search, named), named->n_array_bounds);
    }
    if (!MESSAGE_IS(message, a__const)) return;
    const PgQuery__AConst *constant = (const PgQuery__AConst *)message;

    if (LIST_HAS(self->typed, constant) || constant->val_case != PG_QUERY__A__CONST__VAL_SVAL)
        return;
    const char *text = constant->sval->sval, *label = self->search->subject.name;

    self->search->is_unclear |= *text == '{' ? strstr(text, label) != NULL : !strcmp(text, label);
}

static void search_labels(mention_search *search, const define_use *use)
{
    const catalog_column *column = (const catalog_column *)use->name;
    label_search self = {.search = search};

    if (use->table) LIST_PUSH(search->editor.memory, self.tables, use->table);
    if (define_goal_of(use) == PARSE_STATEMENT) list_tables(&self);
    if (use->kind == USE_DEFAULT)
        offer_label(&self, search->editor.tree.root, column->type_name.text,
                    type_is_array(column->type));
    parse_walk(&search->editor.tree.root->base, find_label, &self);
}

/* ---- Any subject ---- */

static const char *spell_new_name(const definer *in, const define_subject *subject)
{
    if (!subject->new_name) return "";
    return is_object(subject) ? sql_spell_object(in->memory, in->model, subject->new_name)
                              : sql_quote_if_needed(in->memory, subject->new_name);
}

/* A text that does not parse mentions nothing, and is left for the binder to refuse. */
static mention_search search_use(definer *in, const define_use *use, define_subject subject)
{
    bool is_view = define_goal_of(use) == PARSE_STATEMENT;
    mention_search search = {in->model, edit_begin(in->memory, use->sql->text, define_goal_of(use)),
                             subject, .new_name = spell_new_name(in, &subject)};
    const parse_node *root = search.editor.tree.root;

    if (!root || (is_view && !NODE_IS(root, SELECT_STMT))) return search;
    if (subject.kind == SUBJECT_RELATION && !sql_is_built_in_type(in->memory, subject.name))
        parse_walk(&root->base, find_type, &search); /* of its rows */
    if (subject.kind == SUBJECT_SEQUENCE)
        parse_walk(&root->base, find_sequence, &search);
    else if (subject.kind == SUBJECT_ROUTINE)
        parse_walk(&root->base, find_call, &search);
    else if (subject.kind == SUBJECT_TYPE)
        parse_walk(&root->base, find_type, &search);
    else if (subject.kind == SUBJECT_LABEL)
        search_labels(&search, use);
    else if (is_view)
        scope_search(&search);
    else if (use->table && (subject.table || (use->kind != USE_TRIGGER &&
                                              !strcmp(use->table->name.text, subject.name))))
        parse_walk(&root->base, find_own_name, &search);
    return search;
}

/* A trigger uses the columns of its `update of` too. */
static void add_listing_triggers(definer *in, const define_subject *column, define_uses *uses)
{
    LIST_EACH (trigger, column->table->triggers)
        if (catalog_has_part(&trigger->columns, column->name))
            LIST_PUSH(in->memory, *uses,
                      (define_use){USE_TRIGGER, &trigger->when, &trigger->name,
                                   .table = (catalog_table *)column->table});
}

define_uses define_find_uses(definer *in, define_subject subject)
{
    define_uses candidates = list_candidates(in, &subject), uses = {0};

    LIST_EACH (use, candidates) {
        mention_search search = search_use(in, &use, subject);

        if (search.is_found || search.is_unclear) LIST_PUSH(in->memory, uses, use);
    }
    if (subject.kind == SUBJECT_COLUMN) add_listing_triggers(in, &subject, &uses);
    return uses;
}

bool define_rewrite_uses(definer *in, define_subject subject)
{
    define_uses candidates = list_candidates(in, &subject);

    LIST_EACH (use, candidates) {
        mention_search search = search_use(in, &use, subject);

        if (search.is_unclear && subject.table) scope_shield(&search);
        if (search.is_unclear) {
            define_error(in, -1, "0A000",
                         "this change is not supported, because it could alter what %s means",
                         define_describe_use(in, &use));
            define_latest(in)->hint = "drop that first, and create it again afterwards";
            return false;
        }
        if (!search.is_found) continue;
        const char *text = edit_finish(&search.editor);

        DEFINE_SET(in, *use.sql, define_computed(use.sql, text));
        if (use.part) DEFINE_SET(in, use.part->name.text, text);
    }
    return true;
}
