#include "compiler/functions/text.h"

#include "compiler/functions/composite.h"

#include <string.h>

static sql_expr *text_constant(const sql_typing *typing, sql_place at, const char *text)
{
    return sql_settle(typing, sql_string_literal(typing, at, text));
}

/* ---- Patterns ---- */

bool text_is_match_operator(const char *name)
{
    return is_word_in(name, " ~~ ~~* !~~ !~~* ~ ~* !~ !~* ^@ ");
}

/* `~~` is like and `~` a regular expression. `*` makes either ignore case, and `!` negates it. */
sql_expr *text_match(const sql_typing *typing, sql_place at, const char *name, sql_expr *text,
                     sql_expr *pattern)
{
    bool ignores_case = strchr(name, '*') || text->type.kind == TYPE_CITEXT;
    const char *function = ignores_case ? "~*" : "~";

    if (strcmp(name, "^@") == 0) return typing_binary(typing, at, "starts_with", text, pattern);
    if (!strstr(name, "~~"))
        text = text->untyped ? text : typing_padded(typing, text);
    else if (ignores_case)
        function = "ilike";
    else
        function =
            text->type.kind == TYPE_BLOB || pattern->type.kind == TYPE_BLOB ? "bytealike" : "like";

    sql_expr *match = typing_binary(typing, at, function, text, pattern);
    if (!match || *name != '!') return match;
    match = typing_fold(typing->memory, match);
    return typing_node(typing->memory, SQL_NOT, match->type, at, &match, 1);
}

sql_expr *text_pattern_start(arena *memory, sql_expr *pattern)
{
    if (!sql_is_literal(pattern)) return NULL;
    sql_constant text =
        (pattern->kind == SQL_CONSTANT ? pattern : pattern->variable->example)->constant;

    if (text.null || text.size < 2 || *text.bytes != '^' || strchr("\\.[($", text.bytes[1]) ||
        memchr(text.bytes, '|', text.size))
        return NULL;
    return typing_exact_call(&(sql_typing){.memory = memory}, pattern->at, "pattern prefix",
                             pattern->type, &pattern, 1);
}

static bool may_be_count(const sql_expr *arg)
{
    return arg->untyped &&
           (!typing_is_value(arg) || strspn(sql_value_of(arg)->bytes, "0123456789"));
}

/* Text after the first argument is a regular expression or, with an escape, a pattern of `similar`.
 */
sql_expr *text_substring(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *pattern = args.items[1];

    LIST_EACH (arg, args)
        if (!sql_can_cast(arg, PLAIN_TYPE(TYPE_TEXT), CAST_IMPLICIT))
            return typing_overload(typing, at, name, args.items, args.count);
    /* A parameter that nothing else gives a type is a position. */
    if (pattern->untyped && pattern->kind == SQL_VARIABLE &&
        may_be_count(args.items[args.count - 1]))
        return typing_overload(typing, at, name, args.items, args.count);
    if (args.count == 3)
        pattern = typing_binary(typing, at, "similar_to_escape", pattern, args.items[2]);
    return typing_binary(typing, at, "matching substring", args.items[0], pattern);
}

/* ---- citext ---- */

/* Text beside a citext chooses the function of text, as it does the comparison. */
static bool are_citexts(const sql_exprs *args, size_t count)
{
    bool has_one = false;

    for (size_t i = 0; i < count; i++) {
        if (i == args->count ||
            !sql_can_cast(args->items[i], PLAIN_TYPE(TYPE_CITEXT), CAST_IMPLICIT))
            return false;
        has_one |= !args->items[i]->untyped;
    }
    return has_one;
}

bool text_ignores_case(const char *name, const sql_exprs *args)
{
    if (args->count == 2) return strcmp(name, "strpos") == 0 && are_citexts(args, 2);
    if (args->count != 3) return false;
    if (strcmp(name, "replace") == 0) return are_citexts(args, 3);
    return is_word_in(name, " split_part translate ") && are_citexts(args, 2);
}

static sql_expr *in_case(const sql_typing *typing, const char *change, sql_expr *text)
{
    return typing_overload(typing, text->at, change, &text, 1);
}

sql_expr *text_caseless_call(const sql_typing *typing, sql_place at, const char *name,
                             sql_exprs args)
{
    sql_expr *text = args.items[0], *sought = args.items[1], *last = args.items[args.count - 1];

    if (strcmp(name, "strpos") == 0)
        return typing_binary(typing, at, "position", in_case(typing, "lower", text),
                             in_case(typing, "lower", sought));
    if (strcmp(name, "replace") == 0)
        return typing_overload(typing, at, "regexp_replace",
                               (sql_expr *[]){text, sought, last, text_constant(typing, at, "giq")},
                               4);
    if (strcmp(name, "translate") == 0) {
        text = typing_overload(typing, at, name,
                               (sql_expr *[]){text, in_case(typing, "lower", sought), last}, 3);
        return typing_overload(typing, at, name,
                               (sql_expr *[]){text, in_case(typing, "upper", sought), last}, 3);
    }
    sql_expr *pieces =
        typing_overload(typing, at, "regexp_split_to_array",
                        (sql_expr *[]){text, sought, text_constant(typing, at, "iq")}, 3);
    return pieces ? sql_array_part(typing, at, pieces, (sql_subscript){.upper = last}) : NULL;
}

/* ---- Defaults ---- */

/* Each parameter after those that are needed is a digit, `t` for true, `n` for NFC, no flags or a
 * backslash. */
static const struct {
    const char *name;
    size_t needed;
    const char *defaults;
} optional_parameters[] = {
    {"parse_ident", 1, "t"},           {"regexp_count", 2, "1-"},
    {"regexp_instr", 2, "110-0"},      {"regexp_like", 2, "-"},
    {"regexp_match", 2, "-"},          {"regexp_matches", 2, "-"},
    {"regexp_replace", 3, "11-"},      {"regexp_split_to_array", 2, "-"},
    {"regexp_split_to_table", 2, "-"}, {"regexp_substr", 2, "11-0"},
    {"similar_to_escape", 1, "\\"},    {"normalize", 1, "n"},
    {"is_normalized", 1, "n"},
};

static sql_expr *default_of(const sql_typing *typing, sql_place at, char code)
{
    if (code == 't') return sql_boolean(typing->memory, true);
    if (code == 'n') return text_constant(typing, at, "NFC");
    if (code == '-' || code == '\\') return text_constant(typing, at, code == '-' ? "" : "\\");
    return sql_number_literal(typing, at, code == '1' ? "1" : "0");
}

static sql_exprs with_defaults(const sql_typing *typing, sql_place at, const char *name,
                               sql_exprs args)
{
    /* Its fourth argument is either the flags or the start. */
    if (strcmp(name, "regexp_replace") == 0 && args.count == 4 &&
        !type_is_integer(args.items[3]->type))
        return args;
    for (size_t i = 0; i < COUNT_OF(optional_parameters); i++) {
        size_t needed = optional_parameters[i].needed;
        const char *defaults = optional_parameters[i].defaults;

        if (strcmp(name, optional_parameters[i].name) != 0 || args.count < needed) continue;
        while (args.count < needed + strlen(defaults)) {
            sql_expr *value = default_of(typing, at, defaults[args.count - needed]);

            LIST_PUSH(typing->memory, args, value);
        }
    }
    return args;
}

sql_exprs text_with_defaults(const sql_typing *typing, sql_place at, const char *name,
                             sql_exprs args)
{
    static const char caseless[] =
        " regexp_match regexp_matches regexp_replace regexp_split_to_array regexp_split_to_table ";
    bool has_start = args.count > 3 && type_is_integer(args.items[3]->type);
    bool ignores_case = is_word_in(name, caseless) && are_citexts(&args, 2) && !has_start;

    args = with_defaults(typing, at, name, args);
    sql_expr **flags = ignores_case ? &args.items[args.count - 1] : NULL;

    if (flags) *flags = typing_binary(typing, at, "||", text_constant(typing, at, "i"), *flags);
    return args;
}

/* Without a count, it replaces as much as it puts in. */
sql_expr *text_overlay(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *all[] = {args.items[0], args.items[1], args.items[2], NULL};

    if (all[0]->type.kind == TYPE_BLOB) all[1] = typing_adopt(typing, all[1], all[0]->type);
    all[3] = typing_overload(typing, at, "length", all + 1, 1);
    return typing_overload(typing, at, name, all, COUNT_OF(all));
}

sql_expr *text_quote(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *text = sql_cast(typing, args.items[0], PLAIN_TYPE(TYPE_TEXT), CAST_EXPLICIT, NULL);

    return typing_overload(typing, at, name, &text, 1);
}

/* ---- Names ---- */

static const char *postgresql_name(data_type type)
{
    type_kind kind = type.kind;

#define LONG_NAME(id, number, name, catalog_name, long_name, ...) [number] = (long_name),
    static const char *const names[] = {TENON_COLUMN_TYPES(LONG_NAME)
                                            TENON_HIDDEN_TYPES(LONG_NAME)};

    if (kind == TYPE_ENUM) return type.labelled->name;
    if (kind == TYPE_TIMESTAMP) return "timestamp without time zone";
    return kind == TYPE_TIME ? "time without time zone" : names[kind];
}

sql_expr *text_type_of(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    data_type type = args.items[0]->type;

    (void)name;
    if (args.items[0]->untyped) return text_constant(typing, at, "unknown");
    return text_constant(typing, at,
                         arena_format(typing->memory, "%s%s", postgresql_name(type_element(type)),
                                      type_is_array(type) ? "[]" : ""));
}

sql_expr *text_fixed_name(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    (void)args;
    return text_constant(typing, at, strstr(name, "encoding") ? "UTF8" : "tenon");
}

sql_expr *text_collate(const sql_typing *typing, sql_place at, sql_expr *expr, const char *name)
{
    if (!(expr = typing_operand(typing, expr))) return NULL;
    data_type element = type_element(expr->type);

    if (!type_is_text(element) && element.kind != TYPE_CITEXT)
        return typing_error(typing, at, "42804", "collations are not supported by type %s",
                            typing_type_name(typing, expr));
    if (is_word_in(name, " C POSIX default ucs_basic C.utf8 C.UTF-8 ")) return expr;
    typing_error(typing, at, "0A000", "collation \"%s\" is not supported", name);
    return typing_hint(typing, "text compares by its bytes, as under collate \"C\"");
}
