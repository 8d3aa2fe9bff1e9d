#include <stdint.h>

int64_t sum_to(int64_t);

// A jump, so that no frame of C lies between the two of Mini.
__attribute__((optimize("O2"))) int64_t by_way_of_c(int64_t n) { return sum_to(n); }
