// Primitives in the caller's arrays.
using System;
using System.Runtime.InteropServices;
using Raystab.Native;

namespace Raystab
{
    /// <summary>An array of floats or doubles, or of structs that start with them, such as an engine's vectors.</summary>
    public sealed class Vertices
    {
        internal readonly Array Array;
        internal readonly uint Type;
        readonly int stride;

        Vertices(Array array, uint type, int stride)
        {
            Array = array ?? throw new ArgumentNullException(nameof(array));
            Type = type;
            this.stride = stride;
        }

        /// <summary>Each struct is one vertex, and starts with its floats.</summary>
        public static Vertices OfFloats<T>(T[] vertices) where T : struct => new Vertices(vertices, Api.RAYSTAB_TYPE_FLOAT, Marshal.SizeOf<T>());

        /// <summary>Each struct is one vertex, and starts with its doubles.</summary>
        public static Vertices OfDoubles<T>(T[] vertices) where T : struct => new Vertices(vertices, Api.RAYSTAB_TYPE_DOUBLE, Marshal.SizeOf<T>());

        public static implicit operator Vertices(float[] packed) => new Vertices(packed, Api.RAYSTAB_TYPE_FLOAT, 0);
        public static implicit operator Vertices(double[] packed) => new Vertices(packed, Api.RAYSTAB_TYPE_DOUBLE, 0);
        public static implicit operator Vertices(Point2[] points) => OfDoubles(points);
        public static implicit operator Vertices(Point3[] points) => OfDoubles(points);

        internal UIntPtr Stride => (UIntPtr)stride;

        /// <summary>How many vertices there are, with so many numbers each.</summary>
        internal long Count(int width)
        {
            if (stride != 0) return Array.LongLength;
            if (Array.LongLength % width == 0) return Array.LongLength / width;
            throw new ArgumentException($"{Array.Length} numbers do not make vertices of {width}");
        }
    }

    /// <summary>Primitives of one kind. A scene reads the arrays when it takes them, and keeps nothing of them.</summary>
    public sealed class Geometry
    {
        readonly uint kind;
        readonly Vertices vertices;
        readonly int[] indices;
        // The numbers to a vertex, and the vertices to a primitive, or 0 along a chain.
        readonly int width, corners;

        /// <summary>The layer mask of all its primitives.</summary>
        public uint Layers { get; set; } = Api.RAYSTAB_DEFAULT_LAYERS;
        /// <summary>A mask for each primitive, in place of Layers.</summary>
        public uint[] LayersEach { get; set; }
        /// <summary>An id for each primitive: an unused one if it is new, its own if it moves.</summary>
        public uint[] Ids { get; set; }
        /// <summary>Without Ids, they count up from this one. The default gives new primitives the next in line.</summary>
        public uint FirstId { get; set; } = Api.RAYSTAB_NO_ID;

        Geometry(uint kind, Vertices vertices, int width, int corners, int[] indices = null)
        {
            this.vertices = vertices ?? throw new ArgumentNullException(nameof(vertices));
            this.kind = kind; this.width = width; this.corners = corners; this.indices = indices;
        }

        public static Geometry Triangles(Vertices corners, int[] indices = null) => new Geometry(Api.RAYSTAB_GEOMETRY_TRIANGLES, corners, 3, 3, indices);
        public static Geometry Segments(Vertices ends, int[] indices = null) => new Geometry(Api.RAYSTAB_GEOMETRY_SEGMENTS, ends, 2, 2, indices);
        public static Geometry Polyline(Vertices points) => new Geometry(Api.RAYSTAB_GEOMETRY_POLYLINE, points, 2, 0);
        public static Geometry Ring(Vertices points) => new Geometry(Api.RAYSTAB_GEOMETRY_RING, points, 2, 1);
        public static Geometry Lines(Vertices points) => new Geometry(Api.RAYSTAB_GEOMETRY_LINES, points, 2, 2);
        public static Geometry HalfLines(Vertices points) => new Geometry(Api.RAYSTAB_GEOMETRY_HALF_LINES, points, 2, 2);
        /// <summary>cx cy r for each.</summary>
        public static Geometry Circles(Vertices circles) => new Geometry(Api.RAYSTAB_GEOMETRY_CIRCLES, circles, 3, 1);
        /// <summary>x0 y0 x1 y1 bulge for each, as in DXF.</summary>
        public static Geometry BulgeArcs(Vertices arcs) => new Geometry(Api.RAYSTAB_GEOMETRY_BULGE_ARCS, arcs, 5, 1);
        /// <summary>Three points for each.</summary>
        public static Geometry Arcs(Vertices points) => new Geometry(Api.RAYSTAB_GEOMETRY_ARCS, points, 2, 3);
        /// <summary>cx cy ax ay bx by for each.</summary>
        public static Geometry Ellipses(Vertices ellipses) => new Geometry(Api.RAYSTAB_GEOMETRY_ELLIPSES, ellipses, 6, 1);
        /// <summary>An ellipse and cos0 sin0 cos1 sin1 for each.</summary>
        public static Geometry EllipticArcs(Vertices arcs) => new Geometry(Api.RAYSTAB_GEOMETRY_ELLIPTIC_ARCS, arcs, 10, 1);
        /// <summary>degree + 1 points for each.</summary>
        public static Geometry Beziers(Vertices points, int degree) => Curves(Api.RAYSTAB_GEOMETRY_BEZIERS, points, 2, degree);
        /// <summary>The same with x y weight to a point.</summary>
        public static Geometry RationalBeziers(Vertices points, int degree) => Curves(Api.RAYSTAB_GEOMETRY_RATIONAL_BEZIERS, points, 3, degree);

        static Geometry Curves(uint kind, Vertices points, int width, int degree)
        {
            if (degree < 1 || degree > Api.RAYSTAB_MAX_DEGREE) throw new ArgumentOutOfRangeException(nameof(degree));
            return new Geometry(kind + (uint)degree, points, width, degree + 1);
        }

        internal static unsafe raystab_geometry Describe(Geometry given, int dimension, Pins pins)
        {
            if (given == null) throw new ArgumentNullException("geometry");
            if ((given.kind == Api.RAYSTAB_GEOMETRY_TRIANGLES) != (dimension == 3))
                throw new ArgumentException($"a {dimension}D scene does not take this kind of geometry");
            long count = given.vertices.Count(given.width), taken = given.indices?.LongLength ?? count;
            var primitives = given.corners == 0 ? Math.Max(taken - 1, 0) : taken / given.corners;
            raystab_geometry native;
            Handle.Check(Api.raystab_geometry_init_sized(&native, (UIntPtr)sizeof(raystab_geometry), given.kind));
            native.vertex_type = given.vertices.Type;
            native.vertices = pins.Of(given.vertices.Array);
            native.vertex_count = (UIntPtr)count;
            native.vertex_stride = given.vertices.Stride;
            native.indices = pins.Of(given.indices);
            native.index_count = (UIntPtr)(given.indices?.LongLength ?? 0);
            native.ids = (uint*)pins.Of(given.Ids, primitives, nameof(Ids));
            native.layers_each = (uint*)pins.Of(given.LayersEach, primitives, nameof(LayersEach));
            native.layers = given.Layers;
            native.first_id = given.FirstId;
            return native;
        }
    }
}
