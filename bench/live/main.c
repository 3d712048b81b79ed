/* What live queries cost: to writers, for each change, and in memory. */
#include "bench/live/live.h"

#include <stdio.h>
#include <stdlib.h>

/* Memory comes first, while the process has none that it could use again. */
static const struct part {
    const char *name;
    void (*measure)(void);
} parts[] = {{"memory", live_measure_memory},
             {"bystander", live_measure_bystander},
             {"orders", live_measure_orders},
             {"top-ten", live_measure_top_ten}};

tenon_jit *live_attach(const tenon_program *program, tenon_jit_mode mode)
{
    tenon_jit *jit;
    tenon_error error;

    if (tenon_jit_attach(program, &(tenon_jit_options){.mode = mode}, &jit, &error))
        bench_fail("Tenon: %s", error.message);
    return jit;
}

tenon_subscription *live_subscribe(tenon_jit *jit, const host *database, const char *sql,
                                   const tenon_value *argument,
                                   const tenon_subscribe_options *options)
{
    tenon_subscription *made;
    tenon_error error;

    if (tenon_jit_subscribe(jit, database->db, sql, argument, argument != NULL, options, &made,
                            &error))
        bench_fail("Tenon: %s", error.message);
    return made;
}

int64_t live_gain(const tenon_notification *news)
{
    size_t width = news->column_count;
    int64_t gain = 0;

    if (news->error) bench_fail("Tenon: %s", news->error->message);
    if (news->kind == TENON_NOTIFY_RESTART) bench_fail("a subscriber has fallen behind");
    for (size_t i = 1; i <= news->removed_count; i++)
        gain -= news->removed[i * width - 1].as.integer;
    for (size_t i = 1; i <= news->added_count; i++) gain += news->added[i * width - 1].as.integer;
    return gain;
}

int main(int argc, char **argv)
{
    bool has_run = false;

    for (size_t i = 0; argc <= 2 && i < COUNT_OF(parts); i++) {
        if (argc == 2 && strcmp(argv[1], parts[i].name) != 0) continue;
        parts[i].measure();
        has_run = true;
    }
    if (has_run) return EXIT_SUCCESS;
    fprintf(stderr, "usage: %s [memory | bystander | orders | top-ten]\n", argv[0]);
    return 2;
}
