#include "jit/llvm/clang.h"

#include "build_settings.h"
#include "compiler/compiler.h"
#include "jit/prelude/prelude.h"
#include "runtime/base/platform/platform.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <tenon/program.h>
#include <unistd.h>

static const char *const flags[] = {
    "-std=c11",
    "-O2",
    "-w",
    "-fno-pic",
    "-mcmodel=large", /* ORC may put the sections further apart than 32-bit offsets reach */
#if defined(__x86_64__)
    "-march=native",
#else
    "-mcpu=native",
#endif
#if defined(PLATFORM_ADDRESS_SANITIZER) || defined(PLATFORM_THREAD_SANITIZER)
    "-DTENON_OUT_OF_LINE", /* a sanitizer must see every access to the runtime's memory */
#endif
    "-ffp-contract=off", /* every tier rounds alike */
    "-fno-stack-protector",
    "-fno-asynchronous-unwind-tables",
    "-fintegrated-cc1",
    "-fno-crash-diagnostics",
    "-c",
    "-xc",
    "-",
    "-o",
    "-"};

/* Only the schema's own C needs the system's headers to be installed. */
static const char *const freestanding_flags[] = {"-nostdlibinc", "-ffreestanding", "-fbuiltin"};
static const char *const hosted_flags[] = {"-D_GNU_SOURCE="};

enum { FLAG_COUNT = COUNT_OF(flags), MOST_FLAGS = FLAG_COUNT + COUNT_OF(freestanding_flags) };

static bool try_executable(jit_clang *clang, const char *path)
{
    struct stat about;

    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode) || access(path, X_OK) != 0) return false;
    snprintf(clang->path, sizeof clang->path, "%s", path);
    snprintf(clang->identity, sizeof clang->identity, "%s %lld %lld", path,
             (long long)about.st_size, (long long)about.st_mtime);
    for (size_t i = 0; i < FLAG_COUNT; i++) {
        size_t used = strlen(clang->identity);
        snprintf(clang->identity + used, sizeof clang->identity - used, " %s", flags[i]);
    }
    return true;
}

/* Relative entries are passed over, so that the working directory never supplies the compiler. */
static bool search_path(jit_clang *clang, const char *name)
{
    const char *entry = secure_getenv("PATH");
    char path[PATH_MAX];

    if (!entry) entry = "/usr/local/bin:/usr/bin";
    while (*entry) {
        size_t length = strcspn(entry, ":");
        int size = snprintf(path, sizeof path, "%.*s/%s", (int)length, entry, name);

        if (*entry == '/' && size < PATH_MAX && try_executable(clang, path)) return true;
        entry += length + (entry[length] == ':');
    }
    return false;
}

tenon_status jit_clang_find(jit_clang *clang, tenon_error *error)
{
    const char *name = secure_getenv("TENON_CLANG");
    bool found;

    if (name && *name) {
        found = strchr(name, '/') ? try_executable(clang, name) : search_path(clang, name);
    } else {
        name = "clang-" SETTING_LLVM_VERSION;
        found = search_path(clang, name) || search_path(clang, "clang");
    }
    if (!found)
        return tenon_error_set(error, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "the LLVM tier needs clang, and \"%s\" was not found", name);
    clang->children = JIT_NO_CHILDREN;
    return TENON_OK;
}

static struct iovec piece(const char *text)
{
    return (struct iovec){(void *)text, strlen(text)};
}

tenon_status jit_clang_compile(jit_clang *clang, const char *source, jit_object *object,
                               tenon_error *error)
{
    bool hosted = strstr(source, COMPILER_OWN_C_MARK) != NULL;
    struct iovec input[] = {piece(jit_clang_prelude), piece("#line 1\n"), piece(source)};
    char *arguments[MOST_FLAGS + 2] = {clang->path};
    jit_output output;

    memcpy(arguments + 1, flags, sizeof flags);
    memcpy(arguments + 1 + FLAG_COUNT, hosted ? hosted_flags : freestanding_flags,
           hosted ? sizeof hosted_flags : sizeof freestanding_flags);
    TENON_TRY(jit_child_run(&clang->children, arguments, input, COUNT_OF(input), &output, error));
    if (output.failed || !output.bytes) {
        free(output.bytes);
        return tenon_error_set(error, TENON_INTERNAL_ERROR, "%s failed: %s", clang->path,
                               output.complaint);
    }
    *object = (jit_object){output.bytes, output.size};
    return TENON_OK;
}
