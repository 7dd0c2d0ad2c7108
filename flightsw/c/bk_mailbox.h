/* The I2C mailbox of docs/wire.md. The board is the bus's controller; the flight
 * computer is a target, and answers from this.
 *
 * Each queue has one writer and one reader, and each of its 16-bit positions is
 * stored by one of them alone. So on a single core the bus side may run in an
 * interrupt handler with no lock. Between cores, hold a lock round each call. */
#ifndef BK_MAILBOX_H
#define BK_MAILBOX_H

#include "bk_common.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Private. */
typedef struct {
    volatile uint8_t *data;
    uint16_t size;
    volatile uint16_t oldest, next;
} bk_queue;

/* All its fields are private. */
typedef struct {
    bk_queue out, in;
    uint8_t received; /* bytes of this transfer, counted up to 3 */
    uint8_t selected; /* the register */
    uint16_t position;
    uint8_t status[10];
} bk_mailbox;

/* Sets up empty queues. Each size is a power of two from 16 to 16384. */
bk_code bk_mailbox_init(bk_mailbox *m, uint8_t *out, size_t out_size, uint8_t *in, size_t in_size);

/* The bus side. Call start when the board addresses this target to write, then
 * receive with each byte that it writes, and transmit for each that it reads. */
void bk_mailbox_start(bk_mailbox *m);
void bk_mailbox_receive(bk_mailbox *m, uint8_t byte);
uint8_t bk_mailbox_transmit(bk_mailbox *m);

/* The client's side: bk_config's read and write, with the mailbox as context.
 * They return the number of bytes moved, and never wait. */
long bk_mailbox_read(void *mailbox, uint8_t *data, size_t size, uint32_t wait_ms);
long bk_mailbox_write(void *mailbox, const uint8_t *data, size_t size);

#ifdef __cplusplus
}
#endif
#endif
