#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static void *read_for_ever(void *stream) {
    fgetc(stream);
    return NULL;
}

// Returns once a thread holds the lock of a stream on which nothing will come.
void start_reader(void) {
    int ends[2];
    pthread_t thread;
    if (pipe(ends) != 0) return;
    FILE *stream = fdopen(ends[0], "r");
    pthread_create(&thread, NULL, read_for_ever, stream);
    while (ftrylockfile(stream) == 0) {
        funlockfile(stream);
        usleep(100);
    }
}

void write_to_own_stream(const char *text) { fputs(text, fdopen(dup(1), "w")); }
