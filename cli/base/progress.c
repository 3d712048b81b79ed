#include "cli/base/progress.h"

#include "cli/base/system.h"

#include <inttypes.h>
#include <unistd.h>

enum { INTERVAL_NS = 100000000, BAR_WIDTH = 30 };

progress progress_start(const char *label)
{
    FILE *out = cli_errors();

    return (progress){label, jit_now_ns() + INTERVAL_NS, out == stderr && isatty(STDERR_FILENO),
                      false, out};
}

void progress_show(void *context, uint64_t done, uint64_t total, uint64_t rows)
{
    static const char full[BAR_WIDTH + 1] = "##############################";
    progress *bar = context;

    if (total == 0) progress_clear(bar);
    if (total == 0 || !bar->enabled || jit_now_ns() < bar->next_ns) return;
    double part = done < total ? (double)done / (double)total : 1;
    fprintf(bar->out, "\r%s [%-*.*s] %3d%%  %" PRIu64 " rows\033[K", bar->label, BAR_WIDTH,
            (int)(part * BAR_WIDTH), full, (int)(part * 100), rows);
    bar->next_ns = jit_now_ns() + INTERVAL_NS;
    bar->drawn = true;
}

void progress_clear(progress *bar)
{
    if (bar->drawn) fputs("\r\033[K", bar->out);
    bar->drawn = false;
}
