/*
 * The adapter to LLVM. LLVM ends the process if an allocation fails, so every call into it follows
 * a check for headroom. One call runs at a time, so that two never count on the same headroom.
 */
#include "jit/llvm/linker.h"

#include "catalog/base/headroom.h"
#include "jit/llvm/plugin/plugin.h"
#include "jit/prelude/prelude.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <tenon/program.h>
#include <unistd.h>

enum {
    LOAD_HEADROOM_BYTES = 256 << 20, /* mostly address space, for libLLVM and what it needs */
    LINK_HEADROOM_BYTES = 8 << 20,
    LINK_HEADROOM_PER_OBJECT_BYTE = 16,
    UNLOAD_HEADROOM_BYTES = 1 << 20,
    DESCRIPTION_BYTES = 8 << 10
};

/* The plug-in stays loaded for the life of the process. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards it and these */
static const jit_plugin *plugin;
static jit_key machine_key;
static pid_t loader; /* the process, as opposed to its forks */
static bool exiting;

static tenon_status no_headroom(tenon_error *error)
{
    return tenon_error_set(error, TENON_OUT_OF_MEMORY, "there is too little free memory for LLVM");
}

/* ---- Loading LLVM ---- */

/*
 * exit() destroys LLVM's globals, perhaps while a JIT is open. It runs this first, which waits for
 * a call in progress and bars later ones. In a fork, nobody would release the lock.
 */
static void stop_using_llvm(void)
{
    if (getpid() != loader) return;
    pthread_mutex_lock(&lock);
    exiting = true;
    pthread_mutex_unlock(&lock);
}

static tenon_status load(const char *path, tenon_error *error)
{
    char description[DESCRIPTION_BYTES];

    if (!headroom_available(LOAD_HEADROOM_BYTES)) return no_headroom(error);
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    const jit_plugin *found = library ? dlsym(library, JIT_PLUGIN_SYMBOL) : NULL;
    if (!found)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "could not load LLVM: %s", dlerror());
    loader = getpid();
    found->start(description, sizeof description);
    if (atexit(stop_using_llvm) != 0) return no_headroom(error);
    machine_key = jit_key_of((const char *[]){description}, 1);
    plugin = found;
    return TENON_OK;
}

tenon_status jit_linker_load(const char *plugin_path, jit_key *machine, tenon_error *error)
{
    pthread_mutex_lock(&lock);
    tenon_status status = plugin ? TENON_OK : load(plugin_path, error);
    *machine = machine_key;
    pthread_mutex_unlock(&lock);
    return status;
}

/* ---- Linking ---- */

/* Even freeing allocates in LLVM, so without headroom the code stays where it is. */
static void unload(const jit_code *code)
{
    pthread_mutex_lock(&lock);
    if (!exiting && headroom_available(UNLOAD_HEADROOM_BYTES)) plugin->unload(code->owner);
    pthread_mutex_unlock(&lock);
}

static tenon_status link_under_lock(jit_link *link, size_t headroom, jit_code *code,
                                    tenon_error *error)
{
    if (exiting)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "the process is exiting");
    if (!headroom_available(headroom)) return no_headroom(error);

    void *owner = plugin->link(link);
    if (!owner)
        return tenon_error_set(error, TENON_INTERNAL_ERROR,
                               "LLVM could not link generated code: %s", link->complaint);
    *code = (jit_code){.unit = link->unit, .unload = unload, .owner = owner};
    return TENON_OK;
}

tenon_status jit_linker_link(const jit_object *object, const jit_symbol *functions, jit_code *code,
                             tenon_error *error)
{
    const jit_symbol *tables[] = {jit_runtime_symbols, jit_support_symbols, functions, NULL};
    jit_link link = {.object = object->bytes, .object_size = object->size, .tables = tables};
    size_t headroom;

    TENON_TRY(jit_object_check(object, &headroom, error));
    headroom += LINK_HEADROOM_BYTES + LINK_HEADROOM_PER_OBJECT_BYTE * object->size;
    pthread_mutex_lock(&lock);
    tenon_status status = link_under_lock(&link, headroom, code, error);
    pthread_mutex_unlock(&lock);
    return status;
}
