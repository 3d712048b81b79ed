/* The first contents of the tables, by clause 4.3.3 of the specification. */
#include "bench/tpcc/workload.h"

#include <string.h>

enum { FIRST_UNDELIVERED = 2101, NAMES = 1000 };

typedef struct maker {
    uint64_t seed;
    population_row row;
    void (*store)(void *context, const population_row *row);
    void *context;
} maker;

static int32_t between(maker *m, int32_t low, int32_t high)
{
    return bench_random(&m->seed, low, high);
}

static void start_row(maker *m, row_kind kind, const int32_t *numbers, size_t size)
{
    m->row.kind = kind;
    m->row.number_count = (int)(size / sizeof *numbers);
    m->row.text_count = 0;
    memcpy(m->row.numbers, numbers, size);
}

/* At most one of the numbers may draw on the seed, since C leaves their order open. */
#define START(m, kind, ...)                                                                        \
    start_row(m, kind, (const int32_t[]){__VA_ARGS__}, sizeof((int32_t[]){__VA_ARGS__}))

static void finish_row(maker *m)
{
    m->store(m->context, &m->row);
}

static char *next_text(maker *m)
{
    return m->row.texts[m->row.text_count++];
}

static char *characters(maker *m, int32_t length, char first, char last)
{
    char *text = next_text(m);
    for (int32_t i = 0; i < length; i++) text[i] = (char)between(m, first, last);
    text[length] = '\0';
    return text;
}

static char *letters(maker *m, int32_t shortest, int32_t longest)
{
    return characters(m, between(m, shortest, longest), 'a', 'z');
}

static void perhaps_original(maker *m)
{
    static const char mark[8] = {'O', 'R', 'I', 'G', 'I', 'N', 'A', 'L'};
    char *text = letters(m, 26, 50);
    if (between(m, 1, 10) == 1)
        memcpy(text + between(m, 0, (int32_t)(strlen(text) - sizeof mark)), mark, sizeof mark);
}

static void address(maker *m)
{
    for (int i = 0; i < 3; i++) letters(m, 10, 20);
    letters(m, 2, 2);
    memset(characters(m, 9, '0', '9') + 4, '1', 5);
}

static void finish_place(maker *m)
{
    letters(m, 6, 10);
    address(m);
    finish_row(m);
}

static void make_item(maker *m, int32_t id)
{
    int32_t image = between(m, 1, 10000);
    START(m, ROW_ITEM, id, image, between(m, 100, 10000));
    letters(m, 14, 24);
    perhaps_original(m);
    finish_row(m);
}

static void make_stock(maker *m, int32_t warehouse, int32_t item)
{
    START(m, ROW_STOCK, warehouse, item, between(m, 10, 100));
    perhaps_original(m);
    for (int i = 0; i < DISTRICTS; i++) letters(m, 24, 24);
    finish_row(m);
}

static void make_customer(maker *m, int32_t warehouse, int32_t district, int32_t id)
{
    START(m, ROW_CUSTOMER, warehouse, district, id, between(m, 0, 5000));
    memcpy(next_text(m), between(m, 1, 10) == 1 ? "BC" : "GC", sizeof "GC");
    int32_t name = id <= NAMES ? id - 1 : workload_skewed(&m->seed, 255, 157, 0, NAMES - 1);
    workload_last_name(name, next_text(m));
    letters(m, 8, 16);
    address(m);
    characters(m, 16, '0', '9');
    letters(m, 300, CUSTOMER_DATA_LENGTH);
    finish_row(m);

    START(m, ROW_HISTORY, warehouse, district, id);
    letters(m, 12, 24);
    finish_row(m);
}

static void make_order(maker *m, int32_t warehouse, int32_t district, int32_t id, int32_t customer)
{
    bool delivered = id < FIRST_UNDELIVERED;
    int32_t lines = between(m, MIN_LINES, MAX_LINES);
    START(m, ROW_ORDER, warehouse, district, id, customer, lines,
          delivered ? between(m, 1, 10) : 0);
    finish_row(m);
    if (!delivered) {
        START(m, ROW_NEW_ORDER, warehouse, district, id);
        finish_row(m);
    }
    for (int32_t number = 1; number <= lines; number++) {
        int32_t amount = delivered ? 0 : between(m, 1, 999999);
        START(m, ROW_ORDER_LINE, warehouse, district, id, number, between(m, 1, ITEMS), amount);
        letters(m, 24, 24);
        finish_row(m);
    }
}

static void make_district(maker *m, int32_t warehouse, int32_t id)
{
    START(m, ROW_DISTRICT, warehouse, id, between(m, 0, 2000));
    finish_place(m);
    int32_t shuffled[CUSTOMERS] = {0};
    for (int32_t i = 0; i < CUSTOMERS; i++) {
        make_customer(m, warehouse, id, i + 1);
        int32_t place = between(m, 0, i);
        shuffled[i] = shuffled[place];
        shuffled[place] = i + 1;
    }
    for (int32_t i = 0; i < CUSTOMERS; i++) make_order(m, warehouse, id, i + 1, shuffled[i]);
}

void workload_populate(unsigned warehouses, void (*store)(void *context, const population_row *row),
                       void *context)
{
    maker m = {.seed = 1, .store = store, .context = context};
    for (int32_t item = 1; item <= ITEMS; item++) make_item(&m, item);
    for (int32_t warehouse = 1; warehouse <= (int32_t)warehouses; warehouse++) {
        START(&m, ROW_WAREHOUSE, warehouse, between(&m, 0, 2000));
        finish_place(&m);
        for (int32_t item = 1; item <= ITEMS; item++) make_stock(&m, warehouse, item);
        for (int32_t district = 1; district <= DISTRICTS; district++)
            make_district(&m, warehouse, district);
    }
}
