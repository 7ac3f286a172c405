/* The macros tell the truth about the library that is linked. scripts/sizes runs this against the least build too. */
#include "check.h"

int main(void) {
    const double circle[] = {0, 0, 1}, wall[] = {2, -1, 2, 1};
    const raystab_ray2 ray = {.origin = {0, 0}, .direction = {1, 0}, .t_max = 9};
    raystab_scene2_builder *builder;
    raystab_scene2 *scene;
    raystab_geometry circles;
    uint64_t count;

    CHECK(raystab_has_feature(RAYSTAB_FEATURE_CURVES) == RAYSTAB_HAS_CURVES);
    CHECK(raystab_has_feature(RAYSTAB_FEATURE_POINTS) == RAYSTAB_HAS_POINTS);
    CHECK(raystab_has_feature(RAYSTAB_FEATURE_HULLS) == RAYSTAB_HAS_HULLS);
    CHECK(raystab_has_feature(RAYSTAB_FEATURE_BOXES) == RAYSTAB_HAS_BOXES);
    CHECK(raystab_has_feature(RAYSTAB_FEATURE_REGIONS) == RAYSTAB_HAS_REGIONS);
    CHECK(raystab_has_feature(RAYSTAB_FEATURE_VISIBILITY) == RAYSTAB_HAS_VISIBILITY);

    OK(raystab_geometry_init_sized(&circles, sizeof circles, RAYSTAB_GEOMETRY_CIRCLES));
    circles.vertices = circle;
    circles.vertex_count = 1;
    OK(raystab_scene2_builder_new(&builder));
    OK(raystab_scene2_builder_add_segments(builder, wall, 1, NULL));
#if RAYSTAB_HAS_CURVES
    OK(raystab_scene2_builder_add(builder, &circles, NULL));
#else
    REFUSED(raystab_scene2_builder_add(builder, &circles, NULL), UNSUPPORTED, "circles need the feature \"curves\"");
    REFUSED(raystab_scene2_builder_add_circles(builder, circle, 1, NULL), UNSUPPORTED, "circles need");
#endif
    OK(raystab_scene2_builder_build(builder, &scene));
    OK(raystab_scene2_count(scene, &ray, NULL, &count));
    CHECK(count == 1 + RAYSTAB_HAS_CURVES);

    raystab_scene2_free(scene);
    raystab_scene2_builder_free(builder);
    return 0;
}
