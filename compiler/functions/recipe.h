/*
 * What the binder did with the literals of one statement, as steps that can be repeated on another
 * text of the same shape. If they all succeed, the binder would have built the same tree for that
 * text, but for the values that the steps give.
 */
#ifndef COMPILER_FUNCTIONS_RECIPE_H
#define COMPILER_FUNCTIONS_RECIPE_H

#include "compiler/functions/constant.h"
#include "compiler/parse/shape.h"

typedef enum recipe_action {
    RECIPE_NUMBER,         /* reads `token` */
    RECIPE_NEGATED_NUMBER, /* the same, after a minus sign that belongs to the shape */
    RECIPE_STRING,         /* the same */
    RECIPE_READ,           /* gives the string of step `input` the type `wanted` */
    RECIPE_CAST,           /* casts the value of step `input` to `wanted` */
} recipe_action;

typedef struct recipe_step {
    recipe_action action;
    uint32_t token, input;
    data_type wanted;
    /* The guards, which the step's value must pass. */
    bool checks_type, checks_digits;
    data_type type;
    int digits; /* of an integer */
} recipe_step;

typedef struct sql_recipe {
    sql_shape example;
    size_list pinned; /* the tokens that must be spelt as in the example */
    LIST(recipe_step) steps;
} sql_recipe;

/* A copy that has its own example. */
sql_recipe recipe_copy(arena *memory, const sql_recipe *recipe);

/* Whether `shape` is the example's, with the same pinned tokens. */
bool recipe_matches(const sql_recipe *recipe, const sql_shape *shape);

/* The bytes that the values of a text that matches may point to. */
size_t recipe_storage_size(const sql_recipe *recipe, const sql_shape *shape);

/* Gives each step its value, or returns false if the text needs a compilation of its own. */
bool recipe_follow(const sql_recipe *recipe, const sql_shape *shape, sql_value *values,
                   char *storage);

/* Takes a step that reads its token. `storage` needs the token's size. */
bool recipe_read_token(const recipe_step *step, const sql_shape *shape, char *storage,
                       sql_value *made);

#endif
