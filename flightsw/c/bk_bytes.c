#include "bk_bytes.h"

#include <limits.h>
#include <string.h>

typedef char bk_double_must_have_64_bits[sizeof(double) == sizeof(uint64_t) ? 1 : -1];

uint32_t bk_crc(uint32_t crc, const uint8_t *data, size_t size) {
    /* Four bits at a time: 64 bytes of table suit a microcontroller. */
    static const uint32_t table[16] = {
        0x00000000, 0x105EC76F, 0x20BD8EDE, 0x30E349B1, 0x417B1DBC, 0x5125DAD3, 0x61C69362, 0x7198540D,
        0x82F63B78, 0x92A8FC17, 0xA24BB5A6, 0xB21572C9, 0xC38D26C4, 0xD3D3E1AB, 0xE330A81A, 0xF36E6F75,
    };
    crc = ~crc;
    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        crc = table[crc & 15] ^ (crc >> 4);
        crc = table[crc & 15] ^ (crc >> 4);
    }
    return ~crc;
}

bk_reader bk_reader_of(const uint8_t *data, size_t size) {
    static const uint8_t nothing[1] = {0}; /* arithmetic on a null pointer is undefined */
    bk_reader r = {nothing, nothing, false};
    if (data != NULL) {
        r.at = data;
        r.end = data + size;
    }
    return r;
}

size_t bk_left(const bk_reader *r) { return (size_t)(r->end - r->at); }

void bk_require(bk_reader *r, bool ok) {
    if (!ok) {
        r->failed = true;
        r->at = r->end;
    }
}

bk_reader bk_take(bk_reader *r, uint64_t size) {
    bk_require(r, size <= bk_left(r));
    bk_reader part = *r;
    if (!r->failed) {
        r->at += (size_t)size;
    }
    part.end = r->at;
    return part;
}

uint64_t bk_get(bk_reader *r, size_t size) {
    uint64_t value = 0;
    bk_require(r, size <= bk_left(r));
    for (size_t i = 0; i < size && !r->failed; i++) {
        value = value << 8 | *r->at++;
    }
    return value;
}

double bk_get_double(bk_reader *r) { return bk_double_from(bk_get(r, 8)); }

uint64_t bk_get_varint(bk_reader *r, int max_size) {
    uint64_t value = 0;
    for (int i = 0; i < max_size && r->at < r->end; i++) {
        uint8_t byte = *r->at++;
        value |= (uint64_t)(byte & 0x7F) << (7 * i);
        if (byte < 0x80) {
            return value;
        }
    }
    bk_require(r, false);
    return 0;
}

bk_text bk_get_text(bk_reader *r, uint64_t size) {
    bk_require(r, size <= INT_MAX);
    bk_reader part = bk_take(r, size);
    bk_text text = {(const char *)part.at, (int)bk_left(&part)};
    return text;
}

bk_writer bk_writer_of(uint8_t *data, size_t size) {
    bk_writer w = {data, data + size, false};
    return w;
}

void bk_put_bytes(bk_writer *w, const void *data, size_t size) {
    if (size > (size_t)(w->end - w->at)) {
        w->failed = true;
    } else if (size > 0) {
        memcpy(w->at, data, size);
        w->at += size;
    }
}

void bk_put(bk_writer *w, uint64_t value, size_t size) {
    while (size-- > 0) {
        uint8_t byte = (uint8_t)(value >> (8 * size));
        bk_put_bytes(w, &byte, 1);
    }
}

void bk_put_double(bk_writer *w, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bk_put(w, bits, 8);
}

double bk_double_from(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* It looks at the bits, so that it still works under -ffast-math. */
bool bk_finite(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits >> 52 & 0x7FF) != 0x7FF;
}
