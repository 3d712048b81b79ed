/* No transaction gets a row or a table while another surely holds it in a mode that conflicts. */
#include "tests/simulator/history.h"

#include "tests/simulator/report.h"

#include <inttypes.h>

enum {
    IS = 1 << TENON_LOCK_ROW_SHARE,
    IX = 1 << TENON_LOCK_ROW_EXCLUSIVE,
    S = 1 << TENON_LOCK_SHARE,
    SIX = 1 << TENON_LOCK_SHARE_ROW_EXCLUSIVE,
    U = 1 << TENON_LOCK_UPDATE,
};

static const int compatible[] = {
    [TENON_LOCK_ROW_SHARE] = IS | IX | S | SIX,
    [TENON_LOCK_ROW_EXCLUSIVE] = IS | IX,
    [TENON_LOCK_SHARE] = IS | S | U,
    [TENON_LOCK_SHARE_ROW_EXCLUSIVE] = IS,
    [TENON_LOCK_EXCLUSIVE] = 0,
    [TENON_LOCK_UPDATE] = S,
};

static uint64_t held_until(const transaction *holder, const claim *held)
{
    uint64_t end = holder->id && holder->outcome == TENON_OK ? holder->finishing : holder->ending;

    return held->until < end ? held->until : end;
}

static void check_pair(const transaction *holder, const transaction *taker)
{
    LIST_EACH (held, holder->claims) {
        uint64_t from = held.taken->ended, until = held_until(holder, &held);

        LIST_EACH (taken, taker->claims) {
            const event *call = taken.taken;

            REQUIRE(held.table != taken.table || held.identity != taken.identity ||
                        compatible[held.mode] & 1 << taken.mode || call->ended > until ||
                        (taker->implicit ? call->began : call->ended) < from,
                    "call %" PRIu64 " got what call %" PRIu64 " had locked", call->began,
                    held.taken->began);
        }
    }
}

void check_claims(const history *self)
{
    LIST_EACH (holder, self->transactions)
        LIST_EACH (taker, self->transactions)
            if (holder != taker && taker->ended > holder->began &&
                (holder->id || taker->began < holder->ended))
                check_pair(holder, taker);
}
