#include <stdbool.h>
#include <stdint.h>

int64_t pick(int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, int64_t, bool, bool, int64_t);

int64_t weigh(int64_t a, int64_t b, int64_t c, int64_t d, int64_t e, int64_t f, int64_t g, int64_t h,
              double x, int32_t i, uint8_t j, bool k, int32_t l) {
    return pick(a, b, c, d, e, f, g, h, !k, k, 1000 * i + 100 * j + 10 * l + (int64_t)x);
}
