#include "tests/simulator/report.h"

#include "tests/simulator/dice.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <tenon.h>
#include <unistd.h>

run_report *report;
bool report_is_tracing;
sabotage report_sabotage;

void report_open(void)
{
    report = mmap(NULL, sizeof *report, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (report == MAP_FAILED) abort();
}

void report_print_counts(void)
{
#define REPORT_COUNT_TEXT(name, text) text,
    static const char *const texts[] = {REPORT_COUNTS(REPORT_COUNT_TEXT)};

    for (size_t i = 0; i < COUNT_KINDS; i++)
        printf("%12" PRIu64 " %s\n", report->counts[i], texts[i]);
    for (size_t i = 1; i < REPORT_STATUSES; i++)
        if (report->errors[i])
            printf("%12" PRIu64 " %s\n", report->errors[i], tenon_status_name((tenon_status)i));
}

void report_hash(uint64_t word)
{
    report->hash = dice_mix(report->hash, word);
}

void report_trace(const char *format, ...)
{
    va_list arguments;

    if (!report_is_tracing) return;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
}

void report_failure(const char *format, ...)
{
    va_list arguments;

    snprintf(report->kind, sizeof report->kind, "%s", format);
    va_start(arguments, format);
    vsnprintf(report->message, sizeof report->message, format, arguments);
    va_end(arguments);
    report_trace("fails: %s", report->message);
    _exit(EXIT_FAILURE);
}
