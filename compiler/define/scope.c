/*
 * Each `select` is a scope, whose items are those of its `from`. The columns of a table are known,
 * and those of any other item are not. A name that could belong to such an item makes a search
 * unclear.
 *
 * PostgreSQL fixes a view's meaning when it is created. To keep that meaning in text:
 * 1. A renamed relation gets its old name as an alias, and so does a renamed column in a select
 * list.
 * 2. Before a table gains a column or a column gets a new name, each star over that table is spelt
 *    out, and each bare name that the newcomer could capture is qualified.
 * 3. Where that is unclear, the table is replaced by a subquery that has its present columns.
 */
#include "compiler/define/scope.h"

#include <string.h>

typedef struct scope_item {
    const char *alias;          /* or NULL */
    const catalog_table *table; /* NULL for any other item, and if an alias renames its columns */
    const char *schema;         /* that may qualify the alias, or NULL */
} scope_item;

typedef struct select_scope select_scope;
struct select_scope {
    const PgQuery__SelectStmt *select;
    const select_scope *outer;
    LIST(scope_item) items;
    bool has_subject; /* the table of the column in question */
    bool merges;      /* a join has `using`, `natural` or an alias */
};

typedef struct resolver {
    mention_search *search;
    sql_editor *editor;
    arena *memory;
    LIST(select_scope *) scopes;
    hash_map places; /* from a node to its innermost scope's place among those, from 1 */
    bool has_subject, selects_field;
    scope_ranges ranges; /* only for scope_relations */
} resolver;

const char *scope_stored_name(const mention_search *search, const char *schema, const char *word)
{
    string_list names =
        sql_candidates(search->editor.memory, search->model, SQL_STORED_PATH, schema, word);

    return names.count ? names.items[names.count - 1] : "";
}

/* ---- Scopes ---- */

static select_scope *scope_of(const resolver *self, const void *message)
{
    const size_t *place = map_find_by(&self->places, &MAP_ADDRESSES, message);

    return place ? self->scopes.items[*place - 1] : NULL;
}

static void claim_node(void *context, const ProtobufCMessage *message)
{
    resolver *self = context;

    if (MESSAGE_IS(message, select_stmt) || MESSAGE_IS(message, column_ref) ||
        MESSAGE_IS(message, range_var))
        *map_add_by(self->memory, &self->places, &MAP_ADDRESSES, message) = self->scopes.count;
}

/* Outer queries come first, so an inner one takes its nodes over. */
static void open_scope(void *context, const ProtobufCMessage *message)
{
    resolver *self = context;

    self->selects_field |= MESSAGE_IS(message, a__indirection);
    if (!MESSAGE_IS(message, select_stmt)) return;
    LIST_PUSH(self->memory, self->scopes,
              ARENA_MAKE(self->memory, select_scope, (const PgQuery__SelectStmt *)message,
                         .outer = scope_of(self, message)));
    parse_walk(message, claim_node, self);
}

/* Without `recursive`, a `with` query is known only after its own end. */
static bool is_with_query(resolver *self, const PgQuery__RangeVar *range, const char *name)
{
    const scanned_text *source = &self->editor->source;

    for (const select_scope *in = scope_of(self, range); in; in = in->outer) {
        const PgQuery__WithClause *with = in->select->with_clause;

        for (size_t i = 0; with && i < with->n_ctes; i++) {
            const PgQuery__CommonTableExpr *query = with->ctes[i]->common_table_expr;

            if (strcmp(query->ctename, name) != 0) continue;
            size_t as = tokens_find(source, edit_token(self->editor, query->location), TOKEN(AS));
            size_t end = tokens_closer(source, tokens_find(source, as, TOKEN(ASCII_40)));

            if (with->recursive || edit_token(self->editor, range->location) > end) return true;
        }
    }
    return false;
}

static bool names_relation(resolver *self, const PgQuery__RangeVar *range)
{
    return *range->schemaname || !is_with_query(self, range, range->relname);
}

static void add_range(resolver *self, select_scope *in, const PgQuery__RangeVar *range)
{
    scope_item item = {.alias = range->alias ? range->alias->aliasname : range->relname};

    if (names_relation(self, range))
        item.table =
            DEFINE_FIND(self->search->model->tables,
                        scope_stored_name(self->search, range->schemaname, range->relname));
    if (!range->alias && names_relation(self, range))
        item.schema = *range->schemaname ? range->schemaname : CATALOG_PUBLIC;
    bool is_subject = item.table && item.table == self->search->subject.table;

    if (range->alias && range->alias->n_colnames) {
        self->search->is_unclear |= is_subject;
        item.table = NULL;
    }
    in->has_subject |= is_subject;
    self->has_subject |= is_subject;
    LIST_PUSH(self->memory, in->items, item);
}

static void add_item(resolver *self, select_scope *in, const parse_node *node)
{
    const PgQuery__Alias *alias = NULL;

    if (NODE_IS(node, RANGE_VAR)) {
        add_range(self, in, node->range_var);
        return;
    }
    if (NODE_IS(node, JOIN_EXPR)) {
        const PgQuery__JoinExpr *join = node->join_expr;
        bool has_name = false;

        add_item(self, in, join->larg);
        add_item(self, in, join->rarg);
        for (size_t i = 0; i < join->n_using_clause; i++)
            has_name |= !strcmp(join->using_clause[i]->string->sval, self->search->subject.name);
        in->merges |= join->is_natural || join->n_using_clause || join->alias;
        self->search->is_unclear |=
            in->has_subject && (has_name || join->is_natural || join->alias);
        return;
    }
    if (NODE_IS(node, RANGE_SUBSELECT)) alias = node->range_subselect->alias;
    if (NODE_IS(node, RANGE_FUNCTION)) alias = node->range_function->alias;
    LIST_PUSH(self->memory, in->items, (scope_item){.alias = alias ? alias->aliasname : NULL});
}

/* ---- Relations ---- */

static void list_relation(void *context, const ProtobufCMessage *message)
{
    resolver *self = context;
    const PgQuery__RangeVar *range = (const PgQuery__RangeVar *)message;

    if (MESSAGE_IS(message, range_var) && names_relation(self, range))
        LIST_PUSH(self->memory, self->ranges, range);
}

scope_ranges scope_relations(sql_editor *editor)
{
    resolver self = {.editor = editor, .memory = editor->memory};

    parse_walk(&editor->tree.root->base, open_scope, &self);
    parse_walk(&editor->tree.root->base, list_relation, &self);
    return self.ranges;
}

/* `s.old.x` would not find an alias, and must follow a move. */
static void follow_qualifier(resolver *self, const PgQuery__ColumnRef *column, bool keeps_word)
{
    const mention_search *search = self->search;
    size_t count = column->n_fields - 1;

    if (count < 2 || strcmp(scope_stored_name(search, edit_schema_name(column->fields, count),
                                              edit_last_name(column->fields, count)),
                            search->subject.name) != 0)
        return;
    size_t first = edit_token(self->editor, column->location), last = first + 2 * (count - 1);

    if (keeps_word)
        edit_replace(self->editor, first, last + 1,
                     sql_spell_in_full(self->memory, search->model, search->subject.new_name));
    else
        edit_replace(self->editor, first, last, "");
}

static void find_relation(void *context, const ProtobufCMessage *message)
{
    resolver *self = context;
    mention_search *search = self->search;
    const char *old = catalog_bare_name(search->model, search->subject.name);
    const char *new = search->subject.new_name;
    bool keeps_word = new &&strcmp(catalog_bare_name(search->model, new), old) == 0;

    if (MESSAGE_IS(message, column_ref))
        follow_qualifier(self, (const PgQuery__ColumnRef *)message, keeps_word);
    if (!MESSAGE_IS(message, range_var)) return;
    const PgQuery__RangeVar *range = (const PgQuery__RangeVar *)message;

    if (strcmp(scope_stored_name(search, range->schemaname, range->relname),
               search->subject.name) != 0 ||
        !names_relation(self, range))
        return;
    size_t first = edit_token(self->editor, range->location);
    const PgQuery__SelectStmt *select = scope_of(self, range)->select;

    for (size_t i = 0; i < select->n_locking_clause; i++)
        search->is_unclear |= select->locking_clause[i]->locking_clause->n_locked_rels > 0;
    bool takes_alias =
        !range->alias && !keeps_word && edit_kind(self->editor, first - 1) != TOKEN(TABLE);

    search->is_found = true;
    edit_replace(self->editor, first, edit_name_end(self->editor, first),
                 arena_format(self->memory, "%s%s%s%s",
                              new &&is_with_query(self, range, new) ? "public." : "",
                              search->new_name, takes_alias ? " " : "",
                              takes_alias ? sql_quote_if_needed(self->memory, old) : ""));
}

/* ---- Columns ---- */

static const char *quoted(const resolver *self, const char *name)
{
    return sql_quote_if_needed(self->memory, name);
}

/* What qualifies the item's columns. Another schema's table may have the same name. */
static const char *qualifier_of(const resolver *self, const scope_item *item)
{
    const char *alias = quoted(self, item->alias);

    LIST_EACH (in, self->scopes)
        LIST_EACH (other, in->items)
            if (item->schema && other.schema && strcmp(other.alias, item->alias) == 0 &&
                strcmp(other.schema, item->schema) != 0)
                return sql_written_name(self->memory, quoted(self, item->schema), alias);
    return alias;
}

static bool has_column(const resolver *self, const scope_item *item, const char *name)
{
    const define_subject *subject = &self->search->subject;

    if (item->table == subject->table && !strcmp(name, subject->name))
        return subject->kind == SUBJECT_COLUMN; /* a dropped one has left its table already */
    return item->table && DEFINE_FIND(item->table->columns, name);
}

static bool sees_subject(const select_scope *in)
{
    while (in && !in->has_subject) in = in->outer;
    return in;
}

/* The item that a reference names or belongs to. NULL is unclear if `*is_unknown` is set. */
static const scope_item *resolve(const resolver *self, const PgQuery__ColumnRef *column,
                                 bool *is_unknown)
{
    const char *name = edit_last_name(column->fields, column->n_fields);
    const char *qualifier =
        column->n_fields > 1 ? edit_last_name(column->fields, column->n_fields - 1) : NULL;
    const char *schema = edit_schema_name(column->fields, column->n_fields - 1);

    for (const select_scope *in = scope_of(self, column); in && !*is_unknown; in = in->outer) {
        for (size_t i = 0; i < in->items.count; i++) {
            const scope_item *item = &in->items.items[i];

            if (*schema && item->schema && strcmp(item->schema, schema) != 0) continue;
            if (qualifier ? item->alias && !strcmp(item->alias, qualifier)
                          : has_column(self, item, name))
                return item;
        }
        LIST_EACH (item, in->items) *is_unknown |= !qualifier && !item.table;
    }
    return NULL;
}

/* The reference that an output without a name is named after, or NULL. */
static const PgQuery__ColumnRef *naming_column(const parse_node *value)
{
    while (value && !NODE_IS(value, COLUMN_REF))
        value = NODE_IS(value, TYPE_CAST)        ? value->type_cast->arg
                : NODE_IS(value, COLLATE_CLAUSE) ? value->collate_clause->arg
                : NODE_IS(value, A_INDIRECTION)  ? value->a_indirection->arg
                : NODE_IS(value, CASE_EXPR)      ? value->case_expr->defresult
                                                 : NULL;
    return value ? value->column_ref : NULL;
}

static bool is_output(const PgQuery__SelectStmt *select, const char *name)
{
    for (size_t i = 0; i < select->n_target_list; i++) {
        const PgQuery__ResTarget *output = select->target_list[i]->res_target;
        const PgQuery__ColumnRef *column = naming_column(output->val);

        if (!strcmp(*output->name || !column ? output->name
                                             : edit_last_name(column->fields, column->n_fields),
                    name))
            return true;
    }
    return false;
}

/* A bare name in `order by` or `distinct on` is an output's first. */
static bool sorts_by_output(const select_scope *in, const PgQuery__ColumnRef *column)
{
    const PgQuery__SelectStmt *select = in->select;
    bool sorts = false;

    for (size_t i = 0; i < select->n_sort_clause; i++)
        sorts |= select->sort_clause[i]->sort_by->node->column_ref == column;
    for (size_t i = 0; i < select->n_distinct_clause; i++)
        sorts |= select->distinct_clause[i]->column_ref == column;
    return sorts && column->n_fields == 1 &&
           (select->larg || is_output(select, edit_last_name(column->fields, 1)));
}

static size_t output_end(const resolver *self, size_t at)
{
    static const PgQuery__Token enders[] = {
        TOKEN(FROM),  TOKEN(WHERE),  TOKEN(UNION),  TOKEN(INTERSECT), TOKEN(EXCEPT), TOKEN(ORDER),
        TOKEN(LIMIT), TOKEN(OFFSET), TOKEN(HAVING), TOKEN(GROUP_P),   TOKEN(FETCH)};
    const scanned_text *source = &self->editor->source;
    size_t end = tokens_item_end(source, at);

    for (size_t i = 0; i < COUNT_OF(enders); i++) {
        size_t found = tokens_find(source, at, enders[i]);

        if (found < end && source->tokens.items[found - 1].kind != TOKEN(DISTINCT)) end = found;
    }
    return end;
}

static void keep_output_name(resolver *self, const select_scope *in,
                             const PgQuery__ColumnRef *column)
{
    for (size_t i = 0; i < in->select->n_target_list; i++) {
        const PgQuery__ResTarget *output = in->select->target_list[i]->res_target;

        if (*output->name || naming_column(output->val) != column) continue;
        size_t end = output_end(self, edit_token(self->editor, output->location));

        edit_replace(
            self->editor, end, end,
            arena_format(self->memory, " as %s", quoted(self, self->search->subject.name)));
    }
}

static void spell_item(resolver *self, const scope_item *item, buffer *out)
{
    if (!item->alias) {
        self->search->is_unclear = true;
        return;
    }
    const char *alias = qualifier_of(self, item);

    if (item->table != self->search->subject.table)
        buffer_printf(out, ", %s.*", alias);
    else
        LIST_EACH (column, item->table->columns)
            buffer_printf(out, ", %s.%s", alias, quoted(self, column->name.text));
}

/* A star that is no output by itself stands for a whole row, which follows its table. */
static void find_star(resolver *self, const select_scope *in, const PgQuery__ColumnRef *star)
{
    const scope_item *only = star->n_fields > 1 ? resolve(self, star, &(bool){false}) : NULL;
    mention_search *search = self->search;
    buffer list = {.memory = self->memory};
    bool is_in_list = false;

    for (size_t i = 0; i < in->select->n_target_list; i++)
        is_in_list |= in->select->target_list[i]->res_target->val->column_ref == star;
    if (!is_in_list ||
        (star->n_fields > 1 ? !only || only->table != search->subject.table : !in->has_subject))
        return;
    search->is_found = true;
    search->is_unclear |= star->location < 0 || (!only && in->merges);
    if (search->is_unclear || search->subject.kind != SUBJECT_NEW_COLUMN) return;
    for (size_t i = 0; i < (only ? 1 : in->items.count); i++)
        spell_item(self, only ? only : &in->items.items[i], &list);
    size_t first = edit_token(self->editor, star->location);

    edit_replace(self->editor, first, edit_name_end(self->editor, first),
                 list.size ? list.data + 2 : "");
}

static void find_column(void *context, const ProtobufCMessage *message)
{
    resolver *self = context;
    mention_search *search = self->search;

    if (!MESSAGE_IS(message, column_ref)) return;
    const PgQuery__ColumnRef *column = (const PgQuery__ColumnRef *)message;
    const select_scope *in = scope_of(self, column);
    const char *name = edit_last_name(column->fields, column->n_fields);
    bool is_new = search->subject.kind == SUBJECT_NEW_COLUMN, is_unknown = false;

    if (!NODE_IS(column->fields[column->n_fields - 1], STRING)) {
        find_star(self, in, column);
        return;
    }
    if (strcmp(name, search->subject.name) != 0 || !sees_subject(in) ||
        sorts_by_output(in, column) || (is_new && column->n_fields > 1))
        return;
    const scope_item *item = resolve(self, column, &is_unknown);

    search->is_unclear |= !item && (is_unknown || (is_new && is_output(in->select, name)));
    if (!item || (!is_new && item->table != search->subject.table)) return;
    size_t first = edit_token(self->editor, column->location);

    search->is_found = true;
    edit_replace(self->editor, first, edit_name_end(self->editor, first),
                 arena_format(self->memory, "%s.%s", qualifier_of(self, item),
                              is_new ? quoted(self, name) : search->new_name));
    if (!is_new) keep_output_name(self, in, column);
}

/* `(t).x` may be a column of the table. */
static void find_field(void *context, const ProtobufCMessage *message)
{
    mention_search *search = context;

    if (!MESSAGE_IS(message, a__indirection)) return;
    const parse_node *step = ((const PgQuery__AIndirection *)message)->indirection[0];

    search->is_unclear |=
        NODE_IS(step, STRING) && !strcmp(step->string->sval, search->subject.name);
}

void scope_search(mention_search *search)
{
    resolver self = {search, &search->editor, .memory = search->editor.memory};
    const ProtobufCMessage *root = &search->editor.tree.root->base;

    parse_walk(root, open_scope, &self);
    if (search->subject.kind == SUBJECT_RELATION) {
        parse_walk(root, find_relation, &self);
        return;
    }
    LIST_EACH (in, self.scopes)
        for (size_t i = 0; i < in->select->n_from_clause; i++)
            add_item(&self, in, in->select->from_clause[i]);
    if (!self.has_subject) return;
    parse_walk(root, find_column, &self);
    if (self.selects_field) parse_walk(root, find_field, search);
}

/* ---- When that is unclear ---- */

static const char *present_columns(const resolver *self)
{
    const mention_search *search = self->search;
    buffer list = {.memory = self->memory};

    LIST_EACH (column, search->subject.table->columns) {
        buffer_printf(&list, "%s", column_at ? ", " : "");
        if (search->subject.new_name && !strcmp(column->name.text, search->subject.name))
            buffer_printf(&list, "%s as ", search->new_name);
        buffer_printf(&list, "%s", quoted(self, column->name.text));
    }
    return buffer_string(&list);
}

static void shield_range(const resolver *self, const PgQuery__RangeVar *range)
{
    sql_editor *editor = self->editor;
    size_t first = edit_token(editor, range->location), end = edit_name_end(editor, first);
    const char *query = arena_format(self->memory, "select %s from %s", present_columns(self),
                                     tokens_slice(self->memory, &editor->source, first, end));

    first -= edit_kind(editor, first - 1) == TOKEN(ONLY);
    if (edit_kind(editor, first - 1) == TOKEN(TABLE))
        edit_replace(editor, first - 1, end, query);
    else
        edit_replace(editor, first, end,
                     arena_format(self->memory, "(%s) %s", query,
                                  range->alias ? "" : quoted(self, range->relname)));
}

void scope_shield(mention_search *search)
{
    const resolver self = {search, &search->editor, .memory = search->editor.memory};
    scope_ranges ranges = scope_relations(&search->editor);

    search->editor.edits.count = 0;
    search->is_found = true;
    search->is_unclear = false;
    LIST_EACH (range, ranges)
        if (!strcmp(scope_stored_name(search, range->schemaname, range->relname),
                    search->subject.table->name.text))
            shield_range(&self, range);
}
