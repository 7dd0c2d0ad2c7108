/* soak DEVICE COUNT: makes requests through a line that flips bits, adds noise,
 * and loses, cuts and doubles frames, and restarts now and then. The board
 * answers request i with a "plan" that is made from i. It prints how many
 * requests succeeded and how many met a restart of the board. */
#include "harness.h"

static bk_config line;

static void flip_bits(uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        if (random_below(10000) < 8) {
            data[i] ^= (uint8_t)(1 << random_below(8));
        }
    }
}

/* Bytes wait here between the damage and their reader. */
typedef struct {
    uint8_t data[1 << 16], frame[1024], old[1024];
    size_t size, frame_size, old_size;
} channel;

static void queue(channel *ch, const uint8_t *data, size_t size) {
    if (ch->size + size <= sizeof ch->data) {
        memcpy(ch->data + ch->size, data, size);
        flip_bits(ch->data + ch->size, size);
        ch->size += size;
    }
}

static void pass_frame(channel *ch) {
    static const char boot[] = "\0U-Boot 2024\r\n\xff\xfe\0login: ";
    switch (random_below(200)) {
    case 0: return;
    case 1: ch->frame_size = random_below((uint32_t)ch->frame_size); break;
    case 2: queue(ch, ch->frame, ch->frame_size); break;
    case 3: queue(ch, (const uint8_t *)boot, sizeof boot - 1); break;
    case 4: queue(ch, ch->old, ch->old_size); break;
    case 5: memcpy(ch->old, ch->frame, ch->old_size = ch->frame_size); break;
    default: break;
    }
    queue(ch, ch->frame, ch->frame_size);
}

static void damage(channel *ch, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        ch->frame[ch->frame_size++] = data[i];
        if ((data[i] == 0 && ch->frame_size > 1) || ch->frame_size == sizeof ch->frame) {
            pass_frame(ch);
            ch->frame_size = 0;
        }
    }
}

static void consume(channel *ch, size_t size) { memmove(ch->data, ch->data + size, ch->size -= size); }

static channel up, down;

static long noisy_write(void *context, const uint8_t *data, size_t size) {
    (void)context;
    size = random_below(20) == 0 ? 1 + random_below((uint32_t)size) : size;
    damage(&up, data, size);
    return (long)size;
}

static long noisy_read(void *context, uint8_t *data, size_t size, uint32_t wait_ms) {
    uint8_t fresh[4096];
    long count = up.size > 0 ? line.write(context, up.data, up.size) : 0;
    CHECK(count >= 0);
    consume(&up, (size_t)count);
    if (down.size == 0) {
        CHECK((count = line.read(context, fresh, sizeof fresh, wait_ms)) >= 0);
        damage(&down, fresh, (size_t)count);
    }
    size = size < down.size ? size : down.size;
    memcpy(data, down.data, size);
    consume(&down, size);
    return (long)size;
}

static void check_plan(const bk_reply *reply, uint32_t i) {
    CHECK(reply->plan_number == i && reply->plan_size == (i % 50 == 0 ? 6000 : 1 + i * 7 % 300));
    for (size_t k = 0; k < reply->plan_size; k++) {
        CHECK(reply->plan[k] == (uint8_t)(i + k * k));
    }
}

int main(int argc, char **argv) {
    static bk_client c;
    static uint8_t buffer[8192], ballast[1000];
    bk_reply reply = {.buffer = buffer, .capacity = sizeof buffer};
    unsigned done = 0, resets = 0;
    CHECK(argc == 3);
    bk_config config = line = open_link(argv[1]);
    config.read = noisy_read;
    config.write = noisy_write;
    config.timeout_ms = strcmp(argv[1], "i2c") == 0 ? 10 : 2;
    config.retries = 2000;
    CHECK(bk_client_init(&c, &config) == BK_OK);

    for (uint32_t i = 1; i <= (uint32_t)atol(argv[2]); i++) {
        bk_job job = {.from = ballast, .from_size = i % 40 == 0 ? sizeof ballast : 0};
        bk_code code = bk_replan(&c, i, NULL, 0, &job, &reply);
        if (random_below(100) == 0) { /* restart in mid-request, and so use the same numbers again */
            bk_step(&c, 1);
            restart_link();
            config.nonce++;
            config.packet_size = 128 + random_below(129);
            config.window = 1 + random_below(64);
            CHECK(bk_client_init(&c, &config) == BK_OK);
        } else if ((code = bk_wait(&c, code)) == BK_OK) {
            check_plan(&reply, i);
            done++;
        } else {
            CHECK(code == BK_ERR_RESET && reply.plan == NULL);
            resets++;
        }
    }
    fprintf(stderr, "%u %u\n", done, resets);
    return 0;
}
