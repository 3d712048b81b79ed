/*
 * Each use of LLVM starts from nothing and leaves nothing but the code's pages. So one that is cut
 * short for memory ends as any other does, and unloading code needs no LLVM.
 */
#include "jit/linker.h"

#include "catalog/guest.h"
#include "jit/llvm/plugin.h"
#include "jit/memory.h"
#include "jit/prelude.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SPARE_PAGES = 16 }; /* each kind of section starts a page */

/* The process has one plug-in, for good. The lock guards it and these. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static const jit_plugin *plugin;
static char *fresh_globals;
static jit_key machine_key;

static const jit_plugin_host host = {guest_realloc, guest_free, guest_abort};

static size_t globals_size(const jit_plugin *loaded)
{
    return (size_t)(loaded->globals_end - loaded->globals);
}

static guest_end use_plugin(void (*work)(void *context), void *context)
{
    guest_heap heap = {0};
    guest_end end = guest_run(&heap, work, context);

    guest_empty(&heap);
    memcpy(plugin->globals, fresh_globals, globals_size(plugin));
    return end;
}

static void describe_machine(void *key)
{
    plugin->start(&host);
    *(jit_key *)key = jit_key_of((const char *[]){plugin->describe()}, 1);
}

static void link_object(void *link)
{
    plugin->start(&host);
    plugin->link(link);
}

static tenon_status load(const char *path, tenon_error *error)
{
    if (!plugin) {
        void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
        const jit_plugin *found = library ? dlsym(library, JIT_PLUGIN_SYMBOL) : NULL;

        if (!found)
            return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                                   "could not load LLVM: %s", dlerror());
        if (!(fresh_globals = malloc(globals_size(found)))) return jit_out_of_memory(error);
        memcpy(fresh_globals, found->globals, globals_size(found));
        plugin = found;
    }
    if (!*machine_key.text && use_plugin(describe_machine, &machine_key) != GUEST_RETURNED)
        return jit_out_of_memory(error);
    return TENON_OK;
}

tenon_status jit_linker_load(const char *plugin_path, jit_key *machine, tenon_error *error)
{
    pthread_mutex_lock(&lock);
    tenon_status status = load(plugin_path, error);
    *machine = machine_key;
    pthread_mutex_unlock(&lock);
    return status;
}

/* Only LLVM knows how many pages it wants, and says so when they run out. */
static guest_end link_with_enough_pages(jit_link *link)
{
    size_t page = (size_t)getpagesize();

    for (size_t size = (link->object_size / page + SPARE_PAGES) * page;; size = 2 * link->used) {
        if (!jit_code_map(&link->code, size)) return GUEST_OUT_OF_MEMORY;
        link->used = 0;
        pthread_mutex_lock(&lock);
        guest_end end = use_plugin(link_object, link);
        pthread_mutex_unlock(&lock);
        if (link->used <= size) return end;
        jit_code_unload(&link->code);
    }
}

tenon_status jit_linker_link(const jit_object *object, const jit_symbol *functions, jit_code *code,
                             tenon_error *error)
{
    const jit_symbol *tables[] = {jit_runtime_symbols, jit_support_symbols, functions, NULL};
    jit_link link = {.object = object->bytes, .object_size = object->size, .tables = tables};
    guest_end end = link_with_enough_pages(&link);

    if (link.code.unit) {
        munmap(link.code.pages + link.used, link.code.size - link.used);
        *code = (jit_code){link.code.unit, link.code.pages, link.used};
        return TENON_OK;
    }
    jit_code_unload(&link.code);
    if (end == GUEST_OUT_OF_MEMORY) return jit_out_of_memory(error);
    return tenon_error_set(error, TENON_INTERNAL_ERROR, "LLVM could not link generated code: %s",
                           link.complaint);
}
