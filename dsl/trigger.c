/* A trigger, among the items of a table or a view. */
#include "dsl/build.h"

#include "catalog/model/trigger.h"

#include <string.h>

static string_list choices_of(builder *out, const char *const *words)
{
    string_list choices = {0};

    for (; *words; words++) LIST_PUSH(out->memory, choices, *words);
    return choices;
}

/* The items of an option that is a list or a single one. */
static dsl_terms read_items(builder *out, const dsl_term *given)
{
    dsl_terms items = {0};

    if (given && given->kind == TERM_LIST) return term_items(out, given);
    if (given) LIST_PUSH(out->memory, items, given);
    return items;
}

static void read_event(builder *out, const dsl_term *item, catalog_trigger *trigger)
{
    catalog_name name;

    if (!term_name(out, item, "an event", &name)) return;
    for (catalog_event event = 0; event < EVENT_KINDS; event++) {
        if (strcmp(catalog_events[event], name.text) != 0) continue;
        trigger->events[event] = true;
        return;
    }
    diagnose(out->found, item->at, "42601",
             "a trigger's event is \"insert\", \"update\", \"delete\" or \"truncate\"");
}

static bool read_events(builder *out, const dsl_term *body, catalog_trigger *trigger)
{
    size_t moments = 0;

    for (catalog_moment moment = 0; catalog_moments[moment]; moment++) {
        const dsl_term *given = term_option(body, catalog_moments[moment]);
        dsl_terms items = read_items(out, given);

        if (given) trigger->moment = moment;
        moments += given != NULL;
        LIST_EACH (item, items) read_event(out, item, trigger);
    }
    if (moments != 1)
        diagnose(out->found, body->at, "42601",
                 "a trigger has one of before, after and instead_of");
    return moments == 1;
}

static const char *read_word(builder *out, const dsl_term *body, const char *option)
{
    catalog_name name = {0};

    if (term_option(body, option)) term_name(out, term_option(body, option), "a name", &name);
    return name.text;
}

static void read_lists(builder *out, const dsl_term *body, catalog_trigger *trigger)
{
    dsl_terms columns = read_items(out, term_option(body, "columns"));
    dsl_terms arguments = read_items(out, term_option(body, "arguments"));

    LIST_EACH (item, columns) {
        catalog_key_part part = {0};

        if (term_name(out, item, "a column's name", &part.name))
            LIST_PUSH(out->memory, trigger->columns, part);
    }
    LIST_EACH (item, arguments) {
        sql_text argument;

        if (term_text(out, item, "a text in quotes", &argument))
            LIST_PUSH(out->memory, trigger->arguments, argument.text);
    }
}

void build_trigger(builder *out, const dsl_phrase *phrase, catalog_triggers *triggers)
{
    static const char *const options[] = {"before",   "after",      "instead_of", "columns",
                                          "for_each", "when",       "old_table",  "new_table",
                                          "execute",  "arguments",  "enabled",    "comment",
                                          "deferred", "deferrable", "constraint", NULL};
    static const char *const levels[] = {"row", "statement", NULL};
    catalog_trigger *trigger = ARENA_NEW(out->memory, catalog_trigger);
    const dsl_term *body = phrase_named_list(out, phrase, &trigger->name, options);

    if (!body || !read_events(out, body, trigger)) return;
    const dsl_term *when = term_option(body, "when"), *function = term_option(body, "execute");
    string_list each = choices_of(out, levels), enablings = choices_of(out, catalog_enablings);

    LIST_EACH (item, body->items) term_unexpected(out, item, "an option of the trigger");
    read_lists(out, body, trigger);
    if (when) term_text(out, when, "an SQL condition", &trigger->when);
    trigger->for_each_row = term_choice(out, body, "for_each", &each) == 0;
    trigger->old_table = read_word(out, body, "old_table");
    trigger->new_table = read_word(out, body, "new_table");
    trigger->timing = build_timing(out, body);
    trigger->is_constraint = term_flag(out, body, "constraint", trigger->timing.deferrable);
    trigger->enabled = (catalog_enabling)term_choice(out, body, "enabled", &enablings);
    trigger->comment = build_comment(out, body);
    if (!function)
        diagnose(out->found, body->at, "42601", "this trigger needs execute = \"function\"");
    else if (term_name(out, function, "a function's name", &trigger->function))
        LIST_PUSH(out->memory, *triggers, trigger);
}
