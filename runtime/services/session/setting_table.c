/*
 * A setting that changes what a statement means takes only the values that Tenon honours. One that
 * only tunes PostgreSQL, or concerns what Tenon lacks, takes any, and has no effect.
 */
#include "runtime/services/session/setting.h"

#include "runtime/base/value/value.h"

#include <inttypes.h>
#include <stdio.h>
#include <tenon/functions/datetime.h>

enum { ACCESS = TENON_READ_ONLY | TENON_READ_WRITE };

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* ---- Types ---- */

static bool parse(tenon_kind kind, tenon_text text, tenon_value *value)
{
    return tenon_value_parse((tenon_type){.kind = kind}, text, NULL, value, NULL) == TENON_OK;
}

static tenon_text text_of(const char *string)
{
    return (tenon_text){string, strlen(string)};
}

static bool read_switch(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE])
{
    tenon_value on;

    (void)self, (void)room;
    if (!parse(TENON_BOOLEAN, text_of(value->text), &on)) return false;
    *value = (setting_value){on.as.integer ? "on" : "off", on.as.integer};
    return true;
}

static const char *print_switch(const setting *self, int64_t on, char room[TENON_FORMAT_SIZE])
{
    (void)self, (void)room;
    return on ? "on" : "off";
}

static bool read_choice(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE])
{
    const char *given = value->text;

    read_switch(self, value, room);
    for (value->number = 0; self->choices[value->number]; value->number++) {
        const char *choice = self->choices[value->number];

        if (!setting_same_name(given, choice) && strcmp(value->text, choice) != 0) continue;
        value->text = choice;
        return true;
    }
    return false;
}

static const char *print_choice(const setting *self, int64_t number, char room[TENON_FORMAT_SIZE])
{
    (void)room;
    return self->choices[number];
}

static const struct {
    const char *name;
    int64_t us;
} units[] = {{"d", 86400000000}, {"h", 3600000000}, {"min", 60000000}, {"s", 1000000},
             {"ms", 1000},       {"", 1000},        {"us", 1}};

static const char *print_duration(const setting *self, int64_t ms, char room[TENON_FORMAT_SIZE])
{
    size_t unit = 0;

    (void)self;
    while (ms * 1000 % units[unit].us) unit++;
    snprintf(room, TENON_FORMAT_SIZE, "%" PRId64 "%s", ms * 1000 / units[unit].us,
             ms ? units[unit].name : "");
    return room;
}

static bool read_duration(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE])
{
    size_t digits = strspn(value->text, "0123456789. ");
    tenon_value number;

    if (!parse(TENON_DOUBLE, (tenon_text){value->text, digits}, &number)) return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        double ms = number.as.real * (double)units[i].us / 1000;

        if (strcmp(value->text + digits, units[i].name) != 0 || ms > INT32_MAX) continue;
        /* A very short timeout must not become none. */
        value->number = ms > 0 && ms < 1 ? 1 : (int64_t)(ms + 0.5);
        value->text = print_duration(self, value->number, room);
        return true;
    }
    return false;
}

/* A client in SQL_ASCII asks for no conversion, so it gets UTF-8 too. */
static bool read_encoding(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE])
{
    size_t size = 0;

    (void)self;
    for (const char *at = value->text; *at && size < TENON_FORMAT_SIZE; at++)
        if (!strchr("'-_ ", *at)) room[size++] = *at;
    tenon_text name = {room, size};

    value->text = value_spells(name, "sqlascii") ? "SQL_ASCII" : "UTF8";
    return value_spells(name, "utf8") || value_spells(name, "unicode") ||
           value_spells(name, "sqlascii");
}

static const char *const DATE_STYLES[] = {
    [TENON_MDY] = "ISO, MDY", [TENON_DMY] = "ISO, DMY", [TENON_YMD] = "ISO, YMD"};

enum { SAME_ORDER = -1 };

static bool read_date_style(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE])
{
    static const struct {
        const char *word;
        int order;
    } words[] = {{"iso", SAME_ORDER},    {"mdy", TENON_MDY},         {"us", TENON_MDY},
                 {"noneuro", TENON_MDY}, {"noneuropean", TENON_MDY}, {"default", TENON_MDY},
                 {"dmy", TENON_DMY},     {"euro", TENON_DMY},        {"european", TENON_DMY},
                 {"ymd", TENON_YMD}};

    (void)self, (void)room;
    value->number = SAME_ORDER;
    for (const char *at = value->text; *(at += strspn(at, ", "));) {
        tenon_text word = {at, strcspn(at, ", ")};
        size_t i = 0;

        while (i < COUNT_OF(words) && !value_spells(word, words[i].word)) i++;
        if (i == COUNT_OF(words)) return false;
        if (words[i].order != SAME_ORDER) value->number = words[i].order;
        at += word.size;
    }
    return true;
}

/* Gives what follows a name, which may be quoted, or NULL if none starts here. */
static const char *skip_name(const char *at)
{
    if (*at != '"') return strcspn(at, ", \t\n\r\f") ? at + strcspn(at, ", \t\n\r\f") : NULL;
    do at = strchr(at + 1, '"');
    while (at && *++at == '"');
    return at;
}

static const char *skip_spaces(const char *at)
{
    while (value_is_space(*at)) at++;
    return at;
}

static bool read_names(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE])
{
    const char *at = skip_spaces(value->text);

    (void)self, (void)room;
    if (!*at) return true;
    while ((at = skip_name(at)) && *(at = skip_spaces(at)) == ',') at = skip_spaces(at + 1);
    return at && !*at;
}

static const setting_type ANY_TEXT = {.name = "string"};
static const setting_type SWITCH = {"bool", NULL, "on or off", read_switch, print_switch};
static const setting_type CHOICE = {"enum", NULL, NULL, read_choice, print_choice};
static const setting_type DURATION = {"integer", "ms",
                                      "milliseconds, or a time such as '2s', of under 24 days",
                                      read_duration, print_duration};
static const setting_type ENCODING = {"string", NULL, "'UTF8'", read_encoding, NULL};
static const setting_type DATE_STYLE = {"string", NULL, "'ISO', with MDY, DMY or YMD",
                                        read_date_style, NULL};
static const setting_type NAMES = {"string", NULL, "names, with commas between", read_names, NULL};

/* ---- Those that the connection holds ---- */

static setting_value number(int64_t value)
{
    return (setting_value){NULL, value};
}

static setting_value get_lock_timeout(const tenon_connection *conn)
{
    return number(tenon_lock_timeout(conn));
}

static tenon_status put_lock_timeout(tenon_connection *conn, setting_value value)
{
    tenon_set_lock_timeout(conn, value.number);
    return TENON_OK;
}

static setting_value get_rules(const tenon_connection *conn)
{
    return number(tenon_postgresql_rules(conn));
}

static tenon_status put_rules(tenon_connection *conn, setting_value value)
{
    tenon_set_postgresql_rules(conn, value.number);
    return TENON_OK;
}

static setting_value get_replication_role(const tenon_connection *conn)
{
    return number(connection_of(conn)->settings.replication_role);
}

static tenon_status put_replication_role(tenon_connection *conn, setting_value value)
{
    session_settings settings = connection_of(conn)->settings;

    settings.replication_role = (int)value.number;
    connection_use_settings(connection_of(conn), settings);
    return TENON_OK;
}

static setting_value get_zone(const tenon_connection *conn)
{
    return (setting_value){tenon_time_zone(conn), 0};
}

static tenon_status put_zone(tenon_connection *conn, setting_value value)
{
    return tenon_set_time_zone(conn, value.text);
}

static setting_value get_date_order(const tenon_connection *conn)
{
    return (setting_value){DATE_STYLES[conn->date_order], conn->date_order};
}

static tenon_status put_date_order(tenon_connection *conn, setting_value value)
{
    if (value.number != SAME_ORDER) conn->date_order = (uint8_t)value.number;
    return TENON_OK;
}

static const char *const LEVELS[] = {
    "default", "read uncommitted", "read committed", "repeatable read", "snapshot", "serializable",
    NULL};

static setting_value get_default_level(const tenon_connection *conn)
{
    int level = tenon_default_mode(conn) & TRANSACTION_LEVEL;
    int usual = tenon_postgresql_rules(conn) ? TENON_READ_COMMITTED : TENON_SNAPSHOT;

    return (setting_value){LEVELS[level ? level : usual], level};
}

static tenon_status put_default_level(tenon_connection *conn, setting_value value)
{
    return tenon_set_default_mode(conn, (int)value.number | (tenon_default_mode(conn) & ACCESS));
}

/* Without a text, the access is left to the isolation level. */
static int access_of(setting_value read_only)
{
    return read_only.number ? TENON_READ_ONLY : read_only.text ? TENON_READ_WRITE : 0;
}

static setting_value get_default_access(const tenon_connection *conn)
{
    int access = tenon_default_mode(conn) & ACCESS;

    return (setting_value){access == TENON_READ_WRITE ? "off" : NULL, access == TENON_READ_ONLY};
}

static tenon_status put_default_access(tenon_connection *conn, setting_value value)
{
    return tenon_set_default_mode(conn, access_of(value) |
                                            (tenon_default_mode(conn) & TRANSACTION_LEVEL));
}

/* As in PostgreSQL, outside a transaction it does nothing. */
static tenon_status set_mode(tenon_connection *conn, int mode)
{
    return connection_of(conn)->transaction.state == TRANSACTION_OPEN
               ? tenon_set_transaction(conn, mode)
               : TENON_OK;
}

static setting_value get_level(const tenon_connection *conn)
{
    return number(tenon_transaction_mode(conn) & TRANSACTION_LEVEL);
}

static tenon_status put_level(tenon_connection *conn, setting_value value)
{
    int usual = tenon_postgresql_rules(conn) ? TENON_READ_COMMITTED : TENON_SNAPSHOT;

    return set_mode(conn, value.number ? (int)value.number : usual);
}

static setting_value get_access(const tenon_connection *conn)
{
    return number((tenon_transaction_mode(conn) & TENON_READ_ONLY) != 0);
}

static tenon_status put_access(tenon_connection *conn, setting_value value)
{
    return set_mode(conn, value.number ? TENON_READ_ONLY : TENON_READ_WRITE);
}

static setting_value get_standby(const tenon_connection *conn)
{
    return number(database_is_replica(connection_of(conn)->db));
}

static setting_value get_superuser(const tenon_connection *conn)
{
    return number(identity_is_superuser(connection_of(conn)));
}

static setting_value get_user(const tenon_connection *conn)
{
    return (setting_value){.text = identity_user_name(connection_of(conn))};
}

/* ---- All of them ---- */

/* clang-format off */
#define CHOICES(...) .choices = (const char *const[]){__VA_ARGS__, NULL}
#define SERVED(member) .served_at = offsetof(tenon_served, member) + 1
#define HELD(what) .get = get_##what, .put = put_##what
#define FACT(called, value, more) {called, value, &ANY_TEXT, .flags = SETTING_READ_ONLY | (more)}
#define ONLY(called, value) {called, value, &CHOICE, CHOICES(value)}
#define TIMEOUT(called, member) {called, "0", &DURATION, SETTING_NEEDS_SERVER, SERVED(member)}
#define INERT_SWITCH(called, value) {called, value, .type = &SWITCH}
#define INERT_TEXT(called, value) {called, value, .type = &ANY_TEXT}

const setting setting_table[] = {
    {"search_path", "\"$user\", public", .type = &NAMES},
    {"session_authorization", "tenon", &ANY_TEXT, .flags = SETTING_OF_IDENTITY | SETTING_REPORTED},
    {"role", "none", &ANY_TEXT, .flags = SETTING_OF_IDENTITY},
    {"application_name", "", &ANY_TEXT, .flags = SETTING_REPORTED},
    {"client_encoding", "UTF8", &ENCODING, .flags = SETTING_REPORTED},
    {"client_min_messages", "notice", &CHOICE, SERVED(least_message_level),
     CHOICES("debug5", "debug4", "debug3", "debug2", "debug1", "debug", "log", "notice", "warning", "error")},
    {"DateStyle", "ISO, MDY", &DATE_STYLE, SETTING_REPORTED, HELD(date_order)},
    {"default_transaction_isolation", "snapshot", &CHOICE, .choices = LEVELS, HELD(default_level)},
    {"default_transaction_read_only", "off", &SWITCH, SETTING_REPORTED, HELD(default_access)},
    {"IntervalStyle", "postgres", &CHOICE, SETTING_REPORTED | SETTING_NEEDS_SERVER,
     CHOICES("postgres", "iso_8601"), SERVED(has_iso_intervals)},
    {"lock_timeout", "0", &DURATION, HELD(lock_timeout)},
    {"postgresql_rules", "off", &SWITCH, HELD(rules)},
    {"session_replication_role", "origin", &CHOICE, SETTING_NEEDS_SUPERUSER, CHOICES("origin", "replica", "local"),
     HELD(replication_role)},
    {"synchronous_commit", "on", &CHOICE, SERVED(synchronous_commit),
     CHOICES("off", "on", "local", "remote_write", "remote_apply")},
    {"TimeZone", "UTC", &ANY_TEXT, SETTING_REPORTED, HELD(zone)},
    {"transaction_isolation", "snapshot", &CHOICE, SETTING_OF_TRANSACTION, LEVELS, HELD(level)},
    {"transaction_read_only", "off", &SWITCH, SETTING_OF_TRANSACTION, HELD(access)},
    TIMEOUT("idle_in_transaction_session_timeout", idle_in_transaction_timeout_ms),
    TIMEOUT("idle_session_timeout", idle_timeout_ms),
    TIMEOUT("statement_timeout", statement_timeout_ms),

    {"standard_conforming_strings", "on", &CHOICE, SETTING_REPORTED, CHOICES("on")},
    {"extra_float_digits", "1", &CHOICE, CHOICES("1", "2", "3")},
    {"backslash_quote", "safe_encoding", &CHOICE, CHOICES("safe_encoding", "on")},
    {"lc_monetary", "C", &CHOICE, CHOICES("C", "POSIX", "C.UTF-8")},
    {"lc_numeric", "C", &CHOICE, CHOICES("C", "POSIX", "C.UTF-8")},
    {"lc_time", "C", &CHOICE, CHOICES("C", "POSIX", "C.UTF-8")},
    ONLY("array_nulls", "on"),
    ONLY("bytea_output", "hex"),
    ONLY("default_table_access_method", "heap"),
    ONLY("default_tablespace", ""),
    ONLY("default_with_oids", "off"),
    ONLY("password_encryption", "scram-sha-256"),
    ONLY("quote_all_identifiers", "off"),
    ONLY("transaction_timeout", "0"),
    ONLY("transform_null_equals", "off"),

    FACT("integer_datetimes", "on", SETTING_REPORTED),
    {"is_superuser", "on", &SWITCH, SETTING_READ_ONLY | SETTING_REPORTED, .get = get_superuser},
    FACT("server_encoding", "UTF8", SETTING_REPORTED),
    FACT("server_version", "15.0 (Tenon " TENON_VERSION ")", SETTING_REPORTED),
    FACT("lc_collate", "C", 0),
    FACT("lc_ctype", "C.UTF-8", 0),
    FACT("max_connections", "4096", 0),
    FACT("max_function_args", "100", 0),
    FACT("max_identifier_length", "63", 0),
    FACT("max_index_keys", "32", 0),
    FACT("max_prepared_transactions", "1024", 0),
    FACT("server_version_num", "150000", 0),
    FACT("tenon.database", "tenon", 0),
    {"tenon.user", "tenon", &ANY_TEXT, SETTING_READ_ONLY, .get = get_user},
    {"in_hot_standby", "off", &SWITCH, SETTING_READ_ONLY | SETTING_REPORTED, .get = get_standby},

    INERT_SWITCH("check_function_bodies", "on"),
    INERT_SWITCH("default_transaction_deferrable", "off"),
    INERT_SWITCH("enable_async_append", "on"),
    INERT_SWITCH("enable_bitmapscan", "on"),
    INERT_SWITCH("enable_gathermerge", "on"),
    INERT_SWITCH("enable_hashagg", "on"),
    INERT_SWITCH("enable_hashjoin", "on"),
    INERT_SWITCH("enable_incremental_sort", "on"),
    INERT_SWITCH("enable_indexonlyscan", "on"),
    INERT_SWITCH("enable_indexscan", "on"),
    INERT_SWITCH("enable_material", "on"),
    INERT_SWITCH("enable_memoize", "on"),
    INERT_SWITCH("enable_mergejoin", "on"),
    INERT_SWITCH("enable_nestloop", "on"),
    INERT_SWITCH("enable_parallel_append", "on"),
    INERT_SWITCH("enable_parallel_hash", "on"),
    INERT_SWITCH("enable_partition_pruning", "on"),
    INERT_SWITCH("enable_partitionwise_aggregate", "off"),
    INERT_SWITCH("enable_partitionwise_join", "off"),
    INERT_SWITCH("enable_seqscan", "on"),
    INERT_SWITCH("enable_sort", "on"),
    INERT_SWITCH("enable_tidscan", "on"),
    INERT_SWITCH("escape_string_warning", "on"),
    INERT_SWITCH("geqo", "on"),
    INERT_SWITCH("jit", "on"),
    INERT_SWITCH("jit_expressions", "on"),
    INERT_SWITCH("log_duration", "off"),
    INERT_SWITCH("log_lock_waits", "off"),
    INERT_SWITCH("parallel_leader_participation", "on"),
    INERT_SWITCH("row_security", "on"),
    INERT_SWITCH("synchronize_seqscans", "on"),
    INERT_SWITCH("track_activities", "on"),
    INERT_SWITCH("track_counts", "on"),
    INERT_SWITCH("track_io_timing", "off"),
    INERT_SWITCH("transaction_deferrable", "off"),
    INERT_TEXT("client_connection_check_interval", "0"),
    INERT_TEXT("constraint_exclusion", "partition"),
    INERT_TEXT("cpu_index_tuple_cost", "0.005"),
    INERT_TEXT("cpu_operator_cost", "0.0025"),
    INERT_TEXT("cpu_tuple_cost", "0.01"),
    INERT_TEXT("cursor_tuple_fraction", "0.1"),
    INERT_TEXT("deadlock_timeout", "0"),
    INERT_TEXT("default_statistics_target", "100"),
    INERT_TEXT("default_text_search_config", "pg_catalog.simple"),
    INERT_TEXT("default_toast_compression", "pglz"),
    INERT_TEXT("effective_cache_size", "4GB"),
    INERT_TEXT("effective_io_concurrency", "1"),
    INERT_TEXT("force_parallel_mode", "off"),
    INERT_TEXT("from_collapse_limit", "8"),
    INERT_TEXT("geqo_threshold", "12"),
    INERT_TEXT("hash_mem_multiplier", "2"),
    INERT_TEXT("jit_above_cost", "100000"),
    INERT_TEXT("jit_inline_above_cost", "500000"),
    INERT_TEXT("jit_optimize_above_cost", "500000"),
    INERT_TEXT("join_collapse_limit", "8"),
    INERT_TEXT("lc_messages", "C"),
    INERT_TEXT("log_error_verbosity", "default"),
    INERT_TEXT("log_min_duration_statement", "-1"),
    INERT_TEXT("log_min_error_statement", "error"),
    INERT_TEXT("log_min_messages", "warning"),
    INERT_TEXT("log_statement", "none"),
    INERT_TEXT("log_temp_files", "-1"),
    INERT_TEXT("maintenance_work_mem", "64MB"),
    INERT_TEXT("max_parallel_maintenance_workers", "0"),
    INERT_TEXT("max_parallel_workers", "0"),
    INERT_TEXT("max_parallel_workers_per_gather", "0"),
    INERT_TEXT("min_parallel_index_scan_size", "512kB"),
    INERT_TEXT("min_parallel_table_scan_size", "8MB"),
    INERT_TEXT("parallel_setup_cost", "1000"),
    INERT_TEXT("parallel_tuple_cost", "0.1"),
    INERT_TEXT("plan_cache_mode", "auto"),
    INERT_TEXT("random_page_cost", "4"),
    INERT_TEXT("restrict_nonsystem_relation_kind", ""),
    INERT_TEXT("seq_page_cost", "1"),
    INERT_TEXT("tcp_keepalives_count", "6"),
    INERT_TEXT("tcp_keepalives_idle", "60"),
    INERT_TEXT("tcp_keepalives_interval", "10"),
    INERT_TEXT("tcp_user_timeout", "0"),
    INERT_TEXT("temp_buffers", "8MB"),
    INERT_TEXT("temp_file_limit", "-1"),
    INERT_TEXT("temp_tablespaces", ""),
    INERT_TEXT("work_mem", "4MB"),
    INERT_TEXT("xmloption", "content"),
};
/* clang-format on */

const size_t setting_count = COUNT_OF(setting_table);
const setting setting_of_application = {NULL, "", .type = &ANY_TEXT};
const setting *const setting_search_path = &setting_table[0];
const setting *const setting_authorization = &setting_table[1];
const setting *const setting_role = &setting_table[2];
