#include "jit/optimizer.h"

#include "jit/disk.h"
#include "jit/memory.h"
#include "jit/prelude.h"
#include "jit_settings.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <tenon/program.h>
#include <unistd.h>

struct jit_optimizer {
    jit_clang clang;
    char plugin_path[PATH_MAX];
    /* The rest is set by the first compile, under plugin_lock. */
    bool started;
    jit_disk disk;
    jit_key setting; /* of all besides a unit's source that its object code depends on */
};

/* LLVM cannot be unloaded safely, so the process has one plug-in, for good. */
static pthread_mutex_t plugin_lock = PTHREAD_MUTEX_INITIALIZER;
static const jit_plugin *plugin;

/* The folder of the executable or shared library that holds this code, or "". */
static void find_own_folder(char *folder)
{
    struct link_map *holder = NULL;
    Dl_info about;
    bool in_library =
        dladdr1(&plugin_lock, &about, (void **)&holder, RTLD_DL_LINKMAP) && *holder->l_name;

    if (realpath(in_library ? holder->l_name : "/proc/self/exe", folder))
        *strrchr(folder, '/') = '\0';
    else
        *folder = '\0';
}

static bool try_plugin(char *path, const char *folder, const char *below, struct stat *about)
{
    return *folder && snprintf(path, PATH_MAX, "%s%s/" JIT_PLUGIN_FILE, folder, below) < PATH_MAX &&
           stat(path, about) == 0;
}

/* The build tree may be gone, and its name taken by another user, hence the look at the owner. */
static bool find_plugin(char *path)
{
    char own[PATH_MAX];
    struct stat about;

    find_own_folder(own);
    if (try_plugin(path, own, "", &about) || try_plugin(path, own, "/tenon", &about) ||
        try_plugin(path, own, "/../lib/tenon", &about))
        return true;
    if (try_plugin(path, JIT_BUILD_FOLDER, "", &about) &&
        (about.st_uid == 0 || about.st_uid == geteuid()))
        return true;
    return try_plugin(path, JIT_INSTALL_FOLDER, "", &about);
}

tenon_status jit_optimizer_create(jit_optimizer **optimizer, tenon_error *error)
{
    jit_optimizer *made = calloc(1, sizeof *made);
    tenon_status status;

    if (!made) return jit_out_of_memory(error);
    if (find_plugin(made->plugin_path))
        status = jit_clang_find(&made->clang, error);
    else
        status = tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                                 "the LLVM tier needs " JIT_PLUGIN_FILE ", which was not found");
    if (status == TENON_OK)
        *optimizer = made;
    else
        free(made);
    return status;
}

void jit_optimizer_destroy(jit_optimizer *optimizer)
{
    if (!optimizer) return;
    if (optimizer->started) jit_disk_close(&optimizer->disk);
    jit_clang_destroy(&optimizer->clang);
    free(optimizer);
}

static bool load_plugin(const char *path, char *complaint)
{
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    const jit_plugin *found = library ? dlsym(library, JIT_PLUGIN_SYMBOL) : NULL;

    if (!found) {
        snprintf(complaint, JIT_COMPLAINT_BYTES, "%s", dlerror());
        return false;
    }
    if (!found->start(complaint) || !found->define(jit_runtime_symbols, complaint) ||
        !found->define(jit_support_symbols, complaint))
        return false;
    plugin = found;
    return true;
}

static bool start(jit_optimizer *optimizer, char *complaint)
{
    pthread_mutex_lock(&plugin_lock);
    if (!optimizer->started && (plugin || load_plugin(optimizer->plugin_path, complaint))) {
        const char *parts[] = {jit_clang_prelude, optimizer->clang.identity,
                               plugin->describe_host()};

        optimizer->setting = jit_key_of(parts, sizeof parts / sizeof *parts);
        jit_disk_open(&optimizer->disk, JIT_DISK_LIMIT_BYTES);
        optimizer->started = true;
    }
    bool started = optimizer->started;
    pthread_mutex_unlock(&plugin_lock);
    return started;
}

tenon_status jit_optimizer_compile(jit_optimizer *optimizer, const char *source,
                                   jit_optimized *code, tenon_error *error)
{
    char complaint[JIT_COMPLAINT_BYTES];
    char symbol[sizeof "tenon_unit_" + JIT_KEY_BYTES];
    jit_object object;

    *code = (jit_optimized){0};
    if (!start(optimizer, complaint))
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "could not load LLVM: %s", complaint);

    jit_key key = jit_key_of((const char *[]){optimizer->setting.text, source}, 2);
    snprintf(symbol, sizeof symbol, "tenon_unit_%s", key.text);
    code->from_disk = jit_disk_read(&optimizer->disk, &key, &object);
    if (!code->from_disk)
        TENON_TRY(jit_clang_compile(&optimizer->clang, source, symbol, &object, error));

    pthread_mutex_lock(&plugin_lock);
    code->module = plugin->load(object.bytes, object.size, symbol, &code->unit, complaint);
    pthread_mutex_unlock(&plugin_lock);
    if (code->module && !code->from_disk) jit_disk_write(&optimizer->disk, &key, &object);
    free(object.bytes);
    if (code->module) return TENON_OK;
    return tenon_error_set(error, TENON_INTERNAL_ERROR, "LLVM could not link generated code: %s",
                           complaint);
}

void jit_optimizer_unload(jit_optimized *code)
{
    if (!code->module) return;
    pthread_mutex_lock(&plugin_lock);
    plugin->unload(code->module);
    pthread_mutex_unlock(&plugin_lock);
    *code = (jit_optimized){0};
}

void jit_optimizer_stop(jit_optimizer *optimizer)
{
    jit_clang_stop(&optimizer->clang);
}
