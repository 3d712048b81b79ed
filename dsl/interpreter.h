/*
 * Runs DSL files, and collects the phrases that they declare.
 *
 * Lua and the arena each leave by longjmp, and neither may cross the other's frames. So work under
 * the arena's guard uses only those of Lua's functions that raise no error, and functions that Lua
 * calls allocate only through interpreter_work.
 */
#ifndef DSL_INTERPRETER_H
#define DSL_INTERPRETER_H

#include "dsl/dsl.h"
#include "dsl/sandbox.h"
#include "dsl/script.h"
#include "dsl/term.h"

/* The name of the metatable of phrases. Each is a userdata that holds a pointer to a dsl_phrase. */
#define PHRASE_TYPE "declaration"

typedef LIST(const source_file *) dsl_sources;

struct dsl_program {
    string_list paths;
    dsl_sources sources; /* the files that have been read, included ones too */
    dsl_sql_reader *read_sql;
};

typedef struct interpreter_file {
    const script *text;
    const char *identity; /* the same under any path */
    bool running;
} interpreter_file;

typedef struct interpreter {
    sandbox box; /* first, so that Lua's state leads here */
    arena *memory;
    diagnostics *found;
    dsl_program program;
    LIST(interpreter_file *) files;
    string_list sql_files;           /* the identities of those that were included */
    LIST(dsl_phrase *) declarations; /* those that are `continued` are only beginnings */
    lua_State *functions;            /* its stack keeps the functions that terms name */
    const void *phrase_metatable;
    script_place failed_at;
    bool incomplete; /* a file ended early */
    bool out_of_memory;
    bool silent; /* `print` does nothing */
} interpreter;

/* Runs program.paths. Set `memory`, `found` and `program` first, and close `box` afterwards. */
void interpreter_run(interpreter *state);

/* Calls the function under its arguments on the stack. An error is reported, and gives false. */
bool interpreter_call(interpreter *state, int argument_count, int result_count, position otherwise);

/* ---- For functions that Lua calls ---- */

interpreter *interpreter_of(lua_State *lua);

/* Runs `work` under the arena's guard, and stops Lua if memory runs out. */
void interpreter_work(lua_State *lua, void (*work)(void *context), void *context);

/* Records a mistake and goes on. `hint` may be NULL. */
diagnostic *interpreter_report(lua_State *lua, position at, const char *message, const char *hint);

/* Where Lua is in a DSL file, `outward` callers out, or in the outermost if there are fewer. */
script_place interpreter_place(interpreter *state, int outward);

/* In vocabulary.c: defines the words, and the errors for names that are not defined. */
void vocabulary_install(lua_State *lua);

/*
 * In capture.c: `phrase`, continued by a call of `method` (or of itself) with Lua's arguments from
 * the second on. `chain` is where that call is spelt. Needs the guard. NULL past the memory limit.
 */
dsl_phrase *capture_call(interpreter *state, const dsl_phrase *phrase, const char *method,
                         script_place chain);

#endif
