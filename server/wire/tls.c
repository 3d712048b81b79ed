#include "server/wire/tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <stdlib.h>

_Static_assert(TLS_MOST_DIGEST >= EVP_MAX_MD_SIZE, "any digest fits");

typedef struct tls_link {
    transport plain; /* carries the records */
    SSL *ssl;
    bool input_ended, is_broken;
} tls_link;

/* ---- What OpenSSL reads and writes through ---- */

/* OpenSSL is not told that the input has ended, since it would then refuse to send the reason. */
static int carry_in(BIO *carrier, char *bytes, int capacity)
{
    tls_link *link = BIO_get_data(carrier);
    ssize_t size = link->plain.methods->read(&link->plain, bytes, (size_t)capacity);

    BIO_clear_retry_flags(carrier);
    if (size > 0) return (int)size;
    link->input_ended = size == 0;
    BIO_set_retry_read(carrier);
    return -1;
}

static int carry_out(BIO *carrier, const char *bytes, int size)
{
    tls_link *link = BIO_get_data(carrier);
    ssize_t taken = link->plain.methods->write(&link->plain, bytes, (size_t)size);

    BIO_clear_retry_flags(carrier);
    if (taken == 0) BIO_set_retry_write(carrier);
    return taken > 0 ? (int)taken : -1;
}

static long control(BIO *carrier, int command, long number, void *pointer)
{
    (void)carrier, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

/* ---- The transport ---- */

/* Whether a call that gave `result` only has to be made again. */
static bool is_unfinished(tls_link *link, int result)
{
    int reason = SSL_get_error(link->ssl, result);

    link->is_broken |= reason == SSL_ERROR_SSL || reason == SSL_ERROR_SYSCALL;
    ERR_clear_error();
    return reason == SSL_ERROR_WANT_READ || reason == SSL_ERROR_WANT_WRITE;
}

/* For a read or a handshake, either of which may need to write. */
static bool can_resume(tls_link *link, int result)
{
    if (!is_unfinished(link, result) || link->input_ended) return false;
    if (!SSL_want_write(link->ssl)) return true;
    transport_await_room(&link->plain, TRANSPORT_LULL_MS);
    return !transport_peer_has_left(link->plain.socket);
}

static ssize_t read_encrypted(transport *self, char *bytes, size_t capacity)
{
    tls_link *link = self->state;
    size_t size;

    if (link->is_broken) return 0;
    ERR_clear_error();
    if (SSL_read_ex(link->ssl, bytes, capacity, &size)) return (ssize_t)size;
    return can_resume(link, 0) ? -1 : 0;
}

static ssize_t write_encrypted(transport *self, const char *bytes, size_t size)
{
    tls_link *link = self->state;
    size_t taken;

    if (link->is_broken) return -1;
    ERR_clear_error();
    if (SSL_write_ex(link->ssl, bytes, size, &taken)) return (ssize_t)taken;
    return is_unfinished(link, 0) ? 0 : -1;
}

static bool has_decrypted(const transport *self)
{
    const tls_link *link = self->state;

    return SSL_pending(link->ssl) > 0;
}

static void free_link(tls_link *link)
{
    SSL_free(link->ssl);
    ERR_clear_error();
    free(link);
}

static void finish_encrypted(transport *self)
{
    tls_link *link = self->state;

    /* After a write that is unfinished, OpenSSL allows nothing but its repetition. */
    if (!link->is_broken && !SSL_want_write(link->ssl)) SSL_shutdown(link->ssl);
    free_link(link);
}

static bool shake_hands(const tls_identity *self, tls_link *link)
{
    BIO *carrier = link->ssl ? BIO_new(self->carrier) : NULL;
    int result;

    if (!carrier) return false;
    ERR_clear_error();
    BIO_set_data(carrier, link);
    BIO_set_init(carrier, true);
    SSL_set_bio(link->ssl, carrier, carrier);
    while ((result = SSL_accept(link->ssl)) != 1)
        if (!can_resume(link, result)) return false;
    return true;
}

bool tls_accept(const tls_identity *self, transport *client)
{
    static const transport_methods encrypted = {read_encrypted, write_encrypted, has_decrypted,
                                                finish_encrypted};
    tls_link *link = malloc(sizeof *link);

    if (!link) return false;
    *link = (tls_link){.plain = *client, .ssl = SSL_new(self->context)};
    if (!shake_hands(self, link)) {
        free_link(link);
        return false;
    }
    client->methods = &encrypted; /* other threads read the socket, so it is not written */
    client->state = link;
    return true;
}

/* ---- The identity ---- */

static tenon_status refuse_file(const char *kind, const char *path, const char *reason,
                                tenon_error *error)
{
    unsigned long first = ERR_peek_error();
    bool is_unreadable = ERR_GET_LIB(first) == ERR_LIB_SYS;

    if (is_unreadable) reason = strerror(ERR_GET_REASON(first));
    if (ERR_GET_LIB(first) == ERR_LIB_SSL && ERR_reason_error_string(first))
        reason = ERR_reason_error_string(first);
    ERR_clear_error();
    return tenon_error_set(error, is_unreadable ? TENON_IO_ERROR : TENON_INVALID_PARAMETER_VALUE,
                           "could not use the TLS %s in \"%s\": %s", kind, path, reason);
}

static tenon_status load_key(SSL_CTX *context, const char *path, tenon_error *error)
{
    char no_passphrase[] = ""; /* without one, OpenSSL would ask at the terminal */
    BIO *file = BIO_new_file(path, "r");
    EVP_PKEY *key = file ? PEM_read_bio_PrivateKey(file, NULL, NULL, no_passphrase) : NULL;
    const char *reason = key ? "it is not the certificate's key"
                             : "it is not a private key in PEM form without a passphrase";
    bool fits = key && X509_check_private_key(SSL_CTX_get0_certificate(context), key) == 1 &&
                SSL_CTX_use_PrivateKey(context, key) == 1;

    EVP_PKEY_free(key);
    BIO_free(file);
    return fits ? TENON_OK : refuse_file("key", path, reason, error);
}

static void digest_certificate(tls_identity *self)
{
    X509 *certificate = SSL_CTX_get0_certificate(self->context);
    int hash = NID_undef;

    X509_get_signature_info(certificate, &hash, NULL, NULL, NULL);
    const EVP_MD *method =
        hash == NID_md5 || hash == NID_sha1 ? EVP_sha256() : EVP_get_digestbynid(hash);

    if (!method || !X509_digest(certificate, method, self->digest, &self->digest_size))
        self->digest_size = 0;
    ERR_clear_error();
}

/* PostgreSQL's clients resume no sessions, so none is kept. */
static bool configure(tls_identity *self)
{
    SSL_CTX *context = self->context;

    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_COMPRESSION |
                                     SSL_OP_NO_TICKET | SSL_OP_CIPHER_SERVER_PREFERENCE);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                  SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    return SSL_CTX_set_num_tickets(context, 0) &&
           (SSL_CTX_get_min_proto_version(context) >= TLS1_2_VERSION ||
            SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION)) &&
           BIO_meth_set_read(self->carrier, carry_in) &&
           BIO_meth_set_write(self->carrier, carry_out) &&
           BIO_meth_set_ctrl(self->carrier, control);
}

tenon_status tls_load(tls_identity *self, const char *certificate_file, const char *key_file,
                      tenon_error *error)
{
    self->context = SSL_CTX_new(TLS_server_method());
    self->carrier = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "transport");
    if (!self->context || !self->carrier || !configure(self))
        return tenon_error_set(error, TENON_INTERNAL_ERROR, "OpenSSL could not set up TLS");
    ERR_clear_error();
    if (SSL_CTX_use_certificate_chain_file(self->context, certificate_file) != 1)
        return refuse_file("certificate", certificate_file, "it is not a certificate in PEM form",
                           error);
    TENON_TRY(load_key(self->context, key_file, error));
    digest_certificate(self);
    return TENON_OK;
}

void tls_unload(tls_identity *self)
{
    SSL_CTX_free(self->context);
    BIO_meth_free(self->carrier);
}
