#include "server/auth/owner.h"

#include "jit/api/host.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <unistd.h>

static const char FILE_NAME[] = "owner.scram", DRAFT_NAME[] = "owner.scram.new";

static tenon_status fail(tenon_error *error, const char *verb)
{
    return tenon_error_set(error, TENON_IO_ERROR,
                           "could not %s \"%s\" in the database's directory: %s", verb, FILE_NAME,
                           strerror(errno));
}

/* Gives undefined_file, with no error set, if there is none. */
static tenon_status load(scram_verifier *verifier, int folder, tenon_error *error)
{
    char text[SCRAM_TEXT_SIZE] = "";
    int file = openat(folder, FILE_NAME, O_RDONLY | O_CLOEXEC);

    if (file < 0) return errno == ENOENT ? TENON_UNDEFINED_FILE : fail(error, "open");
    tenon_status status = read(file, text, sizeof text - 1) < 0 ? fail(error, "read") : TENON_OK;

    close(file);
    text[strcspn(text, "\n")] = '\0';
    if (status != TENON_OK || scram_parse_verifier(verifier, text)) return status;
    return tenon_error_set(error, TENON_DATA_CORRUPTED,
                           "\"%s\" in the database's directory is damaged: give a new password",
                           FILE_NAME);
}

static tenon_status store(const scram_verifier *verifier, int folder, tenon_error *error)
{
    char text[SCRAM_TEXT_SIZE];

    unlinkat(folder, DRAFT_NAME, 0);
    int file = openat(folder, DRAFT_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

    if (file < 0) return fail(error, "make");
    scram_print_verifier(verifier, text);
    bool done = dprintf(file, "%s\n", text) > 0 && fsync(file) == 0 &&
                renameat(folder, DRAFT_NAME, folder, FILE_NAME) == 0 && fsync(folder) == 0;
    tenon_status status = done ? TENON_OK : fail(error, "write");

    close(file);
    return status;
}

/* Its characters need no quoting in a URL or a shell. */
static bool make_password(char *password, size_t size)
{
    static const char alphabet[] = "abcdefghijkmnpqrstuvwxyz23456789";

    if (RAND_bytes((unsigned char *)password, (int)size) != 1) return false;
    for (size_t i = 0; i < size; i++)
        password[i] = alphabet[(unsigned char)password[i] % (sizeof alphabet - 1)];
    return true;
}

static tenon_status establish_in(server_owner *self, int folder, const char *password,
                                 tenon_error *error)
{
    char text[HOST_VERIFIER_SIZE];

    if (!password && folder >= 0) {
        tenon_status status = load(&self->verifier, folder, error);

        if (status != TENON_UNDEFINED_FILE) return status;
    }
    /* Writing nothing lets a server start on a full disk. */
    if (password && folder >= 0 && load(&self->verifier, folder, &(tenon_error){0}) == TENON_OK &&
        scram_is_password(&self->verifier, password))
        return TENON_OK;
    if (!password && make_password(self->new_password, sizeof self->new_password - 1))
        password = self->new_password;
    if (!password || !tenon_host_make_verifier(password, text) ||
        !scram_parse_verifier(&self->verifier, text))
        return tenon_error_set(error, TENON_INTERNAL_ERROR, "could not hash the password");
    return folder >= 0 ? store(&self->verifier, folder, error) : TENON_OK;
}

tenon_status owner_establish(server_owner *self, const char *directory, const char *password,
                             tenon_error *error)
{
    *self = (server_owner){0};
    if (password && !*password)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE, "the password is empty");
    if (!directory) return establish_in(self, -1, password, error);
    int folder = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (folder < 0) return fail(error, "open");
    tenon_status status = establish_in(self, folder, password, error);

    close(folder);
    return status;
}

/* A replica cannot forget the stored one, so that stays in force there. */
void owner_settle(server_owner *self, tenon_jit *jit, tenon_db *db, bool was_given)
{
    tenon_connection *conn;
    host_role stored;

    if (tenon_host_find_role(jit, db, OWNER_NAME, &stored) != TENON_OK || !*stored.verifier) return;
    *self->new_password = '\0';
    if (!was_given || tenon_connect(db, &conn) != TENON_OK) return;
    tenon_jit_query(jit, conn, "alter role " OWNER_NAME " password null", NULL, 0, NULL);
    tenon_disconnect(conn);
}
