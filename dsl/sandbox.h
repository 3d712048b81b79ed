/* A Lua state that reaches nothing outside itself, and always stops. */
#ifndef DSL_SANDBOX_H
#define DSL_SANDBOX_H

#include <lua.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

enum {
    SANDBOX_MAX_MEGABYTES = 256,
    SANDBOX_MAX_STEPS = 200 * 1000 * 1000,
    SANDBOX_MAX_SECONDS = 10, /* of CPU time, for the steps that are slow, on huge strings */
};

typedef enum sandbox_limit {
    SANDBOX_RUNNING,
    SANDBOX_STEPS,
    SANDBOX_TIME,
    SANDBOX_MEMORY,
} sandbox_limit;

typedef struct sandbox {
    lua_State *lua;
    size_t bytes;
    uint64_t steps;
    time_t clock_read_at, started_s;
    sandbox_limit stopped; /* once set, Lua code can no longer catch an error */
    /* Where Lua ran lately, since a lack of memory comes without a place. */
    char recent_chunk[LUA_IDSIZE];
    int recent_line;
} sandbox;

/* `box` must be zeroed and must not move. False without memory; close it either way. */
bool sandbox_open(sandbox *box);
void sandbox_close(sandbox *box);

sandbox *sandbox_of(lua_State *lua);

/* Starts the counts of steps and time afresh. */
void sandbox_refill(sandbox *box);

/* Counts memory that is held outside Lua on its behalf. False if that passes the limit. */
bool sandbox_reserve(sandbox *box, size_t bytes);

/* Raises an error that nothing in Lua can catch. */
int sandbox_stop(lua_State *lua, sandbox_limit limit);

#endif
