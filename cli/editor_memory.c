/*
 * libedit and libtinfo crash when some of their allocations fail. The build copies them in, and
 * points those calls here, where a failure ends the command as any other does.
 */
#include "cli/system.h"

#include <stdlib.h>
#include <string.h>
#include <wchar.h>

void *editor_malloc(size_t size);
void *editor_calloc(size_t count, size_t size);
void *editor_realloc(void *memory, size_t size);
char *editor_strdup(const char *text);
wchar_t *editor_wcsdup(const wchar_t *text);

static void *granted(void *memory)
{
    if (!memory) cli_out_of_memory();
    return memory;
}

void *editor_malloc(size_t size)
{
    return granted(malloc(size));
}

void *editor_calloc(size_t count, size_t size)
{
    return granted(calloc(count, size));
}

void *editor_realloc(void *memory, size_t size)
{
    return granted(realloc(memory, size ? size : 1));
}

char *editor_strdup(const char *text)
{
    return granted(strdup(text));
}

wchar_t *editor_wcsdup(const wchar_t *text)
{
    return granted(wcsdup(text));
}
