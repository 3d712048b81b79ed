/* A window's frame clause. */
#include "compiler/bind/window/window.h"

#include <math.h>

/* The parser's bits. For the end of a frame, each bit of a bound is one place higher. */
enum {
    OPTION_WRITTEN = 1 << 0,
    OPTION_ROWS = 1 << 2,
    OPTION_GROUPS = 1 << 3,
    OPTION_CURRENT = 1 << 9,
    OPTION_PRECEDING = 1 << 11,
    OPTION_FOLLOWING = 1 << 13,
    OPTION_EXCLUDE_CURRENT_ROW = 1 << 15,
    OPTION_EXCLUDE_GROUP = 1 << 16,
    OPTION_EXCLUDE_TIES = 1 << 17,
};

static const data_type BIGINT = {.kind = TYPE_BIGINT}, DOUBLE = {.kind = TYPE_DOUBLE};

bool window_has_frame_clause(const PgQuery__WindowDef *written)
{
    return written->frame_options & OPTION_WRITTEN;
}

/* ---- Offsets in a range ---- */

/* One bound of a `range`, while its expressions are built. */
typedef struct range_builder {
    binder *bind;
    const sql_typing *typing;
    sql_place at;
    sql_source *row;
    bool subtracts;  /* the limit lies below the current key */
    bool is_highest; /* the frame has the keys up to the limit, and not those from it on */
} range_builder;

static sql_expr *range_column(const range_builder *self, size_t column)
{
    return binder_column(self->bind, self->row, column, self->at);
}

static sql_expr *as_type(const range_builder *self, sql_expr *value, data_type type)
{
    return sql_cast(self->typing, value, type, CAST_EXPLICIT, NULL);
}

static sql_expr *double_constant(const range_builder *self, double value)
{
    return typing_constant(self->bind->memory, DOUBLE, self->at, (sql_constant){.real = value});
}

/* It may overflow to an infinity. An infinity moved back by an infinity admits every number. */
static sql_expr *moved_float(const range_builder *self)
{
    static const sql_function moves[] = {
        {.name = "moved", .code = "($0 == $2 && $1 == $3 ? $4 : $0 + $1)"},
        {.name = "moved", .code = "($0 == $2 && $1 == $3 ? $4 : $0 - $1)"}};
    sql_expr *args[] = {as_type(self, range_column(self, RANGE_CURRENT), DOUBLE),
                        range_column(self, RANGE_OFFSET),
                        double_constant(self, self->subtracts ? INFINITY : -INFINITY),
                        double_constant(self, INFINITY),
                        double_constant(self, self->is_highest ? INFINITY : -INFINITY)};
    sql_expr *moved =
        typing_node(self->bind->memory, SQL_FUNCTION, DOUBLE, self->at, args, COUNT_OF(args));

    moved->function = &moves[self->subtracts];
    return moved;
}

static sql_expr *moved_key(const range_builder *self)
{
    sql_expr *key = range_column(self, RANGE_CURRENT), *offset = range_column(self, RANGE_OFFSET);

    if (type_is_float(key->type)) return moved_float(self);
    if (type_is_integer(key->type)) {
        bool is_long = key->type.kind == TYPE_BIGINT || offset->type.kind == TYPE_BIGINT;

        key = as_type(self, key, is_long ? sql_as_decimal(BIGINT) : BIGINT);
    }
    return sql_operator(self->typing, self->at, self->subtracts ? "-" : "+", false, key, offset);
}

static sql_expr *is_invalid_offset(const range_builder *self)
{
    sql_expr *offset = range_column(self, RANGE_OFFSET);
    sql_expr *zero = sql_string_literal(self->typing, self->at, "0");
    sql_expr *is_negative = sql_compare(self->typing, self->at, offset, SQL_LESS, zero);

    if (!type_is_float(offset->type)) return is_negative;
    sql_exprs faults = binder_list(
        self->bind, is_negative,
        sql_compare(self->typing, self->at, offset, SQL_EQUAL, double_constant(self, NAN)));
    return binder_connect(self->bind, self->at, SQL_OR, &faults);
}

/* `offset`, in the type that moves a key of the type `key`. */
static sql_expr *typed_offset(binder *bind, data_type key, sql_expr *offset)
{
    const char *key_name = type_name(bind->memory, key);

    if (!type_is_number(key))
        return binder_error(
            bind, offset->at, "0A000",
            "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s", key_name);
    offset = typing_adopt(&bind->typing, offset, type_is_float(key) ? DOUBLE : key);
    if (!offset) return NULL;
    if (type_is_float(key) && type_is_number(offset->type))
        return sql_cast(&bind->typing, offset, DOUBLE, CAST_IMPLICIT, NULL);
    if (type_is_integer(key) ? type_is_integer(offset->type) : typing_is_rational(offset->type))
        return offset;
    binder_error(bind, offset->at, "0A000",
                 "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s and "
                 "offset type %s",
                 key_name, typing_type_name(&bind->typing, offset));
    return binder_hint(bind, "cast the offset to a type that can be added to the column");
}

static bool add_range(binder *bind, sql_order by, bool is_end, sql_frame_bound *bound)
{
    static const sql_comparison comes_before[2][2] = {{SQL_LESS, SQL_LESS_EQUAL},
                                                      {SQL_GREATER, SQL_GREATER_EQUAL}};
    sql_place at = bound->offset->at;
    range_builder self = {bind,
                          &bind->typing,
                          at,
                          binder_source(bind, SOURCE_ROW, "range", at),
                          (bound->kind == BOUND_PRECEDING) != by.descending,
                          is_end != by.descending};

    if (!(bound->offset = typed_offset(bind, by.key->type, bound->offset))) return false;
    LIST_PUSH(bind->memory, self.row->columns, (sql_column){"current", by.key->type, false});
    LIST_PUSH(bind->memory, self.row->columns, (sql_column){"other", by.key->type, false});
    LIST_PUSH(bind->memory, self.row->columns, (sql_column){"offset", bound->offset->type, false});
    sql_frame_range range = {self.row, is_invalid_offset(&self), .limit = moved_key(&self)};
    if (!range.is_invalid || !range.limit) return false;
    LIST_PUSH(bind->memory, self.row->columns, (sql_column){"limit", range.limit->type, false});
    range.is_before =
        sql_compare(self.typing, at, range_column(&self, RANGE_OTHER),
                    comes_before[by.descending][is_end], range_column(&self, RANGE_LIMIT));
    bound->range = arena_copy(bind->memory, &range, sizeof range);
    return range.is_before != NULL;
}

/* ---- Bounds ---- */

static bool bind_offset(binder *bind, scope *in, const parse_node *node, window_definition *made,
                        sql_frame_bound *bound)
{
    static const char *const units[] = {"RANGE", "ROWS", "GROUPS"};
    const char *unit = units[made->frame.unit];

    if (made->frame.unit == FRAME_RANGE && made->order.count != 1)
        return binder_error(
            bind, binder_place_of(bind, node), "42P20",
            "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column");
    bound->offset = bind_clause(bind, in, node, arena_format(bind->memory, "window %s", unit));
    if (!bound->offset) return false;
    const sql_expr *column = rewrite_find_column(bind, bound->offset, &in->names.sources);
    if (column)
        return binder_error(bind, column->at, "42P10", "argument of %s must not contain variables",
                            unit);
    if (made->frame.unit == FRAME_RANGE)
        return add_range(bind, made->order.items[0], bound == &made->frame.end, bound);
    bound->offset = sql_cast(&bind->typing, bound->offset, BIGINT, CAST_ASSIGNMENT,
                             arena_format(bind->memory, "argument of %s", unit));
    return bound->offset != NULL;
}

static sql_bound_kind bound_kind(int options)
{
    if (options & OPTION_CURRENT) return BOUND_CURRENT;
    if (options & OPTION_PRECEDING) return BOUND_PRECEDING;
    return options & OPTION_FOLLOWING ? BOUND_FOLLOWING : BOUND_UNBOUNDED;
}

static sql_exclusion exclusion_of(int options)
{
    if (options & OPTION_EXCLUDE_CURRENT_ROW) return EXCLUDE_CURRENT_ROW;
    if (options & OPTION_EXCLUDE_GROUP) return EXCLUDE_GROUP;
    return options & OPTION_EXCLUDE_TIES ? EXCLUDE_TIES : EXCLUDE_NO_OTHERS;
}

bool window_bind_frame(binder *bind, scope *in, const PgQuery__WindowDef *written,
                       window_definition *made)
{
    int options = written->frame_options;
    sql_frame *frame = &made->frame;

    if (options & OPTION_ROWS) frame->unit = FRAME_ROWS;
    if (options & OPTION_GROUPS) frame->unit = FRAME_GROUPS;
    frame->start.kind = bound_kind(options);
    frame->end.kind = bound_kind(options >> 1);
    frame->exclusion = exclusion_of(options);
    if (frame->unit == FRAME_GROUPS && !made->order.count)
        return binder_error(bind, binder_place(bind, written->location), "42P20",
                            "GROUPS mode requires an ORDER BY clause");
    return (!written->start_offset ||
            bind_offset(bind, in, written->start_offset, made, &frame->start)) &&
           (!written->end_offset || bind_offset(bind, in, written->end_offset, made, &frame->end));
}
