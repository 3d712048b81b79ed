#include "runtime/nats/protocol.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

/* ---- Frames ---- */

typedef struct frame_head {
    uint64_t code, number, size;
} frame_head;

static bool reserve(protocol_buffer *buffer, size_t size)
{
    if (size <= buffer->capacity) return true;
    free(buffer->data);
    buffer->data = malloc(size);
    buffer->capacity = buffer->data ? size : 0;
    return buffer->data != NULL;
}

tenon_status protocol_send(int socket, const protocol_frame *frame)
{
    frame_head head = {frame->code, frame->number, frame->bytes.size};
    struct iovec parts[] = {{&head, sizeof head}, {(void *)frame->bytes.data, frame->bytes.size}};

    while (parts[0].iov_len + parts[1].iov_len > 0) {
        ssize_t sent =
            sendmsg(socket, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, MSG_NOSIGNAL);

        if (sent < 0 && errno != EINTR) return TENON_IO_ERROR;
        for (struct iovec *part = parts; sent > 0 && part < parts + 2; part++) {
            size_t share = (size_t)sent < part->iov_len ? (size_t)sent : part->iov_len;

            *part = (struct iovec){(char *)part->iov_base + share, part->iov_len - share};
            sent -= (ssize_t)share;
        }
    }
    return TENON_OK;
}

static bool receive_all(int socket, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = recv(socket, (char *)bytes + done, size - done, MSG_WAITALL);

        if (got == 0 || (got < 0 && errno != EINTR)) return false;
        if (got > 0) done += (size_t)got;
    }
    return true;
}

tenon_status protocol_receive(int socket, protocol_buffer *buffer, protocol_frame *frame)
{
    frame_head head;

    if (!receive_all(socket, &head, sizeof head)) return TENON_IO_ERROR;
    if (!reserve(buffer, head.size + 1)) return TENON_OUT_OF_MEMORY;
    *frame = (protocol_frame){head.code, head.number, {buffer->data, head.size}};
    return receive_all(socket, buffer->data, head.size) ? TENON_OK : TENON_IO_ERROR;
}

/* ---- Options. Each text is a byte that says whether it is there, and then it with its NUL. ----
 */

#define TEXTS_OF(options)                                                                          \
    {                                                                                              \
        &(options)->server, &(options)->stream, &(options)->credentials_file, &(options)->user,    \
            &(options)->password, &(options)->token, &(options)->ca_file,                          \
            &(options)->certificate_file, &(options)->key_file, NULL                               \
    }

bool protocol_pack_options(const tenon_nats_options *options, protocol_buffer *buffer,
                           tenon_text *bytes)
{
    const char *const *texts[] = TEXTS_OF(options);
    size_t size = 0;

    for (size_t i = 0; texts[i]; i++) size += *texts[i] ? strlen(*texts[i]) + 2 : 1;
    if (!reserve(buffer, size)) return false;

    char *at = buffer->data;
    for (size_t i = 0; texts[i]; i++) {
        *at++ = *texts[i] ? 1 : 0;
        if (*texts[i]) at = stpcpy(at, *texts[i]) + 1;
    }
    *bytes = (tenon_text){buffer->data, size};
    return true;
}

void protocol_unpack_options(const char *bytes, tenon_nats_options *options)
{
    const char **texts[] = TEXTS_OF(options);

    for (size_t i = 0; texts[i]; i++) {
        bool is_there = *bytes++;

        *texts[i] = is_there ? bytes : NULL;
        if (is_there) bytes += strlen(bytes) + 1;
    }
}
