/* TLS on OpenSSL, as another set of a transport's methods. */
#ifndef SERVER_WIRE_TLS_H
#define SERVER_WIRE_TLS_H

#include "server/wire/buffer.h"
#include "server/wire/transport.h"

enum { TLS_MOST_DIGEST = 64 };

/* A server's certificate and key. Start from all zero, which means that it has none. */
typedef struct tls_identity {
    struct ssl_ctx_st *context;
    struct bio_method_st *carrier;
    /* The certificate's, for channel binding (RFC 5929). Some kinds of signature define none. */
    unsigned char digest[TLS_MOST_DIGEST];
    unsigned digest_size;
} tls_identity;

/* Both files are PEM. Call tls_unload even after a failure. */
tenon_status tls_load(tls_identity *self, const char *certificate_file, const char *key_file,
                      tenon_error *error);
void tls_unload(tls_identity *self);

/*
 * Makes the handshake, after which `client` encrypts. It waits until the client has done its part
 * or the socket is shut down. After a failure, nothing more may be sent.
 */
bool tls_accept(const tls_identity *self, transport *client);

#endif
