// Answers of any length, as vectors.
#pragma once

#include <cstdint>
#include <vector>

#include "error.hpp"

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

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

}  // namespace detail

}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab
