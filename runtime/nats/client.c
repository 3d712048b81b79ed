#include "runtime/nats/client.h"

#include <dlfcn.h>
#include <string.h>

#define QUOTE(token) #token
#define SONAME(major, minor) "libnats.so." QUOTE(major) "." QUOTE(minor)

/*
 * libnats detaches some of a connection's threads, and the last of them frees its TLS context after
 * natsConnection_Destroy has returned. OpenSSL's clean-up at exit would pull its state from under
 * that thread, so it is turned off. nats_CloseAndWait is no remedy: it would end the host's own use
 * of libnats too, and it does not wait for a thread's destructors, where OpenSSL has work.
 */
static void keep_openssl_at_exit(void *library)
{
    enum { OPENSSL_INIT_NO_ATEXIT = 0x80000 };
    int (*initialize)(uint64_t options, const void *settings) =
        dlsym(library, "OPENSSL_init_crypto"); /* NULL in a libnats without TLS */

    if (initialize) initialize(OPENSSL_INIT_NO_ATEXIT, NULL);
}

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
    if (!function)
        return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED, "replication needs libnats: %s",
                               dlerror());
    keep_openssl_at_exit(library);
    return TENON_OK;
}
