/*
 * Links clang's object code into this process with ORC. Each unit has an LLJIT of its own, because
 * all units define the same names, and the C API of LLVM 14 looks names up in only one JITDylib of
 * an LLJIT. Disposing of the LLJIT frees the code.
 */
#include "jit/llvm/plugin/plugin.h"

#include <gnu/lib-names.h>
#include <llvm-c/Core.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm/Config/llvm-config.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#if LLVM_VERSION_MAJOR < 15
typedef LLVMJITCSymbolMapPair symbol_pair;
#else
typedef LLVMOrcCSymbolMapPair symbol_pair;
#endif

static void start(char *description, size_t capacity)
{
    char *processor = LLVMGetHostCPUName(), *features = LLVMGetHostCPUFeatures();

    LLVMInitializeNativeTarget();
    snprintf(description, capacity, "%s %s %s", LLVM_VERSION_STRING, processor, features);
    LLVMDisposeMessage(processor);
    LLVMDisposeMessage(features);
}

/* ---- Errors ---- */

/* Consumes `error`. The first complaint says more than the failures that follow from it. */
static bool succeeded(jit_link *link, LLVMErrorRef error)
{
    if (!error) return true;
    char *message = LLVMGetErrorMessage(error);
    if (link && !*link->complaint) snprintf(link->complaint, sizeof link->complaint, "%s", message);
    LLVMDisposeErrorMessage(message);
    return false;
}

static void report(void *link, LLVMErrorRef error)
{
    succeeded(link, error);
}

/* With NULL they are dropped. Left to itself, LLVM would print them. */
static void send_errors_to(LLVMOrcLLJITRef engine, jit_link *link)
{
    LLVMOrcExecutionSessionSetErrorReporter(LLVMOrcLLJITGetExecutionSession(engine), report, link);
}

/* ---- Symbols ---- */

/* For the schema's own C: the process, or with a path that library. A missing one shows on use. */
static void offer_symbols(LLVMOrcLLJITRef engine, const char *path)
{
    char prefix = LLVMOrcLLJITGetGlobalPrefix(engine);
    LLVMOrcDefinitionGeneratorRef search;
    LLVMErrorRef error =
        path ? LLVMOrcCreateDynamicLibrarySearchGeneratorForPath(&search, path, prefix, NULL, NULL)
             : LLVMOrcCreateDynamicLibrarySearchGeneratorForProcess(&search, prefix, NULL, NULL);

    if (succeeded(NULL, error))
        LLVMOrcJITDylibAddGenerator(LLVMOrcLLJITGetMainJITDylib(engine), search);
}

/* Each definition costs memory for as long as the code lives, so it skips names that the object
 * lacks. */
static LLVMErrorRef define(LLVMOrcLLJITRef engine, const jit_link *link, const jit_symbol *symbols)
{
    size_t count = 0, used = 0;

    while (symbols[count].name) count++;
    symbol_pair pairs[count + 1];
    for (const jit_symbol *symbol = symbols; symbol->name; symbol++)
        if (memmem(link->object, link->object_size, symbol->name, strlen(symbol->name) + 1))
            pairs[used++] = (symbol_pair){
                LLVMOrcLLJITMangleAndIntern(engine, symbol->name),
                {(uintptr_t)symbol->address, {.GenericFlags = LLVMJITSymbolGenericFlagsExported}}};

    LLVMOrcMaterializationUnitRef definitions = LLVMOrcAbsoluteSymbols(pairs, used);
    LLVMErrorRef error = LLVMOrcJITDylibDefine(LLVMOrcLLJITGetMainJITDylib(engine), definitions);
    if (error) LLVMOrcDisposeMaterializationUnit(definitions);
    return error;
}

/* ---- Linking ---- */

static bool link_into(LLVMOrcLLJITRef engine, jit_link *link)
{
    LLVMOrcJITDylibRef library = LLVMOrcLLJITGetMainJITDylib(engine);
    LLVMOrcExecutorAddress unit;

    offer_symbols(engine, NULL);
    offer_symbols(engine, LIBM_SO);
    offer_symbols(engine, LIBGCC_S_SO);
    for (const jit_symbol *const *table = link->tables; *table; table++)
        if (!succeeded(link, define(engine, link, *table))) return false;

    LLVMMemoryBufferRef object =
        LLVMCreateMemoryBufferWithMemoryRangeCopy(link->object, link->object_size, "unit");
    if (!succeeded(link, LLVMOrcLLJITAddObjectFile(engine, library, object)) ||
        !succeeded(link, LLVMOrcLLJITLookup(engine, &unit, "tenon_unit")))
        return false;
    link->unit = (const void *)(uintptr_t)unit;
    return true;
}

static void unload(void *engine)
{
    succeeded(NULL, LLVMOrcDisposeLLJIT(engine));
}

static void *link_object(jit_link *link)
{
    LLVMOrcLLJITRef engine;

    if (!succeeded(link, LLVMOrcCreateLLJIT(&engine, NULL))) return NULL;
    send_errors_to(engine, link);
    bool linked = link_into(engine, link);
    send_errors_to(engine, NULL);
    if (linked) return engine;
    unload(engine);
    return NULL;
}

__attribute__((visibility("default")))
const jit_plugin tenon_llvm_plugin_3 = {start, link_object, unload};
