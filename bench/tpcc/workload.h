/*
 * A TPC-C-like workload: the five transactions of TPC-C 5.11 in the standard mix, on tables of the
 * standard sizes, without terminals, think times or a queue for deliveries. Money is in cents, and
 * rates are in ten-thousandths.
 */
#ifndef BENCH_TPCC_WORKLOAD_H
#define BENCH_TPCC_WORKLOAD_H

#include "bench/harness/bench.h"

enum {
    DISTRICTS = 10,
    CUSTOMERS = 3000, /* in a district; it starts with as many orders */
    ITEMS = 100000,
    MIN_LINES = 5,
    MAX_LINES = 15,
    LAST_NAME_SIZE = 17,
    CUSTOMER_DATA_LENGTH = 500,
};

typedef enum transaction_kind {
    NEW_ORDER,
    PAYMENT,
    ORDER_STATUS,
    DELIVERY,
    STOCK_LEVEL
} transaction_kind;

typedef struct customer_choice {
    int16_t warehouse, district;
    int32_t id; /* or 0, for the middle one of those with the last name */
    char last_name[LAST_NAME_SIZE];
} customer_choice;

typedef struct transaction_input {
    transaction_kind kind;
    int16_t warehouse, district;
    customer_choice customer; /* of a new order, a payment or an order status */
    int32_t amount_cents;     /* of a payment */
    int16_t carrier;          /* of a delivery */
    int16_t threshold;        /* of a stock level */
    int16_t line_count;       /* of a new order; one in a hundred ends in an unknown item */
    struct line_input {
        int32_t item;
        int16_t supplier, quantity;
    } lines[MAX_LINES];
} transaction_input;

void workload_generate(bench_stream *stream, void *into);

/* The specification's skewed choice, NURand(A, low, high), with its constant C. */
int32_t workload_skewed(uint64_t *seed, int32_t a, int32_t c, int32_t low, int32_t high);
void workload_last_name(int32_t number, char name[LAST_NAME_SIZE]); /* from 0 to 999 */

/*
 * The rows to load, with the numbers and texts that vary. An address is five texts: two streets,
 * city, state and zip.
 */
typedef enum row_kind {
    ROW_ITEM,      /* id, image, price; name, data */
    ROW_WAREHOUSE, /* id, tax; name, address */
    ROW_STOCK,     /* warehouse, item, quantity; data, one text for each district */
    ROW_DISTRICT,  /* warehouse, id, tax; name, address */
    ROW_CUSTOMER, /* warehouse, district, id, discount; credit, last, first, address, phone, data */
    ROW_HISTORY,  /* warehouse, district, customer; data */
    ROW_ORDER,    /* warehouse, district, id, customer, lines, carrier or 0 */
    ROW_NEW_ORDER,  /* warehouse, district, order */
    ROW_ORDER_LINE, /* warehouse, district, order, number, item, amount or 0 if delivered; info */
} row_kind;

typedef struct population_row {
    row_kind kind;
    int number_count, text_count;
    int32_t numbers[6];
    char texts[1 + DISTRICTS][CUSTOMER_DATA_LENGTH + 1];
} population_row;

/* Gives `store` the same rows every time, parents before their children. */
void workload_populate(unsigned warehouses, void (*store)(void *context, const population_row *row),
                       void *context);

/* Arguments of transactions.sql, as text. */
enum { NUMBER_ROOM = 16, ARRAY_ROOM = 8 * MAX_LINES + 2 };
typedef struct spelt_lines {
    char items[ARRAY_ROOM], suppliers[ARRAY_ROOM], quantities[ARRAY_ROOM];
} spelt_lines;

/* Writes a terminator, and returns where that is. `number` is not negative. */
char *workload_spell(char *into, int32_t number, int decimals);
void workload_spell_lines(const transaction_input *order, spelt_lines *into);

extern const bench_engine tpcc_on_tenon, tpcc_serializable, tpcc_in_plpgsql, tpcc_on_llvm,
    tpcc_on_tcc, tpcc_on_sqlite;

/* The stores of the two engines. Their contexts are a tenon_connection and a lite. */
void store_in_tenon(void *context, const population_row *row);
void store_in_sqlite(void *context, const population_row *row);
extern const char sqlite_schema[];

#endif
