/*
 * A hook counts instructions and calls. It cannot see into a library function, so each one whose
 * work is not bounded by the memory that it touches is wrapped, and pays before it runs.
 */
#include "dsl/sandbox.h"

#include "dsl/pattern.h"

#include <lauxlib.h>
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

enum { HOOK_INSTRUCTIONS = 200, CALL_STEPS = 4, HOOK_MASK = LUA_MASKCOUNT | LUA_MASKCALL };

sandbox *sandbox_of(lua_State *lua)
{
    void *box;

    lua_getallocf(lua, &box);
    return box;
}

/* ---- Limits ---- */

static void note_place(sandbox *box)
{
    lua_Debug frame;

    for (int level = 0; lua_getstack(box->lua, level, &frame); level++) {
        lua_getinfo(box->lua, "Sl", &frame);
        if (frame.currentline < 0) continue;
        memcpy(box->recent_chunk, frame.short_src, sizeof box->recent_chunk);
        box->recent_line = frame.currentline;
        return;
    }
}

bool sandbox_reserve(sandbox *box, size_t bytes)
{
    if (bytes > ((size_t)SANDBOX_MAX_MEGABYTES << 20) - box->bytes) return false;
    box->bytes += bytes;
    return true;
}

static void *allocate(void *context, void *block, size_t old_size, size_t size)
{
    sandbox *box = context;
    size_t held = block ? old_size : 0;
    void *moved = NULL;

    box->bytes -= held;
    if (size == 0) {
        free(block);
        return NULL;
    }
    if (sandbox_reserve(box, size)) {
        moved = realloc(block, size);
        if (!moved) box->bytes -= size;
    } else if (!block && old_size == LUA_TSTRING) {
        note_place(box); /* other requests may come while Lua's stack is moving */
    }
    if (!moved) box->bytes += held;
    return moved;
}

static bool is_out_of_time(sandbox *box)
{
    time_t now = time(NULL);
    struct timespec used;

    if (now == box->clock_read_at || clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used)) return false;
    box->clock_read_at = now;
    if (box->started_s < 0) box->started_s = used.tv_sec;
    return used.tv_sec - box->started_s >= SANDBOX_MAX_SECONDS;
}

static void charge(lua_State *lua, uint64_t steps)
{
    sandbox *box = sandbox_of(lua);

    if (box->stopped || steps > SANDBOX_MAX_STEPS - box->steps) sandbox_stop(lua, SANDBOX_STEPS);
    if (is_out_of_time(box)) sandbox_stop(lua, SANDBOX_TIME);
    box->steps += steps;
}

static void on_hook(lua_State *lua, lua_Debug *event)
{
    bool counted = event->event == LUA_HOOKCOUNT;

    charge(lua, counted ? HOOK_INSTRUCTIONS : CALL_STEPS);
    if (counted) note_place(sandbox_of(lua));
}

int sandbox_stop(lua_State *lua, sandbox_limit limit)
{
    sandbox *box = sandbox_of(lua);

    if (!box->stopped) {
        box->stopped = limit;
        note_place(box);
    }
    /* The instruction after a pcall then raises the error again. */
    lua_sethook(lua, on_hook, HOOK_MASK, 1);
    lua_pushnil(lua);
    return lua_error(lua);
}

void sandbox_refill(sandbox *box)
{
    box->steps = 0;
    box->started_s = -1;
}

/* ---- Wrappers: each has the library's own function as its upvalue ---- */

/* Runs in the wrapper's frame, so that messages name the function and its caller. */
static int proceed(lua_State *lua)
{
    return lua_tocfunction(lua, lua_upvalueindex(1))(lua);
}

static int proceed_for(lua_State *lua, lua_Integer first, lua_Integer last)
{
    if (last > first) charge(lua, (uint64_t)last - (uint64_t)first);
    note_place(sandbox_of(lua));
    return proceed(lua);
}

static int guard_rep(lua_State *lua)
{
    return proceed_for(lua, 0, luaL_checkinteger(lua, 2));
}

static int guard_move(lua_State *lua)
{
    return proceed_for(lua, luaL_checkinteger(lua, 2), luaL_checkinteger(lua, 3));
}

/* For table.insert and table.remove, which shift the elements after a position. */
static int proceed_shifting(lua_State *lua, bool positioned)
{
    if (!positioned) return proceed(lua);
    luaL_checktype(lua, 1, LUA_TTABLE);
    luaL_argcheck(lua, luaL_getmetafield(lua, 1, "__len") == LUA_TNIL, 1, "it has a __len");
    return proceed_for(lua, luaL_checkinteger(lua, 2), (lua_Integer)lua_rawlen(lua, 1));
}

static int guard_insert(lua_State *lua)
{
    return proceed_shifting(lua, lua_gettop(lua) == 3);
}

static int guard_remove(lua_State *lua)
{
    return proceed_shifting(lua, !lua_isnoneornil(lua, 2));
}

static int is_less(lua_State *lua)
{
    lua_pushboolean(lua, lua_compare(lua, 1, 2, LUA_OPLT));
    return 1;
}

/* With a function to call, the hook sees each comparison. */
static int guard_sort(lua_State *lua)
{
    if (lua_isnoneornil(lua, 2)) {
        lua_settop(lua, 1);
        lua_pushcfunction(lua, is_less);
    }
    return proceed(lua);
}

static int proceed_searching(lua_State *lua, pattern_search search, lua_Integer start)
{
    search.subject = luaL_checklstring(lua, 1, &search.subject_size);
    search.pattern = luaL_checklstring(lua, 2, &search.pattern_size);
    if (start < 0) start += (lua_Integer)search.subject_size + 1;
    search.start = start > 0 ? (size_t)start - 1 : 0;
    if (search.start <= search.subject_size)
        charge(lua, pattern_cost(&search, SANDBOX_MAX_STEPS - sandbox_of(lua)->steps));
    return proceed(lua);
}

static int guard_find(lua_State *lua)
{
    size_t size;
    const char *pattern = luaL_checklstring(lua, 2, &size);
    bool special = false;

    /* Lua searches for a pattern without these as plain text, even if it has a `)`. */
    for (const char *at = "^$*+?.([%-"; *at; at++) special |= memchr(pattern, *at, size) != NULL;
    return proceed_searching(
        lua, (pattern_search){.plain = lua_toboolean(lua, 4) || !special, .anchors = true},
        luaL_optinteger(lua, 3, 1));
}

static int guard_match(lua_State *lua)
{
    return proceed_searching(lua, (pattern_search){.anchors = true}, luaL_optinteger(lua, 3, 1));
}

static int guard_gmatch(lua_State *lua)
{
    return proceed_searching(lua, (pattern_search){.repeated = true}, luaL_optinteger(lua, 3, 1));
}

static int guard_gsub(lua_State *lua)
{
    return proceed_searching(lua, (pattern_search){.anchors = true, .repeated = true}, 1);
}

/* Finalizers run without the hook. */
static int guard_setmetatable(lua_State *lua)
{
    luaL_checkany(lua, 2);
    lua_settop(lua, 2);
    lua_pushliteral(lua, "__gc");
    if (lua_istable(lua, 2) && lua_rawget(lua, 2) != LUA_TNIL)
        return luaL_error(lua, "__gc is not available in a schema");
    lua_settop(lua, 2);
    return proceed(lua);
}

static int handle_unless_stopped(lua_State *lua)
{
    if (sandbox_of(lua)->stopped) return 1;
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_insert(lua, 1);
    lua_call(lua, lua_gettop(lua) - 1, 1);
    return 1;
}

/* So does the handler of an error that the hook raised. */
static int guard_xpcall(lua_State *lua)
{
    luaL_checktype(lua, 2, LUA_TFUNCTION);
    lua_pushvalue(lua, 2);
    lua_pushcclosure(lua, handle_unless_stopped, 1);
    lua_replace(lua, 2);
    return proceed(lua);
}

static int guard_load(lua_State *lua)
{
    if (lua_gettop(lua) < 3) lua_settop(lua, 3);
    lua_pushliteral(lua, "t");
    lua_replace(lua, 3);
    return proceed(lua);
}

/* ---- The environment ---- */

/* Makes a file declare the same in every run, and removes what reaches outside. */
static const char prelude[] =
    "local next, sort, type, native_pairs = next, table.sort, type, pairs\n"
    "local rawget = rawget\n"
    "local function before(a, b)\n"
    "  local kind = type(a)\n"
    "  if kind ~= type(b) then return kind < type(b) end\n"
    "  if kind == 'boolean' then return b and not a end\n"
    "  return (kind == 'number' or kind == 'string') and a < b\n"
    "end\n"
    "function pairs(t)\n"
    "  local step, state, first = native_pairs(t)\n"
    "  if step ~= next then return step, state, first end\n"
    "  local keys, at = {}, 0\n"
    "  for key in next, state do keys[#keys + 1] = key end\n"
    "  sort(keys, before)\n"
    "  return function()\n"
    "    repeat at = at + 1 until keys[at] == nil or rawget(state, keys[at]) ~= nil\n"
    "    if keys[at] ~= nil then return keys[at], rawget(state, keys[at]) end\n"
    "  end, t, nil\n"
    "end\n"
    "math.randomseed(0)\n"
    "dofile, loadfile, collectgarbage, print, warn, string.dump = nil\n";

static void open_library(lua_State *lua, const char *name, lua_CFunction open,
                         const luaL_Reg *guards)
{
    luaL_requiref(lua, name, open, 1);
    for (; guards && guards->name; guards++) {
        lua_getfield(lua, -1, guards->name);
        lua_pushcclosure(lua, guards->func, 1);
        lua_setfield(lua, -2, guards->name);
    }
    lua_pop(lua, 1);
}

static int open_libraries(lua_State *lua)
{
    static const luaL_Reg base[] = {
        {"setmetatable", guard_setmetatable}, {"xpcall", guard_xpcall}, {"load", guard_load}, {0}};
    static const luaL_Reg strings[] = {{"rep", guard_rep},     {"find", guard_find},
                                       {"match", guard_match}, {"gmatch", guard_gmatch},
                                       {"gsub", guard_gsub},   {0}};
    static const luaL_Reg tables[] = {{"move", guard_move},
                                      {"insert", guard_insert},
                                      {"remove", guard_remove},
                                      {"sort", guard_sort},
                                      {0}};

    open_library(lua, LUA_GNAME, luaopen_base, base);
    open_library(lua, LUA_STRLIBNAME, luaopen_string, strings);
    open_library(lua, LUA_TABLIBNAME, luaopen_table, tables);
    open_library(lua, LUA_MATHLIBNAME, luaopen_math, NULL);
    open_library(lua, LUA_UTF8LIBNAME, luaopen_utf8, NULL);
    if (luaL_loadbufferx(lua, prelude, sizeof prelude - 1, "=pairs", "t")) return lua_error(lua);
    lua_call(lua, 0, 0);
    return 0;
}

bool sandbox_open(sandbox *box)
{
    box->lua = lua_newstate(allocate, box);
    if (!box->lua) return false;
    sandbox_refill(box);
    lua_pushcfunction(box->lua, open_libraries);
    if (lua_pcall(box->lua, 0, 0, 0) != LUA_OK) return false;
    lua_sethook(box->lua, on_hook, HOOK_MASK, HOOK_INSTRUCTIONS);
    return true;
}

void sandbox_close(sandbox *box)
{
    if (box->lua) lua_close(box->lua);
    box->lua = NULL;
}
