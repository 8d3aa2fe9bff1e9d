// Calls `list_primes` in primes.mini, which calls `print_row` here.
#include <inttypes.h>
#include <stdio.h>

int64_t list_primes(int64_t limit);

void print_row(const char *title, const int64_t *numbers, int64_t count) {
    printf("C: %s:", title);
    for (int64_t i = 0; i < count; i++) printf(" %" PRId64, numbers[i]);
    printf("\n");
}

int main(void) {
    printf("C: starting\n");
    printf("C: Mini found %" PRId64 "\n", list_primes(30));
    return 0;
}
