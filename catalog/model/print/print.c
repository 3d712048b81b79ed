/* A catalog as DSL text. */
#include "catalog/model/print/printer.h"

#include "catalog/model/access.h"
#include "catalog/model/declaration.h"
#include "catalog/model/sequence.h"

static void print_sequence(buffer *out, const catalog_sequence *sequence)
{
    buffer options = {.memory = out->memory};

    if (sequence->kind != TYPE_BIGINT)
        printer_head(&options, ", type =", type_describe(sequence->kind)->name);
    buffer_printf(&options, "%s", catalog_sequence_options(out->memory, sequence));
    if (sequence->owner_table.text) {
        printer_head(&options, ", owned_by = {", sequence->owner_table.text);
        printer_head(&options, ",", sequence->owner_column.text);
        buffer_printf(&options, " }");
    }
    if (sequence->renamed_from.text)
        printer_head(&options, ", renamed_from =", sequence->renamed_from.text);
    COMMENT_OPTION(&options, sequence->comment);
    printer_head(out, "sequence", sequence->name.text);
    if (options.size) buffer_printf(out, " {%s }", options.data + 1);
    buffer_printf(out, "\n");
}

static void print_schema(buffer *out, const catalog_schema *schema)
{
    printer_head(out, "schema", schema->name.text);
    printer_optional(out, " { comment =", schema->comment, " }");
    buffer_printf(out, "\n");
}

static void print_c(buffer *out, const char *text)
{
    buffer_printf(out, "functions { source = ");
    printer_sql(out, &(sql_text){.text = text});
    buffer_printf(out, " }\n");
}

/* ---- Enums and domains ---- */

static void print_enum(buffer *out, const catalog_enum *declared)
{
    printer_head(out, "enum", declared->name.text);
    buffer_printf(out, " {");
    LIST_EACH (label, declared->labels) printer_head(out, label_at ? "," : "", label.text);
    printer_optional(out, declared->labels.count ? ", comment =" : " comment =", declared->comment,
                     "");
    buffer_printf(out, " }\n");
}

static void print_domain(buffer *out, const catalog_domain *domain)
{
    printer_head(out, "domain", domain->name.text);
    buffer_printf(out, " {\n%s  ", domain->postgresql_rules ? "  postgresql_rules = true,\n" : "");
    printer_column(out, domain->value, false);
    buffer_printf(out, ",\n");
    LIST_EACH (check, domain->checks) printer_check(out, check, naming_domain_check(domain));
    COMMENT_LINE(out, domain->comment);
    buffer_printf(out, "}\n");
}

/* ---- Roles and ACLs, which only a database stores ---- */

static void print_role(buffer *out, const catalog_role *role)
{
    printer_head(out, "access", role->key.text);
    printer_head(out, " { name =", role->name);
    buffer_printf(out, ", id = %u, attributes = %u, limit = %d", role->id, role->attributes,
                  role->connection_limit);
    /* Lua reads the least integer only in hexadecimal. */
    if (role->valid_until.is_given)
        buffer_printf(out, ", valid_until = 0x%llx", (unsigned long long)role->valid_until.value);
    if (role->verifier) printer_head(out, ", verifier =", role->verifier);
    COMMENT_OPTION(out, role->comment);
    buffer_printf(out, ", member_of = {");
    LIST_EACH (one, role->memberships)
        buffer_printf(out, " %u, %u, %d,", one.group, one.grantor, one.is_admin);
    buffer_printf(out, " }, settings = {");
    LIST_EACH (setting, role->settings) printer_head(out, setting_at ? "," : "", setting);
    buffer_printf(out, " } }\n");
}

static void print_acl(buffer *out, const catalog_acl *acl)
{
    printer_head(out, "access", acl->key.text);
    buffer_printf(out, " { owner = %u", acl->owner);
    LIST_EACH (part, acl->parts) {
        buffer_printf(out, ", { class = \"%c\"", part.of.class);
        if (part.of.column) printer_head(out, ", column =", part.of.column);
        if (part.of.creator) buffer_printf(out, ", creator = %u", part.of.creator);
        LIST_EACH (grant, part.grants)
            buffer_printf(out, ", %u, %u, %u, %u", grant.grantee, grant.grantor, grant.privileges,
                          grant.options);
        buffer_printf(out, " }");
    }
    buffer_printf(out, " }\n");
}

void catalog_print_declaration(catalog_declaration declared, buffer *out)
{
    switch (declared.kind) {
    case DECLARED_C: print_c(out, declared.c->text); break;
    case DECLARED_SCHEMA: print_schema(out, declared.schema); break;
    case DECLARED_ENUM: print_enum(out, declared.labels); break;
    case DECLARED_DOMAIN: print_domain(out, declared.domain); break;
    case DECLARED_SEQUENCE: print_sequence(out, declared.sequence); break;
    case DECLARED_TABLE: printer_table(out, declared.table); break;
    case DECLARED_VIEW: printer_view(out, declared.view, true); break;
    case DECLARED_PLAIN_VIEW: printer_view(out, declared.view, false); break;
    case DECLARED_ROUTINE: printer_routine(out, declared.routine); break;
    case DECLARED_PROCEDURE: printer_procedure(out, declared.procedure); break;
    case DECLARED_ROLE: print_role(out, declared.role); break;
    case DECLARED_ACL: print_acl(out, declared.acl); break;
    case DECLARED_KINDS: break;
    }
}

void catalog_print(const catalog *model, buffer *out)
{
    catalog_declarations all = catalog_list(out->memory, model);

    LIST_EACH (declared, all) {
        if (catalog_is_access(declared.kind)) continue;
        if (declared_at && declared.kind >= DECLARED_TABLE) buffer_printf(out, "\n");
        catalog_print_declaration(declared, out);
    }
}
