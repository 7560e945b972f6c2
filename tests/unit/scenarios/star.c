#include "star.h"

void star_found(network *net, size_t editors, const char *utf8)
{
    network_start(net, RELAY, LL_ROLE_RELAY);
    for (size_t i = 0; i < editors; i++) {
        network_start(net, i, LL_ROLE_EDITOR);
        network_connect(net, i, RELAY);
    }
    peer_type(at(net, A), 0, utf8);
    network_settle(net);
    network_assert_rest(net, utf8);
}

static void connect_all(network *net)
{
    for (size_t i = 0; i < RELAY; i++) {
        if (net->stations[i].sync)
            network_connect(net, i, RELAY);
    }
    network_settle(net);
}

void star_restart_relay(network *net, uint64_t downtime)
{
    if (net->stations[RELAY].sync)
        network_stop(net, RELAY);
    network_run(net, downtime);
    network_start(net, RELAY, LL_ROLE_RELAY);
    connect_all(net);
}

void star_pass_a_month(network *net)
{
    for (size_t day = 0; day < 31; day++) {
        for (size_t i = 0; i < RELAY; i++)
            network_cut(net, i, RELAY);
        network_run(net, DAY);
        connect_all(net);
    }
}
