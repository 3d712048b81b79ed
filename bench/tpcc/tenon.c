/* The five transactions on the code that `tenon compile` makes of tpcc.lua. */
#include "bench/harness/host.h"
#include "bench/tpcc/workload.h"

#include "tpcc.h"

static void *open_tables(const bench_options *options)
{
    host *self = host_open(&tpcc_program, options->threads);
    workload_populate(options->scale, store_in_tenon, self->connections[0]);
    return self;
}

static void *open_serializable(const bench_options *options)
{
    host *self = open_tables(options);
    for (unsigned i = 0; i < self->threads; i++)
        host_check(self->connections[i],
                   tenon_set_default_mode(self->connections[i], TENON_SERIALIZABLE));
    return self;
}

/* These take an answer's columns in the order in which the SQLite peer fetches them. */

static uint64_t digest_texts(uint64_t digest, const tenon_text *texts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        digest = bench_digest_text(digest, texts[i].data, texts[i].size);
    return digest;
}

static uint64_t digest_numbers(uint64_t digest, const int64_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) digest = bench_digest(digest, numbers[i]);
    return digest;
}

#define LIST_OF(type, ...) (const type[]){__VA_ARGS__}, sizeof((type[]){__VA_ARGS__}) / sizeof(type)
#define TEXTS(digest, ...) digest_texts(digest, LIST_OF(tenon_text, __VA_ARGS__))
#define NUMBERS(digest, ...) digest_numbers(digest, LIST_OF(int64_t, __VA_ARGS__))

static uint64_t new_order(tenon_connection *conn, const transaction_input *in)
{
    tpcc_enter_order_lines lines[MAX_LINES];
    for (int i = 0; i < in->line_count; i++)
        lines[i] = (tpcc_enter_order_lines){.item = in->lines[i].item,
                                            .supplier = in->lines[i].supplier,
                                            .quantity = in->lines[i].quantity};
    tpcc_enter_order_args args = {.w = in->warehouse,
                                  .d = in->district,
                                  .c = in->customer.id,
                                  .lines = lines,
                                  .lines_count = (size_t)in->line_count};
    tpcc_enter_order_result out;
    tenon_status status = tpcc_enter_order(conn, &args, &out);
    if (status == TENON_RAISE_EXCEPTION && in->lines[in->line_count - 1].item > ITEMS) return 0;
    host_check(conn, status);
    uint64_t digest = TEXTS(0, out.rows->c_last, out.rows->c_credit);
    return NUMBERS(digest, out.rows->o_id, out.rows->total, out.rows->branded_lines,
                   out.rows->name_bytes);
}

static uint64_t payment(tenon_connection *conn, const transaction_input *in)
{
    tpcc_pay_args args = {.w = in->warehouse,
                          .d = in->district,
                          .c_w = in->customer.warehouse,
                          .c_d = in->customer.district,
                          .customer = in->customer.id,
                          .customer_null = !in->customer.id,
                          .last_name = host_text(in->customer.last_name),
                          .amount = in->amount_cents};
    tpcc_pay_result out;
    host_check(conn, tpcc_pay(conn, &args, &out));
    uint64_t digest =
        TEXTS(0, out.rows->w_street_1, out.rows->w_street_2, out.rows->w_city, out.rows->w_state,
              out.rows->w_zip, out.rows->d_street_1, out.rows->d_street_2, out.rows->d_city,
              out.rows->d_state, out.rows->d_zip, out.rows->c_first, out.rows->c_middle,
              out.rows->c_last, out.rows->c_street_1, out.rows->c_street_2, out.rows->c_city,
              out.rows->c_state, out.rows->c_zip, out.rows->c_phone, out.rows->c_credit);
    return NUMBERS(digest, out.rows->c_credit_lim, out.rows->c_discount, out.rows->c_balance,
                   out.rows->c_since != 0);
}

static uint64_t order_status(tenon_connection *conn, const transaction_input *in)
{
    tpcc_order_status_args args = {.w = in->warehouse,
                                   .d = in->district,
                                   .customer = in->customer.id,
                                   .customer_null = !in->customer.id,
                                   .last_name = host_text(in->customer.last_name)};
    tpcc_order_status_result out;
    host_check(conn, tpcc_order_status(conn, &args, &out));
    if (out.count == 0) bench_fail("Tenon: a customer's last order has no lines");
    uint64_t digest = TEXTS(0, out.rows->c_first, out.rows->c_middle, out.rows->c_last);
    digest =
        NUMBERS(digest, out.rows->c_balance, out.rows->o_id,
                out.rows->o_carrier_id_null ? 0 : out.rows->o_carrier_id, out.rows->o_entry_d != 0);
    for (size_t i = 0; i < out.count; i++)
        digest = NUMBERS(digest, out.rows[i].ol_i_id, out.rows[i].ol_supply_w_id,
                         out.rows[i].ol_quantity, out.rows[i].ol_amount,
                         !out.rows[i].ol_delivery_d_null);
    return digest;
}

static uint64_t delivery(tenon_connection *conn, const transaction_input *in)
{
    tpcc_deliver_args args = {.w = in->warehouse, .carrier = in->carrier};
    tpcc_deliver_result out;
    host_check(conn, tpcc_deliver(conn, &args, &out));
    return (uint64_t)out.rows->delivered;
}

static uint64_t stock_level(tenon_connection *conn, const transaction_input *in)
{
    tpcc_stock_level_args args = {
        .w = in->warehouse, .d = in->district, .threshold = in->threshold};
    tpcc_stock_level_result out;
    host_check(conn, tpcc_stock_level(conn, &args, &out));
    return (uint64_t)out.rows->low_items;
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    tenon_connection *conn = ((host *)database)->connections[thread];
    const transaction_input *in = input;
    switch (in->kind) {
    case NEW_ORDER: return new_order(conn, in);
    case PAYMENT: return payment(conn, in);
    case ORDER_STATUS: return order_status(conn, in);
    case DELIVERY: return delivery(conn, in);
    case STOCK_LEVEL: return stock_level(conn, in);
    }
    bench_fail("no such kind of transaction");
}

static uint64_t finish(void *database)
{
    tenon_connection *conn = ((host *)database)->connections[0];
    host_check(conn, tpcc_check_consistency(conn));
    tpcc_contents_result contents;
    host_check(conn, tpcc_contents(conn, &contents));
    uint64_t digest = 0;
    for (size_t i = 0; i < contents.count; i++)
        digest = bench_digest(digest, contents.rows[i].figure);
    host_close(database);
    return digest;
}

const bench_engine tpcc_on_tenon = {"tenon", true, open_tables, run, finish};
const bench_engine tpcc_serializable = {"tenon-serializable", true, open_serializable, run, finish};
