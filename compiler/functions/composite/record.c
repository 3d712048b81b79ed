/* Records: their fields and their null tests. */
#include "compiler/functions/composite.h"
#include "compiler/functions/typing.h"

sql_expr *sql_field(const sql_typing *typing, sql_place at, sql_expr *record, size_t position,
                    data_type type)
{
    arena *memory = typing->memory;

    if (record->function == &sql_internal_functions[FUNCTION_RECORD] &&
        position < record->args.count && type_equal(record->args.items[position]->type, type))
        return record->args.items[position];
    sql_expr *args[] = {record, sql_integer(memory, (int64_t)position),
                        sql_integer(memory, type.kind), sql_integer(memory, type.precision),
                        sql_integer(memory, type.scale)};
    return typing_exact_call(typing, at, "record field", type, args, COUNT_OF(args));
}

sql_expr *sql_record_null_test(const sql_typing *typing, sql_place at, sql_expr *record,
                               bool negated)
{
    sql_expr *args[] = {record, sql_boolean(typing->memory, !negated)};

    return typing_exact_call(typing, at, "record null test", PLAIN_TYPE(TYPE_BOOLEAN), args,
                             COUNT_OF(args));
}
