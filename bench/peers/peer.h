/* What the peer programs share: a clock and the kernel's account of memory. */
#ifndef PEER_H
#define PEER_H

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static inline void fail(const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(1);
}

static inline void *must(void *block) {
    if (!block) fail("out of memory");
    return block;
}

/* getrusage would not do: its peak carries over from the parent across exec. */
static inline long long peak_rss_bytes(void) {
    long long kib = 0;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    if (!status) return 0;
    while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %lld", &kib) != 1) {}
    fclose(status);
    return kib * 1024;
}

#endif
