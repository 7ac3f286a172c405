// Upright boxes and horizontal rectangles. raystab.h documents each call in full.
#pragma once
#include "push_macros.hpp"

#include <array>

#include "geometry.hpp"
#include "lists.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

namespace detail {

template <class T>
constexpr std::uint32_t coord_type() {
    static_assert(std::is_arithmetic_v<T> && (sizeof(T) == 4 || sizeof(T) == 8), "coordinates have 32 or 64 bits");
    if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? RAYSTAB_TYPE_FLOAT : RAYSTAB_TYPE_DOUBLE;
    if (std::is_signed_v<T>) return sizeof(T) == 4 ? RAYSTAB_TYPE_INT32 : RAYSTAB_TYPE_INT64;
    return sizeof(T) == 4 ? RAYSTAB_TYPE_UINT32 : RAYSTAB_TYPE_UINT64;
}

template <class Function, class Handle, class P>
void find_ids(Function function, Handle handle, Span<const P> points, Span<std::uint32_t> out, std::uint32_t threads) {
    if (has_length(points.size(), out.size()))
        check(function(handle, points.data(), points.size(), sizeof(P), threads, out.data()));
}

}  // namespace detail

/// It holds its lowest corner, but not the walls at its highest.
template <class T, std::size_t D>
struct Box {
    std::array<T, D> low, high;
};

/// Disjoint boxes in 1 to 3 dimensions, which need not fill space. Any number of threads may call its const functions.
template <class T, std::size_t D>
class BoxIndex {
public:
    using Boxes = Span<const Box<T, D>>;
    using Ids = Span<const std::uint32_t>;

    BoxIndex()
        : BoxIndex(detail::produce<raystab_box_index *>(nullptr, raystab_box_index_new, std::uint32_t(D),
                                                        detail::coord_type<T>())) {}
    explicit BoxIndex(Boxes boxes) : BoxIndex() { insert(boxes); }
    /// Takes over an index of the C API, of this type and dimension.
    explicit BoxIndex(raystab_box_index *index) : handle_(index) {}

    raystab_box_index *raw() const { return handle_.get(); }
    BoxIndex clone() const {
        return BoxIndex(detail::produce<raystab_box_index *>(nullptr, raystab_box_index_clone, raw()));
    }

    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_box_index_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_box_index_bytes, raw()); }
    bool contains(std::uint32_t id) const { return detail::produce(false, raystab_box_index_contains, raw(), id); }

    /// In ascending order.
    std::vector<std::uint32_t> ids() const {
        return detail::collect_ids([&](auto *list) { detail::check(raystab_box_index_ids(raw(), list)); });
    }
    Box<T, D> corners(std::uint32_t id) const {
        return detail::produce(Box<T, D>{}, raystab_box_index_corners, raw(), &id, std::size_t(1));
    }

    void set_height(std::uint32_t height) { detail::check(raystab_box_index_set_height(raw(), height)); }

    /// Returns the first new id. Without `ids`, the boxes get the next in line.
    std::uint32_t replace(Ids removed, Boxes boxes, Ids ids = {nullptr, 0}) {
        if (ids.data() && ids.size() != boxes.size())
            return detail::fail(RAYSTAB_ERROR_INVALID_ARGUMENT, "there must be as many ids as boxes"), RAYSTAB_NO_ID;
        return detail::produce<std::uint32_t>(RAYSTAB_NO_ID, raystab_box_index_replace, raw(), removed.data(),
                                              removed.size(), boxes.data(), boxes.size(), sizeof(Box<T, D>),
                                              ids.data());
    }
    std::uint32_t insert(Boxes boxes, Ids ids = {nullptr, 0}) { return replace({nullptr, 0}, boxes, ids); }
    void remove(Ids ids) { replace(ids, {nullptr, 0}); }

    std::optional<std::uint32_t> locate(const std::array<T, D> &point) const {
        return detail::find_id(raystab_box_index_locate, raw(), point.data());
    }
    /// A point in a gap gets RAYSTAB_NO_ID. A bad one gets RAYSTAB_BAD_ID and is an error, but the others are answered.
    void locate_batch(Span<const std::array<T, D>> points, Span<std::uint32_t> out, std::uint32_t threads = 1) const {
        detail::find_ids(raystab_box_index_locate_batch, raw(), points, out, threads);
    }
    raystab_work measure(const std::array<T, D> &point) const {
        return detail::produce(raystab_work{}, raystab_box_index_measure, raw(), point.data());
    }

private:
    detail::Handle<raystab_box_index, raystab_box_index_free> handle_;
};

/// Copies of several indexes, in which one point is located at once.
template <class T, std::size_t D>
class BoxStack {
public:
    explicit BoxStack(Span<const BoxIndex<T, D>> indexes) {
        std::vector<const raystab_box_index *> each;
        for (std::size_t k = 0; k < indexes.size(); k++) each.push_back(indexes.data()[k].raw());
        handle_.reset(detail::produce<raystab_box_stack *>(nullptr, raystab_box_stack_new, each.data(), each.size()));
    }

    const raystab_box_stack *raw() const { return handle_.get(); }
    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_box_stack_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_box_stack_bytes, raw()); }

    /// Writes an id, or RAYSTAB_NO_ID, for each index.
    void locate(const std::array<T, D> &point, Span<std::uint32_t> out) const {
        if (detail::has_length(size(), out.size()))
            detail::check(raystab_box_stack_locate(raw(), point.data(), out.data()));
    }

    /// The same for each point, one after the other.
    void locate_batch(Span<const std::array<T, D>> points, Span<std::uint32_t> out, std::uint32_t threads = 1) const {
        if (detail::has_length(size() * points.size(), out.size()))
            detail::check(raystab_box_stack_locate_batch(raw(), points.data(), points.size(), 0, threads, out.data()));
    }

private:
    detail::Handle<raystab_box_stack, raystab_box_stack_free> handle_;
};

/// Closed horizontal rectangles, which may overlap, for vertical rays.
template <class T>
class Platforms {
public:
    using Place = std::array<T, 3>;

    /// Each is x0 y0 x1 y1 z.
    explicit Platforms(Span<const std::array<T, 5>> each)
        : handle_(detail::produce<raystab_platforms *>(nullptr, raystab_platforms_new, detail::coord_type<T>(),
                                                       each.data(), each.size(), 5 * sizeof(T))) {}

    const raystab_platforms *raw() const { return handle_.get(); }
    std::size_t size() const { return detail::produce<std::size_t>(0, raystab_platforms_size, raw()); }
    std::size_t bytes() const { return detail::produce<std::size_t>(0, raystab_platforms_bytes, raw()); }

    std::optional<std::uint32_t> above(const Place &point) const {
        return detail::find_id(raystab_platforms_above, raw(), point.data());
    }
    std::optional<std::uint32_t> below(const Place &point) const {
        return detail::find_id(raystab_platforms_below, raw(), point.data());
    }
    void above_batch(Span<const Place> points, Span<std::uint32_t> out, std::uint32_t threads = 1) const {
        detail::find_ids(raystab_platforms_above_batch, raw(), points, out, threads);
    }
    void below_batch(Span<const Place> points, Span<std::uint32_t> out, std::uint32_t threads = 1) const {
        detail::find_ids(raystab_platforms_below_batch, raw(), points, out, threads);
    }

private:
    detail::Handle<raystab_platforms, raystab_platforms_free> handle_;
};

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
