// C twin of print_ints.mini.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    int64_t count = atoll(argv[1]), state = 1;
    for (int64_t i = 0; i < count; i++) {
        state = state * 48271 % 2147483647;
        printf("%" PRId64 "\n", (state - 1000000000) >> (i & 15));
    }
    return 0;
}
