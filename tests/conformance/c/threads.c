#include <pthread.h>
#include <stdint.h>

void work(int64_t);

static void *run(void *number) {
    work((int64_t)number);
    return NULL;
}

// Calls `work` on `count` threads at once.
void on_threads(int64_t count) {
    pthread_t threads[count];
    for (int64_t i = 0; i < count; i++) pthread_create(&threads[i], NULL, run, (void *)i);
    for (int64_t i = 0; i < count; i++) pthread_join(threads[i], NULL);
}
