#include "tests/simulator/model.h"

#include <stdlib.h>

enum { FIRST_ROWS = 2, MOST_ROWS_SHOWN = 60 };

static const row padding = {{NULL_CELL, NULL_CELL, NULL_CELL, NULL_CELL, NULL_CELL}, 0, 0};

/* ---- Multisets ---- */

static int compare_rows(const void *first, const void *second)
{
    const cell *left = ((const row *)first)->cells, *right = ((const row *)second)->cells;

    for (column place = ID; place < COLUMNS; place++)
        if (left[place] != right[place]) return left[place] < right[place] ? -1 : 1;
    return 0;
}

row_list rows_copy(arena *memory, row_list rows)
{
    if (!rows.count) return (row_list){0};
    return (row_list){arena_copy(memory, rows.items, rows.count * sizeof(row)), rows.count,
                      rows.count};
}

static row_list sorted(arena *memory, row_list rows)
{
    rows = rows_copy(memory, rows);
    if (rows.count) qsort(rows.items, rows.count, sizeof(row), compare_rows);
    return rows;
}

static size_t position_of(row_list rows, const row *wanted)
{
    size_t at = 0;

    while (at < rows.count && compare_rows(&rows.items[at], wanted) != 0) at++;
    return at;
}

bool rows_have(row_list rows, const row *wanted)
{
    return position_of(rows, wanted) < rows.count;
}

bool rows_remove(row_list *rows, const row *wanted)
{
    size_t at = position_of(*rows, wanted);

    if (at == rows->count) return false;
    rows->items[at] = rows->items[--rows->count];
    return true;
}

bool rows_equal(arena *memory, row_list first, row_list second)
{
    if (first.count != second.count) return false;
    first = sorted(memory, first);
    second = sorted(memory, second);
    for (size_t i = 0; i < first.count; i++)
        if (compare_rows(&first.items[i], &second.items[i]) != 0) return false;
    return true;
}

const char *rows_text(arena *memory, row_list rows)
{
    buffer text = {.memory = memory};

    rows = sorted(memory, rows);
    buffer_printf(&text, "%zu rows", rows.count);
    for (size_t i = 0; i < rows.count && i < MOST_ROWS_SHOWN; i++) {
        for (column place = ID; place < COLUMNS; place++) {
            cell value = rows.items[i].cells[place];

            buffer_printf(&text, place ? " " : " (");
            buffer_printf(&text, value == NULL_CELL ? "-" : "%d", value);
        }
        buffer_printf(&text, ")");
    }
    return buffer_string(&text);
}

/* ---- Terms ---- */

static bool passes(filter condition, const row *tested)
{
    cell value = tested->cells[condition.column];

    if (condition.test == TEST_NONE) return true;
    if (value == NULL_CELL) return condition.test == TEST_NULL;
    if (condition.test == TEST_BELOW) return value < condition.constant;
    if (condition.test == TEST_AT_LEAST) return value >= condition.constant;
    return condition.test == TEST_EQUAL && value == condition.constant;
}

static bool has_value(row_list rows, column place, cell value)
{
    for (size_t i = 0; i < rows.count; i++)
        if (rows.items[i].cells[place] == value) return true;
    return false;
}

static cell aggregate(term wanted, row_list rows)
{
    cell result = wanted.kind == TERM_COUNT_DISTINCT ? 0 : NULL_CELL;

    if (wanted.kind == TERM_COUNT) return (cell)rows.count;
    for (size_t i = 0; i < rows.count; i++) {
        cell value = rows.items[i].cells[wanted.column];

        if (value == NULL_CELL) continue;
        if (wanted.kind == TERM_COUNT_DISTINCT)
            result += !has_value((row_list){rows.items, i, i}, wanted.column, value);
        else if (wanted.kind == TERM_SUM && result != NULL_CELL)
            result += value;
        else if (result == NULL_CELL || (wanted.kind == TERM_MIN ? value < result : value > result))
            result = value;
    }
    return result;
}

static row project(const relation *query, const row *left, const row *right, row_list group)
{
    row made = {0};

    for (column place = ID; place < COLUMNS; place++) {
        term wanted = query->terms[place];
        cell first = left->cells[wanted.column], second = right->cells[wanted.column];

        switch (wanted.kind) {
        case TERM_LEFT: made.cells[place] = first; break;
        case TERM_RIGHT: made.cells[place] = second; break;
        case TERM_EITHER: made.cells[place] = first == NULL_CELL ? second : first; break;
        case TERM_ONE: made.cells[place] = 1; break;
        default: made.cells[place] = aggregate(wanted, group);
        }
    }
    return made;
}

/* ---- Shapes ---- */

static row_list filtered(model *self, row_list rows, filter condition)
{
    row_list kept = {0};

    if (condition.test == TEST_NONE) return rows;
    LIST_EACH (tested, rows)
        if (passes(condition, &tested)) LIST_PUSH(self->memory, kept, tested);
    return kept;
}

static row_list projected(model *self, const relation *query, row_list rows)
{
    row_list made = rows_copy(self->memory, rows);

    for (size_t i = 0; i < rows.count; i++)
        made.items[i] = project(query, &rows.items[i], &padding, (row_list){0});
    return made;
}

static row_list grouped(model *self, const relation *query, row_list rows)
{
    column key = query->left_key;
    row_list made = {0}, group = {0};

    for (size_t i = 0; i < rows.count; i++) {
        const row *first = &rows.items[i];

        if (has_value((row_list){rows.items, i, i}, key, first->cells[key])) continue;
        group.count = 0;
        LIST_EACH (member, rows)
            if (member.cells[key] == first->cells[key]) LIST_PUSH(self->memory, group, member);
        if (group.count > query->having_several)
            LIST_PUSH(self->memory, made, project(query, first, &padding, group));
    }
    return made;
}

static bool matches(const relation *query, const row *left, const row *right)
{
    cell first = left->cells[query->left_key], second = right->cells[query->right_key];

    return (query->by_less_than ? first < second : first == second) && first != NULL_CELL &&
           second != NULL_CELL && passes(query->right_filter, right);
}

static void add_pair(model *self, const relation *query, row_list *made, const row *left,
                     const row *right)
{
    if (passes(query->left_filter, left))
        LIST_PUSH(self->memory, *made, project(query, left, right, (row_list){0}));
}

static row_list joined(model *self, const relation *query, row_list left, row_list right)
{
    bool keeps_left = query->shape == SHAPE_LEFT_JOIN || query->shape == SHAPE_FULL_JOIN;
    bool *right_matched = ARENA_ARRAY(self->memory, bool, right.count + 1);
    row_list made = {0};

    LIST_EACH (outer, left) {
        bool matched = false;

        for (size_t i = 0; i < right.count; i++) {
            if (!matches(query, &outer, &right.items[i])) continue;
            matched = right_matched[i] = true;
            add_pair(self, query, &made, &outer, &right.items[i]);
        }
        if (keeps_left && !matched) add_pair(self, query, &made, &outer, &padding);
    }
    for (size_t i = 0; query->shape >= SHAPE_RIGHT_JOIN && i < right.count; i++)
        if (!right_matched[i]) add_pair(self, query, &made, &padding, &right.items[i]);
    return made;
}

static bool is_not_in(cell value, row_list rows, column place)
{
    return !rows.count || (value != NULL_CELL && !has_value(rows, place, value) &&
                           !has_value(rows, place, NULL_CELL));
}

static row_list with_subquery(model *self, const relation *query, row_list left, row_list right)
{
    row_list made = {0}, found = {0};

    LIST_EACH (outer, left) {
        found.count = 0;
        LIST_EACH (inner, right)
            if (matches(query, &outer, &inner)) LIST_PUSH(self->memory, found, inner);
        if (query->shape == SHAPE_NOT_IN
                ? is_not_in(outer.cells[query->left_key], right, query->right_key)
                : query->shape == SHAPE_SUBQUERY || (query->shape == SHAPE_EXISTS) == !!found.count)
            LIST_PUSH(self->memory, made, project(query, &outer, &padding, found));
    }
    return made;
}

static row_list combined(model *self, shape how, row_list left, row_list right)
{
    row_list made = {0};

    if (how <= SHAPE_UNION)
        LIST_EACH (added, right) LIST_PUSH(self->memory, left, added);
    if (how == SHAPE_UNION_ALL) return left;
    LIST_EACH (kept, left)
        if (!rows_have(made, &kept) &&
            (how == SHAPE_UNION || (how == SHAPE_INTERSECT) == rows_have(right, &kept)))
            LIST_PUSH(self->memory, made, kept);
    return made;
}

row_list model_query(model *self, const state *data, const relation *query)
{
    if (query->shape == SHAPE_TABLE) return data->tables[query->number];
    row_list left = model_query(self, data, query->left), right = {0}, total = {0};

    if (query->right) right = model_query(self, data, query->right);
    if (query->shape >= SHAPE_INNER_JOIN && query->shape <= SHAPE_FULL_JOIN)
        return joined(self, query, left, right);
    left = filtered(self, left, query->left_filter);
    right = filtered(self, right, query->right_filter);
    switch (query->shape) {
    case SHAPE_FILTER: return projected(self, query, left);
    case SHAPE_DISTINCT: return combined(self, SHAPE_UNION, projected(self, query, left), right);
    case SHAPE_GROUP: return grouped(self, query, left);
    case SHAPE_TOTAL:
        LIST_PUSH(self->memory, total, project(query, &padding, &padding, left));
        return total;
    default:
        if (query->shape < SHAPE_UNION_ALL) return with_subquery(self, query, left, right);
        return combined(self, query->shape, projected(self, query, left),
                        projected(self, query, right));
    }
}

/* ---- A statement's rows ---- */

static bool is_sought(const statement *run, const cell *arguments, const row *tested)
{
    cell value = tested->cells[run->searched];

    if (run->search == SEARCH_ALL) return true;
    if (run->search == SEARCH_RANGE) return value >= arguments[LOW] && value <= arguments[HIGH];
    return value != NULL_CELL && value == arguments[run->searched];
}

row_list model_search(model *self, const state *data, const statement *run, const cell *arguments)
{
    row_list source = model_query(self, data, run->source), witnesses = {0}, found = {0};

    if (run->witness) witnesses = model_query(self, data, run->witness);
    LIST_EACH (tested, source) {
        cell ref = tested.cells[REF];

        if (is_sought(run, arguments, &tested) &&
            (!run->witness || (ref != NULL_CELL && has_value(witnesses, REF, ref))))
            LIST_PUSH(self->memory, found, tested);
    }
    if (run->verb != VERB_FIRST || run->skip_locked || found.count <= FIRST_ROWS) return found;
    found = sorted(self->memory, found);
    return (row_list){found.items + (run->descending ? found.count - FIRST_ROWS : 0), FIRST_ROWS,
                      FIRST_ROWS};
}
