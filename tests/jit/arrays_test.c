/* Arrays at the engine's borders: as parameters, in files, in the log and in the feed. */
#include "jit/api/jit.h"
#include "tests/jit/scratch.h"

#include <tenon_feed.h>

#define assert_ok(call) assert_int_equal(call, TENON_OK)

static const char schema[] =
    "table 'item' { integer 'id' :primary_key(), varchar(2) 'code', decimal(4, 1) 'price',"
    "               text 'tags' :array(), index { 'tags' } }";

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;

static void open_database(void)
{
    tenon_options options = {.path = in_scratch("", "db"), .durability = TENON_DURABILITY_SYNC};

    assert_ok(
        jit_open_text("t.lua", schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL));
    assert_ok(tenon_open(tenon_jit_program(jit), &options, &db, NULL));
    assert_ok(tenon_connect(db, &conn));
}

static void close_database(void)
{
    tenon_close(db);
    tenon_jit_close(jit);
}

/* The first column of all rows, each followed by a bar; or the SQLSTATE. */
static const char *ask(const char *sql, const char *argument)
{
    static char answer[1000];
    tenon_value value = {.as.text = {argument, argument ? strlen(argument) : 0}};
    tenon_jit_result *result;
    size_t size = 0;

    if (tenon_jit_query(jit, conn, sql, &value, argument != NULL, &result))
        return tenon_last_error(conn)->sqlstate;
    for (size_t row = 0;
         tenon_jit_result_has_rows(result) && row < tenon_jit_result_row_count(result); row++) {
        value = tenon_jit_result_value(result, row, 0);
        size += tenon_value_format(tenon_jit_result_column(result, 0)->type, &value, answer + size,
                                   sizeof answer - size);
        assert_true(size + 1 < sizeof answer);
        answer[size++] = '|';
    }
    answer[size] = '\0';
    tenon_jit_result_free(result);
    return answer;
}

static tenon_type first_parameter(const char *sql)
{
    tenon_jit_statement *statement;

    assert_ok(tenon_jit_prepare(jit, sql, &statement, NULL, NULL));
    tenon_type type = tenon_jit_parameter(statement, 0)->type;

    tenon_jit_statement_free(statement);
    return type;
}

static void a_parameter_takes_the_array_type_of_its_use(void **state)
{
    (void)state;
    open_database();
    assert_int_equal(first_parameter("select from item where id = any($1)").kind,
                     TENON_ARRAY | TENON_INTEGER);
    assert_int_equal(first_parameter("select from item where tags && $1").kind,
                     TENON_ARRAY | TENON_TEXT);
    assert_int_equal(first_parameter("select from item where $1 = any(tags)").kind, TENON_TEXT);
    assert_int_equal(first_parameter("select array_append(tags, $1) from item").kind, TENON_TEXT);
    assert_int_equal(first_parameter("select d + $1 from unnest('{1 day}'::interval[]) d").kind,
                     TENON_INTERVAL);

    ask("insert into item values (1, 'ab', 1.5, '{x}'), (2, 'c', 2, '{}')", NULL);
    assert_string_equal(ask("select id from item where code = any($1)", "{abc,c}"), "2|");
    assert_string_equal(ask("select id from item where price = any($1)", "{1.54,2,1e9}"), "2|");
    assert_string_equal(ask("select id <> all($1) from item", "{1,null}"), "f||");
    assert_string_equal(ask("select tags || $1 from item", "{\"a b\"}"), "{x,\"a b\"}|{\"a b\"}|");
    assert_string_equal(ask("select id from item where id = any($1)", "{1,x}"), "22P02");
    assert_string_equal(ask("select id from item where id = any($1)", "{{1}}"), "0A000");
    close_database();
}

static void an_index_serves_any_of_a_parameter(void **state)
{
    (void)state;
    open_database();
    ask("insert into item (id) select generate_series(1, 1000)", NULL);
    assert_string_equal(ask("select id from item where id = any($1)", "{7,null,3,7,2000}"), "3|7|");
    assert_non_null(
        strstr(ask("explain select * from item where id = any($1)", "{1}"), "probe item"));
    assert_non_null(strstr(ask("explain select * from item where price = any($1)", "{1}"), "hash"));
    assert_non_null(strstr(
        ask("explain select from item i where exists (select from item where i.code = any(tags))",
            NULL),
        "hash table"));
    assert_non_null(strstr(
        ask("explain select from item i join item j on i.code = any(j.tags)", NULL), "hash table"));
    assert_non_null(strstr(
        ask("explain select from item where code::text in (select unnest(tags) from item)", NULL),
        "hash table"));
    assert_non_null(strstr(ask("explain select from item i join (select unnest(tags) t from item) "
                               "s on t = i.code::text",
                               NULL),
                           "hash table"));
    assert_non_null(strstr(
        ask("explain select from item i, unnest(i.tags) a, item j, unnest(j.tags) b where a = b",
            NULL),
        "hash table"));
    assert_non_null(
        strstr(ask("explain delete from item i using item j where i.code = any(j.tags)", NULL),
               "hash table"));
    assert_non_null(strstr(ask("explain select * from item where tags = $1", "{a}"), "(tags)"));
    close_database();
}

static void expect_fed(const char *text)
{
    const tenon_feed_change *change;
    tenon_feed *feed;
    uint64_t position;

    assert_ok(tenon_feed_open(db, "reader", &feed, NULL));
    assert_ok(tenon_feed_read(feed, 0, &position, NULL));
    assert_ok(tenon_feed_next(feed, &change, NULL));
    const tenon_feed_value *tags = &change->values[change->value_count - 1];

    assert_int_equal(tags->type.kind, TENON_ARRAY | TENON_TEXT);
    assert_int_equal(tags->value.as.text.size, strlen(text));
    assert_memory_equal(tags->value.as.text.data, text, strlen(text));
    tenon_feed_close(feed);
}

static void arrays_are_loaded_fed_and_recovered_as_text(void **state)
{
    static const char all[] = "[0:1]={\"a,b\",NULL}|{c,d}|";

    (void)state;
    open_database();
    assert_ok(tenon_feed_begin(conn, "reader", 0));
    assert_ok(tenon_commit(conn));
    const char *path =
        write_scratch("item.csv", "id,tags\n1,\"[0:1]={\"\"a,b\"\", null}\"\n2,{c}\n");

    assert_ok(tenon_jit_load_csv(jit, conn, &path, 1, NULL, NULL));
    expect_fed("[0:1]={\"a,b\",NULL}");
    ask("update item set tags[2] = 'd' where id = 2", NULL);
    for (int checkpoints = 0; checkpoints < 2; checkpoints++) {
        close_database();
        open_database();
        assert_string_equal(ask("select tags from item where tags > '{}' order by tags", NULL),
                            all);
        assert_string_equal(ask("checkpoint", NULL), "");
    }
    close_database();
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(a_parameter_takes_the_array_type_of_its_use),
                                       SCRATCH_TEST(an_index_serves_any_of_a_parameter),
                                       SCRATCH_TEST(arrays_are_loaded_fed_and_recovered_as_text)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
