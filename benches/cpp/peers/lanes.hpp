// The machine's widest vectors, and tables laid out for them.
#pragma once

#include <experimental/simd>

#include "../common.hpp"

namespace stdx = std::experimental;

using Floats = stdx::native_simd<float>;
using Doubles = stdx::native_simd<double>;

/// Rows of N floats, a vector's worth to a block. Spare lanes hold NaN, which fails every comparison.
template <std::size_t N>
struct Blocks : std::vector<std::array<Floats, N>> {
    std::size_t rows = 0;

    void add(const std::array<double, N> &row) {
        if (rows % Floats::size() == 0) this->emplace_back().fill(NAN);
        for (std::size_t k = 0; k < N; k++) this->back()[k][rows % Floats::size()] = float(row[k]);
        rows++;
    }

    /// The row in the first set lane of a block.
    std::size_t row_of(const std::array<Floats, N> &block, Floats::mask_type lanes) const {
        return (&block - this->data()) * Floats::size() + find_first_set(lanes);
    }
};
