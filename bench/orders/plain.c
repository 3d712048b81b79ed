/* The limit: the order workload on hash tables, with its keys checked but without transactions. */
#include "bench/orders/workload.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { FIRST_BITS = 8, POSITION_BITS = 3, HUGE_PAGE = 2 << 20 };

/* Linear probing, at most half full. Each row starts with its key, which is 0 in a free slot. */
typedef struct table {
    char *pages, *rows;
    size_t row_size, count;
    size_t spacing; /* if not 0, keys lie in their order, this far apart */
    unsigned bits;
} table;

typedef struct labelled {
    int64_t key;
    int64_t label; /* a customer's region, a product's category, an order's customer */
} labelled;

typedef struct line_row {
    int64_t key;
    struct order_line line;
} line_row;

typedef struct summary {
    int64_t key, lines, quantity, amount_cents;
} summary;

typedef struct shop {
    table customers, products, orders, lines, product_sales, revenue;
} shop;

static size_t capacity(const table *t)
{
    return (size_t)1 << t->bits;
}

static size_t mapped_size(const table *t)
{
    return (capacity(t) * t->row_size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE + HUGE_PAGE;
}

/* Has room for `count` rows, on huge pages if the system gives them. It touches none of them. */
static table table_of(size_t row_size, size_t count)
{
    table t = {.row_size = row_size, .bits = FIRST_BITS};
    while (capacity(&t) <= 2 * count) t.bits++;
    t.pages =
        mmap(NULL, mapped_size(&t), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (t.pages == MAP_FAILED) bench_fail("out of memory");
    madvise(t.pages, mapped_size(&t), MADV_HUGEPAGE);
    t.rows = t.pages + -(uintptr_t)t.pages % HUGE_PAGE;
    return t;
}

static int64_t *row_at(const table *t, size_t at)
{
    return (int64_t *)(t->rows + at * t->row_size);
}

/* Keys that differ only in their last three bits, as an order's lines do, lie together. */
static size_t home(const table *t, int64_t key)
{
    if (t->spacing) return (size_t)key * t->spacing & (capacity(t) - 1);
    uint64_t mixed = (uint64_t)(key >> POSITION_BITS) * UINT64_C(0x9e3779b97f4a7c15);
    return ((mixed >> (64 - t->bits)) + (size_t)key % (1 << POSITION_BITS)) & (capacity(t) - 1);
}

/* The key's slot, or the free one that it would take. */
static size_t probe(const table *t, int64_t key)
{
    size_t at = home(t, key);
    while (*row_at(t, at) && *row_at(t, at) != key) at = (at + 1) & (capacity(t) - 1);
    return at;
}

static void *find(const table *t, int64_t key)
{
    int64_t *row = row_at(t, probe(t, key));
    if (!*row) bench_fail("plain C: a row is missing");
    return row;
}

static void grow(table *t)
{
    table grown = table_of(t->row_size, t->count);
    for (size_t at = 0; at < capacity(t); at++) {
        const int64_t *row = row_at(t, at);
        if (*row) memcpy(row_at(&grown, probe(&grown, *row)), row, t->row_size);
    }
    grown.count = t->count;
    munmap(t->pages, mapped_size(t));
    *t = grown;
}

/* A new row is zero but for its key. */
static void *find_or_add(table *t, int64_t key)
{
    if (t->count * 2 >= capacity(t)) grow(t);
    int64_t *row = row_at(t, probe(t, key));
    t->count += !*row;
    *row = key;
    return row;
}

static void *add(table *t, int64_t key)
{
    size_t before = t->count;
    void *row = find_or_add(t, key);
    if (t->count == before) bench_fail("plain C: a key is taken");
    return row;
}

/* Later rows move back into the gap, unless that would put them before their home. */
static void erase(table *t, int64_t key)
{
    size_t mask = capacity(t) - 1, gap = probe(t, key);
    for (size_t at = (gap + 1) & mask; *row_at(t, at); at = (at + 1) & mask) {
        if (((at - home(t, *row_at(t, at))) & mask) < ((at - gap) & mask)) continue;
        memcpy(row_at(t, gap), row_at(t, at), t->row_size);
        gap = at;
    }
    memset(row_at(t, gap), 0, t->row_size);
    t->count--;
}

static int64_t label_of(const table *t, int64_t key)
{
    return ((const labelled *)find(t, key))->label;
}

static void *open_shop(const bench_options *options)
{
    shop *s = bench_alloc(1, sizeof *s);
    /*
     * A comparison's length is known, so its tables are never rehashed. Orders and lines then lie
     * by their keys, so that each round pays for the pages that it fills, as in the other engines.
     */
    size_t orders = options->compare ? (size_t)options->transactions * (options->rounds + 1) : 0;
    size_t size = (size_t)shop_size(options);
    *s = (shop){.customers = table_of(sizeof(labelled), size),
                .products = table_of(sizeof(labelled), size),
                .orders = table_of(sizeof(labelled), orders),
                .lines = table_of(sizeof(line_row), orders * ORDER_LINES),
                .product_sales = table_of(sizeof(summary), size),
                .revenue = table_of(sizeof(summary), (size_t)REGIONS * CATEGORIES)};
    if (options->compare) {
        s->orders.spacing = 2; /* a free slot after each, at which erasing stops */
        s->lines.spacing = 1;
    }
    for (int64_t id = 1; id <= shop_size(options); id++) {
        ((labelled *)add(&s->customers, id))->label = id % REGIONS;
        ((labelled *)add(&s->products, id))->label = id % shop_categories(options);
    }
    return s;
}

static void tally(table *t, int64_t key, const struct order_line *line, int64_t sign)
{
    summary *group = find_or_add(t, key);
    group->lines += sign;
    group->quantity += sign * line->quantity;
    group->amount_cents += sign * line->amount_cents;
    if (group->lines == 0) erase(t, key);
}

static void summarise(shop *s, int64_t region, const struct order_line *line, int64_t sign)
{
    tally(&s->revenue, 1 + region * CATEGORIES + label_of(&s->products, line->product), line, sign);
    tally(&s->product_sales, line->product, line, sign);
}

static void place(shop *s, const order_input *order)
{
    int64_t region = label_of(&s->customers, order->customer);
    ((labelled *)add(&s->orders, order->id))->label = order->customer;
    for (int i = 0; i < ORDER_LINES; i++) {
        ((line_row *)add(&s->lines, order->id << POSITION_BITS | (i + 1)))->line = order->lines[i];
        summarise(s, region, &order->lines[i], 1);
    }
}

static void cancel(shop *s, int64_t id)
{
    int64_t region = label_of(&s->customers, label_of(&s->orders, id));
    for (int position = 1; position <= ORDER_LINES; position++) {
        const line_row *row = find(&s->lines, id << POSITION_BITS | position);
        summarise(s, region, &row->line, -1);
        erase(&s->lines, row->key);
    }
    erase(&s->orders, id);
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    (void)thread;
    const order_input *order = input;
    if (order->cancels)
        cancel(database, order->id);
    else
        place(database, order);
    return 0;
}

/* As SHOP_CONTENTS_SQL does it. A free slot is all zeros, and adds nothing. */
static uint64_t digest_contents(const shop *s)
{
    int64_t customers = 0, line_cents = 0, sales = 0, sales_cents = 0, lines = 0, revenue_cents = 0;
    for (size_t at = 0; at < capacity(&s->orders); at++)
        customers += ((const labelled *)row_at(&s->orders, at))->label;
    for (size_t at = 0; at < capacity(&s->lines); at++) {
        const line_row *row = (const line_row *)row_at(&s->lines, at);
        line_cents += row->line.amount_cents * (row->key % (1 << POSITION_BITS));
    }
    for (size_t at = 0; at < capacity(&s->product_sales); at++) {
        const summary *group = (const summary *)row_at(&s->product_sales, at);
        sales += group->lines * group->key + group->quantity;
        sales_cents += group->amount_cents;
    }
    for (size_t at = 0; at < capacity(&s->revenue); at++) {
        const summary *group = (const summary *)row_at(&s->revenue, at);
        lines += group->lines * (group->key - 1);
        revenue_cents += group->amount_cents * ((group->key - 1) % CATEGORIES);
    }
    const int64_t figures[] = {(int64_t)s->orders.count,
                               customers,
                               (int64_t)s->lines.count,
                               line_cents,
                               (int64_t)s->product_sales.count,
                               sales,
                               sales_cents,
                               lines,
                               revenue_cents};
    uint64_t digest = 0;
    for (size_t i = 0; i < COUNT_OF(figures); i++) digest = bench_digest(digest, figures[i]);
    return digest;
}

static uint64_t finish(void *database)
{
    shop *s = database;
    uint64_t digest = digest_contents(s);
    table *tables[] = {&s->customers, &s->products,      &s->orders,
                       &s->lines,     &s->product_sales, &s->revenue};
    for (size_t i = 0; i < COUNT_OF(tables); i++) munmap(tables[i]->pages, mapped_size(tables[i]));
    free(s);
    return digest;
}

const bench_engine orders_on_plain_c = {"plain-c", false, open_shop, run, finish};
