/* Private: the frames, packets and messages of docs/wire.md. */
#ifndef BK_WIRE_H
#define BK_WIRE_H

#include "bk_bytes.h"
#include "bk_client.h"

enum { BK_WIRE_VERSION = 1, BK_HEADER_SIZE = 30, BK_MIN_PACKET = 128, BK_MAX_WINDOW = 64 };

/* Types of packet. */
enum { BK_HELLO = 1, BK_REQUEST, BK_POLL, BK_HEALTH };
enum { BK_WELCOME = 129, BK_REPLY, BK_NEXT, BK_REPORT, BK_BUSY, BK_RESET };

/* Kinds of message. */
enum { BK_LOAD = 1, BK_CONSTANTS, BK_SOLVE, BK_REPLAN, BK_FETCH, BK_REFUSAL = 255 };

enum { BK_FLAG_ZSTD = 1, BK_FLAG_CANCEL = 4, BK_FLAG_PAUSE = 8 };

/* Sequence flags: a packet may be both. */
enum { BK_FIRST = 1, BK_LAST = 2 };

typedef struct {
    uint16_t identification, sequence;
    uint8_t version, type, kind, flags;
    uint32_t session, id, length, offset, crc;
    bk_reader payload;
} bk_packet;

/* Writes a packet's frame, which must fit in BK_MAX_FRAME, and returns its size.
 * The payload carries on into more. */
size_t bk_frame(uint8_t *frame, const bk_packet *p, bk_reader more);

/* Takes one byte from the line. When that ends a sound frame it returns true,
 * with a packet that is valid until the next call. */
bool bk_deframe(bk_deframer *d, uint8_t byte, bk_packet *p);

void bk_put_tag(bk_writer *w, uint8_t tag, size_t size);
/* Leaves out a zero, which is what an absent field means. */
void bk_put_uint_field(bk_writer *w, uint8_t tag, uint64_t value);

/* These return false for a malformed message. */
bool bk_parse_welcome(bk_reader r, bk_board *board);
bool bk_parse_report(bk_reader r, bk_report *report);
bool bk_parse_progress(bk_reader r, bk_progress *progress);
bool bk_parse_reply(bk_reply *reply, size_t size);

void bk_clear_reply(bk_reply *reply);

/* The phases of a client. */
enum { BK_IDLE, BK_GREETING, BK_CHECKING, BK_EXCHANGING };

static inline uint32_t bk_min(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline uint32_t bk_piece_size(const bk_client *c) { return c->board.packet_size - BK_HEADER_SIZE; }

/* Puts in c->out the frame that the client's state calls for. */
void bk_frame_next(bk_client *c);

/* Starts a request whose body is what head wrote to c->head, and then tail. */
bk_code bk_begin(bk_client *c, uint8_t kind, const bk_writer *head, const uint8_t *tail, size_t tail_size,
                 bk_reply *reply);

#endif
