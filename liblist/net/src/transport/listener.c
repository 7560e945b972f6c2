#include "transport/listener.h"

#include "access/address.h"
#include "base/memory.h"
#include "support/error.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>

enum { BACKLOG = 4096 };

typedef union any_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} any_address;

static void name_ip(const any_address *address, char *ip, size_t size)
{
    if (address->any.sa_family == AF_INET)
        uv_ip4_name(&address->v4, ip, size);
    else if (IN6_IS_ADDR_V4MAPPED(&address->v6.sin6_addr))
        uv_inet_ntop(AF_INET, &address->v6.sin6_addr.s6_addr[12], ip, size);
    else
        uv_ip6_name(&address->v6, ip, size);
}

static void set_option(int fd, int level, int option, int value)
{
    setsockopt(fd, level, option, &value, sizeof value);
}

static int bind_and_listen(const any_address *address)
{
    bool v6 = address->any.sa_family == AF_INET6;
    int fd = socket(address->any.sa_family, SOCK_STREAM, 0);
    if (fd < 0)
        return -1;
    fcntl(fd, F_SETFD, FD_CLOEXEC);
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    if (v6)
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    if (bind(fd, &address->any, v6 ? sizeof address->v6 : sizeof address->v4) == 0 &&
        listen(fd, BACKLOG) == 0)
        return fd;
    int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

/* A name stands for its first IPv4 address, or else its first. */
static ll_status resolve(const ll_address *wanted, any_address *address, ll_error *error)
{
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    char port[8];
    LL_FORMAT(port, "%u", wanted->port);
    int result = getaddrinfo(wanted->host[0] ? wanted->host : "::", port, &hints, &found);
    if (result != 0 || !found)
        return LL_FAIL(error, LL_ERR_ARGUMENT, "%s", gai_strerror(result));
    const struct addrinfo *best = found;
    while (best && best->ai_family != AF_INET)
        best = best->ai_next;
    best = best ? best : found;
    memcpy(address, best->ai_addr, LL_MIN(sizeof *address, (size_t)best->ai_addrlen));
    freeaddrinfo(found);
    return LL_OK;
}

/* How likely others are to reach this machine at one of its addresses. */
static int rank(const uv_interface_address_t *interface, const any_address *address, bool v6)
{
    if (interface->is_internal)
        return 0;
    if (address->any.sa_family != AF_INET)
        return v6 && !IN6_IS_ADDR_LINKLOCAL(&address->v6.sin6_addr);
    bool for_containers = false;
    static const char *const bridges[] = {"docker", "br-", "virbr", "lxc", "lxd", "cni", "podman"};
    for (size_t i = 0; i < sizeof bridges / sizeof *bridges; i++)
        for_containers |= strncmp(interface->name, bridges[i], strlen(bridges[i])) == 0;
    return for_containers ? 2 : 3;
}

static void choose_interface(bool v6, ll_address *reached)
{
    uv_interface_address_t *interfaces;
    int count;
    LL_COPY(reached->host, "127.0.0.1");
    if (uv_interface_addresses(&interfaces, &count) != 0)
        return;
    for (int i = 0, best = 0; i < count; i++) {
        any_address address = {.v6 = interfaces[i].address.address6};
        int own = rank(&interfaces[i], &address, v6);
        if (own > best) {
            best = own;
            name_ip(&address, reached->host, sizeof reached->host);
        }
    }
    uv_free_interface_addresses(interfaces, count);
}

static ll_status open_endpoint(const char *endpoint, int *fd, ll_address *reached, bool *loopback,
                               ll_error *error)
{
    const char *colon = strrchr(endpoint, ':');
    if (!colon || strchr(colon, ']'))
        return LL_FAIL(error, LL_ERR_ARGUMENT, "expected ADDR:PORT, such as 127.0.0.1:7337");
    any_address address = {0};
    LL_TRY(ll__endpoint_parse(endpoint, strlen(endpoint), reached, error));
    LL_TRY(resolve(reached, &address, error));
    *fd = bind_and_listen(&address);
    if (*fd < 0 && errno == EAFNOSUPPORT && !reached->host[0]) {
        uv_ip4_addr("0.0.0.0", reached->port, &address.v4);
        *fd = bind_and_listen(&address);
    }
    if (*fd < 0 && errno == EADDRINUSE)
        return LL_FAIL(error, LL_ERR_BUSY, "the port is in use; choose another, or 0 for any");
    if (*fd < 0)
        return LL_FAIL(error, LL_ERR_IO, "%s", strerror(errno));

    char ip[INET6_ADDRSTRLEN];
    socklen_t size = sizeof address;
    getsockname(*fd, &address.any, &size);
    name_ip(&address, ip, sizeof ip);
    bool v6 = address.any.sa_family == AF_INET6;
    reached->port = ntohs(v6 ? address.v6.sin6_port : address.v4.sin_port);
    *loopback = ll__host_is_loopback(ip);
    if (strcmp(ip, "0.0.0.0") == 0 || strcmp(ip, "::") == 0)
        choose_interface(v6, reached);
    else if (*loopback)
        LL_COPY(reached->host, ip);
    return LL_OK;
}

ll_status ll__listener_open(const char *endpoint, int *fd, ll_address *reached, bool *loopback,
                            ll_error *error)
{
    ll_error cause;
    ll_status status = open_endpoint(endpoint, fd, reached, loopback, &cause);
    if (status != LL_OK)
        ll__describe(error, "cannot listen on %s: %s", endpoint, cause.message);
    return status;
}

int ll__listener_accept(int fd, char ip[INET6_ADDRSTRLEN])
{
    any_address address = {0};
    socklen_t size = sizeof address;
    int accepted = accept(fd, &address.any, &size);
    if (accepted < 0)
        return -1;
    fcntl(accepted, F_SETFD, FD_CLOEXEC);
    set_option(accepted, IPPROTO_TCP, TCP_NODELAY, 1);
    name_ip(&address, ip, INET6_ADDRSTRLEN);
    return accepted;
}
