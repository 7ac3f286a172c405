/* Shoots rays from lamps at sea against real coastlines, prints the rate, and draws what each lamp lights.
 *
 * usage: coastlines COASTLINES.txt PICTURE.png [RAYS] */
#include <math.h>
#include <raystab.h>
#include <stdlib.h>
#include <time.h>

#include "png.h"

enum { WIDTH = 1100, HEIGHT = 680, LAMPS = 6, MOST_POINTS = 50000 };
static const double lamps[LAMPS][2] = {{3, 56}, {-7.5, 46.5}, {5.5, 40}, {18.5, 36}, {33.5, 43.2}, {19.6, 57}};

/* The picture's pixels are the scene's coordinates. */
static void project(double longitude, double latitude, double *point) {
    point[0] = (longitude + 19) * 17.5;
    point[1] = (61.5 - latitude) * 22.5;
}

static void check(raystab_status status) {
    if (status == RAYSTAB_OK) return;
    fprintf(stderr, "%s\n", raystab_last_error());
    exit(1);
}

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (memory) return memory;
    fputs("out of memory\n", stderr);
    exit(1);
}

/* Each line of the file is a number of points, and then their longitudes and latitudes. */
static raystab_scene2 *load(const char *path) {
    static double points[MOST_POINTS][2];
    FILE *file = fopen(path, "r");
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    raystab_geometry coast;
    bool is_sound = file != NULL;
    int count;

    check(raystab_scene2_builder_new(&builder));
    check(raystab_geometry_init_sized(&coast, sizeof coast, RAYSTAB_GEOMETRY_POLYLINE));
    while (is_sound && fscanf(file, "%d", &count) == 1) {
        is_sound = count >= 0 && count <= MOST_POINTS;
        for (int i = 0; is_sound && i < count; i++) {
            is_sound = fscanf(file, "%lf %lf", &points[i][0], &points[i][1]) == 2;
            project(points[i][0], points[i][1], points[i]);
        }
        coast.vertices = points;
        coast.vertex_count = is_sound ? (size_t)count : 0;
        check(raystab_scene2_builder_add(builder, &coast, NULL));
    }
    if (!is_sound || !feof(file)) {
        fprintf(stderr, "cannot read coastlines from %s\n", path);
        exit(1);
    }
    fclose(file);
    check(raystab_scene2_builder_build(builder, &scene));
    raystab_scene2_builder_free(builder);
    return scene;
}

/* The first half of the palette fades from the dark to lamplight, and the second to the colour of the coast. */
static uint32_t colour(int index) {
    static const double dark[] = {10, 18, 36}, bright[2][3] = {{255, 205, 105}, {225, 240, 255}};
    uint32_t rgb = 0;
    for (int i = 0; i < 3; i++)
        rgb = rgb << 8 | (uint32_t)(dark[i] + (bright[index / 128][i] - dark[i]) * (index % 128) / 127);
    return rgb;
}

/* Ray number `bearing * LAMPS + lamp` leaves that lamp at that bearing. */
static uint8_t shade(const raystab_scene2 *scene, const raystab_ray2 *rays, const raystab_hit2 *hits, size_t bearings,
                     const double *pixel) {
    raystab_hit2 coast;
    double light = 0;
    check(raystab_scene2_closest_point(scene, pixel, 0.9, NULL, &coast));
    if (coast.id != RAYSTAB_NO_ID) return (uint8_t)(255 - 110 * coast.t);
    for (size_t lamp = 0; lamp < LAMPS; lamp++) {
        const double dx = pixel[0] - rays[lamp].origin[0], dy = pixel[1] - rays[lamp].origin[1],
                     distance = hypot(dx, dy);
        const size_t bearing = (size_t)((atan2(dy, dx) / (2 * acos(-1)) + 1) * (double)bearings + 0.5) % bearings;
        if (distance < hits[bearing * LAMPS + lamp].t) light += 1.15 / (1 + distance / 55);
    }
    return (uint8_t)(127 * fmin(light, 1));
}

int main(int argc, char **argv) {
    const long wanted = argc > 3 ? atol(argv[3]) : 1000000;
    if (argc < 3 || wanted < 1) {
        fputs("usage: coastlines COASTLINES.txt PICTURE.png [RAYS]\n", stderr);
        return 2;
    }
    raystab_scene2 *scene = load(argv[1]);
    const size_t bearings = ((size_t)wanted + LAMPS - 1) / LAMPS, count = bearings * LAMPS;
    raystab_ray2 *rays = allocate(count, sizeof *rays);
    raystab_hit2 *hits = allocate(count, sizeof *hits);
    uint8_t *pixels = allocate(WIDTH * HEIGHT, 1);
    uint32_t palette[256];
    size_t segments, landed = 0;

    for (size_t i = 0; i < count; i++) {
        const double angle = 2 * acos(-1) * (double)(i / LAMPS) / (double)bearings;
        rays[i] = (raystab_ray2){.direction = {cos(angle), sin(angle)}, .t_max = INFINITY};
        project(lamps[i % LAMPS][0], lamps[i % LAMPS][1], rays[i].origin);
        hits[i].id = RAYSTAB_NO_ID;
    }
    const clock_t start = clock();
    check(raystab_scene2_first_hit_batch(scene, rays, count, NULL, 1, hits));
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    for (size_t i = 0; i < count; i++) landed += hits[i].id != RAYSTAB_NO_ID;
    check(raystab_scene2_size(scene, &segments));
    printf("%zu rays at %zu segments of coast: %zu hit, %.1f million rays a second on one thread\n", count, segments,
           landed, (double)count / seconds / 1e6);

    for (int i = 0; i < WIDTH * HEIGHT; i++)
        pixels[i] = shade(scene, rays, hits, bearings, (double[]){i % WIDTH + 0.5, i / WIDTH + 0.5});
    for (int i = 0; i < 256; i++) palette[i] = colour(i);
    const bool is_written = png_write(argv[2], WIDTH, HEIGHT, pixels, palette);
    printf(is_written ? "wrote %s\n" : "cannot write %s\n", argv[2]);
    free(pixels);
    free(hits);
    free(rays);
    raystab_scene2_free(scene);
    return is_written && landed > count / 2 ? 0 : 1;
}
