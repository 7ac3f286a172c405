// raystab for C++17: a header-only wrapper over raystab.h. SPDX-License-Identifier: MIT OR Apache-2.0
#pragma once

#include "raystab/boxes.hpp"
#include "raystab/hull.hpp"
#include "raystab/points.hpp"
#include "raystab/regions.hpp"
#include "raystab/scene.hpp"
#include "raystab/visibility.hpp"
