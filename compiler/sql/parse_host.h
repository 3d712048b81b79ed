/* libpg_query as a guest that keeps nothing from one call to the next. */
#ifndef COMPILER_SQL_PARSE_HOST_H
#define COMPILER_SQL_PARSE_HOST_H

#include "catalog/guest.h"

#include <pthread.h>

/* Any thread. What the library returns lies in `heap`, and goes with that. */
guest_end parse_confine(guest_heap *heap, void (*work)(void *context), void *context);

/*
 * To free its memory as a thread ends, it makes a key for each, until the process has none left.
 * The build points its calls at these, which do nothing.
 */
int parse_pthread_key_create(pthread_key_t *key, void (*destructor)(void *value));
int parse_pthread_setspecific(pthread_key_t key, const void *value);

#endif
