// Polygons that may overlap. raystab.h documents each call in full.
#pragma once
#include "push_macros.hpp"

#include "geometry.hpp"
#include "library.hpp"
#include "lists.hpp"
#include "ray.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

enum class Collision : std::uint8_t {
    clear = RAYSTAB_COLLISION_CLEAR,
    touching = RAYSTAB_COLLISION_TOUCHING,
    overlapping = RAYSTAB_COLLISION_OVERLAPPING,
};

/// The C struct: t and point.
using Exit = raystab_exit;

/// Regions in the caller's buffers, which must last until they have been used. Offsets say where each element starts,
/// and then where the last one ends.
class Polygons {
    using Offsets = Span<const std::uint32_t>;
    using Numbers = Span<const double>;

public:
    /// A region for each three vertices.
    static Polygons triangles(const Vertices<2> &vertices) { return Polygons(vertices); }
    /// A region for each ring, unless parts or regions join them.
    static Polygons rings(const Vertices<2> &vertices, Offsets offsets) {
        return Polygons(vertices).split(&raystab_polygons::ring_offsets, &raystab_polygons::ring_count, offsets);
    }

    /// Takes the vertices in the order of a contiguous range of 16- or 32-bit indices, or of triples of them.
    template <class Range>
    Polygons indexed(const Range &indices) const {
        Polygons copy = *this;
        detail::set_indices(copy.raw_, indices);
        return copy;
    }

    /// Joins rings into polygons with holes.
    Polygons parts(Offsets offsets) const {
        return split(&raystab_polygons::part_offsets, &raystab_polygons::part_count, offsets);
    }
    /// Joins parts into regions.
    Polygons regions(Offsets offsets) const {
        return split(&raystab_polygons::region_offsets, &raystab_polygons::region_count, offsets);
    }

    Polygons layers(Span<const std::uint32_t> each) const { return with(&raystab_polygons::layers, each); }
    Polygons weights(Numbers each) const { return with(&raystab_polygons::weights, each); }
    Polygons priorities(Numbers each) const { return with(&raystab_polygons::priorities, each); }
    Polygons heights(Numbers each) const { return with(&raystab_polygons::heights, each); }
    Polygons tops(Numbers each) const { return with(&raystab_polygons::tops, each); }
    Polygons memory_budget(std::uint32_t references) const {
        Polygons copy = *this;
        copy.raw_.memory_budget = references;
        return copy;
    }

    /// For the C API. Null, after reporting an error, unless each list of values has one for each region.
    const raystab_polygons *raw() const {
        const std::size_t count = raw_.region_offsets ? raw_.region_count
                                  : raw_.part_offsets ? raw_.part_count
                                  : raw_.ring_offsets ? raw_.ring_count
                                                      : (raw_.indices ? raw_.index_count : raw_.vertex_count) / 3;
        if (shortest_ >= count && longest_ <= count) return &raw_;
        detail::fail(RAYSTAB_ERROR_INVALID_ARGUMENT, "there must be as many values as regions");
        return nullptr;
    }

private:
    explicit Polygons(const Vertices<2> &vertices) {
        raystab_polygons_init_sized(&raw_, sizeof raw_, vertices.data, vertices.count);
        raw_.vertex_stride = vertices.stride;
        raw_.vertex_type = vertices.type;
    }

    Polygons split(const std::uint32_t *raystab_polygons::*first, std::size_t raystab_polygons::*count,
                   Offsets offsets) const {
        static constexpr std::uint32_t none = 0;
        Polygons copy = *this;
        copy.raw_.*first = offsets.size() ? offsets.data() : &none;
        copy.raw_.*count = offsets.size() - (offsets.size() > 0);
        return copy;
    }

    template <class T>
    Polygons with(const T *raystab_polygons::*field, Span<const T> each) const {
        Polygons copy = *this;
        copy.raw_.*field = each.data();
        copy.shortest_ = std::min(shortest_, each.size());
        copy.longest_ = std::max(longest_, each.size());
        return copy;
    }

    raystab_polygons raw_;
    std::size_t shortest_ = SIZE_MAX, longest_ = 0;
};

struct Collider {
    std::uint32_t id;
    Collision collision;
};

/// Polygons ready for queries, from any number of threads. In a batch, no region is RAYSTAB_NO_ID.
class Regions {
    using Id = std::optional<std::uint32_t>;
    using Flat = Span<const Point2>;
    using Solid = Span<const Point3>;
    using Words = Span<std::uint32_t>;

public:
    explicit Regions(const Polygons &polygons)
        : handle_(detail::produce<raystab_regions *>(nullptr, raystab_regions_new, polygons.raw())) {}

    /// A handle whose queries see only the regions that pass a filter by layers. It shares this index, and may outlive
    /// this handle.
    Regions filtered(const Filter &filter) const {
        raystab_regions *made = nullptr;
        detail::with_filter<2>(filter, [&](auto *with) { return raystab_regions_filtered(raw(), with, &made); });
        return Regions(Adopted{made});
    }

    raystab_regions *raw() const { return handle_.get(); }
    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_regions_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_regions_bytes, raw()); }
    void set_simd_level(SimdLevel level) { detail::check(raystab_regions_set_simd_level(raw(), std::uint32_t(level))); }

    Location locate(const Point2 &point) const {
        return Location(detail::produce<std::uint8_t>(0, raystab_regions_locate, raw(), point.coords));
    }
    std::uint64_t count(const Point2 &point) const {
        return detail::produce<std::uint64_t>(0, raystab_regions_count, raw(), point.coords);
    }
    double sum(const Point2 &point) const { return detail::produce(0.0, raystab_regions_sum, raw(), point.coords); }
    std::uint32_t layers(const Point2 &point) const {
        return detail::produce<std::uint32_t>(0, raystab_regions_layers, raw(), point.coords);
    }
    Id top(const Point2 &point) const { return detail::find_id(raystab_regions_top, raw(), point.coords); }
    Id above(const Point3 &point) const { return detail::find_id(raystab_regions_above, raw(), point.coords); }
    Id below(const Point3 &point) const { return detail::find_id(raystab_regions_below, raw(), point.coords); }
    Id prism(const Point3 &point) const { return detail::find_id(raystab_regions_prism, raw(), point.coords); }
    raystab_work measure(const Point2 &point) const {
        return detail::produce(raystab_work{}, raystab_regions_measure, raw(), point.coords);
    }
    std::vector<std::uint32_t> report(const Point2 &point) const {
        return detail::collect_ids(
            [&](auto *list) { detail::check(raystab_regions_report(raw(), point.coords, list)); });
    }

    void locate_batch(Flat points, Span<Location> out, std::uint32_t threads = 1) const {
        batch(raystab_regions_locate_batch, points, detail::as<std::uint8_t>(out), threads);
    }
    void count_batch(Flat points, Span<std::uint64_t> out, std::uint32_t threads = 1) const {
        batch(raystab_regions_count_batch, points, out, threads);
    }
    void sum_batch(Flat points, Span<double> out, std::uint32_t threads = 1) const {
        batch(raystab_regions_sum_batch, points, out, threads);
    }
    void layers_batch(Flat points, Words out, std::uint32_t threads = 1) const {
        batch(raystab_regions_layers_batch, points, out, threads);
    }
    void top_batch(Flat points, Words out, std::uint32_t threads = 1) const {
        batch(raystab_regions_top_batch, points, out, threads);
    }
    void above_batch(Solid points, Words out, std::uint32_t threads = 1) const {
        batch(raystab_regions_above_batch, points, out, threads);
    }
    void below_batch(Solid points, Words out, std::uint32_t threads = 1) const {
        batch(raystab_regions_below_batch, points, out, threads);
    }
    void prism_batch(Solid points, Words out, std::uint32_t threads = 1) const {
        batch(raystab_regions_prism_batch, points, out, threads);
    }
    IdLists report_batch(Flat points, std::uint32_t threads = 1) const {
        return detail::collect_id_lists(points.size(), raystab_regions_report_batch, raw(), detail::coords_of(points),
                                        points.size(), threads);
    }

    /// Nothing if the segment lies wholly within the union of the regions.
    std::optional<Exit> first_exit(const Point2 &from, const Point2 &to) const {
        const Exit found = detail::produce(Exit{}, raystab_regions_first_exit, raw(), from.coords, to.coords);
        return found.t <= 1 ? std::optional(found) : std::nullopt;
    }

    void first_exit_batch(Flat from, Flat to, Span<Exit> out, std::uint32_t threads = 1) const {
        if (detail::are_paired(from.size(), to.size()))
            detail::batch(from.size(), threads, out, raystab_regions_first_exit_batch, raw(), detail::coords_of(from),
                          detail::coords_of(to));
    }

    /// How a shape meets these regions when it is moved by an offset.
    Collision collision(const Regions &shape, const Point2 &offset) const {
        return Collision(
            detail::produce<std::uint8_t>(0, raystab_regions_collision, raw(), shape.raw(), offset.coords));
    }
    std::vector<Collider> colliders(const Regions &shape, const Point2 &offset) const {
        return paired(detail::collect_ids(
            [&](auto *list) { detail::check(raystab_regions_colliders(raw(), shape.raw(), offset.coords, list)); }));
    }
    void collision_batch(const Regions &shape, Flat moves, Span<Collision> out, std::uint32_t threads = 1) const {
        detail::batch(moves.size(), threads, detail::as<std::uint8_t>(out), raystab_regions_collision_batch, raw(),
                      shape.raw(), detail::coords_of(moves));
    }
    Lists<Collider> colliders_batch(const Regions &shape, Flat moves, std::uint32_t threads = 1) const {
        auto words = detail::collect_id_lists(moves.size(), raystab_regions_colliders_batch, raw(), shape.raw(),
                                              detail::coords_of(moves), moves.size(), threads);
        for (std::size_t &offset : words.offsets) offset /= 2;
        return {paired(words.values), std::move(words.offsets)};
    }

private:
    struct Adopted {
        raystab_regions *handle;
    };
    explicit Regions(Adopted adopted) : handle_(adopted.handle) {}

    static std::vector<Collider> paired(const std::vector<std::uint32_t> &words) {
        std::vector<Collider> found;
        for (std::size_t k = 0; k < words.size(); k += 2) found.push_back({words[k], Collision(words[k + 1])});
        return found;
    }

    template <class Function, class P, class T>
    void batch(Function function, Span<const P> points, Span<T> out, std::uint32_t threads) const {
        detail::batch(points.size(), threads, out, function, raw(), detail::coords_of(points));
    }

    detail::Handle<raystab_regions, raystab_regions_free> handle_;
};

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
