// The version, and the vector levels.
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

inline bool is_supported(SimdLevel level) { return raystab_simd_level_supported(std::uint32_t(level)); }
inline const char *version() { return raystab_version(); }

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
