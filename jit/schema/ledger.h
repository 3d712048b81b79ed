/*
 * The ids of enums and of deferrable keys. Only generated code knows them, and that may outlive its
 * database, so the process counts their holders and gives out those that have none. Any thread.
 */
#ifndef JIT_SCHEMA_LEDGER_H
#define JIT_SCHEMA_LEDGER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum ledger_kind { LEDGER_ENUM, LEDGER_TIMING, LEDGER_KINDS } ledger_kind;

#define LEDGER_ANY SIZE_MAX

/* Holds `*id` or, if that is LEDGER_ANY, sets it to the least free one. False without memory. */
bool ledger_hold(ledger_kind kind, size_t *id);
void ledger_release(ledger_kind kind, size_t id);

#endif
