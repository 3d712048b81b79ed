/* Links clang's object code into this process, with one LLJIT that lasts as long as the process. */
#include "jit/llvm/plugin.h"

#include <gnu/lib-names.h>
#include <llvm-c/Core.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm/Config/llvm-config.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if LLVM_VERSION_MAJOR < 15
typedef LLVMJITCSymbolMapPair symbol_pair;
#else
typedef LLVMOrcCSymbolMapPair symbol_pair;
#endif

struct jit_llvm_module {
    jit_llvm_module *next;
    LLVMOrcResourceTrackerRef tracker;
    LLVMOrcExecutorAddress address;
    size_t users;
    char symbol[];
};

static LLVMOrcLLJITRef engine;
static jit_llvm_module *modules;
static char *host;
static char session_complaint[JIT_COMPLAINT_BYTES]; /* says more than the failure that follows */

static bool succeeded(LLVMErrorRef error, char *complaint)
{
    if (!error) return true;
    char *message = LLVMGetErrorMessage(error);
    snprintf(complaint, JIT_COMPLAINT_BYTES, "%s", message);
    LLVMDisposeErrorMessage(message);
    return false;
}

static bool out_of_memory(char *complaint)
{
    snprintf(complaint, JIT_COMPLAINT_BYTES, "out of memory");
    return false;
}

/* Without this, LLVM prints. */
static void keep_session_complaint(void *context, LLVMErrorRef error)
{
    succeeded(error, context);
}

/* For the schema's own C: the process, or with a path that library. A missing one shows on use. */
static void offer_symbols(const char *path)
{
    char prefix = LLVMOrcLLJITGetGlobalPrefix(engine), ignored[JIT_COMPLAINT_BYTES];
    LLVMOrcDefinitionGeneratorRef search;

    if (succeeded(path ? LLVMOrcCreateDynamicLibrarySearchGeneratorForPath(&search, path, prefix,
                                                                           NULL, NULL)
                       : LLVMOrcCreateDynamicLibrarySearchGeneratorForProcess(&search, prefix, NULL,
                                                                              NULL),
                  ignored))
        LLVMOrcJITDylibAddGenerator(LLVMOrcLLJITGetMainJITDylib(engine), search);
}

static bool start(char *complaint)
{
    if (engine) return true;
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();

    char *processor = LLVMGetHostCPUName();
    char *features = LLVMGetHostCPUFeatures();
    int size = asprintf(&host, "%s %s %s", LLVM_VERSION_STRING, processor, features);
    LLVMDisposeMessage(processor);
    LLVMDisposeMessage(features);
    if (size < 0) return out_of_memory(complaint);
    if (!succeeded(LLVMOrcCreateLLJIT(&engine, NULL), complaint)) return false;
    LLVMOrcExecutionSessionSetErrorReporter(LLVMOrcLLJITGetExecutionSession(engine),
                                            keep_session_complaint, session_complaint);
    offer_symbols(NULL);
    offer_symbols(LIBM_SO);
    offer_symbols(LIBGCC_S_SO);
    return true;
}

static bool define(const jit_symbol *symbols, char *complaint)
{
    size_t count = 0;

    while (symbols[count].name) count++;
    symbol_pair *pairs = calloc(count + 1, sizeof *pairs);
    if (!pairs) return out_of_memory(complaint);
    for (size_t i = 0; i < count; i++) {
        pairs[i].Name = LLVMOrcLLJITMangleAndIntern(engine, symbols[i].name);
        pairs[i].Sym.Address = (uintptr_t)symbols[i].address;
        pairs[i].Sym.Flags.GenericFlags = LLVMJITSymbolGenericFlagsExported;
    }
    LLVMOrcMaterializationUnitRef unit = LLVMOrcAbsoluteSymbols(pairs, count);
    free(pairs);
    if (succeeded(LLVMOrcJITDylibDefine(LLVMOrcLLJITGetMainJITDylib(engine), unit), complaint))
        return true;
    LLVMOrcDisposeMaterializationUnit(unit);
    return false;
}

static const char *describe_host(void)
{
    return host;
}

static void discard(jit_llvm_module *module)
{
    LLVMErrorRef error = LLVMOrcResourceTrackerRemove(module->tracker);

    if (error) LLVMConsumeError(error);
    LLVMOrcReleaseResourceTracker(module->tracker);
    LLVMOrcSymbolStringPoolClearDeadEntries(
        LLVMOrcExecutionSessionGetSymbolStringPool(LLVMOrcLLJITGetExecutionSession(engine)));
    free(module);
}

static jit_llvm_module *link_object(const char *object, size_t size, const char *symbol,
                                    char *complaint)
{
    size_t symbol_size = strlen(symbol) + 1;
    jit_llvm_module *module = calloc(1, sizeof *module + symbol_size);

    if (!module) {
        out_of_memory(complaint);
        return NULL;
    }
    memcpy(module->symbol, symbol, symbol_size);
    module->tracker = LLVMOrcJITDylibCreateResourceTracker(LLVMOrcLLJITGetMainJITDylib(engine));
    *session_complaint = '\0';

    LLVMMemoryBufferRef copy = LLVMCreateMemoryBufferWithMemoryRangeCopy(object, size, symbol);
    if (!succeeded(LLVMOrcLLJITAddObjectFileWithRT(engine, module->tracker, copy), complaint) ||
        !succeeded(LLVMOrcLLJITLookup(engine, &module->address, symbol), complaint)) {
        if (*session_complaint) memcpy(complaint, session_complaint, JIT_COMPLAINT_BYTES);
        discard(module);
        return NULL;
    }
    module->next = modules;
    modules = module;
    return module;
}

static jit_llvm_module *load(const char *object, size_t size, const char *symbol,
                             const void **address, char *complaint)
{
    jit_llvm_module *module = modules;

    while (module && strcmp(module->symbol, symbol) != 0) module = module->next;
    if (!module) module = link_object(object, size, symbol, complaint);
    if (!module) return NULL;
    module->users++;
    *address = (const void *)(uintptr_t)module->address;
    return module;
}

static void unload(jit_llvm_module *module)
{
    jit_llvm_module **link = &modules;

    if (--module->users > 0) return;
    while (*link != module) link = &(*link)->next;
    *link = module->next;
    discard(module);
}

__attribute__((visibility("default")))
const jit_plugin tenon_llvm_plugin_1 = {start, define, describe_host, load, unload};
