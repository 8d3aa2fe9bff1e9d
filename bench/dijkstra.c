// C twin of dijkstra.mini.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Edge { int64_t to, weight; struct Edge *next; } Edge;
typedef struct { int64_t *keys; int32_t *nodes; int64_t size; } Heap;

#define FAR ((int64_t)1 << 60)

static uint64_t seed = 99;

static int64_t next_random(int64_t bound) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (int64_t)(seed >> 33) % bound;
}

static void push(Heap *h, int64_t key, int64_t node) {
    int64_t i = h->size++;
    while (i > 0 && h->keys[(i - 1) / 2] > key) {
        h->keys[i] = h->keys[(i - 1) / 2];
        h->nodes[i] = h->nodes[(i - 1) / 2];
        i = (i - 1) / 2;
    }
    h->keys[i] = key;
    h->nodes[i] = (int32_t)node;
}

static void drop_least(Heap *h) {
    h->size--;
    int64_t key = h->keys[h->size], i = 0;
    int32_t node = h->nodes[h->size];
    while (2 * i + 1 < h->size) {
        int64_t child = 2 * i + 1;
        if (child + 1 < h->size && h->keys[child + 1] < h->keys[child]) child++;
        if (h->keys[child] >= key) break;
        h->keys[i] = h->keys[child];
        h->nodes[i] = h->nodes[child];
        i = child;
    }
    h->keys[i] = key;
    h->nodes[i] = node;
}

static void search(Edge **edges, int64_t n, int64_t source, int64_t *distance, Heap *h) {
    for (int64_t v = 0; v < n; v++) distance[v] = FAR;
    distance[source] = 0;
    push(h, 0, source);
    while (h->size > 0) {
        int64_t reached = h->keys[0], v = h->nodes[0];
        drop_least(h);
        if (reached > distance[v]) continue;
        for (Edge *e = edges[v]; e != NULL; e = e->next) {
            if (reached + e->weight < distance[e->to]) {
                distance[e->to] = reached + e->weight;
                push(h, reached + e->weight, e->to);
            }
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int64_t n = atoll(argv[1]), sources = atoll(argv[2]);
    Edge **edges = calloc(n, sizeof *edges);
    for (int64_t v = 0; v < n; v++) {
        for (int k = 0; k < 6; k++) {
            int64_t to = next_random(n);
            Edge *e = malloc(sizeof *e);
            *e = (Edge){to, 1 + next_random(100), edges[v]};
            edges[v] = e;
        }
    }
    int64_t *distance = calloc(n, sizeof *distance);
    Heap h = {calloc(6 * n + 1, sizeof(int64_t)), calloc(6 * n + 1, sizeof(int32_t)), 0};
    int64_t total = 0;
    for (int64_t source = 0; source < sources; source++) {
        search(edges, n, source, distance, &h);
        for (int64_t v = 0; v < n; v++)
            if (distance[v] < FAR) total += distance[v];
    }
    printf("total distance: %" PRId64 "\n", total);
    return 0;
}
