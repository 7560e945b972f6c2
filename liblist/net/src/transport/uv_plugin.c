#include "transport/uv_plugin.h"

#if LL_LINKS_UV_PLUGIN

/* The plug-in is linked like any other library. No header declares what it exports. */
extern const lws_plugin_evlib_t evlib_uv;

/* The libuv option starts the search, yet without it the plug-in never closes its handles. So it is
 * set in the one callback that comes after the search and before the options are copied. */
static void set_libuv_option(lws_log_cx_t *log, int change)
{
    (void)change;
    ll__uv_plugin *plugin = log->opaque;
    if (plugin->info)
        plugin->info->options |= LWS_SERVER_OPTION_LIBUV;
}

/* From here on the context has handles on the loop, which outlast a failure to create it. */
static int init_context(struct lws_context *context, const struct lws_context_creation_info *info)
{
    *info->pcontext = context;
    return evlib_uv.ops->init_context(context, info);
}

/* The plug-in's own step only runs loops that it made. It crashes if the context fails before it
 * has any loop, as when descriptors run out. */
static int skip_running_the_loop(struct lws_context *context)
{
    (void)context;
    return 0;
}

bool ll__uv_plugin_create_context(ll__uv_plugin *plugin, struct lws_context_creation_info *info)
{
    *plugin = (ll__uv_plugin){.info = info,
                              .evlib = {.hdr = evlib_uv.hdr, .ops = &plugin->ops},
                              .ops = *evlib_uv.ops,
                              .log = {.refcount_cb = set_libuv_option, .opaque = plugin}};
    plugin->ops.init_context = init_context;
    plugin->ops.destroy_context1 = skip_running_the_loop;
    info->event_lib_custom = &plugin->evlib;
    info->log_cx = &plugin->log;
    bool created = lws_create_context(info) != NULL;
    plugin->info = NULL;
    return created;
}

#else

bool ll__uv_plugin_create_context(ll__uv_plugin *plugin, struct lws_context_creation_info *info)
{
    (void)plugin;
    info->options |= LWS_SERVER_OPTION_LIBUV;
    *info->pcontext = lws_create_context(info);
    return *info->pcontext != NULL;
}

#endif
