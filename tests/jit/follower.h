/* A replica of the test's database, which must be stored in the scratch folder's "db". */
#ifndef TESTS_JIT_FOLLOWER_H
#define TESTS_JIT_FOLLOWER_H

#include "tests/jit/embedded.h"

#include <tenon/program.h>
#include <tenon_replica.h>

typedef struct follower {
    tenon_db *db;
    tenon_connection *conn;
    tenon_shipper *shipper;
    tenon_text message; /* that it has refused */
} follower;

static inline tenon_status open_replica(follower *self, const tenon_program *program)
{
    tenon_options options = {in_scratch("", "replica"), .durability = TENON_DURABILITY_OFF};

    TENON_TRY(tenon_replica_open(program, &options, &self->db, NULL));
    return tenon_connect(self->db, &self->conn);
}

static inline follower start_replica(const tenon_program *program)
{
    follower self = {0};

    assert_ok(tenon_shipper_open(in_scratch("", "db"), "ship", 0, &self.shipper, NULL));
    assert_ok(tenon_shipper_resume(self.shipper, (tenon_text){0}, NULL));
    assert_ok(tenon_backup(db, in_scratch("", "replica"), NULL));
    assert_ok(open_replica(&self, program));
    return self;
}

static inline tenon_status catch_up(follower *self, tenon_error *error)
{
    assert_ok(tenon_wait_durable(db, TENON_ALL_COMMITS, NULL));
    do {
        if (self->message.size)
            TENON_TRY(tenon_replica_receive(self->db, self->message, UINT64_MAX, error));
        assert_ok(tenon_shipper_next(self->shipper, 1 << 20, UINT64_MAX, 0, &self->message, NULL));
    } while (self->message.size);
    return TENON_OK;
}

#endif
