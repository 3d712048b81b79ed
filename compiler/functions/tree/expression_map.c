#include "compiler/functions/expression_map.h"

#include "compiler/functions/function.h"
#include "compiler/functions/table.h"
#include "compiler/functions/trace.h"

#include <string.h>

/* Stands for NULL, which a map cannot hold. */
static const sql_expr NO_EXPRESSION = {.kind = SQL_LET};

static uint64_t hash_constant(uint64_t hash, const sql_expr *expr)
{
    const sql_constant *constant = sql_value_of(expr);
    uint64_t bits;

    if (constant->null) return hash;
    memcpy(&bits, &constant->real, sizeof bits);
    hash = map_mix(hash, bits ^ (uint64_t)constant->integer);
    for (size_t i = 0; i < constant->size; i++)
        hash = map_mix(hash, (unsigned char)constant->bytes[i]);
    return hash;
}

/* Equal subqueries have sources of their own, so this goes by the first relation that one reads. */
static uint64_t hash_subquery(uint64_t hash, const sql_expr *expr)
{
    const sql_query *query = expr->query ? expr->query : expr->source->query;
    const sql_from *from = query ? query->from : NULL;

    while (from && !from->source) from = from->left;
    return from ? map_mix(hash, (uintptr_t)from->source->table) : hash;
}

/* It reads only what sql_expr_equal compares. */
static uint64_t hash_expression(const void *key)
{
    const sql_expr *expr = key;
    uint64_t hash = map_mix(map_mix(expr->kind, expr->type.kind), (uint64_t)expr->type.precision);

    if (expr->kind == SQL_CONSTANT) return hash_constant(hash, expr);
    if (expr->drawn) return map_mix(hash, (uintptr_t)expr->drawn);
    if (expr->query || expr->kind == SQL_ANY) return hash_subquery(hash, expr);
    if (expr->source && expr->source->kind != SOURCE_LET)
        hash = map_mix(hash, (uintptr_t)expr->source);
    hash = map_mix(map_mix(hash, expr->column), expr->comparison);
    hash = map_mix(hash, (uintptr_t)expr->variable);
    if (expr->function && !expr->function->routine) hash = map_mix(hash, (uintptr_t)expr->function);
    LIST_EACH (arg, expr->args) hash = map_mix(hash, hash_expression(arg));
    return hash;
}

static bool same_expression(const void *a, const void *b)
{
    return sql_expr_equal(a, b);
}

static const map_keys EXPRESSIONS = {hash_expression, same_expression};

size_t expression_map_find(const expression_map *self, const sql_expr *expr, size_t absent)
{
    const size_t *number = map_find_by(&self->map, &EXPRESSIONS, expr ? expr : &NO_EXPRESSION);

    return number ? *number : absent;
}

size_t expression_map_add(arena *memory, expression_map *self, const sql_expr *expr, size_t number)
{
    size_t count = self->map.count;
    size_t *known = map_add_by(memory, &self->map, &EXPRESSIONS, expr ? expr : &NO_EXPRESSION);

    if (self->map.count > count) *known = number;
    return *known;
}

expression_map expression_map_of(arena *memory, const sql_exprs *exprs)
{
    expression_map positions = {0};

    LIST_EACH (expr, *exprs) expression_map_add(memory, &positions, expr, expr_at);
    return positions;
}
