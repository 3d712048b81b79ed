/* Which versions of a row a transaction sees. */
#ifndef RUNTIME_TRANSACTION_IMAGE_H
#define RUNTIME_TRANSACTION_IMAGE_H

#include "runtime/database.h"

/* The stamp of a version that was undone. Someone may have read the head just before. */
#define IMAGE_UNDONE UINT64_MAX

/* A connection's commit_stamp while it is getting one. It is 0 outside a commit. */
#define IMAGE_COMMITTING ((uint64_t)1)

/* The version's stamp, or the one that its owner is just now giving it. */
uint64_t image_stamp(const connection *self, const tenon_version *version);

/* The row that the transaction sees as of its write number `as_of`, or NULL. */
const void *image_visible(const connection *self, const tenon_record *record, size_t as_of);

#endif
