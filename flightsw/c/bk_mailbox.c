#include "bk_mailbox.h"

#include "bk_bytes.h"

enum { STATUS, READ, WRITE, RELEASE, NO_REGISTER };
enum { ADDRESS_SIZE = 3 }; /* the register and the position */

static bool fit_for_queue(const uint8_t *data, size_t size) {
    return data != NULL && size >= 16 && size <= 16384 && (size & (size - 1)) == 0;
}

static uint16_t held(const bk_queue *q) { return (uint16_t)(q->next - q->oldest); }

static uint16_t past_oldest(const bk_queue *q, uint16_t position) { return (uint16_t)(position - q->oldest); }

static volatile uint8_t *slot(const bk_queue *q, uint16_t position) { return &q->data[position & (q->size - 1)]; }

static bool push(bk_queue *q, uint8_t byte) {
    if (held(q) == q->size) {
        return false;
    }
    *slot(q, q->next) = byte;
    q->next = (uint16_t)(q->next + 1);
    return true;
}

bk_code bk_mailbox_init(bk_mailbox *m, uint8_t *out, size_t out_size, uint8_t *in, size_t in_size) {
    if (!fit_for_queue(out, out_size) || !fit_for_queue(in, in_size)) {
        return BK_ERR_ARGUMENT;
    }
    bk_mailbox empty = {.out = {out, (uint16_t)out_size, 0, 0}, .in = {in, (uint16_t)in_size, 0, 0}};
    *m = empty;
    bk_mailbox_start(m);
    return BK_OK;
}

void bk_mailbox_start(bk_mailbox *m) {
    m->received = 0;
    m->selected = NO_REGISTER;
    m->position = 0;
}

/* The figures are taken at one instant, since the client may run between two bytes. */
static void note_status(bk_mailbox *m) {
    bk_writer w = bk_writer_of(m->status, sizeof m->status);
    bk_put(&w, 0xB101, 2);
    bk_put(&w, m->out.oldest, 2);
    bk_put(&w, held(&m->out), 2);
    bk_put(&w, m->in.next, 2);
    bk_put(&w, (uint16_t)(m->in.size - held(&m->in)), 2);
}

void bk_mailbox_receive(bk_mailbox *m, uint8_t byte) {
    if (m->received == 0) {
        m->received++;
        m->selected = byte;
        if (byte == STATUS) {
            note_status(m);
        }
    } else if (m->selected == STATUS) {
        return;
    } else if (m->received < ADDRESS_SIZE) {
        m->received++;
        m->position = (uint16_t)((unsigned)m->position << 8 | byte);
        if (m->received == ADDRESS_SIZE && m->selected == RELEASE &&
            past_oldest(&m->out, m->position) <= held(&m->out)) {
            m->out.oldest = m->position;
        }
    } else if (m->selected == WRITE && m->position++ == m->in.next) {
        push(&m->in, byte);
    }
}

uint8_t bk_mailbox_transmit(bk_mailbox *m) {
    if (m->selected == STATUS) {
        return m->position < sizeof m->status ? m->status[m->position++] : 0;
    }
    if (m->selected != READ || m->received < ADDRESS_SIZE) {
        return 0;
    }
    uint16_t position = m->position++;
    return past_oldest(&m->out, position) < held(&m->out) ? *slot(&m->out, position) : 0;
}

long bk_mailbox_read(void *mailbox, uint8_t *data, size_t size, uint32_t wait_ms) {
    bk_queue *in = &((bk_mailbox *)mailbox)->in;
    size_t moved = 0;
    (void)wait_ms;
    while (moved < size && held(in) > 0) {
        data[moved++] = *slot(in, in->oldest);
        in->oldest = (uint16_t)(in->oldest + 1);
    }
    return (long)moved;
}

long bk_mailbox_write(void *mailbox, const uint8_t *data, size_t size) {
    bk_queue *out = &((bk_mailbox *)mailbox)->out;
    size_t moved = 0;
    while (moved < size && push(out, data[moved])) {
        moved++;
    }
    return (long)moved;
}
