// How failures reach C++: as exceptions or, where those are off, through take_error().
#pragma once
#include "push_macros.hpp"

#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>

#include "../raystab.h"

// Each way has a namespace of its own, so one program may use both.
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define RAYSTAB_EXCEPTIONS 1
#define RAYSTAB_NAMESPACE with_exceptions
#else
#define RAYSTAB_EXCEPTIONS 0
#define RAYSTAB_NAMESPACE without_exceptions
#endif

namespace raystab {
inline namespace RAYSTAB_NAMESPACE {

/// A refusal. what() names the cause and the element; the call changed nothing.
class Error : public std::runtime_error {
public:
    Error(raystab_status status, const char *message) : std::runtime_error(message), status_(status) {}

    /// One of the RAYSTAB_ERROR_ values.
    raystab_status status() const noexcept { return status_; }

private:
    raystab_status status_;
};

#if RAYSTAB_EXCEPTIONS
namespace detail {
[[noreturn]] inline void fail(raystab_status status, const char *message) { throw Error(status, message); }
}  // namespace detail
#else
namespace detail {
inline thread_local std::optional<Error> pending_error;

inline void fail(raystab_status status, const char *message) {
    if (!pending_error) pending_error.emplace(status, message);
}
}  // namespace detail

/// This thread's first failure since the last call. A call that failed returned nothing, false, zero or no id.
inline std::optional<Error> take_error() { return std::exchange(detail::pending_error, std::nullopt); }
#endif

namespace detail {

inline bool check(raystab_status status) {
    if (status != RAYSTAB_OK) fail(status, raystab_last_error());
    return status == RAYSTAB_OK;
}

inline bool has_length(std::size_t queries, std::size_t answers) {
    if (answers != queries) fail(RAYSTAB_ERROR_INVALID_ARGUMENT, "there must be room for one answer a query");
    return answers == queries;
}

/// Calls a function whose last argument takes its result.
template <class Result, class Function, class... Arguments>
Result produce(Result fallback, Function function, Arguments... arguments) {
    check(function(arguments..., &fallback));
    return fallback;
}

/// The id that a call finds, if any.
template <class Function, class... Arguments>
std::optional<std::uint32_t> find_id(Function function, Arguments... arguments) {
    const auto id = produce<std::uint32_t>(RAYSTAB_NO_ID, function, arguments...);
    return id == RAYSTAB_NO_ID ? std::nullopt : std::optional(id);
}

template <class T, void (*Free)(T *)>
struct Freeing {
    void operator()(T *handle) const noexcept { Free(handle); }
};

template <class T, void (*Free)(T *)>
using Handle = std::unique_ptr<T, Freeing<T, Free>>;

}  // namespace detail
}  // namespace RAYSTAB_NAMESPACE
}  // namespace raystab

#include "pop_macros.hpp"
