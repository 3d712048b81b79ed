/* The built-in settings. setting_table.c lists them, and setting.c keeps their values. */
#ifndef RUNTIME_SERVICES_SESSION_SETTING_H
#define RUNTIME_SERVICES_SESSION_SETTING_H

#include "runtime/services/session/session.h"

typedef struct setting setting;

typedef struct setting_type {
    const char *name, *unit; /* as in tenon_setting_info */
    const char *expected;    /* for a hint; NULL to list the setting's choices */
    /* Checks `value->text`, and gives it its usual spelling, which may lie in `room`. */
    bool (*read)(const setting *self, setting_value *value, char room[TENON_FORMAT_SIZE]);
    const char *(*print)(const setting *self, int64_t number, char room[TENON_FORMAT_SIZE]);
} setting_type;

enum {
    SETTING_REPORTED = 1,
    SETTING_READ_ONLY = 2,
    SETTING_NEEDS_SERVER = 4,   /* for any value but its first */
    SETTING_OF_TRANSACTION = 8, /* it ends with that anyway, and `reset all` leaves it */
    SETTING_OF_IDENTITY = 16,   /* it names a role, and `reset all` leaves it too */
    SETTING_NEEDS_SUPERUSER = 32,
};

struct setting {
    const char *name, *initial;
    const setting_type *type;
    unsigned flags;
    const char *const *choices; /* up to a NULL; each has its place as its number */
    /* With these, the connection holds the value, and its C API may change it too. `put` gets all
     * zero for the initial value. Others are kept as text, unless they are in tenon_served. */
    setting_value (*get)(const tenon_connection *conn);
    tenon_status (*put)(tenon_connection *conn, setting_value value);
    size_t served_at; /* one more than the offset of its number there, or 0 */
};

bool setting_same_name(const char *a, const char *b); /* in either case */

extern const setting setting_table[];
extern const size_t setting_count;
extern const setting setting_of_application, *const setting_search_path;
extern const setting *const setting_authorization, *const setting_role;

/* ---- identity.c ---- */

/* Checks that the connection may take the role, and gives the value its number. */
tenon_status identity_read(connection *self, const setting *definition, setting_value *value);
void identity_update(connection *self); /* after one of those three settings has changed */

const char *identity_user_name(const connection *self);
bool identity_is_superuser(const connection *self); /* when it took its role */

#endif
