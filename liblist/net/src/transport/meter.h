/* What the kernel has counted of a TCP connection. */
#ifndef LL_TRANSPORT_METER_H
#define LL_TRANSPORT_METER_H

#include <stdint.h>

/* How many bytes were read from it so far; 0 where the system does not tell. */
uint64_t ll__meter_bytes_read(int fd);

#endif
