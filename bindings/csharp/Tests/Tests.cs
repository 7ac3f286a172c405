// Runs every static method named Test*, from the root of the checkout.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using System.Threading;
using Raystab;
using Raystab.Native;

static unsafe class Tests
{
    static readonly double[] Room = { 0, 0, 4, 0, 4, 3, 0, 3 };
    static readonly float[] Corners = { 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1 };
    static readonly int[] Faces = { 0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3 };

    static void Main()
    {
        var tests = typeof(Tests).GetMethods(BindingFlags.Static | BindingFlags.NonPublic).Where(each => each.Name.StartsWith("Test")).ToList();
        Check(tests.Count > 5);
        tests.ForEach(test => test.Invoke(null, null));
        Console.WriteLine($"{tests.Count} C# tests passed");
    }

    static void Check(bool holds, [CallerLineNumber] int line = 0)
    {
        if (!holds) throw new Exception($"line {line} fails");
    }

    static void Throws<T>(string words, Action call, [CallerLineNumber] int line = 0) where T : Exception
    {
        try { call(); }
        catch (T error) { Check(error.Message.Contains(words), line); return; }
        Check(false, line);
    }

    static Point2 P(double x, double y) => new Point2(x, y);
    static Point3 P(double x, double y, double z) => new Point3(x, y, z);
    static Type Declared(string name) => typeof(Api).Assembly.GetType("Raystab.Native." + name, true);

    static void TestDeclarationsHaveTheRecordedAbi()
    {
        foreach (var line in File.ReadLines("tests/data/abi.txt"))
        {
            Match found;
            if (line.StartsWith("RAYSTAB_HAS_")) // These macros are for C's preprocessor.
                Check(Library.HasFeature((Feature)Enum.Parse(typeof(Feature), line.Split('_', ' ')[2], true)));
            else if ((found = Regex.Match(line, @"^sizeof (\w+) (\d+)$")).Success)
                Check(Marshal.SizeOf(Declared(found.Groups[1].Value)) == int.Parse(found.Groups[2].Value));
            else if ((found = Regex.Match(line, @"^(\w+): .*?(\w+)(?:\)\(.*|(?:\[\d+\])*;) at (\d+)$")).Success)
                Check((int)Marshal.OffsetOf(Declared(found.Groups[1].Value), found.Groups[2].Value) == int.Parse(found.Groups[3].Value));
            else if ((found = Regex.Match(line, @"^(RAYSTAB_\w+) (\d+)$")).Success)
                Check(typeof(Api).GetField(found.Groups[1].Value).GetValue(null).ToString() == found.Groups[2].Value);
            else
            {
                found = Regex.Match(line, @"(\w+)\((.*)\)$");
                var function = typeof(Api).GetMethod(found.Groups[1].Value);
                Check(function.GetParameters().Length == found.Groups[2].Value.Split(',').Count(each => each != "void"));
                Marshal.Prelink(function);
            }
        }
        Check(sizeof(Ray2) == sizeof(raystab_ray2) && sizeof(Ray3) == sizeof(raystab_ray3));
        Check(sizeof(Hit2) == sizeof(raystab_hit2) && sizeof(Hit3) == sizeof(raystab_hit3));
    }

    static void TestPlane()
    {
        var circle = Geometry.Circles(new double[] { 2, 1, 0.5 });
        circle.Layers = 2;
        using (var scene = new Scene2(Geometry.Ring(Room), circle))
        {
            var corner = Ray2.Through(P(1, 2), P(4, 3));
            Check(scene.Size == 5 && scene.Bytes > 0 && scene.Count(corner) == 2);
            Check(scene.FirstHit(corner, out Hit2 hit) && hit.Id == 1 && hit.T == 1 && hit.Point.Y == 3 && hit.U == 1);
            Check(hit.Flags == (HitFlags.Back | HitFlags.Boundary) && hit.Normal.X == 1 && scene.BounceOrigin(hit, hit.Side).X < 4);
            Check(scene.FirstHit(corner.Ignoring(1), out hit) && hit.Id == 2);
            var across = new Ray2(P(-1, 1), P(1, 0));
            var hits = new Hit2[8];
            Check(scene.Hits(across, hits) == 4 && hits.Take(4).Select(each => each.T).SequenceEqual(new[] { 1, 2.5, 3.5, 5 }));
            Check(scene.Count(across, new Filter(layers: 2)) == 1 && scene.Hits(across, hits, new Filter(cull: Cull.Back)) == 2);
            Check(!scene.AnyHit(Ray2.Segment(P(1, 2), P(3, 2))) && scene.AnyHit(Ray2.Segment(P(1, 2), P(4, 2))));
            Check(scene.ClosestPoint(P(1, 2.75), out hit) && hit.Id == 2 && hit.T == 0.25 && !scene.ClosestPoint(P(1, 2.75), out hit, 0.1));

            var door = Geometry.Segments(new[] { P(9, 0), P(9, 3) });
            Check(scene.Insert(door) == 5);
            door.FirstId = 3;
            scene.MoveTo(door);
            scene.Remove(4, 1);
            scene.SetLayers(new uint[] { 3 }, 8);
            Check(scene.FirstHit(across, out hit, new Filter(layers: 8)) && hit.Id == 3 && hit.T == 10 && scene.Size == 4);
        }
    }

    static void TestEveryKindOfGeometry()
    {
        double[] up = { 1, -1, 1, 1 }, bowed = { 0, -1, 2, 0, 0, 1 };
        Geometry[] all =
        {
            Geometry.Segments(up, new[] { 1, 0 }), Geometry.Polyline(up), Geometry.Lines(up), Geometry.HalfLines(up),
            Geometry.Circles(new double[] { 0, 0, 1 }), Geometry.BulgeArcs(new double[] { 0, -1, 0, 1, 1 }),
            Geometry.Arcs(new double[] { 0, -1, 1, 0, 0, 1 }), Geometry.Ellipses(new double[] { 0, 0, 1, 0, 0, 5 }),
            Geometry.EllipticArcs(new double[] { 0, 0, 1, 0, 0, 5, 0, -1, 0, 1 }), Geometry.Beziers(bowed, 2),
            Geometry.RationalBeziers(new double[] { 0, -1, 1, 2, 0, 1, 0, 1, 1 }, 2),
        };
        foreach (var geometry in all)
        {
            geometry.Ids = new uint[] { 70 };
            using (var scene = new Scene2(geometry))
                Check(scene.FirstHit(new Ray2(P(0, 0), P(1, 0)), out Hit2 hit) && hit.Id == 70 && Math.Abs(hit.T - 1) < 1e-12);
        }
    }

    static void TestSpace()
    {
        using (var scene = new Scene3(new[] { Geometry.Triangles(Corners, Faces) }, 2))
        {
            var rays = Enumerable.Range(0, 1000).Select(k => new Ray3(P(k / 512.0, 0.25, -2), P(0, 0, 1))).ToArray();
            var hits = new Hit3[rays.Length];
            scene.FirstHitBatch(rays, hits, 2);
            for (var k = 0; k < rays.Length; k++)
                Check(scene.FirstHit(rays[k], out Hit3 hit) == k <= 384 && hit.Equals(hits[k]));
            var starts = new RayArrays(rays.SelectMany(ray => new[] { (float)ray.Origin.X, 0.25f, -2 }).ToArray(), new[] { P(0, 0, 1) });
            var found = new HitArrays { Id = new uint[1000], T = new double[1000], Normal = new double[3000] };
            var met = new byte[1000];
            var counts = new long[1000];
            scene.FirstHitArrays(starts, found, 2);
            scene.AnyHitArrays(starts, met);
            scene.CountArrays(starts, counts);
            for (var k = 0; k < rays.Length; k++)
            {
                Check(found.Id[k] == hits[k].Id && found.T[k] == hits[k].T && found.Normal[3 * k + 2] == hits[k].Normal.Z);
                Check(met[k] == (k <= 384 ? 1 : 0) && counts[k] == scene.Count(rays[k]));
            }
            Throws<ArgumentException>("room for 9", () => scene.AnyHitArrays(starts, new byte[9]));
            Throws<ArgumentException>("no field", () => scene.FirstHitArrays(starts, new HitArrays()));
            Check(hits[64].T == 2 && hits[64].U == 0.25 && hits[64].V == 0.125 && hits[64].Normal.Z == -1 && scene.Count(rays[64]) == 2);
            Check(scene.Locate(P(0.1, 0.1, 0.1)) == Location.Inside && scene.Locate(P(0, 0, 1)) == Location.Boundary);
            Check(scene.Hits(rays[64], hits) == 2 && hits[1].Id == 3 && scene.BounceOrigin(hits[0], Side.Front).Z < 0);
            Check(scene.ClosestPoint(P(0.25, 0.25, -3), out hits[0]) && hits[0].T == 3);
            var lid = Geometry.Triangles(new double[] { 0, 0, -1, 9, 0, -1, 0, 9, -1 });
            Check(scene.Insert(lid) == 4 && scene.AnyHit(rays[999]));
            scene.Remove(4);
            lid.FirstId = 0;
            scene.MoveTo(lid);
            scene.SetLayers(new uint[] { 0 }, 4);
            Check(scene.Size == 4 && scene.Bytes > 0 && scene.AnyHit(rays[999], new Filter(4)) && !scene.AnyHit(rays[999], new Filter(1)));
            rays[700].TMin = double.NaN;
            Throws<RaystabException>("ray 700", () => scene.FirstHitBatch(rays, hits));
            Check(hits[700].Id == Ids.Bad && hits[999].Id == 0);
        }
    }

    static void TestRegions()
    {
        var floor = Polygons.Triangles(Room, new[] { 0, 1, 2, 0, 2, 3 });
        floor.Weights = floor.Priorities = floor.Heights = new double[] { 1, 5 };
        floor.Tops = new double[] { 2, 6 };
        floor.Layers = new uint[] { 1, 4 };
        using (var regions = new Regions(floor))
        using (var shape = new Regions(Polygons.Rings(Room, new[] { 0, 4 })))
        {
            var (ids, tops, middle) = (new List<uint>(), new uint[2], P(2, 1.5));
            regions.Report(middle, ids);
            regions.TopBatch(new[] { P(3, 1), P(9, 9) }, tops);
            Check(ids.SequenceEqual(new uint[] { 0, 1 }) && tops.SequenceEqual(new[] { 0u, Ids.None }) && regions.Size == 2 && regions.Bytes > 0);
            Check(regions.Locate(middle) == Location.Boundary && regions.Count(middle) == 2 && regions.Sum(middle) == 6 && regions.Layers(middle) == 5);
            using (var lower = regions.Filtered(new Filter(layers: 1)))
                Check(lower.Count(middle) == 1 && lower.Top(middle) == 0 && lower.Locate(P(1, 2)) == Location.Outside);
            Throws<RaystabException>("layers only", () => regions.Filtered(new Filter(cull: Cull.Back)));
            Check(regions.Top(middle) == 1 && regions.Top(P(9, 9)) == null);
            Check(regions.Above(P(2, 1.5, 3)) == 1 && regions.Below(P(2, 1.5, 3)) == 0 && regions.Prism(P(2, 1.5, 3)) == null);
            Check(regions.FirstExit(P(1, 1), P(7, 1), out double t, out Point2 exit) && t == 0.5 && exit.X == 4);
            Check(regions.Collision(shape, P(4, 0)) == Collision.Touching && regions.Collision(shape, P(5, 0)) == Collision.Clear);
        }
    }

    static void TestRefusals()
    {
        var scene = new Scene2(Geometry.Ring(Room));
        var ring = Geometry.Ring(Room);
        ring.Ids = new uint[] { 9 };
        Throws<ArgumentException>("1 values for 4", () => scene.Insert(ring));
        Throws<RaystabException>("is NaN", () => new Scene2(Geometry.Ring(new[] { 0, double.NaN, 1, 1 })));
        Throws<RaystabException>("out of range", () => new Scene3(Geometry.Triangles(Corners, new[] { 0, 1, -1 })));
        Throws<RaystabException>("stride", () => new Scene3(Geometry.Triangles(new Point2[3])));
        Throws<ArgumentException>("3D scene", () => new Scene3(ring));
        Throws<ArgumentException>("3 numbers", () => new Scene2(Geometry.Segments(new float[3])));
        Throws<ArgumentException>("room for 1", () => scene.FirstHitBatch(new Ray2[2], new Hit2[1]));
        Throws<RaystabException>("id 77", () => scene.Remove(77));
        Check(scene.Size == 4);
        scene.Dispose();
        scene.Dispose();
        Throws<ObjectDisposedException>("", () => scene.AnyHit(default(Ray2)));
    }

    static void TestRaysMakeNoGarbage()
    {
        using (var plane = new Scene2(Geometry.Ring(Room)))
        using (var space = new Scene3(Geometry.Triangles(Corners, Faces)))
        {
            var (hits, garbage) = (new Hit2[4], 0L);
            for (var round = 0; round < 2; round++)
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                for (var k = 0; k < 10000; k++)
                {
                    var ray = new Ray2(P(1, 1), P(k, 1));
                    Check(plane.FirstHit(ray, out hits[0], new Filter(1)) && plane.AnyHit(ray) && plane.Count(ray) == plane.Hits(ray, hits));
                    Check(space.FirstHit(new Ray3(P(0.1, 0.1, 0.1), P(k, 1, 1)), out Hit3 hit));
                }
                garbage = GC.GetAllocatedBytesForCurrentThread() - before;
            }
            Check(garbage == 0);
            var start = GC.GetAllocatedBytesForCurrentThread();
            GC.KeepAlive(new byte[100]);
            Check(GC.GetAllocatedBytesForCurrentThread() > start);
        }
    }

    static void TestUpdatesAndDisposalNeverMeetAQuery()
    {
        var scene = new Scene2(Geometry.Ring(Room));
        var wrong = 0;
        var other = new Thread(() =>
        {
            for (;;)
                try { wrong += scene.Count(new Ray2(P(1, 1), P(1, 0))) == 1 ? 0 : 1; }
                catch (ObjectDisposedException) { return; }
                catch (InvalidOperationException) { }
        });
        other.Start();
        for (var done = 0; done < 500;)
            try { scene.Insert(Geometry.Segments(new double[] { done, 9, done, 10 })); done++; }
            catch (InvalidOperationException) { }
        Check(scene.Size == 504);
        scene.Dispose();
        other.Join();
        Check(wrong == 0);
    }
}
