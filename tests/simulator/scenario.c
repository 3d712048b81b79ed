/* Each seed uses only some features, and weighs them anew: one that has all at once finds less. */
#include "tests/simulator/scenario.h"

#include "tests/simulator/bound.h"
#include "tests/simulator/dice.h"

#include <errno.h>

enum { HOT_IDS = 4, FAVOURITES = 6 };

typedef struct planner {
    scenario *made;
    const schema *schema;
    arena *memory;
    dice *random;
    int life, actor;
    bool is_brawl;  /* all the actors write wide ranges, mostly outside transactions */
    bool read_only; /* the script's open transaction */
    int inside[STEP_KINDS], outside[STEP_KINDS]; /* weights, in a transaction and between two */
    int level;                                   /* of every transaction, or 0 to mix them */
    int hot_percent, write_percent, favourite_percent, prepare_percent;
    const statement *favourites[FAVOURITES];
} planner;

static const struct {
    const char *name;
    int inside, outside; /* its usual weights */
    int percent;         /* of the seeds that have it */
} kinds[STEP_KINDS] = {
    [STEP_STATEMENT] = {"", 60, 30, 100},
    [STEP_AUDIT] = {"read everything", 4, 3, 80},
    [STEP_BEGIN] = {"begin", 0, 50, 95},
    [STEP_COMMIT] = {"commit", 22, 0, 100},
    [STEP_ROLLBACK] = {"rollback", 4, 0, 80},
    [STEP_SAVEPOINT] = {"savepoint", 14, 0, 50},
    [STEP_ROLLBACK_TO] = {"rollback to savepoint", 12, 0, 100},
    [STEP_RELEASE] = {"release savepoint", 1, 0, 100},
    [STEP_LOCK_TABLE] = {"lock table", 5, 0, 25},
    [STEP_CHANGE_SCHEMA] = {"", 3, 10, 4},
    [STEP_PREPARE] = {"prepare transaction", 0, 0, 0},
    [STEP_COMMIT_PREPARED] = {"commit prepared", 0, 8, 80},
    [STEP_ROLLBACK_PREPARED] = {"rollback prepared", 0, 3, 80},
    [STEP_SET_LEVEL] = {"set the default level", 0, 5, 50},
    [STEP_SET_TIMEOUT] = {"set the lock timeout", 1, 4, 15},
    [STEP_DEFER_DURABILITY] = {"defer durability", 0, 4, 25},
    [STEP_RECONNECT] = {"reconnect", 1, 4, 40},
    [STEP_CANCEL] = {"cancel actor", 3, 5, 15},
    [STEP_PAUSE] = {"pause for microseconds", 3, 3, 40},
    [STEP_WAIT_DURABLE] = {"wait until all is durable", 0, 4, 40},
    [STEP_CHECKPOINT] = {"checkpoint", 1, 4, 50},
    [STEP_BACKUP] = {"back up", 0, 3, 25},
    [STEP_FEED_REPLICA] = {"feed the replica", 3, 10, 35},
    [STEP_READ_REPLICA] = {"read the replica", 2, 6, 100},
    [STEP_VERIFY] = {"verify", 0, 3, 30},
    [STEP_ACTIVITY] = {"get the activity", 2, 2, 20},
    [STEP_SUBSCRIBE] = {"subscribe", 0, 14, 35},
    [STEP_POLL] = {"poll", 2, 5, 100},
    [STEP_UNSUBSCRIBE] = {"unsubscribe", 0, 2, 50},
    [STEP_REFUSE_MEMORY] = {"refuse memory after requests", 4, 4, 30},
    [STEP_FAIL_FILE] = {"fail a file call after calls", 0, 2, 20},
    [STEP_CRASH] = {"crash after changes to files", 0, 0, 0},
};

static step *add(planner *self, step_kind kind, int number, int other)
{
    step made = {kind, self->life, self->actor, number, other, .kept = true, .preemptible = true};

    LIST_PUSH(self->memory, self->made->steps, made);
    return &self->made->steps.items[self->made->steps.count - 1];
}

/* ---- Statements ---- */

static const statement *pick_from(planner *self, statement_list list)
{
    return list.items[dice_below(self->random, list.count)];
}

static const statement *pick_statement(planner *self)
{
    if (self->read_only && dice_chance(self->random, 90))
        return pick_from(self, self->schema->reads);
    if (dice_chance(self->random, 4)) return pick_from(self, self->schema->fills);
    return pick_from(self, dice_chance(self->random, self->write_percent) ? self->schema->writes
                                                                          : self->schema->reads);
}

static cell pick_id(planner *self)
{
    int count = self->schema->id_count;

    if (!dice_chance(self->random, self->hot_percent))
        return dice_below(self->random, (size_t)count);
    return count * 2 / 3 - HOT_IDS / 2 + dice_below(self->random, HOT_IDS);
}

static bool statement_makes_key(const statement *run)
{
    return statement_writes(run) && run->verb != VERB_DELETE && run->changed == ID;
}

static void give_statement(planner *self, step *made, const statement *run)
{
    dice *random = self->random;
    int ids = self->schema->id_count;
    cell *arguments = made->arguments;

    made->statement = run;
    arguments[ID] = pick_id(self);
    arguments[REF] = dice_chance(random, 15) ? NULL_CELL : pick_id(self);
    arguments[VAL] = dice_chance(random, 8) ? NULL_CELL : dice_below(random, FORBIDDEN_VAL + 1);
    arguments[GRP] = dice_chance(random, 15) ? NULL_CELL : dice_below(random, 2 + (size_t)ids / 4);
    arguments[TAG] = dice_chance(random, 30) ? NULL_CELL : pick_id(self);
    arguments[LOW] = pick_id(self);
    arguments[HIGH] = arguments[LOW] + DICE_PICK(random, 0, 1, 2, ids / 4, ids / 2);
    if (self->is_brawl) arguments[LOW] -= ids / 2;
    arguments[AMOUNT] = DICE_PICK(random, -1, -1, 0, 1, 1, 2, ids / 2);
    if (run->verb == VERB_FILL && arguments[LOW] < 0) arguments[LOW] = 0;
    /* Some new keys lie past the others, so that full tables still change. */
    if (!statement_makes_key(run) || dice_chance(random, 60)) return;
    arguments[AMOUNT] = run->verb == VERB_FILL ? -ids : ids;
    if (run->verb == VERB_INSERT) arguments[ID] += ids;
    if (run->verb != VERB_FILL) return;
    arguments[LOW] += ids;
    arguments[HIGH] += ids;
}

static void fill_tables(planner *self)
{
    cell high = self->schema->id_count * 2 / 3;

    LIST_EACH (fill, self->schema->fills) {
        step *made = add(self, STEP_STATEMENT, 0, 0);

        give_statement(self, made, fill);
        made->arguments[LOW] = made->arguments[AMOUNT] = 0;
        made->arguments[HIGH] = high -= dice_below(self->random, 2);
    }
}

/* ---- Steps ---- */

static int pick_level(planner *self)
{
    return self->level ? self->level
                       : dice_between(self->random, TENON_READ_UNCOMMITTED, TENON_SERIALIZABLE);
}

static int pick_number(planner *self, step_kind kind)
{
    dice *random = self->random;

    switch (kind) {
    case STEP_BEGIN:
        return pick_level(self) | (dice_chance(random, 8) ? TENON_READ_ONLY : TENON_READ_WRITE);
    case STEP_SET_LEVEL: return pick_level(self) | TENON_READ_WRITE;
    case STEP_SAVEPOINT:
    case STEP_ROLLBACK_TO:
    case STEP_RELEASE: return dice_chance(random, 15);
    case STEP_SET_TIMEOUT:
    case STEP_DEFER_DURABILITY: return dice_chance(random, 70);
    case STEP_LOCK_TABLE:
        return dice_between(random, TENON_LOCK_ROW_SHARE, TENON_LOCK_EXCLUSIVE) |
               (dice_chance(random, 20) ? TENON_NOWAIT : 0);
    case STEP_COMMIT_PREPARED:
    case STEP_ROLLBACK_PREPARED:
    case STEP_CANCEL: return dice_below(random, (size_t)self->made->lives[self->life].actor_count);
    case STEP_CHANGE_SCHEMA: return dice_below(random, changes_count());
    case STEP_FEED_REPLICA: return DICE_PICK(random, 256, 4096);
    case STEP_PAUSE: return DICE_PICK(random, 5, 100, 3000);
    case STEP_SUBSCRIBE: return DICE_PICK(random, 0, 0, 3, 20);
    default: return kind < STEP_REFUSE_MEMORY ? 0 : dice_below(random, 1U << dice_below(random, 7));
    }
}

static void add_step(planner *self, step_kind kind)
{
    dice *random = self->random;
    step *made = add(self, kind, pick_number(self, kind), 0);

    if (kind == STEP_BEGIN) {
        self->read_only = made->number & TENON_READ_ONLY;
    } else if (kind == STEP_STATEMENT) {
        bool favoured = !self->read_only && dice_chance(random, self->favourite_percent);

        give_statement(self, made,
                       favoured ? self->favourites[dice_below(random, FAVOURITES)]
                                : pick_statement(self));
    } else if (kind == STEP_LOCK_TABLE || kind == STEP_CHANGE_SCHEMA) {
        made->statement = pick_from(self, self->schema->fills);
    } else if (kind == STEP_SUBSCRIBE) {
        const statement *query = pick_from(self, self->schema->reads);

        if (query->lock || dice_chance(random, 80)) query = pick_from(self, self->schema->audits);
        give_statement(self, made, query);
        made->other = dice_chance(random, 60);
    } else if (kind == STEP_REFUSE_MEMORY) {
        made->other = DICE_PICK(random, 1, 1, 1, 1, 2, 3, 15);
    } else if (kind == STEP_FAIL_FILE) {
        made->other = DICE_PICK(random, EIO, ENOSPC);
    }
}

static step_kind pick_kind(planner *self, const int *weights)
{
    int total = 0;
    step_kind kind = STEP_STATEMENT;

    for (size_t i = 0; i < STEP_KINDS; i++) total += weights[i];
    for (int left = dice_below(self->random, (size_t)total); left >= weights[kind]; kind++)
        left -= weights[kind];
    return kind;
}

static void add_script(planner *self, int length, int crash_at)
{
    bool open = false;

    if (self->level) add_step(self, STEP_SET_LEVEL);
    for (int i = 0; i < length; i++) {
        step_kind kind = pick_kind(self, open ? self->inside : self->outside);

        if (i == crash_at) add_step(self, STEP_CRASH);
        if (kind == STEP_COMMIT && dice_chance(self->random, self->prepare_percent))
            kind = STEP_PREPARE;
        add_step(self, kind);
        if (kind == STEP_BEGIN) open = true;
        if (kind == STEP_COMMIT || kind == STEP_ROLLBACK || kind == STEP_PREPARE ||
            kind == STEP_RECONNECT)
            open = self->read_only = false;
    }
    if (open) add_step(self, STEP_COMMIT);
    self->read_only = false;
}

/* ---- Lives ---- */

static void add_life(planner *self, bool stored)
{
    dice *random = self->random;
    life_plan *plan = &self->made->lives[self->life];
    bool is_last = stored && self->life + 1 == self->made->life_count;
    int length = DICE_PICK(random, 20, 50, 90) / (stored ? 2 : 1);

    plan->options.path = stored ? "database" : NULL;
    plan->options.durability = (tenon_durability)DICE_PICK(random, 0, 0, 1, 2);
    plan->options.async_window_ms = 1;
    plan->options.checkpoint_bytes = DICE_PICK(random, 0, 200, 1500);
    plan->options.retry_limit = DICE_PICK(random, -1, 3, 20);
    plan->options.memory_limit_bytes = dice_chance(random, 25) ? 1 << 30 : 0;
    plan->actor_count = is_last          ? 0
                        : self->is_brawl ? MOST_ACTORS
                                         : dice_between(random, 2, MOST_ACTORS);
    plan->sweep_percent = DICE_PICK(random, 0, 20, 100, 100);
    plan->loses_power = dice_chance(random, 75);

    self->actor = ACTOR_OPENER;
    if (dice_chance(random, 25))
        add_step(self, (step_kind)dice_between(random, STEP_REFUSE_MEMORY, STEP_CRASH));
    self->actor = ACTOR_HOST;
    if (self->life == 0) fill_tables(self);
    int crash_at =
        stored && dice_chance(random, 65) ? dice_between(random, length / 3, length) : -1;
    for (self->actor = 0; self->actor < plan->actor_count; self->actor++)
        add_script(self, length, self->actor ? -1 : crash_at);
}

static void pick_features(planner *self)
{
    dice *random = self->random;

    for (size_t i = 0; i < STEP_KINDS; i++) {
        int factor = dice_chance(random, kinds[i].percent) ? DICE_PICK(random, 1, 1, 2) : 0;

        self->inside[i] = kinds[i].inside * factor;
        self->outside[i] = kinds[i].outside * factor;
    }
    self->level = DICE_PICK(random, 0, 0, 0, TENON_READ_COMMITTED, TENON_SNAPSHOT,
                            TENON_SERIALIZABLE, TENON_SERIALIZABLE);
    self->hot_percent = DICE_PICK(random, 0, 50, 90);
    self->write_percent = DICE_PICK(random, 50, 70, 90);
    self->favourite_percent = DICE_PICK(random, 0, 60, 95);
    self->prepare_percent = DICE_PICK(random, 0, 0, 15, 50);
    self->is_brawl = dice_chance(random, 20);
    if (self->is_brawl) {
        self->write_percent = 100;
        self->outside[STEP_STATEMENT] *= 10;
    }
    for (size_t i = 0; i < FAVOURITES; i++) self->favourites[i] = pick_statement(self);
}

scenario scenario_create(arena *memory, const schema *tables, uint64_t seed)
{
    dice random = {dice_mix(seed, 3)};
    scenario made = {.seed = seed, .schema = tables};
    planner self = {.made = &made, .schema = tables, .memory = memory, .random = &random};
    bool stored = dice_chance(&random, 45);

    made.real_heap = dice_chance(&random, 20);
    made.life_count = stored ? dice_between(&random, 2, MOST_LIVES) : 1;
    pick_features(&self);
    for (; self.life < made.life_count; self.life++) add_life(&self, stored);
    made.tall_trees = dice_chance(&random, 70);
    bound_scenario(&made, memory, &random);
    made.threshold = dice_chance(&random, 80) ? (unsigned)dice_between(&random, 1, 6) : 256;
    return made;
}

const char *step_description(arena *memory, const step *described)
{
    static const char *const levels[] = {
        "", "read uncommitted", "read committed", "repeatable read", "snapshot", "serializable"};
    const statement *run = described->statement;
    buffer text = {.memory = memory};
    int number = described->number;

    if (described->kind == STEP_CHANGE_SCHEMA) return changes_text(memory, described);
    buffer_printf(&text, "%s", kinds[described->kind].name);
    if (described->kind == STEP_BEGIN || described->kind == STEP_SET_LEVEL) {
        buffer_printf(&text, " %s%s", levels[number & ~(TENON_READ_ONLY | TENON_READ_WRITE)],
                      number & TENON_READ_ONLY ? " read only" : "");
    } else if (described->kind == STEP_LOCK_TABLE) {
        buffer_printf(&text, " %s in %s mode%s", run->target->name,
                      tenon_lock_mode_name(number & ~TENON_NOWAIT),
                      number & TENON_NOWAIT ? " nowait" : "");
    } else if (run) {
        if (described->kind == STEP_SUBSCRIBE)
            buffer_printf(&text, " (%d, %d) to ", number, described->other);
        buffer_printf(&text, "%s --", run->text);
        LIST_EACH (at, run->parameters)
            buffer_printf(&text, described->arguments[at] == NULL_CELL ? " null" : " %d",
                          described->arguments[at]);
    } else if (number || described->other) {
        buffer_printf(&text, described->other ? " %d (%d)" : " %d", number, described->other);
    }
    return buffer_string(&text);
}
