/* Workloads, with their setup and mix. */
#include "dsl/build.h"

#include <math.h>
#include <string.h>

static void build_setup(builder *out, const dsl_phrase *phrase, dsl_workload *workload)
{
    const dsl_term *list = phrase_list(out, phrase, NULL);

    if (!list) return;

    dsl_terms items = term_items(out, list);
    sql_text statement;

    LIST_EACH (item, items)
        if (term_text(out, item, "SQL", &statement))
            LIST_PUSH(out->memory, workload->setup, statement);
}

static double read_weight(builder *out, const dsl_term *weight)
{
    if (!weight || !term_expect(out, weight, TERM_NUMBER, "a number")) return 1;
    if (weight->number >= 0 && isfinite(weight->number)) return weight->number;
    diagnose(out->found, weight->at, "22023", "a weight must be finite and not negative");
    return 1;
}

static void build_mix_entry(builder *out, const dsl_term *list, built_workload *workload)
{
    static const char *const options[] = {"call", "weight", "args", NULL};
    const dsl_term *call = term_option(list, "call"), *arguments = term_option(list, "args");
    dsl_mix_entry entry = {.weight = read_weight(out, term_option(list, "weight"))};

    term_allow_options(out, list, options);
    LIST_EACH (item, list->items) term_unexpected(out, item, "call =, weight = or args =");
    if (arguments) term_expect(out, arguments, TERM_FUNCTION, "a function that returns arguments");
    if (!call) {
        diagnose(out->found, list->at, "42601", "this entry needs call = \"procedure\"");
    } else if (term_name(out, call, "a procedure's name", &entry.call)) {
        LIST_PUSH(out->memory, workload->declared.mix, entry);
        LIST_PUSH(out->memory, workload->arguments, arguments);
    }
}

static void build_mix(builder *out, const dsl_phrase *phrase, built_workload *workload)
{
    const dsl_term *list = phrase_list(out, phrase, NULL);

    if (!list) return;
    LIST_EACH (item, list->items)
        if (term_expect(out, item, TERM_LIST, "an entry such as { call = \"procedure\" }"))
            build_mix_entry(out, item, workload);
}

void build_workload(builder *out, const dsl_phrase *phrase)
{
    built_workload *workload = ARENA_NEW(out->memory, built_workload);
    dsl_workload *declared = &workload->declared;
    size_t errors_before = out->found->error_count;
    const dsl_term *body = phrase_named_list(out, phrase, &declared->name, NULL);
    double total = 0;

    if (!body) return;

    dsl_terms items = term_items(out, body);

    LIST_EACH (item, items) {
        if (term_has_role(item, WORD_SETUP))
            build_setup(out, item->phrase, declared);
        else if (term_has_role(item, WORD_MIX))
            build_mix(out, item->phrase, workload);
        else
            term_unexpected(out, item, "setup or mix");
    }
    LIST_EACH (entry, declared->mix) total += entry.weight;
    if (total == 0 && out->found->error_count == errors_before)
        diagnose(out->found, declared->name.at, "42P17",
                 "workload \"%s\" needs a mix with a call of some weight", declared->name.text);
    LIST_PUSH(out->memory, out->workloads, workload);
}

static void resolve_entry(builder *out, dsl_mix_entry *entry, bool has_arguments)
{
    entry->procedure = catalog_need_procedure(out->model, entry->call, out->found);
    if (!entry->procedure) return;
    LIST_EACH (parameter, entry->procedure->parameters) {
        if (has_arguments || !parameter->not_null) continue;
        diagnose(out->found, entry->call.at, "42883",
                 "procedure \"%s\" has parameters, so this entry needs args", entry->call.text);
        break;
    }
}

void build_resolve_workloads(builder *out)
{
    built_workload **sorted = out->workloads.items;

    catalog_sort((void *)sorted, out->workloads.count);
    LIST_EACH (workload, out->workloads) {
        catalog_name name = workload->declared.name;

        if (workload_at && strcmp(sorted[workload_at - 1]->declared.name.text, name.text) == 0)
            diagnose(out->found, name.at, "42710",
                     "duplicate name: workload \"%s\" is already declared", name.text);
        LIST_EACH (arguments, workload->arguments)
            resolve_entry(out, &workload->declared.mix.items[arguments_at], arguments != NULL);
    }
}
