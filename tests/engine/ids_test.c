/* Ids outlast changes to a catalog, and nothing depends on their order or on their being dense. */
#include "jit/api/jit.h"
#include "tests/dsl/harness.h"
#include "tests/support/disk.h"

#include <tenon_feed.h>
#include <tenon_notify.h>
#include <tenon_replica.h>

#define WAITS "55P03" /* since each connection has a lock timeout */
#define OK(call) assert_int_equal(call, TENON_OK)

static const char SCHEMA[] =
    "table 'region' { integer 'id' :primary_key(), text 'name' :unique(), text 'note' }"
    "table 'shop' { bigint 'id' :identity() :primary_key(), integer 'region' :references('region',"
    "  { on_delete = 'cascade' }), smallint 'staff' :not_null(), text 'motto', index { 'motto' } }"
    "table 'sign' { bigint 'shop' :references('shop', { deferred = true }), text 'words' }"
    "table 'visit' { integer 'number' :identity(), integer 'day', text 'guest', index { 'day' } }"
    "view 'placed' 'select s.id, r.name from shop s join region r on r.id = s.region'"
    "view 'largest' 'select region, max(staff) as staff from shop group by region'"
    "view 'headcount' 'select region, sum(staff) as staff from shop group by region'"
    "view 'a_count' 'select name, count(*) as shops from placed group by name'"
    "view 'one' 'select 1 as n'"
    "assertion 'no_empty_shop' 'select id from shop where staff = 0'";

static const compiler_schema *plan(catalog *model)
{
    diagnostics mistakes = {.memory = model->memory};

    assert_true(catalog_validate(model, &mistakes));
    const compiler_schema *planned = compiler_prepare(model, "ids", DETECT_COLUMN, &mistakes);
    assert_non_null(planned);
    return planned;
}

static catalog_table *table_of(const catalog *model, const char *name)
{
    return (catalog_table *)catalog_find_table(model, name);
}

/* ---- Changing a catalog ---- */

#define REMOVE(list, at)                                                                           \
    memmove((void *)&(list).items[at], (void *)&(list).items[(at) + 1],                            \
            (--(list).count - (at)) * sizeof(void *))

static catalog_column *new_column(const char *name)
{
    catalog_column column = {{.text = name}, .type.kind = TYPE_BIGINT, .identity = true};

    return arena_copy(memory, &column, sizeof column);
}

TEST(a_new_catalog_is_numbered_as_the_files_are)
{
    const catalog *model = load(SCHEMA);

    LIST_EACH (table, model->tables) {
        assert_int_equal(table->id.number, table_at);
        LIST_EACH (column, table->columns) assert_int_equal(column->id.number, column_at);
    }
    assert_false(table_of(model, "shop")->row_id.is_given);
    assert_int_equal(table_of(model, "sign")->row_id.number, 2);
}

TEST(a_key_follows_ids_and_not_names)
{
    catalog *model = load("table 'c' { integer 'p' :references 'p' }"
                          "table 'p' { integer 'id' :primary_key() }");
    catalog_table *child = table_of(model, "c"), *parent = table_of(model, "p");
    const catalog_foreign_key *key = child->foreign_keys.items[0];

    parent->name.text = "a";
    parent->columns.items[0]->name.text = "code";
    assert_true(catalog_validate(model, &found));
    assert_ptr_equal(key->parent, parent);
    assert_string_equal(key->parent_name.text, "a");
    assert_string_equal(key->parent_parts.items[0].name.text, "code");

    child->columns.items[0] = new_column("p");
    assert_false(catalog_validate(model, &found));
    assert_holds(rendered(), "column \"p\" does not exist");
}

/* ---- Running with any ids ---- */

typedef struct session {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
} session;

static void forget_ids(const catalog_key_parts *parts)
{
    for (size_t i = 0; i < parts->count; i++) parts->items[i].column_id.is_given = false;
}

/* Gives ids that fall as the places rise, with gaps. */
static void shuffle_ids(catalog *model)
{
    size_t index_id = 90;

    *model->ids =
        (catalog_ids){.next_table = 160, .next_view = 9, .next_index = 100, .next_sequence = 5};
    LIST_EACH (table, model->tables) {
        table->id.number = 150 - 40 * table_at;
        table->next_column_id = 30;
        table->row_id.number = 15;
        LIST_EACH (column, table->columns) column->id.number = 20 - 3 * column_at;
        LIST_EACH (index, table->indexes) {
            index->id.number = index_id -= 7;
            forget_ids(&index->parts);
        }
        LIST_EACH (key, table->foreign_keys) {
            key->parent_id.is_given = false;
            forget_ids(&key->parts);
            forget_ids(&key->parent_parts);
        }
    }
    plan(model);
}

static void rotate_columns(const catalog *model)
{
    LIST_EACH (table, model->tables) {
        catalog_column *first = table->columns.items[0];

        REMOVE(table->columns, 0);
        table->columns.items[table->columns.count++] = first;
    }
}

static tenon_jit *compile(bool shuffled, bool rotated)
{
    tenon_jit *jit;

    OK(jit_open_text("ids", SCHEMA, &(tenon_jit_options){.mode = TENON_JIT_TCC}, &jit, NULL));
    schema_part *part = part_create(arena_create());
    catalog *model = dsl_load_text(part->memory, "ids", SCHEMA, strlen(SCHEMA), &found);

    if (shuffled) shuffle_ids(model);
    if (rotated) rotate_columns(model);
    part->model = model;
    part->planned = plan(model);
    jit_version_release(jit->keeper.origin);
    OK(whole_version(part, NULL, NULL, &jit->keeper.origin, NULL));
    part_release(part);
    version_add_routines(jit->keeper.origin, jit->plans, &jit->keeper.slot);
    jit->schema = *jit_version_schema(jit->keeper.origin);
    jit->program = jit->keeper.origin->program;
    return jit;
}

static session open_session(tenon_jit *jit, const char *path)
{
    session self = {.jit = jit};
    tenon_error error;

    if (tenon_open(jit->program, &(tenon_options){.path = path}, &self.db, &error) != TENON_OK)
        fail_msg("%s: %s", error.message, error.detail);
    OK(tenon_connect(self.db, &self.conn));
    tenon_set_lock_timeout(self.conn, 1);
    return self;
}

static void expect(const session *self, const char *sql, const char *sqlstate)
{
    tenon_status status = tenon_jit_query(self->jit, self->conn, sql, NULL, 0, NULL);

    if (strcmp(status == TENON_OK ? "" : tenon_status_sqlstate(status), sqlstate) != 0)
        fail_msg("%s: not \"%s\": %s", sql, sqlstate, tenon_last_error(self->conn)->message);
}

static void run(const session *self, const char *const *statements)
{
    for (; *statements; statements++) expect(self, *statements, "");
}

#define RUN(self, ...) run(self, (const char *const[]){__VA_ARGS__, NULL})

static int64_t number(const session *self, const char *sql)
{
    tenon_jit_result *result;

    OK(tenon_jit_query(self->jit, self->conn, sql, NULL, 0, &result));
    assert_int_equal(tenon_jit_result_row_count(result), 1);
    int64_t value = tenon_jit_result_value(result, 0, 0).as.integer;
    tenon_jit_result_free(result);
    return value;
}

static void fill(const session *self)
{
    RUN(self, "insert into region (id, name) select n, 'r' || n from generate_series(1, 5) as g(n)",
        "insert into shop (region, staff, motto) values (1, 3, 'a'), (1, 4, 'b'), (2, 5, 'c')",
        "insert into sign (shop, words) values (1, 'open')",
        "insert into visit (day, guest) values (7, 'Ann'), (8, 'Bo')",
        "update shop set staff = 6, motto = 'd' where motto = 'b'",
        "update region set name = 'north', note = 'cold' where id = 1",
        "delete from visit where day = 8", "delete from region where id = 2");
}

static void check_contents(const session *self)
{
    assert_int_equal(number(self, "select staff from headcount where region = 1"), 9);
    assert_int_equal(number(self, "select staff from largest"), 6);
    assert_int_equal(number(self, "select shops from a_count where name = 'north'"), 2);
    assert_int_equal(number(self, "select id from shop where motto = 'd'"), 2);
    assert_int_equal(number(self, "select id from region where note = 'cold'"), 1);
    assert_int_equal(number(self, "select day from visit where guest = 'Ann'"), 7);
    assert_int_equal(number(self, "select shop * n from sign, one where words = 'open'"), 1);
    OK(tenon_verify(self->conn));
}

static void check_rules(const session *self)
{
    expect(self, "insert into region (id, name) values (9, 'north')", "23505");
    expect(self, "insert into shop (region, staff) values (9, 1)", "23503");
    expect(self, "delete from shop where id = 1", "23503");
    expect(self, "update shop set staff = 0 where id = 2",
           tenon_status_sqlstate(TENON_ASSERTION_VIOLATION));
}

static void check_holds(const session *self)
{
    expect(self, "update region set note = 'x' where id = 3", WAITS);
    expect(self, "update region set note = 'x' where id = 4", WAITS);
    expect(self, "insert into sign (shop) values (1)", WAITS);
    expect(self, "insert into visit (day) values (25)", WAITS);
    expect(self, "update region set note = 'x' where id = 5", "");
    expect(self, "insert into visit (day) values (31)", "");
}

TEST(shuffled_ids_survive_the_log_checkpoints_and_two_phase_commit)
{
    tenon_jit *jit = compile(true, true);

    disk_install(1);
    session self = open_session(jit, "db");
    fill(&self);
    RUN(&self, "begin isolation level serializable", "update region set note = 'n' where id = 3",
        "select id from region where id = 4 for share", "lock table sign in share mode",
        "select count(*) from visit where day between 20 and 30", "prepare transaction 'p'");
    for (int round = 0; round < 3; round++) {
        check_holds(&self);
        check_contents(&self);
        if (round == 1) OK(tenon_checkpoint(self.db, NULL));
        tenon_close(self.db);
        disk_lose_power();
        self = open_session(jit, "db");
    }
    RUN(&self, "commit prepared 'p'");
    check_rules(&self);
    assert_int_equal(number(&self, "select id from region where note = 'n'"), 3);
    assert_true(number(&self, "insert into visit (day) values (1) returning number") > 2);
    assert_true(number(&self, "insert into shop (staff) values (1) returning id") > 3);
    OK(tenon_verify(self.conn));
    tenon_close(self.db);
    tenon_jit_close(jit);
    disk_remove();
}

static void replicate(const session *primary)
{
    session replica = {.jit = primary->jit};
    tenon_shipper *shipper;
    tenon_text message;

    OK(tenon_backup(primary->db, "replica", NULL));
    OK(tenon_replica_open(replica.jit->program, &(tenon_options){.path = "replica"}, &replica.db,
                          NULL));
    OK(tenon_connect(replica.db, &replica.conn));
    OK(tenon_shipper_open("db", "ship", 0, &shipper, NULL));
    OK(tenon_shipper_resume(shipper, (tenon_text){0}, NULL));
    fill(primary);
    while (tenon_shipper_next(shipper, 4096, UINT64_MAX, 0, &message, NULL) == TENON_OK &&
           message.size)
        OK(tenon_replica_receive(replica.db, message, UINT64_MAX, NULL));
    check_contents(&replica);
    tenon_shipper_close(shipper);
    tenon_close(replica.db);
}

TEST(replicas_the_feed_and_subscribers_go_by_id)
{
    const tenon_feed_change *change;
    tenon_subscription *subscriptions[3];
    tenon_feed *feed;
    uint64_t position;

    disk_install(1);
    session self = open_session(compile(true, true), "db");
    replicate(&self);
    OK(tenon_feed_create("db", "feed", 0, NULL));
    OK(tenon_feed_open(self.db, "feed", &feed, NULL));
    OK(tenon_subscribe(self.db, "shop", NULL, &subscriptions[0], NULL));
    OK(tenon_subscribe(self.db, "headcount", NULL, &subscriptions[1], NULL));
    OK(tenon_jit_subscribe(self.jit, self.db, "select sum(staff) from shop", NULL, 0, NULL,
                           &subscriptions[2], NULL));
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(tenon_subscription_next(subscriptions[i], 0)->kind, TENON_NOTIFY_START);

    RUN(&self, "update shop set staff = 8 where id = 2");
    for (size_t i = 0; i < 3; i++)
        assert_int_equal(tenon_subscription_next(subscriptions[i], 0)->added_count, 1);
    OK(tenon_feed_read(feed, 0, &position, NULL));
    OK(tenon_feed_next(feed, &change, NULL));
    assert_string_equal(change->table, "shop");
    assert_int_equal(change->key[0].value.as.integer, 2);
    assert_int_equal(change->value_count, 1);
    assert_string_equal(change->values[0].column, "staff");
    assert_int_equal(change->values[0].value.as.integer, 8);
    tenon_feed_close(feed);
    tenon_close(self.db);
    tenon_jit_close(self.jit);
    disk_remove();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(a_new_catalog_is_numbered_as_the_files_are),
        CASE(a_key_follows_ids_and_not_names),
        CASE(shuffled_ids_survive_the_log_checkpoints_and_two_phase_commit),
        CASE(replicas_the_feed_and_subscribers_go_by_id),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
