/*
 * Usage: growth FILE SCALE
 *
 * Runs the sections of a file, in which `:n` stands for SCALE times the number on its first line. A
 * section starts with a line "-- KIND: TITLE". Any but `setup` runs three times, since the first
 * run also compiles, and the second may plan again with statistics. Of the third, callgrind gets
 * the instructions and standard output the peak of memory.
 */
#include "compiler/parse/script.h"
#include "runtime/mvcc/state/database.h"

#include <stdio.h>
#include <stdlib.h>
#include <tenon_jit.h>
#include <valgrind/callgrind.h>

#define SECTION "\n-- "

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;

static _Noreturn void stop(const char *subject, const char *fault)
{
    fprintf(stderr, "growth: %s: %s\n", subject, fault);
    exit(EXIT_FAILURE);
}

static char *read_cases(arena *memory, const char *path, long scale)
{
    FILE *file = fopen(path, "r");
    buffer text = {.memory = memory};
    char line[BUFSIZ];

    if (!file || !fgets(line, sizeof line, file)) stop(path, "cannot be read");
    long size = scale * strtol(line + strcspn(line, "123456789"), NULL, 10);

    buffer_printf(&text, "\n");
    while (fgets(line, sizeof line, file)) {
        const char *rest = line;

        for (const char *mark; (mark = strstr(rest, " :n")); rest = mark + strlen(" :n"))
            buffer_printf(&text, "%.*s %ld", (int)(mark - rest), rest, size);
        buffer_printf(&text, "%s", rest);
    }
    fclose(file);
    return text.data;
}

static void run(arena *memory, const char *text, size_t size)
{
    for (sql_splitter splitter = {0}; sql_split(&splitter, text, size);
         splitter = (sql_splitter){0}) {
        const char *sql = arena_string(memory, text, splitter.at);

        if (tenon_jit_query(jit, conn, sql, NULL, 0, NULL))
            stop(sql, tenon_last_error(conn)->message);
        text += splitter.at;
        size -= splitter.at;
    }
}

static void measure(arena *memory, const char *title, const char *text, size_t size)
{
    heap *data = db->storage.memory;

    run(memory, text, size);
    run(memory, text, size);
    size_t before = heap_used(data);

    heap_forget_peak(data);
    CALLGRIND_START_INSTRUMENTATION;
    run(memory, text, size);
    CALLGRIND_DUMP_STATS_AT(title);
    CALLGRIND_STOP_INSTRUMENTATION;
    printf("%zu\t%s\n", heap_peak(data) - before, title);
}

int main(int count, char **words)
{
    arena *memory = arena_create();
    tenon_error error;

    if (count != 3 || !memory) stop("usage", "growth FILE SCALE");
    if (tenon_jit_open_stored(NULL, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, &error) ||
        tenon_open(tenon_jit_program(jit), NULL, &db, &error))
        stop("opening", error.message);
    if (tenon_connect(db, &conn)) stop("opening", "there is no connection");
    run(memory, "set postgresql_rules = on;", strlen("set postgresql_rules = on;"));
    for (const char *at = strstr(read_cases(memory, words[1], strtol(words[2], NULL, 10)), SECTION);
         at;) {
        const char *title = at + strlen(SECTION), *body = title + strcspn(title, "\n");

        at = strstr(body, SECTION);
        size_t size = at ? (size_t)(at - body) : strlen(body);

        if (strncmp(title, "setup", strlen("setup")) == 0)
            run(memory, body, size);
        else
            measure(memory, arena_string(memory, title, (size_t)(body - title)), body, size);
    }
    tenon_close(db);
    tenon_jit_close(jit);
    arena_destroy(memory);
    return EXIT_SUCCESS;
}
