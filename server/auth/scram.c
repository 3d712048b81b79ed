#include "server/auth/scram.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>
#include <stdio.h>

enum { ITERATIONS = 4096, SALT_SIZE = 16, NONCE_SIZE = 18 };

#define BOUND_HEADER "p=tls-server-end-point,,"

enum { MOST_BINDING = sizeof BOUND_HEADER + SCRAM_MOST_CHANNEL };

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

/* Gives the number of bytes, or 0 unless the text is their one right spelling. */
static size_t decode(tenon_text text, unsigned char *bytes, size_t capacity)
{
    unsigned char padded[sizeof(base64)];

    if (text.size < 4 || text.size >= sizeof(base64)) return 0;
    int size = EVP_DecodeBlock(padded, (const unsigned char *)text.data, (int)text.size);

    size -= (text.data[text.size - 1] == '=') + (text.data[text.size - 2] == '=');
    if (size <= 0 || (size_t)size > capacity) return 0;
    base64 again = encode(padded, (size_t)size);

    if (strlen(again.text) != text.size || memcmp(again.text, text.data, text.size) != 0) return 0;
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

/* "y" says that the client saw no offer of binding. If one was made, someone has removed it. */
static bool accept_header(const scram_exchange *self, wire_reader *in)
{
    if (self->is_bound) return accept(in, BOUND_HEADER);
    return accept(in, "n,,") || (!self->channel.size && accept(in, "y,,"));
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

    if (!accept_header(self, &in)) return TENON_PROTOCOL_VIOLATION;
    base64 binding = encode_binding(self, first.data, first.size - in.left);

    wire_put(&self->signed_text, in.at, in.left);
    if (!accept(&in, "n=")) return TENON_PROTOCOL_VIOLATION;
    take_until(&in, ',');
    tenon_text nonce = accept(&in, "r=") ? take_until(&in, ',') : (tenon_text){"", 0};

    if (!is_nonce(nonce)) return TENON_PROTOCOL_VIOLATION;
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

tenon_status scram_conclude(scram_exchange *self, tenon_text last, wire_buffer *out)
{
    const wire_buffer *prefix = &self->final_prefix;
    scram_key proof, signature;

    if (last.size < prefix->size || memcmp(last.data, prefix->data, prefix->size) != 0)
        return TENON_PROTOCOL_VIOLATION;
    size_t signed_size = (size_t)((const char *)memrchr(last.data, ',', last.size) - last.data);
    wire_reader in = {last.data + signed_size, last.size - signed_size, false};

    if (!accept(&in, ",p=") || decode(wire_take(&in, in.left), proof, sizeof proof) != sizeof proof)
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
