#include "tests/dsl/harness.h"

#include <unistd.h>

#define PROCEDURES                                                                                 \
    "procedure 'rest' {} procedure 'order' { params { bigint 'id', text 'note' :nullable(),"       \
    "rows 'items' { integer 'qty', double 'price' :nullable() } } }\n"

/* The file is gone when the drivers run. */
static const dsl_workload *load_mix(const char *entries)
{
    char path[] = "/tmp/tenon-XXXXXX";
    int file = mkstemp(path);
    dsl_workloads workloads;

    dprintf(file, PROCEDURES "workload 'w' { setup { 'a', 'b' }, mix { %s } }", entries);
    close(file);
    dsl_load(memory, &(const char *){path}, 1, NULL, &workloads, NULL, &found);
    unlink(path);
    assert_string_equal(rendered(), "");
    return workloads.items[0];
}

TEST(a_mix_is_checked_at_load)
{
    assert_mistake(PROCEDURES "workload 'w' { mix { { call = '@ordr' } } }", "mean \"order\"");
    assert_mistake(PROCEDURES "workload 'w' { mix { { call = '@order' } } }", "needs args");
    assert_mistake(PROCEDURES "workload 'w' { mix { { call = 'rest', weight = @-1 } } }", "weight");
    assert_mistake(PROCEDURES "workload 'w' { mix { { call = 'rest', @wieght = 1 } } }", "mean");
    assert_mistake("workload '@w' {}", "needs a mix");
}

TEST(arguments_arrive_in_the_order_of_the_parameters)
{
    const dsl_workload *workload = load_mix(
        "{ call = 'order', args = function(run) return { id = run.unique(), note = "
        "run.thread .. '/' .. run.threads, items = { { qty = 2 }, { price = 1.5, qty = 3 } "
        "} } end }");
    dsl_driver *driver = dsl_driver_create(workload, 1, 4, 0);
    dsl_call call;

    assert_int_equal(workload->setup.count, 2);
    for (int64_t id = 2; id < 20; id += 4) {
        assert_true(dsl_driver_next(driver, &call));

        const dsl_value *items = call.arguments[2].as.rows.values;

        assert_ptr_equal(call.procedure, workload->mix.items[0].procedure);
        assert_int_equal(call.arguments[0].as.integer, id);
        assert_string_equal(call.arguments[1].as.text.data, "2/4");
        assert_int_equal(call.arguments[2].as.rows.count, 2);
        assert_int_equal(items[1].kind, DSL_NULL);
        assert_int_equal(items[2].as.integer, 3);
        assert_true(items[3].kind == DSL_NUMBER && items[3].as.number == 1.5);
    }
    dsl_driver_destroy(driver);
}

static uint64_t digest_calls(const dsl_workload *workload, size_t thread, uint64_t seed)
{
    dsl_driver *driver = dsl_driver_create(workload, thread, 2, seed);
    size_t counts[3] = {0}, ids[3] = {0};
    uint64_t digest = 0;
    dsl_call call;

    for (int i = 0; i < 4000; i++) {
        assert_true(dsl_driver_next(driver, &call));
        counts[call.entry]++;
        digest = digest * 31 + call.entry;
        if (call.entry != 0) continue;
        assert_in_range(call.arguments[0].as.integer, 5, 7);
        ids[call.arguments[0].as.integer - 5]++;
    }
    dsl_driver_destroy(driver);
    assert_in_range(counts[0], 2850, 3150);
    assert_int_equal(counts[2], 0);
    for (int i = 0; i < 3; i++) assert_in_range(ids[i], 850, 1150);
    return digest;
}

TEST(calls_follow_the_weights_and_the_seed)
{
    const dsl_workload *workload = load_mix(
        "{ call = 'order', weight = 3, args = function(run) return { id = run.random(5, 7),"
        "items = {} } end }, { call = 'rest' }, { call = 'rest', weight = 0 }");

    assert_int_equal(digest_calls(workload, 0, 1), digest_calls(workload, 0, 1));
    assert_int_not_equal(digest_calls(workload, 0, 1), digest_calls(workload, 1, 1));
    assert_int_not_equal(digest_calls(workload, 0, 1), digest_calls(workload, 0, 2));
}

static void assert_refused(const char *body, const char *message)
{
    const char *entry =
        arena_format(memory, "{ call = 'order', args = function(run) %s end }", body);
    dsl_driver *driver = dsl_driver_create(load_mix(entry), 0, 1, 0);
    dsl_call call;

    assert_false(dsl_driver_next(driver, &call));
    assert_false(dsl_driver_next(driver, &call));
    assert_holds(dsl_driver_error(driver), ":2:");
    assert_holds(dsl_driver_error(driver), message);
    dsl_driver_destroy(driver);
}

TEST(bad_arguments_are_reported_with_their_place)
{
    assert_refused("return { items = {} }", "needs a value for \"id\"");
    assert_refused("return { id = 1, items = {}, noet = 'x' }", "did you mean \"note\"?");
    assert_refused("return { id = {}, items = {} }", "cannot be a table");
    assert_refused("return { id = 1, items = { qty = 1 } }", "list of rows");
    assert_refused("return 7", "must return a table");
    assert_refused("return run.random(2, 1)", "range is empty");
    assert_refused("return { id = 1, items = {}, note = missing }", "unknown name");
    assert_refused("string.rep('', 1 << 60)", "instructions");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_mix_is_checked_at_load),
        CASE(arguments_arrive_in_the_order_of_the_parameters),
        CASE(calls_follow_the_weights_and_the_seed),
        CASE(bad_arguments_are_reported_with_their_place),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
