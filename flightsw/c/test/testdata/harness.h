/* What the test programs share. */
#ifndef HARNESS_H
#define HARNESS_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bk_client.h"
#include "bk_plan.h"

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), abort()))

/* A seeded random number below n. */
uint32_t random_below(uint32_t n);

/* Returns a file in a block of just its size, so that an overrun is caught. */
uint8_t *read_file(const char *path, size_t *size);

/* Connects to a serial device or, given "i2c", runs a mailbox whose bus is
 * standard input and output. */
bk_config open_link(const char *device);

/* Empties the mailbox, as a restart of the flight computer would. */
void restart_link(void);

#endif
