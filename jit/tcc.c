#include "jit/tcc.h"

#include "compiler/compiler.h"
#include "jit/prelude.h"
#include "jit/tcc_host.h"

#include <libtcc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <tenon/program.h>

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

static tenon_status relocate(TCCState *state, jit_code *code)
{
    int size = tcc_relocate(state, NULL);

    if (size <= 0) return TENON_INTERNAL_ERROR;
    if (!jit_code_map(code, (size_t)size)) return TENON_OUT_OF_MEMORY;
    if (tcc_relocate(state, code->pages) < 0) return TENON_INTERNAL_ERROR;
    if (mprotect(code->pages, code->size, PROT_READ | PROT_EXEC) != 0) return TENON_OUT_OF_MEMORY;
    __builtin___clear_cache(code->pages, code->pages + size);
    code->unit = tcc_get_symbol(state, "tenon_unit");
    return code->unit ? TENON_OK : TENON_INTERNAL_ERROR;
}

/* After a failure, the state goes with all else that libtcc has allocated. */
static tenon_status translate(void *context)
{
    compilation *self = context;
    TCCState *state = tcc_new();

    tcc_set_error_func(state, self, keep_first_complaint);
    tcc_set_options(state, "-nostdlib -nostdinc -w");
    tcc_set_output_type(state, TCC_OUTPUT_MEMORY);
    if (tcc_compile_string(state, self->text) != 0) return TENON_INTERNAL_ERROR;
    add_symbols(state, jit_runtime_symbols);
    add_symbols(state, jit_support_symbols);
    add_symbols(state, self->functions);
    TENON_TRY(relocate(state, self->code));
    tcc_delete(state);
    return TENON_OK;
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
        status = jit_tcc_confine(translate, &work);
        free(work.text);
    }
    if (status == TENON_OK) return TENON_OK;
    jit_code_unload(code);
    if (status == TENON_OUT_OF_MEMORY)
        return tenon_error_set(error, status, "could not get memory for compiled code");
    return tenon_error_set(error, status, "TinyCC refused generated code: %s", work.complaint);
}
