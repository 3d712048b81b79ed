/* Picking a schema and its statements. */
#include "tests/simulator/schema.h"

#include "tests/simulator/dice.h"
#include "tests/simulator/report.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { FEW_IDS = 12, MOST_COST = 3 };

typedef struct picker {
    schema *made;
    arena *memory;
    dice *random;
} picker;

static relation *pick_relation(const picker *self)
{
    return self->made->relations.items[dice_below(self->random, self->made->relations.count)];
}

/* ---- Relations ---- */

static void add_table(const picker *self, size_t number)
{
    dice *random = self->random;
    relation *table = ARENA_NEW(self->memory, relation);
    relation_list *relations = &self->made->relations;

    LIST_PUSH(self->memory, *relations, table);
    table->name = arena_format(self->memory, "t%zu", number);
    table->number = number;
    table->keyed = number + 1 < self->made->table_count || dice_chance(random, 70);
    table->unique_tag = dice_chance(random, 35);
    table->grp_index = dice_chance(random, 40);
    table->val_index = dice_chance(random, 25);
    if (table->keyed && dice_chance(random, 15))
        table->parent = table;
    else if (number && dice_chance(random, 85))
        table->parent = relations->items[dice_below(random, number)];
    table->on_delete =
        (action)DICE_PICK(random, NO_ACTION, RESTRICT, CASCADE, CASCADE, CASCADE, SET_NULL);
    table->on_update =
        (action)DICE_PICK(random, NO_ACTION, RESTRICT, CASCADE, CASCADE, CASCADE, SET_NULL);
    table->deferred = dice_chance(random, 25);
    table->unindexed_ref = dice_chance(random, 15);
}

static filter pick_filter(dice *random)
{
    filter picked = {0};

    if (dice_chance(random, 55)) return picked;
    picked.test = (test)DICE_PICK(random, TEST_BELOW, TEST_BELOW, TEST_AT_LEAST, TEST_NULL);
    picked.column = picked.test == TEST_NULL ? REF : VAL;
    picked.constant = picked.test == TEST_BELOW ? 5 : 2;
    return picked;
}

static void pick_keys(const picker *self, relation *made)
{
    static const column pairs[][2] = {{ID, REF}, {ID, REF},  {REF, ID},  {REF, ID},
                                      {ID, ID},  {GRP, GRP}, {REF, REF}, {TAG, GRP}};
    const column *pair = pairs[dice_below(self->random, COUNT_OF(pairs))];

    made->left_key = pair[0];
    made->right_key = pair[1];
    made->by_less_than = self->made->id_count <= FEW_IDS && dice_chance(self->random, 10) &&
                         made->shape != SHAPE_SUBQUERY;
}

static term pick_aggregate(dice *random, column place, bool additive)
{
    if (is_label(place))
        return (term){additive ? TERM_ONE : (term_kind)DICE_PICK(random, TERM_ONE, TERM_MAX),
                      place};
    if (additive && place == VAL) return (term){TERM_SUM, VAL};
    if (additive) return (term){dice_chance(random, 25) ? TERM_COUNT_DISTINCT : TERM_COUNT, VAL};
    return (term){(term_kind)dice_between(random, TERM_COUNT, TERM_MAX), VAL};
}

static term pick_term(dice *random, const relation *made, column place, bool additive)
{
    switch (made->shape) {
    case SHAPE_GROUP:
        return place == made->left_key ? (term){TERM_LEFT, place}
                                       : pick_aggregate(random, place, additive);
    case SHAPE_TOTAL: return pick_aggregate(random, place, additive);
    case SHAPE_SUBQUERY:
        return place == VAL ? pick_aggregate(random, place, additive) : (term){TERM_LEFT, place};
    case SHAPE_INNER_JOIN:
    case SHAPE_LEFT_JOIN:
    case SHAPE_RIGHT_JOIN:
    case SHAPE_FULL_JOIN:
        return (term){(term_kind)dice_between(random, TERM_LEFT, TERM_ONE), place};
    case SHAPE_DISTINCT:
    case SHAPE_UNION:
    case SHAPE_INTERSECT:
    case SHAPE_EXCEPT: return (term){dice_chance(random, 60) ? TERM_ONE : TERM_LEFT, place};
    default: return (term){dice_chance(random, 20) ? TERM_ONE : TERM_LEFT, place};
    }
}

static shape pick_shape(dice *random)
{
    if (dice_chance(random, 50)) return (shape)dice_between(random, SHAPE_FILTER, SHAPE_EXCEPT);
    return (shape)DICE_PICK(random, SHAPE_GROUP, SHAPE_GROUP, SHAPE_INNER_JOIN, SHAPE_LEFT_JOIN,
                            SHAPE_LEFT_JOIN, SHAPE_FULL_JOIN);
}

static void add_derived(const picker *self)
{
    dice *random = self->random;
    relation *made = ARENA_NEW(self->memory, relation);
    bool additive = dice_chance(random, 60);

    made->shape = pick_shape(random);
    pick_keys(self, made);
    do {
        made->left = pick_relation(self);
        made->right = made->shape >= SHAPE_INNER_JOIN ? pick_relation(self) : NULL;
        made->cost = made->left->cost + (made->right ? made->right->cost + 2 : 1);
    } while (made->cost > MOST_COST + (self->made->id_count <= FEW_IDS));
    if (made->shape == SHAPE_GROUP) made->left_key = (column)DICE_PICK(random, ID, REF, GRP);
    made->left_filter = pick_filter(random);
    made->right_filter = pick_filter(random);
    made->having_several = made->shape == SHAPE_GROUP && dice_chance(random, 20);
    for (column place = ID; place < COLUMNS; place++)
        made->terms[place] = pick_term(random, made, place, additive);
    if (dice_chance(random, 75)) {
        made->name = arena_format(self->memory, "v%zu", self->made->relations.count);
        made->unique_tag = made->shape == SHAPE_FILTER && made->left->shape == SHAPE_TABLE &&
                           made->terms[TAG].kind == TERM_LEFT;
        made->grp_index = dice_chance(random, 25);
    }
    LIST_PUSH(self->memory, self->made->relations, made);
}

static const relation *pick_assertion(const picker *self)
{
    relation *made = ARENA_NEW(self->memory, relation);

    made->shape = SHAPE_FILTER;
    made->left = pick_relation(self);
    made->left_filter = (filter){TEST_EQUAL, VAL, FORBIDDEN_VAL};
    for (column place = ID; place < COLUMNS; place++) made->terms[place].column = place;
    return made;
}

/* ---- Statements ---- */

static void add(const picker *self, statement_list *list, statement picked)
{
    statement *kept = arena_copy(self->memory, &picked, sizeof picked);

    schema_write_statement(self->made, kept);
    LIST_PUSH(self->memory, *list, kept);
}

static statement pick_search(const picker *self, verb verb, const relation *source)
{
    dice *random = self->random;
    statement picked = {.verb = verb, .source = source};

    picked.search = (search)DICE_PICK(random, SEARCH_EQUAL, SEARCH_EQUAL, SEARCH_RANGE);
    picked.searched =
        (column)(picked.search == SEARCH_RANGE ? DICE_PICK(random, ID, ID, REF, VAL)
                                               : DICE_PICK(random, ID, ID, ID, REF, GRP, TAG));
    if (dice_chance(random, 12)) picked.witness = pick_relation(self);
    return picked;
}

static void add_change(const picker *self, const relation *table, verb verb, column changed)
{
    statement picked = pick_search(self, verb, table);

    picked.target = table;
    picked.changed = changed;
    picked.returning = dice_chance(self->random, 40);
    add(self, &self->made->writes, picked);
}

static bool is_parent(const picker *self, const relation *table)
{
    LIST_EACH (other, self->made->relations)
        if (other->parent == table) return true;
    return false;
}

static void add_writes(const picker *self, const relation *table)
{
    dice *random = self->random;
    statement_list *writes = &self->made->writes;

    add(self, &self->made->fills, (statement){.verb = VERB_FILL, .target = table});
    add(self, writes, (statement){.verb = VERB_INSERT, .target = table});
    add_change(self, table, VERB_DELETE, ID);
    add_change(self, table, VERB_ADD, VAL);
    add_change(self, table, VERB_SET, REF);
    add_change(self, table, VERB_SET, (column)DICE_PICK(random, VAL, GRP, TAG));
    add_change(self, table, (verb)DICE_PICK(random, VERB_SET, VERB_ADD), ID);
    if (!table->keyed) return;
    if (is_parent(self, table)) {
        add_change(self, table, VERB_DELETE, ID);
        add_change(self, table, VERB_ADD, ID);
    }
    verb merge = (verb)DICE_PICK(random, VERB_UPSERT, VERB_UPSERT, VERB_INSERT_NEW);
    add(self, writes, (statement){.verb = merge, .target = table, .returning = true});
    if (dice_chance(random, 60)) return;
    statement copy = pick_search(self, VERB_COPY, pick_relation(self));
    copy.target = table;
    copy.searched = ID; /* so that its arguments bound its rows */
    add(self, writes, copy);
}

static void add_call(const picker *self)
{
    statement_list *writes = &self->made->writes;
    statement call = {.verb = VERB_CALL};

    for (size_t i = 0; i < COUNT_OF(call.steps); i++)
        while (!call.steps[i] || call.steps[i]->verb == VERB_CALL)
            call.steps[i] = writes->items[dice_below(self->random, writes->count)];
    call.text = arena_format(self->memory, "p%zu", writes->count);
    add(self, writes, call);
}

static void add_reads(const picker *self, const relation *source)
{
    dice *random = self->random;

    add(self, &self->made->reads, pick_search(self, VERB_SELECT, source));
    if (source->name) add(self, &self->made->audits, (statement){.source = source});
    if (!source->keyed) return;
    statement picked = pick_search(self, (verb)DICE_PICK(random, VERB_SELECT, VERB_FIRST), source);
    picked.descending = dice_chance(random, 50);
    picked.lock = DICE_PICK(random, 0, TENON_LOCK_SHARE, TENON_LOCK_UPDATE);
    picked.nowait = picked.lock && dice_chance(random, 15);
    picked.skip_locked = picked.lock && !picked.nowait && dice_chance(random, 20);
    add(self, &self->made->reads, picked);
}

static void pick(const picker *self)
{
    static const char *const prefixes[] = {
        NULL, NULL, "k",
        "a label so long that its key spills out of the words that an index keeps "};
    dice *random = self->random;
    schema *made = self->made;

    made->id_count = DICE_PICK(random, 4, 5, 6, 8, FEW_IDS, 40, 64);
    made->label_prefix = prefixes[dice_below(random, COUNT_OF(prefixes))];
    made->table_count = (size_t)DICE_PICK(random, 1, 2, 2, 2, 3, 3, MOST_TABLES);
    for (size_t i = 0; i < made->table_count; i++) add_table(self, i);
    for (int left = dice_between(random, 0, 5); left > 0; left--) add_derived(self);
    if (dice_chance(random, 30)) made->assertion = pick_assertion(self);
    for (size_t i = 0; i < made->table_count; i++) add_writes(self, made->relations.items[i]);
    for (size_t i = 0; i < made->table_count; i++) add_call(self);
    LIST_EACH (source, made->relations) add_reads(self, source);
    made->text = schema_write(made);
}

/* ---- Compiling ---- */

static void compile_schema(schema *self, tenon_jit_detect detect)
{
    tenon_jit_options options = {.mode = TENON_JIT_TCC, .detect = detect};
    char path[] = "/tmp/tenon-simulator-XXXXXX";
    int file = mkstemp(path);
    tenon_error error;

    if (file < 0 || dprintf(file, "%s", self->text) < 0 || close(file) != 0) abort();
    tenon_status status =
        tenon_jit_open((const char *[]){path}, 1, &options, &self->jit, &error, NULL);
    unlink(path);
    REQUIRE(status == TENON_OK, "the schema is refused: %s\n%s", error.detail, self->text);
}

static void each_statement(schema *self, void (*visit)(schema *self, statement *visited))
{
    const statement_list lists[] = {self->fills, self->writes, self->reads, self->audits};

    for (size_t i = 0; i < COUNT_OF(lists); i++)
        LIST_EACH (visited, lists[i]) visit(self, visited);
}

static void compile_statement(schema *self, statement *compiled)
{
    tenon_error error;

    tenon_status status =
        compiled->verb == VERB_CALL
            ? tenon_jit_prepare_call(self->jit, compiled->text, &compiled->compiled, &error)
            : tenon_jit_prepare(self->jit, compiled->text, &compiled->compiled, &error, NULL);
    REQUIRE(status == TENON_OK, "a statement is refused: %s: %s\n%s", compiled->text, error.message,
            self->text);
}

static void free_statement(schema *self, statement *freed)
{
    (void)self;
    tenon_jit_statement_free(freed->compiled);
}

schema *schema_create(uint64_t number)
{
    arena *memory = arena_create();
    schema *made = ARENA_NEW(memory, schema);
    dice random = {dice_mix(number, 2)};

    made->memory = memory;
    pick(&(picker){made, memory, &random});
    compile_schema(made, (tenon_jit_detect)DICE_PICK(&random, 0, 0, 0, 0, 1, 2));
    each_statement(made, compile_statement);
    return made;
}

void schema_destroy(schema *self)
{
    each_statement(self, free_statement);
    tenon_jit_close(self->jit);
    arena_destroy(self->memory);
}
