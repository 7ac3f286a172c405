// The rays and the hits of a batch as the caller's own arrays.
using System;
using Raystab.Native;

namespace Raystab
{
    /// <summary>Many rays, as origins and directions. Either may be one point, which then serves every ray.</summary>
    public sealed class RayArrays
    {
        readonly Vertices origins, directions;

        public double TMin { get; set; }
        public double TMax { get; set; } = double.PositiveInfinity;
        /// <summary>The flags of every ray. Ignore follows from the property of that name.</summary>
        public RayFlags Flags { get; set; }
        /// <summary>For each ray, the id of a primitive to leave out.</summary>
        public uint[] Ignore { get; set; }

        public RayArrays(Vertices origins, Vertices directions)
        {
            this.origins = origins ?? throw new ArgumentNullException(nameof(origins));
            this.directions = directions ?? throw new ArgumentNullException(nameof(directions));
        }

        /// <summary>The segments between pairs of points. The differences are not rounded.</summary>
        public static RayArrays Segments(Vertices from, Vertices to) => new RayArrays(from, to) { TMax = 1, Flags = RayFlags.ToPoint };

        internal static unsafe raystab_ray_arrays Describe(RayArrays given, int dimension, long count, Pins pins)
        {
            if (given == null) throw new ArgumentNullException("rays");
            raystab_ray_arrays native;
            Handle.Check(Api.raystab_ray_arrays_init_sized(&native, (UIntPtr)sizeof(raystab_ray_arrays)));
            native.shared = (IsShared(given.origins, dimension, count) ? Api.RAYSTAB_SHARED_ORIGIN : 0)
                | (IsShared(given.directions, dimension, count) ? Api.RAYSTAB_SHARED_DIRECTION : 0);
            native.origin_type = given.origins.Type;
            native.origins = pins.Of(given.origins.Array);
            native.origin_stride = given.origins.Stride;
            native.direction_type = given.directions.Type;
            native.directions = pins.Of(given.directions.Array);
            native.direction_stride = given.directions.Stride;
            native.ignore = (uint*)pins.Of(given.Ignore, count, nameof(Ignore));
            native.flags = (uint)(given.Ignore == null ? given.Flags : given.Flags | RayFlags.Ignore);
            native.t_min = given.TMin;
            native.t_max = given.TMax;
            return native;
        }

        static bool IsShared(Vertices points, int dimension, long count)
        {
            var given = points.Count(dimension);
            if (given == 1 || given == count) return given == 1;
            throw new ArgumentException($"there is room for {count} answers to {given} queries");
        }
    }

    /// <summary>An array for each field of the hits that is wanted. The others stay null.</summary>
    public sealed class HitArrays
    {
        public uint[] Id { get; set; }
        public double[] T { get; set; }
        /// <summary>Two or three numbers for each hit.</summary>
        public double[] Point { get; set; }
        /// <summary>Two or three numbers for each hit.</summary>
        public double[] Normal { get; set; }
        public double[] U { get; set; }
        public double[] V { get; set; }
        /// <summary>The bits of HitFlags.</summary>
        public uint[] Flags { get; set; }

        internal static unsafe raystab_hit_arrays Describe(HitArrays given, int dimension, out long count, Pins pins)
        {
            if (given == null) throw new ArgumentNullException("hits");
            count = ((Array)given.Id ?? (Array)given.T ?? (Array)given.U ?? (Array)given.V ?? given.Flags)?.LongLength
                ?? (given.Point ?? given.Normal)?.LongLength / dimension
                ?? throw new ArgumentException("no field of the hits is wanted");
            raystab_hit_arrays native;
            Handle.Check(Api.raystab_hit_arrays_init_sized(&native, (UIntPtr)sizeof(raystab_hit_arrays)));
            native.id = (uint*)pins.Of(given.Id, count, nameof(Id));
            native.t = (double*)pins.Of(given.T, count, nameof(T));
            native.point = (double*)pins.Of(given.Point, count * dimension, nameof(Point));
            native.normal = (double*)pins.Of(given.Normal, count * dimension, nameof(Normal));
            native.u = (double*)pins.Of(given.U, count, nameof(U));
            native.v = (double*)pins.Of(given.V, count, nameof(V));
            native.flags = (uint*)pins.Of(given.Flags, count, nameof(Flags));
            return native;
        }
    }
}
