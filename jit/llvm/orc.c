/* Links clang's object code into this process, with an LLJIT that lasts for one link. */
#include "jit/llvm/surroundings.h"

#include <gnu/lib-names.h>
#include <llvm-c/Core.h>
#include <llvm-c/ErrorHandling.h>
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

static jit_link *running;

/* The first complaint says more than the failures that follow from it. */
static void complain(const char *message)
{
    if (!*running->complaint) snprintf(running->complaint, JIT_COMPLAINT_BYTES, "%s", message);
}

static bool succeeded(LLVMErrorRef error)
{
    if (error) complain(LLVMGetErrorMessage(error));
    return !error;
}

static void report(void *context, LLVMErrorRef error)
{
    (void)context;
    succeeded(error);
}

static void give_up(const char *message)
{
    complain(message);
    abort();
}

/* For the schema's own C: the process, or with a path that library. A missing one shows on use. */
static void offer_symbols(LLVMOrcLLJITRef engine, const char *path)
{
    char prefix = LLVMOrcLLJITGetGlobalPrefix(engine);
    LLVMOrcDefinitionGeneratorRef search;
    LLVMErrorRef error =
        path ? LLVMOrcCreateDynamicLibrarySearchGeneratorForPath(&search, path, prefix, NULL, NULL)
             : LLVMOrcCreateDynamicLibrarySearchGeneratorForProcess(&search, prefix, NULL, NULL);

    if (!error) LLVMOrcJITDylibAddGenerator(LLVMOrcLLJITGetMainJITDylib(engine), search);
}

static bool define(LLVMOrcLLJITRef engine, const jit_symbol *symbols)
{
    size_t count = 0;

    while (symbols[count].name) count++;
    symbol_pair pairs[count + 1];
    for (size_t i = 0; i < count; i++)
        pairs[i] = (symbol_pair){
            LLVMOrcLLJITMangleAndIntern(engine, symbols[i].name),
            {(uintptr_t)symbols[i].address, {.GenericFlags = LLVMJITSymbolGenericFlagsExported}}};
    return succeeded(LLVMOrcJITDylibDefine(LLVMOrcLLJITGetMainJITDylib(engine),
                                           LLVMOrcAbsoluteSymbols(pairs, count)));
}

static void link_object(jit_link *link)
{
    LLVMOrcLLJITRef engine;
    LLVMOrcExecutorAddress unit;

    running = link;
    surroundings_lend_pages(link);
    LLVMInstallFatalErrorHandler(give_up); /* without this and the reporter, LLVM prints */
    LLVMInitializeNativeTarget();
    if (!succeeded(LLVMOrcCreateLLJIT(&engine, NULL))) return;
    LLVMOrcExecutionSessionSetErrorReporter(LLVMOrcLLJITGetExecutionSession(engine), report, NULL);
    offer_symbols(engine, NULL);
    offer_symbols(engine, LIBM_SO);
    offer_symbols(engine, LIBGCC_S_SO);
    for (const jit_symbol *const *table = link->tables; *table; table++)
        if (!define(engine, *table)) return;

    LLVMMemoryBufferRef object =
        LLVMCreateMemoryBufferWithMemoryRange(link->object, link->object_size, "unit", false);
    if (succeeded(LLVMOrcLLJITAddObjectFile(engine, LLVMOrcLLJITGetMainJITDylib(engine), object)) &&
        succeeded(LLVMOrcLLJITLookup(engine, &unit, "tenon_unit")))
        link->code.unit = (const void *)(uintptr_t)unit;
}

static const char *describe(void)
{
    const char *processor = LLVMGetHostCPUName(), *features = LLVMGetHostCPUFeatures();
    size_t size = sizeof LLVM_VERSION_STRING "  " + strlen(processor) + strlen(features);
    char *text = malloc(size);

    snprintf(text, size, "%s %s %s", LLVM_VERSION_STRING, processor, features);
    return text;
}

__attribute__((visibility("default"))) const jit_plugin tenon_llvm_plugin_2 = {
    llvm_globals, llvm_globals_end, surroundings_start, describe, link_object};
