#include <pthread.h>
#include <stdint.h>
#include <stdio.h>

int64_t twice(int64_t);

static _Atomic int arrived;

void meet(void) {
    arrived++;
    while (arrived < 2) {}
}

static void *run(void *number) { return (void *)twice((int64_t)number); }

int main(void) {
    pthread_t thread;
    void *other;
    pthread_create(&thread, NULL, run, (void *)2);
    int own = twice(1);
    pthread_join(thread, &other);
    printf("%d %d\n", own, (int)(int64_t)other);
}
