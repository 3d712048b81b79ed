/* Rosters that share their nodes, against arrays that share nothing. */
#include "jit/schema/roster.h"

#include "tests/jit/scratch.h"

#include <stdatomic.h>

enum { KEYS = 200, NUMBERS = 3, COPIES = 8, STEPS = 20000 };

typedef struct pair {
    roster tree;
    uint64_t serials[NUMBERS][KEYS]; /* 0 for an item that it lacks */
} pair;

static schema_entry entries[KEYS];
static char keys[KEYS][sizeof "000"];

static void check(const pair *self)
{
    for (uint64_t number = 0; number < NUMBERS; number++) {
        roster_heading heading = {ROSTER_NAMES, number};
        const roster_item *next = roster_first(self->tree, heading);

        for (size_t key = 0; key < KEYS; key++) {
            const roster_item *found = roster_find(self->tree, heading, keys[key]);

            assert_int_equal(found ? found->serial : 0, self->serials[number][key]);
            if (!found) continue;
            assert_ptr_equal(found, next);
            assert_true(roster_last(self->tree, ROSTER_NAMES)->heading.number >= number);
            next = roster_next(self->tree, next);
        }
        assert_null(next);
    }
    assert_null(roster_last(self->tree, ROSTER_KINDS));
    assert_null(roster_last(self->tree, ROSTER_MENTIONS));
}

static void change(pair *self, uint64_t serial, unsigned *seed)
{
    roster_heading heading = {ROSTER_NAMES, (uint64_t)rand_r(seed) % NUMBERS};
    size_t key = (size_t)rand_r(seed) % KEYS;
    uint64_t *known = &self->serials[heading.number][key];

    if (*known && rand_r(seed) % 2) {
        assert_true(roster_remove(&self->tree, heading, keys[key]));
        *known = 0;
    } else {
        assert_true(roster_put(&self->tree, (roster_item){heading, &entries[key], serial}));
        *known = serial;
    }
}

static void a_change_leaves_every_copy_as_it_was(void **state)
{
    static pair pairs[COPIES];
    schema_part *part = part_create(arena_create());
    unsigned seed = 1;

    (void)state;
    for (unsigned key = 0; key < KEYS; key++) {
        snprintf(keys[key], sizeof keys[key], "%03u", key);
        entries[key] = (schema_entry){{.name = keys[key]}, part, .serial = key};
    }
    for (uint64_t step = 1; step <= STEPS; step++) {
        pair *one = &pairs[rand_r(&seed) % COPIES];

        change(one, step, &seed);
        if (step % 100) continue;
        for (size_t i = 0; i < COPIES; i++) check(&pairs[i]);
        pair *other = &pairs[rand_r(&seed) % COPIES];
        roster replaced = other->tree;

        *other = *one;
        other->tree = roster_copy(one->tree);
        roster_release(replaced);
    }
    for (size_t i = 0; i < COPIES; i++) roster_release(pairs[i].tree);
    assert_int_equal(atomic_load(&part->holders), 1);
    part_release(part);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_change_leaves_every_copy_as_it_was)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
