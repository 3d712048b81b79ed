#include "tests/compiler/sql_fixture.h"

#include "compiler/parse/script.h"

/* The statement ends at the marker, whether the text comes whole or a byte at a time. */
static void expect_end(const char *marked)
{
    size_t end, size = 0;
    const char *text = without_marker(marked, &end);
    sql_splitter whole = {0}, pieces = {0};

    assert_true(sql_split(&whole, text, strlen(text)));
    assert_int_equal(whole.at, end);
    while (!sql_split(&pieces, text, size)) assert_true(size++ < end);
    assert_int_equal(pieces.at, end);
    assert_int_equal(pieces.start, whole.start);
}

static bool try_command(const char *sql, sql_command *command)
{
    sql_text text = {.text = sql, .size = strlen(sql), .computed = true};

    fixture.found = (diagnostics){.memory = fixture.memory};
    return sql_parse_command(fixture.memory, fixture.schema->model, &text, command, &fixture.found);
}

static sql_command command_of(const char *sql, sql_command_kind kind)
{
    sql_command command;

    if (!try_command(sql, &command)) fail_msg("%s", rendered_mistakes());
    assert_int_equal(command.kind, kind);
    return command;
}

static void expect_command_error(const char *marked, const char *sqlstate, const char *words)
{
    size_t offset;
    sql_command command;

    assert_false(try_command(without_marker(marked, &offset), &command));
    assert_int_equal(only_mistake(sqlstate, words)->sql_offset, offset);
}

static void a_statement_ends_at_its_first_bare_semicolon(void **state)
{
    (void)state;
    expect_end(";`");
    expect_end("foo bar;` select 2;");
    expect_end("select ';', \";\", 'it''s;';`;");
    expect_end("select E'\\';', e'''\\';';`'");
    expect_end("select date'\\';` ';");
    expect_end("select $$;$$, $a$ $$; $ab$ $a$;`");
    expect_end("select $1, a$b$;` $b$;");
    expect_end("-- ;\n/* ; /* ; */ ; **/ select 1 - 1 / 1;`");
}

static void an_open_quote_or_comment_is_incomplete(void **state)
{
    (void)state;
    static const char *const texts[] = {"",       "select 1", "';",   "\";",
                                        "E'\\';", "$a$;$b$;", "-- ;", "/* /* */ ;"};
    sql_splitter blank = {0}, begun = {0};

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_false(sql_split(&(sql_splitter){0}, texts[i], strlen(texts[i])));
    assert_false(sql_split(&blank, " -- x\n", 6));
    assert_false(blank.started);
    assert_false(sql_split(&begun, "/**/ x", 6));
    assert_int_equal(begun.start, 5);
}

static void transaction_commands_are_plain_data(void **state)
{
    (void)state;
    sql_command begin =
        command_of("BEGIN isolation /* */ level Snapshot, read only;", COMMAND_BEGIN);

    assert_int_equal(begin.isolation, ISOLATION_SNAPSHOT);
    assert_int_equal(begin.access, ACCESS_READ_ONLY);
    assert_int_equal(command_of("start transaction", COMMAND_BEGIN).isolation, ISOLATION_DEFAULT);
    assert_int_equal(command_of("set transaction read write", COMMAND_SET_TRANSACTION).access,
                     ACCESS_READ_WRITE);
    assert_int_equal(
        command_of("set session characteristics as transaction isolation level read committed",
                   COMMAND_SET_SESSION)
            .isolation,
        ISOLATION_READ_COMMITTED);
    command_of("end work", COMMAND_COMMIT);
    command_of("abort and no chain", COMMAND_ROLLBACK);
    assert_string_equal(command_of("savepoint Half", COMMAND_SAVEPOINT).name, "half");
    assert_string_equal(command_of("release savepoint", COMMAND_RELEASE).name, "savepoint");
    assert_string_equal(command_of("rollback to savepoint \"A\"\"b\"", COMMAND_ROLLBACK_TO).name,
                        "A\"b");
    assert_string_equal(command_of("prepare transaction 'it''s'", COMMAND_PREPARE).name, "it's");
    command_of("commit prepared 'x'", COMMAND_COMMIT_PREPARED);
    command_of("rollback prepared 'x'", COMMAND_ROLLBACK_PREPARED);
}

static void locks_and_settings_are_plain_data(void **state)
{
    (void)state;
    sql_command lock =
        command_of("lock table u, public.mixed in share row exclusive mode nowait", COMMAND_LOCK);

    assert_int_equal(lock.tables.count, 2);
    assert_string_equal(lock.tables.items[1]->name.text, "Mixed");
    assert_int_equal(lock.lock_mode, TABLE_LOCK_SHARE_ROW_EXCLUSIVE);
    assert_true(lock.nowait);
    assert_int_equal(command_of("lock t", COMMAND_LOCK).lock_mode, TABLE_LOCK_EXCLUSIVE);
    assert_string_equal(command_of("set lock_timeout = '200ms'", COMMAND_SET).value, "200ms");
    assert_string_equal(command_of("set lock_timeout to 50", COMMAND_SET).value, "50");
    assert_null(command_of("set lock_timeout to default", COMMAND_SET).value);
    assert_string_equal(command_of("show transaction isolation level", COMMAND_SHOW).name,
                        "transaction_isolation");
    command_of("checkpoint", COMMAND_CHECKPOINT);
    command_of(" /* x */ ; -- y", COMMAND_EMPTY);
    command_of("/* open", COMMAND_NONE);
    command_of("beginning", COMMAND_NONE);
    command_of("select 1", COMMAND_NONE);
}

static void a_bad_command_has_its_place(void **state)
{
    (void)state;
    expect_command_error("begin isolation level `snap", "42601", "snapshot");
    expect_command_error("commit; `select 1", "42601", "end of the statement");
    expect_command_error("savepoint`", "42601", "end of input");
    expect_command_error("commit `and then", "42601", "and");
    expect_command_error("lock table `logs", "42P01", "\"log\"");
    expect_command_error("lock table `totals", "42809", "view");
    expect_command_error("lock t in `shared mode", "42601", "share");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_statement_ends_at_its_first_bare_semicolon),
        FIXTURE_TEST(an_open_quote_or_comment_is_incomplete),
        FIXTURE_TEST(transaction_commands_are_plain_data),
        FIXTURE_TEST(locks_and_settings_are_plain_data),
        FIXTURE_TEST(a_bad_command_has_its_place),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
