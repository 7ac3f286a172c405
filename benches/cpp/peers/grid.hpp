// A uniform grid of the plane. Each cell has a copy of every item whose rectangle meets it, in the order given.
#pragma once

#include "../common.hpp"

struct Rectangle {
    double x0 = INFINITY, y0 = INFINITY, x1 = -INFINITY, y1 = -INFINITY;

    void add(double x, double y) {
        x0 = std::min(x0, x), y0 = std::min(y0, y), x1 = std::max(x1, x), y1 = std::max(y1, y);
    }
    bool holds(double x, double y) const { return (x0 <= x) & (x <= x1) & (y0 <= y) & (y <= y1); }
};

/// An item has a member `rectangle`.
template <class Item>
class Grid {
public:
    Grid(const std::vector<Item> &items, int side) : side_(side), starts_(side * side + 1) {
        for (const Item &item : items)
            whole_.add(item.rectangle.x0, item.rectangle.y0), whole_.add(item.rectangle.x1, item.rectangle.y1);
        scale_ = {side / (whole_.x1 - whole_.x0), side / (whole_.y1 - whole_.y0)};
        const auto each_cell = [&](const Rectangle &area, auto visit) {
            for (int y = row(area.y0); y <= row(area.y1); y++)
                for (int x = column(area.x0); x <= column(area.x1); x++) visit(y * side + x);
        };
        for (const Item &item : items) each_cell(item.rectangle, [&](int cell) { starts_[cell]++; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        items_.resize(starts_.back());
        for (auto item = items.rbegin(); item != items.rend(); ++item)
            each_cell(item->rectangle, [&](int cell) { items_[--starts_[cell]] = *item; });
    }

    std::span<const Item> at(double x, double y) const {
        const int cell = row(y) * side_ + column(x);
        return {items_.data() + starts_[cell], items_.data() + starts_[cell + 1]};
    }

private:
    int column(double x) const { return std::clamp(int((x - whole_.x0) * scale_[0]), 0, side_ - 1); }
    int row(double y) const { return std::clamp(int((y - whole_.y0) * scale_[1]), 0, side_ - 1); }

    int side_;
    Rectangle whole_;
    std::array<double, 2> scale_;
    std::vector<std::uint32_t> starts_;
    std::vector<Item> items_;
};
