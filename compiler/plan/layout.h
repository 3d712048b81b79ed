/* Where a table's columns lie, once they have changed and its rows have not. See tenon/added.h. */
#ifndef COMPILER_PLAN_LAYOUT_H
#define COMPILER_PLAN_LAYOUT_H

#include "compiler/plan/schema.h"

/* Dropped ones count too. */
enum { PLAN_MAX_SLOTS = 1600 };

typedef struct plan_place {
    size_t slot;         /* the base's columns are numbered first, and then the added ones */
    const char *missing; /* for an added column, packed */
    size_t missing_size;
    size_t flag_slot; /* of the added flag of a base column that has had one, or 0 */
} plan_place;

struct plan_layout {
    sql_columns base; /* as the table was created, but without names, labels or fields */
    size_t slot_count;
    plan_place *places; /* for each column of the relation */
};

/*
 * Gives `now` a layout in which the rows of `before` stay valid, and which does not point into
 * `before`. It returns false if they must be rewritten instead.
 *
 * For each column of `now`, `sources` has its place in `before`, or PLAN_NONE if it is added. Then
 * `missing` has the value that the existing rows get, as an application would receive it.
 *
 * A key holds a null flag only for a nullable column, so an index must be built again if that has
 * changed for one of its columns.
 */
bool plan_continue_layout(arena *memory, plan_relation *now, const plan_relation *before,
                          const size_t *sources, const sql_constant *missing);

static inline bool plan_is_added(const plan_relation *relation, size_t column)
{
    const plan_layout *layout = relation->layout;

    return layout && layout->places[column].slot >= layout->base.count;
}

static inline bool plan_has_added_flag(const plan_relation *relation, size_t column)
{
    return relation->layout && relation->layout->places[column].flag_slot &&
           relation->columns.items[column].nullable;
}

/* Whether the column, or its flag, is one of a row's texts. */
static inline bool plan_lies_in_texts(const plan_relation *relation, size_t column)
{
    return type_is_bytes(relation->columns.items[column].type) || plan_is_added(relation, column) ||
           plan_has_added_flag(relation, column);
}

#endif
