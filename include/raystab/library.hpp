// The version, the features and the vector levels.
#pragma once
#include "push_macros.hpp"

#include <cstdint>

#include "error.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

enum class SimdLevel : std::uint32_t {
    scalar = RAYSTAB_SIMD_SCALAR,
    sse = RAYSTAB_SIMD_SSE,
    avx2 = RAYSTAB_SIMD_AVX2,
    avx512 = RAYSTAB_SIMD_AVX512,
    neon = RAYSTAB_SIMD_NEON,
};

/// An optional part of the library. The RAYSTAB_HAS_ macros tell the same at compile time.
enum class Feature : std::uint32_t {
    curves = RAYSTAB_FEATURE_CURVES,
    points = RAYSTAB_FEATURE_POINTS,
    hulls = RAYSTAB_FEATURE_HULLS,
    boxes = RAYSTAB_FEATURE_BOXES,
    regions = RAYSTAB_FEATURE_REGIONS,
    visibility = RAYSTAB_FEATURE_VISIBILITY,
};

inline bool has_feature(Feature feature) { return raystab_has_feature(std::uint32_t(feature)); }
inline bool is_supported(SimdLevel level) { return raystab_simd_level_supported(std::uint32_t(level)); }
inline const char *version() { return raystab_version(); }

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
