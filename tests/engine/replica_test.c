/* Random transactions on random schemas: a replica has the primary's tables, and right views. */
#include "tests/jit/scratch.h"
#include "tests/support/trial.h"

#include <tenon/program.h>
#include <tenon_replica.h>

enum { FILLING_STEPS = 14, STEPS = 70 };

typedef struct pair {
    trial tenon;
    tenon_db *primary, *replica;
    tenon_connection *writer, *reader;
    tenon_shipper *shipper;
} pair;

static void open_pair(pair *self)
{
    const tenon_program *program = tenon_jit_program(self->tenon.jit);
    const char *path = arena_format(self->tenon.memory, "%s/%ju", scratch, self->tenon.seed);
    tenon_options options = {.path = path, .durability = TENON_DURABILITY_OFF};

    assert_int_equal(tenon_open(program, &options, &self->primary, NULL), TENON_OK);
    options.path = arena_format(self->tenon.memory, "%s-replica", path);
    assert_int_equal(tenon_backup(self->primary, options.path, NULL), TENON_OK);
    assert_int_equal(tenon_replica_open(program, &options, &self->replica, NULL), TENON_OK);
    assert_int_equal(tenon_connect(self->primary, &self->writer), TENON_OK);
    assert_int_equal(tenon_connect(self->replica, &self->reader), TENON_OK);
    assert_int_equal(tenon_shipper_open(path, "ship", 0, &self->shipper, NULL), TENON_OK);
    assert_int_equal(tenon_shipper_resume(self->shipper, (tenon_text){0}, NULL), TENON_OK);
}

static void catch_up(pair *self)
{
    trial *tenon = &self->tenon;
    tenon_text message;
    tenon_error error;

    buffer_printf(&tenon->script, "-- the replica catches up\n");
    assert_int_equal(tenon_wait_durable(self->primary, TENON_ALL_COMMITS, NULL), TENON_OK);
    while (tenon_shipper_next(self->shipper, 4096, UINT64_MAX, 0, &message, NULL) == TENON_OK &&
           message.size)
        if (tenon_replica_receive(self->replica, message, UINT64_MAX, &error) != TENON_OK)
            trial_fail(tenon, "%s", error.message);
    for (size_t i = 0; i < tenon->random->table_count; i++) {
        const char *sql = arena_format(tenon->memory, "select * from %s",
                                       tenon->random->relations.items[i]->name);

        trial_expect(tenon, sql, trial_read(tenon, self->reader, sql),
                     trial_read(tenon, self->writer, sql), false);
    }
    trial_check_views(tenon, self->reader);
    trial_verify(tenon, self->reader);
}

static void close_pair(pair *self)
{
    tenon_shipper_close(self->shipper);
    tenon_close(self->primary);
    tenon_close(self->replica);
    trial_close(&self->tenon);
}

static void play(pair *self)
{
    trial *tenon = &self->tenon;

    for (int i = 0; i < STEPS && !tenon->failed; i++) {
        const char *sql = (i < FILLING_STEPS ? generate_insert : generate_write)(tenon->random).sql;

        if (random_chance(tenon->random, 20))
            sql = tenon_in_transaction(self->writer) ? "commit" : "begin";
        buffer_printf(&tenon->script, "%s;\n", sql);
        trial_run(tenon, tenon->memory, self->writer, sql);
        if (!tenon_in_transaction(self->writer) && random_chance(tenon->random, 25)) catch_up(self);
    }
    tenon_commit(self->writer);
    catch_up(self);
}

static void a_replica_keeps_views_of_any_shape(void **state)
{
    uint64_t failures = 0, positions = 0;

    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(3); i++) {
        pair self = {0};

        if (trial_open(&self.tenon, trial_first_seed() + i,
                       &(tenon_jit_options){.mode = TENON_JIT_TCC})) {
            open_pair(&self);
            play(&self);
            positions += tenon_shipper_position(self.shipper);
        }
        failures += self.tenon.failed;
        close_pair(&self);
    }
    assert_int_equal(failures, 0);
    assert_true(positions > 0);
}

/* The log has a change of key as a delete and an insert. */
static void a_new_parent_may_have_old_children(void **state)
{
    static const char *const script[] = {
        "insert into owner values (1, 'ann'), (2, 'bob')",
        "insert into account values (7, 1), (8, 2)",
        "update owner set id = 3 - id",
    };
    const char *schema = write_scratch(
        "bank.lua",
        "table 'owner' { integer 'id' :primary_key(), text 'name' }\n"
        "table 'account' { integer 'id' :primary_key(), integer 'holder' :references 'owner' }\n"
        "view 'held' 'select o.name, a.id from account a join owner o on o.id = a.holder'\n");
    generator *random = generator_create(0);
    pair self = {.tenon = {0, random, random->memory, .script.memory = random->memory}};

    (void)state;
    random->relations.count = random->table_count = 0;
    assert_int_equal(tenon_jit_open(&schema, 1, &(tenon_jit_options){.mode = TENON_JIT_TCC},
                                    &self.tenon.jit, NULL, NULL),
                     TENON_OK);
    open_pair(&self);
    for (size_t i = 0; i < sizeof script / sizeof *script; i++) {
        assert_string_equal(trial_run(&self.tenon, random->memory, self.writer, script[i]).sqlstate,
                            "");
        catch_up(&self);
    }
    assert_int_equal(tenon_durable_position(self.primary), tenon_shipper_position(self.shipper));
    assert_false(self.tenon.failed);
    close_pair(&self);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(a_replica_keeps_views_of_any_shape),
                                       SCRATCH_TEST(a_new_parent_may_have_old_children)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
