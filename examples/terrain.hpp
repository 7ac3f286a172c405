// A rolling landscape, 64 units square, in the buffers that a renderer would draw it from.
#pragma once

#include <cmath>
#include <cstdint>
#include <glm/glm.hpp>
#include <vector>

struct Vertex {
    glm::vec3 position;
    glm::vec2 uv;
};

struct Terrain {
    std::vector<Vertex> vertices;
    std::vector<std::uint16_t> indices;

    Terrain() {
        constexpr int side = 65;
        for (int at = 0; at < side * side; at++) {
            const glm::vec2 place(at % side - 32, at / side - 32);
            vertices.push_back({{place, 2 * std::sin(place.x / 5) * std::sin(place.y / 7)}, place / 64.0f});
            if (at % side == side - 1 || at / side == side - 1) continue;
            for (int step : {0, 1, side + 1, 0, side + 1, side}) indices.push_back(std::uint16_t(at + step));
        }
    }
};
