/*
 * Lua values to terms. The values and the tokens of the call are walked side by side, so each term
 * has the place where it is spelt. A string that came through a variable is looked up by its value.
 */
#include "dsl/interpreter.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_LIST_DEPTH = 32, CALLERS_SEARCHED = 8 };

typedef struct capturer {
    interpreter *state;
    lua_State *lua;
    arena *memory;
    const script *file;
    size_t bytes;
    int depth;
    bool too_deep, full;
} capturer;

static void count_bytes(capturer *in, size_t bytes)
{
    in->bytes += bytes;
    if (!sandbox_reserve(&in->state->box, bytes)) in->full = true;
}

static position place_of(const capturer *in, const script_token *token, position otherwise)
{
    return token ? script_position((script_place){in->file, token}) : otherwise;
}

static const sql_text *find_literal(capturer *in, const script_token *token, const char *text,
                                    size_t size)
{
    const sql_text *literal = token ? token->literal : NULL;

    if (literal) {
        bool same = literal->size == size && memcmp(literal->text, text, size) == 0;

        if (same) return literal;
        literal = NULL;
    }
    /* A function's argument is spelt near its caller, and that is the better place to show. */
    for (int outward = CALLERS_SEARCHED; outward >= 0 && !literal; outward--) {
        script_place caller = interpreter_place(in->state, outward);

        if (caller.token) literal = script_find_literal(caller, text, size);
    }
    return literal;
}

static void capture_string(capturer *in, dsl_term *term, int index, const script_token *token)
{
    size_t size;
    const char *text = lua_tolstring(in->lua, index, &size);
    const sql_text *literal = find_literal(in, token, text, size);

    term->kind = TERM_STRING;
    term->string =
        literal ? *literal : (sql_text){.size = size, .start = term->at, .computed = true};
    term->string.text = arena_string(in->memory, text, size);
    count_bytes(in, size);
}

static const dsl_term *capture_value(capturer *in, int index, const script_token *token,
                                     position around);

static const script_token *first_item(const script_token *opener)
{
    return opener->partner > opener + 1 ? opener + 1 : NULL;
}

static bool starts_option(const script_token *token)
{
    return token->kind == LUA_TOKEN_NAME ? script_is(token + 1, "=") : script_is(token, "[");
}

static const script_token *skip_options(const script_token *token)
{
    while (token && starts_option(token)) token = script_next_item(token);
    return token;
}

static int compare_options(const void *left, const void *right)
{
    return strcmp(((const dsl_option *)left)->name.text, ((const dsl_option *)right)->name.text);
}

/* Takes the key and the value on top of the stack. */
static void capture_option(capturer *in, dsl_term *list, const script_token *first)
{
    const char *name = arena_format(in->memory, "%s", lua_tostring(in->lua, -2));
    const script_token *spelt = NULL;

    count_bytes(in, strlen(name));
    for (const script_token *token = first; token; token = script_next_item(token)) {
        if (!starts_option(token) || !script_is(token, name)) continue;
        if (spelt)
            diagnose(in->state->found, place_of(in, token, list->at), "42601",
                     "option \"%s\" is given twice", name);
        spelt = token;
    }

    dsl_option option = {
        {name, place_of(in, spelt, list->at)},
        capture_value(in, lua_gettop(in->lua), spelt ? spelt + 2 : NULL, list->at)};

    LIST_PUSH(in->memory, list->options, option);
}

/* Takes the options, and returns the highest index among the other keys. */
static lua_Integer capture_options(capturer *in, dsl_term *list, int index,
                                   const script_token *first, lua_Integer *item_count)
{
    lua_Integer last = 0;

    for (lua_pushnil(in->lua); lua_next(in->lua, index); lua_pop(in->lua, 1)) {
        lua_Integer key = lua_isinteger(in->lua, -2) ? lua_tointeger(in->lua, -2) : 0;

        if (in->full) continue;
        count_bytes(in, sizeof(dsl_option));
        if (lua_type(in->lua, -2) == LUA_TSTRING) {
            capture_option(in, list, first);
        } else if (key < 1) {
            diagnose(in->state->found, list->at, "42601",
                     "this list has a key that is neither a name nor a position from 1");
        } else {
            ++*item_count;
            if (key > last) last = key;
        }
    }
    if (list->options.count)
        qsort(list->options.items, list->options.count, sizeof(dsl_option), compare_options);
    return last;
}

/* A final nil leaves no trace in Lua's table, but a bare name or `nil` shows in the tokens. */
static bool is_lone_value(const script_token *token)
{
    return token && (token->kind == LUA_TOKEN_NAME || script_is(token, "nil")) &&
           (script_is(token + 1, ",") || script_is(token + 1, "}"));
}

static void capture_list(capturer *in, dsl_term *list, int index, const script_token *token)
{
    const script_token *item = token && script_is(token, "{") ? first_item(token) : NULL;
    lua_Integer count = 0, last = capture_options(in, list, index, item, &count);

    if (last - count > CATALOG_MAX_COLUMNS) {
        diagnose(in->state->found, list->at, "42601", "this list has gaps between its positions");
        return;
    }
    item = skip_options(item);
    for (lua_Integer at = 1; (at <= last || is_lone_value(item)) && !in->full; at++) {
        lua_rawgeti(in->lua, index, at);
        LIST_PUSH(in->memory, list->items, capture_value(in, lua_gettop(in->lua), item, list->at));
        lua_pop(in->lua, 1);
        if (item) item = skip_options(script_next_item(item));
    }
}

static void capture_table(capturer *in, dsl_term *list, int index, const script_token *token)
{
    list->kind = TERM_LIST;
    if (in->too_deep) return;
    if (in->depth == MAX_LIST_DEPTH) {
        in->too_deep = true;
        diagnose(in->state->found, list->at, "54001",
                 "this list holds itself, or lists over %d deep", MAX_LIST_DEPTH);
        return;
    }
    if (!lua_checkstack(in->lua, 4)) in->full = true;
    in->depth++;
    if (!in->full) capture_list(in, list, index, token);
    in->depth--;
}

static void capture_function(capturer *in, dsl_term *term, int index)
{
    lua_State *kept = in->state->functions;

    if (!lua_checkstack(kept, 2)) {
        in->full = true;
        return;
    }
    lua_pushvalue(in->lua, index);
    lua_xmove(in->lua, kept, 1);
    term->kind = TERM_FUNCTION;
    term->function = lua_gettop(kept);
}

static void capture_phrase(capturer *in, dsl_term *term, int index)
{
    if (!lua_getmetatable(in->lua, index)) return;
    if (lua_topointer(in->lua, -1) == in->state->phrase_metatable) {
        term->kind = TERM_PHRASE;
        term->phrase = *(dsl_phrase **)lua_touserdata(in->lua, index);
        count_bytes(in, term->phrase->bytes);
        if (!term->phrase->head.at.file) {
            /* A word that was never called has no place of its own. */
            dsl_phrase *placed = arena_copy(in->memory, term->phrase, sizeof *placed);

            placed->head.at = term->at;
            term->phrase = placed;
        }
    }
    lua_pop(in->lua, 1);
}

/* `token` starts the expression that gave the value, or is NULL. */
static const dsl_term *capture_value(capturer *in, int index, const script_token *token,
                                     position around)
{
    dsl_term *term = ARENA_NEW(in->memory, dsl_term);

    count_bytes(in, 2 * sizeof *term);
    term->at = place_of(in, token, around);
    switch (lua_type(in->lua, index)) {
    case LUA_TBOOLEAN:
        term->kind = TERM_BOOLEAN;
        term->boolean = lua_toboolean(in->lua, index);
        break;
    case LUA_TNUMBER:
        term->kind = TERM_NUMBER;
        term->number = lua_tonumber(in->lua, index);
        term->is_integer = lua_isinteger(in->lua, index);
        term->integer = lua_tointeger(in->lua, index);
        break;
    case LUA_TSTRING: capture_string(in, term, index, token); break;
    case LUA_TTABLE: capture_table(in, term, index, token); break;
    case LUA_TFUNCTION: capture_function(in, term, index); break;
    case LUA_TUSERDATA: capture_phrase(in, term, index); break;
    default: break;
    }
    return term;
}

static void capture_arguments(capturer *in, dsl_clause *clause, const script_token *token)
{
    int top = lua_gettop(in->lua);

    /* The list is shared with the phrase before, so the first push must copy it. */
    clause->arguments.capacity = clause->arguments.count;
    if (token && script_is(token, "(")) token = first_item(token);
    for (int index = 2; index <= top && !in->full; index++) {
        LIST_PUSH(in->memory, clause->arguments, capture_value(in, index, token, clause->at));
        if (token && index < top) token = script_next_item(token);
    }
}

dsl_phrase *capture_call(interpreter *state, const dsl_phrase *phrase, const char *method,
                         script_place chain)
{
    capturer in = {state, state->box.lua, state->memory, chain.file, 0, 0, false, false};
    dsl_phrase *longer = arena_copy(in.memory, phrase, sizeof *phrase);
    size_t method_bytes = phrase->methods.count * sizeof(dsl_clause);
    bool same_chain = phrase->chain == chain.token && phrase->last_arguments;
    const script_token *from = same_chain ? phrase->last_arguments->partner + 1 : chain.token;
    const script_token *arguments = from ? script_next_arguments(from, method) : NULL;

    count_bytes(&in, sizeof *phrase + 3 * method_bytes);
    longer->continued = false;
    longer->chain = chain.token;
    longer->last_arguments = arguments;
    longer->methods.items = arena_copy(in.memory, phrase->methods.items, method_bytes);
    longer->methods.capacity = longer->methods.count;
    if (!longer->head.at.file) longer->head.at = script_position(chain);
    if (method) {
        position at = place_of(&in, arguments ? arguments - 1 : NULL, script_position(chain));

        LIST_PUSH(in.memory, longer->methods, (dsl_clause){.name = method, .at = at});
    }

    size_t count = longer->methods.count;
    dsl_clause *last = count ? &longer->methods.items[count - 1] : &longer->head;

    count_bytes(&in, 2 * last->arguments.count * sizeof(void *));
    capture_arguments(&in, last, arguments);
    longer->bytes += in.bytes;
    return in.full ? NULL : longer;
}
