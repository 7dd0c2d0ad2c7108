/* mutate COUNT SEED...: runs the fuzz target on COUNT mutations of each seed
 * file, and prints how many each decoder accepted. It needs no libFuzzer. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
extern unsigned long accepted[5];

enum { MAX_SIZE = 8192, MAX_RUN = 128 };

/* Leaves the first byte, which picks the decoder. Returns the new size. */
static uint32_t mutate(uint8_t *data, uint32_t size) {
    static const uint8_t edges[] = {0, 1, 2, 0x1E, 0x40, 0x7F, 0x80, 0xF0, 0xFE, 0xFF};
    uint32_t at = 1 + random_below(size - 1), run = 1 + random_below(1 + random_below(MAX_RUN));
    run = run < size - at ? run : size - at;
    switch (random_below(8)) {
    case 0: return at + 1;
    case 1: memmove(data + at + run, data + at, size - at); return size + run;
    case 2: memmove(data + at, data + at + run, size - at - run); return size - run > 1 ? size - run : size;
    case 3: memset(data + at, edges[random_below(sizeof edges)], run); return size;
    case 4: data[at] = edges[random_below(sizeof edges)]; return size;
    case 5: data[at] = (uint8_t)random_below(256); return size;
    default: data[at] ^= (uint8_t)(1 << random_below(8)); return size;
    }
}

int main(int argc, char **argv) {
    static uint8_t work[MAX_SIZE + 4 * MAX_RUN];
    for (int file = 2; file < argc; file++) {
        size_t seed_size;
        uint8_t *seed = read_file(argv[file], &seed_size);
        CHECK(seed_size >= 2 && seed_size <= MAX_SIZE);
        for (long i = atol(argv[1]); i > 0; i--) {
            uint32_t size = (uint32_t)seed_size;
            memcpy(work, seed, size);
            for (uint32_t n = 1 + random_below(4); n > 0; n--) {
                size = mutate(work, size);
            }
            uint8_t *exact = memcpy(malloc(size), work, size);
            LLVMFuzzerTestOneInput(exact, size);
            free(exact);
        }
        free(seed);
    }
    printf("%lu %lu %lu %lu %lu\n", accepted[0], accepted[1], accepted[2], accepted[3], accepted[4]);
    return 0;
}
