// Points, rays, hits and filters: plain structs, laid out as those of raystab.h.
using System;
using System.Runtime.InteropServices;
using Raystab.Native;

namespace Raystab
{
    /// <summary>A point or a direction in the plane.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Point2
    {
        public double X, Y;

        public Point2(double x, double y) { X = x; Y = y; }

        public override string ToString() => FormattableString.Invariant($"({X}, {Y})");
    }

    /// <summary>A point or a direction in space.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Point3
    {
        public double X, Y, Z;

        public Point3(double x, double y, double z) { X = x; Y = y; Z = z; }

        public override string ToString() => FormattableString.Invariant($"({X}, {Y}, {Z})");
    }

    [Flags]
    public enum RayFlags : uint
    {
        None = 0,
        /// <summary>The direction holds a second point, reached at t = 1.</summary>
        ToPoint = Api.RAYSTAB_RAY_TO_POINT,
        OpenStart = Api.RAYSTAB_RAY_OPEN_START,
        OpenEnd = Api.RAYSTAB_RAY_OPEN_END,
        Ignore = Api.RAYSTAB_RAY_IGNORE,
    }

    [Flags]
    public enum HitFlags : uint
    {
        None = 0,
        /// <summary>From behind: the ray travels the way that the normal points.</summary>
        Back = Api.RAYSTAB_HIT_BACK,
        /// <summary>On an end, an edge or a corner.</summary>
        Boundary = Api.RAYSTAB_HIT_BOUNDARY,
        /// <summary>Collinear, tangent or coplanar.</summary>
        Along = Api.RAYSTAB_HIT_ALONG,
    }

    public enum Side : uint { Front = Api.RAYSTAB_SIDE_FRONT, Back = Api.RAYSTAB_SIDE_BACK }

    /// <summary>The side from which hits do not count.</summary>
    public enum Cull : uint { None = Api.RAYSTAB_CULL_NONE, Front = Api.RAYSTAB_CULL_FRONT, Back = Api.RAYSTAB_CULL_BACK }

    public enum Location : byte
    {
        Outside = Api.RAYSTAB_LOCATION_OUTSIDE,
        Inside = Api.RAYSTAB_LOCATION_INSIDE,
        Boundary = Api.RAYSTAB_LOCATION_BOUNDARY,
    }

    public enum Collision : byte
    {
        Clear = Api.RAYSTAB_COLLISION_CLEAR,
        Touching = Api.RAYSTAB_COLLISION_TOUCHING,
        Overlapping = Api.RAYSTAB_COLLISION_OVERLAPPING,
    }

    public static class Ids
    {
        /// <summary>The id of a miss.</summary>
        public const uint None = Api.RAYSTAB_NO_ID;
        /// <summary>The id that marks an invalid query in a batch.</summary>
        public const uint Bad = Api.RAYSTAB_BAD_ID;
    }

    /// <summary>Which hits count. The default accepts all.</summary>
    public struct Filter
    {
        readonly uint excluded;
        readonly Cull cull;

        /// <summary>A primitive passes if it shares a bit with the layers.</summary>
        public Filter(uint layers = uint.MaxValue, Cull cull = Cull.None) { excluded = ~layers; this.cull = cull; }

        /// <summary>The C filter, in the caller's storage; or null, which is quicker, for the default.</summary>
        internal unsafe raystab_filter* In(raystab_filter* storage)
        {
            if (excluded == 0 && cull == Cull.None) return null;
            *storage = Defaults.Filter;
            storage->layers = ~excluded;
            storage->cull = (uint)cull;
            return storage;
        }

        /// <summary>Initialised once, so that a query makes only one native call.</summary>
        static unsafe class Defaults
        {
            internal static readonly raystab_filter Filter = Initialised();

            static raystab_filter Initialised()
            {
                raystab_filter filter;
                Handle.Check(Api.raystab_filter_init_sized(&filter, (UIntPtr)sizeof(raystab_filter)));
                return filter;
            }
        }
    }

    /// <summary>The points Origin + t * Direction, for TMin &lt;= t &lt;= TMax.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Ray2
    {
        public Point2 Origin, Direction;
        public double TMin, TMax;
        public RayFlags Flags;
        public uint Ignore;

        public Ray2(Point2 origin, Point2 direction, double tMin = 0, double tMax = double.PositiveInfinity) : this()
        {
            Origin = origin; Direction = direction; TMin = tMin; TMax = tMax;
        }

        /// <summary>The ray that reaches a point at t = 1 and runs on. The difference is not rounded.</summary>
        public static Ray2 Through(Point2 origin, Point2 point) => new Ray2(origin, point) { Flags = RayFlags.ToPoint };

        /// <summary>The same, ending at that point.</summary>
        public static Ray2 Segment(Point2 from, Point2 to) => new Ray2(from, to, 0, 1) { Flags = RayFlags.ToPoint };

        /// <summary>This ray, leaving out one primitive.</summary>
        public Ray2 Ignoring(uint id) => new Ray2(Origin, Direction, TMin, TMax) { Flags = Flags | RayFlags.Ignore, Ignore = id };
    }

    /// <summary>Where a ray meets a primitive. A miss has Ids.None, an infinite T and the rest zero.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Hit2
    {
        public double T;
        /// <summary>The normal has unit length, and is never flipped toward the ray.</summary>
        public Point2 Point, Normal;
        /// <summary>The fraction along a segment or a sweep, or the parameter of a curve.</summary>
        public double U;
        public uint Id;
        public HitFlags Flags;

        /// <summary>The side from which the ray came.</summary>
        public Side Side => (Flags & HitFlags.Back) != 0 ? Side.Back : Side.Front;
    }

    /// <summary>The points Origin + t * Direction, for TMin &lt;= t &lt;= TMax.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Ray3
    {
        public Point3 Origin, Direction;
        public double TMin, TMax;
        public RayFlags Flags;
        public uint Ignore;

        public Ray3(Point3 origin, Point3 direction, double tMin = 0, double tMax = double.PositiveInfinity) : this()
        {
            Origin = origin; Direction = direction; TMin = tMin; TMax = tMax;
        }

        /// <summary>The ray that reaches a point at t = 1 and runs on. The difference is not rounded.</summary>
        public static Ray3 Through(Point3 origin, Point3 point) => new Ray3(origin, point) { Flags = RayFlags.ToPoint };

        /// <summary>The same, ending at that point.</summary>
        public static Ray3 Segment(Point3 from, Point3 to) => new Ray3(from, to, 0, 1) { Flags = RayFlags.ToPoint };

        /// <summary>This ray, leaving out one primitive.</summary>
        public Ray3 Ignoring(uint id) => new Ray3(Origin, Direction, TMin, TMax) { Flags = Flags | RayFlags.Ignore, Ignore = id };
    }

    /// <summary>Where a ray meets a primitive. A miss has Ids.None, an infinite T and the rest zero.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Hit3
    {
        public double T;
        /// <summary>The normal has unit length, and is never flipped toward the ray.</summary>
        public Point3 Point, Normal;
        /// <summary>The weights of the triangle's second and third corners.</summary>
        public double U, V;
        public uint Id;
        public HitFlags Flags;

        /// <summary>The side from which the ray came.</summary>
        public Side Side => (Flags & HitFlags.Back) != 0 ? Side.Back : Side.Front;
    }
}
