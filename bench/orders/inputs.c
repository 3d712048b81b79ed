/* The inputs of the order workload. */
#include "bench/orders/workload.h"

/* The stream is in cycles: ten orders, then the cancellation of one from 100 cycles before. */
enum { ORDERS_PER_CYCLE = 10, CYCLES_BEFORE_CANCELLING = 100, THREAD_SHIFT = 40 };

void orders_generate(bench_stream *stream, void *into)
{
    order_input *input = into;
    uint64_t *seed = &stream->seed;
    int64_t first_id = ((int64_t)stream->thread << THREAD_SHIFT) + 1;
    int64_t step = (int64_t)stream->position;
    const int64_t lead = (int64_t)ORDERS_PER_CYCLE * CYCLES_BEFORE_CANCELLING;
    int64_t cycle = step < lead ? 0 : (step - lead) / (ORDERS_PER_CYCLE + 1);

    input->cancels = step >= lead && (step - lead) % (ORDERS_PER_CYCLE + 1) == ORDERS_PER_CYCLE;
    if (input->cancels) {
        input->id =
            first_id + cycle * ORDERS_PER_CYCLE + bench_random(seed, 0, ORDERS_PER_CYCLE - 1);
        return;
    }
    input->id = first_id + step - cycle;
    input->customer = bench_random(seed, 1, shop_size(stream->options));
    for (struct order_line *line = input->lines; line < input->lines + ORDER_LINES; line++) {
        line->product = bench_random(seed, 1, shop_size(stream->options));
        line->quantity = bench_random(seed, 1, 10);
        line->amount_cents = (int64_t)line->quantity * bench_random(seed, 100, 10000);
    }
}
