/*
 * Random DDL among writes. A stored database, its replica, its backups and its feed must agree with
 * a twin in memory, through checkpoints, reopening and crashes.
 */
#include "tests/jit/scratch.h"
#include "tests/support/ddl_patterns.h"
#include "tests/support/disk.h"
#include "tests/support/trial.h"

#include <tenon_feed.h>
#include <tenon_replica.h>

enum { STEPS = 150, MESSAGE_BYTES = 700 };

static const tenon_jit_options quick = {.mode = TENON_JIT_TCC};

typedef struct node {
    tenon_jit *jit;
    tenon_db *db;
    tenon_connection *conn;
} node;

typedef struct world {
    trial log; /* for its script and its failure */
    generator *random;
    arena *memory;
    node twin, primary, replica;
    tenon_shipper *shipper;
    LIST(tenon_text) messages;
    tenon_feed *prompt;
    string_list commits; /* as the prompt feed gave them */
    size_t lagging_count;
    uint64_t past_position; /* to restore to */
    outcome past;
    int copies;
} world;

static tenon_error error;
static uint64_t revisions;

#define MUST(self, call)                                                                           \
    do {                                                                                           \
        if ((call) == TENON_OK) break;                                                             \
        trial_fail(&(self)->log, "%s: %s %s", #call, error.message, error.detail);                 \
        fail();                                                                                    \
    } while (0)

static void note(world *self, const char *text)
{
    buffer_printf(&self->log.script, "%s\n", text);
    if (getenv("TENON_TRACE")) fprintf(stderr, "%s\n", text);
}

static outcome run(world *self, const node *on, const char *sql)
{
    return trial_run(&(trial){.jit = on->jit}, self->memory, on->conn, sql);
}

static outcome ask(world *self, const node *on, const char *sql)
{
    outcome done = run(self, on, sql);

    if (*done.sqlstate) trial_fail(&self->log, "%s: %s", sql, done.message);
    return done;
}

/* ---- Opening and comparing ---- */

#define KEPT "table 'kept' { integer 'id' :primary_key(), text 'note' }\n"

/* A procedure may come and go without a change of schema. The next change then lists everything. */
static const char *any_file(generator *self)
{
    return ONE_OF(KEPT, KEPT "procedure 'size' { result 'select count(*) from kept' }");
}

static void open_node(world *self, node *made, const char *path, bool is_replica, bool from_file)
{
    tenon_options options = {.path = path, .checkpoint_bytes = -1};
    const char *file = write_scratch("schema.lua", any_file(self->random));

    MUST(self, from_file ? tenon_jit_open(&file, 1, &quick, &made->jit, &error, NULL)
                         : tenon_jit_open_stored(path, &quick, &made->jit, &error));
    MUST(self, (is_replica ? tenon_replica_open : tenon_open)(tenon_jit_program(made->jit),
                                                              &options, &made->db, &error));
    assert_int_equal(tenon_connect(made->db, &made->conn), TENON_OK);
}

static void reopen_node(world *self, node *made, const char *path, bool is_replica)
{
    open_node(self, made, path, is_replica, random_chance(self->random, 40));
}

static void close_node(node *old)
{
    tenon_close(old->db);
    tenon_jit_close(old->jit);
    *old = (node){0};
}

#define LASTING "n.nspname in ('public', 's')"
#define RELATIONS "pg_class c join pg_namespace n on n.oid = c.relnamespace"

static string_list relations_of(world *self, const node *on, const char *kinds)
{
    return ask(self, on,
               arena_format(self->memory,
                            "select n.nspname || '.' || c.relname from " RELATIONS " where " LASTING
                            " and c.relkind::text in (%s) order by 1",
                            kinds))
        .rows;
}

/* The generator's names have no character that a row's text would add. */
static const char *bare(world *self, const char *row)
{
    row += strcspn(row, "ps");
    return arena_format(self->memory, "%.*s",
                        (int)strspn(row, "abcdefghijklmnopqrstuvwxyz0123456789_."), row);
}

/* The schema and all rows. */
static outcome contents(world *self, const node *on)
{
    static const char schema[] =
        "select concat_ws(' ', n.nspname, c.relname, c.relkind, a.attname, a.attnotnull,"
        " format_type(a.atttypid, a.atttypmod), a.attidentity, pg_get_indexdef(c.oid))"
        " from " RELATIONS " left join pg_attribute a on a.attrelid = c.oid and a.attnum > 0"
        " where " LASTING " union all select conname || pg_get_constraintdef(k.oid)"
        " from pg_constraint k join pg_namespace n on n.oid = k.connamespace where " LASTING
        " union all select enumlabel::text from pg_enum";
    outcome all = ask(self, on, schema);
    string_list tables = relations_of(self, on, "'r', 'm', 'v'");

    LIST_EACH (table, tables) {
        const char *name = bare(self, table);
        outcome found = run(self, on, arena_format(self->memory, "select * from %s", name));

        LIST_PUSH(self->memory, all.rows, found.sqlstate);
        LIST_EACH (row, found.rows)
            LIST_PUSH(self->memory, all.rows, arena_format(self->memory, "%s: %s", name, row));
    }
    all.row_count = all.rows.count;
    return all;
}

static void compare(world *self, const node *on, outcome expected)
{
    trial_expect(&self->log, "the contents", contents(self, on), expected, false);
    trial_verify(&self->log, on->conn);
}

static long long number_of(outcome done)
{
    const char *row = done.rows.count ? done.rows.items[0] : "";

    return strtoll(row + strcspn(row, "0123456789"), NULL, 10);
}

/* Only a clean close skips no values. Both sides of the pair then go on from the same one. */
static void compare_sequences(world *self, const node *on, bool may_skip)
{
    string_list sequences = relations_of(self, on, "'S'");

    LIST_EACH (row, sequences) {
        const char *name = bare(self, row);
        const char *next = arena_format(self->memory, "select nextval('%s')", name);
        long long found = number_of(ask(self, on, next));
        long long expected = number_of(ask(self, &self->twin, next));

        if (may_skip ? found < expected : found != expected)
            trial_fail(&self->log, "%s gives %lld, not %lld", name, found, expected);
        const char *set = arena_format(self->memory, "select setval('%s', %lld, false)", name,
                                       on == &self->primary ? found : expected);

        ask(self, &self->twin, set);
        if (on == &self->primary) ask(self, on, set);
    }
}

/* ---- The feed ---- */

static const char *value_text(world *self, tenon_type type, tenon_value value)
{
    char text[256] = "null";

    if (!value.null) tenon_value_format(type, &value, text, sizeof text);
    return arena_format(self->memory, "%s", text);
}

static bool row_has(world *self, const tenon_jit_result *rows, size_t row,
                    const tenon_feed_value *values, size_t count, bool may_be_hidden)
{
    for (const tenon_feed_value *wanted = values; wanted < values + count; wanted++) {
        const tenon_jit_column *column;
        size_t at = 0;

        while ((column = tenon_jit_result_column(rows, at)) &&
               strcmp(column->name, wanted->column) != 0)
            at++;
        if (!column && may_be_hidden) continue;
        if (!column) return false;
        const char *found = value_text(self, column->type, tenon_jit_result_value(rows, row, at));

        if (strcmp(found, value_text(self, wanted->type, wanted->value)) != 0) return false;
    }
    return true;
}

static bool twin_has(world *self, const tenon_feed_change *change)
{
    const char *sql = arena_format(self->memory, "select * from %s%s",
                                   strchr(change->table, '.') ? "" : "public.", change->table);
    tenon_jit_result *rows;
    bool has = false;

    if (tenon_jit_query(self->twin.jit, self->twin.conn, sql, NULL, 0, &rows) != TENON_OK)
        return false;
    for (size_t i = 0; i < tenon_jit_result_row_count(rows) && !has; i++)
        has = row_has(self, rows, i, change->key, change->key_count, true) &&
              row_has(self, rows, i, change->values, change->value_count, false);
    tenon_jit_result_free(rows);
    return has;
}

static void put_values(world *self, buffer *out, const tenon_feed_value *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, " %s=%s", values[i].column,
                      value_text(self, values[i].type, values[i].value));
}

/* NULL at the end. The prompt feed's rows are those that the twin has now. */
static const char *read_commit(world *self, tenon_feed *feed, uint64_t *position)
{
    buffer text = {.memory = self->memory};

    MUST(self, tenon_feed_read(feed, 0, position, &error));
    if (!*position) return NULL;
    buffer_printf(&text, "%ju %d", *position, tenon_feed_changes_schema(feed));
    for (const tenon_feed_change *change;;) {
        MUST(self, tenon_feed_next(feed, &change, &error));
        if (!change) return buffer_string(&text);
        buffer_printf(&text, "\n%d %s", change->operation, change->table);
        put_values(self, &text, change->key, change->key_count);
        put_values(self, &text, change->values, change->value_count);
        if (feed == self->prompt && change->operation != TENON_FEED_DELETE &&
            !twin_has(self, change))
            trial_fail(&self->log, "the twin lacks the last row of %s", buffer_string(&text));
    }
}

static void read_promptly(world *self)
{
    uint64_t position;

    for (const char *commit; (commit = read_commit(self, self->prompt, &position));) {
        LIST_PUSH(self->memory, self->commits, commit);
        revisions += tenon_feed_changes_schema(self->prompt);
        MUST(self, tenon_feed_advance(self->prompt, position, &error));
    }
}

static void read_late(world *self, size_t count)
{
    tenon_feed *feed;

    note(self, "-- the late feed is read");
    MUST(self, tenon_feed_open_directory(NULL, "db", "late", &feed, &error));
    for (uint64_t position; count-- && self->lagging_count < self->commits.count;) {
        const char *found = read_commit(self, feed, &position);
        const char *expected = self->commits.items[self->lagging_count];

        if (!found) break;
        if (strcmp(found, expected) != 0)
            trial_fail(&self->log, "the late feed has\n%s\nand not\n%s", found, expected);
        MUST(self, tenon_feed_advance(feed, position, &error));
        self->lagging_count++;
    }
    tenon_feed_close(feed);
}

/* ---- Events ---- */

static void open_readers(world *self)
{
    size_t count = self->messages.count;

    MUST(self, tenon_feed_open(self->primary.db, "prompt", &self->prompt, &error));
    MUST(self, tenon_shipper_open("db", "ship", 0, &self->shipper, &error));
    MUST(self,
         tenon_shipper_resume(self->shipper,
                              count ? self->messages.items[count - 1] : (tenon_text){0}, &error));
}

static void close_stored(world *self)
{
    tenon_feed_close(self->prompt);
    tenon_shipper_close(self->shipper);
    close_node(&self->primary);
    close_node(&self->replica);
}

static void receive_all(world *self, const node *on, uint64_t until)
{
    tenon_replica_state state = {0};

    LIST_EACH (message, self->messages) {
        if (state.position >= until) return;
        MUST(self, tenon_replica_receive(on->db, message, until, &error));
        tenon_replica_get_state(on->db, &state);
    }
}

static void restart(world *self, bool crashes)
{
    note(self, crashes ? "-- the power fails" : "-- all is closed and opened");
    if (crashes) disk_set_faults((disk_faults){.cut_at = 1});
    close_stored(self);
    disk_set_faults((disk_faults){0});
    disk_lose_power();
    tenon_disconnect(self->twin.conn);
    assert_int_equal(tenon_connect(self->twin.db, &self->twin.conn), TENON_OK);
    reopen_node(self, &self->primary, "db", false);
    reopen_node(self, &self->replica, "replica", true);
    receive_all(self, &self->replica, UINT64_MAX);
    open_readers(self);
    compare(self, &self->primary, contents(self, &self->twin));
    compare_sequences(self, &self->primary, crashes);
}

static void catch_up(world *self)
{
    note(self, "-- the replica catches up");
    MUST(self, tenon_wait_durable(self->primary.db, TENON_ALL_COMMITS, &error));
    for (tenon_text message;;) {
        MUST(self,
             tenon_shipper_next(self->shipper, MESSAGE_BYTES, UINT64_MAX, 0, &message, &error));
        if (!message.size) break;
        message.data = arena_copy(self->memory, message.data, message.size);
        LIST_PUSH(self->memory, self->messages, message);
        MUST(self, tenon_replica_receive(self->replica.db, message, UINT64_MAX, &error));
    }
    outcome expected = contents(self, &self->twin);

    compare(self, &self->replica, expected);
    if (self->past_position && random_chance(self->random, 60)) return;
    self->past_position = tenon_shipper_position(self->shipper);
    self->past = expected;
}

static void check_backup(world *self)
{
    const char *path = arena_format(self->memory, "copy%d", self->copies++);
    node copy;

    note(self, "-- a backup is opened");
    MUST(self, tenon_backup(self->primary.db, path, &error));
    reopen_node(self, &copy, path, false);
    compare(self, &copy, contents(self, &self->twin));
    compare_sequences(self, &copy, true);
    close_node(&copy);
}

static void checkpoint(world *self, const node *on)
{
    note(self, on == &self->primary ? "-- a checkpoint" : "-- a checkpoint of the replica");
    MUST(self, tenon_checkpoint(on->db, &error));
}

static void restore_the_past(world *self)
{
    node copy;

    note(self, "-- the first backup is brought to an earlier position");
    reopen_node(self, &copy, "first", true);
    receive_all(self, &copy, self->past_position);
    MUST(self, tenon_replica_promote(copy.db, &error));
    close_node(&copy);
    reopen_node(self, &copy, "first", false);
    compare(self, &copy, self->past);
    close_node(&copy);
}

static void perform(world *self, const char *sql)
{
    note(self, arena_format(self->memory, "%s;", sql));
    outcome expected = run(self, &self->twin, sql);

    if (*expected.sqlstate) note(self, arena_format(self->memory, "  -- %s", expected.message));
    if (strncmp(expected.sqlstate, "XX", 2) == 0) trial_fail(&self->log, "%s", expected.message);
    trial_expect(&self->log, sql, run(self, &self->primary, sql), expected, false);
    if (!tenon_in_transaction(self->twin.conn)) read_promptly(self);
}

static void take_step(world *self)
{
    bool is_open = tenon_in_transaction(self->twin.conn);
    size_t roll = random_below(self->random, 100);

    if (roll < 2)
        restart(self, roll);
    else if (roll < 5)
        checkpoint(self, roll < 4 ? &self->primary : &self->replica);
    else if (roll < 7)
        read_late(self, 1 + random_below(self->random, 12));
    else if (roll < 12 && !is_open)
        (roll < 11 ? catch_up : check_backup)(self);
    else if (roll < 15 && is_open)
        perform(self, roll < 12 ? "savepoint a" : roll < 14 ? "rollback to a" : "rollback");
    else if (roll < (is_open ? 23 : 20))
        perform(self, is_open ? "commit" : "begin");
    else
        perform(self, ddl_patterns_next(self->random, self->twin.jit, self->twin.conn));
}

static void play(world *self)
{
    open_node(self, &self->twin, NULL, false, true);
    open_node(self, &self->primary, "db", false, true);
    MUST(self, tenon_feed_create("db", "prompt", 0, &error));
    MUST(self, tenon_feed_create("db", "late", 0, &error));
    open_readers(self);
    MUST(self, tenon_backup(self->primary.db, "replica", &error));
    MUST(self, tenon_backup(self->primary.db, "first", &error));
    reopen_node(self, &self->replica, "replica", true);
    for (const char *const *sql = ddl_patterns_prelude; *sql; sql++) perform(self, *sql);
    for (int i = 0; i < STEPS && !self->log.failed; i++) take_step(self);
    if (self->log.failed) return;
    perform(self, "commit");
    catch_up(self);
    restart(self, random_chance(self->random, 50));
    read_late(self, SIZE_MAX);
    assert_int_equal(self->lagging_count, self->commits.count);
    restore_the_past(self);
    catch_up(self);
    MUST(self, tenon_replica_promote(self->replica.db, &error));
    compare_sequences(self, &self->replica, true);
}

static void what_is_stored_agrees_with_a_twin(void **state)
{
    uint64_t failures = 0;

    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(4); i++) {
        uint64_t seed = trial_first_seed() + i;
        generator *random = generator_create(seed);
        world self = {{seed, random, random->memory, .script.memory = random->memory},
                      random,
                      .memory = random->memory};

        random->lua.size = 0;
        disk_install(seed);
        play(&self);
        close_stored(&self);
        close_node(&self.twin);
        disk_remove();
        failures += self.log.failed;
        trial_close(&self.log);
    }
    assert_int_equal(failures, 0);
    assert_true(revisions > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(what_is_stored_agrees_with_a_twin)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
