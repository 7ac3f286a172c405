/* A user's first C program. Succeeds if a ray meets a wall where it should. */
#include <raystab.h>
#include <stdio.h>

int main(void) {
    const double wall[] = {2, -1, 2, 1};
    const raystab_ray2 ray = {.origin = {0, 0}, .direction = {1, 0}, .t_max = 10};
    raystab_scene2_builder *builder = NULL;
    raystab_scene2 *scene = NULL;
    raystab_hit2 hit;

    if (raystab_scene2_builder_new(&builder) || raystab_scene2_builder_add_segments(builder, wall, 1, NULL) ||
        raystab_scene2_builder_build(builder, &scene) || raystab_scene2_first_hit(scene, &ray, NULL, &hit)) {
        fprintf(stderr, "%s\n", raystab_last_error());
        return 1;
    }
    raystab_scene2_free(scene);
    raystab_scene2_builder_free(builder);
    printf("raystab %s from C: a hit at t = %g\n", raystab_version(), hit.t);
    return hit.id == 0 && hit.t == 2 ? 0 : 1;
}
