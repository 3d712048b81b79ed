#include "dsl/pattern.h"
#include "tests/dsl/harness.h"

#include <lauxlib.h>
#include <lualib.h>

/* Uses up nearly all steps at once, so that each test soon meets the limit. */
#define NEARLY_SPENT "pcall(table.move, nil, 1, 199000000, 1) "

static void assert_stopped(const char *text, const char *limit)
{
    assert_null(try_load(text));
    assert_int_equal(found.error_count, 1);
    assert_holds(rendered(), "t.lua:1:");
    assert_holds(rendered(), limit);
}

TEST(nothing_outside_can_be_reached)
{
    assert_mistake("@os.exit(1)", "\"os\" is not available");
    assert_mistake("@io.open('x'):read()", "\"io\" is not available");
    assert_mistake("@require 'x'", "not available");
    assert_mistake("@dofile 'x'", "not available");
    load("assert(not string.dump and select(2, load('\\27Lua', 'x', 'b')):find 'binary chunk')");
    load("assert(load('return 1 + x', 'x', 't', { x = 1 })() == 2 and load('return math')())");
}

TEST(endless_work_is_stopped)
{
    static const char *const endless[] = {
        "while true do end",
        "while true do pcall(function() while true do end end) end",
        "xpcall(function() while true do end end, function() while true do end end)",
        "local x <close> = setmetatable({}, { __close = function() while true do end end }) "
        "while true do end",
        "string.rep('', 1 << 60)",
        "table.move({}, 1, 1 << 60, 2)",
        "table.concat(setmetatable({}, { __index = type }), '', 1, 1 << 60)",
        "local t = {} for i = 60, 0, -1 do t[1 << i] = 1 end "
        "while true do table.insert(t, 1, 0) end",
        "('a'):rep(40):find(('a*'):rep(40) .. 'b')",
        "('a'):rep(40):gsub(('a?'):rep(40) .. ('a'):rep(40) .. 'b', '')",
        "('('):rep(1e5):gmatch('%b()')",
        "('a'):rep(1e5):find(('a'):rep(1e4) .. 'b', 1, true)",
    };

    load(NEARLY_SPENT);
    for (size_t i = 0; i < sizeof endless / sizeof *endless; i++)
        assert_stopped(arena_format(memory, NEARLY_SPENT "; %s", endless[i]), "instructions");
    assert_stopped("setmetatable({}, { __gc = function() while true do end end })", "__gc");
    assert_stopped("local function f() return 1 + f() end f()", "stack overflow");
}

TEST(endless_memory_is_refused)
{
    assert_stopped("local s = ('x'):rep(1000):rep(1e6)", "256 MiB");
    assert_stopped("local s = fail 'x' while true do s = when 'x' { s, s } end", "256 MiB");
    assert_null(try_load("local t = {} t[1], t[2] = t, t table 't' (t)"));
    assert_holds(rendered(), "holds itself");
    assert_null(try_load("while true do local _ = missing end"));
    assert_in_range(found.error_count, 1, 1100);
}

TEST(pairs_has_one_order)
{
    load("local seen = '' for k in pairs { z = 1, b = 1, a = 1, m = 1, 5, 6 } do "
         "seen = seen .. k end assert(seen == '12abmz', seen)");
}

TEST(print_makes_a_warning)
{
    load("print('a', 1)");
    assert_holds(rendered(), "t.lua:1:1: warning: print: a 1");
}

/* A rehearsal that ended early, or went on after Lua's match, would misjudge the cost. */
TEST(a_rehearsal_matches_where_lua_does)
{
    static const char *const items[] = {"a",     "b",    ".", "%a",    "%D",   "[^a]", "[a-c]",
                                        "[]%d]", "*",    "+", "-",     "?",    "(a*)", "()",
                                        "%1",    "%bab", "$", "%f[b]", "(.-)", "%]"};
    lua_State *lua = luaL_newstate();
    unsigned seed = 1, matches = 0;

    luaL_openlibs(lua);
    for (int round = 0; round < 20000; round++) {
        buffer pattern = {.memory = memory};
        char subject[8] = "";

        for (int i = rand_r(&seed) % 5; i >= 0; i--)
            buffer_printf(&pattern, "%s", items[rand_r(&seed) % 20]);
        for (int i = 0; i < 7; i++) subject[i] = "aab1]"[rand_r(&seed) % 5];
        lua_settop(lua, 0);
        assert_false(luaL_dostring(lua, "return string.match"));
        lua_pushstring(lua, subject);
        lua_pushfstring(lua, "^%s", pattern.data);
        if (lua_pcall(lua, 2, 1, 0) != LUA_OK) continue;

        /* Unanchored, the search costs no more exactly when it succeeds at the start. */
        pattern_search loose = {subject, pattern.data, 7, pattern.size, 0, false, true, false};
        pattern_search tied = loose;

        tied.pattern = arena_format(memory, "^%s", pattern.data);
        tied.pattern_size++;
        matches += !lua_isnil(lua, -1);
        if ((pattern_cost(&loose, 1000000) == pattern_cost(&tied, 1000000)) == lua_isnil(lua, -1))
            fail_msg("\"%s\" on \"%s\"", pattern.data, subject);
    }
    lua_close(lua);
    assert_in_range(matches, 1000, 19000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(nothing_outside_can_be_reached), CASE(endless_work_is_stopped),
        CASE(endless_memory_is_refused),      CASE(pairs_has_one_order),
        CASE(print_makes_a_warning),          CASE(a_rehearsal_matches_where_lua_does),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
