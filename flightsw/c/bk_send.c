/* The packet that the client's state calls for. */
#include "bk_wire.h"

enum { COMMAND_BIT = 0x1000 };

static bk_reader part_of(const uint8_t *data, uint32_t size, uint32_t from, uint32_t to) {
    return from < bk_min(to, size) ? bk_reader_of(data + from, bk_min(to, size) - from) : bk_reader_of(NULL, 0);
}

/* Makes p the request's piece, and returns the part of it that lies in the tail. */
static bk_reader make_piece(const bk_client *c, bk_packet *p) {
    const bk_exchange *x = &c->exchange;
    uint32_t end = bk_min(x->offset + bk_piece_size(c), x->size);
    p->type = BK_REQUEST;
    p->sequence = (uint16_t)((x->offset == 0 ? BK_FIRST : 0) | (end == x->size ? BK_LAST : 0));
    p->length = x->size;
    p->offset = x->offset;
    p->payload = part_of(c->head, x->head_size, x->offset, end);
    return part_of(x->tail, x->size - x->head_size, x->offset - bk_min(x->offset, x->head_size),
                   end - bk_min(end, x->head_size));
}

/* Makes p a poll for the reply's first gap. */
static void make_poll(const bk_client *c, bk_packet *p) {
    const bk_exchange *x = &c->exchange;
    p->type = BK_POLL;
    if (x->answering) {
        p->offset = x->whole;
        for (uint64_t ahead = x->ahead; ahead != 0 && (ahead & 1) == 0; ahead >>= 1) {
            p->length += bk_piece_size(c);
        }
    }
}

void bk_frame_next(bk_client *c) {
    const bk_exchange *x = &c->exchange;
    uint8_t greeting[8];
    bk_reader more = bk_reader_of(NULL, 0);
    bk_packet p = {.identification = (uint16_t)(COMMAND_BIT | c->config.command_apid),
                   .sequence = BK_FIRST | BK_LAST,
                   .version = BK_WIRE_VERSION,
                   .id = c->nonce,
                   .payload = more};
    if (c->phase == BK_GREETING) {
        bk_writer w = bk_writer_of(greeting, sizeof greeting);
        bk_put_uint_field(&w, 1, c->config.packet_size);
        bk_put_uint_field(&w, 2, c->config.window);
        p.type = BK_HELLO;
        p.payload = bk_reader_of(greeting, (size_t)(w.at - greeting));
    } else if (c->phase == BK_CHECKING) {
        p.type = BK_HEALTH;
    } else {
        p.kind = x->kind;
        p.flags = x->cancelled ? BK_FLAG_CANCEL : 0;
        p.session = c->session;
        p.id = c->id;
        p.crc = x->crc;
        if (x->heard) {
            make_poll(c, &p);
        } else {
            more = make_piece(c, &p);
        }
    }
    p.sequence = (uint16_t)((unsigned)p.sequence << 14 | (c->packets++ & 0x3FFFu));
    c->out_size = bk_frame(c->out, &p, more);
    c->out_sent = 0;
}
