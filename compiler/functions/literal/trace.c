/*
 * A literal can decide more than a value: a type, a scale, an output column, a match with a group's
 * key, an error. The binder decides all of that as usual, on one example, and this file records
 * what the decisions rested on.
 *
 * 1. A constant is traced if the parser found it at a token of the shape, with that token's value.
 *    A token that never becomes a traced constant, such as the one in `order by 1`, is pinned.
 * 2. Each conversion of a traced constant is a step of the recipe, even if its result is dropped,
 *    since it might have failed. A conversion that does fail pins the token.
 * 3. Anything may read a constant's type, so each step must give the same type again. The exception
 *    is a literal that is assigned as it stands, where only the column's type counts.
 * 4. Whatever reads a value pins its token.
 * 5. When binding ends, the constants of the other tokens become variables. So no later pass can
 *    depend on their values, and none needs to know about tracing.
 */
#include "compiler/functions/trace.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

typedef enum token_state { TOKEN_UNSEEN, TOKEN_TRACED, TOKEN_PINNED } token_state;

struct sql_origin {
    sql_trace *trace;
    sql_expr *constant;
    const sql_origin *input;
    recipe_step step;
    uint32_t position; /* in the finished recipe */
    bool awaits_assignment;
};

struct sql_trace {
    arena *memory;
    sql_shape shape;
    token_state *states;
    LIST(sql_origin *) origins; /* each after its input */
    bool pins_all;
};

sql_trace *trace_create(arena *memory, const sql_shape *shape)
{
    return ARENA_MAKE(memory, sql_trace, memory, *shape,
                      .states = ARENA_ARRAY(memory, token_state, shape->token_count));
}

static void add_origin(sql_trace *trace, sql_expr *constant, const sql_origin *input,
                       recipe_step step)
{
    step.checks_type = true;
    step.type = constant->type;
    constant->origin = ARENA_MAKE(trace->memory, sql_origin, trace, constant, input, .step = step);
    LIST_PUSH(trace->memory, trace->origins, constant->origin);
    if (trace->states[step.token] == TOKEN_UNSEEN) trace->states[step.token] = TOKEN_TRACED;
}

/* ---- Literals ---- */

static int compare_starts(const void *offset, const void *token)
{
    size_t a = *(const size_t *)offset, b = ((const sql_token *)token)->start;

    return (a > b) - (a < b);
}

/* The parser places a negative number at its sign. */
static bool find_token(const sql_shape *shape, size_t offset, recipe_step *step)
{
    for (size_t start = offset; start <= offset + (shape->text[offset] == '-'); start++) {
        const sql_token *token =
            bsearch(&start, shape->tokens, shape->token_count, sizeof *token, compare_starts);

        if (!token) continue;
        step->token = (uint32_t)(token - shape->tokens);
        step->action = shape_is_string(shape, step->token) ? RECIPE_STRING
                       : start > offset                    ? RECIPE_NEGATED_NUMBER
                                                           : RECIPE_NUMBER;
        return true;
    }
    return false;
}

static bool is_value_of(const sql_value *value, const sql_expr *constant)
{
    const sql_constant *a = &value->constant, *b = &constant->constant;

    return type_equal(value->type, constant->type) && !b->null && a->integer == b->integer &&
           a->high == b->high && a->real == b->real && a->size == b->size &&
           (a->size == 0 || memcmp(a->bytes, b->bytes, a->size) == 0);
}

sql_expr *trace_literal(sql_trace *trace, sql_expr *constant)
{
    recipe_step step = {0};
    sql_value value;

    if (!trace || !constant || constant->at.offset >= trace->shape.size ||
        !find_token(&trace->shape, constant->at.offset, &step))
        return constant;
    assert(constant->at.text->size == trace->shape.size);

    char *storage = arena_alloc(trace->memory, trace->shape.tokens[step.token].size);
    if (recipe_read_token(&step, &trace->shape, storage, &value) && is_value_of(&value, constant))
        add_origin(trace, constant, NULL, step);
    else
        trace->states[step.token] = TOKEN_PINNED;
    return constant;
}

/* ---- What the binder does with them ---- */

sql_expr *trace_step(const sql_expr *input, recipe_action action, data_type wanted,
                     sql_expr *constant)
{
    sql_origin *from = input->origin;

    if (!from) return constant;
    /* A boolean settles the logic around it, and is written into the code. */
    if (!constant || constant->type.kind == TYPE_BOOLEAN) {
        sql_value_of(input);
        return constant;
    }
    add_origin(from->trace, constant, from,
               (recipe_step){action, from->step.token, .wanted = wanted});
    if (action == RECIPE_READ)
        constant->origin->awaits_assignment = from->awaits_assignment;
    else if (from->awaits_assignment)
        from->step.checks_type = false;
    return constant;
}

const sql_constant *sql_value_of(const sql_expr *constant)
{
    const sql_origin *origin = constant->origin;

    if (origin) origin->trace->states[origin->step.token] = TOKEN_PINNED;
    return &constant->constant;
}

void trace_pin_all(sql_trace *trace)
{
    if (trace) trace->pins_all = true;
}

void trace_digits(const sql_expr *constant)
{
    if (!constant->origin) return;
    constant->origin->step.checks_digits = true;
    constant->origin->step.digits = constant_count_digits(constant->constant.integer);
}

void trace_assignment(const sql_expr *literal)
{
    if (literal && literal->origin) literal->origin->awaits_assignment = true;
}

bool trace_awaits_assignment(const sql_expr *expr)
{
    return expr->origin && expr->origin->awaits_assignment;
}

/* ---- Finishing ---- */

static bool may_vary(const sql_trace *trace, size_t token)
{
    return !trace->pins_all && trace->states[token] == TOKEN_TRACED;
}

/* Every use of the constant is this one node, which nothing has read since it was bound. */
static void hide(arena *memory, sql_expr *constant, size_t position)
{
    sql_variable *variable =
        ARENA_MAKE(memory, sql_variable, .name = "literal", .type = constant->type,
                   .example = arena_copy(memory, constant, sizeof *constant), .step = position);

    *constant = (sql_expr){SQL_VARIABLE, constant->type, .at = constant->at, .variable = variable};
}

sql_recipe trace_finish(sql_trace *trace)
{
    sql_recipe recipe = {.example = trace->shape};

    for (size_t token = 0; token < trace->shape.token_count; token++)
        if (!may_vary(trace, token)) LIST_PUSH(trace->memory, recipe.pinned, token);
    LIST_EACH (origin, trace->origins) {
        origin->constant->origin = NULL;
        if (!may_vary(trace, origin->step.token)) continue;
        origin->position = (uint32_t)recipe.steps.count;
        if (origin->input) origin->step.input = origin->input->position;
        LIST_PUSH(trace->memory, recipe.steps, origin->step);
        hide(trace->memory, origin->constant, origin->position);
    }
    return recipe;
}
