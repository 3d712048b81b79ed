/* Roles and ACLs, as catalog/model/print.c writes them for a database. No file may have these. */
#include "dsl/build.h"

#include "catalog/model/access.h"

static const char *text_option(const dsl_term *list, const char *name)
{
    const dsl_term *given = term_option(list, name);

    return given && given->kind == TERM_STRING ? given->string.text : NULL;
}

static int64_t integer_of(const dsl_term *term)
{
    return term && term->kind == TERM_NUMBER ? term->integer : 0;
}

static uint32_t number_option(const dsl_term *list, const char *name)
{
    return (uint32_t)integer_of(term_option(list, name));
}

static dsl_terms list_option(const dsl_term *list, const char *name)
{
    const dsl_term *given = term_option(list, name);

    return given && given->kind == TERM_LIST ? given->items : (dsl_terms){0};
}

static void build_role(builder *out, catalog_name key, const dsl_term *list)
{
    const dsl_term *valid_until = term_option(list, "valid_until");
    dsl_terms groups = list_option(list, "member_of"), settings = list_option(list, "settings");
    catalog_role *role = ARENA_MAKE(
        out->memory, catalog_role, key, number_option(list, "id"), text_option(list, "name"),
        number_option(list, "attributes"), (int32_t)integer_of(term_option(list, "limit")),
        {integer_of(valid_until), valid_until != NULL}, text_option(list, "verifier"),
        .comment = build_comment(out, list));

    for (const dsl_term **at = groups.items; groups.count >= 3; groups.count -= 3, at += 3)
        LIST_PUSH(out->memory, role->memberships,
                  (catalog_membership){(role_id)integer_of(at[0]), (role_id)integer_of(at[1]),
                                       integer_of(at[2]) != 0});
    LIST_EACH (setting, settings)
        if (setting->kind == TERM_STRING)
            LIST_PUSH(out->memory, role->settings, setting->string.text);
    LIST_PUSH(out->memory, out->model->roles, role);
}

static catalog_acl_part build_part(builder *out, const dsl_term *list)
{
    const char *class = text_option(list, "class");
    catalog_acl_part part = {.of = {(access_class)(class ? *class : 0), text_option(list, "column"),
                                    number_option(list, "creator")}};
    dsl_terms numbers = list->items;

    for (const dsl_term **at = numbers.items; numbers.count >= 4; numbers.count -= 4, at += 4)
        LIST_PUSH(out->memory, part.grants,
                  (catalog_grant){(role_id)integer_of(at[0]), (role_id)integer_of(at[1]),
                                  (unsigned)integer_of(at[2]), (unsigned)integer_of(at[3])});
    return part;
}

void build_access(builder *out, const dsl_phrase *phrase)
{
    const dsl_term **arguments = phrase->head.arguments.items;

    if (!phrase_takes(out, phrase, 2) || !term_expect(out, arguments[0], TERM_STRING, "a key") ||
        !term_expect(out, arguments[1], TERM_LIST, "a list"))
        return;
    catalog_name key = {arguments[0]->string.text, arguments[0]->at};

    if (text_option(arguments[1], "name")) {
        build_role(out, key, arguments[1]);
        return;
    }
    catalog_acl *acl =
        ARENA_MAKE(out->memory, catalog_acl, key, .owner = number_option(arguments[1], "owner"));

    LIST_EACH (part, arguments[1]->items)
        if (term_expect(out, part, TERM_LIST, "a list"))
            LIST_PUSH(out->memory, acl->parts, build_part(out, part));
    LIST_PUSH(out->memory, out->model->acls, acl);
}
