#include "compiler/sql/parse_host.h"

#include <stdint.h>
#include <string.h>

/* All of its variables are thread-local. The build links them between these marks. */
extern _Thread_local char parse_data_start[], parse_data_end[];
extern _Thread_local char parse_zeroes_start[], parse_zeroes_end[];

guest_end parse_confine(guest_heap *heap, void (*work)(void *context), void *context)
{
    char initial[(uintptr_t)parse_data_end - (uintptr_t)parse_data_start];

    memcpy(initial, parse_data_start, sizeof initial);
    guest_end end = guest_run(heap, work, context);
    memcpy(parse_data_start, initial, sizeof initial);
    memset(parse_zeroes_start, 0, (uintptr_t)parse_zeroes_end - (uintptr_t)parse_zeroes_start);
    return end;
}

int parse_pthread_key_create(pthread_key_t *key, void (*destructor)(void *value))
{
    (void)key, (void)destructor;
    return 0;
}

int parse_pthread_setspecific(pthread_key_t key, const void *value)
{
    (void)key, (void)value;
    return 0;
}
