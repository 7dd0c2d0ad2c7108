#define _POSIX_C_SOURCE 200809L
#include "harness.h"

#include <poll.h>
#include <unistd.h>

#include "bk_mailbox.h"
#include "posix/bk_posix.h"

uint32_t random_below(uint32_t n) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((state >> 32) * n >> 32);
}

uint8_t *read_file(const char *path, size_t *size) {
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL && fseek(file, 0, SEEK_END) == 0);
    *size = (size_t)ftell(file);
    rewind(file);
    uint8_t *data = malloc(*size);
    CHECK(fread(data, 1, *size, file) == *size && fclose(file) == 0);
    return data;
}

static bk_mailbox mailbox;

void restart_link(void) {
    static uint8_t out[128], in[1024]; /* out is smaller than a frame */
    CHECK(bk_mailbox_init(&mailbox, out, sizeof out, in, sizeof in) == BK_OK);
}

/* Serves one transfer: its two sizes and the bytes written come in one block.
 * The answer is a zero, and then the bytes read. */
static long read_mailbox(void *context, uint8_t *data, size_t size, uint32_t wait_ms) {
    struct pollfd bus = {STDIN_FILENO, POLLIN, 0};
    long count = bk_mailbox_read(context, data, size, 0);
    if (count > 0 || poll(&bus, 1, (int)wait_ms) <= 0) {
        return count;
    }
    uint8_t transfer[2 + 255], answer[1 + 255] = {0};
    ssize_t got = read(STDIN_FILENO, transfer, sizeof transfer);
    CHECK(got >= 2 && got == 2 + transfer[0]);
    bk_mailbox_start(&mailbox);
    for (int i = 0; i < transfer[0]; i++) {
        bk_mailbox_receive(&mailbox, transfer[2 + i]);
    }
    for (int i = 0; i < transfer[1]; i++) {
        answer[1 + i] = bk_mailbox_transmit(&mailbox);
    }
    CHECK(write(STDOUT_FILENO, answer, 1u + transfer[1]) == 1 + transfer[1]);
    return bk_mailbox_read(context, data, size, 0);
}

bk_config open_link(const char *device) {
    static int port;
    bk_config config = {.context = &mailbox, .read = read_mailbox, .write = bk_mailbox_write, .now_ms = bk_posix_now_ms};
    restart_link();
    CHECK(strcmp(device, "i2c") == 0 || bk_posix_open(&port, device, 115200, &config) == BK_OK);
    return config;
}
