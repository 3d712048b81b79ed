/*
 * libclang crashes on C that is nested deeply enough, and when it runs out of memory. So it works
 * in a process of its own, whose program is in libclang/.
 */
#include "jit/libclang/functions.h"

#include "catalog/base/source.h"
#include "jit/base/child.h"
#include "jit/libclang/exchange.h"
#include "jit/prelude/prelude.h"
#include "runtime/package/helper.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct reading {
    catalog *model;
    diagnostics *found;
    position at; /* of the first declaration, for what has no other place */
    c_request request;
    LIST(const sql_text *) literals; /* for each root, where a DSL file spells it out, or NULL */
    exchange line;
    jit_output output;
} reading;

/* ---- The files that the DSL names ---- */

static const source_file *read_root(reading *self, const catalog_c_file *declared)
{
    arena *memory = self->model->memory;
    const char *path = declared->path.text;
    struct stat about;

    if (!path) {
        source_file spelt = {
            arena_format(memory, EXCHANGE_OWN_FOLDER "/%zu.c", self->literals.count),
            declared->source.text, declared->source.size};
        return arena_copy(memory, &spelt, sizeof spelt);
    }
    if (strpbrk(path, "\"\n\r")) {
        diagnose(self->found, declared->path.at, "58030",
                 "C cannot include a file whose path has a quote or a line break");
        return NULL;
    }
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode)) {
        diagnose(self->found, declared->path.at, "58030", "\"%s\" is not a file", path);
        return NULL;
    }
    return source_read(memory, path, declared->path.at, self->found);
}

static bool is_new(arena *memory, string_list *seen, const char *path)
{
    char real[PATH_MAX];
    const char *identity = realpath(path, real) ? real : path;

    LIST_EACH (earlier, *seen)
        if (strcmp(earlier, identity) == 0) return false;
    LIST_PUSH(memory, *seen, arena_format(memory, "%s", identity));
    return true;
}

static void read_roots(reading *self)
{
    arena *memory = self->model->memory;
    string_list seen = {0};

    for (size_t i = 0; i < self->model->c.files.count; i++) {
        const catalog_c_file *declared = &self->model->c.files.items[i];

        if (declared->path.text && !is_new(memory, &seen, declared->path.text)) continue;
        LIST_PUSH(memory, self->request.roots, read_root(self, declared));
        LIST_PUSH(memory, self->literals, declared->source.text ? &declared->source : NULL);
    }
}

/* ---- The reply ---- */

static const sql_text *literal_of(const reading *self, const source_file *file)
{
    for (size_t i = 0; i < self->literals.count; i++)
        if (self->request.roots.items[i] == file) return self->literals.items[i];
    return NULL;
}

static position place_for_users(const reading *self, position at)
{
    const sql_text *literal = literal_of(self, at.file);

    return literal ? literal->start : at.file ? at : self->at;
}

static void pass_on(const reading *self, const diagnostic *mistake)
{
    const sql_text *literal = literal_of(self, mistake->at.file);

    if (literal)
        diagnose_sql(self->found, literal, mistake->at.offset, mistake->sqlstate, "%s",
                     mistake->message);
    else
        diagnose(self->found, place_for_users(self, mistake->at), mistake->sqlstate, "%s",
                 mistake->message);
}

static void adopt(const reading *self, const c_reply *reply)
{
    catalog *model = self->model;

    LIST_EACH (input, reply->inputs) LIST_PUSH(model->memory, model->inputs, input);
    LIST_EACH (mistake, reply->found.all) pass_on(self, mistake);
    if (reply->found.all.count > 0) return;

    const source_file *joined = source_decode(model->memory, "<functions>", reply->c.text,
                                              strlen(reply->c.text), self->found);
    catalog_c read = reply->c;
    read.files = model->c.files;
    read.text = joined ? joined->text : NULL;
    model->c = read;
    LIST_EACH (function, read.functions)
        ((catalog_function *)function)->name.at = place_for_users(self, function->name.at);
}

static void receive(void *context)
{
    reading *self = context;
    const jit_output *output = &self->output;
    size_t greeting = strlen(EXCHANGE_GREETING);
    c_reply reply = {0};

    if (output->size < greeting || memcmp(output->bytes, EXCHANGE_GREETING, greeting) != 0) {
        diagnose(self->found, self->at, "55000", "reading C needs " EXCHANGE_PROGRAM ", which %s%s",
                 output->size ? "is of another version" : "did not start: ",
                 output->size ? "" : output->complaint);
        return;
    }
    self->line.next = output->bytes + greeting;
    self->line.left = output->size - greeting;
    exchange_reply(&self->line, &reply);
    if (self->line.cut_short)
        diagnose(self->found, self->at, "54001", "libclang could not read this C")->hint =
            arena_format(self->model->memory,
                         "it may be nested too deeply, or need more than %d GiB or %d seconds",
                         EXCHANGE_MEMORY_GIB, EXCHANGE_SECONDS);
    else
        adopt(self, &reply);
}

static void ask(reading *self)
{
    char path[PATH_MAX];
    tenon_error error;

    if (!helper_locate(EXCHANGE_PROGRAM, path)) {
        diagnose(self->found, self->at, "55000",
                 "reading C needs " EXCHANGE_PROGRAM ", which was not found");
        return;
    }
    exchange_request(&self->line, &self->request);

    struct iovec input = {self->line.sent.data, self->line.sent.size};
    if (jit_child_run(&JIT_NO_CHILDREN, (char *[]){path, NULL}, &input, 1, &self->output, &error) !=
        TENON_OK) {
        diagnose(self->found, self->at, tenon_status_sqlstate(error.status), "%s", error.message);
        return;
    }
    bool had_memory = arena_guard(self->model->memory, receive, self);
    free(self->output.bytes);
    if (!had_memory) diagnose(self->found, self->at, "53200", "out of memory");
}

bool jit_read_functions(catalog *model, diagnostics *found)
{
    size_t errors = found->error_count;

    if (model->c.files.count == 0) return true;
    reading self = {model, found, model->c.files.items[0].path.at,
                    .request.header = jit_clang_prelude, .line.sent.memory = model->memory};

    read_roots(&self);
    if (found->error_count == errors) ask(&self);
    return found->error_count == errors;
}
