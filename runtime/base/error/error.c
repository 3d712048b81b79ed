/* Statuses, their names, and the errors that carry them. */
#include "runtime/base/error/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *name, *sqlstate;
} statuses[] = {
    [TENON_OK] = {"ok", "00000"},
    [TENON_SNAPSHOT_CONFLICT] = {"snapshot_conflict", "40001"},
    [TENON_WRITE_CONFLICT] = {"write_conflict", "40001"},
    [TENON_SERIALIZATION_FAILURE] = {"serialization_failure", "40001"},
    [TENON_DEADLOCK_DETECTED] = {"deadlock_detected", "40P01"},
    [TENON_NOT_NULL_VIOLATION] = {"not_null_violation", "23502"},
    [TENON_CHECK_VIOLATION] = {"check_violation", "23514"},
    [TENON_WITH_CHECK_OPTION_VIOLATION] = {"with_check_option_violation", "44000"},
    [TENON_INVALID_CURSOR_STATE] = {"invalid_cursor_state", "24000"},
    [TENON_UNIQUE_VIOLATION] = {"unique_violation", "23505"},
    [TENON_FOREIGN_KEY_VIOLATION] = {"foreign_key_violation", "23503"},
    [TENON_ASSERTION_VIOLATION] = {"assertion_violation", "23000"},
    [TENON_RAISE_EXCEPTION] = {"raise_exception", "P0001"},
    [TENON_CARDINALITY_VIOLATION] = {"cardinality_violation", "21000"},
    [TENON_TOO_MANY_ROWS] = {"too_many_rows", "P0003"},
    [TENON_NUMERIC_VALUE_OUT_OF_RANGE] = {"numeric_value_out_of_range", "22003"},
    [TENON_DIVISION_BY_ZERO] = {"division_by_zero", "22012"},
    [TENON_STRING_DATA_RIGHT_TRUNCATION] = {"string_data_right_truncation", "22001"},
    [TENON_INVALID_TEXT_REPRESENTATION] = {"invalid_text_representation", "22P02"},
    [TENON_INVALID_DATETIME_FORMAT] = {"invalid_datetime_format", "22007"},
    [TENON_DATETIME_FIELD_OVERFLOW] = {"datetime_field_overflow", "22008"},
    [TENON_INVALID_PARAMETER_VALUE] = {"invalid_parameter_value", "22023"},
    [TENON_NULL_VALUE_NOT_ALLOWED] = {"null_value_not_allowed", "22004"},
    [TENON_CHARACTER_NOT_IN_REPERTOIRE] = {"character_not_in_repertoire", "22021"},
    [TENON_INVALID_ESCAPE_SEQUENCE] = {"invalid_escape_sequence", "22025"},
    [TENON_SUBSTRING_ERROR] = {"substring_error", "22011"},
    [TENON_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE] = {"invalid_row_count_in_limit_clause", "2201W"},
    [TENON_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE] =
        {"invalid_row_count_in_result_offset_clause", "2201X"},
    [TENON_SEQUENCE_GENERATOR_LIMIT_EXCEEDED] = {"sequence_generator_limit_exceeded", "2200H"},
    [TENON_BAD_COPY_FILE_FORMAT] = {"bad_copy_file_format", "22P04"},
    [TENON_ACTIVE_SQL_TRANSACTION] = {"active_sql_transaction", "25001"},
    [TENON_NO_ACTIVE_SQL_TRANSACTION] = {"no_active_sql_transaction", "25P01"},
    [TENON_IN_FAILED_SQL_TRANSACTION] = {"in_failed_sql_transaction", "25P02"},
    [TENON_READ_ONLY_SQL_TRANSACTION] = {"read_only_sql_transaction", "25006"},
    [TENON_LOCK_NOT_AVAILABLE] = {"lock_not_available", "55P03"},
    [TENON_QUERY_CANCELED] = {"query_canceled", "57014"},
    [TENON_FEATURE_NOT_SUPPORTED] = {"feature_not_supported", "0A000"},
    [TENON_SYNTAX_ERROR] = {"syntax_error", "42601"},
    [TENON_UNDEFINED_TABLE] = {"undefined_table", "42P01"},
    [TENON_UNDEFINED_COLUMN] = {"undefined_column", "42703"},
    [TENON_UNDEFINED_FUNCTION] = {"undefined_function", "42883"},
    [TENON_UNDEFINED_PARAMETER] = {"undefined_parameter", "42P02"},
    [TENON_UNDEFINED_OBJECT] = {"undefined_object", "42704"},
    [TENON_UNDEFINED_FILE] = {"undefined_file", "58P01"},
    [TENON_AMBIGUOUS_COLUMN] = {"ambiguous_column", "42702"},
    [TENON_AMBIGUOUS_FUNCTION] = {"ambiguous_function", "42725"},
    [TENON_DUPLICATE_COLUMN] = {"duplicate_column", "42701"},
    [TENON_DUPLICATE_ALIAS] = {"duplicate_alias", "42712"},
    [TENON_DUPLICATE_OBJECT] = {"duplicate_object", "42710"},
    [TENON_DATATYPE_MISMATCH] = {"datatype_mismatch", "42804"},
    [TENON_INDETERMINATE_DATATYPE] = {"indeterminate_datatype", "42P18"},
    [TENON_CANNOT_COERCE] = {"cannot_coerce", "42846"},
    [TENON_GROUPING_ERROR] = {"grouping_error", "42803"},
    [TENON_INVALID_COLUMN_REFERENCE] = {"invalid_column_reference", "42P10"},
    [TENON_WRONG_OBJECT_TYPE] = {"wrong_object_type", "42809"},
    [TENON_INVALID_FOREIGN_KEY] = {"invalid_foreign_key", "42830"},
    [TENON_INVALID_TABLE_DEFINITION] = {"invalid_table_definition", "42P16"},
    [TENON_INVALID_OBJECT_DEFINITION] = {"invalid_object_definition", "42P17"},
    [TENON_STATEMENT_TOO_COMPLEX] = {"statement_too_complex", "54001"},
    [TENON_PROGRAM_LIMIT_EXCEEDED] = {"program_limit_exceeded", "54000"},
    [TENON_TOO_MANY_CONNECTIONS] = {"too_many_connections", "53300"},
    [TENON_OUT_OF_MEMORY] = {"out_of_memory", "53200"},
    [TENON_OBJECT_NOT_IN_PREREQUISITE_STATE] = {"object_not_in_prerequisite_state", "55000"},
    [TENON_IO_ERROR] = {"io_error", "58030"},
    [TENON_DATA_CORRUPTED] = {"data_corrupted", "XX001"},
    [TENON_INTERNAL_ERROR] = {"internal_error", "XX000"},
    [TENON_TRANSACTION_RESOLUTION_UNKNOWN] = {"transaction_resolution_unknown", "08007"},
    [TENON_DISK_FULL] = {"disk_full", "53100"},
    [TENON_OBJECT_IN_USE] = {"object_in_use", "55006"},
    [TENON_INVALID_SAVEPOINT_SPECIFICATION] = {"invalid_savepoint_specification", "3B001"},
    [TENON_GENERATED_ALWAYS] = {"generated_always", "428C9"},
    [TENON_INVALID_SCHEMA_NAME] = {"invalid_schema_name", "3F000"},
    [TENON_DUPLICATE_SCHEMA] = {"duplicate_schema", "42P06"},
    [TENON_INVALID_SCHEMA_DEFINITION] = {"invalid_schema_definition", "42P15"},
    [TENON_AMBIGUOUS_ALIAS] = {"ambiguous_alias", "42P09"},
    [TENON_RESERVED_NAME] = {"reserved_name", "42939"},
    [TENON_TOO_MANY_COLUMNS] = {"too_many_columns", "54011"},
    [TENON_DATA_EXCEPTION] = {"data_exception", "22000"},
    [TENON_ARRAY_SUBSCRIPT_ERROR] = {"array_subscript_error", "2202E"},
    [TENON_INVALID_REGULAR_EXPRESSION] = {"invalid_regular_expression", "2201B"},
    [TENON_INVALID_ARGUMENT_FOR_LOGARITHM] = {"invalid_argument_for_logarithm", "2201E"},
    [TENON_INVALID_ARGUMENT_FOR_POWER_FUNCTION] = {"invalid_argument_for_power_function", "2201F"},
    [TENON_INVALID_ARGUMENT_FOR_WIDTH_BUCKET_FUNCTION] =
        {"invalid_argument_for_width_bucket_function", "2201G"},
    [TENON_INVALID_ARGUMENT_FOR_NTILE_FUNCTION] = {"invalid_argument_for_ntile_function", "22014"},
    [TENON_INVALID_ARGUMENT_FOR_NTH_VALUE_FUNCTION] = {"invalid_argument_for_nth_value_function",
                                                       "22016"},
    [TENON_INVALID_PRECEDING_OR_FOLLOWING_SIZE] = {"invalid_preceding_or_following_size", "22013"},
    [TENON_INVALID_TIME_ZONE_DISPLACEMENT_VALUE] = {"invalid_time_zone_displacement_value",
                                                    "22009"},
    [TENON_INTERVAL_FIELD_OVERFLOW] = {"interval_field_overflow", "22015"},
    [TENON_INVALID_USE_OF_ESCAPE_CHARACTER] = {"invalid_use_of_escape_character", "2200C"},
    [TENON_DEPENDENT_OBJECTS_STILL_EXIST] = {"dependent_objects_still_exist", "2BP01"},
    [TENON_UNTRANSLATABLE_CHARACTER] = {"untranslatable_character", "22P05"},
    [TENON_WINDOWING_ERROR] = {"windowing_error", "42P20"},
    [TENON_INVALID_RECURSION] = {"invalid_recursion", "42P19"},
    [TENON_DUPLICATE_TABLE] = {"duplicate_table", "42P07"},
    [TENON_EXTERNAL_ROUTINE_INVOCATION_EXCEPTION] = {"external_routine_invocation_exception",
                                                     "39000"},
    [TENON_INVALID_NAME] = {"invalid_name", "42602"},
    [TENON_PROTOCOL_VIOLATION] = {"protocol_violation", "08P01"},
    [TENON_INVALID_BINARY_REPRESENTATION] = {"invalid_binary_representation", "22P03"},
    [TENON_IDLE_IN_TRANSACTION_SESSION_TIMEOUT] = {"idle_in_transaction_session_timeout", "25P03"},
    [TENON_INVALID_SQL_STATEMENT_NAME] = {"invalid_sql_statement_name", "26000"},
    [TENON_INVALID_AUTHORIZATION_SPECIFICATION] = {"invalid_authorization_specification", "28000"},
    [TENON_INVALID_PASSWORD] = {"invalid_password", "28P01"},
    [TENON_INVALID_CURSOR_NAME] = {"invalid_cursor_name", "34000"},
    [TENON_INVALID_CATALOG_NAME] = {"invalid_catalog_name", "3D000"},
    [TENON_INSUFFICIENT_PRIVILEGE] = {"insufficient_privilege", "42501"},
    [TENON_DUPLICATE_CURSOR] = {"duplicate_cursor", "42P03"},
    [TENON_DUPLICATE_PREPARED_STATEMENT] = {"duplicate_prepared_statement", "42P05"},
    [TENON_CANT_CHANGE_RUNTIME_PARAM] = {"cant_change_runtime_param", "55P02"},
    [TENON_ADMIN_SHUTDOWN] = {"admin_shutdown", "57P01"},
    [TENON_IDLE_SESSION_TIMEOUT] = {"idle_session_timeout", "57P05"},
    [TENON_INVALID_COLUMN_DEFINITION] = {"invalid_column_definition", "42611"},
    [TENON_TRIGGERED_DATA_CHANGE_VIOLATION] = {"triggered_data_change_violation", "27000"},
    [TENON_INVALID_GRANT_OPERATION] = {"invalid_grant_operation", "0LP01"},
    [TENON_INVALID_FUNCTION_DEFINITION] = {"invalid_function_definition", "42P13"},
    [TENON_DUPLICATE_FUNCTION] = {"duplicate_function", "42723"},
    [TENON_TOO_MANY_ARGUMENTS] = {"too_many_arguments", "54023"},
    [TENON_ERROR_IN_ASSIGNMENT] = {"error_in_assignment", "22005"},
};

enum { STATUS_COUNT = sizeof statuses / sizeof *statuses };

static tenon_status known(tenon_status status)
{
    return (unsigned)status < STATUS_COUNT ? status : TENON_INTERNAL_ERROR;
}

const char *tenon_status_name(tenon_status status)
{
    return statuses[known(status)].name;
}

const char *tenon_status_sqlstate(tenon_status status)
{
    return statuses[known(status)].sqlstate;
}

tenon_status tenon_status_from_sqlstate(const char *sqlstate)
{
    for (unsigned status = 0; status < STATUS_COUNT; status++)
        if (strcmp(statuses[status].sqlstate, sqlstate) == 0) return (tenon_status)status;
    return TENON_INTERNAL_ERROR;
}

const char *error_sqlstate_named(const char *name)
{
    for (unsigned status = 0; status < STATUS_COUNT; status++)
        if (strcmp(statuses[status].name, name) == 0) return statuses[status].sqlstate;
    return NULL;
}

bool error_is_about_data(tenon_status status)
{
    return strncmp(tenon_status_sqlstate(status), "22", 2) == 0;
}

bool tenon_retryable(tenon_status status)
{
    return status >= TENON_SNAPSHOT_CONFLICT && status <= TENON_DEADLOCK_DETECTED;
}

/* Cuts what is too long between two characters, and keeps users' text from breaking the line. */
__attribute__((format(printf, 3, 0))) static void write_line(char *field, size_t capacity,
                                                             const char *format, va_list arguments)
{
    static const char ellipsis[] = "...";

    if (vsnprintf(field, capacity, format, arguments) >= (int)capacity) {
        size_t end = capacity - sizeof ellipsis;
        while (end > 0 && (field[end] & 0xc0) == 0x80) end--;
        memcpy(field + end, ellipsis, sizeof ellipsis);
    }
    for (char *at = field; *at; at++)
        if ((unsigned char)*at < ' ') *at = ' ';
}

void error_print(char *field, size_t capacity, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(field, capacity, format, arguments);
    va_end(arguments);
}

tenon_status error_hint(tenon_error *error, const char *hint)
{
    ERROR_PRINT(error->hint, "%s", hint);
    return error->status;
}

static void start_error(tenon_error *error, tenon_status status)
{
    error->status = status;
    error->name = tenon_status_name(status);
    error->sqlstate = tenon_status_sqlstate(status);
    error->detail[0] = error->hint[0] = error->table[0] = error->constraint[0] = '\0';
    error->key[0] = error->context[0] = '\0';
    error->position = 0;
    ERROR_HAS_CULPRIT(error) = false;
}

tenon_status tenon_error_set(tenon_error *error, tenon_status status, const char *format, ...)
{
    va_list arguments;

    if (!error) return status;
    va_start(arguments, format);
    write_line(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    start_error(error, status);
    return status;
}

tenon_status tenon_raise(tenon_connection *conn, tenon_status status, const char *format, ...)
{
    tenon_error *error = tenon_error_of(conn);
    va_list arguments;

    va_start(arguments, format);
    write_line(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    start_error(error, status);
    return status;
}

tenon_status error_check_reserved(const uint64_t *words, size_t count, tenon_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (words[i])
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "the struct has a member that version " TENON_VERSION
                                   " does not know, or was not zeroed first");
    return TENON_OK;
}

void error_reword(tenon_error *error, const char *format, ...)
{
    va_list arguments;

    if (!*error->detail) ERROR_PRINT(error->detail, "%s", error->message);
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

const char *error_bare_name(const char *relation)
{
    const char *dot = strchr(relation, '.');

    return dot ? dot + 1 : relation;
}
