/* A view as a whole: its relations of rows, its subqueries and its indexes. */
#include "compiler/views/view.h"

#include "compiler/planner/planner.h"

enum { MAX_OPERATIONS = 20000, MAX_STORED_COLUMNS = 4000 };

void view_refuse(view_planner *self, sql_place at, const char *reason)
{
    if (self->refused) return;
    self->refused = true;
    if (!self->is_live)
        reason = arena_format(self->memory, "%s \"%s\" cannot be maintained: %s",
                              self->view->assertion ? "assertion" : "view", self->view->name.text,
                              reason);
    diagnose_sql(self->rewrite.found, at.text ? at.text : &self->view->query,
                 at.text ? at.offset : 0, "0A000", "%s", reason);
}

plan_relation *view_add_relation(view_planner *self, plan_relation_kind kind)
{
    const char *name = self->is_live ? arena_format(self->memory, "helper_%zu", ++self->live_count)
                                     : self->view->name.text;
    plan_relation *relation = plan_add_relation(self->memory, self->schema, name, kind);

    relation->view = self->view;
    return relation;
}

size_t view_add_column(view_planner *self, plan_relation *relation, const char *name,
                       data_type type, bool nullable)
{
    LIST_PUSH(self->memory, relation->columns, (sql_column){name, type, nullable});
    return relation->columns.count - 1;
}

/* ---- Limits ---- */

typedef struct view_visitor {
    tree_visitor visitor;
    view_planner *planner;
} view_visitor;

static void check_source(tree_visitor *visitor, const sql_source *source)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (++self->source_count > PLAN_MAX_SOURCES)
        view_refuse(self, source->at, "it reads over 64 sources");
}

static void check_operation(tree_visitor *visitor, const sql_expr *expr)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (expr->args.count && ++self->operation_count > MAX_OPERATIONS)
        view_refuse(self, expr->at,
                    "it expands to over 20,000 operations; move a part into a view");
}

/* ---- Rows ---- */

static void add_union(view_planner *self, plan_branches *branches, sql_query *query)
{
    if (query->kind == QUERY_UNION_ALL) {
        add_union(self, branches, query->left);
        add_union(self, branches, query->right);
        return;
    }
    if (query->group) query = view_store_groups(self, query);
    view_add_branches(self, branches, query, &query->outputs);
}

sql_query *view_store_rows(view_planner *self, sql_query *query)
{
    plan_branches branches = {0};

    add_union(self, &branches, query);
    plan_relation *relation = view_add_relation(self, RELATION_ROWS);
    relation->branches = branches;
    LIST_EACH (column, query->columns) {
        LIST_EACH (branch, branches) column.nullable |= branch->values.items[column_at]->nullable;
        view_add_column(self, relation, column.name, column.type, column.nullable);
    }
    relation->shown_count = relation->columns.count;
    identity_add(self->memory, relation);
    if (relation->columns.count > MAX_STORED_COLUMNS) {
        view_refuse(self, query->at,
                    "with the keys of all its source rows, it has over 4,000 columns");
        relation->indexes.items[0]->parts.count = 1; /* so that its readers grow no further */
    }

    sql_query *reading =
        tree_select_all(self->memory, plan_source_of(self->memory, relation, NULL));
    reading->outputs.count = reading->columns.count = relation->shown_count;
    return reading;
}

/* ---- Subqueries ---- */

static sql_query *store_query(rewriter *rewrite, sql_query *query);

/* Stores the rows for every enclosing row at once, and gives a select of those for one; or NULL. */
static sql_query *store_untied(view_planner *self, const sql_query *query)
{
    correlate_ties ties;
    sql_query *all =
        query->kind == QUERY_SELECT ? correlate_untie(self->memory, query, &ties) : NULL;

    if (!all) return NULL;
    sql_query *reading = store_query(&self->rewrite, all);
    correlate_tie(self->memory, reading, query->outputs.count, &ties);
    return reading;
}

static void check_limits(view_planner *self, const sql_query *query)
{
    view_visitor check = {{check_operation, check_source}, self};

    self->source_count = self->operation_count = 0;
    tree_visit_query(&check.visitor, query);
}

static void add_helpers(view_planner *self, sql_query *query)
{
    size_t first_helper = self->schema->relations.count;

    view_drop_rank_bounds(self->memory, query);
    if (!self->refused) view_key_expressions(self, query);
    if (!self->refused) view_store_filters(self, query, first_helper);
}

static sql_query *store_query(rewriter *rewrite, sql_query *query)
{
    view_planner *self = (view_planner *)rewrite;

    check_limits(self, query);
    if (tree_is_correlated(self->memory, query)) {
        sql_query *lookup =
            query->group ? correlate_groups(rewrite, query) : store_untied(self, query);

        if (lookup) return lookup;
        view_refuse(
            self, query->at,
            query->group
                ? "other than by equalities in WHERE, a grouped subquery may read only one table "
                  "of its enclosing query"
                : "a set operation reads its enclosing query, or an outer join's padded side does "
                  "so "
                  "other than by equalities");
    }
    add_helpers(self, query);
    return query->group ? view_store_groups(self, query) : view_store_rows(self, query);
}

/* A row exists if one of any branch does. Each is rewritten, so that its sources are its own. */
static sql_expr *exists_in_branches(view_planner *self, const sql_query *query)
{
    arena *memory = self->memory;
    plan_branches branches = {0};
    sql_expr *any = NULL;

    view_add_branches(self, &branches, query, &(sql_exprs){0});
    LIST_EACH (branch, branches) {
        sql_from *from = NULL;

        LIST_EACH (source, branch->sources) {
            sql_from *next = tree_from(memory, source);
            from = from ? tree_join(memory, from, JOIN_INNER, next, NULL) : next;
        }
        tree_append(memory, &branch->conjuncts, &branch->guards);
        sql_expr *exists = rewrite_expr(
            &self->rewrite, tree_exists(memory, from, tree_all(memory, &branch->conjuncts)));
        any = any ? tree_logic(memory, SQL_OR, any, exists) : exists;
    }
    return any ? any : sql_boolean(memory, false);
}

/* What remains is an inner join of relations, which for a scalar has at most one row. */
static sql_expr *simplify_subquery(rewriter *rewrite, sql_expr *expr)
{
    view_planner *self = (view_planner *)rewrite;

    if (expr->query->group) expr->query = store_query(rewrite, expr->query);
    if (expr->kind == SQL_SCALAR) {
        if (!self->refused && identity_is_single(self->memory, expr->query)) return expr;
        view_refuse(
            self, expr->at,
            "a scalar subquery may have several rows; aggregate them, or equate a unique key");
        return sql_null(self->memory, expr->type);
    }
    plan_items items = rewrite_items(self->memory, expr->query->from);
    return rewrite_count_outer(&items) ? exists_in_branches(self, expr->query) : expr;
}

/* ---- Indexes, and the whole view ---- */

/* The index as one on the reading's relation; or no parts, if that does not hold its columns. */
static plan_key_parts stored_parts(arena *memory, const sql_query *reading,
                                   const catalog_index *index)
{
    const plan_relation *relation = reading->from->source->relation;
    plan_key_parts parts = {0};

    if (index->kind != INDEX_PLAIN && reading->where) return parts;
    LIST_EACH (part, index->parts) {
        const sql_expr *output = reading->outputs.items[part.column];

        if (output->kind != SQL_COLUMN || output->column >= relation->shown_count)
            return (plan_key_parts){0};
        LIST_PUSH(memory, parts, (plan_key_part){output->column, part.descending});
    }
    return parts;
}

static void note_reader(tree_visitor *visitor, const sql_source *source)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (source->kind == SOURCE_VIEW && source->view->declared == self->view) self->is_read = true;
}

/* Whether the groups' reading must itself be stored, as rows. */
static bool needs_rows(const view_planner *self, const sql_query *reading)
{
    const plan_relation *relation = reading->from->source->relation;

    if (relation->kind == RELATION_ROWS) return false;
    LIST_EACH (index, self->view->indexes)
        if (!stored_parts(self->memory, reading, index).count &&
            (index->kind != INDEX_PLAIN || relation->extremes.count || self->is_read))
            return true;
    return self->view->assertion;
}

static void add_indexes(view_planner *self, const sql_query *reading)
{
    plan_relation *relation = reading->from->source->relation;

    LIST_EACH (index, self->view->indexes) {
        plan_key_parts parts = stored_parts(self->memory, reading, index);

        if (parts.count) {
            plan_add_index(self->memory, relation, index->name.text, parts,
                           index->kind != INDEX_PLAIN)
                ->declared = index;
            relation->must_be_current |= index->kind != INDEX_PLAIN;
            continue;
        }
        diagnostics *found = self->rewrite.found;
        diagnostic_make_warning(
            found,
            diagnose(
                found, index->parts.items[0].name.at, "01000",
                "index \"%s\" is not built: the view's totals commute, and are computed on reading",
                index->name.text));
    }
}

static void plan_if_view(tree_visitor *visitor, const sql_source *source)
{
    view_planner *self = ((view_visitor *)visitor)->planner;

    if (source->kind == SOURCE_VIEW)
        plan_view(self->memory, self->schema, source->view, self->rewrite.found);
}

/* Whether a normal query only shows columns of the first rows that this view has stored. */
static bool shows_first_rows(const view_planner *self, const sql_query *query)
{
    const sql_source *source = query->from ? query->from->source : NULL;

    if (!source || !source->relation || !source->relation->ranking ||
        source->relation->view != self->view || query->where || query->group)
        return false;
    LIST_EACH (output, query->outputs)
        if (!tree_is_column(output, source)) return false;
    return true;
}

static view_planner start_view(arena *memory, plan_schema *schema, const catalog_view *view,
                               diagnostics *found)
{
    return (view_planner){{memory, schema, found, store_query, .subquery = simplify_subquery,
                           .first_rows = view_store_first_rows, .elements = view_store_elements},
                          .memory = memory,
                          .schema = schema,
                          .view = view};
}

void plan_view(arena *memory, plan_schema *schema, const sql_view *view, diagnostics *found)
{
    view_planner self = start_view(memory, schema, view->declared, found);
    view_visitor search = {{NULL, plan_if_view}, &self};

    if (*plan_reading(schema, view->declared)) return;
    tree_visit_query(&search.visitor, view->query);
    search.visitor.source = note_reader;
    if (view->declared->indexes.count)
        LIST_EACH (other, schema->bound->views) tree_visit_query(&search.visitor, other->query);

    sql_query *reading = rewrite_query(&self.rewrite, view->query);
    view_drop_rank_bounds(memory, reading);
    if (!shows_first_rows(&self, reading)) reading = store_query(&self.rewrite, reading);
    plan_note_ranks(&reading->outputs);
    if (needs_rows(&self, reading)) reading = view_store_rows(&self, reading);
    reading->from->source->relation->assertion = view->declared->assertion;
    reading->at = view->query->at;
    add_indexes(&self, reading);
    *plan_reading(schema, view->declared) = reading;
}

/* ---- Live queries ---- */

typedef struct live_job {
    view_planner planner;
    const sql_query *query;
} live_job;

static void run_live_job(void *context)
{
    view_planner *self = &((live_job *)context)->planner;
    sql_query *normal = rewrite_query(&self->rewrite, ((live_job *)context)->query);
    plan_branches branches = {0};

    check_limits(self, normal);
    add_helpers(self, normal);
    add_union(self, &branches, normal);
    view_add_relation(self, RELATION_ROWS)->branches = branches;
}

const char *plan_live_view(arena *memory, plan_schema *schema, const catalog_view *own,
                           const sql_query *query)
{
    diagnostics *found = ARENA_MAKE(memory, diagnostics, .memory = memory);
    live_job job = {start_view(memory, schema, own, found), query};

    job.planner.is_live = true;
    budget_run(memory, &own->query, found, run_live_job, &job);
    return found->error_count ? found->all.items[0]->message : NULL;
}
