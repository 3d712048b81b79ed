/* Schema changes, on a disk in memory that can lose its power. */
#include "jit/include/tenon_jit.h"
#include "tests/jit/scratch.h"
#include "tests/support/disk.h"

#include <errno.h>
#include <string.h>

static tenon_jit *declared;
static tenon_error error;
static char *plan;

static tenon_jit *compile(const char *schema)
{
    const char *path = write_scratch("schema.lua", schema);
    tenon_jit *jit;

    if (tenon_jit_open(&path, 1, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, &error, NULL))
        fail_msg("%s\n%s", error.message, error.detail);
    return jit;
}

static void declare(const char *schema)
{
    tenon_jit_close(declared);
    declared = compile(schema);
}

static void print_rows(FILE *out, const tenon_jit_result *result)
{
    for (size_t row = 0; row < tenon_jit_result_row_count(result); row++)
        for (size_t i = 0; i < tenon_jit_result_column_count(result); i++) {
            tenon_value value = tenon_jit_result_value(result, row, i);
            char text[128];

            tenon_value_format(tenon_jit_result_column(result, i)->type, &value, text, sizeof text);
            fprintf(out, "%s%s", i ? "," : row ? ";" : "", value.null ? "null" : text);
        }
}

/* Runs statements that are parted by `;`, and gives the last one's rows; NULL for another schema.
 */
static const char *run_as(tenon_jit *jit, const char *statements)
{
    static char rows[1024];
    tenon_connection *conn;
    tenon_db *db;
    tenon_status status =
        tenon_open(tenon_jit_program(jit), &(tenon_options){.path = "db"}, &db, &error);

    if (status == TENON_OBJECT_NOT_IN_PREREQUISITE_STATE) return NULL;
    assert_int_equal(status, TENON_OK);
    assert_int_equal(tenon_connect(db, &conn), TENON_OK);

    char *text = strdup(statements);
    for (char *rest = text, *sql; (sql = strsep(&rest, ";"));) {
        tenon_jit_result *result;

        if (tenon_jit_query(jit, conn, sql, NULL, 0, &result))
            fail_msg("%s: %s", sql, tenon_last_error(conn)->message);
        *rows = '\0';
        FILE *out = fmemopen(rows, sizeof rows, "w");
        print_rows(out, result);
        fclose(out);
        tenon_jit_result_free(result);
    }
    assert_int_equal(tenon_verify(conn), TENON_OK);
    free(text);
    tenon_close(db);
    return rows;
}

static void expect_rows(const char *statements, const char *expected)
{
    const char *rows = run_as(declared, statements);

    assert_non_null(rows);
    assert_string_equal(rows, expected);
}

static void start_with(const char *schema, const char *statements)
{
    disk_remove();
    disk_install(1);
    declare(schema);
    assert_non_null(run_as(declared, statements));
}

static tenon_status try_migration(tenon_jit *jit, int flags)
{
    free(plan);
    return tenon_jit_migrate(jit, "db", flags, &error, &plan);
}

static void migrate(const char *schema, int flags, const char *expected_plan)
{
    declare(schema);
    if (try_migration(declared, flags)) fail_msg("%s\n%s", error.message, error.detail);
    if (expected_plan) assert_string_equal(plan, expected_plan);
}

/* The database must still open with the schema that it had. */
static void refuse(const char *schema, int flags, tenon_status status, const char *words)
{
    tenon_jit *jit = compile(schema);

    assert_string_equal(tenon_status_name(try_migration(jit, flags)), tenon_status_name(status));
    if (!strstr(error.message, words)) fail_msg("no \"%s\" in: %s", words, error.message);
    tenon_jit_close(jit);

    tenon_error kept = error;
    assert_non_null(run_as(declared, "select 1"));
    error = kept;
}

static int set_up(void **state)
{
    disk_install(1);
    return make_scratch(state);
}

static int tear_down(void **state)
{
    tenon_jit_close(declared);
    free(plan);
    disk_remove();
    return remove_scratch(state);
}

/* ---- Plans ---- */

static const char shop[] =
    "table 'customer' { integer 'id' :identity() :primary_key(), varchar(8) 'name' :unique() }\n"
    "table 'sale' { integer 'id' :primary_key(), integer 'buyer' :references 'customer',\n"
    "               decimal(6, 2) 'amount' :check 'amount > 0', index { 'amount' } }\n"
    "view 'takings' 'select sum(amount) as total from sale'\n"
    "view 'sales' 'select count(*) as n from sale'\n";
static const char shop_rows[] =
    "insert into customer (name) values ('Ann'), ('Bob'), ('gone'); delete from customer where id "
    "= 3;"
    "insert into sale values (1, 1, 9.99), (2, 1, 0.50), (3, null, 100)";
static const char later_shop[] =
    "table 'client' { renamed_from = 'customer', bigint 'code' :identity() :primary_key()\n"
    "  :renamed_from 'id', text 'name' :not_null() :unique(), text 'region' :not_null() :default "
    "\"'north'\" }\n"
    "table 'sale' { integer 'id' :primary_key(), decimal(9, 3) 'amount' :check 'amount < 500',\n"
    "               integer 'buyer' :references 'client', smallint 'serial' :identity() }\n"
    "table 'note' { text 'body' }\n"
    "view 'takings' 'select region, sum(amount) as total from sale join client on code = buyer "
    "group by 1'\n"
    "assertion 'modest' 'select 1 from sale having sum(amount) > 1000'\n";

static void every_kind_of_change_is_planned_and_made(void **state)
{
    (void)state;
    start_with(shop, shop_rows);
    migrate(later_shop, 0,
            "rename table \"customer\" to \"client\"\n"
            "rename column \"client\".\"id\" to \"code\"\n"
            "widen column \"client\".\"code\" from integer to bigint\n"
            "widen column \"client\".\"name\" from varchar(8) to text\n"
            "add not null \"client\".\"name\"\n"
            "add column \"client\".\"region\" text not null default 'north'\n"
            "widen column \"sale\".\"amount\" from decimal(6, 2) to decimal(9, 3)\n"
            "add column \"sale\".\"serial\" smallint identity\n"
            "reorder the columns of \"sale\"\n"
            "add table \"note\"\n"
            "drop check \"sale\" amount > 0\n"
            "drop index \"sale\" (\"amount\")\n"
            "drop view \"sales\"\n"
            "add assertion \"modest\"\n"
            "add check \"sale\" amount < 500\n"
            "change view \"takings\"\n");
    expect_rows("select * from sale order by id", "1,9.990,1,1;2,0.500,1,2;3,100.000,null,3");
    expect_rows("select * from takings", "north,10.490");
    expect_rows("insert into client (name) values ('Cy') returning code", "4");
    expect_rows("insert into sale (id) values (4) returning serial", "4");
}

static void a_full_text_column_is_planned_once(void **state)
{
    (void)state;
    start_with("table 't' { integer 'id' :primary_key(), text 'a' }",
               "insert into t values (1, 'x')");
    migrate("table 't' { integer 'id' :primary_key(), text 'a' :fulltext() }", 0,
            "add fulltext \"t\".\"a\"\n");
    migrate("table 't' { integer 'id' :primary_key(), text 'b' :fulltext() :renamed_from 'a' }", 0,
            "rename column \"t\".\"a\" to \"b\"\n");
    migrate("table 't' { integer 'id' :primary_key(), text 'b' }", 0,
            "drop fulltext \"t\".\"b\"\n");
    migrate("table 't' { integer 'id' :primary_key(), text 'b', text 'c' :fulltext() }", 0,
            "add column \"t\".\"c\" text\n"
            "add fulltext \"t\".\"c\"\n");
    expect_rows("select * from t", "1,x,null");
}

static void nothing_to_do_writes_nothing(void **state)
{
    (void)state;
    start_with("table 't' { integer 'a' :check 'a > 0' }", "insert into t values (1)");
    disk_set_faults((disk_faults){.cut_at = 1});
    migrate("table 't' { integer 'a' :default '2' :check { 'A>0', name = 'other' } }\n"
            "procedure 'p' { 'delete from t' }",
            0, "");
    assert_false(disk_has_faulted());
}

static void a_dry_run_tries_the_rows_and_changes_nothing(void **state)
{
    (void)state;
    start_with("table 't' { integer 'a', text 'b' }", "insert into t values (1, 'x'), (1, 'y')");
    tenon_jit *narrower = compile("table 't' { integer 'a' }");
    assert_int_equal(try_migration(narrower, TENON_JIT_DRY_RUN), TENON_OK);
    assert_string_equal(plan, "drop column \"t\".\"b\"  -- can lose data\n");
    assert_int_equal(try_migration(narrower, 64), TENON_INVALID_PARAMETER_VALUE);
    assert_int_equal(tenon_jit_migrate(narrower, "elsewhere", 0, NULL, NULL), TENON_UNDEFINED_FILE);
    tenon_jit_close(narrower);
    refuse("table 't' { integer 'a' :unique(), text 'b' }", TENON_JIT_DRY_RUN,
           TENON_UNIQUE_VIOLATION, "a = 1, b = 'y'");
    expect_rows("select * from t", "1,x;1,y");
}

static void dropping_needs_leave(void **state)
{
    (void)state;
    start_with("table 't' { integer 'a' } table 'u' { integer 'a' }",
               "insert into t values (1), (1)");
    refuse("table 't' { integer 'a' }", 0, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE,
           "drop table \"u\"");
    migrate("table 't' { integer 'b' :renamed_from 'typo' }", TENON_JIT_ALLOW_DATA_LOSS,
            "drop table \"u\"  -- can lose data\n"
            "drop column \"t\".\"a\"  -- can lose data\n"
            "add column \"t\".\"b\" integer  -- there is no \"typo\" to rename\n");
    expect_rows("select * from t", "null;null");
    migrate("table 'v' { integer 'a' }", TENON_JIT_ALLOW_DATA_LOSS, NULL);
    expect_rows("select count(*) from v", "0");
}

/* ---- Types ---- */

static void values_change_type_exactly_or_with_leave(void **state)
{
    static const struct {
        const char *from, *to, *value, *converted; /* NULL if it does not fit */
        bool widens;
    } cases[] = {
        {"integer", "decimal(10, 0)", "-2147483648", "-2147483648", true},
        {"integer", "decimal(10, 1)", "2147483647", NULL, false},
        {"integer", "double", "2147483647", "2147483647", true},
        {"integer", "real", "16777217", "1.6777216e+07", false},
        {"bigint", "double", "1", "1", false},
        {"bigint", "integer", "2147483648", NULL, false},
        {"decimal(18, 2)", "decimal(38, 20)", "-1.25", "-1.25000000000000000000", true},
        {"decimal(6, 2)", "decimal(6, 3)", "1000", NULL, false},
        {"decimal(6, 2)", "decimal(9, 1)", "1.25", "1.3", false},
        {"decimal(6, 2)", "integer", "-2.50", "-3", false},
        {"decimal(9, 0)", "integer", "999999999", "999999999", true},
        {"real", "double", "0.1", "0.10000000149011612", true},
        {"double", "real", "1e300", NULL, false},
        {"double", "decimal(30, 2)", "1e20", "100000000000000000000.00", false},
        {"double", "bigint", "'NaN'", NULL, false},
        {"numeric", "integer", "'NaN'", NULL, false},
        {"numeric", "integer", "2.5", "3", false},
        {"boolean", "smallint", "true", "1", true},
        {"boolean", "text", "false", "false", true},
        {"char(3)", "varchar(3)", "'a'", "a", true},
        {"char(2)", "char(4)", "'é'", "é   ", true},
        {"varchar(3)", "char(3)", "'a '", "a  ", false},
        {"text", "varchar(2)", "'abc'", NULL, false},
        {"text", "integer", "'12'", "12", false},
        {"text", "blob", "'\\x00ff'", "\\x00ff", false},
        {"date", "timestamptz", "'0044-03-15 BC'", "0044-03-15 00:00:00+00 BC", true},
        {"timestamptz", "timestamp", "'2024-01-31 12:00+02'", "2024-01-31 10:00:00", true},
        {"timestamp", "date", "'1969-12-31 23:00'", "1969-12-31", false},
        {"timestamp", "time", "'1969-12-31 23:00'", "23:00:00", false},
    };
    static const char form[] = "table 't' { integer 'id' :primary_key(), %s 'v' }";
    char schema[128], text[128];

    (void)state;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        snprintf(schema, sizeof schema, form, cases[i].from);
        snprintf(text, sizeof text, "insert into t values (1, null), (2, %s)", cases[i].value);
        start_with(schema, text);
        snprintf(schema, sizeof schema, form, cases[i].to);
        if (!cases[i].widens)
            refuse(schema, 0, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "lose data");
        declare(schema);

        tenon_status status =
            try_migration(declared, cases[i].widens ? 0 : TENON_JIT_ALLOW_DATA_LOSS);
        if ((status == TENON_OK) != (cases[i].converted != NULL))
            fail_msg("%s to %s: %s", cases[i].from, cases[i].to, status ? error.message : "fits");
        if (cases[i].converted) {
            snprintf(text, sizeof text, "null;%s", cases[i].converted);
            expect_rows("select v from t order by id", text);
        } else {
            if (!strstr(error.message, "\"t\" with id = 2 does not fit column \"v\""))
                fail_msg("%s to %s: %s", cases[i].from, cases[i].to, error.message);
        }
    }
}

static void an_identity_must_fit_its_new_type(void **state)
{
    (void)state;
    start_with("table 't' { integer 'id' :identity() }",
               "insert into t select from generate_series(1, 32768); delete from t where id > 1");
    refuse("table 't' { smallint 'id' :identity() }", TENON_JIT_ALLOW_DATA_LOSS,
           TENON_NUMERIC_VALUE_OUT_OF_RANGE, "has reached 32768");
}

static void a_column_that_becomes_an_identity_goes_on_from_its_values(void **state)
{
    (void)state;
    start_with("table 't' { integer 'id' :not_null() }", "insert into t values (41)");
    migrate("table 't' { integer 'id' :identity() }", 0, "add identity \"t\".\"id\"\n");
    expect_rows("insert into t default values returning id", "42");
    migrate("table 't' { integer 'id' :identity(), rowversion 'version' }", 0,
            "add column \"t\".\"version\" rowversion\n");
}

static void a_fill_gives_values_once(void **state)
{
    static const char filled[] =
        "table 't' { integer 'id' :primary_key(), bigint 'price' :fill 'price * 100',\n"
        "            text 'label' :not_null() :fill 'upper(name) || id' }";

    (void)state;
    start_with("table 't' { integer 'id' :primary_key(), decimal(6, 2) 'price', text 'name' }",
               "insert into t values (1, 1.25, 'a'), (2, null, null)");
    refuse(filled, TENON_JIT_ALLOW_DATA_LOSS, TENON_NOT_NULL_VIOLATION,
           "id = 2 has null in column \"label\"");
    expect_rows("update t set name = 'b' where id = 2 returning id", "2");
    migrate(filled, TENON_JIT_ALLOW_DATA_LOSS, NULL);
    migrate("table 't' { integer 'id' :primary_key(), bigint 'price' :fill 'price * 100',\n"
            "            text 'label' :not_null() :fill 'upper(name) || id', text 'more' }",
            0, "add column \"t\".\"more\" text\n");
    expect_rows("select * from t order by id", "1,125,A1,null;2,null,B2,null");
}

static void a_sequence_goes_on_or_takes_a_later_start(void **state)
{
    (void)state;
    start_with("sequence 's' { start = 5 }", "select nextval('s'), nextval('s')");
    migrate("sequence 'r' { renamed_from = 's', start = 2, increment = 1000 }", 0, NULL);
    expect_rows("select nextval('r') between 1006 and 2006", "t");
    migrate("sequence 'r' { start = 900000, increment = 1000 }", 0, NULL);
    expect_rows("select nextval('r')", "900000");
}

/* ---- What DDL has made ---- */

static void what_ddl_has_made_is_dropped_only_with_leave(void **state)
{
    static const char renamed[] = "table 'u' { renamed_from = 't', integer 'a' }";

    (void)state;
    start_with("table 't' { integer 'a', index { 'a' } }",
               "insert into t values (1); alter table t add check (a > 0);"
               "create view v as select 1 as one");
    refuse(renamed, 0, TENON_OBJECT_NOT_IN_PREREQUISITE_STATE, "can lose data: drop check");
    migrate(renamed, TENON_JIT_ALLOW_DATA_LOSS,
            "rename table \"t\" to \"u\"\n"
            "drop check \"u\" a > 0  -- can lose data\n"
            "drop index \"u\" (\"a\")\n"
            "drop plain view \"v\"  -- can lose data\n"
            "drop postgresql_rules of view \"v\"\n");
    expect_rows("alter table u add b text default 'x'; insert into u values (0)", "");
    migrate("table 'u' { integer 'a', text 'b', text 'c' }", 0, "add column \"u\".\"c\" text\n");
    expect_rows("select * from u order by a", "0,x,null;1,x,null");
}

/* ---- Open databases ---- */

static tenon_db *open_db;
static tenon_connection *migrator, *other;

static void open_with(const char *schema, const char *statements)
{
    start_with(schema, statements);
    assert_int_equal(
        tenon_open(tenon_jit_program(declared), &(tenon_options){.path = "db"}, &open_db, &error),
        TENON_OK);
    assert_int_equal(tenon_connect(open_db, &migrator), TENON_OK);
    assert_int_equal(tenon_connect(open_db, &other), TENON_OK);
}

static tenon_status migrate_open(const char *schema, int flags)
{
    tenon_jit *next = compile(schema);

    free(plan);
    tenon_status status = tenon_jit_migrate_open(declared, migrator, next, flags, &error, &plan);

    tenon_jit_close(next);
    return status;
}

static void expect_result(tenon_connection *conn, tenon_status status,
                          tenon_jit_result *const *result, const char *expected)
{
    char rows[256] = "";
    FILE *out = fmemopen(rows, sizeof rows, "w");

    if (status != TENON_OK) fail_msg("%s", tenon_last_error(conn)->message);
    print_rows(out, *result);
    fclose(out);
    tenon_jit_result_free(*result);
    assert_string_equal(rows, expected);
}

static void expect_on(tenon_connection *conn, const char *sql, const char *expected)
{
    tenon_jit_result *result;

    expect_result(conn, tenon_jit_query(declared, conn, sql, NULL, 0, &result), &result, expected);
}

static void expect_call(const char *name, size_t count, const char *expected)
{
    tenon_value seven = {.as.integer = 7};
    tenon_jit_result *result;

    expect_result(other, tenon_jit_call(declared, other, name, &seven, count, &result), &result,
                  expected);
}

static void an_open_database_is_migrated_beside_its_connections(void **state)
{
    (void)state;
    open_with(shop, shop_rows);
    expect_on(migrator, "create temporary table own (a int)", "");
    assert_int_equal(migrate_open(later_shop, TENON_JIT_DRY_RUN), TENON_OK);
    assert_non_null(strstr(plan, "rename table \"customer\" to \"client\"\n"));
    expect_on(other, "select count(*) from customer", "2");
    assert_int_equal(migrate_open("", 0), TENON_OBJECT_NOT_IN_PREREQUISITE_STATE);
    assert_non_null(strstr(error.hint, "--allow-data-loss"));

    assert_int_equal(migrate_open(later_shop, 0), TENON_OK);
    expect_on(other, "insert into sale values (4, 1, 2) returning serial", "4");
    expect_on(other, "select * from takings", "north,11.490");
    expect_on(migrator, "select count(*) from own", "0");
    assert_int_equal(migrate_open(later_shop, 0), TENON_OK);
    assert_string_equal(plan, "");
    assert_int_equal(tenon_verify(other), TENON_OK);
    tenon_close(open_db);
    declare(later_shop);
    expect_rows("select * from takings", "north,11.490");
}

static void an_open_migration_is_part_of_its_transaction(void **state)
{
    static const char wider[] = "table 't' { integer 'a', integer 'b' :fill 'a + 1' }";

    (void)state;
    open_with("table 't' { integer 'a' }", "insert into t values (0), (1)");
    assert_int_equal(migrate_open("table 't' { integer 'a' :check 'a > 0' }", 0),
                     TENON_CHECK_VIOLATION);
    assert_non_null(strstr(error.message, "the row of \"t\" with a = 0 violates"));
    expect_on(migrator, "begin", "");
    assert_int_equal(migrate_open(wider, TENON_JIT_DRY_RUN), TENON_ACTIVE_SQL_TRANSACTION);
    assert_int_equal(migrate_open(wider, 0), TENON_OK);
    expect_on(migrator, "select * from t order by a", "0,1;1,2");
    expect_on(other, "select * from t order by a", "0;1");
    expect_on(migrator, "rollback", "");
    expect_on(migrator, "select * from t order by a", "0;1");
    tenon_close(open_db);
}

static void calls_follow_the_procedures(void **state)
{
    (void)state;
    open_with("table 't' { integer 'a' } procedure 'gone' { result 'select 1' }\n"
              "procedure 'p' { result 'select 1' } procedure 'same' { result 'select a from t' }",
              "insert into t values (5)");
    expect_call("p", 0, "1");
    expect_call("gone", 0, "1");
    assert_int_equal(
        migrate_open(
            "table 't' { integer 'a' :default '3' } procedure 'new' { result 'select 2' }\n"
            "procedure 'p' { params { integer 'n' }, result 'select :n, a from t' }\n"
            "procedure 'same' { result 'select a from t' }",
            0),
        TENON_OK);
    assert_string_equal(plan,
                        "drop procedure \"gone\"\nadd procedure \"new\"\nchange procedure \"p\"\n"
                        "change the defaults, names or comments of \"t\"\n");
    expect_call("p", 1, "7,5");
    expect_call("new", 0, "2");
    expect_call("same", 0, "5");
    assert_int_equal(tenon_jit_call(declared, other, "gone", NULL, 0, NULL),
                     TENON_UNDEFINED_FUNCTION);
    expect_on(other, "insert into t default values returning a", "3");
    assert_int_equal(
        migrate_open("table 't' { integer 'a' } procedure 'new' { result 'select 3' }", 0),
        TENON_OK);
    expect_call("new", 0, "3");
    tenon_close(open_db);
}

/* ---- Renames ---- */

static void a_hint_left_in_place_does_nothing(void **state)
{
    static const char reused[] = "table 't' { text 'b' :renamed_from 'a', text 'a' }";

    (void)state;
    start_with("table 't' { text 'a' }", "insert into t values ('old')");
    migrate(reused, 0, "rename column \"t\".\"a\" to \"b\"\nadd column \"t\".\"a\" text\n");
    expect_rows("update t set a = 'new' returning *", "old,new");
    migrate(reused, 0, "");
    migrate("table 't' { text 'b' :renamed_from 'a', text 'a', text 'c' }", 0,
            "add column \"t\".\"c\" text\n");
    expect_rows("select * from t", "old,new,null");

    start_with(reused, "insert into t values ('b', 'a')");
    migrate(reused, 0, "");
}

static void chains_are_followed(void **state)
{
    static const char chained[] =
        "table 'u' { renamed_from = 't', text 'b' :renamed_from 'a', text 'c' :renamed_from 'b' }\n"
        "table 'v' { renamed_from = 'u', text 'x' }";

    (void)state;
    start_with("table 't' { text 'a', text 'b' } table 'u' { text 'x' }",
               "insert into t values ('a', 'b'); insert into u values ('x')");
    migrate(chained, 0, NULL);
    expect_rows("select b, c, x from u, v", "a,b,x");
    migrate(chained, 0, "");
}

static void doubtful_hints_are_refused(void **state)
{
    (void)state;
    start_with("table 't' { text 'a', text 'b' }", "insert into t values ('a', 'b')");
    refuse("table 't' { text 'a' :renamed_from 'b', text 'b' :renamed_from 'a' }", 0,
           TENON_DUPLICATE_OBJECT, "cannot rename column \"b\" of \"t\" to \"a\": both are stored");
    refuse("table 't' { text 'b' :renamed_from 'a' }", TENON_JIT_ALLOW_DATA_LOSS,
           TENON_DUPLICATE_OBJECT, "both are stored");
    refuse("table 't' { text 'b', text 'c' :renamed_from 'a', text 'd' :renamed_from 'a' }", 0,
           TENON_INVALID_TABLE_DEFINITION, "both \"c\" and \"d\" are renamed");
}

/* ---- Offending rows ---- */

#define TREE(extra)                                                                                \
    "table 't' { integer 'id' :primary_key(), integer 'up', integer 'n', " extra " }"

static void new_constraints_name_the_rows_that_break_them(void **state)
{
    (void)state;
    start_with(TREE(""), "insert into t values (1, null, 5), (2, 8, 0), (3, 2, 5), (4, 9, 0)");
    refuse(TREE("check 'n > 0', foreign_key { 'up', references = 't' }"), 0, TENON_CHECK_VIOLATION,
           "the row of \"t\" with id = 2 violates check \"t_n_check\"");
    assert_string_equal(error.key, "id = 2");
    /* Row 3 lacks its parent only because row 2 is refused. */
    assert_string_equal(error.detail, "the row of \"t\" with id = 4 violates check \"t_n_check\"");

    refuse(TREE("unique { 'n' }"), 0, TENON_UNIQUE_VIOLATION, "repeats n = 5 in key \"t_n_key\"");
    assert_non_null(strstr(error.detail, "repeats n = 0"));
    refuse(TREE("foreign_key { 'up', references = 't' }"), 0, TENON_FOREIGN_KEY_VIOLATION,
           "id = 2 has no match for up = 8");
    refuse(TREE("foreign_key { 'up', references = 't', deferred = true }"), 0,
           TENON_FOREIGN_KEY_VIOLATION, "t_up_fkey");
    assert_string_equal(error.detail, "the row with id = 2\nthe row with id = 4");
    refuse(TREE("text 'needed' :not_null()"), 0, TENON_NOT_NULL_VIOLATION,
           "id = 1 has null in column \"needed\"");
    refuse(TREE("") " assertion 'a' 'select id from t where n = 5 and id > 1'", 0,
           TENON_ASSERTION_VIOLATION, "assertion \"a\"");
    assert_string_equal(error.detail, "the row with id = 3");
    refuse(TREE("") " view 'v' { 'select n from t', unique { 'n' } }", 0, TENON_UNIQUE_VIOLATION,
           "\"v\"");
    refuse(TREE("") " view 'v' 'select 1 / n as x from t'", 0, TENON_DIVISION_BY_ZERO, "zero");
}

static void only_the_first_offenders_are_named(void **state)
{
    (void)state;
    start_with(
        "table 'a' { text 'x' } table 'b' { text 'x' }" TREE(""),
        "insert into a values ('x'); insert into t select g, g from generate_series(1, 50) g");
    refuse("table 'a' { text 'x' } table 'b' { text 'x' } table 'p' { integer 'id' :primary_key() "
           "}" TREE("foreign_key { 'up', references = 'p' }"),
           0, TENON_FOREIGN_KEY_VIOLATION, "\"t\" with id = 1 ");
    assert_non_null(strstr(
        error.detail, "id = 10 has no match for up = 10 in foreign key \"t_up_fkey\"\nand more"));
}

/* ---- Crashes ---- */

static void expect_one_schema_whole(tenon_jit *earlier, bool acknowledged)
{
    const char *rows =
        run_as(earlier, "select sum(amount), (select count(*) from customer) from sale");

    if (rows) {
        assert_false(acknowledged);
        assert_string_equal(rows, "110.49,2");
        assert_int_equal(try_migration(declared, 0), TENON_OK);
    }
    expect_rows("insert into client (name) values ('Cy'); select total, max(code) > 3 from "
                "takings, client group by 1",
                "10.490,t");
}

static void a_power_cut_or_a_failing_call_leaves_one_schema_whole(void **state)
{
    tenon_jit *earlier = compile(shop);

    (void)state;
    declare(later_shop);
    for (int cuts = 0; cuts < 2; cuts++)
        for (uint64_t call = 1, faulted = true; faulted; call++) {
            disk_remove();
            disk_install(call);
            run_as(earlier, shop_rows);
            disk_set_faults(cuts ? (disk_faults){.cut_at = call}
                                 : (disk_faults){.fail_at = call, .cause = EIO});
            bool acknowledged = try_migration(declared, 0) == TENON_OK;
            faulted = disk_has_faulted();
            assert_true(faulted || (acknowledged && call > 5));
            assert_int_equal(disk_open_handles(), 0);
            disk_lose_power();
            disk_set_faults((disk_faults){0});
            expect_one_schema_whole(earlier, acknowledged);
        }
    tenon_jit_close(earlier);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_change_is_planned_and_made),
        cmocka_unit_test(a_full_text_column_is_planned_once),
        cmocka_unit_test(nothing_to_do_writes_nothing),
        cmocka_unit_test(a_dry_run_tries_the_rows_and_changes_nothing),
        cmocka_unit_test(dropping_needs_leave),
        cmocka_unit_test(values_change_type_exactly_or_with_leave),
        cmocka_unit_test(an_identity_must_fit_its_new_type),
        cmocka_unit_test(a_column_that_becomes_an_identity_goes_on_from_its_values),
        cmocka_unit_test(a_fill_gives_values_once),
        cmocka_unit_test(a_sequence_goes_on_or_takes_a_later_start),
        cmocka_unit_test(what_ddl_has_made_is_dropped_only_with_leave),
        cmocka_unit_test(an_open_database_is_migrated_beside_its_connections),
        cmocka_unit_test(an_open_migration_is_part_of_its_transaction),
        cmocka_unit_test(calls_follow_the_procedures),
        cmocka_unit_test(a_hint_left_in_place_does_nothing),
        cmocka_unit_test(chains_are_followed),
        cmocka_unit_test(doubtful_hints_are_refused),
        cmocka_unit_test(new_constraints_name_the_rows_that_break_them),
        cmocka_unit_test(only_the_first_offenders_are_named),
        cmocka_unit_test(a_power_cut_or_a_failing_call_leaves_one_schema_whole),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
