/*
 * The schema's own C, around generated code.
 *
 * Generated code calls each function through an adapter, which converts between SQL's values and
 * C's. The user's text and the adapters come last, so that no macro of theirs reaches generated
 * code, and the names that they declare are kept out of the generator's hands. Their external
 * symbols are renamed, so that any number of copies can be linked into one process.
 */
#include "compiler/emit/program/program.h"

#include <string.h>

typedef LIST(const catalog_function *) function_list;

/* ---- Adapters ---- */

static const char *adapter_head(arena *memory, const catalog_function *function,
                                const char *linkage)
{
    buffer head = {.memory = memory};

    buffer_printf(&head, "%stenon_status " NATIVE_ADAPTER "(tenon_connection *tenon_conn", linkage,
                  function->name.text);
    LIST_EACH (parameter, function->parameters)
        buffer_printf(&head, ", %s tenon_%zu", c_type_of(parameter.type)->local, parameter_at + 1);
    buffer_printf(&head, ", %s *tenon_result)", c_type_of(function->result.type)->local);
    return buffer_string(&head);
}

static void fail_if(writer *out, const char *condition, const catalog_function *function,
                    const char *what, const char *type)
{
    arena *memory = out->text.memory;
    const char *message =
        arena_format(memory, "%s of %s() is out of range for %s", what, function->name.text, type);

    open_block(out, "if (%s)", condition);
    line(out, "return tenon_raise(tenon_conn, TENON_NUMERIC_VALUE_OUT_OF_RANGE, \"%%s\", %s);",
         c_quoted(memory, message));
    close_block(out);
}

/* Returns the argument in its C type. A value has its SQL type's range, which may be wider. */
static const char *convert_argument(writer *out, const catalog_function *function, size_t index)
{
    arena *memory = out->text.memory;
    catalog_c_type type = function->parameters.items[index];
    const char *value = arena_format(memory, "tenon_%zu", index + 1);
    const char *converted = arena_format(memory, "(%s)%s", type.spelling, value);

    if (type.is_string) {
        line(out, "const char *%s_string;", value);
        line(out, "TENON_TRY(tenon_text_terminate(tenon_conn, %s, &%s_string));", value, value);
        return arena_format(memory, "%s_string", value);
    }
    if (type_is_text(type.type)) return value;
    if (type.is_unsigned || type.bits == 8)
        fail_if(out,
                type.bits == 64 ? arena_format(memory, "%s < 0", value)
                                : arena_format(memory, "%s != %s", converted, value),
                function, arena_format(memory, "argument %zu", index + 1), type.spelling);
    return converted;
}

static void convert_result(writer *out, const catalog_function *function, const char *call)
{
    catalog_c_type type = function->result;

    if (type_is_text(type.type)) {
        line(out, "return tenon_%s_adopt(tenon_conn, %s, tenon_result);",
             type.is_string ? "string" : "text", call);
        return;
    }
    line(out, "*tenon_result = (%s)%s;", c_type_of(type.type)->local, call);
    if (type.is_unsigned && type.bits == 64)
        fail_if(out, "*tenon_result < 0", function, "the result", "bigint");
    line(out, "return TENON_OK;");
}

static void define_adapter(writer *out, const catalog_function *function, const char *linkage)
{
    buffer call = {.memory = out->text.memory};

    blank_line(out);
    line(out, "%s", adapter_head(call.memory, function, linkage));
    open_scope(out);
    line(out, "(void)tenon_conn;");
    buffer_printf(&call, "(%s)(", function->name.text);
    for (size_t i = 0; i < function->parameters.count; i++)
        buffer_printf(&call, "%s%s", i ? ", " : "", convert_argument(out, function, i));
    buffer_printf(&call, ")");
    convert_result(out, function, buffer_string(&call));
    close_block(out);
}

/* ---- The text around generated code ---- */

/* Those that `names` has or, without it, all that it could. */
static function_list called_in(arena *memory, const catalog *model, const string_map *names)
{
    function_list called = {0};

    LIST_EACH (function, model->c.functions)
        if (!function->refusal && (!names || map_find(names, function->name.text)))
            LIST_PUSH(memory, called, function);
    return called;
}

/*
 * GCC applies the pragma only to what has a prototype, so a macro does better, except for the names
 * of tenon_text's members.
 */
static void rename_definition(writer *out, const char *name, const char *tag)
{
    if (strcmp(name, "data") == 0 || strcmp(name, "size") == 0)
        buffer_printf(&out->text, "#pragma redefine_extname %s tenon_own_%s_%s\n", name, tag, name);
    else
        buffer_printf(&out->text, "#define %s tenon_own_%s_%s\n", name, tag, name);
}

static void declare_adapters(writer *out, const function_list *functions, const char *linkage)
{
    LIST_EACH (function, *functions)
        line(out, "%s;", adapter_head(out->text.memory, function, linkage));
    blank_line(out);
}

static void define_all(writer *out, const catalog *model, const function_list *functions,
                       const char *tag, const char *linkage)
{
    buffer_printf(&out->text, COMPILER_OWN_C_MARK "#include <string.h>\n");
    LIST_EACH (name, model->c.external_names) rename_definition(out, name, tag);
    buffer_printf(&out->text, "%s\n\n#line 1 \"<adapters>\"\n", model->c.text);

    /* C gives an `inline` function a body to call only after such a declaration. */
    LIST_EACH (function, model->c.functions)
        if (function->is_inline && !function->is_static)
            line(out, "extern __typeof__(%s) (%s);", function->name.text, function->name.text);
    LIST_EACH (function, *functions) define_adapter(out, function, linkage);
}

const char *native_features(const catalog *model)
{
    return model->c.text ? "#ifndef _GNU_SOURCE\n#define _GNU_SOURCE\n#endif\n" : "";
}

const char *native_program(const unit *owner, const char *code)
{
    const catalog *model = owner->plan->bound->model;
    writer out = {.text.memory = owner->memory};

    if (!model->c.text) return code;
    function_list functions = called_in(owner->memory, model, NULL);
    declare_adapters(&out, &functions, "TENON_LOCAL static ");
    buffer_printf(&out.text, "%s", code);
    define_all(&out, model, &functions, c_identifier(owner->memory, owner->schema->name),
               "static ");
    return buffer_string(&out.text);
}

/* C with variables must exist once, so units call the library. Other C is copied, to be inlined. */
const char *native_unit(unit *owner, const char *routine)
{
    blank_line(&owner->functions);
    if (routine) line(&owner->functions, "const tenon_routine tenon_unit = %s;", routine);

    const char *code = unit_text(owner);
    const catalog *model = owner->plan->bound->model;
    function_list functions = called_in(owner->memory, model, &owner->natives);
    writer out = {.text.memory = owner->memory};

    if (!functions.count) return code;
    declare_adapters(&out, &functions, "");
    buffer_printf(&out.text, "%s", code);
    if (!model->c.has_variables) define_all(&out, model, &functions, "unit", "");
    return buffer_string(&out.text);
}

const char *native_library(arena *memory, const catalog *model)
{
    function_list functions = called_in(memory, model, NULL);
    writer out = {.text.memory = memory};

    declare_adapters(&out, &functions, "");
    define_all(&out, model, &functions, "unit", "");
    blank_line(&out);
    open_block(&out, "const struct { const char *tenon_name; const void *tenon_address; } "
                     "tenon_unit[] =");
    LIST_EACH (function, functions)
        line(&out, "{\"" NATIVE_ADAPTER "\", (const void *)" NATIVE_ADAPTER "},",
             function->name.text, function->name.text);
    line(&out, "{0, 0},");
    close_block_with(&out, ";");
    return buffer_string(&out.text);
}
