// Picks a triangle of a mesh, straight from an engine's arrays.
using System;
using Raystab;

static class Picking
{
    struct Vector3
    {
        public float x, y, z;
    }

    static int Main()
    {
        Vector3[] vertices = { new Vector3(), new Vector3 { x = 4 }, new Vector3 { x = 4, y = 4 }, new Vector3 { y = 4, z = 1 } };
        int[] triangles = { 0, 1, 2, 0, 2, 3 };

        using (var scene = new Scene3(Geometry.Triangles(Vertices.OfFloats(vertices), triangles)))
        {
            var ray = new Ray3(new Point3(1, 3, 9), new Point3(0, 0, -1));
            if (scene.FirstHit(ray, out Hit3 hit, new Filter(cull: Cull.Back)))
                Console.WriteLine($"triangle {hit.Id}, at {hit.Point}");
            return hit.Id == 1 && hit.Point.Z == 0.5 ? 0 : 1;
        }
    }
}
