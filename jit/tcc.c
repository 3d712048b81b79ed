#include "jit/tcc.h"

#include "compiler/compiler.h"
#include "jit/prelude.h"

#include <libtcc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <tenon/program.h>
#include <unistd.h>

enum { COMPLAINT_BYTES = 400 };

/* TinyCC keeps its parser's state in globals. */
static pthread_mutex_t compiler_lock = PTHREAD_MUTEX_INITIALIZER;

/*
 * The build points libtcc's references at these. The variables let code that is not position
 * independent link into a shared library; the function keeps it from making pages both writable
 * and executable.
 */
#pragma GCC visibility push(hidden)
FILE *jit_tcc_stdout, *jit_tcc_stderr;
char **jit_tcc_environ;
int jit_tcc_mprotect(void *address, size_t size, int protection);

/* The bounds of libtcc's zeroed globals, which the build puts in a section of their own. */
extern char tcc_globals[] __asm__("__start_jit_tcc_globals");
extern char tcc_globals_end[] __asm__("__stop_jit_tcc_globals");
#pragma GCC visibility pop

int jit_tcc_mprotect(void *address, size_t size, int protection)
{
    (void)address, (void)size, (void)protection;
    return 0;
}

static void keep_first_complaint(void *context, const char *message)
{
    char *complaint = context;

    if (!*complaint) snprintf(complaint, COMPLAINT_BYTES, "%s", message);
}

static void add_symbols(TCCState *state, const jit_symbol *symbols)
{
    for (; symbols && symbols->name; symbols++)
        tcc_add_symbol(state, symbols->name, symbols->address);
}

static tenon_status translate(TCCState *state, const char *text, const jit_symbol *functions,
                              jit_tcc_module *module)
{
    tcc_set_options(state, "-nostdlib -nostdinc -w");
    tcc_set_output_type(state, TCC_OUTPUT_MEMORY);
    if (tcc_compile_string(state, text) != 0) return TENON_INTERNAL_ERROR;
    add_symbols(state, jit_runtime_symbols);
    add_symbols(state, jit_support_symbols);
    add_symbols(state, functions);

    int size = tcc_relocate(state, NULL);
    if (size <= 0) return TENON_INTERNAL_ERROR;
    char *mapping =
        mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) return TENON_OUT_OF_MEMORY;
    module->mapping = mapping;
    module->size = (size_t)size;
    if (tcc_relocate(state, mapping) < 0) return TENON_INTERNAL_ERROR;
    if (mprotect(mapping, module->size, PROT_READ | PROT_EXEC) != 0) return TENON_OUT_OF_MEMORY;
    __builtin___clear_cache(mapping, mapping + size);
    module->unit = tcc_get_symbol(state, "tenon_unit");
    return module->unit ? TENON_OK : TENON_INTERNAL_ERROR;
}

static tenon_status compile_alone(const char *text, const jit_symbol *functions,
                                  jit_tcc_module *module, char *complaint)
{
    jit_tcc_stdout = stdout;
    jit_tcc_stderr = stderr;
    jit_tcc_environ = environ;

    TCCState *state = tcc_new();
    if (!state) return TENON_OUT_OF_MEMORY;
    tcc_set_error_func(state, complaint, keep_first_complaint);
    tenon_status status = translate(state, text, functions, module);
    tcc_delete(state);
    /* After an error, its lists of labels and scopes point to freed memory, for the next compile
     * to trip over. */
    if (status != TENON_OK)
        memset(tcc_globals, 0, (uintptr_t)tcc_globals_end - (uintptr_t)tcc_globals);
    return status;
}

tenon_status jit_tcc_compile(const char *source, jit_tcc_module *module, tenon_error *error)
{
    return jit_tcc_link(source, NULL, module, error);
}

tenon_status jit_tcc_link(const char *source, const jit_symbol *functions, jit_tcc_module *module,
                          tenon_error *error)
{
    char complaint[COMPLAINT_BYTES] = "";
    tenon_status status = TENON_OUT_OF_MEMORY;
    char *text;

    *module = (jit_tcc_module){0};
    if (asprintf(&text, "#define TENON_OUT_OF_LINE\n%s#line 1\n%s", jit_tcc_prelude, source) >= 0) {
        char *own_c = functions ? strstr(text, COMPILER_OWN_C_MARK) : NULL;

        if (own_c) *own_c = '\0';
        pthread_mutex_lock(&compiler_lock);
        status = compile_alone(text, functions, module, complaint);
        pthread_mutex_unlock(&compiler_lock);
        free(text);
    }
    if (status == TENON_OK) return TENON_OK;
    jit_tcc_unload(module);
    if (status == TENON_OUT_OF_MEMORY)
        return tenon_error_set(error, status, "could not get executable memory for compiled code");
    return tenon_error_set(error, status, "TinyCC refused generated code: %s", complaint);
}

void jit_tcc_unload(jit_tcc_module *module)
{
    if (module->mapping) munmap(module->mapping, module->size);
    *module = (jit_tcc_module){0};
}
