/* Private: what the plan's checker and its evaluator both read. */
#ifndef BK_PIECE_H
#define BK_PIECE_H

#include "bk_bytes.h"

enum { BK_VARINT_SIZE = 8 };

static inline int64_t bk_get_signed(bk_reader *r) {
    uint64_t u = bk_get_varint(r, BK_VARINT_SIZE);
    return (u & 1) ? -(int64_t)(u >> 1) - 1 : (int64_t)(u >> 1);
}

/* Reads a piece's length in intervals, of which there are room left. */
static inline uint32_t bk_get_length(bk_reader *r, uint32_t room) {
    uint64_t length = bk_get_varint(r, BK_VARINT_SIZE);
    bk_require(r, length != 0 && length <= room);
    return r->failed ? room : (uint32_t)length;
}

static inline void bk_skip_terms(bk_reader *r) {
    uint64_t terms = bk_get(r, 1);
    bk_require(r, terms <= 64);
    while (terms-- > 0) {
        bk_get_varint(r, BK_VARINT_SIZE);
    }
}

#endif
