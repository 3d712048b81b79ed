/*
 * Plans that follow the data. Work is counted in the seeks, index entries and probes that TinyCC's
 * code asks the runtime for.
 */
#include "jit/api/statistics.h"

#include "runtime/mvcc/state/database.h"
#include "runtime/storage/tree/tree_node.h"
#include "tests/jit/scratch.h"

#include <pthread.h>
#include <stdatomic.h>
#include <tenon/read.h>
#include <tenon/sample.h>
#include <tenon_replica.h>

enum { CUSTOMERS = 2000, ORDERS = 10000, LINES = 20000, LITTLE_WORK = 200, SAMPLE_SIZE = 1024 };

#define JOINED "o.customer = c.id and l.order_id = o.id"

static const char schema[] =
    "table 'customer' { integer 'id' :primary_key(), text 'name', text 'email', index {'name'} }\n"
    "table 'orders' { integer 'id' :primary_key(), integer 'customer' :references 'customer',\n"
    "  integer 'k', integer 'u', index {'k'}, index {'u'} }\n"
    "table 'line' { integer 'id' :primary_key(), integer 'order_id' :references 'orders' }\n"
    "view 'pairs' { 'select id, k, u from orders', index {'k'}, index {'u'} }\n"
    "procedure 'find' { params { integer 'k', integer 'u' },\n"
    "  result 'select count(*) from orders where k = :k and u = :u' }\n"
    "procedure 'outer' { 'call find(1, 7)' }\n";

static tenon_jit *jit;
static tenon_db *db;
static tenon_connection *conn;
static _Thread_local size_t work, samples;

#define WRAPPED(name) __typeof__(name) __real_##name, __wrap_##name

WRAPPED(tenon_seek);
WRAPPED(tenon_sample);
bool __real_tenon_next_row(tenon_connection *, tenon_cursor *, size_t, tenon_image *);
bool __real_tenon_recent_row(tenon_connection *, uint32_t, size_t, tenon_image *);
__typeof__(__real_tenon_next_row) __wrap_tenon_next_row;
__typeof__(__real_tenon_recent_row) __wrap_tenon_recent_row;

void __wrap_tenon_seek(tenon_connection *on, tenon_cursor *cursor, uint32_t index,
                       const uint64_t *low, size_t low_words, const uint64_t *high,
                       size_t high_words, bool backward, size_t wanted)
{
    work++;
    __real_tenon_seek(on, cursor, index, low, low_words, high, high_words, backward, wanted);
}

bool __wrap_tenon_next_row(tenon_connection *on, tenon_cursor *cursor, size_t as_of,
                           tenon_image *image)
{
    work++;
    return __real_tenon_next_row(on, cursor, as_of, image);
}

bool __wrap_tenon_recent_row(tenon_connection *on, uint32_t relation, size_t as_of,
                             tenon_image *image)
{
    work++;
    return __real_tenon_recent_row(on, relation, as_of, image);
}

size_t __wrap_tenon_sample(tenon_connection *sampler, uint32_t relation, const void **rows,
                           size_t wanted, double *total)
{
    samples++;
    return __real_tenon_sample(sampler, relation, rows, wanted, total);
}

/* Returns the first value of the result, if there is one, and leaves the work in `work`. */
PRINTF_LIKE(1, 2) static int64_t run(const char *format, ...)
{
    char sql[2048];
    tenon_jit_result *result;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    work = 0;
    if (tenon_jit_query(jit, conn, sql, NULL, 0, &result))
        fail_msg("%s: %s", sql, tenon_last_error(conn)->message);
    int64_t first = tenon_jit_result_value(result, 0, 0).as.integer;

    tenon_jit_result_free(result);
    return first;
}

static void fill(void)
{
    run("insert into customer select i, 'c' || i, 'e' || i from generate_series(1, %d) g(i)",
        CUSTOMERS);
    run("insert into orders select i, 1 + i %% %d, 1, i from generate_series(1, %d) g(i)",
        CUSTOMERS, ORDERS);
    run("insert into line select i, 1 + i %% %d from generate_series(1, %d) g(i)", ORDERS, LINES);
}

static int open_in(const char *path)
{
    return tenon_open(tenon_jit_program(jit), &(tenon_options){.path = path}, &db, NULL) ||
           tenon_connect(db, &conn);
}

static int open_empty(void **state)
{
    return make_scratch(state) ||
           jit_open_text("shop", schema, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL) ||
           open_in(NULL);
}

static int close_all(void **state)
{
    tenon_close(db);
    tenon_jit_close(jit);
    return remove_scratch(state);
}

/* ---- Samples ---- */

static uint32_t relation_named(const char *name)
{
    uint32_t id = 0;

    while (strcmp(tenon_jit_program(jit)->relations[id].name, name) != 0) id++;
    return id;
}

/* Checks the estimate of the customers, and the share of the sample whose id is at most `id`. */
static void expect_sample(unsigned count, int64_t id, unsigned percent)
{
    const void *rows[SAMPLE_SIZE];
    tenon_connection *sampler = tenon_connect_sampler(db);
    uint32_t relation = relation_named("customer");
    double total;
    size_t size = tenon_sample(sampler, relation, rows, SAMPLE_SIZE, &total), low = 0;

    for (size_t i = 0; i < size; i++)
        low += tenon_sampled_value(sampler, relation, rows[i], 0).as.integer <= id;
    tenon_disconnect(sampler);
    assert_in_range((uint64_t)total, count - count / 7, count + count / 7);
    assert_in_range(100 * low, (percent - 7) * size, (percent + 7) * size);
}

static void a_sample_is_even_however_full_the_nodes_are(void **state)
{
    (void)state;
    run("insert into customer (id) select * from generate_series(1, 10)");
    expect_sample(10, 5, 50);
    run("insert into customer (id) select * from generate_series(11, 70000)");
    expect_sample(70000, 63000, 90);
    run("delete from customer where id <= 60000 and id %% 6 <> 0");
    expect_sample(20000, 60000, 50);
}

/* ---- Choices ---- */

static void a_selective_filter_leads_the_join_in_any_order(void **state)
{
    static const char *const sources[] = {"customer c", "orders o", "line l"};

    (void)state;
    fill();
    for (size_t order = 0; order < 6; order++) {
        size_t first = order / 2, second = (first + 1 + order % 2) % 3;
        char from[64];

        snprintf(from, sizeof from, "%s, %s, %s", sources[first], sources[second],
                 sources[3 - first - second]);
        assert_int_equal(run("select count(*) from %s where " JOINED " and c.name = 'c7'", from),
                         10);
        assert_in_range(work, 1, LITTLE_WORK);
        assert_int_equal(
            run("select count(*) from %s where " JOINED " and c.email like '%%777'", from), 20);
        assert_in_range(work, 1, CUSTOMERS + LITTLE_WORK);
    }
}

static void the_more_selective_index_serves_a_table_or_a_view(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select count(*) from orders where k = 1 and u = 7"), 1);
    assert_in_range(work, 1, 5);
    assert_int_equal(run("select count(*) from orders where k = 2 and u > 7 and u < 9000"), 0);
    assert_in_range(work, 1, 5);
    assert_int_equal(run("select count(*) from orders where k = 1 and u > 9990"), 10);
    assert_in_range(work, 1, 20);
    assert_int_equal(run("select count(*) from pairs where k = 1 and u = 7"), 1);
    assert_in_range(work, 1, 5);
}

/* Each of the first two conditions keeps half of the orders, but together they keep one. */
static void correlated_filters_are_counted_together(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select count(*) from line l, orders o, customer c where " JOINED
                         " and o.u + 0 <= 5000 and o.id + 0 >= 5000 and l.id + 0 <= 4000"),
                     0);
    assert_in_range(work, 1, ORDERS + LITTLE_WORK);
}

static void a_limit_stops_a_join_early_only_where_matches_are_common(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select l.id from customer c, orders o, line l where " JOINED
                         " and c.name > 'c1' order by l.id desc limit 1"),
                     LINES);
    assert_in_range(work, 1, LITTLE_WORK);
    assert_int_equal(run("select l.id from line l, orders o, customer c where " JOINED
                         " and c.name = 'c1000' order by l.id desc limit 3"),
                     18998);
    assert_in_range(work, 1, LITTLE_WORK);
}

/* The first rows that pass lie at the far end of the order, or there are none. */
static void a_limit_does_not_count_on_rows_that_come_late(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select id from orders where u > 9900 order by id limit 1"), 9901);
    assert_in_range(work, 1, LITTLE_WORK);
    assert_int_equal(run("select id from orders where u > 9900 order by id desc limit 1"), ORDERS);
    assert_in_range(work, 1, 5);
}

static void a_rare_argument_gets_a_plan_of_probes(void **state)
{
    tenon_value rare = {.as.integer = 2};

    (void)state;
    fill();
    run("update orders set k = 2 where id = 7");
    work = 0;
    assert_int_equal(
        tenon_jit_query(jit, conn,
                        "select name from customer c, orders o where o.customer = c.id and k = $1",
                        &rare, 1, NULL),
        TENON_OK);
    assert_in_range(work, 1, 10);
}

static void a_subquery_leads_or_follows_by_its_cost(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select count(*) from customer where name = 'c7'"
                         " and id in (select customer from orders where k = 1)"),
                     1);
    assert_in_range(work, 1, LITTLE_WORK);
    assert_int_equal(run("select count(*) from orders o where k = 1 and exists"
                         " (select from customer c where c.id = o.customer and name = 'c7')"),
                     5);
    assert_in_range(work, 1, LITTLE_WORK);
}

static void a_subquery_in_from_finds_only_the_rows_that_join(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select count(l.id) from customer c left join (orders o join line l on "
                         "l.order_id = o.id)"
                         " on o.customer = c.id where c.name = 'c7'"),
                     10);
    assert_in_range(work, 1, LITTLE_WORK);
    assert_int_equal(run("select n from (select customer, count(*) n from orders group by 1) t,"
                         " customer c where t.customer = c.id and c.name = 'c7'"),
                     5);
    assert_in_range(work, 1, LITTLE_WORK);
}

static void a_limit_stops_groups_that_come_in_order(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select count(*), name from line l, orders o, customer c where " JOINED
                         " group by c.id, name order by c.id desc limit 1 offset 2"),
                     10);
    assert_in_range(work, 1, LITTLE_WORK);
    assert_int_equal(run("select distinct customer from orders order by 1 limit 2 offset 3"), 4);
    assert_in_range(work, 1, LITTLE_WORK);
    assert_int_equal(run("select distinct id from orders where u + 0 > 0 order by 1 desc limit 2"),
                     ORDERS);
    assert_int_equal(run("select 100 / (count(*) - 1) from orders group by customer limit 3"), 25);
    assert_in_range(work, 1, LITTLE_WORK);
}

static void outputs_are_computed_for_the_rows_that_a_limit_keeps(void **state)
{
    (void)state;
    fill();
    assert_int_equal(run("select (select max(id) from orders o where o.customer = c.id)"
                         " from customer c order by email limit 3"),
                     ORDERS);
    assert_in_range(work, 1, CUSTOMERS + LITTLE_WORK);
}

/* The join never reaches customer 1, whose values would fail the conditions. */
static void statistics_bring_no_new_rows_to_a_division_or_a_cast(void **state)
{
    static const char *const tests[] = {"c.email::integer = 2", "10 / (c.id - 1) = 10"};

    (void)state;
    fill();
    run("update customer set email = id::text where id > 1");
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        assert_int_equal(run("select count(*) from orders o join customer c on c.id = o.customer"
                             " where o.u %% 2 = 1 and %s",
                             tests[i]),
                         5);
        assert_int_equal(run("select count(c.id) from orders o left join customer c"
                             " on c.id = o.customer and %s where o.u %% 2 = 1",
                             tests[i]),
                         5);
        assert_int_equal(run("select count(*) from orders o where o.u %% 2 = 1 and exists"
                             " (select from customer c where c.id = o.customer and %s)",
                             tests[i]),
                         5);
    }
    assert_int_equal(run("select count(*) from orders o, customer c where o.id < 4 and"
                         " (c.id > o.u and c.email::integer = o.customer"
                         " or c.id > o.k and c.email::integer = o.customer)"),
                     3);
}

static void a_long_join_starts_from_its_filter(void **state)
{
    char from[512] = "", where[1024] = "";

    (void)state;
    fill();
    for (int i = 1; i < 30; i++) {
        snprintf(from + strlen(from), sizeof from - strlen(from), ", orders o%d", i);
        snprintf(where + strlen(where), sizeof where - strlen(where), " and o%d.u = o%d.id", i,
                 i - 1);
    }
    assert_int_equal(run("select count(*) from orders o0%s, customer c"
                         " where c.id = o15.customer and c.name = 'c7'%s",
                         from, where),
                     5);
    assert_in_range(work, 1, 3 * LITTLE_WORK);
}

/* ---- Planning again ---- */

static void call_find(tenon_connection *on)
{
    const tenon_value arguments[] = {{.as.integer = 1}, {.as.integer = 7}};

    work = 0;
    if (tenon_jit_call(jit, on, "find", arguments, 2, NULL)) abort();
}

static void statements_and_procedures_are_planned_again_as_tables_grow(void **state)
{
    tenon_jit_statement *statements[2];

    (void)state;
    assert_int_equal(tenon_jit_prepare(jit, "select from orders where k = 1 and u = 7",
                                       &statements[0], NULL, NULL),
                     TENON_OK);
    assert_int_equal(tenon_jit_prepare_call(jit, "outer", &statements[1], NULL), TENON_OK);
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(tenon_jit_execute(statements[i], conn, NULL, 0, NULL), TENON_OK);
    call_find(conn);
    run("begin");
    fill();
    for (size_t i = 0; i < 2; i++) {
        work = 0;
        assert_int_equal(tenon_jit_execute(statements[i], conn, NULL, 0, NULL), TENON_OK);
        assert_in_range(work, 1, 5);
        tenon_jit_statement_free(statements[i]);
    }
    call_find(conn);
    assert_in_range(work, 1, 5);
}

static void no_sample_is_drawn_without_a_choice_or_a_change(void **state)
{
    (void)state;
    samples = 0;
    fill();
    run("select name from customer where id = 7");
    run("update orders set k = 2 where id = 7");
    run("select name from orders o, customer c where o.id = 7 and c.id = o.customer");
    assert_int_equal(samples, 0);
    call_find(conn);
    assert_int_not_equal(samples, 0);
    samples = 0;
    for (int i = 0; i < 100; i++) call_find(conn);
    assert_int_equal(samples, 0);
}

static atomic_bool stopping;

static void *keep_calling(void *own)
{
    while (!atomic_load(&stopping)) call_find(own);
    return NULL;
}

static void plans_change_beside_running_calls(void **state)
{
    pthread_t threads[2];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        tenon_connection *own;

        assert_int_equal(tenon_connect(db, &own), TENON_OK);
        assert_int_equal(pthread_create(&threads[i], NULL, keep_calling, own), 0);
    }
    for (int round = 0; round < 6; round++) {
        run("begin");
        run("delete from orders");
        run("insert into orders select i, null, %s from generate_series(1, %d) g(i)",
            round % 4 ? "i, 7" : "1, i", round % 2 ? 10 : 3000);
        run(round == 3 ? "rollback" : "commit");
        call_find(conn);
    }
    atomic_store(&stopping, true);
    for (size_t i = 0; i < COUNT_OF(threads); i++) pthread_join(threads[i], NULL);
    assert_int_equal(tenon_verify(conn), TENON_OK);
}

static void sampling_is_no_read_of_a_serializable_transaction(void **state)
{
    tenon_connection *other;

    (void)state;
    fill();
    assert_int_equal(tenon_connect(db, &other), TENON_OK);
    run("begin isolation level serializable");
    samples = 0;
    run("update orders set customer = 1 where k = 1 and u = 7");
    assert_int_not_equal(samples, 0);
    assert_int_equal(
        tenon_jit_query(jit, other, "update orders set k = 3 where u > 7", NULL, 0, NULL),
        TENON_OK);
    run("commit");
}

static void a_reopened_database_has_its_statistics(void **state)
{
    (void)state;
    for (int round = 0; round < 2; round++) {
        tenon_close(db);
        assert_int_equal(open_in(in_scratch("", "db")), 0);
        if (!round) fill();
    }
    call_find(conn);
    assert_in_range(work, 1, 5);
}

static void expect_probes_only(void)
{
    assert_int_equal(run("select count(*) from orders where k = 1 and u = 7"), 1);
    assert_in_range(work, 1, 5);
}

static void loaded_rows_have_statistics(void **state)
{
    const char *path = in_scratch("", "orders.csv");
    FILE *file = fopen(path, "w");

    (void)state;
    assert_non_null(file);
    fputs("id,k,u\n", file);
    for (int i = 1; i <= ORDERS; i++) fprintf(file, "%d,1,%d\n", i, i);
    assert_int_equal(fclose(file), 0);
    assert_int_equal(tenon_jit_load_csv(jit, conn, &path, 1, NULL, NULL), TENON_OK);
    expect_probes_only();
}

static void a_replica_has_statistics_of_the_rows_that_it_receives(void **state)
{
    tenon_db *replica;
    tenon_shipper *shipper;
    tenon_text message;

    (void)state;
    tenon_close(db);
    assert_int_equal(open_in(in_scratch("", "db")), 0);
    tenon_options options = {.path = in_scratch("", "replica")};
    assert_int_equal(tenon_backup(db, options.path, NULL), TENON_OK);
    assert_int_equal(tenon_replica_open(tenon_jit_program(jit), &options, &replica, NULL),
                     TENON_OK);
    assert_int_equal(tenon_shipper_open(in_scratch("", "db"), "ship", 0, &shipper, NULL), TENON_OK);
    assert_int_equal(tenon_shipper_resume(shipper, (tenon_text){0}, NULL), TENON_OK);
    fill();
    assert_int_equal(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL), TENON_OK);
    while (tenon_shipper_next(shipper, 1 << 20, UINT64_MAX, 0, &message, NULL) == TENON_OK &&
           message.size)
        assert_int_equal(tenon_replica_receive(replica, message, UINT64_MAX, NULL), TENON_OK);
    tenon_shipper_close(shipper);
    tenon_close(db);
    db = replica;
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);
    expect_probes_only();
}

/* Between statements, nothing keeps other connections from freeing a root that was just read. */
static void the_check_of_sizes_before_a_run_reads_no_node(void **state)
{
    tree *customers = index_of(connection_of(conn), 0)->entries;
    uint64_t root = atomic_exchange(&customers->root, TREE_LEAF_TAG); /* a leaf at address 0 */

    (void)state;
    assert_int_equal(tenon_jit_program(jit)->relations[0].first_index, 0);
    assert_in_range(tenon_relation_size(conn, 0), 0, TREE_LEAF_SLOTS);
    atomic_store(&customers->root, root);
    fill();
    assert_in_range(tenon_relation_size(conn, 0), CUSTOMERS / 2, CUSTOMERS * 2);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_empty, close_all)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_sample_is_even_however_full_the_nodes_are),
        TEST(a_selective_filter_leads_the_join_in_any_order),
        TEST(the_more_selective_index_serves_a_table_or_a_view),
        TEST(correlated_filters_are_counted_together),
        TEST(a_limit_stops_a_join_early_only_where_matches_are_common),
        TEST(a_limit_does_not_count_on_rows_that_come_late),
        TEST(a_rare_argument_gets_a_plan_of_probes),
        TEST(a_subquery_leads_or_follows_by_its_cost),
        TEST(a_subquery_in_from_finds_only_the_rows_that_join),
        TEST(a_limit_stops_groups_that_come_in_order),
        TEST(outputs_are_computed_for_the_rows_that_a_limit_keeps),
        TEST(statistics_bring_no_new_rows_to_a_division_or_a_cast),
        TEST(a_long_join_starts_from_its_filter),
        TEST(statements_and_procedures_are_planned_again_as_tables_grow),
        TEST(no_sample_is_drawn_without_a_choice_or_a_change),
        TEST(plans_change_beside_running_calls),
        TEST(sampling_is_no_read_of_a_serializable_transaction),
        TEST(a_reopened_database_has_its_statistics),
        TEST(loaded_rows_have_statistics),
        TEST(a_replica_has_statistics_of_the_rows_that_it_receives),
        TEST(the_check_of_sizes_before_a_run_reads_no_node),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
