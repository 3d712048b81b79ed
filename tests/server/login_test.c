/* Starting a server, and all that can happen before a client has logged in. */
#include "server/auth/scram.h"
#include "tests/server/script.h"
#include "tests/server/served.h"

#include <openssl/pem.h>
#include <unistd.h>

enum { VERSION_3 = 3 << 16, TLS_REQUEST = 80877103, GSS_REQUEST = 80877104 };

#define BYTES(literal) ((tenon_text){literal, sizeof(literal) - 1})
#define OWNER BYTES("user\0tenon\0\0")
#define OFFER "R %00%00%00%0aSCRAM-SHA-256%00%00\n"

static void expect_refusal(const served *server, const char *more, const char *reason)
{
    PGconn *conn = served_try(server, more);

    assert_int_equal(PQstatus(conn), CONNECTION_BAD);
    if (!strstr(PQerrorMessage(conn), reason)) fail_msg("%s", PQerrorMessage(conn));
    PQfinish(conn);
}

static void put_packet(wire_buffer *out, int version, tenon_text body)
{
    size_t place = wire_begin_field(out);

    wire_put_integer(out, version, 4);
    wire_put(out, body.data, body.size);
    wire_end_message(out, place);
}

/* Frees `sent`, and closes the socket once the server has. */
static void expect_transcript(int socket, wire_buffer *sent, const char *expected)
{
    wire_buffer transcript = {0};

    raw_send(socket, sent->data, sent->size);
    wire_buffer received = raw_receive_all(socket);

    script_decode(&transcript, (tenon_text){received.data, received.size});
    wire_put_byte(&transcript, '\0');
    assert_string_equal(transcript.data, expected);
    wire_free(&transcript);
    wire_free(&received);
    wire_free(sent);
    close(socket);
}

static void only_the_right_password_logs_in(void **state)
{
    served server = served_start((tenon_server_options){0});
    wire_buffer sent = {0};

    (void)state;
    expect_refusal(&server, "password=wrong", "password authentication failed for user \"tenon\"");
    expect_refusal(&server, "user=nobody", "password authentication failed for user \"nobody\"");
    expect_refusal(&server, "dbname=other", "database \"other\" does not exist");
    expect_refusal(&server, "dbname=other password=wrong", "password authentication failed");
    put_packet(&sent, VERSION_3, OWNER);
    script_encode(&sent, BYTES("Q select 1"));
    expect_transcript(served_socket(&server), &sent, OFFER "E VFATAL C08P01 \n");
    PQfinish(served_connect(&server));
    served_stop(&server);
}

/* The outcome of an exchange with a wrong proof. A `nonce` overwrites the start of the agreed one.
 */
static tenon_status exchange(const char *channel, const char *header, const char *binding,
                             const char *nonce)
{
    scram_verifier verifier;
    scram_exchange self = {&verifier, {channel, strlen(channel)}, .is_bound = *header == 'p'};
    wire_buffer first = {0}, challenge = {0}, last = {0};

    assert_true(scram_make_decoy(&verifier, (unsigned char[SCRAM_KEY_SIZE]){0}, "ann"));
    wire_print(&first, "%s,,n=,r=own", header);
    tenon_status status = scram_challenge(&self, (tenon_text){first.data, first.size}, &challenge);

    if (status == TENON_OK) {
        char *agreed = challenge.data + strlen("r=");

        *(char *)memchr(challenge.data, ',', challenge.size) = '\0';
        if (nonce) memcpy(agreed, nonce, strlen(nonce));
        wire_print(&last, "c=%s,r=%s,p=%042dA=", binding, agreed, 0);
        status = scram_conclude(&self, (tenon_text){last.data, last.size}, &first);
    }
    scram_end(&self);
    wire_free(&first);
    wire_free(&challenge);
    wire_free(&last);
    return status;
}

/* Each `binding` is the base 64 of the header, and then of the channel if the client binds to it.
 */
static void a_proof_counts_only_for_the_exchange_that_was_agreed(void **state)
{
    static const char bound[] = "p=tls-server-end-point";

    (void)state;
    assert_int_equal(exchange("", "n", "biws", NULL), TENON_INVALID_PASSWORD);
    assert_int_equal(exchange("", "n", "biws", "old"), TENON_PROTOCOL_VIOLATION);
    assert_int_equal(exchange("", "n", "eSws", NULL), TENON_PROTOCOL_VIOLATION);
    assert_int_equal(exchange("", "y", "eSws", NULL), TENON_INVALID_PASSWORD);
    assert_int_equal(exchange("abc", "y", "eSws", NULL), TENON_INVALID_AUTHORIZATION_SPECIFICATION);
    assert_int_equal(exchange("abc", bound, "cD10bHMtc2VydmVyLWVuZC1wb2ludCwsYWJj", NULL),
                     TENON_INVALID_PASSWORD);
    assert_int_equal(exchange("abd", bound, "cD10bHMtc2VydmVyLWVuZC1wb2ludCwsYWJj", NULL),
                     TENON_INVALID_AUTHORIZATION_SPECIFICATION);
    assert_int_equal(exchange("abc", bound, "cD10bHMtc2VydmVyLWVuZC1wb2ludCwsYWJj", "old"),
                     TENON_PROTOCOL_VIOLATION);
}

/* The outcome of an exchange whose last message has `ending` after the agreed nonce. */
static tenon_status exchange_texts(tenon_text first, tenon_text ending)
{
    scram_verifier verifier;
    scram_exchange self = {.verifier = &verifier};
    wire_buffer replies = {0}, last = {0};

    assert_true(scram_make_decoy(&verifier, (unsigned char[SCRAM_KEY_SIZE]){0}, "ann"));
    tenon_status status = scram_challenge(&self, first, &replies);

    if (status == TENON_OK) {
        wire_put(&last, self.final_prefix.data, self.final_prefix.size);
        wire_put(&last, ending.data, ending.size);
        status = scram_conclude(&self, (tenon_text){last.data, last.size}, &replies);
    }
    scram_end(&self);
    wire_free(&replies);
    wire_free(&last);
    return status;
}

#define PROOF "p=000000000000000000000000000000000000000000A="

static void scram_messages_follow_their_grammar(void **state)
{
    const struct {
        tenon_text first, ending;
        tenon_status outcome;
    } cases[] = {
        {BYTES("n,,n=,r=own,x=1,Y=a=b"), BYTES("x=1,z=2," PROOF), TENON_INVALID_PASSWORD},
        {BYTES("n,a=bob,n=,r=own"), BYTES(PROOF), TENON_FEATURE_NOT_SUPPORTED},
        {BYTES("n,,m=new,n=,r=own"), BYTES(PROOF), TENON_FEATURE_NOT_SUPPORTED},
        {BYTES("n,,n=,r=own,1=x"), BYTES(PROOF), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=,r=own,,x=1"), BYTES(PROOF), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=a\0b,r=own"), BYTES(PROOF), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=,r=own"), BYTES("word," PROOF), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=,r=own"), BYTES("x=\0," PROOF), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=,r=own"), BYTES(PROOF "," PROOF), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=,r=own"), BYTES(PROOF "    "), TENON_PROTOCOL_VIOLATION},
        {BYTES("n,,n=,r=own"), BYTES("x=1"), TENON_PROTOCOL_VIOLATION},
    };

    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_int_equal(exchange_texts(cases[i].first, cases[i].ending), cases[i].outcome);
}

static void a_newer_client_is_told_the_version(void **state)
{
    served server = served_start((tenon_server_options){0});
    wire_buffer sent = {0};

    (void)state;
    put_packet(&sent, VERSION_3 + 2, BYTES("user\0tenon\0_pq_.x\0on\0\0"));
    wire_put_empty_message(&sent, 'X');
    expect_transcript(served_socket(&server), &sent,
                      "v %00%03%00%00%00%00%00%01_pq_.x%00\n" OFFER "E VFATAL C08P01 \n");
    put_packet(&sent, 2 << 16, OWNER);
    expect_transcript(served_socket(&server), &sent, "E VFATAL C0A000 \n");
    served_stop(&server);
}

static void the_first_response_may_wait_for_a_challenge(void **state)
{
    served server = served_start((tenon_server_options){0});
    wire_buffer sent = {0};

    (void)state;
    put_packet(&sent, VERSION_3, OWNER);
    size_t place = wire_begin_message(&sent, 'p');

    wire_put_string(&sent, "SCRAM-SHA-256");
    wire_put_integer(&sent, -1, 4);
    wire_end_message(&sent, place);
    wire_put_empty_message(&sent, 'X');
    expect_transcript(served_socket(&server), &sent, OFFER "R %00%00%00%0b\nE VFATAL C08P01 \n");
    served_stop(&server);
}

#define LONG_NAME "a123456789b123456789c123456789d123456789e123456789f123456789g123456789"
#define NO_VERIFIER "SCRAM-SHA-256$4096:c2FsdA==$c2hvcnQ=:c2hvcnQ="

static void a_role_logs_in_with_what_it_was_created_with(void **state)
{
    served server = served_start((tenon_server_options){0});
    PGconn *conn = served_connect(&server);

    (void)state;
    assert_string_equal(answer(conn, "create user " LONG_NAME " password '" NO_VERIFIER "'"),
                        "CREATE ROLE");
    PQfinish(conn);
    conn = served_try(&server, "user=" LONG_NAME " password=" NO_VERIFIER);
    assert_string_equal(answer(conn, "select length(current_user)"), "63");
    PQfinish(conn);
    served_stop(&server);
}

/* The usual spelling of this salt is c2FsdA==. */
static void a_verifier_may_have_spare_bits_in_its_base64(void **state)
{
    served server = served_start((tenon_server_options){0});
    PGconn *conn = served_connect(&server);

    (void)state;
    assert_string_equal(answer(conn, "create user ann password 'SCRAM-SHA-256$4096:c2FsdB==$"
                                     "u+iLs9qG4xpz8n4iBFJlze/fVOjP2jhqQIXx/NAiFSQ=:"
                                     "elQh4wT48epeZpwXBxlihIdim+BEkjp3sUAFd/ICyyI='"),
                        "CREATE ROLE");
    PQfinish(conn);
    conn = served_try(&server, "user=ann password=pencil");
    assert_string_equal(answer(conn, "select current_user"), "ann");
    PQfinish(conn);
    served_stop(&server);
}

static void ask_for_encryption(int socket, int request, char expected)
{
    wire_buffer sent = {0};
    char reply;

    put_packet(&sent, request, BYTES(""));
    raw_send(socket, sent.data, sent.size);
    assert_int_equal(read(socket, &reply, 1), 1);
    assert_int_equal(reply, expected);
    wire_free(&sent);
}

static void each_kind_of_encryption_is_declined_once(void **state)
{
    served server = served_start((tenon_server_options){0});
    int socket = served_socket(&server);
    wire_buffer sent = {0};

    (void)state;
    ask_for_encryption(socket, GSS_REQUEST, 'N');
    ask_for_encryption(socket, TLS_REQUEST, 'N');
    put_packet(&sent, TLS_REQUEST, BYTES(""));
    expect_transcript(socket, &sent, "E VFATAL C0A000 \n");
    put_packet(&sent, TLS_REQUEST, BYTES(""));
    put_packet(&sent, VERSION_3, OWNER);
    expect_transcript(served_socket(&server), &sent, "E VFATAL C08P01 \n");
    served_stop(&server);
}

/* A nameless file with a new key, and a certificate for it. */
static FILE *make_identity(void)
{
    FILE *file = tmpfile();
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();

    assert_true(file && key && certificate);
    assert_true(X509_gmtime_adj(X509_getm_notBefore(certificate), 0) &&
                X509_gmtime_adj(X509_getm_notAfter(certificate), 3600) &&
                X509_set_pubkey(certificate, key) && X509_sign(certificate, key, EVP_sha384()));
    assert_true(PEM_write_X509(file, certificate) &&
                PEM_write_PrivateKey(file, key, NULL, NULL, 0, NULL, NULL) && fflush(file) == 0);
    X509_free(certificate);
    EVP_PKEY_free(key);
    return file;
}

static served start_with_tls(uint32_t timeout_ms)
{
    FILE *identity = make_identity();
    char path[64];

    snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(identity));
    served server = served_start((tenon_server_options){.authentication_timeout_ms = timeout_ms,
                                                        .tls_certificate_file = path,
                                                        .tls_key_file = path});

    fclose(identity);
    return server;
}

static void nothing_gets_past_the_handshake(void **state)
{
    served server = start_with_tls(0);
    PGconn *conn = served_try(&server, "sslmode=require channel_binding=require");
    wire_buffer sent = {0};

    (void)state;
    assert_string_equal(answer(conn, "select 7"), "7");
    PQfinish(conn);
    put_packet(&sent, VERSION_3, OWNER);
    expect_transcript(served_socket(&server), &sent, "E VFATAL C28000 \n");
    put_packet(&sent, TLS_REQUEST, BYTES(""));
    put_packet(&sent, VERSION_3, OWNER);
    expect_transcript(served_socket(&server), &sent, "E VFATAL C08P01 \n");
    served_stop(&server);

    server = start_with_tls(1000);
    int socket = served_socket(&server);

    ask_for_encryption(socket, TLS_REQUEST, 'S');
    expect_transcript(socket, &sent, "");
    served_stop(&server);
}

static void a_stranger_gets_little_time_and_memory(void **state)
{
    served server = served_start((tenon_server_options){.authentication_timeout_ms = 100});
    wire_buffer sent = {0};

    (void)state;
    expect_transcript(served_socket(&server), &sent, "");
    put_packet(&sent, VERSION_3, OWNER);
    expect_transcript(served_socket(&server), &sent, OFFER);
    served_stop(&server);

    server = served_start((tenon_server_options){0});
    wire_put_integer(&sent, 20000, 4);
    expect_transcript(served_socket(&server), &sent, "E VFATAL C08P01 \n");
    put_packet(&sent, VERSION_3, OWNER);
    wire_put_byte(&sent, 'p');
    wire_put_integer(&sent, 20000, 4);
    expect_transcript(served_socket(&server), &sent, OFFER "E VFATAL C08P01 \n");
    put_packet(&sent, VERSION_3, BYTES("user\0tenon"));
    expect_transcript(served_socket(&server), &sent, "E VFATAL C08P01 \n");
    put_packet(&sent, VERSION_3, BYTES("\0"));
    expect_transcript(served_socket(&server), &sent, "E VFATAL C28000 \n");
    served_stop(&server);
}

static void connections_are_limited(void **state)
{
    served server = served_start((tenon_server_options){.max_connections = 1});
    PGconn *first = served_connect(&server);

    (void)state;
    expect_refusal(&server, "", "too many clients");
    assert_string_equal(answer(first, "show max_connections"), "1");
    raw_send(PQsocket(first), "X\0\0\0\4", 5);
    wire_buffer last = raw_receive_all(PQsocket(first));

    PQfinish(served_connect(&server));
    wire_free(&last);
    PQfinish(first);
    served_stop(&server);
}

static void settings_at_the_start_are_the_defaults(void **state)
{
    served server = served_start((tenon_server_options){.name = "shop"});
    PGconn *conn = served_try(
        &server,
        "dbname=shop application_name=till "
        "options='-c app.who=a\\\\ b --lock-timeout=2s -ctimezone=Etc/UTC -capplication_name=x'");

    (void)state;
    assert_string_equal(PQparameterStatus(conn, "application_name"), "till");
    assert_string_equal(PQparameterStatus(conn, "TimeZone"), "Etc/UTC");
    assert_int_equal(PQserverVersion(conn), 150000);
    assert_string_equal(
        answer(conn, "set app.who = c; set lock_timeout = 0; set postgresql_rules = off"), "SET");
    assert_string_equal(answer(conn, "discard all"), "DISCARD ALL");
    assert_string_equal(answer(conn, "show app.who"), "a b");
    assert_string_equal(answer(conn, "show lock_timeout"), "2s");
    assert_string_equal(answer(conn, "show postgresql_rules"), "on");
    PQfinish(conn);
    expect_refusal(&server, "dbname=shop options='-c nothing=1'", "unrecognized");
    expect_refusal(&server, "dbname=shop options=--app.who=\xff", "UTF");
    expect_refusal(&server, "dbname=shop options=-x", "invalid option");
    expect_refusal(&server, "dbname=shop client_encoding=LATIN1", "expected 'UTF8'");
    expect_refusal(&server, "dbname=shop replication=database", "not supported");
    served_stop(&server);
}

/* 192.0.2.1 is kept for documentation, and is refused before any socket is made. */
static void bad_options_start_nothing(void **state)
{
    served first = served_start((tenon_server_options){0});
    const tenon_server_options bad[] = {{.host = "192.0.2.1"},
                                        {.port = 65536},
                                        {.name = ""},
                                        {.port = TENON_ANY_PORT, .password = ""},
                                        {.reserved = {1}}};
    tenon_server *second;

    (void)state;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(tenon_serve(first.jit, first.db, &bad[i], &second, NULL),
                         TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(tenon_serve(first.jit, first.db,
                                 &(tenon_server_options){.port = tenon_server_port(first.server)},
                                 &second, NULL),
                     TENON_OBJECT_IN_USE);
    assert_null(second);
    served_stop(&first);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_right_password_logs_in),
        cmocka_unit_test(a_proof_counts_only_for_the_exchange_that_was_agreed),
        cmocka_unit_test(scram_messages_follow_their_grammar),
        cmocka_unit_test(a_newer_client_is_told_the_version),
        cmocka_unit_test(the_first_response_may_wait_for_a_challenge),
        cmocka_unit_test(a_role_logs_in_with_what_it_was_created_with),
        cmocka_unit_test(a_verifier_may_have_spare_bits_in_its_base64),
        cmocka_unit_test(each_kind_of_encryption_is_declined_once),
        cmocka_unit_test(nothing_gets_past_the_handshake),
        cmocka_unit_test(a_stranger_gets_little_time_and_memory),
        cmocka_unit_test(connections_are_limited),
        cmocka_unit_test(settings_at_the_start_are_the_defaults),
        cmocka_unit_test(bad_options_start_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
