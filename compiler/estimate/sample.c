/*
 * A relation's size comes from a small sample. A larger one is drawn once a question needs values.
 * A condition is evaluated on each of its rows, which gives a set, and several conditions intersect
 * their sets, so that a correlation between columns is not lost.
 *
 * Distinct values are estimated from how many of them the sample has once and twice. Chao's
 * estimator and that of Haas and Stokes both err on the low side, the first where nearly all values
 * are rare and the second where a few are common, so the greater of the two counts.
 */
#include "compiler/estimate/sample.h"

#include "catalog/base/map.h"

#include <string.h>

enum { COUNTING_SIZE = 128, LEAST_SIZE = 1024, GREATEST_SIZE = 8192 };

/* These bound the time that a statement spends on samples. Beyond them, the planner guesses. */
enum { STEPS_PER_ROW = 256, STEPS_IN_ALL = 1 << 20 };

/* A table is seldom read while it stays empty, so an empty one is taken to be about to fill. */
static const double ROWS_OF_EMPTY = 100, ROWS_PER_UNSEEN_VALUE = 10;

typedef struct known_distinct {
    size_list columns;
    double count;
} known_distinct;

typedef struct relation_sample {
    double rows; /* 0 until it is counted */
    size_t size;
    bool has_values, is_exact;
    uint64_t **hashes; /* for each column, once needed: one for each row, which is 0 for a null */
    LIST(known_distinct) distinct;
} relation_sample;

struct sampler {
    arena *memory;
    plan_statistics *statistics;
    relation_sample *relations; /* by number */
    hash_map tested;            /* from a condition to 1 more than its place in `sets` */
    LIST(const sample_set *) sets;
    size_t steps;
};

sampler *sampler_create(arena *memory, const plan_schema *schema, plan_statistics *statistics)
{
    return ARENA_MAKE(memory, sampler, memory, statistics,
                      .relations = ARENA_ARRAY(memory, relation_sample, schema->id_limit));
}

static void draw(sampler *self, const plan_relation *relation, size_t wanted)
{
    relation_sample *sample = &self->relations[relation->id];
    plan_sample drawn = self->statistics->draw(self->statistics, relation->id, wanted);

    sample->size = drawn.size;
    sample->is_exact = drawn.rows == (double)drawn.size;
    if (sample->rows == 0) sample->rows = drawn.rows >= 1 ? drawn.rows : ROWS_OF_EMPTY;
}

double sample_rows(sampler *self, const plan_relation *relation)
{
    if (relation->singleton) return 1;
    if (self->relations[relation->id].rows == 0) draw(self, relation, COUNTING_SIZE);
    return self->relations[relation->id].rows;
}

/* A sample grows with the square root of its relation, which keeps repeated values in sight. */
static relation_sample *with_values(sampler *self, const plan_relation *relation)
{
    relation_sample *sample = &self->relations[relation->id];
    double rows = sample_rows(self, relation);
    size_t wanted = LEAST_SIZE;

    if (sample->has_values) return sample;
    while (wanted < GREATEST_SIZE && (double)(2 * wanted * wanted) < rows) wanted *= 2;
    if (!sample->is_exact) draw(self, relation, wanted);
    sample->hashes = ARENA_ARRAY(self->memory, uint64_t *, relation->columns.count);
    sample->has_values = true;
    return sample;
}

/* ---- Conditions ---- */

static size_t words_for(size_t bits)
{
    return (bits + 63) / 64;
}

static bool reads_only(const sql_expr *expr, const sql_source *source, size_t *nodes_left)
{
    if (!*nodes_left || expr->query) return false;
    --*nodes_left;
    LIST_EACH (arg, expr->args)
        if (!reads_only(arg, source, nodes_left)) return false;
    return expr->kind != SQL_COLUMN || expr->source == source;
}

static const sample_set *test_rows(sampler *self, const sql_source *source,
                                   const sql_expr *condition)
{
    const relation_sample *sample = with_values(self, source->relation);
    uint64_t *bits = ARENA_ARRAY(self->memory, uint64_t, words_for(sample->size));
    sample_row row = {self->memory, self->statistics, source, .steps = self->steps};
    size_t count = 0;

    for (; row.number < sample->size && !row.is_unknown; row.number++) {
        sample_value value = sample_evaluate(&row, condition);

        row.is_unknown |= row.steps > STEPS_IN_ALL;
        if (value.null || value.number == 0) continue;
        bits[row.number / 64] |= (uint64_t)1 << row.number % 64;
        count++;
    }
    self->steps = row.steps;
    if (row.is_unknown || !sample->size) return NULL;
    return ARENA_MAKE(self->memory, sample_set, bits, count, sample->size, sample->is_exact,
                      row.is_hinted);
}

const sample_set *sample_passing(sampler *self, const sql_source *source, const sql_expr *condition)
{
    if (!source->relation || !reads_only(condition, source, &(size_t){STEPS_PER_ROW}) ||
        !tree_reads(condition, source))
        return NULL;
    size_t *place = map_add_by(self->memory, &self->tested, &MAP_ADDRESSES, condition);

    if (!*place) {
        LIST_PUSH(self->memory, self->sets, test_rows(self, source, condition));
        *place = self->sets.count;
    }
    return self->sets.items[*place - 1];
}

sample_set sample_intersect(sampler *self, const sample_set *a, const sample_set *b)
{
    uint64_t *bits = ARENA_ARRAY(self->memory, uint64_t, words_for(a->size));
    sample_set both = {bits, 0, a->size, a->is_exact, a->is_hinted || b->is_hinted};

    for (size_t i = 0; i < words_for(a->size); i++) {
        bits[i] = a->bits[i] & b->bits[i];
        both.count += (size_t)__builtin_popcountll(bits[i]);
    }
    return both;
}

static bool has_row(const sample_set *set, size_t row)
{
    return !set || (set->bits[row / 64] >> row % 64 & 1);
}

static bool comes_before(sample_value a, sample_value b, bool descending)
{
    int order = a.null || b.null ? a.null - b.null : sample_order(a, b);

    return descending ? order > 0 : order < 0;
}

size_t sample_count_before(sampler *self, const sample_set *set, const sample_set *among,
                           const sql_expr *key, bool descending)
{
    sample_row row = {self->memory, self->statistics, .source = key->source};
    sample_value first = {0};
    size_t seen = 0, count = 0;

    for (; row.number < set->size; row.number++) {
        if (!has_row(set, row.number)) continue;
        sample_value value = sample_evaluate(&row, key);
        if (!seen++ || comes_before(value, first, descending)) first = value;
    }
    for (row.number = 0; row.number < set->size; row.number++)
        count += has_row(among, row.number) &&
                 (!seen || comes_before(sample_evaluate(&row, key), first, descending));
    return count;
}

/* ---- Distinct values ---- */

static uint64_t hash_of(const sql_constant *value)
{
    uint64_t real, hash = map_mix(map_mix(1, (uint64_t)value->integer), (uint64_t)value->high);

    memcpy(&real, &value->real, sizeof real);
    hash = map_mix(hash, real);
    for (size_t at = 0; at < value->size; at += sizeof hash) {
        uint64_t word = 0;

        memcpy(&word, value->bytes + at,
               value->size - at < sizeof word ? value->size - at : sizeof word);
        hash = map_mix(hash, word);
    }
    return value->null ? 0 : hash | (uint64_t)1 << 63;
}

static const uint64_t *hashes_of(sampler *self, const plan_relation *relation, size_t column)
{
    relation_sample *sample = with_values(self, relation);

    if (sample->hashes[column]) return sample->hashes[column];
    sample->hashes[column] = ARENA_ARRAY(self->memory, uint64_t, sample->size + 1);
    for (size_t row = 0; row < sample->size; row++) {
        sql_constant value = self->statistics->value(self->statistics, relation->id, row, column);

        sample->hashes[column][row] = hash_of(&value);
    }
    return sample->hashes[column];
}

double sample_not_null(sampler *self, const plan_relation *relation, size_t column)
{
    if (!relation->columns.items[column].nullable) return 1;
    const uint64_t *hashes = hashes_of(self, relation, column);
    size_t size = self->relations[relation->id].size, count = 0;

    for (size_t row = 0; row < size; row++) count += hashes[row] != 0;
    return (double)(count + 1) / (double)(size + 1);
}

/* How many combinations a sample has: in all, in one row each, and in two rows each. */
typedef struct tally {
    double all, once, twice;
} tally;

static tally count_combinations(sampler *self, const plan_relation *relation,
                                const size_list *columns)
{
    size_t size = self->relations[relation->id].size, slots = 2 * size + 1;
    uint32_t *keys = ARENA_ARRAY(self->memory, uint32_t, slots);
    uint8_t *counts = ARENA_ARRAY(self->memory, uint8_t, slots);
    tally found = {0};

    for (size_t row = 0; row < size; row++) {
        uint64_t hash = 0;

        LIST_EACH (column, *columns) hash = map_mix(hash, hashes_of(self, relation, column)[row]);
        size_t at = (size_t)((hash >> 32) * slots >> 32);
        while (counts[at] && keys[at] != (uint32_t)hash) at = at + 1 < slots ? at + 1 : 0;
        keys[at] = (uint32_t)hash;
        if (counts[at] < UINT8_MAX) counts[at]++;
        found.all += counts[at] == 1;
        found.once += (counts[at] == 1) - (counts[at] == 2);
        found.twice += (counts[at] == 2) - (counts[at] == 3);
    }
    self->steps += size * columns->count;
    return found;
}

static double estimate_distinct(sampler *self, const plan_relation *relation,
                                const size_list *columns)
{
    const relation_sample *sample = with_values(self, relation);
    double size = (double)sample->size;

    if (!sample->size || self->steps > STEPS_IN_ALL) return sample->rows / ROWS_PER_UNSEEN_VALUE;
    tally seen = count_combinations(self, relation, columns);
    if (sample->is_exact) return seen.all;

    double unseen = sample->rows > size ? 1 - size / sample->rows : 0;
    double chao = seen.all + unseen * seen.once * (seen.once - 1) / (2 * (seen.twice + 1));
    double haas_stokes = size * seen.all / (size - seen.once * unseen);
    return chao > haas_stokes ? chao : haas_stokes;
}

static bool cover_unique_key(const plan_relation *relation, const size_list *columns)
{
    LIST_EACH (index, relation->indexes) {
        bool covered = index->unique;

        LIST_EACH (part, index->parts) covered = covered && LIST_HAS(*columns, part.column);
        if (covered) return true;
    }
    return false;
}

/* A foreign key has no more values than its parent has rows. */
static double most_distinct(sampler *self, const plan_relation *relation, const size_list *columns)
{
    double most = sample_rows(self, relation);

    if (!relation->table) return most;
    LIST_EACH (key, relation->table->declared->foreign_keys) {
        bool same = key->parts.count == columns->count;
        double parents = self->relations[key->parent_id.number].rows;

        LIST_EACH (part, key->parts) same = same && LIST_HAS(*columns, part.column);
        if (same && parents > 0 && parents < most) most = parents;
    }
    return most;
}

double sample_distinct(sampler *self, const plan_relation *relation, const size_list *columns)
{
    relation_sample *sample = &self->relations[relation->id];
    known_distinct made = {0};

    if (!columns->count) return 1;
    if (cover_unique_key(relation, columns)) return sample_rows(self, relation);
    LIST_EACH (known, sample->distinct) {
        bool same = known.columns.count == columns->count;

        LIST_EACH (column, known.columns) same = same && LIST_HAS(*columns, column);
        if (same) return known.count;
    }
    double most = most_distinct(self, relation, columns);

    made.count = estimate_distinct(self, relation, columns);
    made.count = made.count > most ? most : made.count < 1 ? 1 : made.count;
    LIST_EACH (column, *columns) LIST_PUSH(self->memory, made.columns, column);
    LIST_PUSH(self->memory, sample->distinct, made);
    return made.count;
}
