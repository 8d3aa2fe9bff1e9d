// C twin of read_ints.mini.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    int64_t count = atoll(argv[1]), sum = 0;
    for (int64_t i = 0; i < count; i++) {
        int64_t value;
        if (scanf("%" SCNd64, &value) != 1) return 101;
        sum += value;
    }
    printf("%" PRId64 "\n", sum);
    return 0;
}
