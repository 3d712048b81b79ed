/*
 * The adapter to libtcc, which Debian ships only as a static library. jit/jit.mk copies it in,
 * hides its internal names, and renames the few that are declared below.
 */
#include "jit/tcc/tcc.h"

#include "catalog/base/headroom.h"
#include "compiler/compiler.h"
#include "jit/prelude/prelude.h"

#include <libtcc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <tenon/program.h>
#include <unistd.h>

/* About twice the most that libtcc has been seen to allocate. */
enum { HEADROOM_BYTES = 4 << 20, HEADROOM_PER_SOURCE_BYTE = 32 };

/* ---- What libtcc is linked with ---- */

#pragma GCC visibility push(hidden)

/* Its code is not position independent, so in a shared library it cannot reach libc's own. */
FILE *jit_tcc_stdout, *jit_tcc_stderr;
char **jit_tcc_environ;

/* These are libtcc's. After an error in the source, it leaves them pointing at freed memory. */
extern struct Sym *jit_tcc_global_label_stack, *jit_tcc_local_label_stack;
extern struct switch_t *jit_tcc_cur_switch;

int jit_tcc_mprotect(void *address, size_t size, int protection);

#pragma GCC visibility pop

/* It does nothing, or libtcc would make pages both writable and executable. */
int jit_tcc_mprotect(void *address, size_t size, int protection)
{
    (void)address, (void)size, (void)protection;
    return 0;
}

static void prepare_globals(void)
{
    jit_tcc_stdout = stdout;
    jit_tcc_stderr = stderr;
    jit_tcc_environ = environ;
    jit_tcc_global_label_stack = jit_tcc_local_label_stack = NULL;
    jit_tcc_cur_switch = NULL;
}

/* ---- Compiling ---- */

typedef struct compilation {
    char *text;
    const jit_symbol *functions;
    jit_code *code;
    char complaint[JIT_COMPLAINT_BYTES];
} compilation;

static void keep_first_complaint(void *context, const char *message)
{
    compilation *self = context;

    if (!*self->complaint) snprintf(self->complaint, sizeof self->complaint, "%s", message);
}

static void add_symbols(TCCState *state, const jit_symbol *symbols)
{
    for (; symbols && symbols->name; symbols++)
        tcc_add_symbol(state, symbols->name, symbols->address);
}

static void unmap(const jit_code *code)
{
    munmap(code->owner, code->size);
}

static tenon_status relocate(TCCState *state, jit_code *code)
{
    int size = tcc_relocate(state, NULL);

    if (size <= 0) return TENON_INTERNAL_ERROR;
    char *pages =
        mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) return TENON_OUT_OF_MEMORY;
    *code = (jit_code){.unload = unmap, .owner = pages, .size = (size_t)size};
    if (tcc_relocate(state, pages) < 0) return TENON_INTERNAL_ERROR;
    if (mprotect(pages, code->size, PROT_READ | PROT_EXEC) != 0) return TENON_OUT_OF_MEMORY;
    __builtin___clear_cache(pages, pages + size);
    code->unit = tcc_get_symbol(state, "tenon_unit");
    return code->unit ? TENON_OK : TENON_INTERNAL_ERROR;
}

static tenon_status translate(TCCState *state, compilation *self)
{
    tcc_set_error_func(state, self, keep_first_complaint);
    tcc_set_options(state, "-nostdlib -nostdinc -w");
    tcc_set_output_type(state, TCC_OUTPUT_MEMORY);
    if (tcc_compile_string(state, self->text) != 0) return TENON_INTERNAL_ERROR;
    add_symbols(state, jit_runtime_symbols);
    add_symbols(state, jit_support_symbols);
    add_symbols(state, self->functions);
    return relocate(state, self->code);
}

static tenon_status run_libtcc(compilation *self)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards libtcc's globals */
    size_t headroom = HEADROOM_BYTES + HEADROOM_PER_SOURCE_BYTE * strlen(self->text);
    tenon_status status = TENON_OUT_OF_MEMORY;

    pthread_mutex_lock(&lock);
    prepare_globals();
    TCCState *state = headroom_available(headroom) ? tcc_new() : NULL;
    if (state) {
        status = translate(state, self);
        tcc_delete(state);
    }
    pthread_mutex_unlock(&lock);
    return status;
}

tenon_status jit_tcc_compile(const char *source, const jit_symbol *functions, jit_code *code,
                             tenon_error *error)
{
    compilation work = {.functions = functions, .code = code};
    tenon_status status = TENON_OUT_OF_MEMORY;

    *code = (jit_code){0};
    if (asprintf(&work.text, "#define TENON_OUT_OF_LINE\n%s#line 1\n%s", jit_tcc_prelude, source) >=
        0) {
        char *own_c = functions ? strstr(work.text, COMPILER_OWN_C_MARK) : NULL;

        if (own_c) *own_c = '\0';
        status = run_libtcc(&work);
        free(work.text);
    }
    if (status == TENON_OK) return TENON_OK;
    jit_code_unload(code);
    if (status == TENON_OUT_OF_MEMORY)
        return tenon_error_set(error, status, "could not get memory for compiled code");
    return tenon_error_set(error, status, "TinyCC refused generated code: %s", work.complaint);
}
