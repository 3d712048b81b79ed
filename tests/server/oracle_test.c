/* Tenon and PostgreSQL get the same messages, and must answer alike. */
#include "tests/server/script.h"
#include "tests/server/served.h"
#include "tests/support/cluster.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static served tenon;

static wire_buffer read_file(const char *path)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    wire_buffer text = {0};

    assert_true(file >= 0);
    for (ssize_t size; (size = read(file, wire_reserve(&text, 4096), 4096)) > 0;)
        text.size += (size_t)size;
    close(file);
    wire_put_byte(&text, '\0');
    return text;
}

static int start(void **state)
{
    wire_buffer schema = read_file("tests/server/schema.sql");

    (void)state;
    cluster_start((const char *[]){"--timezone=UTC", NULL});
    tenon = served_start((tenon_server_options){0});
    PGconn *peer = cluster_connect();

    assert_string_equal(answer(peer, schema.data), "CREATE TABLE");
    PQfinish(peer);
    wire_free(&schema);
    return 0;
}

static int stop(void **state)
{
    (void)state;
    served_stop(&tenon);
    cluster_stop();
    return 0;
}

/* ---- Conversations ---- */

/* In a script, `F @name` stands for the OID that this server has for the function. */
static wire_buffer with_oids(PGconn *conn, tenon_text script)
{
    const char *at = script.data, *end = at + script.size;
    wire_buffer out = {0};
    char sql[128];

    for (const char *mark; (mark = memmem(at, (size_t)(end - at), "F @", 3));) {
        size_t size = strcspn(mark + 3, "|\n");

        snprintf(sql, sizeof sql, "select '%.*s'::regprocedure::oid", (int)size, mark + 3);
        wire_print(&out, "%.*sF %s", (int)(mark - at), at, answer(conn, sql));
        at = mark + 3 + size;
    }
    wire_put(&out, at, (size_t)(end - at));
    return out;
}

static wire_buffer converse(PGconn *conn, tenon_text script)
{
    wire_buffer lines = with_oids(conn, script), messages = {0}, transcript = {0};

    script_encode(&messages, (tenon_text){lines.data, lines.size});
    raw_send(PQsocket(conn), messages.data, messages.size);
    wire_free(&lines);
    wire_free(&messages);
    wire_buffer received = raw_receive_all(PQsocket(conn));

    script_decode(&transcript, (tenon_text){received.data, received.size});
    wire_put_byte(&transcript, '\0');
    wire_free(&received);
    PQfinish(conn);
    return transcript;
}

static bool agree(tenon_text script)
{
    wire_buffer ours = converse(served_connect(&tenon), script);
    wire_buffer theirs = converse(cluster_connect(), script);
    bool is_same = strcmp(ours.data, theirs.data) == 0;

    if (!is_same)
        fprintf(stderr, "%.*s\n---- Tenon\n%s---- PostgreSQL\n%s\n", (int)script.size, script.data,
                ours.data, theirs.data);
    wire_free(&ours);
    wire_free(&theirs);
    return is_same;
}

/* Each paragraph of the file has a connection of its own. */
static void conversations_agree(void **state)
{
    wire_buffer file = read_file(*state);
    size_t differences = 0;

    for (const char *at = file.data, *end; *at; at = end + strspn(end, "\n")) {
        end = strstr(at, "\n\n");
        if (!end) end = at + strlen(at);
        differences += !agree((tenon_text){at, (size_t)(end - at)});
    }
    wire_free(&file);
    assert_int_equal(differences, 0);
}

/* ---- Values ---- */

static const char *const samples[][12] = {
    {"boolean", "t", "f"},
    {"smallint", "-32768", "32767"},
    {"integer", "-2147483648", "0"},
    {"bigint", "-9223372036854775808", "9223372036854775807"},
    {"real", "1.5", "-0", "-Infinity", "3.4e38"},
    {"double precision", "0.1", "1e-320", "Infinity"},
    {"numeric", "0", "0.00", "-1.50", "10000", "0.00001234", "123456789.000000001", "1e40", "1e-30",
     "NaN", "-Infinity"},
    {"numeric(10, 3)", "0", "-0.001", "9999999.999", "20000"},
    {"numeric(38, 10)", "1234567890123456789012345678.0123456789"},
    {"text", "", "naïve \"quoted\", {braced} \\ back", "NULL", " "},
    {"varchar(5)", "abc"},
    {"char(4)", "ab d"},
    {"bytea", "\\x", "\\x00ff5c22"},
    {"date", "1970-01-01", "1999-12-31", "4713-01-01 BC", "5874897-12-31", "infinity", "-infinity"},
    {"timestamp", "2000-01-01", "1969-12-31 23:59:59.999999", "0044-03-15 12:00 BC", "-infinity"},
    {"timestamptz", "2024-06-01 12:00:00.5", "1850-01-01 00:00+00", "infinity"},
    {"time", "00:00", "24:00", "12:34:56.789"},
    {"interval", "0", "1 year 2 mons -3 days 04:05:06.789", "-1 mon +1 day -00:00:00.000001",
     "2562047788:00:54.775807"},
    {"uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"},
    {"timetz", "00:00:00+15:59", "24:00:00-03:30", "12:30:00.25+00"},
    {"cidr", "10.1.0.0/16", "192.0.2.1/32", "2001:db8::/64"},
    {"macaddr", "08:00:2b:01:02:ff"},
    {"inet", "192.0.2.1", "10.1.0.0/16", "2001:db8::1/64", "::ffff:192.0.2.1"},
    {"json", "{\"b\": 1,  \"a\": [null]}"},
    {"jsonb", "{\"b\": 1.50,  \"a\": \"é\"}", "null"},
    {"integer[]", "{}", "{1,NULL,3}", "[-1:0]={7,8}"},
    {"text[]", "{\"\",NULL,\"NULL\",\"a\\\"b\",\"\\\\\"}"},
};

static PGresult *run(PGconn *conn, const char *sql, Oid type, tenon_text argument, int in, int out)
{
    PGresult *result =
        PQexecParams(conn, sql, 1, &type, &argument.data, &(int){(int)argument.size}, &in, out);

    if (PQntuples(result) != 1) fail_msg("%s: %s", sql, PQresultErrorMessage(result));
    return result;
}

static tenon_text value_of(const PGresult *result)
{
    return (tenon_text){PQgetvalue(result, 0, 0), (size_t)PQgetlength(result, 0, 0)};
}

static void expect_same(PGresult *ours, const PGresult *theirs, const char *sql, const char *text)
{
    tenon_text a = value_of(ours), b = value_of(theirs);

    if (a.size != b.size || memcmp(a.data, b.data, a.size) != 0 ||
        PQftype(ours, 0) != PQftype(theirs, 0))
        fail_msg("%s of %s: \"%s\" is not \"%s\"", sql, text, a.data, b.data);
    PQclear(ours);
}

/* From text to both formats, and from binary back to text. */
static void check_value(PGconn *ours, PGconn *theirs, const char *sql, const char *text)
{
    tenon_text given = {text, strlen(text)};
    PGresult *shown = run(theirs, sql, 0, given, 0, 0), *binary = run(theirs, sql, 0, given, 0, 1);

    expect_same(run(ours, sql, 0, given, 0, 0), shown, sql, text);
    expect_same(run(ours, sql, 0, given, 0, 1), binary, sql, text);
    expect_same(run(ours, "select $1", PQftype(binary, 0), value_of(binary), 1, 0), shown, sql,
                text);
    PQclear(shown);
    PQclear(binary);
}

static void every_type_has_both_formats(void **state)
{
    PGconn *ours = served_connect(&tenon), *theirs = cluster_connect();
    char sql[96];

    (void)state;
    assert_string_equal(answer(ours, "set timezone = 'Asia/Kolkata'"), "SET");
    assert_string_equal(answer(theirs, "set timezone = 'Asia/Kolkata'"), "SET");
    for (size_t i = 0; i < sizeof samples / sizeof *samples; i++)
        for (const char *const *text = samples[i] + 1; *text; text++) {
            snprintf(sql, sizeof sql, "select $1::%s", samples[i][0]);
            check_value(ours, theirs, sql, *text);
            snprintf(sql, sizeof sql, "select array[$1::%s, null]", samples[i][0]);
            if (!strchr(samples[i][0], '[')) check_value(ours, theirs, sql, *text);
        }
    PQfinish(ours);
    PQfinish(theirs);
}

static void columns_have_their_modifiers(void **state)
{
    const char *sql = "select null::numeric(10, 2), null::varchar(7), null::char(3), null::text, "
                      "null::varchar(2)[], null::numeric(50, 2), null::numeric";
    PGconn *ours = served_connect(&tenon), *theirs = cluster_connect();
    PGresult *a = PQexec(ours, sql), *b = PQexec(theirs, sql);

    (void)state;
    assert_int_equal(PQnfields(a), 7);
    for (int i = 0; i < PQnfields(a); i++) assert_int_equal(PQfmod(a, i), PQfmod(b, i));
    PQclear(a);
    PQclear(b);
    PQfinish(ours);
    PQfinish(theirs);
}

#define CONVERSATIONS(name)                                                                        \
    {                                                                                              \
        name, conversations_agree, .initial_state = "tests/server/conversations/" name ".txt"      \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        CONVERSATIONS("simple"),
        CONVERSATIONS("extended"),
        CONVERSATIONS("settings"),
        CONVERSATIONS("commands"),
        CONVERSATIONS("copy"),
        CONVERSATIONS("errors"),
        CONVERSATIONS("calls"),
        cmocka_unit_test(every_type_has_both_formats),
        cmocka_unit_test(columns_have_their_modifiers),
    };

    return cmocka_run_group_tests(tests, start, stop);
}
