/* Puts a libwebsockets context on libuv without a search for the plug-in that does it. From 4.2 on
 * that search runs any file in the working directory that is named like `x-evlib_uv.*`. */
#ifndef LL_TRANSPORT_UV_PLUGIN_H
#define LL_TRANSPORT_UV_PLUGIN_H

#include <libwebsockets.h>
#include <stdbool.h>

#if !defined(LWS_WITH_EVLIB_PLUGINS) || LWS_LIBRARY_VERSION_NUMBER < 4002000
#define LL_LINKS_UV_PLUGIN 0 /* it is built in, or only sought where it was installed */
#elif LWS_LIBRARY_VERSION_NUMBER < 4003000
#error "libwebsockets 4.2 runs code from the working directory; use 4.1, or 4.3 or later"
#else
#define LL_LINKS_UV_PLUGIN 1
#endif

/* What a context borrows until it is gone. */
typedef struct ll__uv_plugin {
    struct lws_context_creation_info *info; /* only while the context is being created */
#if LL_LINKS_UV_PLUGIN
    lws_plugin_evlib_t evlib;
    struct lws_event_loop_ops ops;
    lws_log_cx_t log;
#endif
} ll__uv_plugin;

/* Creates a context in `*info->pcontext`. Even after a failure one may be there, to be destroyed.
 */
bool ll__uv_plugin_create_context(ll__uv_plugin *plugin, struct lws_context_creation_info *info);

#endif
