// C twin of lz77.mini.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { WINDOW = 32768, BUCKETS = 16384 };

static uint8_t *text, *packed;
static int64_t text_size, packed_size, crc_table[256], seed = 5;
static int32_t newest[BUCKETS], older[WINDOW];

static int64_t min(int64_t a, int64_t b) { return b < a ? b : a; }
static int64_t next_random(void) { return seed = seed * 48271 % 2147483647; }
static void emit(int64_t value) { packed[packed_size++] = (uint8_t)value; }

static int64_t remember(int64_t at) {
    int64_t bucket = ((text[at] << 8) ^ (text[at + 1] << 4) ^ text[at + 2]) & (BUCKETS - 1);
    int32_t previous = newest[bucket];
    older[at % WINDOW] = previous;
    newest[bucket] = (int32_t)at;
    return previous;
}

static void compress(void) {
    for (int64_t b = 0; b < BUCKETS; b++) newest[b] = -1;
    packed_size = 0;
    int64_t at = 0;
    while (at < text_size) {
        int64_t best = 0, distance = 0, longest = min(255, text_size - at - 2);
        int64_t candidate = longest > 0 ? remember(at) : -1;
        for (int tries = 16; candidate >= 0 && at - candidate < WINDOW && tries > 0; tries--) {
            int64_t length = 0;
            while (length < longest && text[candidate + length] == text[at + length]) length++;
            if (length > best) {
                best = length;
                distance = at - candidate;
            }
            candidate = older[candidate % WINDOW];
        }
        if (best < 4) {
            emit(text[at++]);
        } else {
            emit(128 | distance >> 8);
            emit(distance);
            emit(best);
            for (int64_t k = 1; k < best; k++) remember(at + k);
            at += best;
        }
    }
}

static void expand(uint8_t *out) {
    int64_t size = 0, at = 0;
    while (at < packed_size) {
        if (packed[at] < 128) {
            out[size++] = packed[at++];
        } else {
            int64_t distance = (packed[at] & 127) << 8 | packed[at + 1], length = packed[at + 2];
            for (int64_t k = 0; k < length; k++, size++) out[size] = out[size - distance];
            at += 3;
        }
    }
}

static int64_t crc(const uint8_t *data) {
    int64_t sum = 0xFFFFFFFF;
    for (int64_t i = 0; i < text_size; i++) sum = crc_table[(sum ^ data[i]) & 255] ^ sum >> 8;
    return sum ^ 0xFFFFFFFF;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int64_t n = text_size = atoll(argv[1]), rounds = atoll(argv[2]);
    for (int64_t i = 0; i < 256; i++) {
        int64_t entry = i;
        for (int bit = 0; bit < 8; bit++) entry = entry & 1 ? 0xEDB88320 ^ entry >> 1 : entry >> 1;
        crc_table[i] = entry;
    }
    text = calloc(n, 1);
    packed = calloc(n, 1);
    uint8_t *out = calloc(n, 1);
    for (int64_t round = 0; round < rounds; round++) {
        int64_t at = 0;
        while (at < n) {
            int64_t word = next_random() % 500, letters = min(3 + word % 7, n - at);
            for (int64_t k = 0; k < letters; k++) text[at++] = k == 0 ? ' ' : 'a' + (word * k + word / k) % 26;
        }
        compress();
        expand(out);
        printf("packed: %" PRId64 " crc: %" PRId64 " intact: %d\n", packed_size, crc(out), crc(out) == crc(text));
    }
    return 0;
}
