/* A driver runs the workload's files again in its own Lua state, for their `args` functions. */
#include "dsl/build.h"

#include <lauxlib.h>
#include <stdlib.h>
#include <string.h>

#define GOLDEN_RATIO UINT64_C(0x9E3779B97F4A7C15)

/* Between calls Lua's stack holds `run`, and above it the latest arguments. */
enum { RUN_SLOT = 1 };

struct dsl_driver {
    interpreter state; /* first, so that Lua's state leads here */
    diagnostics found;
    const dsl_workload *workload;
    dsl_terms functions; /* one for each entry of the mix */
    double total_weight;
    size_t thread, threads;
    uint64_t random, next_unique;
    dsl_call call;
    dsl_value *values;
    size_t value_count, value_capacity;
    const char *error;
};

static dsl_driver *driver_of(lua_State *lua)
{
    return (dsl_driver *)interpreter_of(lua);
}

/* SplitMix64. */
static uint64_t next_random(dsl_driver *driver)
{
    uint64_t bits = driver->random += GOLDEN_RATIO;

    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

/* ---- `run` ---- */

static int run_unique(lua_State *lua)
{
    dsl_driver *driver = driver_of(lua);

    lua_pushinteger(lua, (lua_Integer)driver->next_unique);
    driver->next_unique += driver->threads;
    return 1;
}

static int run_random(lua_State *lua)
{
    lua_Integer low = luaL_checkinteger(lua, 1), high = luaL_checkinteger(lua, 2);
    uint64_t span = (uint64_t)high - (uint64_t)low, mask = UINT64_MAX >> __builtin_clzll(span | 1);
    uint64_t drawn;

    luaL_argcheck(lua, low <= high, 2, "the range is empty");
    do drawn = next_random(driver_of(lua)) & mask;
    while (drawn > span);
    drawn += (uint64_t)low;
    lua_pushinteger(lua, (lua_Integer)drawn);
    return 1;
}

static int make_run(lua_State *lua)
{
    static const luaL_Reg functions[] = {{"unique", run_unique}, {"random", run_random}, {0}};
    dsl_driver *driver = driver_of(lua);

    luaL_getsubtable(lua, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    lua_getfield(lua, -1, "math");
    lua_getfield(lua, -1, "randomseed");
    lua_pushinteger(lua, (lua_Integer)next_random(driver));
    lua_call(lua, 1, 0);
    luaL_newlib(lua, functions);
    lua_pushinteger(lua, (lua_Integer)driver->thread + 1);
    lua_setfield(lua, -2, "thread");
    lua_pushinteger(lua, (lua_Integer)driver->threads);
    lua_setfield(lua, -2, "threads");
    return 1;
}

/* ---- Arguments ---- */

/* Adds `count` nulls to the values, which may move, and returns the place of the first. */
static size_t add_values(lua_State *lua, size_t count)
{
    dsl_driver *driver = driver_of(lua);
    size_t first = driver->value_count;

    if (first + count >= driver->value_capacity) {
        size_t capacity = 2 * (first + count) + 1;
        dsl_value *values = NULL;

        if (sandbox_reserve(&driver->state.box,
                            (capacity - driver->value_capacity) * sizeof *values))
            values = realloc(driver->values, capacity * sizeof *values);
        if (!values) return (size_t)sandbox_stop(lua, SANDBOX_MEMORY);
        driver->values = values;
        driver->value_capacity = capacity;
    }
    memset(driver->values + first, 0, count * sizeof(dsl_value));
    driver->value_count += count;
    return first;
}

static void read_record(lua_State *lua, const char *owner, const catalog_columns *fields,
                        size_t first);

/* The rows' address is set once the values have stopped moving. */
static dsl_value read_rows(lua_State *lua, const catalog_column *rows)
{
    size_t count = 0, width = rows->fields.count;

    if (!lua_istable(lua, -1))
        luaL_error(lua, "argument \"%s\" must be a list of rows", rows->name.text);
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) count++;

    size_t first = add_values(lua, count * width);

    for (size_t row = 0; row < count; row++) {
        if (lua_rawgeti(lua, -1, (lua_Integer)row + 1) != LUA_TTABLE)
            luaL_error(lua, "argument \"%s\" must be a list of rows", rows->name.text);
        read_record(lua, rows->name.text, &rows->fields, first + row * width);
        lua_pop(lua, 1);
    }
    return (dsl_value){DSL_ROWS, {.rows = {.count = count}}};
}

static dsl_value read_scalar(lua_State *lua, const char *name)
{
    dsl_value value = {.kind = DSL_TEXT};

    switch (lua_type(lua, -1)) {
    case LUA_TNIL: return (dsl_value){.kind = DSL_NULL};
    case LUA_TBOOLEAN: return (dsl_value){DSL_BOOLEAN, {.boolean = lua_toboolean(lua, -1)}};
    case LUA_TNUMBER:
        if (lua_isinteger(lua, -1))
            return (dsl_value){DSL_INTEGER, {.integer = lua_tointeger(lua, -1)}};
        return (dsl_value){DSL_NUMBER, {.number = lua_tonumber(lua, -1)}};
    case LUA_TSTRING: value.as.text.data = lua_tolstring(lua, -1, &value.as.text.size); break;
    default: luaL_error(lua, "argument \"%s\" cannot be a %s", name, luaL_typename(lua, -1));
    }
    return value;
}

static void refuse_unknown_names(lua_State *lua, const char *owner, const catalog_columns *fields)
{
    const char *names[CATALOG_MAX_COLUMNS];
    string_list known = {.items = names};

    LIST_EACH (field, *fields) names[known.count++] = field->name.text;
    for (lua_pushnil(lua); lua_next(lua, -2); lua_pop(lua, 1)) {
        if (lua_type(lua, -2) != LUA_TSTRING)
            luaL_error(lua, "the arguments of \"%s\" must be given by name", owner);

        const char *name = lua_tostring(lua, -2);

        if (catalog_find_column(fields, name) < fields->count) continue;

        const char *meant = diagnostic_closest(name, &known);

        luaL_error(lua, "\"%s\" takes no \"%s\"%s", owner, name,
                   meant ? lua_pushfstring(lua, "; did you mean \"%s\"?", meant) : "");
    }
}

/* Reads the table on top of the stack into the values from `first` on. */
static void read_record(lua_State *lua, const char *owner, const catalog_columns *fields,
                        size_t first)
{
    refuse_unknown_names(lua, owner, fields);
    LIST_EACH (field, *fields) {
        lua_pushstring(lua, field->name.text);
        if (lua_rawget(lua, -2) == LUA_TNIL && field->not_null)
            luaL_error(lua, "\"%s\" needs a value for \"%s\"", owner, field->name.text);

        dsl_value value =
            field->is_rows ? read_rows(lua, field) : read_scalar(lua, field->name.text);

        driver_of(lua)->values[first + field_at] = value;
        lua_pop(lua, 1);
    }
}

/* Takes `run`, and returns the table of arguments, which keeps their strings alive. */
static int make_arguments(lua_State *lua)
{
    dsl_driver *driver = driver_of(lua);
    const dsl_term *function = driver->functions.items[driver->call.entry];
    const catalog_procedure *procedure = driver->call.procedure;
    size_t next = procedure->parameters.count;

    if (function) {
        lua_pushvalue(driver->state.functions, function->function);
        lua_xmove(driver->state.functions, lua, 1);
        lua_insert(lua, 1);
        lua_call(lua, 1, 1);
    }
    if (!function || lua_isnil(lua, -1)) lua_newtable(lua);
    if (!lua_istable(lua, -1))
        return luaL_error(lua, "args must return a table, not a %s", luaL_typename(lua, -1));
    driver->value_count = 0;
    read_record(lua, procedure->name.text, &procedure->parameters, add_values(lua, next));
    LIST_EACH (parameter, procedure->parameters) {
        if (!parameter->is_rows) continue;
        driver->values[parameter_at].as.rows.values = driver->values + next;
        next += driver->values[parameter_at].as.rows.count * parameter->fields.count;
    }
    return 1;
}

/* ---- The driver ---- */

static void render_error(void *context)
{
    dsl_driver *driver = context;
    buffer text = {.memory = driver->state.memory};

    diagnostics_render(&driver->found, &text);
    if (text.size) driver->error = text.data;
}

static bool fail(dsl_driver *driver)
{
    driver->error = "error: out of memory\n";
    arena_guard(driver->state.memory, render_error, driver);
    return false;
}

static bool has_same_calls(const dsl_workload *a, const dsl_workload *b)
{
    if (strcmp(a->name.text, b->name.text) != 0 || a->mix.count != b->mix.count) return false;
    LIST_EACH (entry, a->mix)
        if (strcmp(entry.call.text, b->mix.items[entry_at].call.text) != 0) return false;
    return true;
}

static void find_functions(void *context)
{
    dsl_driver *driver = context;
    builder built = build_declarations(&driver->state);

    LIST_EACH (workload, built.workloads)
        if (has_same_calls(&workload->declared, driver->workload))
            driver->functions = workload->arguments;
    if (!driver->functions.count && !driver->found.error_count)
        diagnose(&driver->found, driver->workload->name.at, "42P17",
                 "this workload has another mix each time that its file runs");
}

static bool start(dsl_driver *driver)
{
    interpreter *state = &driver->state;

    /* Other drivers share the list, so a push must copy it. */
    state->program.sources.capacity = state->program.sources.count;
    interpreter_run(state);
    if (state->out_of_memory || state->incomplete) return false;
    if (!arena_guard(state->memory, find_functions, driver) || driver->found.error_count)
        return false;
    lua_pushcfunction(state->box.lua, make_run);
    return interpreter_call(state, 0, 1, driver->workload->name.at);
}

dsl_driver *dsl_driver_create(const dsl_workload *workload, size_t thread, size_t threads,
                              uint64_t seed)
{
    dsl_driver *driver = malloc(sizeof *driver);
    arena *memory = driver ? arena_create() : NULL;

    if (!memory) {
        free(driver);
        return NULL;
    }
    *driver = (dsl_driver){
        .state = {.memory = memory,
                  .found = &driver->found,
                  .program = *workload->program,
                  .silent = true},
        .found = {.memory = memory},
        .workload = workload,
        .thread = thread,
        .threads = threads,
        .random = seed,
        .next_unique = thread + 1,
    };
    driver->random = next_random(driver) + thread;
    driver->random = next_random(driver);
    LIST_EACH (entry, workload->mix) driver->total_weight += entry.weight;
    if (!start(driver)) fail(driver);
    return driver;
}

void dsl_driver_destroy(dsl_driver *driver)
{
    if (!driver) return;
    sandbox_close(&driver->state.box);
    arena_destroy(driver->state.memory);
    free(driver->values);
    free(driver);
}

static size_t pick_entry(dsl_driver *driver)
{
    double left = (double)(next_random(driver) >> 11) * 0x1p-53 * driver->total_weight;
    size_t picked = 0;

    LIST_EACH (entry, driver->workload->mix) {
        if (entry.weight > 0) picked = entry_at;
        left -= entry.weight;
        if (left < 0) break;
    }
    return picked;
}

bool dsl_driver_next(dsl_driver *driver, dsl_call *call)
{
    if (driver->error) return false;

    lua_State *lua = driver->state.box.lua;
    size_t entry = pick_entry(driver);
    const dsl_term *function = driver->functions.items[entry];

    driver->call = (dsl_call){entry, driver->workload->mix.items[entry].procedure, NULL};
    sandbox_refill(&driver->state.box);
    lua_settop(lua, RUN_SLOT);
    lua_pushcfunction(lua, make_arguments);
    lua_pushvalue(lua, RUN_SLOT);
    if (!interpreter_call(&driver->state, 1, 1,
                          function ? function->at : driver->workload->name.at) ||
        driver->found.error_count)
        return fail(driver);
    driver->call.arguments = driver->values;
    *call = driver->call;
    return true;
}

const char *dsl_driver_error(const dsl_driver *driver)
{
    return driver->error;
}
