#include "jit/llvm/optimizer.h"

#include "compiler/compiler.h"
#include "jit/base/memory.h"
#include "jit/llvm/clang.h"
#include "jit/llvm/linker.h"
#include "jit/llvm/plugin/plugin.h"
#include "jit/prelude/prelude.h"
#include "runtime/package/helper.h"

#include <stdlib.h>
#include <string.h>

struct jit_optimizer {
    jit_clang clang;
    char plugin_path[PATH_MAX];
    pthread_mutex_t start_lock; /* the first compile sets the rest */
    bool started;
    jit_disk disk;
    jit_key setting; /* of all besides a unit's source that its object code depends on */
};

tenon_status jit_optimizer_create(jit_optimizer **optimizer, tenon_error *error)
{
    jit_optimizer *made = calloc(1, sizeof *made);
    tenon_status status;

    if (!made) return jit_out_of_memory(error);
    if (helper_locate(JIT_PLUGIN_FILE, made->plugin_path))
        status = jit_clang_find(&made->clang, error);
    else
        status = tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                                 "the LLVM tier needs " JIT_PLUGIN_FILE ", which was not found");
    if (status != TENON_OK) {
        free(made);
        return status;
    }
    pthread_mutex_init(&made->start_lock, NULL);
    *optimizer = made;
    return TENON_OK;
}

void jit_optimizer_destroy(jit_optimizer *optimizer)
{
    if (!optimizer) return;
    if (optimizer->started) jit_disk_close(&optimizer->disk);
    pthread_mutex_destroy(&optimizer->start_lock);
    free(optimizer);
}

static tenon_status start(jit_optimizer *optimizer, tenon_error *error)
{
    jit_key machine;

    if (optimizer->started) return TENON_OK;
    TENON_TRY(jit_linker_load(optimizer->plugin_path, &machine, error));

    const char *parts[] = {jit_clang_prelude, optimizer->clang.identity, machine.text};
    optimizer->setting = jit_key_of(parts, sizeof parts / sizeof *parts);
    jit_disk_open(&optimizer->disk, JIT_DISK_LIMIT_BYTES);
    optimizer->started = true;
    return TENON_OK;
}

tenon_status jit_optimizer_compile(jit_optimizer *optimizer, const char *source,
                                   const jit_symbol *functions, jit_code *code, bool *from_disk,
                                   tenon_error *error)
{
    jit_object object;

    pthread_mutex_lock(&optimizer->start_lock);
    tenon_status status = start(optimizer, error);
    pthread_mutex_unlock(&optimizer->start_lock);
    TENON_TRY(status);

    jit_key key = jit_key_of((const char *[]){optimizer->setting.text, source}, 2);
    *from_disk = jit_disk_read(&optimizer->disk, &key, &object);
    if (!*from_disk) TENON_TRY(jit_clang_compile(&optimizer->clang, source, &object, error));
    status = jit_linker_link(&object, strstr(source, COMPILER_OWN_C_MARK) ? NULL : functions, code,
                             error);
    if (status == TENON_OK && !*from_disk) jit_disk_write(&optimizer->disk, &key, &object);
    free(object.bytes);
    return status;
}

void jit_optimizer_stop(jit_optimizer *optimizer)
{
    jit_children_stop(&optimizer->clang.children);
}
