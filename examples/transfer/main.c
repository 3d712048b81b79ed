/*
 * Moves money from Tenon to PostgreSQL, or back if the amount is negative: on both sides or
 * neither, whenever anything is killed. Each run first finishes what an earlier one left in doubt.
 *
 *   tenon compile bank.lua -o .
 *   cc main.c postgresql.c bank.c $(pkg-config --cflags --libs tenon libpq) -o transfer
 *   ./transfer bank.db decisions 'dbname=bank' 2500
 */
#include "bank.h"
#include "postgresql.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDES = 2 };

typedef struct banks {
    tenon_db *db;
    tenon_connection *here;
    PGconn *there;
    tenon_coordinator *coordinator;
    tenon_participant sides[SIDES];
    tenon_error error;
} banks;

static bool here(banks *self, tenon_status status)
{
    if (status != TENON_OK) self->error = *tenon_last_error(self->here);
    return status == TENON_OK;
}

static bool there(banks *self, const char *sql, const char *value)
{
    return postgresql_run(self->there, sql, value, NULL, &self->error) == TENON_OK;
}

static bool connect_all(banks *self, const char *path, const char *decisions, const char *server)
{
    if (tenon_open(&bank_program, &(tenon_options){.path = path}, &self->db, &self->error) !=
            TENON_OK ||
        tenon_coordinator_open(decisions, &self->coordinator, &self->error) != TENON_OK)
        return false;
    self->there = PQconnectdb(server);
    if (PQstatus(self->there) != CONNECTION_OK ||
        tenon_connect(self->db, &self->here) != TENON_OK) {
        snprintf(self->error.message, sizeof self->error.message, "cannot connect: %s",
                 PQerrorMessage(self->there));
        return false;
    }
    self->sides[0] = tenon_participant_of(self->here, "tenon");
    self->sides[1] = postgresql_participant(self->there, "postgresql");
    return tenon_coordinator_recover(self->coordinator, self->sides, SIDES, &self->error) ==
           TENON_OK;
}

static bool open_accounts(banks *self)
{
    return here(self, bank_open(self->here)) &&
           there(self, "set client_min_messages = warning", NULL) &&
           there(self,
                 "create table if not exists account "
                 "(id integer primary key, cents bigint not null check (cents >= 0))",
                 NULL) &&
           there(self, "insert into account values (1, 100000) on conflict do nothing", NULL);
}

/* After a failure before the commit, closing the connections rolls both sides back. */
static bool transfer(banks *self, int32_t cents)
{
    char amount[TENON_FORMAT_SIZE];
    bool unfinished = false;

    snprintf(amount, sizeof amount, "%ld", (long)cents);
    bool moved =
        here(self, tenon_begin(self->here, TENON_DEFAULT_ISOLATION)) &&
        here(self, bank_deposit(self->here, &(bank_deposit_args){.amount = -(int64_t)cents})) &&
        there(self, "begin", NULL) &&
        there(self, "update account set cents = cents + $1 where id = 1", amount) &&
        tenon_coordinator_commit(self->coordinator, self->sides, SIDES, &unfinished,
                                 &self->error) == TENON_OK;

    if (unfinished) fputs("a side is still in doubt, until the next run\n", stderr);
    return moved;
}

static bool show_balances(banks *self)
{
    bank_balance_result ours;
    PGresult *theirs;

    if (!here(self, bank_balance(self->here, &ours)) ||
        postgresql_run(self->there, "select sum(cents) from account where id = 1", NULL, &theirs,
                       &self->error) != TENON_OK)
        return false;
    printf("Tenon has %lld cents, and PostgreSQL %s\n", (long long)ours.rows->cents,
           PQgetvalue(theirs, 0, 0));
    PQclear(theirs);
    return true;
}

int main(int argc, char **argv)
{
    banks self = {0};
    tenon_value cents;

    if (argc != 5) {
        fputs("usage: transfer DATABASE DECISIONS CONNECTION-STRING CENTS\n", stderr);
        return EXIT_FAILURE;
    }
    bool done = tenon_value_parse((tenon_type){.kind = TENON_INTEGER},
                                  (tenon_text){argv[4], strlen(argv[4])}, NULL, &cents,
                                  &self.error) == TENON_OK &&
                connect_all(&self, argv[1], argv[2], argv[3]) && open_accounts(&self) &&
                transfer(&self, (int32_t)cents.as.integer) && show_balances(&self);

    if (!done) fprintf(stderr, "error: %s\n", self.error.message);
    tenon_coordinator_close(self.coordinator);
    PQfinish(self.there);
    tenon_close(self.db);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
