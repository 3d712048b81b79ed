#include "dsl/interpreter.h"

#include "catalog/base/source.h"

#include <lauxlib.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* A file's chunk is named by this and the file's number, since Lua cuts long paths short. */
#define CHUNK_MARK "file#"

enum {
    MAX_FILE_BYTES = 16 << 20,
    MAX_MISTAKES = 1000,
    FRAMES_SEARCHED = 64,
    MAX_MESSAGE_BYTES = 4096,
    MISTAKE_BYTES = 512, /* counted against Lua's memory for each */
};

interpreter *interpreter_of(lua_State *lua)
{
    return (interpreter *)sandbox_of(lua);
}

static bool guarded(interpreter *state, void (*work)(void *context), void *context)
{
    if (!arena_guard(state->memory, work, context)) state->out_of_memory = true;
    return !state->out_of_memory;
}

/* Ends the running file for a mistake that has been reported. */
static int abandon(lua_State *lua)
{
    lua_pushlightuserdata(lua, interpreter_of(lua));
    return lua_error(lua);
}

void interpreter_work(lua_State *lua, void (*work)(void *context), void *context)
{
    interpreter *state = interpreter_of(lua);

    if (state->found->error_count > MAX_MISTAKES) abandon(lua);
    if (!guarded(state, work, context)) sandbox_stop(lua, SANDBOX_MEMORY);
}

/* ---- Places ---- */

static script_place place_in_chunk(const interpreter *state, const char *chunk, long line)
{
    if (!has_prefix(chunk, CHUNK_MARK) || line < 1) return (script_place){0};

    size_t number = strtoul(chunk + strlen(CHUNK_MARK), NULL, 10);

    if (number >= state->files.count) return (script_place){0};

    const script *file = state->files.items[number]->text;

    return (script_place){file, script_token_on_line(file, (size_t)line)};
}

script_place interpreter_place(interpreter *state, int outward)
{
    script_place found = {0};
    lua_Debug frame;

    for (int level = 0; level < FRAMES_SEARCHED && lua_getstack(state->box.lua, level, &frame);
         level++) {
        lua_getinfo(state->box.lua, "Sl", &frame);

        script_place place = place_in_chunk(state, frame.short_src, frame.currentline);

        if (!place.file) continue;
        found = place;
        if (outward-- == 0) break;
    }
    return found;
}

/* Reads a `chunk:line: ` that Lua put in a message, and returns its size, or 0. */
static size_t read_place(const interpreter *state, const char *text, script_place *place)
{
    if (!has_prefix(text, CHUNK_MARK)) return 0;

    const char *colon = strchrnul(text, ':');
    char *end;

    if (!*colon) return 0;
    *place = place_in_chunk(state, text, strtol(colon + 1, &end, 10));
    return place->file && strncmp(end, ": ", 2) == 0 ? (size_t)(end + 2 - text) : 0;
}

/* ---- Mistakes ---- */

typedef struct report {
    interpreter *state;
    position at;
    const char *sqlstate, *message, *hint;
    diagnostic *made;
} report;

/* A place that starts the message becomes the mistake's; any other is spelt for people. */
static void record_report(void *context)
{
    report *told = context;
    buffer message = {.memory = told->state->memory};

    for (const char *at = told->message; *at && message.size < MAX_MESSAGE_BYTES;) {
        script_place place;
        size_t size = read_place(told->state, at, &place), line, column;

        if (!size) {
            buffer_append(&message, at, size = 1);
        } else if (!message.size) {
            told->at = script_position(place);
        } else {
            position_locate(script_position(place), &line, &column);
            buffer_printf(&message, "%s:%zu: ", place.file->source->path, line);
        }
        at += size;
    }
    told->made =
        diagnose(told->state->found, told->at, told->sqlstate, "%s", buffer_string(&message));
    if (told->hint) told->made->hint = arena_format(message.memory, "%s", told->hint);
}

diagnostic *interpreter_report(lua_State *lua, position at, const char *message, const char *hint)
{
    report told = {interpreter_of(lua), at, "42601", message, hint, NULL};

    if (!sandbox_reserve(sandbox_of(lua), MISTAKE_BYTES + 4 * strlen(message)))
        sandbox_stop(lua, SANDBOX_MEMORY);
    interpreter_work(lua, record_report, &told);
    return told.made;
}

static void report_limit(interpreter *state, position otherwise)
{
    script_place place = place_in_chunk(state, state->box.recent_chunk, state->box.recent_line);
    char message[128];
    report told = {state,   place.file ? script_position(place) : otherwise,  "54000",
                   message, "look for a loop or a recursion that never ends", NULL};

    if (state->box.stopped == SANDBOX_STEPS)
        snprintf(message, sizeof message, "Lua was stopped at its limit of %d million instructions",
                 SANDBOX_MAX_STEPS / 1000000);
    else if (state->box.stopped == SANDBOX_TIME)
        snprintf(message, sizeof message, "Lua was stopped at its time limit of %d seconds",
                 SANDBOX_MAX_SECONDS);
    else
        snprintf(message, sizeof message, "Lua ran out of memory; its limit is %d MiB",
                 SANDBOX_MAX_MEGABYTES);
    guarded(state, record_report, &told);
}

static int note_failure(lua_State *lua)
{
    interpreter_of(lua)->failed_at = interpreter_place(interpreter_of(lua), 0);
    if (!lua_islightuserdata(lua, 1)) luaL_tolstring(lua, 1, NULL);
    return 1;
}

bool interpreter_call(interpreter *state, int argument_count, int result_count, position otherwise)
{
    lua_State *lua = state->box.lua;
    int handler = lua_gettop(lua) - argument_count;

    lua_pushcfunction(lua, note_failure);
    lua_insert(lua, handler);
    state->failed_at = (script_place){0};

    int status = lua_pcall(lua, argument_count, result_count, handler);

    lua_remove(lua, handler);
    if (status == LUA_OK && !state->box.stopped) return true;
    state->incomplete = true;
    if (status == LUA_ERRMEM && !state->box.stopped) state->box.stopped = SANDBOX_MEMORY;
    if (state->box.stopped) {
        report_limit(state, otherwise);
    } else if (lua_type(lua, -1) == LUA_TSTRING) {
        position at = state->failed_at.file ? script_position(state->failed_at) : otherwise;

        guarded(state, record_report,
                &(report){state, at, "42601", lua_tostring(lua, -1), NULL, NULL});
    }
    lua_settop(lua, handler - 1);
    return false;
}

/* ---- Files ---- */

typedef struct opening {
    interpreter *state;
    const char *path;
    position from; /* the `include`, if any */
    size_t number;
    bool opened, is_new;
} opening;

static const source_file *read_source(opening *wanted, const char *path)
{
    interpreter *state = wanted->state;
    struct stat facts;

    LIST_EACH (source, state->program.sources)
        if (strcmp(source->path, path) == 0) return source;

    /* A device or a pipe might never end. Only whoever gives the paths may ask for one. */
    if (wanted->from.file && stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) {
        diagnose(state->found, wanted->from, "58030", "cannot include \"%s\": it is not a file",
                 path);
        return NULL;
    }

    const source_file *source = source_read(state->memory, path, wanted->from, state->found);

    if (source) LIST_PUSH(state->memory, state->program.sources, source);
    return source;
}

static const char *identity_of(arena *memory, const char *path)
{
    char real[PATH_MAX];

    return realpath(path, real) ? arena_format(memory, "%s", real) : path;
}

/* Declares the file's text as `sql` would, unless it has been included before. */
static void open_sql_file(void *context)
{
    opening *wanted = context;
    interpreter *state = wanted->state;
    arena *memory = state->memory;
    const char *path = source_path_from(memory, wanted->from, wanted->path);
    const char *identity = identity_of(memory, path);
    const source_file *source = read_source(wanted, path);

    wanted->opened = source != NULL;
    if (!source || has_string(&state->sql_files, identity)) return;
    dsl_phrase *phrase = ARENA_MAKE(memory, dsl_phrase, .word = dsl_find_word("sql"),
                                    .head = {.name = "sql", .at = wanted->from});

    LIST_PUSH(memory, phrase->head.arguments,
              ARENA_MAKE(memory, dsl_term, TERM_STRING, wanted->from,
                         .string = {source->text, source->size, .start = {source, 0}}));
    LIST_PUSH(memory, state->declarations, phrase);
    LIST_PUSH(memory, state->sql_files, identity);
}

static void open_file(void *context)
{
    opening *wanted = context;
    interpreter *state = wanted->state;
    const char *path = source_path_from(state->memory, wanted->from, wanted->path);
    const char *identity = identity_of(state->memory, path);

    LIST_EACH (file, state->files) {
        if (strcmp(file->identity, identity) != 0) continue;
        wanted->number = file_at;
        wanted->opened = !file->running;
        if (file->running)
            diagnose(state->found, wanted->from, "42P17",
                     "include cycle: \"%s\" is still being read", path);
        return;
    }

    const source_file *source = read_source(wanted, path);

    if (!source) return;
    if (source->size > MAX_FILE_BYTES) {
        diagnose(state->found, (position){source, 0}, "54000",
                 "this file is over the limit of %d MiB", MAX_FILE_BYTES >> 20);
        return;
    }

    interpreter_file file = {script_scan(state->memory, source), identity, false};

    wanted->number = state->files.count;
    LIST_PUSH(state->memory, state->files, arena_copy(state->memory, &file, sizeof file));
    wanted->opened = wanted->is_new = true;
}

/* Lua reads one byte at a time, so that a syntax error tells how far it came. */
static const char *read_byte(lua_State *lua, void *context, size_t *size)
{
    const char **next = context;

    (void)lua;
    *size = **next != '\0';
    return *size ? (*next)++ : NULL;
}

static bool names_sql_file(const char *path)
{
    const char *extension = strrchr(path, '.');

    return extension && strcasecmp(extension, ".sql") == 0;
}

static const char *hint_for_syntax(const script *file, const script_token *token)
{
    if (names_sql_file(file->source->path))
        return "this file is read as Lua: run SQL with `tenon sql -f`, or `include` its DDL in a "
               "DSL file";
    if (*token->text & 0x80)
        return "outside strings and comments Lua is ASCII: is this a pasted quote or a no-break "
               "space?";
    return NULL;
}

static void check_syntax(lua_State *lua, const script *file)
{
    const char *next = file->source->text;

    if (*next == '#') next = strchrnul(next, '\n');

    int status = lua_load(lua, read_byte, &next, "=", "t");

    if (status == LUA_ERRMEM) sandbox_stop(lua, SANDBOX_MEMORY);
    if (status == LUA_OK) return;

    const char *message = lua_isstring(lua, -1) ? lua_tostring(lua, -1) : "syntax error";
    const script_token *token = file->tokens.items;

    /* Lua has read one byte past the token that it stumbled on, unless the file ends there. */
    while (token[1].kind != LUA_TOKEN_END && token[1].text + (*next != '\0') < next) token++;
    interpreter_report(lua, script_position((script_place){file, token}),
                       message + strspn(message, ":0123456789 "), hint_for_syntax(file, token));
    abandon(lua);
}

/* Takes a file's number, and keeps what the file returns in the registry. */
static int execute_file(lua_State *lua)
{
    lua_Integer number = lua_tointeger(lua, 1);
    const interpreter_file *file = interpreter_of(lua)->files.items[number];
    const buffer *copy = &file->text->copy;

    check_syntax(lua, file->text);
    if (luaL_loadbufferx(lua, buffer_string(copy), copy->size,
                         lua_pushfstring(lua, "=" CHUNK_MARK "%I", number), "t"))
        return lua_error(lua);
    lua_call(lua, 0, 1);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, file);
    return 0;
}

/* Runs a file unless it has run. Raises nothing; a failure is reported, and gives NULL. */
static const interpreter_file *run_file(interpreter *state, const char *path, position from)
{
    opening wanted = {.state = state, .path = path, .from = from};

    if (!guarded(state, open_file, &wanted) || !wanted.opened) {
        state->incomplete = true;
        return NULL;
    }

    interpreter_file *file = state->files.items[wanted.number];

    if (!wanted.is_new) return file;
    lua_pushcfunction(state->box.lua, execute_file);
    lua_pushinteger(state->box.lua, (lua_Integer)wanted.number);
    file->running = true;

    bool finished = interpreter_call(state, 1, 0, (position){file->text->source, 0});

    file->running = false;
    return finished ? file : NULL;
}

static int include_sql(lua_State *lua, const char *path, position from)
{
    opening wanted = {.state = interpreter_of(lua), .path = path, .from = from};

    if (guarded(wanted.state, open_sql_file, &wanted) && wanted.opened) return 0;
    wanted.state->incomplete = true;
    return abandon(lua);
}

static int include(lua_State *lua)
{
    interpreter *state = interpreter_of(lua);
    size_t size;
    const char *path = luaL_checklstring(lua, 1, &size);

    luaL_argcheck(lua, strlen(path) == size && size < PATH_MAX, 1, "not a path");
    if (!sandbox_reserve(&state->box, MISTAKE_BYTES + 2 * size)) sandbox_stop(lua, SANDBOX_MEMORY);

    position from = script_position(interpreter_place(state, 0));

    if (names_sql_file(path)) return include_sql(lua, path, from);
    const interpreter_file *file = run_file(state, path, from);

    if (!file) return abandon(lua);
    lua_rawgetp(lua, LUA_REGISTRYINDEX, file);
    return 1;
}

/* The library never prints, so the text becomes a warning. */
static int print(lua_State *lua)
{
    interpreter *state = interpreter_of(lua);
    int count = lua_gettop(lua);

    if (state->silent || state->found->all.count >= MAX_MISTAKES) return 0;
    lua_pushliteral(lua, "print:");
    for (int index = 1; index <= count; index++) {
        lua_pushliteral(lua, " ");
        luaL_tolstring(lua, index, NULL);
        lua_concat(lua, 3);
    }

    diagnostic *note = interpreter_report(lua, script_position(interpreter_place(state, 0)),
                                          lua_tostring(lua, -1), NULL);

    diagnostic_make_warning(state->found, note);
    note->sqlstate = "01000";
    return 0;
}

static int install(lua_State *lua)
{
    interpreter_of(lua)->functions = lua_newthread(lua);
    lua_rawsetp(lua, LUA_REGISTRYINDEX, interpreter_of(lua));
    lua_register(lua, "include", include);
    lua_register(lua, "print", print);
    vocabulary_install(lua);
    return 0;
}

void interpreter_run(interpreter *state)
{
    if (!sandbox_open(&state->box)) {
        state->out_of_memory = true;
        return;
    }
    lua_pushcfunction(state->box.lua, install);
    if (!interpreter_call(state, 0, 0, (position){0})) return;
    LIST_EACH (path, state->program.paths)
        if (!state->box.stopped && !state->out_of_memory) run_file(state, path, (position){0});
}
