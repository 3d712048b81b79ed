#include "server/auth/scram.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>
#include <stdio.h>

enum { ITERATIONS = 4096, SALT_SIZE = 16, NONCE_SIZE = 18 };

#define BOUND_FLAG "p=tls-server-end-point,"

enum { MOST_BINDING = sizeof BOUND_FLAG "," + SCRAM_MOST_CHANNEL };

typedef unsigned char scram_key[SCRAM_KEY_SIZE];

typedef struct base64 {
    char text[(MOST_BINDING + 2) / 3 * 4 + 1];
} base64;

static base64 encode(const void *bytes, size_t size)
{
    base64 encoded;

    EVP_EncodeBlock((unsigned char *)encoded.text, bytes, (int)size);
    return encoded;
}

/*
 * Gives the number of bytes, or 0 if the text is malformed. As in PostgreSQL, the bits that are
 * left over in the last digit need not be zero.
 */
static size_t decode(tenon_text text, unsigned char *bytes, size_t capacity)
{
    unsigned char padded[sizeof(base64)];

    if (text.size < 4 || text.size >= sizeof(base64)) return 0;
    int size = EVP_DecodeBlock(padded, (const unsigned char *)text.data, (int)text.size);
    size_t digits = text.size;

    for (; digits > text.size - 2 && text.data[digits - 1] == '='; digits--) size--;
    if (size <= 0 || (size_t)size > capacity || memchr(text.data, '=', digits) ||
        strlen(encode(padded, (size_t)size).text) != text.size)
        return 0;
    memcpy(bytes, padded, (size_t)size);
    return (size_t)size;
}

static bool sign(const scram_key key, const char *text, size_t size, scram_key signature)
{
    return HMAC(EVP_sha256(), key, SCRAM_KEY_SIZE, (const unsigned char *)text, size, signature,
                NULL) != NULL;
}

/* Takes the text before `separator`, and that too; or the rest, if there is none. */
static tenon_text take_until(wire_reader *in, char separator)
{
    const char *end = memchr(in->at, separator, in->left);
    tenon_text taken = wire_take(in, end ? (size_t)(end - in->at) : in->left);

    if (end) wire_take(in, 1);
    return taken;
}

static bool accept(wire_reader *in, const char *expected)
{
    size_t size = strlen(expected);

    if (in->left < size || memcmp(in->at, expected, size) != 0) return false;
    wire_take(in, size);
    return true;
}

/* ---- Verifiers ---- */

bool scram_make_decoy(scram_verifier *made, const unsigned char secret[SCRAM_KEY_SIZE],
                      const char *name)
{
    *made = (scram_verifier){.iterations = ITERATIONS, .salt_size = SALT_SIZE};
    return sign(secret, name, strlen(name), made->salt) &&
           RAND_bytes(made->stored_key, SCRAM_KEY_SIZE) == 1;
}

bool scram_is_password(const scram_verifier *verifier, const char *password)
{
    scram_key salted, server_key;
    bool is_same =
        PKCS5_PBKDF2_HMAC(password, -1, verifier->salt, (int)verifier->salt_size,
                          verifier->iterations, EVP_sha256(), sizeof salted, salted) == 1 &&
        sign(salted, "Server Key", strlen("Server Key"), server_key) &&
        CRYPTO_memcmp(server_key, verifier->server_key, sizeof server_key) == 0;

    OPENSSL_cleanse(salted, sizeof salted);
    return is_same;
}

void scram_print_verifier(const scram_verifier *verifier, char text[SCRAM_TEXT_SIZE])
{
    snprintf(text, SCRAM_TEXT_SIZE, SCRAM_MECHANISM "$%d:%.88s$%.44s:%.44s", verifier->iterations,
             encode(verifier->salt, verifier->salt_size).text,
             encode(verifier->stored_key, SCRAM_KEY_SIZE).text,
             encode(verifier->server_key, SCRAM_KEY_SIZE).text);
}

bool scram_parse_verifier(scram_verifier *verifier, const char *text)
{
    wire_reader in = {text, strlen(text), false};
    tenon_value iterations;

    if (!accept(&in, SCRAM_MECHANISM "$") ||
        tenon_value_parse((tenon_type){.kind = TENON_INTEGER}, take_until(&in, ':'), NULL,
                          &iterations, NULL) != TENON_OK)
        return false;
    verifier->iterations = (int)iterations.as.integer;
    verifier->salt_size = decode(take_until(&in, '$'), verifier->salt, SCRAM_MOST_SALT);
    return verifier->iterations > 0 && verifier->salt_size &&
           decode(take_until(&in, ':'), verifier->stored_key, SCRAM_KEY_SIZE) == SCRAM_KEY_SIZE &&
           decode(wire_take(&in, in.left), verifier->server_key, SCRAM_KEY_SIZE) == SCRAM_KEY_SIZE;
}

/* ---- The exchange ---- */

static bool is_nonce(tenon_text text)
{
    for (size_t at = 0; at < text.size; at++)
        if (text.data[at] <= ' ' || text.data[at] > '~') return false;
    return text.size > 0;
}

static bool has_zero_byte(tenon_text message)
{
    return message.size && memchr(message.data, '\0', message.size);
}

/* No extension is known, but each must be a letter and a value. It stops at the one named `end`. */
static bool skip_extensions(wire_reader *in, char end)
{
    while (in->left && *in->at != end) {
        tenon_text attribute = take_until(in, ',');

        if (attribute.size < 2 || (unsigned)(attribute.data[0] | 0x20) - 'a' >= 26 ||
            attribute.data[1] != '=')
            return false;
    }
    return true;
}

/* "y" says that the client saw no offer of binding. If one was made, someone has removed it. */
static tenon_status take_header(const scram_exchange *self, wire_reader *in)
{
    bool saw_no_offer = !self->is_bound && accept(in, "y,");

    if (saw_no_offer && self->channel.size) return TENON_INVALID_AUTHORIZATION_SPECIFICATION;
    if (!saw_no_offer && !accept(in, self->is_bound ? BOUND_FLAG : "n,"))
        return TENON_PROTOCOL_VIOLATION;
    if (accept(in, "a=") || accept(in, ",m=")) return TENON_FEATURE_NOT_SUPPORTED;
    return accept(in, ",") ? TENON_OK : TENON_PROTOCOL_VIOLATION;
}

static base64 encode_binding(const scram_exchange *self, const char *header, size_t size)
{
    char bytes[MOST_BINDING];

    memcpy(bytes, header, size);
    if (!self->is_bound) return encode(bytes, size);
    memcpy(bytes + size, self->channel.data, self->channel.size);
    return encode(bytes, size + self->channel.size);
}

/* The client names its user in the start-up message, so the name here is ignored. */
tenon_status scram_challenge(scram_exchange *self, tenon_text first, wire_buffer *out)
{
    wire_reader in = wire_reader_of(first);
    unsigned char random[NONCE_SIZE];

    if (has_zero_byte(first)) return TENON_PROTOCOL_VIOLATION;
    TENON_TRY(take_header(self, &in));
    base64 binding = encode_binding(self, first.data, first.size - in.left);

    wire_put(&self->signed_text, in.at, in.left);
    if (!accept(&in, "n=")) return TENON_PROTOCOL_VIOLATION;
    take_until(&in, ',');
    tenon_text nonce = accept(&in, "r=") ? take_until(&in, ',') : (tenon_text){"", 0};

    if (!is_nonce(nonce) || !skip_extensions(&in, '\0')) return TENON_PROTOCOL_VIOLATION;
    if (RAND_bytes(random, sizeof random) != 1) return TENON_INTERNAL_ERROR;
    base64 own = encode(random, sizeof random);
    size_t start = self->signed_text.size + 1;

    wire_print(&self->final_prefix, "c=%s,r=%.*s%s,", binding.text, (int)nonce.size, nonce.data,
               own.text);
    wire_print(&self->signed_text, ",r=%.*s%s,s=%s,i=%d,", (int)nonce.size, nonce.data, own.text,
               encode(self->verifier->salt, self->verifier->salt_size).text,
               self->verifier->iterations);
    if (self->signed_text.failed || self->final_prefix.failed) return TENON_OUT_OF_MEMORY;
    wire_put(out, self->signed_text.data + start, self->signed_text.size - start - 1);
    return TENON_OK;
}

static tenon_status check_proof(const scram_exchange *self, const scram_key proof)
{
    scram_key client_key, stored_key;

    if (!sign(self->verifier->stored_key, self->signed_text.data, self->signed_text.size,
              client_key))
        return TENON_INTERNAL_ERROR;
    for (size_t i = 0; i < SCRAM_KEY_SIZE; i++) client_key[i] ^= proof[i];
    bool fits = SHA256(client_key, sizeof client_key, stored_key) &&
                CRYPTO_memcmp(stored_key, self->verifier->stored_key, SCRAM_KEY_SIZE) == 0;

    OPENSSL_cleanse(client_key, sizeof client_key);
    return fits ? TENON_OK : TENON_INVALID_PASSWORD;
}

/* A client that binds to another certificate has someone between it and the server. */
static bool binds_elsewhere(const scram_exchange *self, tenon_text last)
{
    wire_reader agreed = {self->final_prefix.data, self->final_prefix.size, false};
    wire_reader in = wire_reader_of(last);

    if (!self->is_bound || !accept(&agreed, "c=") || !accept(&in, "c=")) return false;
    tenon_text own = take_until(&agreed, ','), given = take_until(&in, ',');

    return own.size != given.size || memcmp(own.data, given.data, own.size) != 0;
}

tenon_status scram_conclude(scram_exchange *self, tenon_text last, wire_buffer *out)
{
    const wire_buffer *prefix = &self->final_prefix;
    scram_key proof, signature;

    if (has_zero_byte(last)) return TENON_PROTOCOL_VIOLATION;
    if (binds_elsewhere(self, last)) return TENON_INVALID_AUTHORIZATION_SPECIFICATION;
    if (last.size < prefix->size || memcmp(last.data, prefix->data, prefix->size) != 0)
        return TENON_PROTOCOL_VIOLATION;
    wire_reader in = {last.data + prefix->size, last.size - prefix->size, false};

    if (!skip_extensions(&in, 'p')) return TENON_PROTOCOL_VIOLATION;
    size_t signed_size = last.size - in.left - strlen(",");

    if (!accept(&in, "p=") || decode(wire_take(&in, in.left), proof, sizeof proof) != sizeof proof)
        return TENON_PROTOCOL_VIOLATION;
    wire_put(&self->signed_text, last.data, signed_size);
    if (self->signed_text.failed) return TENON_OUT_OF_MEMORY;
    TENON_TRY(check_proof(self, proof));
    if (!sign(self->verifier->server_key, self->signed_text.data, self->signed_text.size,
              signature))
        return TENON_INTERNAL_ERROR;
    wire_print(out, "v=%s", encode(signature, sizeof signature).text);
    return TENON_OK;
}

void scram_end(scram_exchange *self)
{
    wire_free(&self->signed_text);
    wire_free(&self->final_prefix);
}
