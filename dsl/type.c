/* Enums and domains. */
#include "dsl/build.h"

#include <string.h>

void build_enum(builder *out, const dsl_phrase *phrase)
{
    static const char *const options[] = {"comment", NULL};
    catalog_enum *declared = ARENA_NEW(out->memory, catalog_enum);
    const dsl_term *body = phrase_named_list(out, phrase, &declared->name, options);

    if (!body) return;
    declared->comment = build_comment(out, body);
    dsl_terms items = term_items(out, body);

    LIST_EACH (item, items) {
        catalog_name label;

        if (term_name(out, item, "a label", &label))
            LIST_PUSH(out->memory, declared->labels, label);
    }
    LIST_PUSH(out->memory, out->model->enums, declared);
}

/* Its body is that of a table with one column. */
void build_domain(builder *out, const dsl_phrase *phrase)
{
    static const char *const options[] = {"postgresql_rules", "comment", NULL};
    catalog_domain *domain = ARENA_NEW(out->memory, catalog_domain);
    const dsl_term *body = phrase_named_list(out, phrase, &domain->name, options);
    catalog_table parts = {0};

    if (!body) return;
    domain->postgresql_rules = build_rules(out, body);
    domain->comment = build_comment(out, body);
    build_table_items(out, body, &parts);
    if (parts.columns.count != 1 || strcmp(parts.columns.items[0]->name.text, "value") != 0) {
        diagnose(out->found, domain->name.at, "42601", "a domain needs one column, named \"value\"")
            ->hint = "as in domain \"price\" { integer \"value\" :check \"value > 0\" }";
        return;
    }
    catalog_add_domain(out->model, domain, &parts, out->found);
}
