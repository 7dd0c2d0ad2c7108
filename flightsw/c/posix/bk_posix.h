/* Optional: the client's callbacks for a serial device on a POSIX system. */
#ifndef BK_POSIX_H
#define BK_POSIX_H

#include "../bk_client.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Opens a device as raw 8N1 into *fd, which the caller closes, and sets config's
 * context, callbacks and nonce. After BK_ERR_IO, errno says why. */
bk_code bk_posix_open(int *fd, const char *device, long baud, bk_config *config);

/* The monotonic clock, for any context. */
uint32_t bk_posix_now_ms(void *context);

#ifdef __cplusplus
}
#endif
#endif
