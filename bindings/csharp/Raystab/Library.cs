// What the native library was built with.
using Raystab.Native;

namespace Raystab
{
    /// <summary>An optional part of the library. Scenes of segments, lines and triangles are in every build.</summary>
    public enum Feature : uint
    {
        Curves = Api.RAYSTAB_FEATURE_CURVES,
        Points = Api.RAYSTAB_FEATURE_POINTS,
        Hulls = Api.RAYSTAB_FEATURE_HULLS,
        Boxes = Api.RAYSTAB_FEATURE_BOXES,
        Regions = Api.RAYSTAB_FEATURE_REGIONS,
        Visibility = Api.RAYSTAB_FEATURE_VISIBILITY,
    }

    public static class Library
    {
        /// <summary>Whether the library that is loaded was built with a feature.</summary>
        public static bool HasFeature(Feature feature) => Api.raystab_has_feature((uint)feature);
    }
}
