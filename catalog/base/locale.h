/*
 * A schema or a statement means the same whatever locale the application has set. Lua, TinyCC, the
 * parser and our own code all ask the C library to read, write, order or classify text, so they run
 * with the calling thread switched to the C locale. The process's locale is never changed.
 */
#ifndef CATALOG_BASE_LOCALE_H
#define CATALOG_BASE_LOCALE_H

#include <stdbool.h>

/* `work` must return, and not jump out. Without memory, it is not run, and this gives false. */
bool with_c_locale(void (*work)(void *context), void *context);

/* For code outside that: in a Turkish locale, strcasecmp does not take `I` for `i`. */
bool ascii_equal_ignoring_case(const char *a, const char *b);
char ascii_lower(char byte);
bool ascii_is_word_byte(char byte); /* a letter, a digit, `_`, or any byte outside ASCII */

#endif
