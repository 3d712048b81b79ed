/* Where zones come from, and what happens to a stored database when they change. */
#include "tests/jit/embedded.h"

static const char schema[] =
    "table 'event' { integer 'id' :primary_key(), timestamptz 'at', text 'zone', interval 'term',\n"
    "  timestamptz 'until' :check [[until > '2000-01-01 00:00 Land/Town']] }\n"
    "view 'hours' [[select extract(hour from at at time zone zone) as hour, sum(term) as total\n"
    "  from event group by 1]]\n";

/* A TZif file without changes, in which the rule says all. */
static void write_zone(const char *name, const char *rule)
{
    static const char block[44 + 6 + 1] = {'T', 'Z', 'i', 'f', '2', [39] = 1, [43] = 1};
    FILE *file = fopen(in_scratch("", name), "w");

    assert_non_null(file);
    fwrite(block, 1, sizeof block, file);
    fwrite(block, 1, sizeof block, file);
    fprintf(file, "\n%s\n", rule);
    assert_int_equal(fclose(file), 0);
}

static void reopen(void)
{
    tenon_close(db);
    tenon_jit_close(jit);
    assert_ok(tenon_jit_open((const char *[]){in_scratch("", "schema.lua")}, 1,
                             &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL, NULL));
    assert_ok(tenon_open(tenon_jit_program(jit), &(tenon_options){.path = in_scratch("", "db")},
                         &db, NULL));
    assert_ok(tenon_connect(db, &conn));
}

static void assert_gives(const char *sql, const char *expected)
{
    tenon_jit_result *result;
    char text[100];

    assert_ok(tenon_jit_query(jit, conn, sql, NULL, 0, &result));
    tenon_value value = tenon_jit_result_value(result, 0, 0);
    tenon_value_format_for(conn, tenon_jit_result_column(result, 0)->type, &value, text,
                           sizeof text);
    assert_string_equal(text, expected);
    tenon_jit_result_free(result);
}

static int set_up(void **state)
{
    if (make_scratch(state) || mkdir(in_scratch("", "zones"), 0700) ||
        mkdir(in_scratch("zones/", "Land"), 0700) || setenv("TZDIR", in_scratch("", "zones"), 1))
        return -1;
    write_zone("zones/Land/Town", "ONE-1");
    write_scratch("schema.lua", schema);
    reopen();
    return (int)attempt(
        "insert into event values (1, '2024-01-01 10:00', 'land/town', '1 mon -1 day',"
        " 'infinity')");
}

static void a_zone_changes_only_when_the_database_is_opened(void **state)
{
    (void)state;
    assert_int_equal(tenon_set_time_zone(conn, "Land/City"), TENON_INVALID_PARAMETER_VALUE);
    write_zone("zones/Land/Town", "TWO-2");
    write_zone("zones/Land/City", "SIX-6");
    assert_int_equal(tenon_set_time_zone(conn, "Land/City"), TENON_INVALID_PARAMETER_VALUE);
    assert_ok(attempt("update event set at = at + '1 day'"));
    assert_gives("select (hour, total) from hours", "(11,\"1 mon -1 days\")");
    assert_ok(tenon_verify(conn));

    reopen();
    assert_gives("select (hour, total) from hours", "(12,\"1 mon -1 days\")");
    assert_ok(tenon_set_time_zone(conn, "LAND/CITY"));
    assert_string_equal(tenon_time_zone(conn), "Land/City");
    assert_gives("select at from event where until = 'infinity'", "2024-01-02 16:00:00+06");
}

static void a_database_opens_without_its_zones(void **state)
{
    (void)state;
    assert_int_equal(setenv("TZDIR", in_scratch("", "nothing"), 1), 0);
    reopen();
    assert_gives("select count(*) from hours", "0");
    assert_int_equal(tenon_verify(conn), TENON_DATA_CORRUPTED);
    assert_ok(attempt("update event set zone = 'UTC'"));
    assert_gives("select hour from hours", "10");
    assert_ok(attempt("delete from event"));
    assert_ok(tenon_verify(conn));
}

static void only_sound_files_in_the_folder_are_zones(void **state)
{
    (void)state;
    write_zone("Outside", "ONE-1");
    write_zone("zones/localtime", "ONE-1");
    write_zone("zones/Land/Broken", "ONE-1TWO,M13.1.1,M1.1.1");
    write_scratch("zones/Text", "TZif is not all that a file needs");
    reopen();
    const char *const names[] = {"../Outside", "Land/../../Outside", in_scratch("", "Outside"),
                                 "localtime",  "Land/Broken",        "Text",
                                 "Land",       "Land/Town/",         ""};

    assert_ok(tenon_set_time_zone(conn, "Land/Town"));
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_int_equal(tenon_set_time_zone(conn, names[i]), TENON_INVALID_PARAMETER_VALUE);
    assert_string_equal(tenon_time_zone(conn), "Land/Town");
}

static void a_new_connection_starts_in_utc(void **state)
{
    (void)state;
    assert_ok(tenon_set_time_zone(conn, "5.5"));
    assert_string_equal(tenon_time_zone(conn), "<+05:30>-05:30");
    tenon_disconnect(conn);
    assert_ok(tenon_connect(db, &conn));
    assert_gives("select at from event", "2024-01-01 10:00:00+00");
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, remove_embedded)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_zone_changes_only_when_the_database_is_opened),
        TEST(a_database_opens_without_its_zones),
        TEST(only_sound_files_in_the_folder_are_zones),
        TEST(a_new_connection_starts_in_utc),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
