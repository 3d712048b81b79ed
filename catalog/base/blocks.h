/*
 * The blocks of arenas, in one pool for all threads. Caches keep arenas that any thread has made,
 * and malloc gives each thread a heap of its own. Each of those would grow to the caches' size.
 */
#ifndef CATALOG_BASE_BLOCKS_H
#define CATALOG_BASE_BLOCKS_H

enum { BLOCK_BYTES = 32 << 10 };

void *blocks_take(void); /* NULL without memory */
void blocks_return(void *block);

#endif
