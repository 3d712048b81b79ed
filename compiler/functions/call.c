/* Operators and functions by name: other spellings, and those that a rule rewrites. */
#include "compiler/functions/composite.h"
#include "compiler/functions/json.h"
#include "compiler/functions/moment.h"
#include "compiler/functions/text.h"
#include "compiler/functions/tree.h"
#include "compiler/functions/typing.h"

#include <string.h>

typedef sql_expr *(*call_rule)(const sql_typing *typing, sql_place at, const char *name,
                               sql_exprs args);

static sql_expr *arithmetic(const sql_typing *typing, sql_place at, const char *name,
                            sql_expr *left, sql_expr *right)
{
    if (type_is_number(right->type)) left = typing_adopt(typing, left, right->type);
    if (left && type_is_number(left->type)) right = typing_adopt(typing, right, left->type);
    return typing_binary(typing, at, name, left, right);
}

bool sql_prefix_bounds(arena *memory, const sql_expr *test, size_t side, sql_prefix *prefix)
{
    data_type text = PLAIN_TYPE(TYPE_TEXT);

    if (test->args.count != 2) return false;
    sql_expr *subject = test->args.items[side], *low = test->args.items[1 - side];

    if (test->kind == SQL_COMPARE) {
        if (test->comparison != SQL_EQUAL || subject->kind != SQL_CAST ||
            subject->type.kind != TYPE_CHAR || !type_is_text(subject->args.items[0]->type))
            return false;
        subject = subject->args.items[0];
    } else if (side == 0 && sql_calls_built_in(test, "like")) {
        if (typing_is_value(low) && strchr("%_\\", *sql_value_of(low)->bytes)) return false;
        low = typing_internal(memory, FUNCTION_LIKE_START, text, test->at, &low, 1);
    } else if (side == 0 && sql_calls_built_in(test, "~")) {
        if (!(low = text_pattern_start(memory, low))) return false;
        if (subject->kind == SQL_CAST && subject->args.items[0]->type.kind == TYPE_VARCHAR)
            subject = subject->args.items[0];
    } else if (side != 0 || !sql_calls_built_in(test, "starts_with")) {
        return false;
    }
    *prefix = (sql_prefix){subject, low,
                           typing_internal(memory, FUNCTION_PREFIX_END, text, test->at, &low, 1)};
    /* A char(n) is stored without the spaces that a pattern sees, and that the prefix may end in.
     */
    if (subject->function == &sql_internal_functions[FUNCTION_PADDED]) {
        prefix->text = subject->args.items[0];
        prefix->low = typing_node(memory, SQL_CAST, PLAIN_TYPE(TYPE_CHAR), test->at, &low, 1);
    }
    return true;
}

static sql_expr *apply_operator(const sql_typing *typing, sql_place at, const char *name,
                                bool prefix, sql_expr *left, sql_expr *right)
{
    sql_comparison comparison;

    if (!right || (!prefix && !left)) return NULL;
    if (prefix) left = NULL;
    if (!(right = typing_operand(typing, right))) return NULL;
    if (prefix && strcmp(name, "@") == 0 && (right->untyped || type_is_number(right->type)))
        name = "abs";
    if (!prefix && !(left = typing_operand(typing, left))) return NULL;
    if (moment_has_operator(name, left, right))
        return moment_operator(typing, at, name, left, right);
    if (prefix) return typing_overload(typing, at, name, &right, 1);

    if (sql_find_comparison(name, &comparison))
        return sql_compare(typing, at, left, comparison, right);
    if (typing_is_array_operator(name, left, right))
        return typing_array_operator(typing, at, name, left, right);
    if (strcmp(name, "||") == 0 && json_is_concatenation(left, right))
        return typing_binary(typing, at, "jsonb_concat", left, right);
    if (text_is_match_operator(name)) return text_match(typing, at, name, left, right);
    return (strcmp(name, "||") == 0 ? typing_binary : arithmetic)(typing, at, name, left, right);
}

sql_expr *sql_operator(const sql_typing *typing, sql_place at, const char *name, bool prefix,
                       sql_expr *left, sql_expr *right)
{
    return typing_fold(typing->memory, apply_operator(typing, at, name, prefix, left, right));
}

static sql_expr *modulo(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    (void)name;
    return arithmetic(typing, at, "%", args.items[0], args.items[1]);
}

/* These three skip nulls, and so are null only if every argument is. */
static sql_expr *choice(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    if (!typing_unify(typing, &args, name)) return NULL;

    if (strcmp(name, "coalesce") != 0 && !sql_ordered(typing, args.items[0])) return NULL;
    data_type type = args.items[0]->type;
    sql_internal_function extreme = strcmp(name, "least") == 0 ? FUNCTION_LEAST : FUNCTION_GREATEST;
    sql_expr *node =
        strcmp(name, "coalesce") == 0
            ? typing_node(typing->memory, SQL_COALESCE, type, at, args.items, args.count)
            : typing_internal(typing->memory, extreme, type, at, args.items, args.count);
    LIST_EACH (arg, args) node->nullable &= arg->nullable;
    return node;
}

/* The type in which PostgreSQL's `=` takes `written`, where `equal` may have it in another. */
static data_type type_compared(const sql_expr *written, const sql_expr *equal)
{
    const sql_expr *left = equal->args.items[0];
    data_type right = equal->args.items[1]->type;

    if (written->type.kind == TYPE_DATE || written->type.kind == TYPE_TIMESTAMP)
        return written->type;
    if (type_is_integer(left->type) && type_has_scale(right)) return typing_digits_of(left);
    return left->type.kind == TYPE_CHAR && right.kind == TYPE_TEXT ? right : left->type;
}

static sql_expr *null_if(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    (void)name;
    if (args.items[0]->type.kind == TYPE_TIMESTAMPTZ && type_has_date(args.items[1]->type))
        args.items[1] = sql_cast(typing, args.items[1], args.items[0]->type, CAST_IMPLICIT, NULL);
    const sql_expr *equal = sql_compare(typing, at, args.items[0], SQL_EQUAL, args.items[1]);
    if (!equal) return NULL;
    sql_expr *node = typing_internal(typing->memory, FUNCTION_NULLIF, equal->args.items[0]->type,
                                     at, equal->args.items, 2);
    node->nullable = true;
    return sql_cast(typing, node, type_compared(args.items[0], equal), CAST_EXPLICIT, NULL);
}

/* `arg` as a result shows it, which is not always how it is cast to text. */
static sql_expr *printed(const sql_typing *typing, sql_expr *arg)
{
    data_type text = PLAIN_TYPE(TYPE_TEXT);

    if (typing_own_text(typing, arg) != arg)
        return moment_mark(typing, typing_node(typing->memory, SQL_CAST, text, arg->at, &arg, 1));
    return sql_cast(typing, typing_padded(typing, arg), text, CAST_ASSIGNMENT, NULL);
}

/* Joins the pieces that are not null, each after `separator` if there is one. */
static sql_expr *join(const sql_typing *typing, sql_place at, sql_expr *separator,
                      sql_expr *const *pieces, size_t count)
{
    if (count > 1)
        return typing_binary(typing, at, "||", join(typing, at, separator, pieces, count / 2),
                             join(typing, at, separator, pieces + count / 2, count - count / 2));

    sql_expr *piece = printed(typing, pieces[0]);
    if (separator) piece = typing_binary(typing, at, "||", separator, piece);
    if (!piece || !piece->nullable) return piece;
    sql_expr *either[] = {piece, sql_string_literal(typing, at, "")};
    return choice(typing, at, "coalesce", (sql_exprs){either, 2, 2});
}

static sql_expr *concat(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    if (strcmp(name, "concat") == 0) return join(typing, at, NULL, args.items, args.count);

    sql_expr *separator = sql_cast(typing, args.items[0], PLAIN_TYPE(TYPE_TEXT), CAST_IMPLICIT,
                                   "the separator of concat_ws");
    sql_expr *length = typing_overload(typing, at, "length", &separator, 1);
    if (!length) return NULL;
    return typing_binary(typing, at, "substring",
                         join(typing, at, separator, args.items + 1, args.count - 1),
                         typing_binary(typing, at, "+", length, sql_integer(typing->memory, 1)));
}

static sql_expr *to_date(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    (void)at, (void)name;
    return sql_cast(typing, args.items[0], PLAIN_TYPE(TYPE_DATE), CAST_EXPLICIT, NULL);
}

static sql_expr *as_numeric(const sql_typing *typing, sql_expr *number)
{
    return sql_cast(typing, number, PLAIN_TYPE(TYPE_NUMERIC), CAST_IMPLICIT, NULL);
}

/* The table's functions keep a decimal's scale; where the places are known, they become it. */
static sql_expr *rounding(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *rounded = typing_overload(typing, at, strcmp(name, "ceiling") ? name : "ceil",
                                        args.items, args.count);
    if (!rounded || type_is_float(rounded->type) || type_is_numeric(rounded->type)) return rounded;
    sql_expr *operand = rounded->args.items[0];
    bool is_known = args.count == 1 || typing_is_value(rounded->args.items[1]);
    int64_t places =
        args.count == 2 && is_known ? sql_value_of(rounded->args.items[1])->integer : 0;

    if (typing->postgresql_rules && (!is_known || places > CATALOG_NARROW_DIGITS))
        return typing_binary(typing, at, name, as_numeric(typing, operand), rounded->args.items[1]);
    if (!is_known) return rounded;
    int scale = places < 0 ? 0 : places > CATALOG_MAX_DIGITS ? CATALOG_MAX_DIGITS : (int)places;
    data_type type = typing_decimal(sql_whole_digits(operand->type) + 1, scale);

    if (typing_may_outgrow(operand))
        return sql_cast(typing, rounded, typing_as_numeric(type), CAST_IMPLICIT, NULL);
    bool drops_nothing = type_is_exact(operand->type) && places >= operand->type.scale;
    bool cast_suffices = drops_nothing || (places >= 0 && strcmp(name, "round") == 0);
    return sql_cast(typing, cast_suffices ? operand : rounded, type, CAST_ASSIGNMENT, NULL);
}

static sql_expr *divide_wholly(const sql_typing *typing, sql_place at, const char *name,
                               sql_exprs args)
{
    sql_expr *rest = modulo(typing, at, name, args);

    if (!rest) return NULL;
    if (typing->postgresql_rules || type_is_numeric(rest->type))
        return typing_overload(typing, at, name, rest->args.items, 2);
    sql_expr *multiple = sql_cast(typing, arithmetic(typing, at, "-", rest->args.items[0], rest),
                                  PLAIN_TYPE(TYPE_DECIMAL), CAST_IMPLICIT, NULL);
    sql_expr *quotient =
        multiple ? arithmetic(typing, at, "/", multiple, rest->args.items[1]) : NULL;
    return sql_cast(typing, quotient, typing_decimal(CATALOG_MAX_DIGITS, 0), CAST_IMPLICIT, NULL);
}

static sql_expr *count_nulls(const sql_typing *typing, sql_place at, const char *name,
                             sql_exprs args)
{
    sql_expr *nulls = sql_integer(typing->memory, 0);

    LIST_EACH (arg, args)
        nulls = typing_binary(typing, at, "+", nulls,
                              sql_cast(typing, sql_is_null(typing, at, arg),
                                       PLAIN_TYPE(TYPE_INTEGER), CAST_EXPLICIT, NULL));
    sql_expr *count = strcmp(name, "num_nulls") == 0
                          ? nulls
                          : typing_binary(typing, at, "-",
                                          sql_integer(typing->memory, (int64_t)args.count), nulls);
    return sql_cast(typing, count, PLAIN_TYPE(TYPE_INTEGER), CAST_EXPLICIT, NULL);
}

static sql_expr *make_instant(const sql_typing *typing, sql_place at, const char *name,
                              sql_exprs args)
{
    if (args.items[0]->type.kind != TYPE_DATE || !type_has_fraction(args.items[1]->type))
        return typing_no_overload(typing, at, name, args.items, args.count);
    return sql_cast(typing, sql_operator(typing, at, "+", false, args.items[0], args.items[1]),
                    PLAIN_TYPE(TYPE_TIMESTAMPTZ), CAST_IMPLICIT, NULL);
}

/* A name with either a rule, for some numbers of arguments, or another name in the table. */
static const struct special_name {
    const char *name;
    call_rule rule;
    size_t fewest, most;
    const char *same_as;
} special_names[] = {
    {"age", .rule = moment_age, 1, 2},
    {"array_append", .rule = typing_array_function, 2, 2},
    {"array_cat", .rule = typing_array_function, 2, 2},
    {"array_fill", .rule = typing_array_function, 2, 3},
    {"array_position", .rule = typing_array_function, 2, 3},
    {"array_positions", .rule = typing_array_function, 2, 2},
    {"array_prepend", .rule = typing_array_function, 2, 2},
    {"array_remove", .rule = typing_array_function, 2, 2},
    {"array_replace", .rule = typing_array_function, 3, 3},
    {"ceil", .rule = rounding, 1, 1},
    {"ceiling", .rule = rounding, 1, 1},
    {"coalesce", .rule = choice, 1, SIZE_MAX},
    {"concat", .rule = concat, 1, SIZE_MAX},
    {"concat_ws", .rule = concat, 2, SIZE_MAX},
    {"current_catalog", .rule = text_fixed_name, 0, 0},
    {"current_database", .rule = text_fixed_name, 0, 0},
    {"date", .rule = to_date, 1, 1},
    {"date_part", .rule = moment_extract, 2, 2},
    {"date_trunc", .rule = moment_date_trunc, 2, 3},
    {"div", .rule = divide_wholly, 2, 2},
    {"enum_first", .rule = enum_function, 1, 1},
    {"enum_last", .rule = enum_function, 1, 1},
    {"enum_range", .rule = enum_function, 1, 2},
    {"extract", .rule = moment_extract, 2, 2},
    {"floor", .rule = rounding, 1, 1},
    {"greatest", .rule = choice, 1, SIZE_MAX},
    {"json_extract_path", .rule = json_extract_path, 2, SIZE_MAX},
    {"json_extract_path_text", .rule = json_extract_path, 2, SIZE_MAX},
    {"jsonb_extract_path", .rule = json_extract_path, 2, SIZE_MAX},
    {"jsonb_extract_path_text", .rule = json_extract_path, 2, SIZE_MAX},
    {"json_populate_record", .rule = json_populate, 2, 2},
    {"jsonb_populate_record", .rule = json_populate, 2, 2},
    {"least", .rule = choice, 1, SIZE_MAX},
    {"mod", .rule = modulo, 2, 2},
    {"nullif", .rule = null_if, 2, 2},
    {"num_nonnulls", .rule = count_nulls, 1, 100},
    {"num_nulls", .rule = count_nulls, 1, 100},
    {"overlaps", .rule = typing_overlaps, 4, 4},
    {"overlay", .rule = text_overlay, 3, 3},
    {"pg_client_encoding", .rule = text_fixed_name, 0, 0},
    {"pg_typeof", .rule = text_type_of, 1, 1},
    {"quote_literal", .rule = text_quote, 1, 1},
    {"quote_nullable", .rule = text_quote, 1, 1},
    {"round", .rule = rounding, 1, 2},
    {"substring", .rule = text_substring, 2, 3},
    {"timeofday", .rule = moment_timeofday, 0, 0},
    {"timestamptz", .rule = make_instant, 2, 2},
    {"trunc", .rule = rounding, 1, 2},
    {.name = "char_length", .same_as = "length"},
    {.name = "character_length", .same_as = "length"},
    {.name = "clock_timestamp"},
    {.name = "current_timestamp", .same_as = "now"},
    {.name = "jsonb_contained", .same_as = "<@"},
    {.name = "jsonb_contains", .same_as = "@>"},
    {.name = "jsonb_delete", .same_as = "-"},
    {.name = "jsonb_delete_path", .same_as = "#-"},
    {.name = "jsonb_exists", .same_as = "?"},
    {.name = "jsonb_exists_all", .same_as = "?&"},
    {.name = "jsonb_exists_any", .same_as = "?|"},
    {.name = "statement_timestamp"},
    {.name = "strpos", .same_as = "position"},
    {.name = "substr", .same_as = "substring"},
    {.name = "transaction_timestamp", .same_as = "now"},
    {.name = "trim", .same_as = "btrim"},
    {.name = "uuid_generate_v4", .same_as = "gen_random_uuid"},
    {.name = NULL},
};

static const sql_function *first_overload(const char *name)
{
    for (const sql_function *function = sql_functions; function->name; function++)
        if (strcmp(function->name, name) == 0) return function;
    return NULL;
}

bool sql_is_built_in(const char *name)
{
    for (const struct special_name *special = special_names; special->name; special++)
        if (strcmp(special->name, name) == 0) return true;
    return first_overload(name) != NULL;
}

static void *refuse_name(const sql_typing *typing, sql_place at, const char *name)
{
    string_list known = sql_aggregate_names(typing->memory);
    for (const struct special_name *special = special_names; special->name; special++)
        LIST_PUSH(typing->memory, known, special->name);
    for (const sql_function *function = sql_functions; function->name; function++)
        if (*function->name >= 'a' && *function->name <= 'z' && !strchr(function->name, ' '))
            LIST_PUSH(typing->memory, known, function->name);

    typing_error(typing, at, "42883", "function \"%s\" does not exist", name);
    return typing_suggest(typing, name, &known);
}

/* A call of a type's name, as in int4(x), is a cast. */
static bool names_type(const sql_typing *typing, const char *name, data_type *type)
{
    sql_typing quiet = *typing;

    quiet.found = &(diagnostics){.memory = typing->memory};
    return sql_named_type(&quiet, (sql_place){0}, name, NULL, 0, type);
}

static sql_expr *apply_function(const sql_typing *typing, sql_place at, const char *name,
                                const sql_exprs *args)
{
    sql_exprs operands;
    if (!typing_operands(typing, args, &operands)) return NULL;
    if (text_ignores_case(name, &operands)) return text_caseless_call(typing, at, name, operands);
    operands = text_with_defaults(typing, at, name, operands);

    const struct special_name *special = special_names;
    while (special->name && strcmp(special->name, name) != 0) special++;
    if (special->rule && operands.count >= special->fewest && operands.count <= special->most)
        return special->rule(typing, at, name, operands);
    data_type type;
    if (operands.count == 1 && !first_overload(name) && names_type(typing, name, &type))
        return sql_can_cast(operands.items[0], type, CAST_EXPLICIT)
                   ? sql_written_cast(typing, operands.items[0], type)
                   : typing_no_overload(typing, at, name, operands.items, 1);
    if (special->name || (first_overload(name) && !strchr(name, ' ')))
        return typing_overload(typing, at, special->same_as ? special->same_as : name,
                               operands.items, operands.count);
    return typing_refuse_missing_function(typing, at, name) ? NULL : refuse_name(typing, at, name);
}

sql_expr *sql_call(const sql_typing *typing, sql_place at, const char *name, const sql_exprs *args)
{
    return typing_fold(typing->memory, apply_function(typing, at, name, args));
}
