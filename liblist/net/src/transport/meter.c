#include "transport/meter.h"

#ifdef __linux__
#include <linux/tcp.h> /* It clashes with uv.h, but the C library's tcp_info is too short. */
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#endif

uint64_t ll__meter_bytes_read(int fd)
{
#ifdef __linux__
    struct tcp_info info = {0};
    socklen_t size = sizeof info;
    int unread = 0;
    if (getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &size) == 0 &&
        ioctl(fd, FIONREAD, &unread) == 0 && info.tcpi_bytes_received > (unsigned)unread)
        return info.tcpi_bytes_received - (unsigned)unread;
#endif
    (void)fd;
    return 0;
}
