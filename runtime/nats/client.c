#include "runtime/nats/client.h"

#include <dlfcn.h>
#include <string.h>

#define QUOTE(token) #token
#define SONAME(major, minor) "libnats.so." QUOTE(major) "." QUOTE(minor)

tenon_status client_load(nats_client *self, tenon_error *error)
{
    static const struct {
        const char *name;
        size_t offset;
    } functions[] = {
#define CLIENT_ENTRY(name) {#name, offsetof(nats_client, name)},
        CLIENT_FUNCTIONS(CLIENT_ENTRY)
#undef CLIENT_ENTRY
    };
    /* Its threads outlive any call, so it is never unloaded. */
    void *library = dlopen(SONAME(NATS_VERSION_MAJOR, NATS_VERSION_MINOR), RTLD_NOW);
    void *function = library;

    for (size_t i = 0; function && i < sizeof functions / sizeof *functions; i++) {
        function = dlsym(library, functions[i].name);
        memcpy((char *)self + functions[i].offset, (const void *)&function, sizeof function);
    }
    if (function) return TENON_OK;
    return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED, "replication needs libnats: %s",
                           dlerror());
}
