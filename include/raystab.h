/* raystab: exact, fast ray shooting. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Inputs are doubles and stand for exactly those real numbers: every yes or no, id, count and order is the one
 * that real arithmetic gives. Coordinates are finite and at most 1e100 in magnitude.
 *
 * A call returns a status and writes its results to the caller's memory. After a failure raystab_last_error()
 * names the cause, and the handle is as it was. A null array with a count of 0 is fine. Nothing is kept of the
 * caller's arrays. Functions that take a const handle may run on any number of threads at once.
 *
 * A _batch function answers `count` queries on `threads` threads (0: all cores). An invalid query gets
 * RAYSTAB_BAD_ID for an id, NaN for a double, and all ones otherwise. The others are answered, and the status and
 * the message are those of the first invalid one. A batch of lists leaves them one after the other, in place of
 * what its list held, and writes `count` + 1 offsets: where each starts, and then the end. An invalid one is empty.
 */

#ifndef RAYSTAB_H
#define RAYSTAB_H

/* Written by cbindgen from src/capi. To renew it: RAYSTAB_WRITE_HEADER=1 cargo test --test header */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The features of the library that you link: 1 or 0. This header declares everything, but the functions of a feature
 * that was left out do not link, and curves are then refused as unsupported. The CMake targets and pkg-config define
 * the macros that are 0. raystab_has_feature() asks the library itself. */
#ifndef RAYSTAB_HAS_CURVES
#define RAYSTAB_HAS_CURVES 1
#endif
#ifndef RAYSTAB_HAS_POINTS
#define RAYSTAB_HAS_POINTS 1
#endif
#ifndef RAYSTAB_HAS_HULLS
#define RAYSTAB_HAS_HULLS 1
#endif
#ifndef RAYSTAB_HAS_BOXES
#define RAYSTAB_HAS_BOXES 1
#endif
#ifndef RAYSTAB_HAS_REGIONS
#define RAYSTAB_HAS_REGIONS 1
#endif
#ifndef RAYSTAB_HAS_VISIBILITY
#define RAYSTAB_HAS_VISIBILITY 1
#endif

/**
 * Vector level: portable code, on any machine.
 */
#define RAYSTAB_SIMD_SCALAR 0

/**
 * Vector level: x86-64 with SSE4.2.
 */
#define RAYSTAB_SIMD_SSE 1

/**
 * Vector level: x86-64 with AVX2 and FMA.
 */
#define RAYSTAB_SIMD_AVX2 2

/**
 * Vector level: x86-64 with the AVX-512 of Ice Lake, Zen 4 and later.
 */
#define RAYSTAB_SIMD_AVX512 3

/**
 * Vector level: AArch64.
 */
#define RAYSTAB_SIMD_NEON 4

/**
 * Feature: circles, arcs, ellipses and Bezier curves in 2D scenes.
 */
#define RAYSTAB_FEATURE_CURVES 0

/**
 * Feature: point sets, spanning paths and stabbing numbers.
 */
#define RAYSTAB_FEATURE_POINTS 1

/**
 * Feature: the convex hulls of subpaths.
 */
#define RAYSTAB_FEATURE_HULLS 2

/**
 * Feature: box indexes, box stacks and platforms.
 */
#define RAYSTAB_FEATURE_BOXES 3

/**
 * Feature: regions.
 */
#define RAYSTAB_FEATURE_REGIONS 4

/**
 * Feature: visibility polygons and visibility maps.
 */
#define RAYSTAB_FEATURE_VISIBILITY 5

/**
 * The id of a miss.
 */
#define RAYSTAB_NO_ID 0xFFFFFFFFu

/**
 * The id that marks an invalid ray in a batch.
 */
#define RAYSTAB_BAD_ID 0xFFFFFFFEu

/**
 * Ray flag: `direction` holds a second point, reached at t = 1. The direction is the unrounded difference.
 */
#define RAYSTAB_RAY_TO_POINT 1

/**
 * Ray flag: `t_min` itself is left out.
 */
#define RAYSTAB_RAY_OPEN_START 2

/**
 * Ray flag: `t_max` itself is left out.
 */
#define RAYSTAB_RAY_OPEN_END 4

/**
 * Ray flag: the primitive `ignore` is left out.
 */
#define RAYSTAB_RAY_IGNORE 8

/**
 * Hit flag: from behind; the ray travels the way that the normal points.
 */
#define RAYSTAB_HIT_BACK 1

/**
 * Hit flag: on an end, an edge or a corner.
 */
#define RAYSTAB_HIT_BOUNDARY 2

/**
 * Hit flag: along the primitive; collinear with a segment, tangent to a curve, or in the plane of a triangle.
 */
#define RAYSTAB_HIT_ALONG 4

/**
 * The side of a primitive to which its normal points.
 */
#define RAYSTAB_SIDE_FRONT 0

/**
 * The other side. `hit.flags & RAYSTAB_HIT_BACK` is the side from which a ray came.
 */
#define RAYSTAB_SIDE_BACK 1

/**
 * Culling: keep the hits on both sides.
 */
#define RAYSTAB_CULL_NONE 0

/**
 * Culling: drop hits from the side to which the normal points.
 */
#define RAYSTAB_CULL_FRONT 1

/**
 * Culling: drop hits from behind.
 */
#define RAYSTAB_CULL_BACK 2

/**
 * The layers of a primitive that was given none: the first one only.
 */
#define RAYSTAB_DEFAULT_LAYERS 1

/**
 * Geometry kind, 2D: a segment for each two vertices.
 */
#define RAYSTAB_GEOMETRY_SEGMENTS 1

/**
 * Geometry kind, 2D: a segment from each vertex to the next.
 */
#define RAYSTAB_GEOMETRY_POLYLINE 2

/**
 * Geometry kind, 2D: a polyline with one more segment, from the last vertex to the first.
 */
#define RAYSTAB_GEOMETRY_RING 3

/**
 * Geometry kind, 3D: a triangle for each three vertices.
 */
#define RAYSTAB_GEOMETRY_TRIANGLES 4

/**
 * Geometry kind, 2D: for each two vertices, which must differ, the whole line through them.
 */
#define RAYSTAB_GEOMETRY_LINES 5

/**
 * Geometry kind, 2D: for each two vertices, which must differ, the half-line from the first through the second.
 */
#define RAYSTAB_GEOMETRY_HALF_LINES 6

/**
 * Geometry kind, 2D: a circle for each vertex, which has three numbers: cx cy r. The curve, not the disk.
 */
#define RAYSTAB_GEOMETRY_CIRCLES 7

/**
 * Geometry kind, 2D: a circular arc for each vertex, which has five numbers: x0 y0 x1 y1 bulge. As in DXF, the bulge
 * is tan(sweep / 4), and positive counter-clockwise; 0 gives a segment. An arc whose ends are the same is that point.
 */
#define RAYSTAB_GEOMETRY_BULGE_ARCS 8

/**
 * Geometry kind, 2D: for each three vertices, the circular arc from the first through the second to the third.
 * Three in line give a segment if the second lies between the others, and are refused if not.
 */
#define RAYSTAB_GEOMETRY_ARCS 9

/**
 * Geometry kind, 2D: for each vertex, which has six numbers, cx cy ax ay bx by, the ellipse c + a cos + b sin.
 * The semi-axes a and b need not be perpendicular, and may be parallel or zero.
 */
#define RAYSTAB_GEOMETRY_ELLIPSES 10

/**
 * Geometry kind, 2D: the same with four more numbers, cos0 sin0 cos1 sin1: the part from a first angle up to a
 * second. Any positive multiple of a cosine and a sine will do. Equal angles give a whole turn.
 */
#define RAYSTAB_GEOMETRY_ELLIPTIC_ARCS 11

/**
 * Geometry kind, 2D, once a degree from 1 to 8 is added to it: a Bezier curve for each degree + 1 vertices.
 */
#define RAYSTAB_GEOMETRY_BEZIERS 256

/**
 * Geometry kind, 2D, once a degree is added: the same with three numbers to a vertex, x y weight.
 * A weight is from 1e-100 to 1e100, and the coordinates are not multiplied by it.
 */
#define RAYSTAB_GEOMETRY_RATIONAL_BEZIERS 512

/**
 * The highest degree of a Bezier curve.
 */
#define RAYSTAB_MAX_DEGREE 8

/**
 * Element type of a buffer: `double`.
 */
#define RAYSTAB_TYPE_DOUBLE 1

/**
 * Element type of a buffer: `float`.
 */
#define RAYSTAB_TYPE_FLOAT 2

/**
 * Element type of a buffer: `uint32_t`.
 */
#define RAYSTAB_TYPE_UINT32 3

/**
 * Element type of a buffer: `uint16_t`.
 */
#define RAYSTAB_TYPE_UINT16 4

/**
 * A query to measure: `first_hit`.
 */
#define RAYSTAB_QUERY_FIRST_HIT 0

/**
 * A query to measure: `any_hit`.
 */
#define RAYSTAB_QUERY_ANY_HIT 1

/**
 * A query to measure: `count`.
 */
#define RAYSTAB_QUERY_COUNT 2

/**
 * A query to measure: `hits`.
 */
#define RAYSTAB_QUERY_HITS 3

/**
 * Selection: the primitives with a point in the window.
 */
#define RAYSTAB_SELECT_MEETING 0

/**
 * Selection: the primitives with no point outside the window.
 */
#define RAYSTAB_SELECT_INSIDE 1

/**
 * The point lies on a line, and so in no face.
 */
#define RAYSTAB_FACE_NONE 0

/**
 * The face is a polygon.
 */
#define RAYSTAB_FACE_BOUNDED 1

/**
 * The face reaches infinity.
 */
#define RAYSTAB_FACE_UNBOUNDED 2

/**
 * Location: neither in the shape nor on it.
 */
#define RAYSTAB_LOCATION_OUTSIDE 0

/**
 * Location: strictly within the shape.
 */
#define RAYSTAB_LOCATION_INSIDE 1

/**
 * Location: exactly on its boundary.
 */
#define RAYSTAB_LOCATION_BOUNDARY 2

/**
 * For `raystab_ray_arrays.shared`: `origins` holds one point, which all rays have.
 */
#define RAYSTAB_SHARED_ORIGIN 1

/**
 * For `raystab_ray_arrays.shared`: `directions` holds one direction, or one point, which all rays have.
 */
#define RAYSTAB_SHARED_DIRECTION 2

/**
 * The most coordinates of a point in a point set.
 */
#define RAYSTAB_MAX_DIMENSION 8

/**
 * Range kind: for each half-space a normal and an offset; the points with normal . x <= offset for all of them.
 */
#define RAYSTAB_RANGE_HALF_SPACES 1

/**
 * Range kind: from one vertex up to one more than the dimension. A flat simplex is the set that it covers.
 */
#define RAYSTAB_RANGE_SIMPLEX 2

/**
 * Range kind: the lowest corner and then the highest. A side may lie at infinity.
 */
#define RAYSTAB_RANGE_BOX 3

/**
 * Range kind, 2D: the convex hull of any points, such as those of a lasso.
 */
#define RAYSTAB_RANGE_CONVEX_POLYGON 4

/**
 * Hyperplane kind: a normal and an offset; the points with normal . x = offset.
 */
#define RAYSTAB_HYPERPLANE_EQUATION 1

/**
 * Hyperplane kind: as many points as there are dimensions.
 */
#define RAYSTAB_HYPERPLANE_THROUGH 2

/**
 * Element type of a buffer: `int32_t`.
 */
#define RAYSTAB_TYPE_INT32 5

/**
 * Element type of a buffer: `int64_t`.
 */
#define RAYSTAB_TYPE_INT64 6

/**
 * Element type of a buffer: `uint64_t`.
 */
#define RAYSTAB_TYPE_UINT64 7

/**
 * The greatest height of a box index.
 */
#define RAYSTAB_MAX_HEIGHT 7

/**
 * Collision: the figures have no point in common.
 */
#define RAYSTAB_COLLISION_CLEAR 0

/**
 * Collision: they share points of their boundaries only, without crossing.
 */
#define RAYSTAB_COLLISION_TOUCHING 1

/**
 * Collision: a point of one lies inside the other, or two edges cross between their ends.
 */
#define RAYSTAB_COLLISION_OVERLAPPING 2

/**
 * Projection: rays run parallel, from a rectangle about the eye.
 */
#define RAYSTAB_PROJECTION_ORTHOGRAPHIC 1

/**
 * Projection: rays spread from the eye.
 */
#define RAYSTAB_PROJECTION_PERSPECTIVE 2

/**
 * Edge kind: the surface folds back there, as the camera sees it.
 */
#define RAYSTAB_EDGE_SILHOUETTE 1

/**
 * Edge kind: its two triangles meet at more than the crease angle, or it has more than two.
 */
#define RAYSTAB_EDGE_CREASE 2

/**
 * Edge kind: it has one triangle.
 */
#define RAYSTAB_EDGE_BORDER 4

/**
 * Edge kind: two triangles pass through each other there.
 */
#define RAYSTAB_EDGE_CUT 8

/**
 * Disjoint intervals, rectangles or boxes, which need not fill space. Each is its lowest corner, which it holds, and
 * then its highest, whose walls it does not. Boxes and points have coordinates of the index's type, at any alignment.
 */
typedef struct raystab_box_index raystab_box_index;

/**
 * Copies of several box indexes, in which one point is located at once.
 */
typedef struct raystab_box_stack raystab_box_stack;

/**
 * A list of 2D hits, which queries fill and which can be used again.
 */
typedef struct raystab_hit2_list raystab_hit2_list;

/**
 * A list of 3D hits, which queries fill and which can be used again.
 */
typedef struct raystab_hit3_list raystab_hit3_list;

/**
 * A list of ids, which queries fill and which can be used again.
 */
typedef struct raystab_id_list raystab_id_list;

/**
 * A list of intersections, which queries fill and which can be used again.
 */
typedef struct raystab_intersection_list raystab_intersection_list;

/**
 * A 2D path, ready to give the convex hull of any stretch of it. It may repeat points and cross itself.
 */
typedef struct raystab_path_hulls raystab_path_hulls;

/**
 * Closed horizontal rectangles, which may overlap. Of several at one height the lowest id is first.
 */
typedef struct raystab_platforms raystab_platforms;

/**
 * Points in 2 to 8 dimensions, ready for exact range queries. They may repeat.
 */
typedef struct raystab_point_set raystab_point_set;

/**
 * Polygons, overlapping or not, ready for exact queries. A region contains what is inside it or on its boundary.
 */
typedef struct raystab_regions raystab_regions;

/**
 * Primitives in the plane, ready for queries, which any number of threads may run at once.
 * Hits are ordered by exact t, then by id.
 */
typedef struct raystab_scene2 raystab_scene2;

/**
 * Collects the primitives of a 2D scene. Ids count up from 0 in the order added.
 */
typedef struct raystab_scene2_builder raystab_scene2_builder;

/**
 * Triangles in space, ready for queries, which any number of threads may run at once.
 * Hits are ordered by exact t, then by id.
 */
typedef struct raystab_scene3 raystab_scene3;

/**
 * Collects the primitives of a 3D scene. Ids count up from 0 in the order added.
 */
typedef struct raystab_scene3_builder raystab_scene3_builder;

/**
 * A list of corners, which queries fill and which can be used again.
 */
typedef struct raystab_sight_corner_list raystab_sight_corner_list;

/**
 * An order of points in the plane or in space in which lines or planes tend to cross few edges. No bound is promised.
 * An edge is crossed if its ends lie strictly on opposite sides.
 */
typedef struct raystab_spanning_path raystab_spanning_path;

/**
 * A list of stretches, which queries fill and which can be used again.
 */
typedef struct raystab_stretch_list raystab_stretch_list;

/**
 * What a camera sees. Which piece is visible is exact, and the coordinates are rounded.
 */
typedef struct raystab_visibility_map raystab_visibility_map;

/**
 * A closed region of the plane: a triangle, a box or a polygon. Its boundary belongs to it.
 */
typedef struct raystab_window raystab_window;

/**
 * What a call returns: `RAYSTAB_OK`, or one of the `RAYSTAB_ERROR_` values.
 */
typedef int32_t raystab_status;

/**
 * One connected piece that a ray has in common with a primitive of the plane, reported at its least t.
 * A miss has `RAYSTAB_NO_ID`, t = infinity and the rest zero.
 */
typedef struct raystab_hit2 {
    /**
     * Within a relative 1e-12 (plus 1e-300) of the true value, and within the ray's range.
     */
    double t;
    /**
     * Where, rounded; so it may lie just behind the primitive.
     */
    double point[2];
    /**
     * Unit length, to the right of the primitive's direction; never flipped toward the ray; zero for a point or a cusp.
     */
    double normal[2];
    /**
     * The fraction along a segment, the parameter of a Bezier curve, or the fraction of a sweep.
     */
    double u;
    uint32_t id;
    /**
     * `RAYSTAB_HIT_` flags.
     */
    uint32_t flags;
} raystab_hit2;

/**
 * A hit on a triangle, with the fields of `raystab_hit2`.
 */
typedef struct raystab_hit3 {
    double t;
    double point[3];
    /**
     * Unit length, by the right-hand rule; never flipped toward the ray; zero for a triangle of no area.
     */
    double normal[3];
    /**
     * For the corners a, b and c, `point = (1 - u - v) * a + u * b + v * c`.
     */
    double u;
    double v;
    uint32_t id;
    uint32_t flags;
} raystab_hit3;

/**
 * Decides which hits count, before the first is chosen. Start with `raystab_filter_init_sized`.
 * Wherever a filter is asked for, NULL accepts everything.
 *
 * A callback returns true to accept a hit. It may run more than once for a hit, in any order and on any thread
 * of a batch. It may query the scene, but not change it, and must not throw or jump out.
 */
typedef struct raystab_filter {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * A primitive passes if it shares a bit with this mask. All ones pass every primitive, even one on no layer.
     */
    uint32_t layers;
    /**
     * A `RAYSTAB_CULL_` value. A hit with no side is never culled.
     */
    uint32_t cull;
    /**
     * The callback for 2D scenes, or NULL.
     */
    bool (*accept2)(void *user, const struct raystab_hit2 *hit);
    /**
     * The callback for 3D scenes, or NULL.
     */
    bool (*accept3)(void *user, const struct raystab_hit3 *hit);
    /**
     * Passed to the callback.
     */
    void *user;
} raystab_filter;

/**
 * Primitives in the caller's buffers, with their layers and ids. Start with `raystab_geometry_init_sized`.
 * Nothing is kept of the buffers.
 */
typedef struct raystab_geometry {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * A `RAYSTAB_GEOMETRY_` value.
     */
    uint32_t kind;
    /**
     * `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
     */
    uint32_t vertex_type;
    /**
     * `RAYSTAB_TYPE_UINT32` (the default) or `RAYSTAB_TYPE_UINT16`.
     */
    uint32_t index_type;
    /**
     * The x of the first vertex, which its other numbers follow. Any alignment will do.
     */
    const void *vertices;
    size_t vertex_count;
    /**
     * The bytes from one vertex to the next; 0 if they are packed.
     */
    size_t vertex_stride;
    /**
     * The order in which to take the vertices; NULL, with an `index_count` of 0, to take them as they lie.
     */
    const void *indices;
    size_t index_count;
    /**
     * An id for each primitive: an unused one if it is new, its own if it moves. NULL to go by `first_id`.
     */
    const uint32_t *ids;
    /**
     * A layer mask for each primitive; NULL to give them all `layers`.
     */
    const uint32_t *layers_each;
    /**
     * `RAYSTAB_DEFAULT_LAYERS` by default.
     */
    uint32_t layers;
    /**
     * Without `ids`, they count up from this one. The default, `RAYSTAB_NO_ID`, gives new primitives the next ids
     * in line, which lie above every id ever used.
     */
    uint32_t first_id;
} raystab_geometry;

/**
 * The points `origin + t * direction` for `t_min <= t <= t_max`: a ray, a segment or a line in the plane.
 * A ray whose direction is zero is its origin alone, whatever its range, and its hits have t = 0.
 */
typedef struct raystab_ray2 {
    /**
     * The point at t = 0.
     */
    double origin[2];
    /**
     * The step for each unit of t, of any length; with `RAYSTAB_RAY_TO_POINT`, the point at t = 1.
     */
    double direction[2];
    /**
     * May be infinite.
     */
    double t_min;
    /**
     * May be infinite.
     */
    double t_max;
    /**
     * `RAYSTAB_RAY_` flags.
     */
    uint32_t flags;
    /**
     * With `RAYSTAB_RAY_IGNORE`, an id. One that names no primitive ignores nothing.
     */
    uint32_t ignore;
} raystab_ray2;

/**
 * What a query visited. The figures are the same on every machine, but may change with the library's version.
 */
typedef struct raystab_work {
    /**
     * Inner nodes opened, each a test of up to sixteen children.
     */
    uint64_t nodes;
    /**
     * Leaves opened, each a rounded test of up to sixteen primitives.
     */
    uint64_t leaves;
    /**
     * Primitives tested exactly.
     */
    uint64_t primitives;
} raystab_work;

/**
 * A primitive as it was given.
 */
typedef struct raystab_primitive {
    /**
     * A `RAYSTAB_GEOMETRY_` value, with its degree if it has one. A polyline's or a ring's are `_SEGMENTS`.
     */
    uint32_t kind;
    uint32_t layers;
    /**
     * How many of `coords` it has: all the numbers of its vertices. The rest are zero.
     */
    uint32_t count;
    double coords[32];
} raystab_primitive;

/**
 * A stretch of a primitive that lies in a window and cannot be lengthened. A lone point has `from` equal to `to`.
 */
typedef struct raystab_stretch {
    /**
     * The u at which it starts, rounded.
     */
    double from;
    /**
     * The u at which it ends. A stretch of a circle or an ellipse does not run on past 1.
     */
    double to;
    uint32_t id;
} raystab_stretch;

/**
 * A segment of the caller's and a primitive of the scene that meet.
 */
typedef struct raystab_intersection {
    /**
     * The segment's first hit on the primitive. t runs from 0 to 1 along the segment.
     */
    struct raystab_hit2 hit;
    /**
     * The number of the segment, from 0.
     */
    uint32_t segment;
} raystab_intersection;

/**
 * A ray in space, with the fields of `raystab_ray2`.
 */
typedef struct raystab_ray3 {
    double origin[3];
    double direction[3];
    double t_min;
    double t_max;
    uint32_t flags;
    uint32_t ignore;
} raystab_ray3;

/**
 * The rays of a batch as arrays, in either dimension. Start with `raystab_ray_arrays_init_sized`.
 */
typedef struct raystab_ray_arrays {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * `RAYSTAB_SHARED_` flags.
     */
    uint32_t shared;
    /**
     * `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
     */
    uint32_t origin_type;
    uint32_t direction_type;
    /**
     * The x of the first origin, which its other coordinates follow. Any alignment will do.
     */
    const void *origins;
    /**
     * The bytes from one origin to the next; 0 if they are packed.
     */
    size_t origin_stride;
    /**
     * The same for the directions; with `RAYSTAB_RAY_TO_POINT`, for the points at t = 1.
     */
    const void *directions;
    size_t direction_stride;
    /**
     * With `RAYSTAB_RAY_IGNORE`, an id for each ray.
     */
    const uint32_t *ignore;
    /**
     * The `RAYSTAB_RAY_` flags of every ray.
     */
    uint32_t flags;
    /**
     * The range of every ray: 0 and infinity by default.
     */
    double t_min;
    double t_max;
} raystab_ray_arrays;

/**
 * Where a batch writes each field of its hits, in either dimension. A field that stays NULL is not written.
 * Start with `raystab_hit_arrays_init_sized`.
 */
typedef struct raystab_hit_arrays {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * If the fields are those of your own structs, the bytes from one struct to the next. It is 0 if each field has a
     * packed array of its own.
     */
    size_t stride;
    uint32_t *id;
    double *t;
    /**
     * Two or three doubles for each hit.
     */
    double *point;
    double *normal;
    double *u;
    /**
     * Zero in the plane.
     */
    double *v;
    uint32_t *flags;
} raystab_hit_arrays;

/**
 * Points in the caller's buffers. Start with `raystab_points_init_sized`. Nothing is kept of the buffers.
 */
typedef struct raystab_points {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * The coordinates to a point.
     */
    uint32_t dimension;
    /**
     * `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
     */
    uint32_t coord_type;
    /**
     * The first coordinate of the first point, which its others follow. Any alignment will do.
     */
    const void *coords;
    size_t count;
    /**
     * The bytes from one point to the next; 0 if they are packed.
     */
    size_t stride;
    /**
     * A weight for each point; NULL for 1 each. Only a point set reads them.
     */
    const double *weights;
    /**
     * An unused id for each point; NULL for the next ids in line. Only an insertion reads them.
     */
    const uint32_t *ids;
} raystab_points;

/**
 * A closed convex range, in the dimension of the set that is asked.
 */
typedef struct raystab_range {
    /**
     * A `RAYSTAB_RANGE_` value.
     */
    uint32_t kind;
    const double *numbers;
    /**
     * How many doubles there are.
     */
    size_t count;
} raystab_range;

/**
 * A closed convex hull: of the vertices from `first` to `last` of a path, both included; or, if `path` is NULL, of a
 * polygon or any other points, which each query scans. Answers name corners: vertices at which the hull turns.
 * Of equal vertices the lowest number stands for all.
 */
typedef struct raystab_hull {
    const struct raystab_path_hulls *path;
    uint32_t first;
    uint32_t last;
    /**
     * Without a path, x y for each of `count` points.
     */
    const double *points;
    size_t count;
} raystab_hull;

/**
 * Where a line enters or leaves a hull. For a miss, the edge is `RAYSTAB_NO_ID` twice, t is infinite and the point zero.
 */
typedef struct raystab_hull_crossing {
    /**
     * Rounded; 0 at the line's first point and 1 at its second.
     */
    double t;
    double point[2];
    /**
     * The ends of the edge, counter-clockwise; one corner twice if the line passes through it.
     */
    uint32_t edge[2];
} raystab_hull_crossing;

/**
 * The four lines that touch two hulls; all `RAYSTAB_NO_ID` if those meet. Each is a corner of the first and a corner
 * of the second: the nearest two, if it runs along an edge. Right and left are as seen from the first hull.
 */
typedef struct raystab_common_tangents {
    /**
     * The one to the right of both hulls, and the one to their left.
     */
    uint32_t outer[2][2];
    /**
     * Those that pass between them: to the right of the second hull, and to its left.
     */
    uint32_t inner[2][2];
} raystab_common_tangents;

/**
 * Regions in the caller's buffers, numbered from 0. Start with `raystab_polygons_init_sized`. Nothing is kept of the buffers.
 *
 * A region is the union of its parts. A point is inside a part if it is inside an odd number of its rings. A ring returns
 * to its first vertex by itself, and may run either way, repeat vertices and cross itself or others. A list of offsets
 * has one more entry than its count: where each element starts, and then where the last one ends, as in GeoArrow.
 */
typedef struct raystab_polygons {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * `RAYSTAB_TYPE_DOUBLE` (the default) or `RAYSTAB_TYPE_FLOAT`.
     */
    uint32_t vertex_type;
    /**
     * The x of the first vertex, which its y follows. Any alignment will do.
     */
    const void *vertices;
    size_t vertex_count;
    /**
     * The bytes from one vertex to the next; 0 if they are packed.
     */
    size_t vertex_stride;
    /**
     * The order in which to take the vertices; NULL for their own.
     */
    const void *indices;
    size_t index_count;
    /**
     * `RAYSTAB_TYPE_UINT32` (the default) or `RAYSTAB_TYPE_UINT16`.
     */
    uint32_t index_type;
    /**
     * Trades memory for speed among long edges: the cells that an edge may lie in are in proportion to it.
     * From 1 to 16; 0 for the default, which is 4.
     */
    uint32_t memory_budget;
    /**
     * Among the vertices; NULL for a triangle from each three.
     */
    const uint32_t *ring_offsets;
    size_t ring_count;
    /**
     * Among the rings; NULL for a part from each.
     */
    const uint32_t *part_offsets;
    size_t part_count;
    /**
     * Among the parts; NULL for a region from each.
     */
    const uint32_t *region_offsets;
    size_t region_count;
    /**
     * One for each region; NULL for `RAYSTAB_DEFAULT_LAYERS`.
     */
    const uint32_t *layers;
    /**
     * One for each region; NULL for 1.
     */
    const double *weights;
    /**
     * One for each region; NULL for 0.
     */
    const double *priorities;
    /**
     * Unless NULL, makes each region a horizontal polygon of space.
     */
    const double *heights;
    /**
     * Unless NULL, makes each the floor of a prism that reaches up to this height.
     */
    const double *tops;
} raystab_polygons;

/**
 * Where a segment first leaves the regions. If it does not, t is infinite and the point zero.
 */
typedef struct raystab_exit {
    /**
     * Rounded; 0 at its start, also if that lies outside, and 1 at its end.
     */
    double t;
    double point[2];
} raystab_exit;

/**
 * How a map is made. Start with `raystab_map_options_init_sized`.
 */
typedef struct raystab_map_options {
    /**
     * The size of this struct.
     */
    uint32_t size;
    /**
     * An edge is a crease if its triangles' normals differ by more, in radians. The default is 30 degrees.
     */
    double crease_angle;
    /**
     * Unless NULL, it is told the share of the work that is done, now and then, and returns whether to go on.
     * It must not throw or jump out.
     */
    bool (*progress)(void *user, double done);
    /**
     * Passed to the callback.
     */
    void *user;
} raystab_map_options;

/**
 * Its picture has x to the right and y up, from the middle. It sees nothing behind the plane of its eye.
 */
typedef struct raystab_camera {
    double eye[3];
    /**
     * Where it looks, at any length.
     */
    double direction[3];
    /**
     * It shows as straight up, and need not be perpendicular to the direction.
     */
    double up[3];
    /**
     * The width and the height of its picture: in the scene's units, or with perspective at a distance of 1.
     */
    double size[2];
    /**
     * A `RAYSTAB_PROJECTION_` value.
     */
    uint32_t projection;
} raystab_camera;

/**
 * One connected part of a triangle that is visible.
 */
typedef struct raystab_visible_face {
    uint32_t id;
    /**
     * That ring runs counter-clockwise around it, and those after it clockwise around its holes.
     */
    uint32_t first_ring;
    uint32_t ring_count;
    /**
     * In the picture, rounded.
     */
    double area;
} raystab_visible_face;

/**
 * A longest stretch of a line that is all visible, or all hidden, within the picture.
 */
typedef struct raystab_edge_piece {
    /**
     * Its ends in space, rounded.
     */
    double ends[2][3];
    /**
     * The same in the picture.
     */
    double picture[2][2];
    /**
     * Two of its triangles; for a border the second is `RAYSTAB_NO_ID`.
     */
    uint32_t ids[2];
    /**
     * `RAYSTAB_EDGE_` bits.
     */
    uint32_t kinds;
    /**
     * Whether no triangle lies strictly before it.
     */
    bool is_visible;
} raystab_edge_piece;

/**
 * A corner of a visibility polygon.
 */
typedef struct raystab_sight_corner {
    /**
     * Rounded.
     */
    double point[2];
    /**
     * The primitive along the edge to the next corner; `RAYSTAB_NO_ID` for the side of a shadow or a cone, or the end of
     * the range.
     */
    uint32_t id;
} raystab_sight_corner;

/**
 * The viewpoint of a visibility polygon, with its range and its cone. Start with `raystab_sight_init_sized`.
 */
typedef struct raystab_sight {
    /**
     * The size of this struct.
     */
    uint32_t size;
    double eye[2];
    /**
     * The greatest distance seen. If it is infinite, the default, the open parts end at twice the distance of the farthest corner.
     */
    double range;
    /**
     * The axis of the cone.
     */
    double direction[2];
    /**
     * The cone's whole angle, in radians. From a full turn up, the default, there is none.
     */
    double angle;
    /**
     * How far the polylines that stand for curves may stray. With 0, the default, a curve is an error.
     */
    double tolerance;
    /**
     * As in `raystab_map_options`.
     */
    bool (*progress)(void *user, double done);
    void *user;
} raystab_sight;

/**
 * The call succeeded.
 */
#define RAYSTAB_OK 0

/**
 * A null pointer, a NaN, an unknown flag, an index out of range, or arguments that do not fit each other.
 */
#define RAYSTAB_ERROR_INVALID_ARGUMENT 1

/**
 * A coordinate or a size is past one of the library's limits, or the ids have run out.
 */
#define RAYSTAB_ERROR_LIMIT_EXCEEDED 2

/**
 * An id names no live primitive, or is offered for a new one while in use.
 */
#define RAYSTAB_ERROR_INVALID_ID 3

/**
 * An allocation failed.
 */
#define RAYSTAB_ERROR_OUT_OF_MEMORY 4

/**
 * This machine, or this build of the library, cannot do what was asked.
 */
#define RAYSTAB_ERROR_UNSUPPORTED 5

/**
 * A fault in the library itself. Please report it. After one in an update, the handle refuses every call with this
 * status, and can only be freed.
 */
#define RAYSTAB_ERROR_INTERNAL 6

/**
 * A progress callback asked to stop.
 */
#define RAYSTAB_ERROR_CANCELLED 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The message of this thread's last failure, which names the cause and the element: "segment 17: y1 is NaN".
 * Never NULL; empty before the first failure. It lasts until this thread's next failure.
 */
const char *raystab_last_error(void);

/**
 * The name of a status, such as "RAYSTAB_OK", as a static string; "unknown status" for any other number.
 */
const char *raystab_status_name(raystab_status status);

/**
 * The version of the library that is running, as the static string "major.minor.patch".
 */
const char *raystab_version(void);

/**
 * Whether this machine runs a `RAYSTAB_SIMD_` level. Every level gives the same bits.
 */
bool raystab_simd_level_supported(uint32_t level);

/**
 * Whether the library that is running was built with a `RAYSTAB_FEATURE_`; false for any other number.
 */
bool raystab_has_feature(uint32_t feature);

/**
 * Sets a filter to all layers, no culling and no callback.
 * `size` is `sizeof(raystab_filter)`.
 */
raystab_status raystab_filter_init_sized(struct raystab_filter *out, size_t size);

/**
 * `raystab_filter_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
 */
raystab_status raystab_filter_init(struct raystab_filter *out);

/**
 * Sets a geometry to the given `RAYSTAB_GEOMETRY_` kind, with no vertices yet and the defaults for the rest.
 * `size` is `sizeof(raystab_geometry)`.
 */
raystab_status raystab_geometry_init_sized(struct raystab_geometry *out, size_t size, uint32_t kind);

/**
 * `raystab_geometry_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
 */
raystab_status raystab_geometry_init(struct raystab_geometry *out, uint32_t kind);

/**
 * Makes an empty list.
 */
raystab_status raystab_hit2_list_new(struct raystab_hit2_list **out);

/**
 * Frees a list. NULL is fine.
 */
void raystab_hit2_list_free(struct raystab_hit2_list *list);

/**
 * The number of hits in the list; 0 for NULL.
 */
size_t raystab_hit2_list_size(const struct raystab_hit2_list *list);

/**
 * The hits, valid until the list is filled again or freed; NULL if there are none.
 */
const struct raystab_hit2 *raystab_hit2_list_data(const struct raystab_hit2_list *list);

/**
 * Makes an empty list.
 */
raystab_status raystab_hit3_list_new(struct raystab_hit3_list **out);

/**
 * Frees a list. NULL is fine.
 */
void raystab_hit3_list_free(struct raystab_hit3_list *list);

/**
 * The number of hits in the list; 0 for NULL.
 */
size_t raystab_hit3_list_size(const struct raystab_hit3_list *list);

/**
 * The hits, valid until the list is filled again or freed; NULL if there are none.
 */
const struct raystab_hit3 *raystab_hit3_list_data(const struct raystab_hit3_list *list);

/**
 * Makes an empty list.
 */
raystab_status raystab_id_list_new(struct raystab_id_list **out);

/**
 * Frees a list. NULL is fine.
 */
void raystab_id_list_free(struct raystab_id_list *list);

/**
 * The number of ids in the list; 0 for NULL.
 */
size_t raystab_id_list_size(const struct raystab_id_list *list);

/**
 * The ids, valid until the list is filled again or freed; NULL if there are none.
 */
const uint32_t *raystab_id_list_data(const struct raystab_id_list *list);

/**
 * Makes an empty builder.
 */
raystab_status raystab_scene2_builder_new(struct raystab_scene2_builder **out);

/**
 * Frees a builder, but not the scenes built from it. NULL is fine.
 */
void raystab_scene2_builder_free(struct raystab_scene2_builder *builder);

/**
 * Builds on this many threads; 0 means all cores. The default is 1. The scene uses as many when an update
 * builds all of it again.
 */
raystab_status raystab_scene2_builder_set_threads(struct raystab_scene2_builder *builder, uint32_t threads);

/**
 * Forces the scene's `RAYSTAB_SIMD_` level. The default is the one that the environment variable `RAYSTAB_SIMD`
 * names (scalar, sse, avx2, avx512 or neon), or else the fastest.
 */
raystab_status raystab_scene2_builder_set_simd_level(struct raystab_scene2_builder *builder, uint32_t level);

/**
 * Trades memory for speed among long primitives: how many references to keep to each, on average, from 1 to 16.
 * 0 restores the default. Other primitives always have one.
 */
raystab_status raystab_scene2_builder_set_memory_budget(struct raystab_scene2_builder *builder,
                                                        uint32_t references);

/**
 * Adds `count` segments, x0 y0 x1 y1 for each: all of them, or none.
 * `first_id`, unless NULL, gets the id of the first.
 */
raystab_status raystab_scene2_builder_add_segments(struct raystab_scene2_builder *builder,
                                                   const double *coords,
                                                   size_t count,
                                                   uint32_t *first_id);

/**
 * Adds `count` lines, x0 y0 x1 y1 for each: the whole line through two distinct points.
 * Otherwise like `raystab_scene2_builder_add_segments`.
 */
raystab_status raystab_scene2_builder_add_lines(struct raystab_scene2_builder *builder,
                                                const double *coords,
                                                size_t count,
                                                uint32_t *first_id);

/**
 * Adds `count` half-lines, x0 y0 x1 y1 for each: from the first point through a second, distinct one.
 * Otherwise like `raystab_scene2_builder_add_segments`.
 */
raystab_status raystab_scene2_builder_add_half_lines(struct raystab_scene2_builder *builder,
                                                     const double *coords,
                                                     size_t count,
                                                     uint32_t *first_id);

/**
 * Adds `count` circles, cx cy r for each: the curve, not the disk.
 * Otherwise like `raystab_scene2_builder_add_segments`.
 */
raystab_status raystab_scene2_builder_add_circles(struct raystab_scene2_builder *builder,
                                                  const double *coords,
                                                  size_t count,
                                                  uint32_t *first_id);

/**
 * Adds `count` circular arcs, x0 y0 x1 y1 bulge for each, as `RAYSTAB_GEOMETRY_BULGE_ARCS` has them.
 * Otherwise like `raystab_scene2_builder_add_segments`.
 */
raystab_status raystab_scene2_builder_add_bulge_arcs(struct raystab_scene2_builder *builder,
                                                     const double *coords,
                                                     size_t count,
                                                     uint32_t *first_id);

/**
 * Adds `count` Bezier curves of a degree from 1 to 8, with x y for each of `degree + 1` control points.
 * Otherwise like `raystab_scene2_builder_add_segments`.
 */
raystab_status raystab_scene2_builder_add_beziers(struct raystab_scene2_builder *builder,
                                                  const double *coords,
                                                  uint32_t degree,
                                                  size_t count,
                                                  uint32_t *first_id);

/**
 * Adds primitives of any kind from the caller's own buffers: all of them, or none.
 * `first_id`, unless NULL, gets the id of the first.
 */
raystab_status raystab_scene2_builder_add(struct raystab_scene2_builder *builder,
                                          const struct raystab_geometry *geometry,
                                          uint32_t *first_id);

/**
 * As `raystab_scene2_set_colours`, for primitives that have been added.
 */
raystab_status raystab_scene2_builder_set_colours(struct raystab_scene2_builder *builder,
                                                  const uint32_t *ids,
                                                  size_t count,
                                                  const uint32_t *colours,
                                                  size_t colour_count);

/**
 * Builds a scene of all that was added. The builder stays as it is.
 */
raystab_status raystab_scene2_builder_build(const struct raystab_scene2_builder *builder,
                                            struct raystab_scene2 **out);

/**
 * Frees a scene. NULL is fine.
 */
void raystab_scene2_free(struct raystab_scene2 *scene);

/**
 * The number of primitives.
 */
raystab_status raystab_scene2_size(const struct raystab_scene2 *scene, size_t *out);

/**
 * The memory that the scene holds.
 */
raystab_status raystab_scene2_bytes(const struct raystab_scene2 *scene, size_t *out);

/**
 * Writes four doubles: the lowest coordinates of any primitive, then the highest. An empty scene has
 * +infinity, then -infinity. Those of a curve may be too wide by a 4,000th of its size.
 * It reads every primitive, so keep the result.
 */
raystab_status raystab_scene2_bounds(const struct raystab_scene2 *scene, double *out);

/**
 * The `RAYSTAB_SIMD_` level that queries run at.
 */
raystab_status raystab_scene2_simd_level(const struct raystab_scene2 *scene, uint32_t *out);

/**
 * The first hit along the ray. A miss is no error: it has the id `RAYSTAB_NO_ID`.
 */
raystab_status raystab_scene2_first_hit(const struct raystab_scene2 *scene,
                                        const struct raystab_ray2 *ray,
                                        const struct raystab_filter *filter,
                                        struct raystab_hit2 *out);

/**
 * Whether the ray meets anything.
 */
raystab_status raystab_scene2_any_hit(const struct raystab_scene2 *scene,
                                      const struct raystab_ray2 *ray,
                                      const struct raystab_filter *filter,
                                      bool *out);

/**
 * How many primitives the ray meets.
 */
raystab_status raystab_scene2_count(const struct raystab_scene2 *scene,
                                    const struct raystab_ray2 *ray,
                                    const struct raystab_filter *filter,
                                    uint64_t *out);

/**
 * The first `capacity` hits, in order. If `*written` equals `capacity` there may be more.
 */
raystab_status raystab_scene2_hits(const struct raystab_scene2 *scene,
                                   const struct raystab_ray2 *ray,
                                   const struct raystab_filter *filter,
                                   struct raystab_hit2 *out,
                                   size_t capacity,
                                   size_t *written);

/**
 * Every hit, in order, in place of what the list held.
 */
raystab_status raystab_scene2_all_hits(const struct raystab_scene2 *scene,
                                       const struct raystab_ray2 *ray,
                                       const struct raystab_filter *filter,
                                       struct raystab_hit2_list *out);

/**
 * The first hit of each of `count` rays, on `threads` threads (0: all cores). An invalid ray gets the id
 * `RAYSTAB_BAD_ID`, the others are answered, and the status and the message are those of the first invalid one.
 */
raystab_status raystab_scene2_first_hit_batch(const struct raystab_scene2 *scene,
                                              const struct raystab_ray2 *rays,
                                              size_t count,
                                              const struct raystab_filter *filter,
                                              uint32_t threads,
                                              struct raystab_hit2 *out);

/**
 * For each ray, 1 if it meets anything, 0 if not, and 255 if it is invalid.
 * Otherwise like `raystab_scene2_first_hit_batch`.
 */
raystab_status raystab_scene2_any_hit_batch(const struct raystab_scene2 *scene,
                                            const struct raystab_ray2 *rays,
                                            size_t count,
                                            const struct raystab_filter *filter,
                                            uint32_t threads,
                                            uint8_t *out);

/**
 * For each ray, how many primitives it meets, or `UINT64_MAX` if it is invalid.
 * Otherwise like `raystab_scene2_first_hit_batch`.
 */
raystab_status raystab_scene2_count_batch(const struct raystab_scene2 *scene,
                                          const struct raystab_ray2 *rays,
                                          size_t count,
                                          const struct raystab_filter *filter,
                                          uint32_t threads,
                                          uint64_t *out);

/**
 * The first `limit` hits of each ray, or all with `SIZE_MAX`, as a batch of lists.
 */
raystab_status raystab_scene2_hits_batch(const struct raystab_scene2 *scene,
                                         const struct raystab_ray2 *rays,
                                         size_t count,
                                         size_t limit,
                                         const struct raystab_filter *filter,
                                         uint32_t threads,
                                         struct raystab_hit2_list *out,
                                         size_t *offsets);

/**
 * Writes a start, two doubles, for a ray that bounces off a hit or passes through it: a point close to `hit->point`
 * that lies strictly on the given `RAYSTAB_SIDE_` of the primitive, and in a corner on the near side of the others
 * that meet there. A degenerate primitive has no sides, and is refused.
 */
raystab_status raystab_scene2_bounce_origin(const struct raystab_scene2 *scene,
                                            const struct raystab_hit2 *hit,
                                            uint32_t side,
                                            double *out);

/**
 * The same for each hit, with a side for each. A miss gets NaN, and is no error.
 */
raystab_status raystab_scene2_bounce_origin_batch(const struct raystab_scene2 *scene,
                                                  const struct raystab_hit2 *hits,
                                                  const uint32_t *sides,
                                                  size_t count,
                                                  uint32_t threads,
                                                  double *out);

/**
 * Runs a `RAYSTAB_QUERY_` and reports what it visited instead of its answer. Other queries count nothing.
 * `capacity` matters to `RAYSTAB_QUERY_HITS` only.
 */
raystab_status raystab_scene2_measure(const struct raystab_scene2 *scene,
                                      const struct raystab_ray2 *ray,
                                      const struct raystab_filter *filter,
                                      uint32_t query,
                                      size_t capacity,
                                      struct raystab_work *out);

/**
 * The nearest point of any primitive to a point, two doubles, within `max_distance`, which may be infinite.
 * The primitive is exactly the nearest, and of equally near ones that with the lowest id.
 *
 * The result is a hit whose t is the distance, or a miss. It is from behind if the point lies behind the
 * primitive's line, and that is also the side which a filter culls by.
 *
 * On a curve, the point is the nearest to within 1e-9 of the curve's size and its distance, and is then rounded.
 * The curve competes as that point, and its side is that of the tangent there.
 */
raystab_status raystab_scene2_closest_point(const struct raystab_scene2 *scene,
                                            const double *point,
                                            double max_distance,
                                            const struct raystab_filter *filter,
                                            struct raystab_hit2 *out);

/**
 * The closest point to each of `count` points. Otherwise like `raystab_scene2_first_hit_batch`.
 */
raystab_status raystab_scene2_closest_point_batch(const struct raystab_scene2 *scene,
                                                  const double *points,
                                                  size_t count,
                                                  double max_distance,
                                                  const struct raystab_filter *filter,
                                                  uint32_t threads,
                                                  struct raystab_hit2 *out);

/**
 * Adds primitives from the caller's own buffers. `first_id`, unless NULL, gets the id of the first.
 *
 * Like every update, it happens whole or not at all, and leaves the scene ready for queries. It needs exclusive
 * access: no other call may use the scene meanwhile, on any thread or from a callback.
 */
raystab_status raystab_scene2_insert(struct raystab_scene2 *scene,
                                     const struct raystab_geometry *geometry,
                                     uint32_t *first_id);

/**
 * Adds `count` segments, x0 y0 x1 y1 for each. Needs exclusive access.
 */
raystab_status raystab_scene2_insert_segments(struct raystab_scene2 *scene,
                                              const double *coords,
                                              size_t count,
                                              uint32_t *first_id);

/**
 * Removes primitives. An id that is unknown, already removed or given twice is an error. Needs exclusive access.
 */
raystab_status raystab_scene2_remove(struct raystab_scene2 *scene, const uint32_t *ids, size_t count);

/**
 * Gives new vertices to the primitives that the geometry's `ids` or `first_id` name. They keep their layers.
 * Needs exclusive access.
 */
raystab_status raystab_scene2_move(struct raystab_scene2 *scene, const struct raystab_geometry *geometry);

/**
 * Puts primitives on the layers of a mask. Needs exclusive access.
 */
raystab_status raystab_scene2_set_layers(struct raystab_scene2 *scene,
                                         const uint32_t *ids,
                                         size_t count,
                                         uint32_t layers);

/**
 * Makes a copy that shares nothing with the scene.
 */
raystab_status raystab_scene2_clone(const struct raystab_scene2 *scene, struct raystab_scene2 **out);

/**
 * Whether a primitive has this id.
 */
raystab_status raystab_scene2_contains(const struct raystab_scene2 *scene, uint32_t id, bool *out);

/**
 * The ids of all primitives, in ascending order, in place of what the list held.
 */
raystab_status raystab_scene2_ids(const struct raystab_scene2 *scene, struct raystab_id_list *out);

/**
 * The primitive with this id.
 */
raystab_status raystab_scene2_primitive(const struct raystab_scene2 *scene,
                                        uint32_t id,
                                        struct raystab_primitive *out);

/**
 * The same for each id. An unknown one gets a kind of 0.
 */
raystab_status raystab_scene2_primitive_batch(const struct raystab_scene2 *scene,
                                              const uint32_t *ids,
                                              size_t count,
                                              uint32_t threads,
                                              struct raystab_primitive *out);

/**
 * The primitives that the ray meets, in ascending order, in place of what the list held.
 */
raystab_status raystab_scene2_ids_met(const struct raystab_scene2 *scene,
                                      const struct raystab_ray2 *ray,
                                      const struct raystab_filter *filter,
                                      struct raystab_id_list *out);

/**
 * The same for each ray, as a batch of lists.
 */
raystab_status raystab_scene2_ids_met_batch(const struct raystab_scene2 *scene,
                                            const struct raystab_ray2 *rays,
                                            size_t count,
                                            const struct raystab_filter *filter,
                                            uint32_t threads,
                                            struct raystab_id_list *out,
                                            size_t *offsets);

/**
 * How many hits the ray has: a curve counts once for each point, or stretch, that it has in common with the ray.
 */
raystab_status raystab_scene2_count_hits(const struct raystab_scene2 *scene,
                                         const struct raystab_ray2 *ray,
                                         const struct raystab_filter *filter,
                                         uint64_t *out);

/**
 * The same for each ray.
 */
raystab_status raystab_scene2_count_hits_batch(const struct raystab_scene2 *scene,
                                               const struct raystab_ray2 *rays,
                                               size_t count,
                                               const struct raystab_filter *filter,
                                               uint32_t threads,
                                               uint64_t *out);

/**
 * How many distinct colours the primitives that the ray meets have.
 */
raystab_status raystab_scene2_count_colours(const struct raystab_scene2 *scene,
                                            const struct raystab_ray2 *ray,
                                            const struct raystab_filter *filter,
                                            uint64_t *out);

/**
 * The same for each ray.
 */
raystab_status raystab_scene2_count_colours_batch(const struct raystab_scene2 *scene,
                                                  const struct raystab_ray2 *rays,
                                                  size_t count,
                                                  const struct raystab_filter *filter,
                                                  uint32_t threads,
                                                  uint64_t *out);

/**
 * Those colours, in ascending order, in place of what the list held.
 */
raystab_status raystab_scene2_colours_met(const struct raystab_scene2 *scene,
                                          const struct raystab_ray2 *ray,
                                          const struct raystab_filter *filter,
                                          struct raystab_id_list *out);

/**
 * The same for each ray, as a batch of lists.
 */
raystab_status raystab_scene2_colours_met_batch(const struct raystab_scene2 *scene,
                                                const struct raystab_ray2 *rays,
                                                size_t count,
                                                const struct raystab_filter *filter,
                                                uint32_t threads,
                                                struct raystab_id_list *out,
                                                size_t *offsets);

/**
 * The colour of a primitive: a label of the caller's, such as its glyph or part. It is 0 until it is set.
 */
raystab_status raystab_scene2_colour(const struct raystab_scene2 *scene, uint32_t id, uint32_t *out);

/**
 * The same for each id.
 */
raystab_status raystab_scene2_colour_batch(const struct raystab_scene2 *scene,
                                           const uint32_t *ids,
                                           size_t count,
                                           uint32_t threads,
                                           uint32_t *out);

/**
 * Gives colours to `count` primitives: one for each, or with a `colour_count` of 1 the same to all. They keep them
 * when they move. Needs exclusive access.
 */
raystab_status raystab_scene2_set_colours(struct raystab_scene2 *scene,
                                          const uint32_t *ids,
                                          size_t count,
                                          const uint32_t *colours,
                                          size_t colour_count);

/**
 * Makes the upright box between two opposite corners, two doubles each.
 */
raystab_status raystab_window_new_rectangle(const double *a, const double *b, struct raystab_window **out);

/**
 * Makes a triangle or another polygon of one ring, from x y for each of `count` points. A ring returns to its first
 * point by itself. It may run either way, repeat points and cross itself: the rule is even-odd.
 */
raystab_status raystab_window_new_polygon(const double *points, size_t count, struct raystab_window **out);

/**
 * Makes the union of polygons with holes. The offsets are those of `raystab_polygons`: each list has one more entry
 * than its count, and without those of parts each ring is one.
 */
raystab_status raystab_window_new_rings(const double *points,
                                        size_t count,
                                        const uint32_t *ring_offsets,
                                        size_t ring_count,
                                        const uint32_t *part_offsets,
                                        size_t part_count,
                                        struct raystab_window **out);

/**
 * Frees a window. NULL is fine.
 */
void raystab_window_free(struct raystab_window *window);

/**
 * Makes an empty list.
 */
raystab_status raystab_stretch_list_new(struct raystab_stretch_list **out);

/**
 * Frees a list. NULL is fine.
 */
void raystab_stretch_list_free(struct raystab_stretch_list *list);

/**
 * The number of stretches in the list; 0 for NULL.
 */
size_t raystab_stretch_list_size(const struct raystab_stretch_list *list);

/**
 * The stretches, valid until the list is filled again or freed; NULL if there are none.
 */
const struct raystab_stretch *raystab_stretch_list_data(const struct raystab_stretch_list *list);

/**
 * The primitives of a `RAYSTAB_SELECT_` selection, in ascending order, in place of what the list held.
 * The filter may name layers only.
 */
raystab_status raystab_scene2_select(const struct raystab_scene2 *scene,
                                     const struct raystab_window *window,
                                     uint32_t selection,
                                     const struct raystab_filter *filter,
                                     struct raystab_id_list *out);

/**
 * The same for each of `count` windows, as a batch of lists.
 */
raystab_status raystab_scene2_select_batch(const struct raystab_scene2 *scene,
                                           const struct raystab_window *const *windows,
                                           size_t count,
                                           uint32_t selection,
                                           const struct raystab_filter *filter,
                                           uint32_t threads,
                                           struct raystab_id_list *out,
                                           size_t *offsets);

/**
 * The stretches of all primitives that lie in a window, by id and then along the primitive, in place of what the
 * list held. The filter may name layers only.
 */
raystab_status raystab_scene2_clip(const struct raystab_scene2 *scene,
                                   const struct raystab_window *window,
                                   const struct raystab_filter *filter,
                                   struct raystab_stretch_list *out);

/**
 * The same for each of `count` windows, as a batch of lists.
 */
raystab_status raystab_scene2_clip_batch(const struct raystab_scene2 *scene,
                                         const struct raystab_window *const *windows,
                                         size_t count,
                                         const struct raystab_filter *filter,
                                         uint32_t threads,
                                         struct raystab_stretch_list *out,
                                         size_t *offsets);

/**
 * Makes an empty list.
 */
raystab_status raystab_intersection_list_new(struct raystab_intersection_list **out);

/**
 * Frees a list. NULL is fine.
 */
void raystab_intersection_list_free(struct raystab_intersection_list *list);

/**
 * The number of intersections in the list; 0 for NULL.
 */
size_t raystab_intersection_list_size(const struct raystab_intersection_list *list);

/**
 * The intersections, valid until the list is filled again or freed; NULL if there are none.
 */
const struct raystab_intersection *raystab_intersection_list_data(const struct raystab_intersection_list *list);

/**
 * How many pairs of one of the segments and one of the scene's primitives meet, without listing them, on `threads`
 * threads (0: all cores). The geometry is of any straight kind; its layers and ids mean nothing here.
 */
raystab_status raystab_scene2_count_intersections(const struct raystab_scene2 *scene,
                                                  const struct raystab_geometry *geometry,
                                                  const struct raystab_filter *filter,
                                                  uint32_t threads,
                                                  uint64_t *out);

/**
 * Those pairs, by segment and then by id, in place of what the list held.
 */
raystab_status raystab_scene2_intersections(const struct raystab_scene2 *scene,
                                            const struct raystab_geometry *geometry,
                                            const struct raystab_filter *filter,
                                            uint32_t threads,
                                            struct raystab_intersection_list *out);

/**
 * Whether two points, two doubles each, lie in the same face of the arrangement of the scene's whole lines:
 * no line meets the segment between them. Segments and half-lines take no part. The filter may name layers only.
 */
raystab_status raystab_scene2_same_face(const struct raystab_scene2 *scene,
                                        const double *a,
                                        const double *b,
                                        const struct raystab_filter *filter,
                                        bool *out);

/**
 * The same for each pair: 1 or 0.
 */
raystab_status raystab_scene2_same_face_batch(const struct raystab_scene2 *scene,
                                              const double *a,
                                              const double *b,
                                              size_t count,
                                              const struct raystab_filter *filter,
                                              uint32_t threads,
                                              uint8_t *out);

/**
 * The face of that arrangement around a point. `out` gets a `RAYSTAB_FACE_` value, and `lines` the lines along its
 * edges, counter-clockwise; of lines that coincide, the lowest id. A bounded face, or a strip, starts with its lowest
 * id; any other with the edge that comes from infinity.
 */
raystab_status raystab_scene2_face(const struct raystab_scene2 *scene,
                                   const double *point,
                                   const struct raystab_filter *filter,
                                   struct raystab_id_list *lines,
                                   uint32_t *out);

/**
 * The same for each point: the lines as a batch of lists, and `count` `RAYSTAB_FACE_` values in `out`.
 */
raystab_status raystab_scene2_face_batch(const struct raystab_scene2 *scene,
                                         const double *points,
                                         size_t count,
                                         const struct raystab_filter *filter,
                                         uint32_t threads,
                                         struct raystab_id_list *lines,
                                         size_t *offsets,
                                         uint32_t *out);

/**
 * Makes an empty builder.
 */
raystab_status raystab_scene3_builder_new(struct raystab_scene3_builder **out);

/**
 * Frees a builder, but not the scenes built from it. NULL is fine.
 */
void raystab_scene3_builder_free(struct raystab_scene3_builder *builder);

/**
 * Builds on this many threads; 0 means all cores. The default is 1. The scene uses as many when an update
 * builds all of it again.
 */
raystab_status raystab_scene3_builder_set_threads(struct raystab_scene3_builder *builder, uint32_t threads);

/**
 * Forces the scene's `RAYSTAB_SIMD_` level. The default is the one that the environment variable `RAYSTAB_SIMD`
 * names (scalar, sse, avx2, avx512 or neon), or else the fastest.
 */
raystab_status raystab_scene3_builder_set_simd_level(struct raystab_scene3_builder *builder, uint32_t level);

/**
 * Trades memory for speed among long primitives: how many references to keep to each, on average, from 1 to 16.
 * 0 restores the default. Other primitives always have one.
 */
raystab_status raystab_scene3_builder_set_memory_budget(struct raystab_scene3_builder *builder,
                                                        uint32_t references);

/**
 * Adds `count` triangles, nine coordinates for each: all of them, or none.
 * `first_id`, unless NULL, gets the id of the first.
 */
raystab_status raystab_scene3_builder_add_triangles(struct raystab_scene3_builder *builder,
                                                    const double *coords,
                                                    size_t count,
                                                    uint32_t *first_id);

/**
 * Adds primitives from the caller's own buffers: all of them, or none.
 * `first_id`, unless NULL, gets the id of the first.
 */
raystab_status raystab_scene3_builder_add(struct raystab_scene3_builder *builder,
                                          const struct raystab_geometry *geometry,
                                          uint32_t *first_id);

/**
 * Builds a scene of all that was added. The builder stays as it is.
 */
raystab_status raystab_scene3_builder_build(const struct raystab_scene3_builder *builder,
                                            struct raystab_scene3 **out);

/**
 * Frees a scene. NULL is fine.
 */
void raystab_scene3_free(struct raystab_scene3 *scene);

/**
 * The number of primitives.
 */
raystab_status raystab_scene3_size(const struct raystab_scene3 *scene, size_t *out);

/**
 * The memory that the scene holds.
 */
raystab_status raystab_scene3_bytes(const struct raystab_scene3 *scene, size_t *out);

/**
 * Writes six doubles: the lowest coordinates of any primitive, then the highest. An empty scene has
 * +infinity, then -infinity. It reads every primitive, so keep the result.
 */
raystab_status raystab_scene3_bounds(const struct raystab_scene3 *scene, double *out);

/**
 * The `RAYSTAB_SIMD_` level that queries run at.
 */
raystab_status raystab_scene3_simd_level(const struct raystab_scene3 *scene, uint32_t *out);

/**
 * The first hit along the ray. A miss is no error: it has the id `RAYSTAB_NO_ID`.
 */
raystab_status raystab_scene3_first_hit(const struct raystab_scene3 *scene,
                                        const struct raystab_ray3 *ray,
                                        const struct raystab_filter *filter,
                                        struct raystab_hit3 *out);

/**
 * Whether the ray meets anything.
 */
raystab_status raystab_scene3_any_hit(const struct raystab_scene3 *scene,
                                      const struct raystab_ray3 *ray,
                                      const struct raystab_filter *filter,
                                      bool *out);

/**
 * How many primitives the ray meets.
 */
raystab_status raystab_scene3_count(const struct raystab_scene3 *scene,
                                    const struct raystab_ray3 *ray,
                                    const struct raystab_filter *filter,
                                    uint64_t *out);

/**
 * The first `capacity` hits, in order. If `*written` equals `capacity` there may be more.
 */
raystab_status raystab_scene3_hits(const struct raystab_scene3 *scene,
                                   const struct raystab_ray3 *ray,
                                   const struct raystab_filter *filter,
                                   struct raystab_hit3 *out,
                                   size_t capacity,
                                   size_t *written);

/**
 * Every hit, in order, in place of what the list held.
 */
raystab_status raystab_scene3_all_hits(const struct raystab_scene3 *scene,
                                       const struct raystab_ray3 *ray,
                                       const struct raystab_filter *filter,
                                       struct raystab_hit3_list *out);

/**
 * The first hit of each of `count` rays, on `threads` threads (0: all cores). An invalid ray gets the id
 * `RAYSTAB_BAD_ID`, the others are answered, and the status and the message are those of the first invalid one.
 */
raystab_status raystab_scene3_first_hit_batch(const struct raystab_scene3 *scene,
                                              const struct raystab_ray3 *rays,
                                              size_t count,
                                              const struct raystab_filter *filter,
                                              uint32_t threads,
                                              struct raystab_hit3 *out);

/**
 * For each ray, 1 if it meets anything, 0 if not, and 255 if it is invalid.
 * Otherwise like `raystab_scene3_first_hit_batch`.
 */
raystab_status raystab_scene3_any_hit_batch(const struct raystab_scene3 *scene,
                                            const struct raystab_ray3 *rays,
                                            size_t count,
                                            const struct raystab_filter *filter,
                                            uint32_t threads,
                                            uint8_t *out);

/**
 * For each ray, how many primitives it meets, or `UINT64_MAX` if it is invalid.
 * Otherwise like `raystab_scene3_first_hit_batch`.
 */
raystab_status raystab_scene3_count_batch(const struct raystab_scene3 *scene,
                                          const struct raystab_ray3 *rays,
                                          size_t count,
                                          const struct raystab_filter *filter,
                                          uint32_t threads,
                                          uint64_t *out);

/**
 * The first `limit` hits of each ray, or all with `SIZE_MAX`, as a batch of lists.
 */
raystab_status raystab_scene3_hits_batch(const struct raystab_scene3 *scene,
                                         const struct raystab_ray3 *rays,
                                         size_t count,
                                         size_t limit,
                                         const struct raystab_filter *filter,
                                         uint32_t threads,
                                         struct raystab_hit3_list *out,
                                         size_t *offsets);

/**
 * Writes a start, three doubles, for a ray that bounces off a hit or passes through it: a point close to `hit->point`
 * that lies strictly on the given `RAYSTAB_SIDE_` of the primitive, and in a corner on the near side of the others
 * that meet there. A degenerate primitive has no sides, and is refused.
 */
raystab_status raystab_scene3_bounce_origin(const struct raystab_scene3 *scene,
                                            const struct raystab_hit3 *hit,
                                            uint32_t side,
                                            double *out);

/**
 * The same for each hit, with a side for each. A miss gets NaN, and is no error.
 */
raystab_status raystab_scene3_bounce_origin_batch(const struct raystab_scene3 *scene,
                                                  const struct raystab_hit3 *hits,
                                                  const uint32_t *sides,
                                                  size_t count,
                                                  uint32_t threads,
                                                  double *out);

/**
 * Runs a `RAYSTAB_QUERY_` and reports what it visited instead of its answer. Other queries count nothing.
 * `capacity` matters to `RAYSTAB_QUERY_HITS` only.
 */
raystab_status raystab_scene3_measure(const struct raystab_scene3 *scene,
                                      const struct raystab_ray3 *ray,
                                      const struct raystab_filter *filter,
                                      uint32_t query,
                                      size_t capacity,
                                      struct raystab_work *out);

/**
 * The nearest point of any primitive to a point, three doubles, within `max_distance`, which may be infinite.
 * The primitive is exactly the nearest, and of equally near ones that with the lowest id.
 *
 * The result is a hit whose t is the distance, or a miss. It is from behind if the point lies behind the
 * primitive's plane, and that is also the side which a filter culls by.
 */
raystab_status raystab_scene3_closest_point(const struct raystab_scene3 *scene,
                                            const double *point,
                                            double max_distance,
                                            const struct raystab_filter *filter,
                                            struct raystab_hit3 *out);

/**
 * The closest point to each of `count` points. Otherwise like `raystab_scene3_first_hit_batch`.
 */
raystab_status raystab_scene3_closest_point_batch(const struct raystab_scene3 *scene,
                                                  const double *points,
                                                  size_t count,
                                                  double max_distance,
                                                  const struct raystab_filter *filter,
                                                  uint32_t threads,
                                                  struct raystab_hit3 *out);

/**
 * The `RAYSTAB_LOCATION_` of a point, three doubles, in the closed mesh that the triangles form.
 * The filter may name layers only.
 *
 * A point on no triangle is inside if a ray from it crosses an odd number of them. So orientation does not
 * matter, and the overlap of two solids is outside. The ray runs along an axis of the library's choosing: if the
 * mesh is open, a point whose ray leaves through a hole gets the other answer.
 */
raystab_status raystab_scene3_locate(const struct raystab_scene3 *scene,
                                     const double *point,
                                     const struct raystab_filter *filter,
                                     uint8_t *out);

/**
 * The location of each of `count` points, or 255 if it is invalid. Otherwise like `raystab_scene3_first_hit_batch`.
 */
raystab_status raystab_scene3_locate_batch(const struct raystab_scene3 *scene,
                                           const double *points,
                                           size_t count,
                                           const struct raystab_filter *filter,
                                           uint32_t threads,
                                           uint8_t *out);

/**
 * Adds primitives from the caller's own buffers. `first_id`, unless NULL, gets the id of the first.
 *
 * Like every update, it happens whole or not at all, and leaves the scene ready for queries. It needs exclusive
 * access: no other call may use the scene meanwhile, on any thread or from a callback.
 */
raystab_status raystab_scene3_insert(struct raystab_scene3 *scene,
                                     const struct raystab_geometry *geometry,
                                     uint32_t *first_id);

/**
 * Adds `count` triangles, nine coordinates for each. Needs exclusive access.
 */
raystab_status raystab_scene3_insert_triangles(struct raystab_scene3 *scene,
                                               const double *coords,
                                               size_t count,
                                               uint32_t *first_id);

/**
 * Removes primitives. An id that is unknown, already removed or given twice is an error. Needs exclusive access.
 */
raystab_status raystab_scene3_remove(struct raystab_scene3 *scene, const uint32_t *ids, size_t count);

/**
 * Gives new vertices to the primitives that the geometry's `ids` or `first_id` name. They keep their layers.
 * Needs exclusive access.
 */
raystab_status raystab_scene3_move(struct raystab_scene3 *scene, const struct raystab_geometry *geometry);

/**
 * Puts primitives on the layers of a mask. Needs exclusive access.
 */
raystab_status raystab_scene3_set_layers(struct raystab_scene3 *scene,
                                         const uint32_t *ids,
                                         size_t count,
                                         uint32_t layers);

/**
 * Makes a copy that shares nothing with the scene.
 */
raystab_status raystab_scene3_clone(const struct raystab_scene3 *scene, struct raystab_scene3 **out);

/**
 * Whether a primitive has this id.
 */
raystab_status raystab_scene3_contains(const struct raystab_scene3 *scene, uint32_t id, bool *out);

/**
 * The ids of all primitives, in ascending order, in place of what the list held.
 */
raystab_status raystab_scene3_ids(const struct raystab_scene3 *scene, struct raystab_id_list *out);

/**
 * The primitive with this id.
 */
raystab_status raystab_scene3_primitive(const struct raystab_scene3 *scene,
                                        uint32_t id,
                                        struct raystab_primitive *out);

/**
 * The same for each id. An unknown one gets a kind of 0.
 */
raystab_status raystab_scene3_primitive_batch(const struct raystab_scene3 *scene,
                                              const uint32_t *ids,
                                              size_t count,
                                              uint32_t threads,
                                              struct raystab_primitive *out);

/**
 * Sets the defaults: doubles, packed, and from t = 0 without end. `size` is `sizeof(raystab_ray_arrays)`.
 */
raystab_status raystab_ray_arrays_init_sized(struct raystab_ray_arrays *out, size_t size);

/**
 * Sets every field to NULL. `size` is `sizeof(raystab_hit_arrays)`.
 */
raystab_status raystab_hit_arrays_init_sized(struct raystab_hit_arrays *out, size_t size);

/**
 * `raystab_scene2_first_hit_batch` from arrays to arrays, which writes only the fields that are wanted.
 */
raystab_status raystab_scene2_first_hit_arrays(const struct raystab_scene2 *scene,
                                               const struct raystab_ray_arrays *rays,
                                               size_t count,
                                               const struct raystab_filter *filter,
                                               uint32_t threads,
                                               const struct raystab_hit_arrays *out);

/**
 * `raystab_scene2_any_hit_batch` for rays that come as arrays.
 */
raystab_status raystab_scene2_any_hit_arrays(const struct raystab_scene2 *scene,
                                             const struct raystab_ray_arrays *rays,
                                             size_t count,
                                             const struct raystab_filter *filter,
                                             uint32_t threads,
                                             uint8_t *out);

/**
 * `raystab_scene2_count_batch` for rays that come as arrays.
 */
raystab_status raystab_scene2_count_arrays(const struct raystab_scene2 *scene,
                                           const struct raystab_ray_arrays *rays,
                                           size_t count,
                                           const struct raystab_filter *filter,
                                           uint32_t threads,
                                           uint64_t *out);

/**
 * `raystab_scene3_first_hit_batch` from arrays to arrays, which writes only the fields that are wanted.
 */
raystab_status raystab_scene3_first_hit_arrays(const struct raystab_scene3 *scene,
                                               const struct raystab_ray_arrays *rays,
                                               size_t count,
                                               const struct raystab_filter *filter,
                                               uint32_t threads,
                                               const struct raystab_hit_arrays *out);

/**
 * `raystab_scene3_any_hit_batch` for rays that come as arrays.
 */
raystab_status raystab_scene3_any_hit_arrays(const struct raystab_scene3 *scene,
                                             const struct raystab_ray_arrays *rays,
                                             size_t count,
                                             const struct raystab_filter *filter,
                                             uint32_t threads,
                                             uint8_t *out);

/**
 * `raystab_scene3_count_batch` for rays that come as arrays.
 */
raystab_status raystab_scene3_count_arrays(const struct raystab_scene3 *scene,
                                           const struct raystab_ray_arrays *rays,
                                           size_t count,
                                           const struct raystab_filter *filter,
                                           uint32_t threads,
                                           uint64_t *out);

/**
 * Describes `count` points that lie packed, as doubles unless `coord_type` is changed afterwards.
 * `size` is `sizeof(raystab_points)`.
 */
raystab_status raystab_points_init_sized(struct raystab_points *out,
                                         size_t size,
                                         uint32_t dimension,
                                         const void *coords,
                                         size_t count);

/**
 * `raystab_points_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
 */
raystab_status raystab_points_init(struct raystab_points *out,
                                   uint32_t dimension,
                                   const void *coords,
                                   size_t count);

/**
 * Makes an empty set.
 */
raystab_status raystab_point_set_new(uint32_t dimension, struct raystab_point_set **out);

/**
 * Makes a copy that shares nothing.
 */
raystab_status raystab_point_set_clone(const struct raystab_point_set *set, struct raystab_point_set **out);

/**
 * Frees a set. NULL is fine.
 */
void raystab_point_set_free(struct raystab_point_set *set);

/**
 * The number of points.
 */
raystab_status raystab_point_set_size(const struct raystab_point_set *set, size_t *out);

/**
 * The memory that it holds.
 */
raystab_status raystab_point_set_bytes(const struct raystab_point_set *set, size_t *out);

/**
 * The coordinates to a point.
 */
raystab_status raystab_point_set_dimension(const struct raystab_point_set *set, uint32_t *out);

/**
 * Trades memory for the speed of half-space queries: how many trees to keep, from 1 to 16; 0 for the default, which
 * is 1. It builds them now. Needs exclusive access.
 */
raystab_status raystab_point_set_set_memory_budget(struct raystab_point_set *set, uint32_t references);

/**
 * Forces a `RAYSTAB_SIMD_` level. Needs exclusive access.
 */
raystab_status raystab_point_set_set_simd_level(struct raystab_point_set *set, uint32_t level);

/**
 * Adds all of the points, or none; many at once are quickest. `first_id`, unless NULL, gets the id of the first.
 * Needs exclusive access.
 */
raystab_status raystab_point_set_insert(struct raystab_point_set *set,
                                        const struct raystab_points *points,
                                        uint32_t *first_id);

/**
 * Removes all of these points, or none. Needs exclusive access.
 */
raystab_status raystab_point_set_remove(struct raystab_point_set *set, const uint32_t *ids, size_t count);

/**
 * Whether an id names a point.
 */
raystab_status raystab_point_set_contains(const struct raystab_point_set *set, uint32_t id, bool *out);

/**
 * The ids of all points, in ascending order, in place of what the list held.
 */
raystab_status raystab_point_set_ids(const struct raystab_point_set *set, struct raystab_id_list *out);

/**
 * Writes the coordinates of `count` points and, unless `weights` is NULL, their weights.
 */
raystab_status raystab_point_set_points(const struct raystab_point_set *set,
                                        const uint32_t *ids,
                                        size_t count,
                                        double *coords,
                                        double *weights);

/**
 * How many points lie in the range.
 */
raystab_status raystab_point_set_count(const struct raystab_point_set *set,
                                       const struct raystab_range *range,
                                       uint64_t *out);

/**
 * The same for each range.
 */
raystab_status raystab_point_set_count_batch(const struct raystab_point_set *set,
                                             const struct raystab_range *ranges,
                                             size_t count,
                                             uint32_t threads,
                                             uint64_t *out);

/**
 * Whether any does.
 */
raystab_status raystab_point_set_any(const struct raystab_point_set *set,
                                     const struct raystab_range *range,
                                     bool *out);

/**
 * The same for each range: 1 or 0.
 */
raystab_status raystab_point_set_any_batch(const struct raystab_point_set *set,
                                           const struct raystab_range *ranges,
                                           size_t count,
                                           uint32_t threads,
                                           uint8_t *out);

/**
 * The sum of their weights. It errs by less than 2e-14 of the sum of their sizes, and is exact for integers whose
 * sizes total under 2^53.
 */
raystab_status raystab_point_set_sum(const struct raystab_point_set *set,
                                     const struct raystab_range *range,
                                     double *out);

/**
 * The same for each range.
 */
raystab_status raystab_point_set_sum_batch(const struct raystab_point_set *set,
                                           const struct raystab_range *ranges,
                                           size_t count,
                                           uint32_t threads,
                                           double *out);

/**
 * Their ids, in no particular order, in place of what the list held.
 */
raystab_status raystab_point_set_report(const struct raystab_point_set *set,
                                        const struct raystab_range *range,
                                        struct raystab_id_list *out);

/**
 * The same for each range, as a batch of lists.
 */
raystab_status raystab_point_set_report_batch(const struct raystab_point_set *set,
                                              const struct raystab_range *ranges,
                                              size_t count,
                                              uint32_t threads,
                                              struct raystab_id_list *out,
                                              size_t *offsets);

/**
 * What a count visits.
 */
raystab_status raystab_point_set_measure(const struct raystab_point_set *set,
                                         const struct raystab_range *range,
                                         struct raystab_work *out);

/**
 * Makes an empty path, in 2 or 3 dimensions.
 */
raystab_status raystab_spanning_path_new(uint32_t dimension, struct raystab_spanning_path **out);

/**
 * Frees a path. NULL is fine.
 */
void raystab_spanning_path_free(struct raystab_spanning_path *path);

/**
 * The number of points.
 */
raystab_status raystab_spanning_path_size(const struct raystab_spanning_path *path, size_t *out);

/**
 * The memory that it holds.
 */
raystab_status raystab_spanning_path_bytes(const struct raystab_spanning_path *path, size_t *out);

/**
 * Adds all of the points, or none; many at once are quickest. `first_id`, unless NULL, gets the id of the first.
 * Needs exclusive access. Any update may reorder any part of the path.
 */
raystab_status raystab_spanning_path_insert(struct raystab_spanning_path *path,
                                            const struct raystab_points *points,
                                            uint32_t *first_id);

/**
 * Removes all of these points, or none. Needs exclusive access.
 */
raystab_status raystab_spanning_path_remove(struct raystab_spanning_path *path, const uint32_t *ids, size_t count);

/**
 * Whether an id names a point.
 */
raystab_status raystab_spanning_path_contains(const struct raystab_spanning_path *path, uint32_t id, bool *out);

/**
 * Writes the coordinates of `count` points.
 */
raystab_status raystab_spanning_path_points(const struct raystab_spanning_path *path,
                                            const uint32_t *ids,
                                            size_t count,
                                            double *coords);

/**
 * The ids along the path, in place of what the list held.
 */
raystab_status raystab_spanning_path_order(const struct raystab_spanning_path *path, struct raystab_id_list *out);

/**
 * The edges that a line or a plane crosses, two ids for each in the order of the path, in place of what the list held.
 * It is of a `RAYSTAB_HYPERPLANE_` kind, and has `count` doubles. One that is degenerate crosses nothing.
 */
raystab_status raystab_spanning_path_crossed_edges(const struct raystab_spanning_path *path,
                                                   uint32_t kind,
                                                   const double *numbers,
                                                   size_t count,
                                                   struct raystab_id_list *out);

/**
 * The same for `count` of them, with `width` doubles each, as a batch of lists.
 */
raystab_status raystab_spanning_path_crossed_edges_batch(const struct raystab_spanning_path *path,
                                                         uint32_t kind,
                                                         const double *numbers,
                                                         size_t count,
                                                         size_t width,
                                                         uint32_t threads,
                                                         struct raystab_id_list *out,
                                                         size_t *offsets);

/**
 * An order of 2D points, by their numbers from 0, whose path neither crosses nor touches itself, in place of what the list
 * held. Its stabbing number is usually low, but has no bound. Equal points follow each other.
 */
raystab_status raystab_simple_spanning_path(const struct raystab_points *points,
                                            struct raystab_id_list *out);

/**
 * The most edges of a 2D path that one line crosses, exactly, in O(n^2 log n) time on `threads` threads (0: all cores).
 */
raystab_status raystab_stabbing_number(const struct raystab_points *points,
                                       uint32_t threads,
                                       uint64_t *out);

/**
 * A lower bound on that number for a 2D or 3D path, from a search in which each try takes linear time.
 */
raystab_status raystab_estimate_stabbing_number(const struct raystab_points *points, uint32_t tries, uint64_t *out);

/**
 * Copies 2D vertices, which are numbered from 0.
 */
raystab_status raystab_path_hulls_new(const struct raystab_points *points, struct raystab_path_hulls **out);

/**
 * Frees a path. NULL is fine.
 */
void raystab_path_hulls_free(struct raystab_path_hulls *path);

/**
 * The number of points.
 */
raystab_status raystab_path_hulls_size(const struct raystab_path_hulls *path, size_t *out);

/**
 * The memory that it holds.
 */
raystab_status raystab_path_hulls_bytes(const struct raystab_path_hulls *path, size_t *out);

/**
 * The corner that lies farthest in a direction, two doubles. Of the ends of an edge, it is the counter-clockwise one.
 */
raystab_status raystab_hull_extreme(const struct raystab_hull *hull,
                                    const double *direction,
                                    uint32_t *out);

/**
 * The same for each hull and its direction.
 */
raystab_status raystab_hull_extreme_batch(const struct raystab_hull *hulls,
                                          const double *directions,
                                          size_t count,
                                          uint32_t threads,
                                          uint32_t *out);

/**
 * Whether a point lies inside it or on its boundary.
 */
raystab_status raystab_hull_contains(const struct raystab_hull *hull, const double *point, bool *out);

/**
 * The same for each hull and its point: 1 or 0.
 */
raystab_status raystab_hull_contains_batch(const struct raystab_hull *hulls,
                                           const double *points,
                                           size_t count,
                                           uint32_t threads,
                                           uint8_t *out);

/**
 * Writes two corners: those that look rightmost and leftmost from a point, the nearer one of two in line.
 * Both are `RAYSTAB_NO_ID` if the hull contains the point.
 */
raystab_status raystab_hull_tangents(const struct raystab_hull *hull, const double *point, uint32_t *out);

/**
 * The same for each hull and its point.
 */
raystab_status raystab_hull_tangents_batch(const struct raystab_hull *hulls,
                                           const double *points,
                                           size_t count,
                                           uint32_t threads,
                                           uint32_t *out);

/**
 * Writes two crossings: where the whole line from one point through another enters the hull, and where it leaves.
 */
raystab_status raystab_hull_crossings(const struct raystab_hull *hull,
                                      const double *from,
                                      const double *to,
                                      struct raystab_hull_crossing *out);

/**
 * The same for each hull and its line.
 */
raystab_status raystab_hull_crossings_batch(const struct raystab_hull *hulls,
                                            const double *from,
                                            const double *to,
                                            size_t count,
                                            uint32_t threads,
                                            struct raystab_hull_crossing *out);

/**
 * Whether two hulls have a point in common.
 */
raystab_status raystab_hull_meets(const struct raystab_hull *hull, const struct raystab_hull *other, bool *out);

/**
 * The same for each pair: 1 or 0.
 */
raystab_status raystab_hull_meets_batch(const struct raystab_hull *hulls,
                                        const struct raystab_hull *others,
                                        size_t count,
                                        uint32_t threads,
                                        uint8_t *out);

/**
 * The inner and outer common tangents of two hulls.
 */
raystab_status raystab_hull_common_tangents(const struct raystab_hull *hull,
                                            const struct raystab_hull *other,
                                            struct raystab_common_tangents *out);

/**
 * The same for each pair.
 */
raystab_status raystab_hull_common_tangents_batch(const struct raystab_hull *hulls,
                                                  const struct raystab_hull *others,
                                                  size_t count,
                                                  uint32_t threads,
                                                  struct raystab_common_tangents *out);

/**
 * All corners, counter-clockwise from the one with the least x and then the least y, in place of what the list held.
 */
raystab_status raystab_hull_corners(const struct raystab_hull *hull,
                                    struct raystab_id_list *out);

/**
 * The same for each hull, as a batch of lists.
 */
raystab_status raystab_hull_corners_batch(const struct raystab_hull *hulls,
                                          size_t count,
                                          uint32_t threads,
                                          struct raystab_id_list *out,
                                          size_t *offsets);

/**
 * Makes an empty index, in 1 to 3 dimensions, for a `RAYSTAB_TYPE_` of 32 or 64 bits.
 */
raystab_status raystab_box_index_new(uint32_t dimension, uint32_t coord_type, struct raystab_box_index **out);

/**
 * Makes a copy that shares nothing.
 */
raystab_status raystab_box_index_clone(const struct raystab_box_index *index, struct raystab_box_index **out);

/**
 * Frees it. NULL is fine.
 */
void raystab_box_index_free(struct raystab_box_index *index);

/**
 * The number of boxes.
 */
raystab_status raystab_box_index_size(const struct raystab_box_index *index, size_t *out);

/**
 * The memory that it holds.
 */
raystab_status raystab_box_index_bytes(const struct raystab_box_index *index, size_t *out);

/**
 * Whether an id names a box.
 */
raystab_status raystab_box_index_contains(const struct raystab_box_index *index, uint32_t id, bool *out);

/**
 * The ids of all boxes, in ascending order, in place of what the list held.
 */
raystab_status raystab_box_index_ids(const struct raystab_box_index *index, struct raystab_id_list *out);

/**
 * Writes the corners of `count` boxes, packed.
 */
raystab_status raystab_box_index_corners(const struct raystab_box_index *index,
                                         const uint32_t *ids,
                                         size_t count,
                                         void *out);

/**
 * Trades memory for time where coordinates crowd at many scales: the height of the search among the levels of their
 * bits, from 1 to `RAYSTAB_MAX_HEIGHT`; 0 for the default, which is 4. It builds the index again. Needs exclusive access.
 */
raystab_status raystab_box_index_set_height(struct raystab_box_index *index,
                                            uint32_t height);

/**
 * Removes some boxes and inserts `count` others, `stride` bytes apart (0: packed), whole or not at all. It is quickest if
 * the new boxes lie where the removed ones did. `ids` are unused ones, or NULL for the next in line; `first_id`, unless
 * NULL, gets the first. Boxes that would overlap are refused by id. Needs exclusive access.
 */
raystab_status raystab_box_index_replace(struct raystab_box_index *index,
                                         const uint32_t *removed,
                                         size_t removed_count,
                                         const void *boxes,
                                         size_t count,
                                         size_t stride,
                                         const uint32_t *ids,
                                         uint32_t *first_id);

/**
 * `raystab_box_index_replace` with nothing removed.
 */
raystab_status raystab_box_index_insert(struct raystab_box_index *index,
                                        const void *boxes,
                                        size_t count,
                                        size_t stride,
                                        const uint32_t *ids,
                                        uint32_t *first_id);

/**
 * Removes all of these boxes, or none. Needs exclusive access.
 */
raystab_status raystab_box_index_remove(struct raystab_box_index *index, const uint32_t *ids, size_t count);

/**
 * The id of the box that holds a point, or `RAYSTAB_NO_ID`.
 */
raystab_status raystab_box_index_locate(const struct raystab_box_index *index, const void *point, uint32_t *out);

/**
 * The same for `count` points, `stride` bytes apart (0: packed), on `threads` threads (0: all cores). An invalid point gets
 * `RAYSTAB_BAD_ID`, the others are answered, and the status and the message are those of the first invalid one.
 */
raystab_status raystab_box_index_locate_batch(const struct raystab_box_index *index,
                                              const void *points,
                                              size_t count,
                                              size_t stride,
                                              uint32_t threads,
                                              uint32_t *out);

/**
 * What a search visits. Each look into a table counts as a node.
 */
raystab_status raystab_box_index_measure(const struct raystab_box_index *index,
                                         const void *point,
                                         struct raystab_work *out);

/**
 * Copies `count` indexes of one dimension and type. Later changes to them do not reach it.
 */
raystab_status raystab_box_stack_new(const struct raystab_box_index *const *indexes,
                                     size_t count,
                                     struct raystab_box_stack **out);

/**
 * Frees it. NULL is fine.
 */
void raystab_box_stack_free(struct raystab_box_stack *stack);

/**
 * The number of indexes.
 */
raystab_status raystab_box_stack_size(const struct raystab_box_stack *stack, size_t *out);

/**
 * The memory that it holds.
 */
raystab_status raystab_box_stack_bytes(const struct raystab_box_stack *stack, size_t *out);

/**
 * Writes an id, or `RAYSTAB_NO_ID`, for each index.
 */
raystab_status raystab_box_stack_locate(const struct raystab_box_stack *stack, const void *point, uint32_t *out);

/**
 * The same for each point, one after the other. They lie `stride` bytes apart (0: packed).
 */
raystab_status raystab_box_stack_locate_batch(const struct raystab_box_stack *stack,
                                              const void *points,
                                              size_t count,
                                              size_t stride,
                                              uint32_t threads,
                                              uint32_t *out);

/**
 * Each rectangle is x0 y0 x1 y1 z, of a `RAYSTAB_TYPE_` of 32 or 64 bits, which points then have too. They lie `stride`
 * bytes apart (0: packed), and are numbered from 0.
 */
raystab_status raystab_platforms_new(uint32_t coord_type,
                                     const void *rectangles,
                                     size_t count,
                                     size_t stride,
                                     struct raystab_platforms **out);

/**
 * Frees it. NULL is fine.
 */
void raystab_platforms_free(struct raystab_platforms *platforms);

/**
 * The number of rectangles.
 */
raystab_status raystab_platforms_size(const struct raystab_platforms *platforms, size_t *out);

/**
 * The memory that it holds.
 */
raystab_status raystab_platforms_bytes(const struct raystab_platforms *platforms, size_t *out);

/**
 * The first rectangle at or above a point of space, or `RAYSTAB_NO_ID`.
 */
raystab_status raystab_platforms_above(const struct raystab_platforms *platforms, const void *point, uint32_t *out);

/**
 * The first at or below it.
 */
raystab_status raystab_platforms_below(const struct raystab_platforms *platforms, const void *point, uint32_t *out);

/**
 * The first at or above each point. Otherwise like `raystab_box_index_locate_batch`.
 */
raystab_status raystab_platforms_above_batch(const struct raystab_platforms *platforms,
                                             const void *points,
                                             size_t count,
                                             size_t stride,
                                             uint32_t threads,
                                             uint32_t *out);

/**
 * The first at or below each point.
 */
raystab_status raystab_platforms_below_batch(const struct raystab_platforms *platforms,
                                             const void *points,
                                             size_t count,
                                             size_t stride,
                                             uint32_t threads,
                                             uint32_t *out);

/**
 * Describes triangles of `count` packed vertices, until other fields are set.
 * `size` is `sizeof(raystab_polygons)`.
 */
raystab_status raystab_polygons_init_sized(struct raystab_polygons *out,
                                           size_t size,
                                           const void *vertices,
                                           size_t count);

/**
 * `raystab_polygons_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
 */
raystab_status raystab_polygons_init(struct raystab_polygons *out, const void *vertices, size_t count);

/**
 * Copies the polygons.
 */
raystab_status raystab_regions_new(const struct raystab_polygons *polygons, struct raystab_regions **out);

/**
 * Makes a handle whose queries see only the regions that pass a filter, which may name layers only. It answers as an
 * index of just those regions would, and they keep their ids. The filter takes the place of any that `regions` has.
 *
 * Nothing is copied: the handles share one index. Free each with `raystab_regions_free`, in any order.
 */
raystab_status raystab_regions_filtered(const struct raystab_regions *regions,
                                        const struct raystab_filter *filter,
                                        struct raystab_regions **out);

/**
 * Frees a handle, and the index with the last handle that shares it. NULL is fine.
 */
void raystab_regions_free(struct raystab_regions *regions);

/**
 * The number of regions, whether they pass the filter or not.
 */
raystab_status raystab_regions_size(const struct raystab_regions *regions, size_t *out);

/**
 * The memory of the index, which filtered handles share.
 */
raystab_status raystab_regions_bytes(const struct raystab_regions *regions, size_t *out);

/**
 * Forces a `RAYSTAB_SIMD_` level for this handle. Needs exclusive access to it.
 */
raystab_status raystab_regions_set_simd_level(struct raystab_regions *regions, uint32_t level);

/**
 * A `RAYSTAB_LOCATION_` value: whether a point is inside some region, or else on the boundary of one, or outside all.
 */
raystab_status raystab_regions_locate(const struct raystab_regions *regions,
                                      const double *point,
                                      uint8_t *out);

/**
 * The same for `count` points, on `threads` threads (0: all cores). An invalid point gets 255, the others are answered,
 * and the status and the message are those of the first invalid one.
 */
raystab_status raystab_regions_locate_batch(const struct raystab_regions *regions,
                                            const double *points,
                                            size_t count,
                                            uint32_t threads,
                                            uint8_t *out);

/**
 * How many regions contain a point.
 */
raystab_status raystab_regions_count(const struct raystab_regions *regions, const double *point, uint64_t *out);

/**
 * The same for `count` points. An invalid one gets `UINT64_MAX`.
 */
raystab_status raystab_regions_count_batch(const struct raystab_regions *regions,
                                           const double *points,
                                           size_t count,
                                           uint32_t threads,
                                           uint64_t *out);

/**
 * The sum of the weights of the regions that contain a point. For each of those regions it errs by at most 1.2e-16 of the
 * sum of the weights' magnitudes. It is exact for integers whose magnitudes total under 2^53.
 */
raystab_status raystab_regions_sum(const struct raystab_regions *regions,
                                   const double *point,
                                   double *out);

/**
 * The same for `count` points. An invalid one gets NaN.
 */
raystab_status raystab_regions_sum_batch(const struct raystab_regions *regions,
                                         const double *points,
                                         size_t count,
                                         uint32_t threads,
                                         double *out);

/**
 * The union of the layer masks of the regions that contain a point.
 */
raystab_status raystab_regions_layers(const struct raystab_regions *regions, const double *point, uint32_t *out);

/**
 * The same for `count` points. An invalid one gets all ones.
 */
raystab_status raystab_regions_layers_batch(const struct raystab_regions *regions,
                                            const double *points,
                                            size_t count,
                                            uint32_t threads,
                                            uint32_t *out);

/**
 * Of the regions that contain a point, the one of highest priority, and then of lowest id.
 * `RAYSTAB_NO_ID` if there is none.
 */
raystab_status raystab_regions_top(const struct raystab_regions *regions, const double *point, uint32_t *out);

/**
 * The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
 */
raystab_status raystab_regions_top_batch(const struct raystab_regions *regions,
                                         const double *points,
                                         size_t count,
                                         uint32_t threads,
                                         uint32_t *out);

/**
 * The first region at or above a point of space; of several at one height, that of lowest id.
 * `RAYSTAB_NO_ID` if there is none.
 */
raystab_status raystab_regions_above(const struct raystab_regions *regions, const double *point, uint32_t *out);

/**
 * The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
 */
raystab_status raystab_regions_above_batch(const struct raystab_regions *regions,
                                           const double *points,
                                           size_t count,
                                           uint32_t threads,
                                           uint32_t *out);

/**
 * The first region at or below a point of space; of several at one height, that of lowest id.
 * `RAYSTAB_NO_ID` if there is none.
 */
raystab_status raystab_regions_below(const struct raystab_regions *regions, const double *point, uint32_t *out);

/**
 * The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
 */
raystab_status raystab_regions_below_batch(const struct raystab_regions *regions,
                                           const double *points,
                                           size_t count,
                                           uint32_t threads,
                                           uint32_t *out);

/**
 * A closed prism that contains a point: of several, that with the highest top, and then the lowest id.
 * `RAYSTAB_NO_ID` if there is none.
 */
raystab_status raystab_regions_prism(const struct raystab_regions *regions, const double *point, uint32_t *out);

/**
 * The same for `count` points. An invalid one gets `RAYSTAB_BAD_ID`.
 */
raystab_status raystab_regions_prism_batch(const struct raystab_regions *regions,
                                           const double *points,
                                           size_t count,
                                           uint32_t threads,
                                           uint32_t *out);

/**
 * The ids of the regions that contain a point, in rising order, in place of what the list held.
 */
raystab_status raystab_regions_report(const struct raystab_regions *regions,
                                      const double *point,
                                      struct raystab_id_list *out);

/**
 * The same for each point, as a batch of lists.
 */
raystab_status raystab_regions_report_batch(const struct raystab_regions *regions,
                                            const double *points,
                                            size_t count,
                                            uint32_t threads,
                                            struct raystab_id_list *out,
                                            size_t *offsets);

/**
 * What a count visits. Its primitives are the pieces and edges that it tests.
 */
raystab_status raystab_regions_measure(const struct raystab_regions *regions,
                                       const double *point,
                                       struct raystab_work *out);

/**
 * Where a segment first leaves the union of the regions.
 */
raystab_status raystab_regions_first_exit(const struct raystab_regions *regions,
                                          const double *from,
                                          const double *to,
                                          struct raystab_exit *out);

/**
 * The same for each segment.
 */
raystab_status raystab_regions_first_exit_batch(const struct raystab_regions *regions,
                                                const double *from,
                                                const double *to,
                                                size_t count,
                                                uint32_t threads,
                                                struct raystab_exit *out);

/**
 * A `RAYSTAB_COLLISION_` value: how a shape, which is the union of its regions, meets these when it is moved by an
 * offset. No sum is rounded.
 */
raystab_status raystab_regions_collision(const struct raystab_regions *regions,
                                         const struct raystab_regions *shape,
                                         const double *offset,
                                         uint8_t *out);

/**
 * The same for each of `count` offsets.
 */
raystab_status raystab_regions_collision_batch(const struct raystab_regions *regions,
                                               const struct raystab_regions *shape,
                                               const double *moves,
                                               size_t count,
                                               uint32_t threads,
                                               uint8_t *out);

/**
 * The regions that a shape touches or overlaps when it is moved by an offset, in rising order, in place of what the list
 * held: for each its id, and its `RAYSTAB_COLLISION_` value.
 */
raystab_status raystab_regions_colliders(const struct raystab_regions *regions,
                                         const struct raystab_regions *shape,
                                         const double *offset,
                                         struct raystab_id_list *out);

/**
 * The same for each offset, as a batch of lists.
 */
raystab_status raystab_regions_colliders_batch(const struct raystab_regions *regions,
                                               const struct raystab_regions *shape,
                                               const double *moves,
                                               size_t count,
                                               uint32_t threads,
                                               struct raystab_id_list *out,
                                               size_t *offsets);

/**
 * Sets the options to their defaults.
 * `size` is `sizeof(raystab_map_options)`.
 */
raystab_status raystab_map_options_init_sized(struct raystab_map_options *out, size_t size);

/**
 * `raystab_map_options_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
 */
raystab_status raystab_map_options_init(struct raystab_map_options *out);

/**
 * The visible parts of each triangle, and the lines of a hidden-line drawing. The filter may name layers only; it and the
 * options may be NULL. Of triangles that overlap in one plane, the lower id is visible. One seen edge-on hides nothing.
 */
raystab_status raystab_scene3_visibility_map(const struct raystab_scene3 *scene,
                                             const struct raystab_camera *camera,
                                             const struct raystab_filter *filter,
                                             const struct raystab_map_options *options,
                                             struct raystab_visibility_map **out);

/**
 * Frees a map. NULL is fine.
 */
void raystab_visibility_map_free(struct raystab_visibility_map *map);

/**
 * Its faces, by id. They last as long as the map, and `count` gets their number.
 */
raystab_status raystab_visibility_map_faces(const struct raystab_visibility_map *map,
                                            const struct raystab_visible_face **out,
                                            size_t *count);

/**
 * Where each ring starts among the points, and then where the last ends.
 * They last as long as the map, and `count` gets their number.
 */
raystab_status raystab_visibility_map_ring_offsets(const struct raystab_visibility_map *map,
                                                   const uint32_t **out,
                                                   size_t *count);

/**
 * Its points, as x y for each. They last as long as the map, and `count` gets their number.
 */
raystab_status raystab_visibility_map_points(const struct raystab_visibility_map *map,
                                             const double **out,
                                             size_t *count);

/**
 * The pieces of every edge that is of some kind, and of the cuts where they are visible.
 * They last as long as the map, and `count` gets their number.
 */
raystab_status raystab_visibility_map_edges(const struct raystab_visibility_map *map,
                                            const struct raystab_edge_piece **out,
                                            size_t *count);

/**
 * Makes an empty list.
 */
raystab_status raystab_sight_corner_list_new(struct raystab_sight_corner_list **out);

/**
 * Frees a list. NULL is fine.
 */
void raystab_sight_corner_list_free(struct raystab_sight_corner_list *list);

/**
 * The number of corners in the list; 0 for NULL.
 */
size_t raystab_sight_corner_list_size(const struct raystab_sight_corner_list *list);

/**
 * The corners, valid until the list is filled again or freed; NULL if there are none.
 */
const struct raystab_sight_corner *raystab_sight_corner_list_data(const struct raystab_sight_corner_list *list);

/**
 * Looks all round from a point, without end.
 * `size` is `sizeof(raystab_sight)`.
 */
raystab_status raystab_sight_init_sized(struct raystab_sight *out, size_t size, double x, double y);

/**
 * `raystab_sight_init_sized` with the size that the struct had in version 0.1. Fields added later are ignored.
 */
raystab_status raystab_sight_init(struct raystab_sight *out, double x, double y);

/**
 * The corners of what a point sees, counter-clockwise, in place of what the list held. Which primitive is seen in each
 * direction is exact; of two that overlap, it is the lower id. One that is seen edge-on, or passes through the eye,
 * blocks nothing. The filter may name layers only.
 */
raystab_status raystab_scene2_visibility_polygon(const struct raystab_scene2 *scene,
                                                 const struct raystab_sight *sight,
                                                 const struct raystab_filter *filter,
                                                 struct raystab_sight_corner_list *out);

/**
 * The same for each of `count` sights, as a batch of lists. `sight_size` is `sizeof(raystab_sight)`, the bytes from one
 * to the next. The progress callback of a sight hears of its own polygon, on any thread, and cancels only that one.
 */
raystab_status raystab_scene2_visibility_polygon_batch(const struct raystab_scene2 *scene,
                                                       const struct raystab_sight *sights,
                                                       size_t count,
                                                       size_t sight_size,
                                                       const struct raystab_filter *filter,
                                                       uint32_t threads,
                                                       struct raystab_sight_corner_list *out,
                                                       size_t *offsets);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RAYSTAB_H */
