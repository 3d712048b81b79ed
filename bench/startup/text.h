#ifndef BENCH_STARTUP_TEXT_H
#define BENCH_STARTUP_TEXT_H

/* Statements that are sent as text, with new literals each time, against SQLite. */
void measure_texts(void);

#endif
