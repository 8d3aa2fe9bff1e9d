// The C twin of word_frequency.mini, step for step: it too takes a copy of each word.
#define _POSIX_C_SOURCE 200809L
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Entry {
    char *word;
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

static int is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }

static void link_entry(Entry *entry) {
    entry->next = buckets[entry->hash & (capacity - 1)];
    buckets[entry->hash & (capacity - 1)] = entry;
}

// Takes over `word`.
static Entry *find(char *word, uint64_t hash) {
    Entry *entry = buckets[hash & (capacity - 1)];
    while (entry != NULL && (entry->hash != hash || strcmp(entry->word, word))) entry = entry->next;
    if (entry != NULL) {
        free(word);
        return entry;
    }
    if (used == capacity) {
        capacity *= 2;
        free(buckets);
        buckets = checked(calloc(capacity, sizeof *buckets));
        for (size_t i = 0; i < used; i++) link_entry(entries[i]);
        entries = checked(realloc(entries, capacity * sizeof *entries));
    }
    entry = entries[used++] = checked(malloc(sizeof *entry));
    *entry = (Entry){word, hash, 0, NULL};
    link_entry(entry);
    return entry;
}

int main(void) {
    entries = checked(calloc(capacity, sizeof *entries));
    buckets = checked(calloc(capacity, sizeof *buckets));
    char *line = NULL;
    size_t room = 0;
    for (ssize_t length; (length = getline(&line, &room, stdin)) > 0;) {
        for (ssize_t end = 0; end < length; end++) {
            ssize_t start = end;
            uint64_t hash = 0;
            while (end < length && is_letter(line[end])) hash = 31 * hash + line[end++];
            if (end > start) find(checked(strndup(line + start, end - start)), hash)->count++;
        }
    }
    for (size_t rank = 0; rank < 10 && rank < used; rank++) {
        Entry *best = entries[0];
        for (size_t i = 1; i < used; i++) {
            if (entries[i]->count > best->count) best = entries[i];
        }
        printf("%ld %s\n", best->count, best->word);
        best->count = 0;
    }
    return 0;
}
