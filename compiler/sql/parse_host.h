/* libpg_query is written for a process of its own. These make it fit to live in another's. */
#ifndef COMPILER_SQL_PARSE_HOST_H
#define COMPILER_SQL_PARSE_HOST_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

/*
 * It makes a key for each thread that calls it, until the process has none left. The build points
 * that one call of pthread_key_create here, where only the first makes one.
 */
int parse_create_key(pthread_key_t *key, void (*destructor)(void *value));

/*
 * It exits or crashes when malloc fails. These tell whether the most that it takes for a text can
 * be had just now.
 */
bool parse_may_scan(const char *text);
bool parse_may_parse(const char *text, size_t tokens); /* 0 if it has not been scanned */

#endif
