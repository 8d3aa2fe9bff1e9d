// C twin of game_of_life.mini.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static uint8_t **new_grid(int64_t n) {
    uint8_t **grid = malloc(n * sizeof *grid);
    for (int64_t row = 0; row < n; row++) grid[row] = calloc(n, 1);
    return grid;
}

static int64_t neighbours(uint8_t **grid, int64_t n, int64_t row, int64_t column) {
    int64_t count = 0;
    for (int64_t dr = -1; dr <= 1; dr++)
        for (int64_t dc = -1; dc <= 1; dc++)
            if (dr != 0 || dc != 0) count += grid[(row + dr + n) % n][(column + dc + n) % n];
    return count;
}

static void step(uint8_t **grid, uint8_t **next, int64_t n) {
    for (int64_t row = 0; row < n; row++) {
        for (int64_t column = 0; column < n; column++) {
            int64_t count = neighbours(grid, n, row, column);
            next[row][column] = count == 3 || (count == 2 && grid[row][column] == 1);
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int64_t n = atoll(argv[1]), generations = atoll(argv[2]);
    uint8_t **grid = new_grid(n), **next = new_grid(n);
    int64_t seed = 1;
    for (int64_t row = 0; row < n; row++) {
        for (int64_t column = 0; column < n; column++) {
            seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF;
            grid[row][column] = seed >> 16 & 1;
        }
    }
    int64_t lives = 0;
    for (int64_t generation = 0; generation < generations; generation++) {
        step(grid, next, n);
        uint8_t **kept = grid;
        grid = next;
        next = kept;
        for (int64_t row = 0; row < n; row++)
            for (int64_t column = 0; column < n; column++) lives += grid[row][column];
    }
    printf("lives: %" PRId64 "\n", lives);
    return 0;
}
