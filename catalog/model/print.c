/*
 * A catalog as DSL text. A name that validation would make up is left out, and a key of one column
 * is written on that column wherever that keeps the order of the table's keys.
 */
#include "catalog/model/access.h"
#include "catalog/model/declaration.h"
#include "catalog/model/naming.h"
#include "catalog/model/routine.h"
#include "catalog/model/schema.h"
#include "catalog/model/sequence.h"
#include "catalog/model/trigger.h"

#include <string.h>
#include <strings.h>

static void print_quoted(buffer *out, const char *text)
{
    buffer_printf(out, "\"");
    for (const char *at = text; *at; at++) {
        if (*at == '"' || *at == '\\')
            buffer_printf(out, "\\%c", *at);
        else if ((unsigned char)*at < ' ' || *at == 0x7F)
            buffer_printf(out, "\\%03d", *at);
        else
            buffer_append(out, at, 1);
    }
    buffer_printf(out, "\"");
}

/* Long brackets keep SQL readable, but cannot hold a carriage return. */
static void print_sql(buffer *out, const sql_text *sql)
{
    static const char level_signs[] = "========";
    const char *text = sql->text;

    if (strpbrk(text, "\n\"\\") && !strchr(text, '\r')) {
        const char *followed = arena_format(out->memory, "%s]", text);

        for (int level = 0; level < (int)sizeof level_signs; level++) {
            const char *closer = arena_format(out->memory, "]%.*s]", level, level_signs);

            if (strstr(followed, closer)) continue;
            buffer_printf(out, "[%.*s[%s%s%s", level, level_signs, strchr(text, '\n') ? "\n" : "",
                          text, closer);
            return;
        }
    }
    print_quoted(out, text);
}

static void print_head(buffer *out, const char *word, const char *name)
{
    buffer_printf(out, "%s ", word);
    print_quoted(out, name);
}

static void indent(buffer *out, int depth)
{
    buffer_printf(out, "%*s", 2 * depth, "");
}

static bool has_default_name(buffer *out, catalog_name name, naming_recipe recipe)
{
    return strcmp(name.text, naming_spell(out->memory, recipe, 0)) == 0;
}

static void print_name_option(buffer *out, catalog_name name, naming_recipe recipe)
{
    if (!has_default_name(out, name, recipe)) print_head(out, ", name =", name.text);
}

static void print_comment(buffer *out, const char *before, const char *comment, const char *after)
{
    if (!comment) return;
    print_head(out, before, comment);
    buffer_printf(out, "%s", after);
}

#define COMMENT_OPTION(out, comment) print_comment(out, ", comment =", comment, "")
#define COMMENT_LINE(out, comment) print_comment(out, "  comment =", comment, ",\n")

/* ---- Keys ---- */

/* An expression is in parentheses if it could be mistaken for a name, or for having a direction. */
static const char *part_text(arena *memory, const catalog_key_part *part)
{
    const char *text = part->name.text, *last = strrchr(text, ' ');
    bool is_clear = catalog_reads_as_expression(text) &&
                    !(last && (!strcasecmp(last, " asc") || !strcasecmp(last, " desc")));

    return !part->expression.text || is_clear ? text : arena_format(memory, "(%s)", text);
}

static void print_parts(buffer *out, const catalog_key_parts *parts, bool ordered)
{
    LIST_EACH (part, *parts) {
        /* Only a name with a space could be mistaken for a name and a direction. */
        bool spaced = ordered && !part.expression.text && strpbrk(part.name.text, " \t\n");
        const char *direction = part.descending ? " desc" : spaced ? " asc" : "";

        if (part_at) buffer_printf(out, ", ");
        print_quoted(out,
                     arena_format(out->memory, "%s%s", part_text(out->memory, &part), direction));
    }
}

static const char *timing_option(catalog_timing timing)
{
    return timing.deferred ? ", deferred = true" : timing.deferrable ? ", deferrable = true" : "";
}

static const char *index_word(const catalog_index *index)
{
    return index->kind == INDEX_PRIMARY  ? "primary_key"
           : index->kind == INDEX_UNIQUE ? "unique"
                                         : "index";
}

static void print_index_remarks(buffer *out, const catalog_index *index)
{
    if (index->is_bare && catalog_can_constrain(index)) buffer_printf(out, ", constraint = false");
    if (index->is_inert) buffer_printf(out, ", built = false");
    if (index->method) print_head(out, ", using =", index->method);
    LIST_EACH (name, index->classes) print_head(out, name_at ? "," : ", classes = {", name);
    if (index->classes.count) buffer_printf(out, " }");
    LIST_EACH (part, index->included)
        print_head(out, part_at ? "," : ", include = {", part.name.text);
    if (index->included.count) buffer_printf(out, " }");
    COMMENT_OPTION(out, index->comment);
}

static void print_index(buffer *out, const char *owner, const catalog_index *index)
{
    buffer_printf(out, "  %s { ", index_word(index));
    print_parts(out, &index->parts, true);
    if (index->where.text) {
        buffer_printf(out, ", where = ");
        print_sql(out, &index->where);
    }
    if (index->nulls_not_distinct) buffer_printf(out, ", nulls_distinct = false");
    buffer_printf(out, "%s", timing_option(index->timing));
    print_name_option(out, index->name, naming_index(out->memory, owner, index));
    print_index_remarks(out, index);
    buffer_printf(out, " },\n");
}

static bool references_primary_key(const catalog_foreign_key *key)
{
    const catalog_index *primary = catalog_primary_key(key->parent);

    if (!primary || primary->parts.count != key->parts.count) return false;
    LIST_EACH (part, key->parent_parts)
        if (part.column != primary->parts.items[part_at].column) return false;
    return true;
}

/* Each option follows a comma and a space. */
static const char *key_options(arena *memory, const catalog_foreign_key *key)
{
    buffer out = {.memory = memory};

    if (!references_primary_key(key)) {
        buffer_printf(&out, ", columns = { ");
        print_parts(&out, &key->parent_parts, false);
        buffer_printf(&out, " }");
    }
    if (key->on_delete) print_head(&out, ", on_delete =", catalog_action_name(key->on_delete));
    if (key->on_delete_parts.count) {
        buffer_printf(&out, ", on_delete_columns = { ");
        print_parts(&out, &key->on_delete_parts, false);
        buffer_printf(&out, " }");
    }
    if (key->on_update) print_head(&out, ", on_update =", catalog_action_name(key->on_update));
    if (key->match_full) buffer_printf(&out, ", match = \"full\"");
    buffer_printf(&out, "%s", timing_option(key->timing));
    if (key->suspended)
        print_head(&out, ", once_enabled =",
                   key->suspended == SUSPENDED_IMMEDIATE ? "immediate" : "deferrable");
    if (key->unindexed) buffer_printf(&out, ", index = false");
    if (key->not_valid) buffer_printf(&out, ", valid = false");
    COMMENT_OPTION(&out, key->comment);
    print_name_option(&out, key->name, naming_foreign_key(memory, CATALOG_BARE(key->child), key));
    return buffer_string(&out);
}

static void print_foreign_key(buffer *out, const catalog_foreign_key *key)
{
    buffer_printf(out, "  foreign_key { ");
    print_parts(out, &key->parts, false);
    print_head(out, ", references =", key->parent->name.text);
    buffer_printf(out, "%s },\n", key_options(out->memory, key));
}

static void print_references(buffer *out, const catalog_foreign_key *key)
{
    const char *options = key_options(out->memory, key);

    buffer_printf(out, " :references%s", *options ? "(" : " ");
    print_quoted(out, key->parent->name.text);
    if (*options) buffer_printf(out, ", {%s })", options + 1);
}

/* ---- Triggers ---- */

static void print_events(buffer *out, const catalog_trigger *trigger)
{
    const char *before = arena_format(out->memory, "%s = {", catalog_moments[trigger->moment]);

    for (catalog_event event = 0; event < EVENT_KINDS; event++) {
        if (!trigger->events[event]) continue;
        print_head(out, before, catalog_events[event]);
        before = ",";
    }
    LIST_EACH (part, trigger->columns)
        print_head(out, part_at ? "," : " }, columns = {", part.name.text);
    buffer_printf(out, " }");
}

static void print_trigger(buffer *out, const catalog_trigger *trigger)
{
    print_head(out, "  trigger", trigger->name.text);
    buffer_printf(out, " { ");
    print_events(out, trigger);
    if (!trigger->for_each_row) buffer_printf(out, ", for_each = \"statement\"");
    if (trigger->old_table) print_head(out, ", old_table =", trigger->old_table);
    if (trigger->new_table) print_head(out, ", new_table =", trigger->new_table);
    if (trigger->when.text) {
        buffer_printf(out, ", when = ");
        print_sql(out, &trigger->when);
    }
    print_head(out, ", execute =", trigger->function.text);
    LIST_EACH (argument, trigger->arguments)
        print_head(out, argument_at ? "," : ", arguments = {", argument);
    if (trigger->arguments.count) buffer_printf(out, " }");
    if (trigger->is_constraint && !trigger->timing.deferrable)
        buffer_printf(out, ", constraint = true");
    buffer_printf(out, "%s", timing_option(trigger->timing));
    if (trigger->enabled) print_head(out, ", enabled =", catalog_enablings[trigger->enabled]);
    COMMENT_OPTION(out, trigger->comment);
    buffer_printf(out, " },\n");
}

/* ---- Tables and views ---- */

static bool is_just(const catalog_key_parts *parts, size_t column)
{
    return parts->count == 1 && parts->items[0].column == column && !parts->items[0].descending;
}

static bool fits_on_column(buffer *out, const catalog_table *table, const catalog_index *index,
                           size_t column)
{
    return index->kind != INDEX_PLAIN && is_just(&index->parts, column) && !index->where.text &&
           !index->nulls_not_distinct && !index->timing.deferrable && !index->is_bare &&
           !index->included.count && !index->comment &&
           has_default_name(out, index->name,
                            naming_index(out->memory, CATALOG_BARE(table), index));
}

static void print_check(buffer *out, const catalog_check *check, naming_recipe recipe)
{
    bool named = !has_default_name(out, check->name, recipe);
    bool has_list = named || check->not_valid || check->comment;

    buffer_printf(out, "  check %s", has_list ? "{ " : "");
    print_sql(out, &check->condition);
    if (named) print_head(out, ", name =", check->name.text);
    if (check->not_valid) buffer_printf(out, ", valid = false");
    COMMENT_OPTION(out, check->comment);
    buffer_printf(out, "%s,\n", has_list ? " }" : "");
}

static void print_typed_name(buffer *out, const catalog_column *column)
{
    const char *word = column->is_rows      ? "rows"
                       : column->rowversion ? "rowversion"
                                            : type_name(out->memory, type_element(column->type));

    if (column->type_name.text) {
        print_head(out, column->domain || column->element_domain ? "domain_of" : "enum_of",
                   column->type_name.text);
        word = "";
    } else if (type_is_system(column->type)) {
        print_head(out, "system_type", word);
        word = "";
    }
    print_head(out, word, column->name.text);
    if (type_is_array(column->type) && !column->domain) buffer_printf(out, " :array()");
}

static void print_identity(buffer *out, const catalog_column *column)
{
    buffer options = {.memory = out->memory};

    buffer_printf(&options, "%s%s", column->always ? ", always = true" : "",
                  catalog_sequence_options(out->memory, &column->sequence));
    if (column->sequence.name.text) print_head(&options, ", name =", column->sequence.name.text);
    COMMENT_OPTION(&options, column->sequence.comment);
    if (options.size)
        buffer_printf(out, " :identity {%s }", options.data + 1);
    else
        buffer_printf(out, " :identity()");
}

static void print_column(buffer *out, const catalog_column *column, bool is_primary_key)
{
    print_typed_name(out, column);
    if (column->identity && !column->rowversion) print_identity(out, column);
    if (column->not_null && !column->inherits_not_null && !column->identity && !is_primary_key)
        buffer_printf(out, " :not_null()");
    if (column->fulltext) buffer_printf(out, " :fulltext()");
    if (column->default_value.text && !column->inherits_default) {
        buffer_printf(out, " :default ");
        print_sql(out, &column->default_value);
    }
    if (column->generated.text) {
        buffer_printf(out, " :generated ");
        print_sql(out, &column->generated);
    }
    if (column->renamed_from.text) print_head(out, " :renamed_from", column->renamed_from.text);
    print_comment(out, " :comment", column->comment, "");
}

static void print_rules(buffer *out, bool postgresql_rules)
{
    if (postgresql_rules) buffer_printf(out, "  postgresql_rules = true,\n");
}

static void print_table(buffer *out, const catalog_table *table)
{
    catalog_index *const *indexes = table->indexes.items;
    catalog_foreign_key *const *keys = table->foreign_keys.items;
    const catalog_index *primary = catalog_primary_key(table);
    size_t index = 0, key = 0;

    print_head(out, "table", table->name.text);
    buffer_printf(out, " {\n");
    print_rules(out, table->postgresql_rules);
    COMMENT_LINE(out, table->comment);
    if (table->is_type) buffer_printf(out, "  composite_type = true,\n");
    if (table->refresh.text) {
        buffer_printf(out, "  refresh = ");
        print_sql(out, &table->refresh);
        buffer_printf(out, ",\n%s", table->is_unpopulated ? "  populated = false,\n" : "");
    }
    if (table->renamed_from.text) {
        print_head(out, "  renamed_from =", table->renamed_from.text);
        buffer_printf(out, ",\n");
    }
    LIST_EACH (column, table->columns) {
        indent(out, 1);
        print_column(out, column, primary && is_just(&primary->parts, column_at));
        if (index < table->indexes.count && fits_on_column(out, table, indexes[index], column_at))
            buffer_printf(out, " :%s()", index_word(indexes[index++]));
        if (key < table->foreign_keys.count && is_just(&keys[key]->parts, column_at))
            print_references(out, keys[key++]);
        buffer_printf(out, ",\n");
    }
    while (index < table->indexes.count) print_index(out, CATALOG_BARE(table), indexes[index++]);
    LIST_EACH (unbuilt, table->unbuilt) print_index(out, CATALOG_BARE(table), unbuilt);
    while (key < table->foreign_keys.count) print_foreign_key(out, keys[key++]);
    LIST_EACH (check, table->checks)
        print_check(out, check, naming_check(out->memory, table, check));
    LIST_EACH (trigger, table->triggers) print_trigger(out, trigger);
    buffer_printf(out, "}\n");
}

static void print_view(buffer *out, const catalog_view *view, bool is_stored)
{
    bool has_list = !is_stored || view->indexes.count || view->query.postgresql_rules ||
                    view->unbuilt.count || view->comment || view->remarks.count;

    print_head(out, view->assertion ? "assertion" : "view", view->name.text);
    buffer_printf(out, "%s", has_list ? " {\n  " : " ");
    print_sql(out, &view->query);
    if (has_list) buffer_printf(out, ",\n");
    if (!is_stored) buffer_printf(out, "  stored = false,\n");
    if (view->check_option)
        buffer_printf(out, "  check_option = \"%s\",\n", catalog_check_options[view->check_option]);
    if (view->security_invoker) buffer_printf(out, "  security_invoker = true,\n");
    print_rules(out, view->query.postgresql_rules);
    LIST_EACH (index, view->indexes) print_index(out, CATALOG_BARE(view), index);
    LIST_EACH (index, view->unbuilt) print_index(out, CATALOG_BARE(view), index);
    LIST_EACH (trigger, view->triggers) print_trigger(out, trigger);
    COMMENT_LINE(out, view->comment);
    LIST_EACH (remark, view->remarks) {
        print_head(out, remark_at ? ", [" : "  column_comments = { [", remark.column.text);
        print_head(out, " ] =", remark.comment);
    }
    if (view->remarks.count) buffer_printf(out, " },\n");
    buffer_printf(out, "%s\n", has_list ? "}" : "");
}

static void print_sequence(buffer *out, const catalog_sequence *sequence)
{
    buffer options = {.memory = out->memory};

    if (sequence->kind != TYPE_BIGINT)
        print_head(&options, ", type =", type_describe(sequence->kind)->name);
    buffer_printf(&options, "%s", catalog_sequence_options(out->memory, sequence));
    if (sequence->owner_table.text) {
        print_head(&options, ", owned_by = {", sequence->owner_table.text);
        print_head(&options, ",", sequence->owner_column.text);
        buffer_printf(&options, " }");
    }
    if (sequence->renamed_from.text)
        print_head(&options, ", renamed_from =", sequence->renamed_from.text);
    COMMENT_OPTION(&options, sequence->comment);
    print_head(out, "sequence", sequence->name.text);
    if (options.size) buffer_printf(out, " {%s }", options.data + 1);
    buffer_printf(out, "\n");
}

static void print_schema(buffer *out, const catalog_schema *schema)
{
    print_head(out, "schema", schema->name.text);
    print_comment(out, " { comment =", schema->comment, " }");
    buffer_printf(out, "\n");
}

/* ---- Enums and domains ---- */

static void print_enum(buffer *out, const catalog_enum *declared)
{
    print_head(out, "enum", declared->name.text);
    buffer_printf(out, " {");
    LIST_EACH (label, declared->labels) print_head(out, label_at ? "," : "", label.text);
    print_comment(out, declared->labels.count ? ", comment =" : " comment =", declared->comment,
                  "");
    buffer_printf(out, " }\n");
}

static void print_domain(buffer *out, const catalog_domain *domain)
{
    print_head(out, "domain", domain->name.text);
    buffer_printf(out, " {\n%s  ", domain->postgresql_rules ? "  postgresql_rules = true,\n" : "");
    print_column(out, domain->value, false);
    buffer_printf(out, ",\n");
    LIST_EACH (check, domain->checks) print_check(out, check, naming_domain_check(domain));
    COMMENT_LINE(out, domain->comment);
    buffer_printf(out, "}\n");
}

/* ---- Procedures ---- */

static void print_parameters(buffer *out, const catalog_columns *parameters)
{
    buffer_printf(out, " { ");
    LIST_EACH (parameter, *parameters) {
        if (parameter_at) buffer_printf(out, ", ");
        print_typed_name(out, parameter);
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
    print_sql(out, &step->sql);
    for (size_t i = 0; i < step->values.count; i++) {
        buffer_printf(out, ", ");
        print_sql(out, &step->values.items[i]);
    }
    if (step->sqlstate.text) {
        buffer_printf(out, ", sqlstate = ");
        print_sql(out, &step->sqlstate);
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
        indent(out, depth);
        buffer_printf(out, "%s", words[step->kind]);
        if (step->is_format)
            print_format(out, step);
        else
            print_sql(out, &step->sql);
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
    indent(out, depth - 1);
    buffer_printf(out, "}");
}

static void print_procedure(buffer *out, const catalog_procedure *procedure)
{
    print_head(out, "procedure", procedure->name.text);
    buffer_printf(out, " {\n");
    if (procedure->parameters.count) {
        buffer_printf(out, "  params");
        print_parameters(out, &procedure->parameters);
        buffer_printf(out, ",\n");
    }
    if (procedure->isolation)
        buffer_printf(out, "  isolation = \"%s\",\n", catalog_isolation_name(procedure->isolation));
    print_rules(out, procedure->postgresql_rules);
    if (procedure->read_write) buffer_printf(out, "  read_only = false,\n");
    if (procedure->read_only) buffer_printf(out, "  read_only = true,\n");
    print_steps(out, &procedure->steps, 1);
    buffer_printf(out, "\n");
}

static void print_routine_parameter(buffer *out, const catalog_parameter *parameter)
{
    buffer_printf(out, "    {");
    print_comment(out, " name =", parameter->name, ",");
    print_head(out, " type =", catalog_type_text(out->memory, parameter->type));
    if (parameter->mode) print_head(out, ", mode =", catalog_modes[parameter->mode]);
    if (parameter->default_value.text) {
        buffer_printf(out, ", default = ");
        print_sql(out, &parameter->default_value);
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

    print_comment(out, "  returns =", catalog_type_text(out->memory, routine->result), ",\n");
    print_comment(out, "  language =", catalog_languages[routine->language], ",\n");
    if (routine->volatility)
        print_comment(out, "  volatility =", catalog_volatilities[routine->volatility], ",\n");
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (flags[i].holds) buffer_printf(out, "  %s = true,\n", flags[i].name);
    print_comment(out, "  parallel =", routine->parallel, ",\n");
    print_comment(out, "  cost =", routine->cost, ",\n");
    print_comment(out, "  rows =", routine->rows, ",\n");
    print_comment(out, "  comment =", routine->comment, ",\n");
    print_rules(out, routine->postgresql_rules);
    LIST_EACH (setting, routine->settings)
        print_comment(out, setting_at ? "" : "  settings = {",
                      arena_format(out->memory, "%s=%s", setting.name, setting.value),
                      setting_at + 1 < routine->settings.count ? "," : " },\n");
}

static void print_routine(buffer *out, const catalog_routine *routine)
{
    print_head(out, "routine", routine->name.text);
    buffer_printf(out, " {\n%s", routine->parameters.count ? "  parameters = {\n" : "");
    LIST_EACH (parameter, routine->parameters) print_routine_parameter(out, &parameter);
    if (routine->parameters.count) buffer_printf(out, "  },\n");
    print_routine_options(out, routine);
    buffer_printf(out, routine->body.text ? "  body = " : "  statements = {\n");
    if (routine->body.text) print_sql(out, &routine->body);
    LIST_EACH (statement, routine->statements) {
        indent(out, 2);
        print_sql(out, &statement);
        buffer_printf(out, ",\n");
    }
    buffer_printf(out, "%s,\n}\n", routine->body.text ? "" : "  }");
}

static void print_c(buffer *out, const char *text)
{
    buffer_printf(out, "functions { source = ");
    print_sql(out, &(sql_text){.text = text});
    buffer_printf(out, " }\n");
}

/* ---- Roles and ACLs, which only a database stores ---- */

static void print_role(buffer *out, const catalog_role *role)
{
    print_head(out, "access", role->key.text);
    print_head(out, " { name =", role->name);
    buffer_printf(out, ", id = %u, attributes = %u, limit = %d", role->id, role->attributes,
                  role->connection_limit);
    /* Lua reads the least integer only in hexadecimal. */
    if (role->valid_until.is_given)
        buffer_printf(out, ", valid_until = 0x%llx", (unsigned long long)role->valid_until.value);
    if (role->verifier) print_head(out, ", verifier =", role->verifier);
    COMMENT_OPTION(out, role->comment);
    buffer_printf(out, ", member_of = {");
    LIST_EACH (one, role->memberships)
        buffer_printf(out, " %u, %u, %d,", one.group, one.grantor, one.is_admin);
    buffer_printf(out, " }, settings = {");
    LIST_EACH (setting, role->settings) print_head(out, setting_at ? "," : "", setting);
    buffer_printf(out, " } }\n");
}

static void print_acl(buffer *out, const catalog_acl *acl)
{
    print_head(out, "access", acl->key.text);
    buffer_printf(out, " { owner = %u", acl->owner);
    LIST_EACH (part, acl->parts) {
        buffer_printf(out, ", { class = \"%c\"", part.of.class);
        if (part.of.column) print_head(out, ", column =", part.of.column);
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
    case DECLARED_TABLE: print_table(out, declared.table); break;
    case DECLARED_VIEW: print_view(out, declared.view, true); break;
    case DECLARED_PLAIN_VIEW: print_view(out, declared.view, false); break;
    case DECLARED_ROUTINE: print_routine(out, declared.routine); break;
    case DECLARED_PROCEDURE: print_procedure(out, declared.procedure); break;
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
