/* A window's frame clause. */
#include "compiler/bind/window/window.h"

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

static sql_expr *call_with_unit(const range_builder *self, const char *name, const char *unit,
                                sql_expr *value)
{
    sql_exprs args =
        binder_list(self->bind, sql_string_literal(self->typing, self->at, unit), value);

    return sql_call(self->typing, self->at, name, &args);
}

/* Times count in seconds, so that they do not wrap at midnight. Their offsets lose their days. */
static sql_expr *range_column(const range_builder *self, size_t column)
{
    sql_expr *value = binder_column(self->bind, self->row, column, self->at);

    if (self->row->columns.items[RANGE_CURRENT].type.kind != TYPE_TIME || column == RANGE_LIMIT)
        return value;
    if (column == RANGE_OFFSET)
        value = sql_operator(self->typing, self->at, "-", false, value,
                             call_with_unit(self, "date_trunc", "day", value));
    return call_with_unit(self, "extract", "epoch", value);
}

static sql_expr *as_type(const range_builder *self, sql_expr *value, data_type type)
{
    return sql_cast(self->typing, value, type, CAST_EXPLICIT, NULL);
}

static sql_expr *number(const range_builder *self, const char *text, data_type like)
{
    return typing_adopt(self->typing, sql_string_literal(self->typing, self->at, text), like);
}

static bool has_infinity(data_type type)
{
    return type_is_float(type) || type_is_numeric(type);
}

/* An infinity that is moved back by an infinity admits every number. */
static sql_expr *unless_infinite(const range_builder *self, sql_expr *key, sql_expr *offset,
                                 sql_expr *moved)
{
    const sql_typing *typing = self->typing;
    sql_exprs tests = binder_list(
        self->bind,
        sql_compare(typing, self->at, key, SQL_EQUAL,
                    number(self, self->subtracts ? "Infinity" : "-Infinity", key->type)),
        sql_compare(typing, self->at, offset, SQL_EQUAL, number(self, "Infinity", key->type)));
    sql_exprs arms =
        binder_list(self->bind, binder_connect(self->bind, self->at, SQL_AND, &tests),
                    number(self, self->is_highest ? "Infinity" : "-Infinity", key->type));

    LIST_PUSH(self->bind->memory, arms, moved);
    return sql_case(typing, self->at, &arms);
}

/* Unlike SQL's operators, it may overflow to an infinity. */
static sql_expr *moved_float(const range_builder *self, sql_expr *key, sql_expr *offset)
{
    static const sql_function moves[] = {{.name = "moved", .code = "($0 + $1)"},
                                         {.name = "moved", .code = "($0 - $1)"}};
    sql_expr *moved = typing_node(self->bind->memory, SQL_FUNCTION, DOUBLE, self->at,
                                  (sql_expr *[]){key, offset}, 2);

    moved->function = &moves[self->subtracts];
    return moved;
}

static sql_expr *moved_key(const range_builder *self)
{
    sql_expr *key = range_column(self, RANGE_CURRENT), *offset = range_column(self, RANGE_OFFSET);

    if (!key || !offset) return NULL;
    if (type_is_float(key->type)) {
        key = as_type(self, key, DOUBLE);
        return unless_infinite(self, key, offset, moved_float(self, key, offset));
    }
    if (type_is_integer(key->type)) {
        bool is_long = key->type.kind == TYPE_BIGINT || offset->type.kind == TYPE_BIGINT;

        key = as_type(self, key, is_long ? sql_as_decimal(BIGINT) : BIGINT);
    }
    sql_expr *moved =
        sql_operator(self->typing, self->at, self->subtracts ? "-" : "+", false, key, offset);

    return has_infinity(key->type) && has_infinity(offset->type)
               ? unless_infinite(self, key, offset, moved)
               : moved;
}

static sql_expr *is_invalid_offset(const range_builder *self)
{
    sql_expr *offset = range_column(self, RANGE_OFFSET);
    sql_expr *zero = sql_string_literal(self->typing, self->at, "0");
    sql_expr *is_negative = sql_compare(self->typing, self->at, offset, SQL_LESS, zero);

    if (!offset || !has_infinity(offset->type)) return is_negative;
    sql_exprs faults = binder_list(
        self->bind, is_negative,
        sql_compare(self->typing, self->at, offset, SQL_EQUAL, number(self, "NaN", offset->type)));
    return binder_connect(self->bind, self->at, SQL_OR, &faults);
}

static bool is_temporal(data_type type)
{
    return type_has_date(type) || type.kind == TYPE_TIME || type.kind == TYPE_INTERVAL;
}

static bool can_move(data_type key, data_type offset)
{
    if (is_temporal(key)) return offset.kind == TYPE_INTERVAL;
    if (type_is_integer(key)) return type_is_integer(offset);
    return type_is_float(key) ? type_is_number(offset) : typing_is_rational(offset);
}

/* `offset`, in the type that moves a key of the type `key`. */
static sql_expr *typed_offset(binder *bind, data_type key, sql_expr *offset)
{
    const char *key_name = type_name(bind->memory, key);
    data_type usual = is_temporal(key)     ? PLAIN_TYPE(TYPE_INTERVAL)
                      : type_is_float(key) ? DOUBLE
                                           : key;

    if (!type_is_number(key) && !is_temporal(key))
        return binder_error(
            bind, offset->at, "0A000",
            "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s", key_name);
    if (!(offset = typing_adopt(&bind->typing, offset, usual))) return NULL;
    if (can_move(key, offset->type))
        return type_is_float(key) ? sql_cast(&bind->typing, offset, DOUBLE, CAST_IMPLICIT, NULL)
                                  : offset;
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
