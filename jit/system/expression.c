/*
 * Defaults, checks and the expressions of indexes, in the form in which PostgreSQL shows them.
 * Clients read defaults with patterns, and compare checks as text.
 *
 * PostgreSQL prints its bound tree, so it shows each literal's type and each implicit cast. This
 * prints the parse tree, and adds those only where the operands' types leave no doubt. An
 * expression with any construct that is not handled here is shown as it was written, which means
 * the same.
 */
#include "jit/system/call.h"

#include "compiler/functions/function.h"
#include "compiler/parse/names.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define KIND(name) PG_QUERY__A__EXPR__KIND__AEXPR_##name

/* How tightly a piece of text binds. */
typedef enum strength { OF_OR, OF_AND, OF_NOT, OF_OPERATOR, OF_SUM, OF_PRODUCT, OF_ATOM } strength;

typedef struct shown {
    const char *text; /* without brackets round it */
    strength binds;
    const system_object *type; /* NULL if it is not known */
    const char *string;        /* if it is a string that has no type yet */
} shown;

typedef struct printer {
    const system_call *call;
    system_scope scope;
    bool has_failed;
} printer;

static shown show(printer *self, const parse_node *node);

#define SHOWN(self, binds, type, ...)                                                              \
    ((shown){arena_format((self)->call->memory, __VA_ARGS__), binds, type, NULL})

static shown fail(printer *self)
{
    self->has_failed = true;
    return (shown){"", .binds = OF_ATOM};
}

static const system_object *built_in(const printer *self, type_kind kind)
{
    return self->call->directory->built_in[kind];
}

static bool is_of(const printer *self, shown value, type_kind kind)
{
    return value.type == built_in(self, kind);
}

/* Only the pretty form leaves out brackets, where the operand binds at least so tightly. */
static const char *operand(const printer *self, shown value, strength least)
{
    bool is_bare = value.binds >= (self->scope.is_pretty ? least : OF_ATOM);

    return is_bare ? value.text : arena_format(self->call->memory, "(%s)", value.text);
}

static const char *item(const printer *self, shown value)
{
    return operand(self, value, OF_OR);
}

/* ---- Casts ---- */

static shown cast(const printer *self, shown value, const system_object *type, int32_t modifier)
{
    const char *name = system_spell_type(self->call, type, modifier, true);

    if (value.type == type && modifier < 0) return value;
    if (value.string || (self->scope.is_pretty && value.binds == OF_ATOM))
        return SHOWN(self, OF_ATOM, type, "%s::%s", value.text, name);
    return SHOWN(self, OF_ATOM, type, "(%s)::%s", item(self, value), name);
}

static const system_object *base_of(const system_object *type)
{
    while (type && type->kind == 'd') type = type->base;
    return type;
}

static bool is_numeral(const char *text, const char *signs)
{
    return *text >= '0' && *text <= '9' && !text[strspn(text, signs)];
}

/* A string as a constant of that type, some of which need no cast. */
static shown typed(const printer *self, shown value, const system_object *type)
{
    if (!value.string || !type) return value;
    if (*value.text != '\'') return cast(self, value, type, -1); /* NULL or ARRAY[] */
    const char *text = system_respell_string(self->call, type, value.string);

    value.text = sql_quote(self->call->memory, text, '\'');
    if (type == built_in(self, TYPE_BOOLEAN) && *text && strchr("tfTF", *text))
        return SHOWN(self, OF_ATOM, type, "%s", strchr("tT", *text) ? "true" : "false");
    if ((type == built_in(self, TYPE_INTEGER) && is_numeral(text, "0123456789")) ||
        (type == built_in(self, TYPE_NUMERIC) && strchr(text, '.') &&
         is_numeral(text, "0123456789.")))
        return SHOWN(self, OF_ATOM, type, "%s", text);
    return cast(self, value, type, -1);
}

/* Operators and functions take neither domains nor varchar. */
static shown as_operand(const printer *self, shown value)
{
    const system_object *type = base_of(value.type);

    if (type == built_in(self, TYPE_VARCHAR)) type = built_in(self, TYPE_TEXT);
    return type ? cast(self, value, type, -1) : value;
}

static int rank_of(const printer *self, shown value)
{
    if (!value.type || value.type->kind != 'b' || !type_is_number(value.type->type)) return 0;
    return type_is_float(value.type->type) ? 3 : is_of(self, value, TYPE_NUMERIC) ? 2 : 1;
}

/* An exact number that meets a wider kind of number. */
static shown widened(const printer *self, shown value, shown other)
{
    int rank = rank_of(self, value), wanted = rank_of(self, other);

    if (!rank || rank >= wanted) return value;
    return cast(self, value, built_in(self, wanted == 3 ? TYPE_DOUBLE : TYPE_NUMERIC), -1);
}

static shown show_cast(printer *self, const PgQuery__TypeCast *node)
{
    system_column to = system_stored_type(self->call, node->type_name);
    shown value = show(self, node->arg);

    if (!to.type) return fail(self);
    if (value.string && to.modifier < 0) return typed(self, value, to.type);
    return cast(self, value, to.type, to.modifier);
}

/* ---- Leaves ---- */

static shown show_number(const printer *self, const char *digits, type_kind kind)
{
    bool is_bare = *digits != '-' && (kind == TYPE_INTEGER || strpbrk(digits, ".eE"));
    shown value = SHOWN(self, OF_ATOM, built_in(self, kind), "%s", digits);

    return is_bare ? value
                   : SHOWN(self, OF_ATOM, value.type, "'%s'::%s", digits,
                           system_spell_type(self->call, value.type, -1, false));
}

static type_kind kind_of_numeral(const char *digits)
{
    char *end;

    errno = 0;
    long long value = strtoll(digits, &end, 10);

    if (*end || errno) return TYPE_NUMERIC;
    return value >= INT32_MIN && value <= INT32_MAX ? TYPE_INTEGER : TYPE_BIGINT;
}

static shown show_constant(printer *self, const PgQuery__AConst *node)
{
    arena *memory = self->call->memory;

    if (node->isnull) return (shown){"NULL", OF_ATOM, .string = ""};
    switch (node->val_case) {
    case PG_QUERY__A__CONST__VAL_IVAL:
        return show_number(self, arena_format(memory, "%d", node->ival->ival), TYPE_INTEGER);
    case PG_QUERY__A__CONST__VAL_FVAL: {
        const char *digits = parse_numeral(memory, node->fval);

        return show_number(self, digits, kind_of_numeral(digits));
    }
    case PG_QUERY__A__CONST__VAL_BOOLVAL:
        return SHOWN(self, OF_ATOM, built_in(self, TYPE_BOOLEAN), "%s",
                     node->boolval->boolval ? "true" : "false");
    case PG_QUERY__A__CONST__VAL_SVAL:
        return (shown){sql_quote(memory, node->sval->sval, '\''), OF_ATOM,
                       .string = node->sval->sval};
    default: return fail(self);
    }
}

static shown show_column(printer *self, const PgQuery__ColumnRef *node)
{
    const system_object *owner = self->scope.owner;

    if (owner && owner->class == CLASS_TYPE && owner->base)
        return (shown){"VALUE", OF_ATOM, .type = owner->base};
    int number = owner && owner->class == CLASS_RELATION ? system_column_named(owner, node) : 0;
    const char *row = self->scope.names_rows
                          ? arena_format(self->call->memory, "%s.", edit_last_name(node->fields, 1))
                          : "";

    if (*row && (node->n_fields == 1 || !NODE_IS(node->fields[1], STRING)))
        return (shown){arena_format(self->call->memory, "%s*", row), .binds = OF_ATOM};
    if (!number) return fail(self);
    system_column column = owner->columns.items[number - 1];

    return (shown){
        arena_format(self->call->memory, "%s%s", row, system_quote(self->call, column.name)),
        OF_ATOM, .type = column.type};
}

static shown show_value_function(printer *self, const PgQuery__SQLValueFunction *node)
{
#define FUNCTION(name) PG_QUERY__SQLVALUE_FUNCTION_OP__SVFOP_##name
    switch (node->op) {
    case FUNCTION(CURRENT_DATE):
        return (shown){"CURRENT_DATE", OF_ATOM, .type = built_in(self, TYPE_DATE)};
    case FUNCTION(CURRENT_TIMESTAMP): return (shown){"CURRENT_TIMESTAMP", .binds = OF_ATOM};
    case FUNCTION(CURRENT_TIMESTAMP_N):
        return SHOWN(self, OF_ATOM, NULL, "CURRENT_TIMESTAMP(%d)", node->typmod);
    case FUNCTION(LOCALTIMESTAMP): return (shown){"LOCALTIMESTAMP", .binds = OF_ATOM};
    case FUNCTION(LOCALTIMESTAMP_N):
        return SHOWN(self, OF_ATOM, NULL, "LOCALTIMESTAMP(%d)", node->typmod);
    case FUNCTION(CURRENT_TIME): return (shown){"CURRENT_TIME", .binds = OF_ATOM};
    case FUNCTION(LOCALTIME): return (shown){"LOCALTIME", .binds = OF_ATOM};
    case FUNCTION(CURRENT_USER): return (shown){"CURRENT_USER", .binds = OF_ATOM};
    default: return fail(self);
    }
}

/* ---- Lists and calls ---- */

/* Strings get `type`, or else that of the first item which has one. */
static shown show_list(printer *self, parse_node *const *nodes, size_t count,
                       const system_object *type, shown (*convert)(const printer *, shown))
{
    shown *items = ARENA_ARRAY(self->call->memory, shown, count + 1);
    buffer out = {.memory = self->call->memory};
    const system_object *common = NULL;

    for (size_t i = 0; i < count; i++) {
        items[i] = show(self, nodes[i]);
        if (convert) items[i] = convert(self, items[i]);
        if (!type && !convert) type = base_of(items[i].type);
        if (convert && type && is_of(self, items[i], TYPE_BLOB)) type = items[i].type; /* btrim */
    }
    for (size_t i = 0; i < count; i++) {
        items[i] = typed(self, items[i], type);
        common = !i || common == items[i].type ? items[i].type : NULL;
        buffer_printf(&out, "%s%s", i ? ", " : "", item(self, items[i]));
    }
    return (shown){buffer_string(&out), OF_ATOM, .type = common};
}

static shown show_choice(printer *self, const char *name, parse_node *const *nodes, size_t count)
{
    shown list = show_list(self, nodes, count, NULL, NULL);

    return SHOWN(self, OF_ATOM, list.type, "%s(%s)", name, list.text);
}

static shown show_array(printer *self, parse_node *const *nodes, size_t count,
                        const system_object *element)
{
    bool is_text = true;

    for (size_t i = 0; i < count; i++) is_text &= CONSTANT_IS(nodes[i], SVAL);
    shown list = show_list(self, nodes, count,
                           !element && is_text ? built_in(self, TYPE_TEXT) : element, NULL);

    return SHOWN(self, OF_ATOM, list.type ? list.type->array : NULL, "ARRAY[%s]", list.text);
}

static shown show_next_value(printer *self, const char *name, const PgQuery__AConst *string)
{
    const PgQuery__RangeVar *range = edit_read_name(self->call->memory, string->sval->sval);
    const system_object *sequence =
        range ? system_find_stored(self->call, CLASS_RELATION, range->schemaname, range->relname)
              : NULL;

    if (!sequence) return fail(self);
    return SHOWN(self, OF_ATOM, built_in(self, TYPE_BIGINT), "%s(%s::regclass)", name,
                 sql_quote(self->call->memory, system_spell(self->call, sequence), '\''));
}

static shown show_call(printer *self, const PgQuery__FuncCall *call)
{
    static const char of_text[] =
        " btrim lower ltrim md5 replace rtrim split_part translate upper ";
    static const char measures[] = " char_length length octet_length ";
    const char *name = edit_last_name(call->funcname, call->n_funcname);
    const PgQuery__AConst *sequence = edit_sequence_argument(&call->base);
    bool gives_text = is_word_in(name, of_text);
    const system_object *text = built_in(self, TYPE_TEXT);

    if (call->funcformat != PG_QUERY__COERCION_FORM__COERCE_EXPLICIT_CALL || call->func_variadic)
        return fail(self);
    if (sequence) return call->n_args == 1 ? show_next_value(self, name, sequence) : fail(self);
    shown args = show_list(self, call->args, call->n_args,
                           gives_text && strcmp(name, "split_part") ? text : NULL, as_operand);
    const system_object *type = gives_text && args.type == text ? text
                                : is_word_in(name, measures)    ? built_in(self, TYPE_INTEGER)
                                                                : NULL;

    const system_object *own = system_find_stored(
        self->call, CLASS_ROUTINE, edit_schema_name(call->funcname, call->n_funcname), name);
    bool is_own = own && own->routine && (call->n_funcname > 1 || !sql_is_built_in(name));

    return SHOWN(self, OF_ATOM, type, "%s(%s)",
                 is_own ? system_spell(self->call, own) : system_spell_function(self->call, name),
                 args.text);
}

/* ---- Operators ---- */

static const system_object *arithmetic_type(const printer *self, shown left, shown right)
{
    if (!rank_of(self, left) || !rank_of(self, right)) return NULL;
    return left.type->traits.length >= right.type->traits.length ? left.type : right.type;
}

/* The type that a string takes beside `other`, if the operator leaves no doubt. */
static const system_object *type_beside(const printer *self, const char *name, shown other)
{
    bool is_text = is_of(self, other, TYPE_TEXT);

    if (is_word_in(name, " = <> < <= > >= ")) return other.type;
    if (is_word_in(name, " -> ->> ")) is_text = other.type && type_is_json(other.type->type);
    return is_text ? built_in(self, TYPE_TEXT) : NULL;
}

static shown combine(const printer *self, shown left, const char *name, shown right)
{
    strength binds = name[1]                ? OF_OPERATOR
                     : strchr("+-", *name)  ? OF_SUM
                     : strchr("*/%", *name) ? OF_PRODUCT
                                            : OF_OPERATOR;
    const system_object *type = NULL;

    left = as_operand(self, left);
    right = as_operand(self, right);
    left = typed(self, left, *name == '-' ? NULL : type_beside(self, name, right));
    right = typed(self, right, type_beside(self, name, left));
    if (binds > OF_OPERATOR || strchr("=<>", *name)) {
        left = widened(self, left, right);
        right = widened(self, right, left);
    }
    if (binds > OF_OPERATOR) type = arithmetic_type(self, left, right);
    if (!strcmp(name, "->>") ||
        (!strcmp(name, "||") && is_of(self, left, TYPE_TEXT) && is_of(self, right, TYPE_TEXT)))
        type = built_in(self, TYPE_TEXT);
    return SHOWN(self, binds, type, "%s %s %s",
                 operand(self, left, binds > OF_OPERATOR ? binds : OF_ATOM), name,
                 operand(self, right, binds == OF_SUM ? OF_PRODUCT : OF_ATOM));
}

static shown quantify(printer *self, shown left, const char *name, bool is_all, shown array)
{
    if (is_of(self, array, ARRAY_OF(TYPE_VARCHAR)))
        array = cast(self, array, built_in(self, ARRAY_OF(TYPE_TEXT)), -1);
    return SHOWN(self, OF_OPERATOR, NULL, "%s %s %s (%s)",
                 operand(self, as_operand(self, left), OF_ATOM), name, is_all ? "ALL" : "ANY",
                 item(self, array));
}

static shown show_membership(printer *self, shown left, const char *name, const PgQuery__List *list)
{
    for (size_t i = 0; i < list->n_items; i++)
        if (!NODE_IS(list->items[i], A_CONST) && !NODE_IS(list->items[i], TYPE_CAST))
            return fail(self);
    if (list->n_items == 1) return combine(self, left, name, show(self, list->items[0]));
    if (!left.type || left.type->parent) return fail(self);
    return quantify(self, left, name, *name == '<',
                    show_array(self, list->items, list->n_items, base_of(left.type)));
}

static shown show_between(printer *self, shown value, const PgQuery__List *bounds, bool is_negated)
{
    shown low = combine(self, value, is_negated ? "<" : ">=", show(self, bounds->items[0]));
    shown high = combine(self, value, is_negated ? ">" : "<=", show(self, bounds->items[1]));

    return SHOWN(self, is_negated ? OF_OR : OF_AND, NULL, "%s %s %s", item(self, low),
                 is_negated ? "OR" : "AND", item(self, high));
}

static shown show_operator(printer *self, const PgQuery__AExpr *node)
{
    const char *name = edit_last_name(node->name, node->n_name);

    if (!node->lexpr)
        return SHOWN(self, OF_OPERATOR, NULL, "%s %s", name,
                     operand(self, show(self, node->rexpr), OF_ATOM));
    if (node->kind == KIND(NULLIF))
        return show_choice(self, "NULLIF", (parse_node *[]){node->lexpr, node->rexpr}, 2);
    shown left = show(self, node->lexpr);

    switch (node->kind) {
    case KIND(OP):
    case KIND(LIKE):
    case KIND(ILIKE): return combine(self, left, name, show(self, node->rexpr));
    case KIND(OP_ANY):
    case KIND(OP_ALL):
        return quantify(self, left, name, node->kind == KIND(OP_ALL), show(self, node->rexpr));
    case KIND(IN): return show_membership(self, left, name, node->rexpr->list);
    case KIND(BETWEEN):
    case KIND(NOT_BETWEEN):
        return show_between(self, left, node->rexpr->list, node->kind == KIND(NOT_BETWEEN));
    case KIND(DISTINCT): return combine(self, left, "IS DISTINCT FROM", show(self, node->rexpr));
    default: return fail(self);
    }
}

static shown show_logic(printer *self, const PgQuery__BoolExpr *node)
{
    bool is_and = node->boolop == PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR;
    strength binds = is_and ? OF_AND : OF_OR;
    buffer out = {.memory = self->call->memory};

    if (node->boolop == PG_QUERY__BOOL_EXPR_TYPE__NOT_EXPR)
        return SHOWN(self, OF_NOT, NULL, "NOT %s",
                     operand(self, show(self, node->args[0]), OF_OPERATOR));
    for (size_t i = 0; i < node->n_args; i++)
        buffer_printf(&out, "%s%s",
                      !i       ? ""
                      : is_and ? " AND "
                               : " OR ",
                      operand(self, show(self, node->args[i]), binds));
    return (shown){buffer_string(&out), .binds = binds};
}

static shown show_null_test(printer *self, const PgQuery__NullTest *node)
{
    return SHOWN(self, OF_OPERATOR, NULL, "%s IS %sNULL",
                 operand(self, show(self, node->arg), OF_ATOM),
                 node->nulltesttype == PG_QUERY__NULL_TEST_TYPE__IS_NOT_NULL ? "NOT " : "");
}

/* ---- Any expression ---- */

static shown show(printer *self, const parse_node *node)
{
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_A_CONST: return show_constant(self, node->a_const);
    case PG_QUERY__NODE__NODE_COLUMN_REF: return show_column(self, node->column_ref);
    case PG_QUERY__NODE__NODE_TYPE_CAST: return show_cast(self, node->type_cast);
    case PG_QUERY__NODE__NODE_A_EXPR: return show_operator(self, node->a_expr);
    case PG_QUERY__NODE__NODE_BOOL_EXPR: return show_logic(self, node->bool_expr);
    case PG_QUERY__NODE__NODE_NULL_TEST: return show_null_test(self, node->null_test);
    case PG_QUERY__NODE__NODE_FUNC_CALL: return show_call(self, node->func_call);
    case PG_QUERY__NODE__NODE_SQLVALUE_FUNCTION:
        return show_value_function(self, node->sqlvalue_function);
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
        return show_choice(self, "COALESCE", node->coalesce_expr->args,
                           node->coalesce_expr->n_args);
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR:
        if (!node->a_array_expr->n_elements) return (shown){"ARRAY[]", OF_ATOM, .string = ""};
        return show_array(self, node->a_array_expr->elements, node->a_array_expr->n_elements, NULL);
    default: return fail(self);
    }
}

static const char *show_whole(printer *self, const parse_node *node)
{
    return item(self, typed(self, show(self, node), base_of(self->scope.assigned)));
}

const char *system_show_expression(const system_call *call, const char *sql, system_scope scope)
{
    const parse_node *root = edit_begin(call->memory, sql, PARSE_EXPRESSION).tree.root;
    printer self = {call, scope, false};
    const char *text = root ? show_whole(&self, root) : NULL;

    if (text && !self.has_failed) return text;
    text = system_respell(call, sql, PARSE_EXPRESSION);
    return scope.is_pretty ? text : arena_format(call->memory, "(%s)", text);
}

/* ---- Trees ---- */

const char *system_make_tree(arena *memory, const system_object *assigned, const char *sql)
{
    return sql ? arena_format(memory, "%" PRIu32 " %s", assigned ? assigned->oid : 0, sql) : NULL;
}

const char *system_show_tree(const system_call *call, const char *tree, system_scope scope)
{
    char *sql = NULL;
    const system_object *type = directory_at(call->directory, (uint32_t)strtoul(tree, &sql, 10));
    buffer out = {.memory = call->memory};

    if (type && type->class == CLASS_TYPE) scope.assigned = type;
    scanned_text source = {call->memory, sql, .size = strlen(sql)};

    if (!edit_begin(call->memory, arena_format(call->memory, "row(%s\n)", sql), PARSE_EXPRESSION)
             .tree.root)
        return system_error(call, "22023", "this is not an expression of the catalog");
    for (size_t first = 0, last = tokens_at(&source, source.size); first < last;) {
        size_t end = tokens_item_end(&source, first);

        buffer_printf(
            &out, "%s%s", first ? ", " : "",
            system_show_expression(call, tokens_slice(call->memory, &source, first, end), scope));
        first = end + 1;
    }
    return buffer_string(&out);
}
