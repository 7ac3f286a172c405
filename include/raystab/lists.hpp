// Answers of any length, as vectors.
#pragma once
#include "push_macros.hpp"

#include <cstdint>
#include <vector>

#include "geometry.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

/// A list for each query of a batch: that of query k runs from offsets[k] to offsets[k + 1].
template <class T>
struct Lists {
    std::vector<T> values;
    std::vector<std::size_t> offsets;
};
using IdLists = Lists<std::uint32_t>;

namespace detail {

/// What a call puts into a list of the C API.
template <class List, class T, class Fill>
std::vector<T> collect(raystab_status (*make)(List **), void (*free)(List *), const T *(*data)(const List *),
                       std::size_t (*size)(const List *), Fill fill) {
    const std::unique_ptr<List, decltype(free)> list(produce<List *>(nullptr, make), free);
    fill(list.get());
    return {data(list.get()), data(list.get()) + size(list.get())};
}

template <class Fill>
std::vector<std::uint32_t> collect_ids(Fill fill) {
    return collect(raystab_id_list_new, raystab_id_list_free, raystab_id_list_data, raystab_id_list_size, fill);
}

/// Calls a function of the C API with these arguments, a list and its offsets.
template <class Function, class... Arguments>
IdLists collect_id_lists(std::size_t count, Function function, Arguments... arguments) {
    IdLists found{{}, std::vector<std::size_t>(count + 1)};
    found.values = collect_ids([&](auto *list) { check(function(arguments..., list, found.offsets.data())); });
    return found;
}

/// Calls one with these arguments, the count, the threads and `out`, if that has room.
template <class T, class Function, class... Arguments>
void batch(std::size_t count, std::uint32_t threads, Span<T> out, Function function, Arguments... arguments) {
    if (has_length(count, out.size())) check(function(arguments..., count, threads, out.data()));
}

/// Whether two arrays of arguments go together.
inline bool are_paired(std::size_t count, std::size_t other) {
    if (count != other) fail(RAYSTAB_ERROR_INVALID_ARGUMENT, "the arrays of a batch differ in length");
    return count == other;
}

template <int D>
const double *coords_of(Span<const Point<D>> points) {
    return reinterpret_cast<const double *>(points.data());
}

/// The same memory, as the type that the C API writes.
template <class To, class From>
Span<To> as(Span<From> out) {
    return {reinterpret_cast<To *>(out.data()), out.size()};
}

}  // namespace detail

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
