/* SCRAM-SHA-256 (RFC 5802 and RFC 7677): verifiers, and the server's side of an exchange. */
#ifndef SERVER_AUTH_SCRAM_H
#define SERVER_AUTH_SCRAM_H

#include "server/wire/buffer.h"

#define SCRAM_MECHANISM "SCRAM-SHA-256"
#define SCRAM_BOUND_MECHANISM SCRAM_MECHANISM "-PLUS"

enum { SCRAM_KEY_SIZE = 32, SCRAM_MOST_SALT = 64, SCRAM_MOST_CHANNEL = 64, SCRAM_TEXT_SIZE = 256 };

/* It can check a password, but cannot stand in for one. */
typedef struct scram_verifier {
    int iterations;
    size_t salt_size;
    unsigned char salt[SCRAM_MOST_SALT];
    unsigned char stored_key[SCRAM_KEY_SIZE], server_key[SCRAM_KEY_SIZE];
} scram_verifier;

/*
 * One that no password fits, and whose salt stays the same for a name, as a real role's does. False
 * if OpenSSL fails.
 */
bool scram_make_decoy(scram_verifier *made, const unsigned char secret[SCRAM_KEY_SIZE],
                      const char *name);

/* It may say no for a password that is not ASCII, since it does not normalise that. */
bool scram_is_password(const scram_verifier *verifier, const char *password);

/* In PostgreSQL's form: SCRAM-SHA-256$iterations:salt$stored key:server key */
void scram_print_verifier(const scram_verifier *verifier, char text[SCRAM_TEXT_SIZE]);
bool scram_parse_verifier(scram_verifier *verifier, const char *text);

/* Start from all zero but `verifier` and `channel`, and end with scram_end. */
typedef struct scram_exchange {
    const scram_verifier *verifier;
    tenon_text channel; /* the digest of the server's certificate, if binding to it is offered */
    bool is_bound;      /* the client has chosen SCRAM_BOUND_MECHANISM */
    wire_buffer signed_text;  /* what the RFC calls AuthMessage, so far */
    wire_buffer final_prefix; /* how the client's last message must start */
} scram_exchange;

/*
 * Each takes the client's next message, and appends the server's. They give protocol_violation for
 * one that is malformed, and invalid_authorization_specification if the two sides disagree about
 * the channel. The first gives feature_not_supported for an authorization identity or a mandatory
 * extension, and the second invalid_password for a wrong proof.
 */
tenon_status scram_challenge(scram_exchange *self, tenon_text first, wire_buffer *out);
tenon_status scram_conclude(scram_exchange *self, tenon_text last, wire_buffer *out);

void scram_end(scram_exchange *self);

#endif
