/* libnats, loaded on first use: with OpenSSL, it would slow the start of every `tenon` command. */
#ifndef RUNTIME_NATS_CLIENT_H
#define RUNTIME_NATS_CLIENT_H

#include <nats/nats.h>
#include <tenon/program.h>

/* clang-format off */
#define CLIENT_FUNCTIONS(X) \
    X(nats_GetLastError) X(nats_ReleaseThreadMemory) X(natsStatus_GetText) \
    X(natsOptions_Create) X(natsOptions_Destroy) X(natsOptions_SetServers) \
    X(natsOptions_SetAllowReconnect) X(natsOptions_SetIgnoreDiscoveredServers) \
    X(natsOptions_SetErrorHandler) X(natsOptions_SetSendAsap) X(natsOptions_SetUserInfo) \
    X(natsOptions_SetWriteDeadline) \
    X(natsOptions_SetToken) X(natsOptions_SetUserCredentialsFromFiles) X(natsOptions_SetSecure) \
    X(natsOptions_LoadCATrustedCertificates) X(natsOptions_LoadCertificatesChain) \
    X(natsConnection_Connect) X(natsConnection_Close) X(natsConnection_Destroy) \
    X(natsConnection_JetStream) X(natsConnection_GetMaxPayload) X(jsCtx_Destroy) \
    X(jsStreamConfig_Init) X(js_AddStream) X(js_GetStreamInfo) X(jsStreamInfo_Destroy) \
    X(js_GetMsg) X(jsPubOptions_Init) X(js_Publish) X(jsSubOptions_Init) X(js_SubscribeSync) \
    X(natsSubscription_NextMsg) X(natsSubscription_Destroy) \
    X(natsMsg_GetData) X(natsMsg_GetDataLength) X(natsMsg_Destroy)
/* clang-format on */

typedef struct nats_client {
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member. */
#define CLIENT_MEMBER(name) __typeof__(name) *name;
    CLIENT_FUNCTIONS(CLIENT_MEMBER)
#undef CLIENT_MEMBER
} nats_client;

tenon_status client_load(nats_client *self, tenon_error *error);

#endif
