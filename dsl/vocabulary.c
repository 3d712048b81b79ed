/*
 * The DSL as Lua sees it. Calling a word, a phrase or a method only records what was said. A name
 * that is not defined is reported, and replaced by the likeliest one, so that the file goes on and
 * its other mistakes are found too.
 */
#include "dsl/interpreter.h"

#include <lauxlib.h>
#include <string.h>

enum { MAX_GLOBALS_SUGGESTED = 1000, NAME_SEARCH_TOKENS = 3 };

static const char *methods[] = {"primary_key",  "not_null",   "unique",    "identity", "default",
                                "check",        "references", "fulltext",  "nullable", "otherwise",
                                "renamed_from", "array",      "generated", "fill",     "comment"};

static void push_phrase(lua_State *lua, dsl_phrase *phrase)
{
    *(dsl_phrase **)lua_newuserdatauv(lua, sizeof(void *), 0) = phrase;
    luaL_setmetatable(lua, PHRASE_TYPE);
}

/* ---- Calls ---- */

typedef struct call {
    interpreter *state;
    dsl_phrase *phrase, *longer;
    const char *method;
    script_place chain;
    bool is_statement;
} call;

static void record_call(void *context)
{
    call *made = context;
    interpreter *state = made->state;
    const dsl_word *word = made->phrase->word;
    bool is_first = !made->phrase->head.at.file;

    made->longer = capture_call(state, made->phrase, made->method, made->chain);
    if (!made->longer) return;
    made->phrase->continued = true;
    if (dsl_word_declares(word))
        LIST_PUSH(state->memory, state->declarations, made->longer);
    else if (made->is_statement && is_first && word->role != WORD_UNKNOWN)
        diagnose(state->found, made->longer->head.at, "42601", "this %s is outside any declaration",
                 word->name);
}

static int continue_phrase(lua_State *lua, const char *method)
{
    dsl_phrase **held = luaL_checkudata(lua, 1, PHRASE_TYPE);
    call made = {.state = interpreter_of(lua), .phrase = *held, .method = method};

    made.chain = interpreter_place(made.state, 0);
    if (made.chain.token) {
        made.chain.token = script_chain_start(made.chain.token);
        made.is_statement = script_starts_statement(made.chain.token);
    }
    interpreter_work(lua, record_call, &made);
    if (!made.longer) return sandbox_stop(lua, SANDBOX_MEMORY);

    /* The result of a statement is lost, so `column:not_null()` there means to change `column`. */
    if (method && made.is_statement && made.phrase->head.at.file) {
        *held = made.longer;
        lua_settop(lua, 1);
    } else {
        push_phrase(lua, made.longer);
    }
    return 1;
}

static int call_phrase(lua_State *lua)
{
    return continue_phrase(lua, NULL);
}

static int call_method(lua_State *lua)
{
    const char *method = lua_touserdata(lua, lua_upvalueindex(1));

    if (!luaL_testudata(lua, 1, PHRASE_TYPE))
        return luaL_error(lua, "a method is called with a colon, as in :%s()", method);
    return continue_phrase(lua, method);
}

/* `table` is Lua's library too, so its word is an upvalue. */
static int call_table(lua_State *lua)
{
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_replace(lua, 1);
    return call_phrase(lua);
}

static void allocate_word(void *context)
{
    call *made = context;

    made->phrase = ARENA_NEW(made->state->memory, dsl_phrase);
}

static void push_word(lua_State *lua, const dsl_word *word)
{
    call made = {.state = interpreter_of(lua)};

    interpreter_work(lua, allocate_word, &made);
    *made.phrase = (dsl_phrase){.word = word, .head = {.name = word->name}};
    push_phrase(lua, made.phrase);
}

/* ---- Names that are not defined ---- */

/* Lua places a lookup at the last token that it had read, which is the name or soon after it. */
static script_place place_of_name(lua_State *lua, const char *name)
{
    script_place place = interpreter_place(interpreter_of(lua), 0);
    const script_token *token = place.token;

    for (int back = 0; token && token->size && back <= NAME_SEARCH_TOKENS; back++, token--)
        if (script_is(token, name)) return (script_place){place.file, token};
    return place;
}

static const char *push_suggestion(lua_State *lua, const char *meant)
{
    return meant ? lua_pushfstring(lua, "did you mean \"%s\"?", meant) : NULL;
}

static int return_upvalue(lua_State *lua)
{
    lua_pushvalue(lua, lua_upvalueindex(1));
    return 1;
}

static int find_method(lua_State *lua)
{
    const dsl_phrase *phrase = *(dsl_phrase **)luaL_checkudata(lua, 1, PHRASE_TYPE);
    const string_list known = {methods, COUNT_OF(methods), 0};
    const char *name = luaL_tolstring(lua, 2, NULL), *meant = NULL;

    LIST_EACH (method, known)
        if (strcmp(method, name) == 0) meant = method;
    if (!meant && phrase->word->role != WORD_UNKNOWN) {
        meant = diagnostic_closest(name, &known);
        interpreter_report(lua, script_position(place_of_name(lua, name)),
                           lua_pushfstring(lua, "unknown method \"%s\"", name),
                           push_suggestion(lua, meant));
    }
    if (meant)
        lua_pushlightuserdata(lua, (void *)meant);
    else
        lua_pushvalue(lua, 1);
    lua_pushcclosure(lua, meant ? call_method : return_upvalue, 1);
    return 1;
}

static const char *closest_global(lua_State *lua, const char *name)
{
    static const char *const synonyms[][2] = {
        {"int", "integer"},  {"serial", "integer"},    {"bigserial", "bigint"},
        {"bool", "boolean"}, {"float", "double"},      {"datetime", "timestamp"},
        {"bytea", "blob"},   {"parameters", "params"},
    };
    const char *names[MAX_GLOBALS_SUGGESTED];
    string_list known = {.items = names};

    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (strcmp(synonyms[i][0], name) == 0) return synonyms[i][1];
    for (const dsl_word *word = dsl_words; word->form; word++)
        if (dsl_word_is_recent(word) && word->role != WORD_ACCESS)
            names[known.count++] = word->name;
    for (lua_pushnil(lua); lua_next(lua, 1); lua_pop(lua, 1))
        if (lua_type(lua, -2) == LUA_TSTRING && known.count < MAX_GLOBALS_SUGGESTED)
            names[known.count++] = lua_tostring(lua, -2);
    return diagnostic_closest(name, &known);
}

static const char withheld[] =
    " io os require dofile package loadfile debug coroutine collectgarbage ";

/* As in `size = size or 10`: the file asks whether the name is defined. */
static bool is_tested(const script_token *token, const char *name)
{
    if (!token || !script_is(token, name)) return false;

    const script_token *before = token - 1, *after = token + 1;

    return script_is(after, "or") || script_is(after, "and") || script_is(after, "then") ||
           script_is(after, "==") || script_is(after, "~=") || script_is(before, "not") ||
           (script_is(before, "(") && script_is(before - 1, "type") && script_is(after, ")"));
}

/* A recent word is no global, so that a file which tests for that name still finds it undefined. */
static bool push_recent_word(lua_State *lua, const char *name)
{
    const dsl_word *word = name ? dsl_find_word(name) : NULL;

    if (!word || !dsl_word_is_recent(word)) return false;
    push_word(lua, word);
    return true;
}

/* Its upvalue is the unknown word. */
static int find_global(lua_State *lua)
{
    if (!lua_istable(lua, 1) || lua_type(lua, 2) != LUA_TSTRING) return 0;

    const char *name = lua_tostring(lua, 2);
    script_place place = place_of_name(lua, name);

    if (is_tested(place.token, name)) return 0;
    if (push_recent_word(lua, name)) return 1;

    bool is_withheld = is_word_in(name, withheld);
    const char *meant = is_withheld ? NULL : closest_global(lua, name);
    const char *message = is_withheld
                              ? lua_pushfstring(lua, "\"%s\" is not available in a schema", name)
                              : lua_pushfstring(lua, "unknown name \"%s\"", name);

    interpreter_report(lua, script_position(place), message, push_suggestion(lua, meant));
    if (push_recent_word(lua, meant)) return 1;
    lua_pushstring(lua, meant);
    if (!meant || (lua_rawget(lua, 1) != LUA_TUSERDATA && strcmp(meant, "table") != 0))
        lua_pushvalue(lua, lua_upvalueindex(1));
    return 1;
}

/* ---- Installing ---- */

/* Gives the global table `name` a metatable with one function, whose upvalue is on the stack. */
static void set_metamethod(lua_State *lua, const char *name, const char *event,
                           lua_CFunction function)
{
    lua_pushcclosure(lua, function, 1);
    lua_getglobal(lua, name);
    lua_newtable(lua);
    lua_rotate(lua, -3, -1);
    lua_setfield(lua, -2, event);
    lua_setmetatable(lua, -2);
    lua_pop(lua, 1);
}

void vocabulary_install(lua_State *lua)
{
    static const luaL_Reg events[] = {
        {"__call", call_phrase}, {"__index", find_method}, {"__metatable", NULL}, {0}};
    const dsl_word *word = dsl_words;

    luaL_newmetatable(lua, PHRASE_TYPE);
    luaL_setfuncs(lua, events, 0);
    interpreter_of(lua)->phrase_metatable = lua_topointer(lua, -1);
    lua_pop(lua, 1);
    for (; word->form; word++) {
        if (dsl_word_is_recent(word)) continue;
        push_word(lua, word);
        if (word->role == WORD_TABLE)
            set_metamethod(lua, word->name, "__call", call_table);
        else
            lua_setglobal(lua, word->name);
    }
    push_word(lua, word);
    set_metamethod(lua, LUA_GNAME, "__index", find_global);
}
