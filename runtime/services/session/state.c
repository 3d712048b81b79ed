#include "runtime/mvcc/transaction/transaction.h"

#include <tenon/session.h>

bool tenon_transaction_failed(const tenon_connection *conn)
{
    return transaction_has_failed(connection_of(conn));
}
