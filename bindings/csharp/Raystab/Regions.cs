// Polygons. raystab.h documents each call in full.
using System;
using System.Collections.Generic;
using Raystab.Native;

namespace Raystab
{
    /// <summary>
    /// Regions in the caller's arrays. A list of offsets tells where each element starts, and then where the last ends.
    /// The other arrays have a value for each region, or are null.
    /// </summary>
    public sealed class Polygons
    {
        readonly Vertices vertices;
        readonly int[] indices, rings, parts, regions;

        public uint[] Layers { get; set; }
        public double[] Weights { get; set; }
        public double[] Priorities { get; set; }
        public double[] Heights { get; set; }
        public double[] Tops { get; set; }
        /// <summary>From 1 to 16, it buys speed among long edges; 0 for the default.</summary>
        public uint MemoryBudget { get; set; }

        Polygons(Vertices vertices, int[] indices, int[] rings, int[] parts, int[] regions)
        {
            this.vertices = vertices ?? throw new ArgumentNullException(nameof(vertices));
            this.indices = indices; this.rings = rings; this.parts = parts; this.regions = regions;
        }

        /// <summary>A region for each triangle, such as those of a nav mesh.</summary>
        public static Polygons Triangles(Vertices corners, int[] indices = null) => new Polygons(corners, indices, null, null, null);

        /// <summary>Rings, which may be joined into parts with holes, and those into regions. The rule is even-odd.</summary>
        public static Polygons Rings(Vertices vertices, int[] ringOffsets, int[] partOffsets = null, int[] regionOffsets = null) =>
            new Polygons(vertices, null, ringOffsets ?? throw new ArgumentNullException(nameof(ringOffsets)), partOffsets, regionOffsets);

        static UIntPtr CountOf(int[] offsets)
        {
            if (offsets?.Length == 0) throw new ArgumentException("a list of offsets has at least one entry");
            return (UIntPtr)(offsets == null ? 0 : offsets.LongLength - 1);
        }

        internal unsafe raystab_polygons Describe(Pins pins)
        {
            raystab_polygons native;
            var vertexCount = vertices.Count(2);
            var count = (regions ?? parts ?? rings)?.LongLength - 1 ?? (indices?.LongLength ?? vertexCount) / 3;
            Handle.Check(Api.raystab_polygons_init_sized(&native, (UIntPtr)sizeof(raystab_polygons), pins.Of(vertices.Array), (UIntPtr)vertexCount));
            native.vertex_type = vertices.Type;
            native.vertex_stride = vertices.Stride;
            native.indices = pins.Of(indices);
            native.index_count = (UIntPtr)(indices?.LongLength ?? 0);
            native.memory_budget = MemoryBudget;
            native.ring_offsets = (uint*)pins.Of(rings);
            native.ring_count = CountOf(rings);
            native.part_offsets = (uint*)pins.Of(parts);
            native.part_count = CountOf(parts);
            native.region_offsets = (uint*)pins.Of(regions);
            native.region_count = CountOf(regions);
            native.layers = (uint*)pins.Of(Layers, count, nameof(Layers));
            native.weights = (double*)pins.Of(Weights, count, nameof(Weights));
            native.priorities = (double*)pins.Of(Priorities, count, nameof(Priorities));
            native.heights = (double*)pins.Of(Heights, count, nameof(Heights));
            native.tops = (double*)pins.Of(Tops, count, nameof(Tops));
            return native;
        }
    }

    /// <summary>Polygons ready for queries, from any number of threads. A region contains its boundary.</summary>
    public sealed unsafe class Regions : Handle
    {
        public Regions(Polygons polygons)
        {
            raystab_regions* regions;
            using (var pins = new Pins())
            {
                var native = (polygons ?? throw new ArgumentNullException(nameof(polygons))).Describe(pins);
                Check(Api.raystab_regions_new(&native, &regions));
            }
            SetHandle((IntPtr)regions);
        }

        Regions(Regions source, Filter filter)
        {
            raystab_filter storage;
            raystab_regions* regions;
            using (source.Query()) Check(Api.raystab_regions_filtered(source.Raw, filter.In(&storage), &regions));
            SetHandle((IntPtr)regions);
        }

        /// <summary>
        /// A handle whose queries see only the regions that pass a filter by layers. It shares this index. Dispose of both,
        /// in any order.
        /// </summary>
        public Regions Filtered(Filter filter) => new Regions(this, filter);

        /// <summary>For the functions of Api. It lasts until the regions are disposed or collected.</summary>
        public raystab_regions* Raw => (raystab_regions*)handle;

        protected override bool ReleaseHandle()
        {
            Api.raystab_regions_free(Raw);
            return true;
        }

        static uint? Found(uint id) => id == Ids.None ? (uint?)null : id;

        /// <summary>The number of regions, whether they pass the filter or not.</summary>
        public long Size
        {
            get
            {
                UIntPtr size;
                using (Query()) Check(Api.raystab_regions_size(Raw, &size));
                return (long)size;
            }
        }

        /// <summary>The memory of the index, which filtered handles share.</summary>
        public long Bytes
        {
            get
            {
                UIntPtr bytes;
                using (Query()) Check(Api.raystab_regions_bytes(Raw, &bytes));
                return (long)bytes;
            }
        }

        /// <summary>Inside some region, or else on the boundary of one, or outside all.</summary>
        public Location Locate(Point2 point)
        {
            byte location;
            using (Query()) Check(Api.raystab_regions_locate(Raw, &point.X, &location));
            return (Location)location;
        }

        /// <summary>How many regions contain a point.</summary>
        public long Count(Point2 point)
        {
            ulong count;
            using (Query()) Check(Api.raystab_regions_count(Raw, &point.X, &count));
            return (long)count;
        }

        /// <summary>The sum of their weights.</summary>
        public double Sum(Point2 point)
        {
            double sum;
            using (Query()) Check(Api.raystab_regions_sum(Raw, &point.X, &sum));
            return sum;
        }

        /// <summary>The union of their layer masks.</summary>
        public uint Layers(Point2 point)
        {
            uint layers;
            using (Query()) Check(Api.raystab_regions_layers(Raw, &point.X, &layers));
            return layers;
        }

        /// <summary>The one of highest priority, and then of lowest id.</summary>
        public uint? Top(Point2 point)
        {
            uint id;
            using (Query()) Check(Api.raystab_regions_top(Raw, &point.X, &id));
            return Found(id);
        }

        /// <summary>The first region whose height is at or above a point of space.</summary>
        public uint? Above(Point3 point)
        {
            uint id;
            using (Query()) Check(Api.raystab_regions_above(Raw, &point.X, &id));
            return Found(id);
        }

        /// <summary>The first at or below it.</summary>
        public uint? Below(Point3 point)
        {
            uint id;
            using (Query()) Check(Api.raystab_regions_below(Raw, &point.X, &id));
            return Found(id);
        }

        /// <summary>A closed prism that contains it; of several, that with the highest top.</summary>
        public uint? Prism(Point3 point)
        {
            uint id;
            using (Query()) Check(Api.raystab_regions_prism(Raw, &point.X, &id));
            return Found(id);
        }

        /// <summary>Top for each point, with Ids.None for no region. An invalid one gets Ids.Bad and is an exception.</summary>
        public void TopBatch(Point2[] points, uint[] ids, uint threads = 1)
        {
            var count = LengthOf(points, ids);
            fixed (Point2* given = points)
            fixed (uint* found = ids)
            using (Query())
                Check(Api.raystab_regions_top_batch(Raw, (double*)given, count, threads, found));
        }

        /// <summary>The regions that contain a point, in ascending order, in place of what the list held.</summary>
        public void Report(Point2 point, List<uint> ids)
        {
            if (ids == null) throw new ArgumentNullException(nameof(ids));
            raystab_id_list* list = null;
            try
            {
                Check(Api.raystab_id_list_new(&list));
                using (Query()) Check(Api.raystab_regions_report(Raw, &point.X, list));
                var first = Api.raystab_id_list_data(list);
                ids.Clear();
                for (long k = 0, count = (long)Api.raystab_id_list_size(list); k < count; k++) ids.Add(first[k]);
            }
            finally
            {
                Api.raystab_id_list_free(list);
            }
        }

        /// <summary>Whether a segment leaves the union of the regions, and where it first does. t runs from 0 to 1.</summary>
        public bool FirstExit(Point2 from, Point2 to, out double t, out Point2 point)
        {
            raystab_exit exit;
            using (Query()) Check(Api.raystab_regions_first_exit(Raw, &from.X, &to.X, &exit));
            t = exit.t;
            point = new Point2(exit.point[0], exit.point[1]);
            return t <= 1;
        }

        /// <summary>How a shape meets these regions when it is moved by an offset.</summary>
        public Collision Collision(Regions shape, Point2 offset)
        {
            byte collision;
            using ((shape ?? throw new ArgumentNullException(nameof(shape))).Query())
            using (Query())
                Check(Api.raystab_regions_collision(Raw, shape.Raw, &offset.X, &collision));
            return (Collision)collision;
        }
    }
}
