#include "compiler/define/print/routine.h"

#include "compiler/parse/path.h"
#include "compiler/parse/tokens.h"

static void add_parameter(const routine_speller *spell, buffer *out,
                          const catalog_parameter *parameter, const char *mode)
{
    buffer_printf(out, "%s%s", out->size ? ", " : "", mode);
    if (parameter->name)
        buffer_printf(out, "%s ", sql_quote_if_needed(out->memory, parameter->name));
    buffer_printf(out, "%s", spell->type(spell->context, parameter->type));
}

const char *print_routine_arguments(const routine_speller *spell, const catalog_routine *routine,
                                    bool has_defaults)
{
    static const char *const modes[] = {[MODE_IN] = "IN ",
                                        [MODE_OUT] = "OUT ",
                                        [MODE_INOUT] = "INOUT ",
                                        [MODE_VARIADIC] = "VARIADIC "};
    buffer out = {.memory = spell->memory};

    LIST_EACH (parameter, routine->parameters) {
        if (parameter.mode == MODE_TABLE) continue;
        add_parameter(spell, &out, &parameter,
                      parameter.mode || routine->is_procedure ? modes[parameter.mode] : "");
        if (has_defaults && parameter.default_value.text)
            buffer_printf(&out, " DEFAULT %s",
                          spell->preset ? spell->preset(spell->context, &parameter)
                                        : spell->sql(spell->context, parameter.default_value.text,
                                                     PARSE_EXPRESSION));
    }
    return buffer_string(&out);
}

const char *print_routine_result(const routine_speller *spell, const catalog_routine *routine)
{
    buffer columns = {.memory = spell->memory};

    if (routine->is_procedure) return NULL;
    LIST_EACH (parameter, routine->parameters)
        if (parameter.mode == MODE_TABLE) add_parameter(spell, &columns, &parameter, "");
    if (columns.size) return arena_format(spell->memory, "TABLE(%s)", columns.data);
    return arena_format(spell->memory, "%s%s", routine->returns_set ? "SETOF " : "",
                        spell->type(spell->context, routine->result));
}

const char *print_routine_statements(const routine_speller *spell, const catalog_routine *routine)
{
    buffer out = {.memory = spell->memory};

    if (routine->body.text) return NULL;
    LIST_EACH (statement, routine->statements) {
        const char *text = spell->sql(spell->context, statement.text, PARSE_STATEMENT);

        if (routine->is_expression)
            return arena_format(spell->memory, "RETURN %s",
                                text + strlen(CATALOG_SELECT_OF_RETURN));
        buffer_printf(&out, " %s;\n", text);
    }
    return arena_format(spell->memory, "BEGIN ATOMIC\n%sEND", buffer_string(&out));
}

static void add_attributes(buffer *out, const catalog_routine *routine)
{
    static const char *const volatilities[] = {"", " STABLE", " IMMUTABLE"};
    size_t before = out->size;

    buffer_printf(out, "%s", volatilities[routine->volatility]);
    if (routine->parallel && strcmp(routine->parallel, "unsafe") != 0)
        buffer_printf(out, " PARALLEL %s", *routine->parallel == 's' ? "SAFE" : "RESTRICTED");
    buffer_printf(out, "%s%s%s", routine->is_strict ? " STRICT" : "",
                  routine->security_definer ? " SECURITY DEFINER" : "",
                  routine->is_leakproof ? " LEAKPROOF" : "");
    if (routine->cost && strcmp(routine->cost, "100") != 0)
        buffer_printf(out, " COST %s", routine->cost);
    if (routine->rows && strcmp(routine->rows, "1000") != 0)
        buffer_printf(out, " ROWS %s", routine->rows);
    if (out->size > before) buffer_printf(out, "\n");
}

static void add_setting(buffer *out, catalog_setting setting)
{
    string_list values = {0};

    if (strcmp(setting.name, "search_path") != 0 ||
        !sql_split_names(out->memory, setting.value, ',', &values) || !values.count)
        values = (string_list){&setting.value, 1, 1};
    buffer_printf(out, " SET %s TO", sql_quote_if_needed(out->memory, setting.name));
    LIST_EACH (value, values)
        buffer_printf(out, "%s %s", value_at ? "," : "", sql_quote(out->memory, value, '\''));
    buffer_printf(out, "\n");
}

const char *print_routine_definition(const routine_speller *spell, const catalog_routine *routine)
{
    const char *result = print_routine_result(spell, routine);
    const char *tag = routine->is_procedure ? "$procedure" : "$function";
    buffer out = {.memory = spell->memory};

    buffer_printf(&out, "(%s)\n", print_routine_arguments(spell, routine, true));
    if (result) buffer_printf(&out, " RETURNS %s\n", result);
    buffer_printf(&out, " LANGUAGE %s\n", catalog_languages[routine->language]);
    add_attributes(&out, routine);
    LIST_EACH (setting, routine->settings) add_setting(&out, setting);
    if (!routine->body.text)
        return arena_format(spell->memory, "%s%s", out.data,
                            print_routine_statements(spell, routine));
    while (strstr(routine->body.text, tag)) tag = arena_format(spell->memory, "%sx", tag);
    buffer_printf(&out, "AS %s$%s%s$", tag, routine->body.text, tag);
    return buffer_string(&out);
}
