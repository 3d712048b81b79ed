#include "compiler/sql/parse_host.h"

#include "compiler/sql/names.h"

#include <stdlib.h>
#include <string.h>

/* A little over the most that any kind of statement was seen to take. */
enum {
    FIXED_BYTES = 64 << 10,
    BYTES_PER_BYTE = 8,
    SCAN_TOKEN_BYTES = 100,
    PARSE_TOKEN_BYTES = 768
};

int parse_create_key(pthread_key_t *key, void (*destructor)(void *value))
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static bool created;

    pthread_mutex_lock(&lock);
    if (!created) created = pthread_key_create(key, destructor) == 0;
    /* Its caller uses the key regardless, and zero would be somebody else's. */
    if (!created) *key = (pthread_key_t)-1;
    pthread_mutex_unlock(&lock);
    return 0;
}

static bool has_room(const char *text, size_t token_bytes)
{
    /* Volatile, or the compiler leaves out both calls. */
    void *volatile room = malloc(FIXED_BYTES + strlen(text) * BYTES_PER_BYTE + token_bytes);
    bool found = room != NULL;

    free(room);
    return found;
}

/* Words, quoted strings and other marks. */
static size_t estimate_tokens(const char *text)
{
    bool in_string = false, in_word = false;
    size_t count = 0;

    for (; *text; text++) {
        bool is_letter = sql_continues_word(*text);

        count += !in_string && (unsigned char)*text > ' ' && !(in_word && is_letter);
        in_string ^= *text == '\'';
        in_word = is_letter;
    }
    return count;
}

bool parse_may_scan(const char *text)
{
    return has_room(text, estimate_tokens(text) * SCAN_TOKEN_BYTES);
}

bool parse_may_parse(const char *text, size_t tokens)
{
    return has_room(text, (tokens ? tokens : estimate_tokens(text)) * PARSE_TOKEN_BYTES);
}
