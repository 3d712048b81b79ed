/* Verifiers as RFC 5802 and RFC 7677 define them. The server checks logins against these. */
#include "jit/base/password.h"

#include "jit/base/saslprep.h"

#include <sha2.h>
#include <string.h>
#include <sys/random.h>

#define BASE64 "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

enum { ITERATIONS = 4096, SALT_SIZE = 16 };

typedef struct digest {
    uint8_t bytes[SHA256_DIGEST_LENGTH];
} digest;

/* HMAC's two hashes, each of which has taken its padded key. */
typedef struct signer {
    SHA2_CTX inner, outer;
} signer;

static digest finish(SHA2_CTX context, const void *data, size_t size)
{
    digest result;

    SHA256Update(&context, data, size);
    SHA256Final(result.bytes, &context);
    return result;
}

static digest hash(const void *data, size_t size)
{
    SHA2_CTX context;

    SHA256Init(&context);
    return finish(context, data, size);
}

static void take_key(SHA2_CTX *context, const uint8_t *key, size_t size, uint8_t pad)
{
    uint8_t block[SHA256_BLOCK_LENGTH];

    for (size_t i = 0; i < sizeof block; i++) block[i] = pad ^ (i < size ? key[i] : 0);
    SHA256Init(context);
    SHA256Update(context, block, sizeof block);
    explicit_bzero(block, sizeof block);
}

static signer signer_of(const void *key, size_t size)
{
    digest shorter = hash(key, size);
    signer made;

    if (size > SHA256_BLOCK_LENGTH) key = shorter.bytes, size = sizeof shorter;
    take_key(&made.inner, key, size, 0x36);
    take_key(&made.outer, key, size, 0x5c);
    return made;
}

static digest sign(const signer *by, const void *data, size_t size)
{
    digest inner = finish(by->inner, data, size);

    return finish(by->outer, &inner, sizeof inner);
}

/* PBKDF2, for one block. The block's number follows the salt. */
static digest stretch(const char *password, const uint8_t salt[SALT_SIZE + 4])
{
    signer by = signer_of(password, strlen(password));
    digest link = sign(&by, salt, SALT_SIZE + 4), sum = link;

    for (int round = 1; round < ITERATIONS; round++) {
        link = sign(&by, &link, sizeof link);
        for (size_t i = 0; i < sizeof sum; i++) sum.bytes[i] ^= link.bytes[i];
    }
    explicit_bzero(&by, sizeof by);
    return sum;
}

static void append_base64(buffer *out, char before, const uint8_t *bytes, size_t size)
{
    buffer_append(out, &before, 1);
    for (size_t at = 0; at < size; at += 3) {
        unsigned group = 0;

        for (size_t i = at; i < at + 3; i++) group = group << 8 | (i < size ? bytes[i] : 0);
        for (size_t i = 0; i < 4; i++)
            buffer_append(out, at + i <= size ? &BASE64[group >> (18 - 6 * i) & 63] : "=", 1);
    }
}

const char *password_verifier(arena *memory, const char *password)
{
    uint8_t salt[SALT_SIZE + 4] = {[SALT_SIZE + 3] = 1};
    buffer out = {.memory = memory};

    if (getrandom(salt, SALT_SIZE, 0) != SALT_SIZE) return NULL;
    digest salted = stretch(saslprep(memory, password), salt);
    signer by = signer_of(&salted, sizeof salted);
    digest client = sign(&by, "Client Key", strlen("Client Key"));
    digest stored = hash(&client, sizeof client);
    digest server = sign(&by, "Server Key", strlen("Server Key"));

    explicit_bzero(&salted, sizeof salted);
    explicit_bzero(&by, sizeof by);
    explicit_bzero(&client, sizeof client);
    buffer_printf(&out, "SCRAM-SHA-256$%d", ITERATIONS);
    append_base64(&out, ':', salt, SALT_SIZE);
    append_base64(&out, '$', stored.bytes, sizeof stored);
    append_base64(&out, ':', server.bytes, sizeof server);
    return buffer_string(&out);
}

/* Gives the place after the base64 of `least` to `most` bytes and then `end`; or NULL. */
static const char *skip_base64(const char *at, size_t least, size_t most, char end)
{
    if (!at) return NULL;
    size_t digits = strspn(at, BASE64), size = digits * 3 / 4, padding = strspn(at + digits, "=");

    at += digits + padding;
    return padding < 3 && (digits + padding) % 4 == 0 && size >= least && size <= most && *at == end
               ? at + 1
               : NULL;
}

bool password_is_verifier(const char *text)
{
    enum { MOST_SALT_SIZE = 64 };

    if (!has_prefix(text, "SCRAM-SHA-256$")) return false;
    const char *at = strchr(text, '$') + 1;
    size_t digits = strspn(at, "0123456789");

    if (*at == '0' || digits < 1 || digits > 9 || at[digits] != ':') return false;
    at = skip_base64(at + digits + 1, 1, MOST_SALT_SIZE, '$');
    at = skip_base64(at, sizeof(digest), sizeof(digest), ':');
    return skip_base64(at, sizeof(digest), sizeof(digest), '\0') != NULL;
}
