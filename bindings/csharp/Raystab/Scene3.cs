// Scenes in space. raystab.h documents each call in full.
using System;
using Raystab.Native;

namespace Raystab
{
    /// <summary>
    /// Triangles, ready for queries, which make no garbage. Any number of threads may query it at once.
    /// An update needs it to itself, and is refused while another call is running.
    /// </summary>
    public sealed unsafe class Scene3 : Handle
    {
        /// <summary>Builds on one thread. Ids count up from 0 through the geometries.</summary>
        public Scene3(params Geometry[] geometries) : this(geometries, 1) { }

        /// <summary>0 threads means all cores. A memory budget from 1 to 16 buys speed among long primitives.</summary>
        public Scene3(Geometry[] geometries, uint threads, uint memoryBudget = 0)
        {
            if (geometries == null) throw new ArgumentNullException(nameof(geometries));
            raystab_scene3_builder* builder = null;
            raystab_scene3* scene = null;
            try
            {
                Check(Api.raystab_scene3_builder_new(&builder));
                Check(Api.raystab_scene3_builder_set_threads(builder, threads));
                Check(Api.raystab_scene3_builder_set_memory_budget(builder, memoryBudget));
                foreach (var geometry in geometries)
                    using (var pins = new Pins())
                    {
                        var native = Geometry.Describe(geometry, 3, pins);
                        Check(Api.raystab_scene3_builder_add(builder, &native, null));
                    }
                Check(Api.raystab_scene3_builder_build(builder, &scene));
            }
            finally
            {
                SetHandle((IntPtr)scene);
                Api.raystab_scene3_builder_free(builder);
            }
        }

        /// <summary>For the functions of Api. It lasts until the scene is disposed or collected.</summary>
        public raystab_scene3* Raw => (raystab_scene3*)handle;

        protected override bool ReleaseHandle()
        {
            Api.raystab_scene3_free(Raw);
            return true;
        }

        /// <summary>The number of primitives.</summary>
        public long Size
        {
            get
            {
                UIntPtr size;
                using (Query()) Check(Api.raystab_scene3_size(Raw, &size));
                return (long)size;
            }
        }

        /// <summary>The memory that it holds.</summary>
        public long Bytes
        {
            get
            {
                UIntPtr bytes;
                using (Query()) Check(Api.raystab_scene3_bytes(Raw, &bytes));
                return (long)bytes;
            }
        }

        /// <summary>Whether there is a hit. The first is that of least exact t, and then of lowest id.</summary>
        public bool FirstHit(Ray3 ray, out Hit3 hit, Filter filter = default(Filter))
        {
            raystab_filter storage;
            Hit3 found;
            using (Query()) Check(Api.raystab_scene3_first_hit(Raw, (raystab_ray3*)&ray, filter.In(&storage), (raystab_hit3*)&found));
            hit = found;
            return found.Id != Ids.None;
        }

        public bool AnyHit(Ray3 ray, Filter filter = default(Filter))
        {
            raystab_filter storage;
            byte any;
            using (Query()) Check(Api.raystab_scene3_any_hit(Raw, (raystab_ray3*)&ray, filter.In(&storage), (bool*)&any));
            return any != 0;
        }

        /// <summary>How many primitives the ray meets.</summary>
        public long Count(Ray3 ray, Filter filter = default(Filter))
        {
            raystab_filter storage;
            ulong count;
            using (Query()) Check(Api.raystab_scene3_count(Raw, (raystab_ray3*)&ray, filter.In(&storage), &count));
            return (long)count;
        }

        /// <summary>Fills the array with the first hits, in order, and returns how many it wrote.</summary>
        public int Hits(Ray3 ray, Hit3[] hits, Filter filter = default(Filter))
        {
            raystab_filter storage;
            UIntPtr written, capacity = LengthOf(hits);
            fixed (Hit3* first = hits)
            using (Query())
                Check(Api.raystab_scene3_hits(Raw, (raystab_ray3*)&ray, filter.In(&storage), (raystab_hit3*)first, capacity, &written));
            return (int)written;
        }

        /// <summary>An invalid ray gets Ids.Bad and is an exception, but the others are answered.</summary>
        public void FirstHitBatch(Ray3[] rays, Hit3[] hits, uint threads = 1, Filter filter = default(Filter))
        {
            raystab_filter storage;
            var count = LengthOf(rays, hits);
            fixed (Ray3* given = rays)
            fixed (Hit3* found = hits)
            using (Query())
                Check(Api.raystab_scene3_first_hit_batch(Raw, (raystab_ray3*)given, count, filter.In(&storage), threads, (raystab_hit3*)found));
        }

        /// <summary>The same from arrays to arrays. It writes only the fields that are wanted.</summary>
        public void FirstHitArrays(RayArrays rays, HitArrays hits, uint threads = 1, Filter filter = default(Filter))
        {
            raystab_filter storage;
            using (var pins = new Pins())
            using (Query())
            {
                var found = HitArrays.Describe(hits, 3, out long count, pins);
                var given = RayArrays.Describe(rays, 3, count, pins);
                Check(Api.raystab_scene3_first_hit_arrays(Raw, &given, (UIntPtr)count, filter.In(&storage), threads, &found));
            }
        }

        /// <summary>For each ray, 1 if it meets anything, 0 if not, and 255 if it is invalid.</summary>
        public void AnyHitArrays(RayArrays rays, byte[] answers, uint threads = 1, Filter filter = default(Filter))
        {
            raystab_filter storage;
            var count = LengthOf(answers);
            fixed (byte* found = answers)
            using (var pins = new Pins())
            using (Query())
            {
                var given = RayArrays.Describe(rays, 3, answers.LongLength, pins);
                Check(Api.raystab_scene3_any_hit_arrays(Raw, &given, count, filter.In(&storage), threads, found));
            }
        }

        /// <summary>How many primitives each ray meets, or -1 if it is invalid.</summary>
        public void CountArrays(RayArrays rays, long[] answers, uint threads = 1, Filter filter = default(Filter))
        {
            raystab_filter storage;
            var count = LengthOf(answers);
            fixed (long* found = answers)
            using (var pins = new Pins())
            using (Query())
            {
                var given = RayArrays.Describe(rays, 3, answers.LongLength, pins);
                Check(Api.raystab_scene3_count_arrays(Raw, &given, count, filter.In(&storage), threads, (ulong*)found));
            }
        }

        /// <summary>The nearest point of any primitive, as a hit whose T is the distance.</summary>
        public bool ClosestPoint(Point3 point, out Hit3 hit, double maxDistance = double.PositiveInfinity, Filter filter = default(Filter))
        {
            raystab_filter storage;
            Hit3 found;
            using (Query()) Check(Api.raystab_scene3_closest_point(Raw, &point.X, maxDistance, filter.In(&storage), (raystab_hit3*)&found));
            hit = found;
            return found.Id != Ids.None;
        }

        /// <summary>A point close to the hit that lies strictly on one side of its primitive.</summary>
        public Point3 BounceOrigin(Hit3 hit, Side side)
        {
            var point = hit.Point;
            using (Query()) Check(Api.raystab_scene3_bounce_origin(Raw, (raystab_hit3*)&hit, (uint)side, &point.X));
            return point;
        }

        /// <summary>Where a point lies in the closed mesh that the triangles form. The filter may name layers only.</summary>
        public Location Locate(Point3 point, Filter filter = default(Filter))
        {
            raystab_filter storage;
            byte location;
            using (Query()) Check(Api.raystab_scene3_locate(Raw, &point.X, filter.In(&storage), &location));
            return (Location)location;
        }

        /// <summary>Returns the id of the first new primitive.</summary>
        public uint Insert(Geometry geometry)
        {
            uint first;
            using (var pins = new Pins())
            using (Update())
            {
                var native = Geometry.Describe(geometry, 3, pins);
                Check(Api.raystab_scene3_insert(Raw, &native, &first));
            }
            return first;
        }

        /// <summary>Gives new vertices to the primitives that the geometry's Ids or FirstId name.</summary>
        public void MoveTo(Geometry geometry)
        {
            using (var pins = new Pins())
            using (Update())
            {
                var native = Geometry.Describe(geometry, 3, pins);
                Check(Api.raystab_scene3_move(Raw, &native));
            }
        }

        public void Remove(params uint[] ids)
        {
            fixed (uint* first = ids)
            using (Update())
                Check(Api.raystab_scene3_remove(Raw, first, LengthOf(ids)));
        }

        public void SetLayers(uint[] ids, uint layers)
        {
            fixed (uint* first = ids)
            using (Update())
                Check(Api.raystab_scene3_set_layers(Raw, first, LengthOf(ids), layers));
        }
    }
}
