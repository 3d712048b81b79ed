/* Message digests, from libmd. */
#include <md5.h>
#include <sha1.h>
#include <sha2.h>
#include <string.h>
#include <strings.h>
#include <tenon/functions/text.h>
#include <tenon/value.h>

TENON_DIGEST_FUNCTIONS(TENON_DECLARE_FUNCTION)

enum { SHA224_BYTES = 28, LARGEST_BLOCK = SHA512_BLOCK_LENGTH };

typedef struct algorithm {
    const char *name;
    size_t size, block_size;
    /* Of `head`, which is empty or one block, followed by `body`. */
    void (*digest)(tenon_text head, tenon_text body, uint8_t *result);
} algorithm;

#define FROM_LIBMD(function, NAME, context_type)                                                   \
    static void function(tenon_text head, tenon_text body, uint8_t *result)                        \
    {                                                                                              \
        context_type context;                                                                      \
                                                                                                   \
        NAME##Init(&context);                                                                      \
        if (head.size) NAME##Update(&context, (const uint8_t *)head.data, head.size);              \
        if (body.size) NAME##Update(&context, (const uint8_t *)body.data, body.size);              \
        NAME##Final(result, &context);                                                             \
    }

FROM_LIBMD(digest_md5, MD5, MD5_CTX)
FROM_LIBMD(digest_sha1, SHA1, SHA1_CTX)
FROM_LIBMD(digest_sha256, SHA256, SHA2_CTX)
FROM_LIBMD(digest_sha384, SHA384, SHA2_CTX)
FROM_LIBMD(digest_sha512, SHA512, SHA2_CTX)

/* libmd has only the block function of SHA-224, which is SHA-256's. The rest is from FIPS 180-4. */
static void digest_sha224(tenon_text head, tenon_text body, uint8_t *result)
{
    enum { BLOCK = SHA256_BLOCK_LENGTH };
    uint32_t state[] = {0xc1059ed8, 0x367cd507, 0x3070dd17, 0xf70e5939,
                        0xffc00b31, 0x68581511, 0x64f98fa7, 0xbefa4fa4};
    uint64_t bits = 8 * (uint64_t)(head.size + body.size);
    uint8_t tail[2 * BLOCK] = {0};
    size_t rest = body.size % BLOCK, tail_size = rest + 1 + sizeof bits > BLOCK ? 2 * BLOCK : BLOCK;

    if (head.size) SHA256Transform(state, (const uint8_t *)head.data);
    for (size_t at = 0; at < body.size - rest; at += BLOCK)
        SHA256Transform(state, (const uint8_t *)body.data + at);
    if (rest) memcpy(tail, body.data + body.size - rest, rest);
    tail[rest] = 0x80;
    for (size_t at = 0; at < sizeof bits; at++)
        tail[tail_size - 1 - at] = (uint8_t)(bits >> 8 * at);
    for (size_t at = 0; at < tail_size; at += BLOCK) SHA256Transform(state, tail + at);
    for (size_t at = 0; at < SHA224_BYTES; at++)
        result[at] = (uint8_t)(state[at / 4] >> (24 - at % 4 * 8));
}

enum { USE_MD5, USE_SHA1, USE_SHA224, USE_SHA256, USE_SHA384, USE_SHA512, ALGORITHM_COUNT };

static const algorithm algorithms[ALGORITHM_COUNT] = {
    [USE_MD5] = {"md5", MD5_DIGEST_LENGTH, MD5_BLOCK_LENGTH, digest_md5},
    [USE_SHA1] = {"sha1", SHA1_DIGEST_LENGTH, SHA1_BLOCK_LENGTH, digest_sha1},
    [USE_SHA224] = {"sha224", SHA224_BYTES, SHA256_BLOCK_LENGTH, digest_sha224},
    [USE_SHA256] = {"sha256", SHA256_DIGEST_LENGTH, SHA256_BLOCK_LENGTH, digest_sha256},
    [USE_SHA384] = {"sha384", SHA384_DIGEST_LENGTH, SHA384_BLOCK_LENGTH, digest_sha384},
    [USE_SHA512] = {"sha512", SHA512_DIGEST_LENGTH, SHA512_BLOCK_LENGTH, digest_sha512},
};

static tenon_status compute(tenon_connection *conn, const algorithm *chosen, tenon_text head,
                            tenon_text body, tenon_text *result)
{
    uint8_t *bytes = tenon_scratch(conn, chosen->size);

    if (!bytes) return TENON_OUT_OF_MEMORY;
    chosen->digest(head, body, bytes);
    *result = (tenon_text){(const char *)bytes, chosen->size};
    return TENON_OK;
}

#define SQL_DIGEST(function, which)                                                                \
    tenon_status function(tenon_connection *conn, const tenon_value *arguments,                    \
                          tenon_value *result)                                                     \
    {                                                                                              \
        return compute(conn, &algorithms[which], TENON_STRING(""), arguments->as.text,             \
                       &result->as.text);                                                          \
    }

SQL_DIGEST(tenon_extra_sha224, USE_SHA224)
SQL_DIGEST(tenon_extra_sha256, USE_SHA256)
SQL_DIGEST(tenon_extra_sha384, USE_SHA384)
SQL_DIGEST(tenon_extra_sha512, USE_SHA512)

tenon_status tenon_extra_md5(tenon_connection *conn, const tenon_value *arguments,
                             tenon_value *result)
{
    uint8_t bytes[MD5_DIGEST_LENGTH];
    char *digits = tenon_scratch(conn, 2 * sizeof bytes);

    if (!digits) return TENON_OUT_OF_MEMORY;
    digest_md5(TENON_STRING(""), arguments->as.text, bytes);
    for (size_t at = 0; at < 2 * sizeof bytes; at++)
        digits[at] = "0123456789abcdef"[bytes[at / 2] >> (at % 2 ? 0 : 4) & 0xF];
    result->as.text = (tenon_text){digits, 2 * sizeof bytes};
    return TENON_OK;
}

static const algorithm *find_algorithm(tenon_connection *conn, tenon_text name)
{
    for (const algorithm *known = algorithms; known < algorithms + ALGORITHM_COUNT; known++)
        if (name.size == strlen(known->name) && strncasecmp(name.data, known->name, name.size) == 0)
            return known;
    tenon_raise(conn, TENON_INVALID_PARAMETER_VALUE,
                "there is no digest \"%.*s\": use md5, sha1, sha224, sha256, sha384 or sha512",
                (int)name.size, name.data);
    return NULL;
}

tenon_status tenon_extra_digest(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    const algorithm *chosen = find_algorithm(conn, arguments[1].as.text);

    if (!chosen) return TENON_INVALID_PARAMETER_VALUE;
    return compute(conn, chosen, TENON_STRING(""), arguments[0].as.text, &result->as.text);
}

/* RFC 2104. */
tenon_status tenon_extra_hmac(tenon_connection *conn, const tenon_value *arguments,
                              tenon_value *result)
{
    static const char pads[] = {0x36, 0x5c};
    const algorithm *chosen = find_algorithm(conn, arguments[2].as.text);
    tenon_text key = arguments[1].as.text;
    char block[LARGEST_BLOCK];

    if (!chosen) return TENON_INVALID_PARAMETER_VALUE;
    if (key.size > chosen->block_size)
        TENON_TRY(compute(conn, chosen, TENON_STRING(""), key, &key));
    result->as.text = arguments[0].as.text;
    for (size_t round = 0; round < sizeof pads; round++) {
        for (size_t at = 0; at < chosen->block_size; at++)
            block[at] = (char)((at < key.size ? key.data[at] : 0) ^ pads[round]);
        TENON_TRY(compute(conn, chosen, (tenon_text){block, chosen->block_size}, result->as.text,
                          &result->as.text));
    }
    return TENON_OK;
}
