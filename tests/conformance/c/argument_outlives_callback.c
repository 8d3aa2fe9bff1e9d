#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void churn(void);

static const int64_t *hidden_numbers;
static const char *hidden_text;

int64_t sum_after_churn(const int64_t *volatile numbers, int64_t count, const char *volatile text) {
    hidden_numbers = numbers;
    hidden_text = text;
    numbers = NULL;
    text = NULL;
    churn();
    int64_t sum = atoi(hidden_text);
    for (int64_t i = 0; i < count; i++) sum += hidden_numbers[i];
    return sum;
}

void show(int64_t n) { printf("%lld\n", (long long)n); }
