/*
 * Rows with the sizes and distributions of TPC-H's, in words of our own. At scale 1 there are
 * 10,000 suppliers, 200,000 parts with four suppliers each, and 150,000 customers. Two thirds of
 * those share 1.5 million orders of one to seven lines.
 */
#include "bench/analytics/analytics.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

const char *const data_tables[] = {"region", "nation",   "supplier", "customer",
                                   "part",   "partsupp", "orders",   "lineitem"};

/* Days count from 1992-01-01. Today is 1995-06-17. */
enum { FIRST_DAY = 8035, TODAY = 1263, LAST_ORDER_DAY = 2405, DAYS = 2557 };
enum { NATIONS = 25, REGIONS = 5, OFFERS = 4, PROSE_BYTES = 1 << 22 };

typedef struct generator {
    const char *folder;
    uint64_t seed;
    int suppliers, customers, parts;
    char dates[DAYS][sizeof "1992-01-01"];
    char prose[PROSE_BYTES]; /* every comment is a piece of it */
} generator;

#define PICK(self, words) ((words)[draw(self, 0, (int)COUNT_OF(words) - 1)])

static int draw(generator *self, int low, int high)
{
    return bench_random(&self->seed, low, high);
}

/* ---- Files and fields. Each field but a row's first is written with the comma before it. ---- */

static FILE *open_table(const generator *self, const char *table, const char *header)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/%s.csv", self->folder, table);
    FILE *file = fopen(path, "w");
    if (!file) bench_fail("cannot open %s: %s", path, strerror(errno));
    fprintf(file, "%s\n", header);
    return file;
}

static void close_table(const generator *self, FILE *file)
{
    if (ferror(file) || fclose(file) != 0) bench_fail("cannot write into %s", self->folder);
}

static void put_money(FILE *file, int cents)
{
    fprintf(file, ",%s%d.%02d", cents < 0 ? "-" : "", abs(cents) / 100, abs(cents) % 100);
}

/* It ends the row. */
static void put_comment(generator *self, FILE *file, int least, int most)
{
    int size = draw(self, least, most);
    const char *start = self->prose + draw(self, 0, PROSE_BYTES - 2 * most);

    start += *start == ' ';
    fprintf(file, ",%.*s\n", size - (start[size - 1] == ' '), start);
}

/* An address, a nation, a telephone number that starts with the nation's code, and a balance. */
static void put_contact(generator *self, FILE *file)
{
    int nation = draw(self, 0, NATIONS - 1);

    fputc(',', file);
    for (int left = draw(self, 10, 40); left > 0; left--) fputc(draw(self, 'a', 'z'), file);
    fprintf(file, ",%d,%d", nation, nation + 10);
    for (int i = 0; i < 2; i++) fprintf(file, "-%d", draw(self, 100, 999));
    fprintf(file, "-%d", draw(self, 1000, 9999));
    put_money(file, draw(self, -99999, 999999));
}

/* About one order in a hundred has "fragile" and then "samples" in its comment. */
static void make_prose(generator *self)
{
    static const char *const words[] = {
        "fragile", "samples", "the",     "a",       "for",     "after",   "before", "with",
        "freight", "from",    "further", "signed",  "sealed",  "sorted",  "spare",  "stacked",
        "crates",  "pallets", "labels",  "drivers", "invoice", "arrives", "waits",  "leaves",
        "early",   "late",    "rarely",  "gently",  "dock",    "gate",    "ramp",   "shelves",
        "heavy",   "loose",   "damp",    "counted", "twice",   "again",   "beside", "under"};

    for (size_t at = 0; at + 16 < PROSE_BYTES;) {
        at = (size_t)(stpcpy(self->prose + at, PICK(self, words)) - self->prose);
        self->prose[at++] = ' ';
    }
}

static void make_dates(generator *self)
{
    for (int day = 0; day < DAYS; day++) {
        time_t seconds = (time_t)(FIRST_DAY + day) * 86400;
        struct tm parts;

        strftime(self->dates[day], sizeof self->dates[day], "%Y-%m-%d", gmtime_r(&seconds, &parts));
    }
}

/* ---- Tables ---- */

static void write_places(generator *self)
{
    static const char *const regions[REGIONS] = {"AFRICA", "AMERICA", "ASIA", "EUROPE", "OCEANIA"};
    static const char *const nations[NATIONS] = {
        "GHANA",   "CHILE",  "NEPAL",    "POLAND",     "FIJI",     "MALI",    "MEXICO",
        "OMAN",    "SPAIN",  "SAMOA",    "TUNISIA",    "CUBA",     "LAOS",    "NORWAY",
        "TONGA",   "ZAMBIA", "COLOMBIA", "MONGOLIA",   "PORTUGAL", "VANUATU", "SOUTH AFRICA",
        "URUGUAY", "KOREA",  "ITALY",    "NEW ZEALAND"};
    FILE *file = open_table(self, "region", "r_regionkey,r_name,r_comment");

    for (int key = 0; key < REGIONS; key++) {
        fprintf(file, "%d,%s", key, regions[key]);
        put_comment(self, file, 31, 115);
    }
    close_table(self, file);
    file = open_table(self, "nation", "n_nationkey,n_name,n_regionkey,n_comment");
    for (int key = 0; key < NATIONS; key++) {
        fprintf(file, "%d,%s,%d", key, nations[key], key % REGIONS);
        put_comment(self, file, 31, 114);
    }
    close_table(self, file);
}

static void write_suppliers(generator *self)
{
    FILE *file = open_table(self, "supplier",
                            "s_suppkey,s_name,s_address,s_nationkey,s_phone,s_acctbal,s_comment");

    for (int key = 1; key <= self->suppliers; key++) {
        fprintf(file, "%d,Supplier#%09d", key, key);
        put_contact(self, file);
        if (key % 2000 == 77)
            fputs(",crates late again Buyers at the gate Unhappy with labels\n", file);
        else
            put_comment(self, file, 25, 100);
    }
    close_table(self, file);
}

static void write_customers(generator *self)
{
    static const char *const segments[] = {"FARMING", "FISHING", "TRANSPORT", "CLOTHING",
                                           "PUBLISHING"};
    FILE *file = open_table(
        self, "customer",
        "c_custkey,c_name,c_address,c_nationkey,c_phone,c_acctbal,c_mktsegment,c_comment");

    for (int key = 1; key <= self->customers; key++) {
        fprintf(file, "%d,Customer#%09d", key, key);
        put_contact(self, file);
        fprintf(file, ",%s", PICK(self, segments));
        put_comment(self, file, 29, 116);
    }
    close_table(self, file);
}

static int price_cents(int part)
{
    return 90000 + (int)(bench_digest(0, part) >> 40) % 120000;
}

/* A part's suppliers differ, since each comes from its own quarter of them. */
static int supplier_of(const generator *self, int part, int offer)
{
    int quarter = self->suppliers / OFFERS;

    return offer * quarter + (int)(bench_digest((uint64_t)offer, part) >> 40) % quarter + 1;
}

/* Five of 90 words. */
static void put_part_name(generator *self, FILE *file)
{
    static const char *const trees[] = {"ash",   "birch", "cedar", "elm",   "fir",
                                        "hazel", "larch", "maple", "oak",   "pine",
                                        "plum",  "rowan", "teak",  "thorn", "yew"};
    static const char *const pieces[] = {"bark", "leaf", "root", "sap", "bud", "wood"};

    for (int i = 0; i < 5; i++) {
        fprintf(file, "%c%s", i ? ' ' : ',', PICK(self, trees));
        fputs(PICK(self, pieces), file);
    }
}

static void write_parts(generator *self)
{
    static const char *const grades[] = {"COMPACT", "HEAVY", "LIGHT", "ORDINARY", "TRIAL", "WIDE"};
    static const char *const finishes[] = {"PAINTED", "COATED", "ETCHED", "HAMMERED", "SANDED"};
    static const char *const metals[] = {"IRON", "BRONZE", "ZINC", "CHROME", "LEAD"};
    static const char *const sizes[] = {"TINY", "MID", "BIG", "HUGE", "FLAT"};
    static const char *const holders[] = {"BIN",  "TUB", "SACK", "TRAY",
                                          "TUBE", "KEG", "POT",  "CART"};
    FILE *file = open_table(
        self, "part",
        "p_partkey,p_name,p_mfgr,p_brand,p_type,p_size,p_container,p_retailprice,p_comment");

    for (int key = 1; key <= self->parts; key++) {
        int maker = draw(self, 1, 5);

        fprintf(file, "%d", key);
        put_part_name(self, file);
        fprintf(file, ",Manufacturer#%d,Brand#%d%d", maker, maker, draw(self, 1, 5));
        fprintf(file, ",%s", PICK(self, grades));
        fprintf(file, " %s", PICK(self, finishes));
        fprintf(file, " %s", PICK(self, metals));
        fprintf(file, ",%d", draw(self, 1, 50));
        fprintf(file, ",%s", PICK(self, sizes));
        fprintf(file, " %s", PICK(self, holders));
        put_money(file, price_cents(key));
        put_comment(self, file, 5, 22);
    }
    close_table(self, file);
}

static void write_offers(generator *self)
{
    FILE *file =
        open_table(self, "partsupp", "ps_partkey,ps_suppkey,ps_availqty,ps_supplycost,ps_comment");

    for (int part = 1; part <= self->parts; part++) {
        for (int offer = 0; offer < OFFERS; offer++) {
            fprintf(file, "%d,%d,%d", part, supplier_of(self, part, offer), draw(self, 1, 9999));
            put_money(file, draw(self, 100, 100000));
            put_comment(self, file, 49, 198);
        }
    }
    close_table(self, file);
}

typedef struct order {
    int key, day, lines, open_lines, cents;
} order;

static void write_line(generator *self, FILE *file, order *of)
{
    static const char *const instructions[] = {"HAND TO THE BUYER", "CASH FIRST", "ANY",
                                               "LEAVE AT THE GATE"};
    static const char *const modes[] = {"JET", "SLOW JET", "POST", "BOAT", "TRAIN", "VAN", "BIKE"};
    int part = draw(self, 1, self->parts), quantity = draw(self, 1, 50);
    int discount = draw(self, 0, 10), tax = draw(self, 0, 8), cents = quantity * price_cents(part);
    int shipped = of->day + draw(self, 1, 121), received = shipped + draw(self, 1, 30);

    fprintf(file, "%d,%d,%d,%d,%d", of->key, part,
            supplier_of(self, part, draw(self, 0, OFFERS - 1)), ++of->lines, quantity);
    put_money(file, cents);
    put_money(file, discount);
    put_money(file, tax);
    fprintf(file, ",%c,%c", received > TODAY ? 'N' : "RA"[draw(self, 0, 1)],
            shipped > TODAY ? 'O' : 'F');
    fprintf(file, ",%s,%s,%s", self->dates[shipped], self->dates[of->day + draw(self, 30, 90)],
            self->dates[received]);
    fprintf(file, ",%s", PICK(self, instructions));
    fprintf(file, ",%s", PICK(self, modes));
    put_comment(self, file, 10, 43);
    of->open_lines += shipped > TODAY;
    of->cents += (int)((int64_t)cents * (100 - discount) * (100 + tax) / 10000);
}

static void write_order(generator *self, FILE *file, const order *placed)
{
    static const char *const priorities[] = {"1-AT ONCE", "2-SOON", "3-NORMAL", "4-NOT MENTIONED",
                                             "5-LAST"};
    int buyer = draw(self, 0, self->customers / 3 * 2 - 1);
    int status = placed->open_lines == placed->lines ? 'O' : placed->open_lines ? 'P' : 'F';

    fprintf(file, "%d,%d,%c", placed->key, buyer + buyer / 2 + 1, status);
    put_money(file, placed->cents);
    fprintf(file, ",%s,%s", self->dates[placed->day], PICK(self, priorities));
    fprintf(file, ",Clerk#%09d,0", draw(self, 1, self->suppliers / 10 + 1));
    put_comment(self, file, 19, 78);
}

/* Only 8 of every 32 keys are used. */
static void write_orders(generator *self)
{
    FILE *orders = open_table(self, "orders",
                              "o_orderkey,o_custkey,o_orderstatus,o_totalprice,o_orderdate,"
                              "o_orderpriority,o_clerk,o_shippriority,o_comment");
    FILE *lines =
        open_table(self, "lineitem",
                   "l_orderkey,l_partkey,l_suppkey,l_linenumber,l_quantity,"
                   "l_extendedprice,l_discount,l_tax,l_returnflag,l_linestatus,l_shipdate,"
                   "l_commitdate,l_receiptdate,l_shipinstruct,l_shipmode,l_comment");

    for (int number = 0; number < 10 * self->customers; number++) {
        order next = {number / 8 * 32 + number % 8 + 1, .day = draw(self, 0, LAST_ORDER_DAY)};

        for (int left = draw(self, 1, 7); left > 0; left--) write_line(self, lines, &next);
        write_order(self, orders, &next);
    }
    close_table(self, orders);
    close_table(self, lines);
}

void data_write(const char *folder, double scale)
{
    generator *self = bench_alloc(1, sizeof *self);

    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        bench_fail("cannot make %s: %s", folder, strerror(errno));
    self->folder = folder;
    self->seed = 1;
    self->suppliers = (int)(scale * 10000 + 0.5);
    self->customers = 15 * self->suppliers;
    self->parts = 20 * self->suppliers;
    make_prose(self);
    make_dates(self);
    write_places(self);
    write_suppliers(self);
    write_customers(self);
    write_parts(self);
    write_offers(self);
    write_orders(self);
    free(self);
}

void data_remove(const char *folder)
{
    char path[PATH_MAX];

    for (size_t i = 0; i < ANALYTICS_TABLES; i++) {
        snprintf(path, sizeof path, "%s/%s.csv", folder, data_tables[i]);
        remove(path);
    }
    remove(folder);
}
