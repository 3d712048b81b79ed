/* The settings with which a session starts: the server's own, and then those that its client asks.
 */
#include "server/protocol/protocol.h"

#include <stdio.h>
#include <tenon/value.h>

tenon_status protocol_set_facts(session *self)
{
    char most_connections[16];

    snprintf(most_connections, sizeof most_connections, "%u",
             self->server->options.max_connections);
    const char *const facts[][2] = {{"postgresql_rules", "on"},
                                    {"tenon.database", self->server->options.name},
                                    {"max_connections", most_connections}};

    for (size_t i = 0; i < COUNT_OF(facts); i++)
        TENON_TRY(tenon_set_setting(self->conn, facts[i][0], facts[i][1], TENON_AS_FACT));
    return TENON_OK;
}

/* Cuts the next word out of the text, in which a backslash keeps a space. NULL if there is none. */
static char *take_word(char **text)
{
    char *word = *text + strspn(*text, " \t\r\n"), *from = word, *to = word;

    if (!*word) return NULL;
    while (*from && !strchr(" \t\r\n", *from)) {
        from += *from == '\\' && from[1];
        *to++ = *from++;
    }
    *text = from + (*from != '\0');
    *to = '\0';
    return word;
}

/* Each is `-c name=value` or `--name=value`. */
static tenon_status apply_options(session *self, char *options)
{
    for (char *word; (word = take_word(&options));) {
        bool is_setting = strncmp(word, "-c", 2) == 0 || strncmp(word, "--", 2) == 0;
        char *name = !is_setting ? NULL : word[2] ? word + 2 : take_word(&options);
        char *equals = name ? strchr(name, '=') : NULL;

        if (!equals)
            return tenon_raise(self->conn, TENON_SYNTAX_ERROR,
                               "invalid option \"%s\": expected -c NAME=VALUE", name ? name : word);
        *equals = '\0';
        for (char *dash = name; (dash = strchr(dash, '-'));) *dash = '_';
        TENON_TRY(tenon_set_setting(self->conn, name, equals + 1, TENON_AS_DEFAULT));
    }
    return TENON_OK;
}

tenon_status protocol_apply_parameter(session *self, const char *name, const char *value)
{
    if (strcmp(name, "user") == 0 || strcmp(name, "database") == 0) return TENON_OK;
    if (strcmp(name, "replication") == 0)
        return is_word_in(value, " false off no 0 ")
                   ? TENON_OK
                   : tenon_raise(self->conn, TENON_FEATURE_NOT_SUPPORTED,
                                 "PostgreSQL's replication protocol is not supported");
    TENON_TRY(tenon_check_encoding(self->conn, (tenon_text){name, strlen(name)}));
    TENON_TRY(tenon_check_encoding(self->conn, (tenon_text){value, strlen(value)}));
    if (strcmp(name, "options") != 0)
        return tenon_set_setting(self->conn, name, value, TENON_AS_DEFAULT);
    char *copy = pool_take(&self->work, strlen(value) + 1);

    return copy ? apply_options(self, memcpy(copy, value, strlen(value) + 1))
                : statement_no_memory(self);
}
