/* Packets to frames and back. */
#include "bk_wire.h"

typedef char bk_max_packet_is_out_of_range[BK_MAX_PACKET >= BK_MIN_PACKET && BK_MAX_PACKET <= 4096 ? 1 : -1];

enum { CRC_SIZE = 4, LONGEST_RUN = 0xFF };

/* A COBS encoder that keeps a running checksum. */
typedef struct {
    uint8_t *code, *at;
    uint32_t crc;
} stuffer;

static void end_run(stuffer *s) {
    *s->code = (uint8_t)(s->at - s->code);
    s->code = s->at++;
}

static void stuff(stuffer *s, bk_reader bytes) {
    s->crc = bk_crc(s->crc, bytes.at, bk_left(&bytes));
    for (; bytes.at < bytes.end; bytes.at++) {
        if (*bytes.at != 0) {
            *s->at++ = *bytes.at;
        }
        if (*bytes.at == 0 || s->at - s->code == LONGEST_RUN) {
            end_run(s);
        }
    }
}

size_t bk_frame(uint8_t *frame, const bk_packet *p, bk_reader more) {
    uint8_t header[BK_HEADER_SIZE], crc[CRC_SIZE];
    bk_writer w = bk_writer_of(header, sizeof header);
    bk_put(&w, p->identification, 2);
    bk_put(&w, p->sequence, 2);
    bk_put(&w, BK_HEADER_SIZE + bk_left(&p->payload) + bk_left(&more) - 7, 2);
    bk_put(&w, p->version, 1);
    bk_put(&w, p->type, 1);
    bk_put(&w, p->kind, 1);
    bk_put(&w, p->flags, 1);
    bk_put(&w, p->session, 4);
    bk_put(&w, p->id, 4);
    bk_put(&w, p->length, 4);
    bk_put(&w, p->offset, 4);
    bk_put(&w, p->crc, 4);

    stuffer s = {frame + 1, frame + 2, 0};
    stuff(&s, bk_reader_of(header, sizeof header));
    stuff(&s, p->payload);
    stuff(&s, more);
    w = bk_writer_of(crc, sizeof crc);
    bk_put(&w, s.crc, CRC_SIZE);
    stuff(&s, bk_reader_of(crc, sizeof crc));
    end_run(&s);
    frame[0] = *s.code = 0;
    return (size_t)(s.at - frame);
}

/* Undoes COBS in place. Returns the new size, or 0 if a run passes the end. */
static size_t unstuff(uint8_t *data, size_t size) {
    size_t from = 0, to = 0;
    while (from < size) {
        size_t code = data[from++];
        if (code - 1 > size - from) {
            return 0;
        }
        for (size_t i = 1; i < code; i++) {
            data[to++] = data[from++];
        }
        if (code != LONGEST_RUN && from < size) {
            data[to++] = 0;
        }
    }
    return to;
}

static bool parse_packet(const uint8_t *data, size_t size, bk_packet *p) {
    if (size < BK_HEADER_SIZE + CRC_SIZE) {
        return false;
    }
    bk_reader r = bk_reader_of(data, size);
    size -= CRC_SIZE;
    p->identification = (uint16_t)bk_get(&r, 2);
    p->sequence = (uint16_t)bk_get(&r, 2);
    uint64_t data_length = bk_get(&r, 2);
    p->version = (uint8_t)bk_get(&r, 1);
    p->type = (uint8_t)bk_get(&r, 1);
    p->kind = (uint8_t)bk_get(&r, 1);
    p->flags = (uint8_t)bk_get(&r, 1);
    p->session = (uint32_t)bk_get(&r, 4);
    p->id = (uint32_t)bk_get(&r, 4);
    p->length = (uint32_t)bk_get(&r, 4);
    p->offset = (uint32_t)bk_get(&r, 4);
    p->crc = (uint32_t)bk_get(&r, 4);
    p->payload = bk_take(&r, size - BK_HEADER_SIZE);
    return data_length == size - 7 && bk_get(&r, CRC_SIZE) == bk_crc(0, data, size);
}

bool bk_deframe(bk_deframer *d, uint8_t byte, bk_packet *p) {
    size_t size = d->size;
    if (byte != 0) {
        /* A frame's two zeros are not kept, so only what is too long fills the buffer. */
        if (size < sizeof d->data) {
            d->data[d->size++] = byte;
        }
        return false;
    }
    d->size = 0;
    return size < sizeof d->data && parse_packet(d->data, unstuff(d->data, size), p);
}
