/* A million narrow rows: loaded, updated and deleted. */
#ifndef BENCH_MEMORY_NARROW_ROWS_H
#define BENCH_MEMORY_NARROW_ROWS_H

void measure_narrow_rows(void);

#endif
