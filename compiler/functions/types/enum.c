/* enum_first, enum_last and enum_range, which need only their argument's type. */
#include "compiler/functions/composite.h"
#include "compiler/functions/text.h"

#include <string.h>

static const char **labels_in_order(arena *memory, const tenon_enum *known)
{
    const char **labels = ARENA_ARRAY(memory, const char *, known->count + 1);

    for (size_t i = 0; i < known->count; i++)
        labels[known->labels[i].number - 1] = known->labels[i].text;
    return labels;
}

static sql_expr *constant_of(const sql_typing *typing, sql_place at, const char *text,
                             data_type type)
{
    return sql_cast(typing, sql_string_literal(typing, at, text), type, CAST_IMPLICIT, NULL);
}

static sql_expr *all_labels(const sql_typing *typing, sql_place at, data_type type)
{
    const char **labels = labels_in_order(typing->memory, type.labelled);
    buffer list = {.memory = typing->memory};

    for (size_t i = 0; labels[i]; i++) {
        buffer_printf(&list, "%s\"", i ? "," : "");
        for (const char *letter = labels[i]; *letter; letter++)
            buffer_printf(&list, "\\%c", *letter);
        buffer_printf(&list, "\"");
    }
    return constant_of(typing, at, arena_format(typing->memory, "{%s}", buffer_string(&list)),
                       type_array_of(type));
}

sql_expr *enum_function(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    data_type type = args.items[args.items[0]->untyped ? args.count - 1 : 0]->type;

    LIST_EACH (arg, args)
        if (type.kind != TYPE_ENUM || !sql_can_cast(arg, type, CAST_IMPLICIT))
            return typing_no_overload(typing, at, name, args.items, args.count);
    if (args.count == 2)
        return typing_overload(
            typing, at, "labels between",
            (sql_expr *[]){all_labels(typing, at, type), args.items[0], args.items[1]}, 3);
    if (strcmp(name, "enum_range") == 0) return all_labels(typing, at, type);
    if (!type.labelled->count)
        return typing_error(typing, at, "55000", "enum %s contains no values", type.labelled->name);
    size_t place = strcmp(name, "enum_first") == 0 ? 0 : type.labelled->count - 1;
    return constant_of(typing, at, labels_in_order(typing->memory, type.labelled)[place], type);
}
