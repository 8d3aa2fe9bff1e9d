// The C twin of word_frequency.mini: the same table, hash and output.
#define _POSIX_C_SOURCE 200809L
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Entry {
    char *word;
    size_t length;
    uint64_t hash;
    long count;
    struct Entry *next;
} Entry;

static Entry **entries, **buckets;
static size_t used, capacity = 4;

static void *checked(void *memory) {
    if (memory == NULL) abort();
    return memory;
}

static void link_entry(Entry *entry) {
    entry->next = buckets[entry->hash & (capacity - 1)];
    buckets[entry->hash & (capacity - 1)] = entry;
}

// The word stays in the line until it turns out to be new.
static void count(const char *word, size_t length) {
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++) hash = hash * 31 + (unsigned char)word[i];
    Entry *entry = buckets[hash & (capacity - 1)];
    for (; entry != NULL; entry = entry->next) {
        if (entry->hash == hash && entry->length == length && !memcmp(entry->word, word, length)) {
            entry->count++;
            return;
        }
    }
    if (used == capacity) {
        capacity *= 2;
        free(buckets);
        buckets = checked(calloc(capacity, sizeof *buckets));
        for (size_t i = 0; i < used; i++) link_entry(entries[i]);
        entries = checked(realloc(entries, capacity * sizeof *entries));
    }
    entry = entries[used++] = checked(malloc(sizeof *entry));
    *entry = (Entry){checked(strndup(word, length)), length, hash, 1, NULL};
    link_entry(entry);
}

int main(void) {
    entries = checked(calloc(capacity, sizeof *entries));
    buckets = checked(calloc(capacity, sizeof *buckets));
    char *line = NULL;
    size_t room = 0;
    for (ssize_t length; (length = getline(&line, &room, stdin)) > 0;) {
        for (ssize_t i = 0, start = 0; i <= length; i++) {
            if ((line[i] | 0x20) >= 'a' && (line[i] | 0x20) <= 'z') continue;
            if (i > start) count(line + start, i - start);
            start = i + 1;
        }
    }
    for (size_t rank = 0; rank < 10 && rank < used; rank++) {
        Entry *best = entries[0];
        for (size_t i = 0; i < used; i++) {
            if (entries[i]->count > best->count) best = entries[i];
        }
        printf("%ld %s\n", best->count, best->word);
        best->count = 0;
    }
    return 0;
}
