/* Where a recursive query may read itself. */
#include "compiler/bind/recursion/recursion.h"

void *recursion_misplaced(binder *bind, const with_recursion *self, sql_place at, const char *where)
{
    return binder_error(bind, at, "42P19", "recursive reference to query \"%s\" must not appear %s",
                        self->named->ctename, where);
}

typedef struct reader_search {
    const sql_source *reader;
    bool is_found;      /* in a `from`, and not in a subquery of an expression */
    const char *fault;  /* of the place where it was found, or NULL */
    bool is_aggregated; /* by the select whose `from` has it */
} reader_search;

static void search_query(reader_search *search, const sql_query *query, const char *fault);

static void search_from(reader_search *search, const sql_from *from, const char *fault,
                        bool is_aggregated)
{
    static const char padded[] = "within an outer join";

    if (!from) return;
    if (from->source == search->reader) {
        *search = (reader_search){search->reader, true, fault, is_aggregated};
    } else if (!from->source) {
        search_from(search, from->left, from->join == JOIN_FULL ? padded : fault, is_aggregated);
        search_from(search, from->right, from->join != JOIN_INNER ? padded : fault, is_aggregated);
    } else if (from->source->query && from->source->query->kind == QUERY_GROUPING_SETS) {
        search_from(search, from->source->query->left->from, fault, is_aggregated);
    } else {
        search_query(search, from->source->query, fault);
    }
}

static void search_query(reader_search *search, const sql_query *query, const char *fault)
{
    static const char in_except[] = "within EXCEPT";

    if (!query) return;
    if (query->kind == QUERY_INTERSECT_ALL) fault = "within INTERSECT";
    if (query->kind == QUERY_EXCEPT_ALL) fault = in_except;
    search_query(search, query->left, fault);
    search_query(search, query->right, query->kind == QUERY_EXCEPT ? in_except : fault);
    search_from(search, query->from, fault, query->aggregates.count > 0);
}

bool recursion_check_step(binder *bind, const with_recursion *self, const sql_query *step)
{
    reader_search search = {.reader = self->reader};

    if (!self->reader) return true;
    search_query(&search, step, NULL);
    if (!search.is_found || search.fault)
        return recursion_misplaced(bind, self, self->read_at,
                                   search.is_found ? search.fault : "within a subquery");
    return !search.is_aggregated ||
           binder_error(
               bind, step->at, "42P19",
               "aggregate functions are not allowed in a recursive query's recursive term");
}

bool recursion_check_clauses(binder *bind, const PgQuery__SelectStmt *select)
{
    const char *clause = select->n_sort_clause      ? "ORDER BY"
                         : select->limit_offset     ? "OFFSET"
                         : select->limit_count      ? "LIMIT"
                         : select->n_locking_clause ? "FOR UPDATE or FOR SHARE"
                                                    : NULL;

    if (!clause) return true;
    binder_unsupported(bind, select_place(bind, select),
                       arena_format(bind->memory, "%s in a recursive query", clause));
    return binder_hint(bind, "put it in the query that reads this one");
}
