/* Private: checksums, and reading and writing within bounds. */
#ifndef BK_BYTES_H
#define BK_BYTES_H

#include "bk_common.h"

/* After a fault a reader gives zeros, so that its user checks once. */
typedef struct {
    const uint8_t *at, *end;
    bool failed;
} bk_reader;

/* A writer that runs out of room drops the rest, and sets failed. */
typedef struct {
    uint8_t *at, *end;
    bool failed;
} bk_writer;

/* Carries a CRC-32C on over more bytes. Start from 0. */
uint32_t bk_crc(uint32_t crc, const uint8_t *data, size_t size);

bk_reader bk_reader_of(const uint8_t *data, size_t size);
size_t bk_left(const bk_reader *r);
void bk_require(bk_reader *r, bool ok);
bk_reader bk_take(bk_reader *r, uint64_t size);
uint64_t bk_get(bk_reader *r, size_t size); /* big-endian */
double bk_get_double(bk_reader *r);
uint64_t bk_get_varint(bk_reader *r, int max_size);
bk_text bk_get_text(bk_reader *r, uint64_t size);

bk_writer bk_writer_of(uint8_t *data, size_t size);
void bk_put(bk_writer *w, uint64_t value, size_t size); /* big-endian */
void bk_put_double(bk_writer *w, double value);
void bk_put_bytes(bk_writer *w, const void *data, size_t size);

double bk_double_from(uint64_t bits);
bool bk_finite(double value);

#endif
