#include "compiler/functions/recipe.h"

#include "catalog/base/source.h"

#include <string.h>

enum { LONGEST_NUMBER = 80 };

/* This is room enough to encode nearly any text. One that needs more is compiled on its own. */
enum { ENCODING_BYTES_PER_BYTE = 24, ENCODING_SPARE_BYTES = 256 };

sql_recipe recipe_copy(arena *memory, const sql_recipe *recipe)
{
    const sql_shape *example = &recipe->example;
    sql_recipe copy = *recipe;

    copy.example.text = arena_string(memory, example->text, example->size);
    copy.example.parameter_kinds = arena_keep_string(memory, example->parameter_kinds);
    copy.example.search_path = arena_keep_string(memory, example->search_path);
    copy.example.tokens =
        arena_copy(memory, example->tokens, example->token_count * sizeof *example->tokens);
    copy.pinned.capacity = copy.pinned.count;
    copy.pinned.items = arena_copy(memory, copy.pinned.items, copy.pinned.count * sizeof(size_t));
    copy.steps.capacity = copy.steps.count;
    copy.steps.items = arena_copy(memory, copy.steps.items, copy.steps.count * sizeof(recipe_step));
    return copy;
}

bool recipe_matches(const sql_recipe *recipe, const sql_shape *shape)
{
    const sql_shape *example = &recipe->example;

    if (!shape_equal(example, shape)) return false;
    LIST_EACH (token, recipe->pinned) {
        sql_token a = example->tokens[token], b = shape->tokens[token];

        if (a.size != b.size || memcmp(example->text + a.start, shape->text + b.start, a.size) != 0)
            return false;
    }
    return true;
}

static bool encodes(const recipe_step *step)
{
    return step->action == RECIPE_READ && type_is_encoded(step->wanted);
}

static inline size_t storage_of(const recipe_step *step, const sql_shape *shape)
{
    if (encodes(step))
        return ENCODING_SPARE_BYTES + ENCODING_BYTES_PER_BYTE * shape->tokens[step->token].size;
    if (step->wanted.kind == TYPE_NUMERIC) return CONSTANT_NUMERIC_BYTES;
    if (!shape_is_string(shape, step->token)) return 0;
    return shape->tokens[step->token].size + CONSTANT_SPARE_BYTES;
}

size_t recipe_storage_size(const sql_recipe *recipe, const sql_shape *shape)
{
    size_t size = 0;

    for (size_t i = 0; i < recipe->steps.count; i++)
        size += storage_of(&recipe->steps.items[i], shape);
    return size;
}

bool recipe_read_token(const recipe_step *step, const sql_shape *shape, char *storage,
                       sql_value *made)
{
    if (step->action == RECIPE_STRING) {
        size_t size = shape_unquote(shape, step->token, storage);

        *made = (sql_value){PLAIN_TYPE(TYPE_TEXT), {.bytes = storage, .size = size}};
        return source_valid_prefix(storage, size) == size;
    }
    sql_token token = shape->tokens[step->token];
    size_t sign = step->action == RECIPE_NEGATED_NUMBER;
    char number[LONGEST_NUMBER + sizeof "-"];

    if (token.size > LONGEST_NUMBER) return false;
    *(char *)mempcpy(number, shape->text + token.start - sign, token.size + sign) = '\0';
    return constant_of_number(number, made);
}

typedef struct room {
    char *free, *end;
} room;

static void *take_room(void *owner, size_t size)
{
    room *left = owner;
    size_t padding = -(uintptr_t)left->free % _Alignof(max_align_t);

    if (padding + size > (size_t)(left->end - left->free)) return NULL;
    left->free += padding + size;
    return left->free - size;
}

static bool encode(const sql_value *text, data_type type, room storage, sql_value *made)
{
    tenon_encoder encoder = {.take = take_room, .owner = &storage, .labelled = type.labelled};

    *made = (sql_value){type_unrounded(type), text->constant};
    return !tenon_constant_encode(&made->constant, (int)type.kind, type.precision, type.scale,
                                  &encoder);
}

static bool take_step(const recipe_step *step, const sql_shape *shape, const sql_value *values,
                      char *storage, sql_value *made)
{
    const sql_value *input = &values[step->input];

    if (encodes(step))
        return encode(input, step->wanted, (room){storage, storage + storage_of(step, shape)},
                      made);
    switch (step->action) {
    case RECIPE_READ: return constant_of_string(&input->constant, step->wanted, storage, made);
    case RECIPE_CAST: return constant_cast(input, step->wanted, storage, made);
    default: return recipe_read_token(step, shape, storage, made);
    }
}

static bool passes_guards(const recipe_step *step, const sql_value *value)
{
    return (!step->checks_type || type_equal(value->type, step->type)) &&
           (!step->checks_digits || constant_count_digits(value->constant.integer) == step->digits);
}

bool recipe_follow(const sql_recipe *recipe, const sql_shape *shape, sql_value *values,
                   char *storage)
{
    for (size_t i = 0; i < recipe->steps.count; i++) {
        const recipe_step *step = &recipe->steps.items[i];

        if (!take_step(step, shape, values, storage, &values[i]) ||
            !passes_guards(step, &values[i]))
            return false;
        storage += storage_of(step, shape);
    }
    return true;
}
