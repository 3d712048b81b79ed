/*
 * The procedures of tpcc.lua on each tier of libtenon-jit, and the functions of transactions.sql on
 * the faster one, called through its values and results.
 */
#include "bench/harness/jit.h"
#include "bench/tpcc/workload.h"

#include <stdlib.h>

/* In the order of transaction_kind, and of row_kind. */
static const char *const transaction_names[] = {"enter_order", "pay", "order_status", "deliver",
                                                "stock_level"};
static const char *const loader_names[] = {"load_item",     "load_warehouse", "load_stock",
                                           "load_district", "load_customer",  "load_history",
                                           "load_orders",   "load_new_order", "load_order_line"};

enum { MAX_ARGUMENTS = 20, LINE_FIELDS = 3, ORDER_STATUS_HEAD = 7 };

typedef struct tier {
    tenon_jit *jit;
    host *database;
    bool is_plpgsql;
    tenon_jit_statement *transactions[COUNT_OF(transaction_names)];
    tenon_jit_statement *loaders[COUNT_OF(loader_names)];
} tier;

static tenon_value decimal(int64_t scaled)
{
    return (tenon_value){.as.decimal = tenon_decimal_from_int64(scaled)};
}

static tenon_value text(const char *string)
{
    return (tenon_value){.as.text = host_text(string)};
}

/* A loader's parameters are the row's numbers, then its texts. */
static void store(void *context, const population_row *row)
{
    const tier *self = context;
    const tenon_jit_statement *loader = self->loaders[row->kind];
    tenon_connection *conn = self->database->connections[0];
    tenon_value arguments[MAX_ARGUMENTS];
    size_t count = 0;
    for (int i = 0; i < row->number_count; i++, count++)
        arguments[count] = tenon_jit_parameter(loader, count)->type.kind == TENON_DECIMAL
                               ? decimal(row->numbers[i])
                               : host_integer(row->numbers[i]);
    for (int i = 0; i < row->text_count; i++) arguments[count++] = text(row->texts[i]);
    host_check(conn, tenon_jit_execute(loader, conn, arguments, count, NULL));
}

static void *open_tier(const bench_options *options, tenon_jit_mode mode, bool is_plpgsql)
{
    tier *self = bench_alloc(1, sizeof *self);
    self->is_plpgsql = is_plpgsql;
    self->jit = host_compile(is_plpgsql ? "bench/tpcc/plpgsql.lua" : "bench/tpcc/tpcc.lua",
                             (tenon_jit_options){.mode = mode});
    self->database = host_open(tenon_jit_program(self->jit), options->threads);
    for (size_t i = 0; i < COUNT_OF(transaction_names); i++)
        self->transactions[i] = host_prepare_call(self->jit, transaction_names[i]);
    for (size_t i = 0; i < COUNT_OF(loader_names); i++)
        self->loaders[i] = host_prepare_call(self->jit, loader_names[i]);
    workload_populate(options->scale, store, self);
    for (size_t i = 0; i < COUNT_OF(loader_names); i++) tenon_jit_statement_free(self->loaders[i]);
    return self;
}

static void *open_llvm(const bench_options *options)
{
    return open_tier(options, TENON_JIT_LLVM, false);
}

static void *open_plpgsql(const bench_options *options)
{
    return open_tier(options, TENON_JIT_LLVM, true);
}

static void *open_tcc(const bench_options *options)
{
    return open_tier(options, TENON_JIT_TCC, false);
}

static tenon_value order_lines(const transaction_input *in, tenon_value *fields)
{
    for (int i = 0; i < in->line_count; i++) {
        fields[i * LINE_FIELDS] = host_integer(in->lines[i].item);
        fields[i * LINE_FIELDS + 1] = host_integer(in->lines[i].supplier);
        fields[i * LINE_FIELDS + 2] = host_integer(in->lines[i].quantity);
    }
    return (tenon_value){.as.rows = {fields, (size_t)in->line_count}};
}

static tenon_value *add_customer(tenon_value *next, const customer_choice *customer)
{
    *next++ = (tenon_value){.null = !customer->id, .as.integer = customer->id};
    *next++ = text(customer->last_name);
    return next;
}

/* What the arguments point to. PL/pgSQL takes its arrays and its numeric as text. */
typedef union argument_room {
    tenon_value line_fields[MAX_LINES * LINE_FIELDS];
    spelt_lines lines;
    char amount[NUMBER_ROOM];
} argument_room;

static tenon_value *add_arrays(tenon_value *next, const transaction_input *in, spelt_lines *lines)
{
    workload_spell_lines(in, lines);
    *next++ = text(lines->items);
    *next++ = text(lines->suppliers);
    *next++ = text(lines->quantities);
    return next;
}

/* Returns the number of arguments. */
static size_t bind(const tier *self, const transaction_input *in, tenon_value *arguments,
                   argument_room *room)
{
    tenon_value *next = arguments;
    *next++ = host_integer(in->warehouse);
    *next++ = host_integer(in->kind == DELIVERY ? in->carrier : in->district);
    switch (in->kind) {
    case NEW_ORDER:
        *next++ = host_integer(in->customer.id);
        if (self->is_plpgsql)
            next = add_arrays(next, in, &room->lines);
        else
            *next++ = order_lines(in, room->line_fields);
        break;
    case PAYMENT:
        *next++ = host_integer(in->customer.warehouse);
        *next++ = host_integer(in->customer.district);
        next = add_customer(next, &in->customer);
        if (self->is_plpgsql) workload_spell(room->amount, in->amount_cents, 2);
        *next++ = self->is_plpgsql ? text(room->amount) : decimal(in->amount_cents);
        break;
    case ORDER_STATUS: next = add_customer(next, &in->customer); break;
    case DELIVERY: break;
    case STOCK_LEVEL: *next++ = host_integer(in->threshold); break;
    }
    return (size_t)(next - arguments);
}

static int64_t without_point(tenon_text number)
{
    int64_t digits = 0;

    for (size_t i = 0; i < number.size; i++)
        if (number.data[i] >= '0') digits = digits * 10 + (number.data[i] - '0');
    return number.data[0] == '-' ? -digits : digits;
}

/* As the other engines do it: a null is 0, and a time is 1. */
static uint64_t digest_value(uint64_t digest, tenon_kind kind, tenon_value value)
{
    if (value.null) return bench_digest(digest, 0);
    switch (kind) {
    case TENON_TEXT:
    case TENON_VARCHAR:
    case TENON_CHAR: return bench_digest_text(digest, value.as.text.data, value.as.text.size);
    case TENON_DECIMAL: return bench_digest(digest, (int64_t)value.as.decimal.low);
    case TENON_NUMERIC: return bench_digest(digest, without_point(value.as.text));
    case TENON_TIMESTAMP: return bench_digest(digest, 1);
    default: return bench_digest(digest, value.as.integer);
    }
}

/* The first `head` columns are the same in every row, and are taken once. */
static uint64_t digest_result(const tenon_jit_result *result, size_t head)
{
    size_t rows = tenon_jit_result_row_count(result),
           columns = tenon_jit_result_column_count(result);
    uint64_t digest = 0;
    for (size_t row = 0; row < rows; row++)
        for (size_t column = row ? head : 0; column < columns; column++)
            digest = digest_value(digest, tenon_jit_result_column(result, column)->type.kind,
                                  tenon_jit_result_value(result, row, column));
    return digest;
}

static uint64_t run(void *database, unsigned thread, const void *input)
{
    const tier *self = database;
    const transaction_input *in = input;
    tenon_connection *conn = self->database->connections[thread];
    tenon_value arguments[MAX_ARGUMENTS];
    argument_room room;
    tenon_jit_result *result;
    tenon_status status = tenon_jit_execute(self->transactions[in->kind], conn, arguments,
                                            bind(self, in, arguments, &room), &result);
    if (status == TENON_RAISE_EXCEPTION && in->kind == NEW_ORDER &&
        in->lines[in->line_count - 1].item > ITEMS)
        return 0;
    host_check(conn, status);
    uint64_t answer = in->kind == DELIVERY || in->kind == STOCK_LEVEL
                          ? (uint64_t)tenon_jit_result_value(result, 0, 0).as.integer
                          : digest_result(result, ORDER_STATUS_HEAD);
    tenon_jit_result_free(result);
    return answer;
}

static uint64_t finish(void *database)
{
    tier *self = database;
    tenon_connection *conn = self->database->connections[0];
    tenon_jit_result *contents;
    host_check(conn, tenon_jit_call(self->jit, conn, "check_consistency", NULL, 0, NULL));
    host_check(conn, tenon_jit_call(self->jit, conn, "contents", NULL, 0, &contents));
    uint64_t digest = digest_result(contents, 0);
    tenon_jit_result_free(contents);
    for (size_t i = 0; i < COUNT_OF(transaction_names); i++)
        tenon_jit_statement_free(self->transactions[i]);
    host_close(self->database);
    tenon_jit_close(self->jit);
    free(self);
    return digest;
}

const bench_engine tpcc_on_llvm = {"tenon-llvm", true, open_llvm, run, finish};
const bench_engine tpcc_on_tcc = {"tenon-tcc", true, open_tcc, run, finish};
const bench_engine tpcc_in_plpgsql = {"tenon-plpgsql", true, open_plpgsql, run, finish};
