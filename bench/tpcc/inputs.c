/* The inputs of the five transactions, by clauses 2.4 to 2.8 of the specification. */
#include "bench/tpcc/workload.h"

#include <string.h>

int32_t workload_skewed(uint64_t *seed, int32_t a, int32_t c, int32_t low, int32_t high)
{
    int32_t bits = bench_random(seed, 0, a);
    return ((bits | bench_random(seed, low, high)) + c) % (high - low + 1) + low;
}

void workload_last_name(int32_t number, char name[LAST_NAME_SIZE])
{
    static const char *const syllables[] = {"BAR", "OUGHT", "ABLE",  "PRI",   "PRES",
                                            "ESE", "ANTI",  "CALLY", "ATION", "EING"};
    for (int32_t unit = 100; unit > 0; unit /= 10)
        name = stpcpy(name, syllables[number / unit % 10]);
}

static bool chance(bench_stream *stream, int32_t percent)
{
    return bench_random(&stream->seed, 1, 100) <= percent;
}

static int16_t small(bench_stream *stream, int32_t low, int32_t high)
{
    return (int16_t)bench_random(&stream->seed, low, high);
}

/* The warehouses are dealt out among the threads, and each works from any of its own. */
static int16_t home_warehouse(bench_stream *stream)
{
    unsigned warehouses = stream->options->scale, threads = stream->options->threads;
    if (stream->options->hot) return 1;
    unsigned first = stream->thread % warehouses, others = (warehouses - 1 - first) / threads;
    return (int16_t)(1 + first + threads * (unsigned)small(stream, 0, (int32_t)others));
}

/* Another warehouse in `percent` cases of a hundred, if there is one. */
static int16_t perhaps_remote(bench_stream *stream, int16_t home, int32_t percent)
{
    int32_t warehouses = (int32_t)stream->options->scale;
    if (warehouses == 1 || !chance(stream, percent)) return home;
    return (int16_t)((home - 1 + small(stream, 1, warehouses - 1)) % warehouses + 1);
}

static void choose_customer(bench_stream *stream, transaction_input *input, int32_t percent_by_name)
{
    customer_choice *customer = &input->customer;
    *customer = (customer_choice){.warehouse = input->warehouse, .district = input->district};
    if (chance(stream, percent_by_name))
        workload_last_name(workload_skewed(&stream->seed, 255, 223, 0, 999), customer->last_name);
    else
        customer->id = workload_skewed(&stream->seed, 1023, 259, 1, CUSTOMERS);
}

static void new_order(bench_stream *stream, transaction_input *input)
{
    input->kind = NEW_ORDER;
    choose_customer(stream, input, 0);
    input->line_count = small(stream, MIN_LINES, MAX_LINES);
    for (struct line_input *line = input->lines; line < input->lines + input->line_count; line++) {
        line->item = workload_skewed(&stream->seed, 8191, 7911, 1, ITEMS);
        line->supplier = perhaps_remote(stream, input->warehouse, 1);
        line->quantity = small(stream, 1, 10);
    }
    if (chance(stream, 1)) input->lines[input->line_count - 1].item = ITEMS + 1;
}

static void payment(bench_stream *stream, transaction_input *input)
{
    input->kind = PAYMENT;
    choose_customer(stream, input, 60);
    input->customer.warehouse = perhaps_remote(stream, input->warehouse, 15);
    if (input->customer.warehouse != input->warehouse)
        input->customer.district = small(stream, 1, DISTRICTS);
    input->amount_cents = bench_random(&stream->seed, 100, 500000);
}

void workload_generate(bench_stream *stream, void *into)
{
    transaction_input *input = into;
    input->warehouse = home_warehouse(stream);
    input->district = small(stream, 1, DISTRICTS);
    int32_t percentile = bench_random(&stream->seed, 1, 100);
    if (percentile <= 45) {
        new_order(stream, input);
    } else if (percentile <= 88) {
        payment(stream, input);
    } else if (percentile <= 92) {
        input->kind = ORDER_STATUS;
        choose_customer(stream, input, 60);
    } else if (percentile <= 96) {
        input->kind = DELIVERY;
        input->carrier = small(stream, 1, 10);
    } else {
        input->kind = STOCK_LEVEL;
        input->threshold = small(stream, 10, 20);
    }
}
