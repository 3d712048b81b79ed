/* The DSL's procedures, and the routines that SQL defines. */
#include "catalog/model/print/printer.h"

static void print_parameters(buffer *out, const catalog_columns *parameters)
{
    buffer_printf(out, " { ");
    LIST_EACH (parameter, *parameters) {
        if (parameter_at) buffer_printf(out, ", ");
        printer_typed_name(out, parameter);
        if (parameter->is_rows)
            print_parameters(out, &parameter->fields);
        else if (!parameter->not_null)
            buffer_printf(out, " :nullable()");
    }
    buffer_printf(out, " }");
}

static void print_format(buffer *out, const catalog_step *step)
{
    buffer_printf(out, "{ ");
    printer_sql(out, &step->sql);
    for (size_t i = 0; i < step->values.count; i++) {
        buffer_printf(out, ", ");
        printer_sql(out, &step->values.items[i]);
    }
    if (step->sqlstate.text) {
        buffer_printf(out, ", sqlstate = ");
        printer_sql(out, &step->sqlstate);
    }
    buffer_printf(out, " }");
}

/* Writes the steps and their closing brace. */
static void print_steps(buffer *out, const catalog_steps *steps, int depth)
{
    static const char *const words[] = {
        [STEP_RUN] = "",       [STEP_LET] = "let ",   [STEP_EACH] = "each ",
        [STEP_WHEN] = "when ", [STEP_FAIL] = "fail ", [STEP_RESULT] = "result ",
    };

    LIST_EACH (step, *steps) {
        printer_indent(out, depth);
        buffer_printf(out, "%s", words[step->kind]);
        if (step->is_format)
            print_format(out, step);
        else
            printer_sql(out, &step->sql);
        if (step->kind == STEP_EACH || step->kind == STEP_WHEN) {
            buffer_printf(out, " {\n");
            print_steps(out, &step->body, depth + 1);
        }
        if (step->otherwise.count) {
            buffer_printf(out, " :otherwise {\n");
            print_steps(out, &step->otherwise, depth + 1);
        }
        buffer_printf(out, ",\n");
    }
    printer_indent(out, depth - 1);
    buffer_printf(out, "}");
}

void printer_procedure(buffer *out, const catalog_procedure *procedure)
{
    printer_head(out, "procedure", procedure->name.text);
    buffer_printf(out, " {\n");
    if (procedure->parameters.count) {
        buffer_printf(out, "  params");
        print_parameters(out, &procedure->parameters);
        buffer_printf(out, ",\n");
    }
    if (procedure->isolation)
        buffer_printf(out, "  isolation = \"%s\",\n", catalog_isolation_name(procedure->isolation));
    printer_rules(out, procedure->postgresql_rules);
    if (procedure->read_write) buffer_printf(out, "  read_only = false,\n");
    if (procedure->read_only) buffer_printf(out, "  read_only = true,\n");
    print_steps(out, &procedure->steps, 1);
    buffer_printf(out, "\n");
}

static void print_routine_parameter(buffer *out, const catalog_parameter *parameter)
{
    buffer_printf(out, "    {");
    printer_optional(out, " name =", parameter->name, ",");
    printer_head(out, " type =", catalog_type_text(out->memory, parameter->type));
    if (parameter->mode) printer_head(out, ", mode =", catalog_modes[parameter->mode]);
    if (parameter->default_value.text) {
        buffer_printf(out, ", default = ");
        printer_sql(out, &parameter->default_value);
    }
    buffer_printf(out, " },\n");
}

static void print_routine_options(buffer *out, const catalog_routine *routine)
{
    const struct {
        const char *name;
        bool holds;
    } flags[] = {
        {"procedure", routine->is_procedure}, {"setof", routine->returns_set},
        {"strict", routine->is_strict},       {"security_definer", routine->security_definer},
        {"leakproof", routine->is_leakproof}, {"expression", routine->is_expression}};

    printer_optional(out, "  returns =", catalog_type_text(out->memory, routine->result), ",\n");
    printer_optional(out, "  language =", catalog_languages[routine->language], ",\n");
    if (routine->volatility)
        printer_optional(out, "  volatility =", catalog_volatilities[routine->volatility], ",\n");
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (flags[i].holds) buffer_printf(out, "  %s = true,\n", flags[i].name);
    printer_optional(out, "  parallel =", routine->parallel, ",\n");
    printer_optional(out, "  cost =", routine->cost, ",\n");
    printer_optional(out, "  rows =", routine->rows, ",\n");
    printer_optional(out, "  comment =", routine->comment, ",\n");
    printer_rules(out, routine->postgresql_rules);
    LIST_EACH (setting, routine->settings)
        printer_optional(out, setting_at ? "" : "  settings = {",
                         arena_format(out->memory, "%s=%s", setting.name, setting.value),
                         setting_at + 1 < routine->settings.count ? "," : " },\n");
}

void printer_routine(buffer *out, const catalog_routine *routine)
{
    printer_head(out, "routine", routine->name.text);
    buffer_printf(out, " {\n%s", routine->parameters.count ? "  parameters = {\n" : "");
    LIST_EACH (parameter, routine->parameters) print_routine_parameter(out, &parameter);
    if (routine->parameters.count) buffer_printf(out, "  },\n");
    print_routine_options(out, routine);
    buffer_printf(out, routine->body.text ? "  body = " : "  statements = {\n");
    if (routine->body.text) printer_sql(out, &routine->body);
    LIST_EACH (statement, routine->statements) {
        printer_indent(out, 2);
        printer_sql(out, &statement);
        buffer_printf(out, ",\n");
    }
    buffer_printf(out, "%s,\n}\n", routine->body.text ? "" : "  }");
}
