/*
 * A file of credentials holds a user's JWT and its seed, usually between lines of dashes. libnats's
 * own reader takes a carriage return or a trailing space for a part of them, so they are found
 * here by their forms. The file is read for each connection, so it can be replaced meanwhile.
 */
#include "runtime/nats/client/session.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SEED_SIZE = 58 };

#define BASE32 "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"
#define BASE64URL BASE32 "abcdefghijklmnopqrstuvwxyz0189-_"

typedef bool word_test(const char *word, size_t size);

/* Three parts in base 64 with dots between them, the first of which starts with a brace. */
static bool is_jwt(const char *word, size_t size)
{
    size_t dots = 0;

    for (size_t at = 0; at < size; at++) dots += word[at] == '.';
    return dots == 2 && (strncmp(word, "ey", 2) == 0 || strncmp(word, "ew", 2) == 0);
}

static bool is_seed(const char *word, size_t size)
{
    return size == SEED_SIZE && *word == 'S' && strspn(word, BASE32) == size;
}

/* Gives a copy of the file's first word that passes the test, or NULL. */
static char *find_word(const char *path, word_test *passes)
{
    FILE *file = fopen(path, "re");
    char *line = NULL, *found = NULL;
    size_t capacity = 0;

    if (!file) return NULL;
    while (!found && getline(&line, &capacity, file) > 0) {
        for (const char *word = line; !found && *word;) {
            size_t size = strspn(word, BASE64URL ".");

            if (passes(word, size)) found = strndup(word, size);
            word += size ? size : 1;
        }
    }
    free(line);
    fclose(file);
    return found;
}

static natsStatus give_jwt(char **jwt, char **complaint, void *context)
{
    const session *self = context;

    (void)complaint;
    *jwt = find_word(self->options.credentials_file, is_jwt);
    return *jwt ? NATS_OK : NATS_ERR;
}

static natsStatus sign(char **complaint, unsigned char **signature, int *size, const char *nonce,
                       void *context)
{
    const session *self = context;
    char *seed = find_word(self->options.credentials_file, is_seed);
    natsStatus outcome = seed ? nats_Sign(seed, nonce, signature, size) : NATS_ERR;

    (void)complaint;
    free(seed);
    return outcome;
}

natsStatus session_use_credentials(session *self)
{
    return natsOptions_SetUserCredentialsCallbacks(self->settings, give_jwt, self, sign, self);
}
