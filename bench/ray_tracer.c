// C twin of ray_tracer.mini. Its vectors are passed by value, as a C programmer would have them.
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct { double x, y, z; } Vec;
typedef struct { Vec centre; double radius, shine; } Sphere;

static double max(double a, double b) { return a < b ? b : a; }
static Vec vec(double x, double y, double z) { return (Vec){x, y, z}; }
static Vec add(Vec a, Vec b) { return vec(a.x + b.x, a.y + b.y, a.z + b.z); }
static Vec sub(Vec a, Vec b) { return vec(a.x - b.x, a.y - b.y, a.z - b.z); }
static Vec scale(Vec a, double k) { return vec(a.x * k, a.y * k, a.z * k); }
static double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static Vec unit(Vec a) { return scale(a, 1.0 / sqrt(dot(a, a))); }

static double distance(const Sphere *s, Vec origin, Vec direction) {
    Vec towards = sub(s->centre, origin);
    double along = dot(towards, direction);
    double inside = along * along - dot(towards, towards) + s->radius * s->radius;
    if (inside < 0.0) return -1.0;
    return along - sqrt(inside);
}

static double trace(const Sphere *scene, int64_t n, Vec origin, Vec direction, Vec light) {
    double brightness = 0.0, weight = 1.0;
    for (int bounce = 0; bounce < 4; bounce++) {
        double nearest = 1e9;
        const Sphere *hit = NULL;
        for (int64_t k = 0; k < n; k++) {
            double t = distance(&scene[k], origin, direction);
            if (t > 1e-6 && t < nearest) {
                nearest = t;
                hit = &scene[k];
            }
        }
        if (hit == NULL) break;
        origin = add(origin, scale(direction, nearest));
        Vec normal = unit(sub(origin, hit->centre));
        brightness += weight * max(0.0, dot(normal, light));
        weight *= hit->shine;
        direction = sub(direction, scale(normal, 2.0 * dot(direction, normal)));
    }
    return brightness;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    int64_t size = atoll(argv[1]);
    Sphere scene[12];
    for (int k = 0; k < 12; k++) {
        Vec centre = vec((double)(k % 4) * 2.0 - 3.0, (double)(k / 4) * 2.0 - 2.0, 7.0 + (double)(k % 3));
        scene[k] = (Sphere){centre, 0.8 + 0.1 * (double)(k % 3), 0.6};
    }
    Vec light = unit(vec(1.0, 2.0, -2.0));
    double total = 0.0;
    for (int64_t y = 0; y < size; y++) {
        for (int64_t x = 0; x < size; x++) {
            Vec direction = unit(vec((double)x / (double)size - 0.5, (double)y / (double)size - 0.5, 1.0));
            total += trace(scene, 12, vec(0.0, 0.0, 0.0), direction, light);
        }
    }
    printf("brightness: %.6f\n", total);
    return 0;
}
