// Box indexes, stacks and platforms through the wrapper, and through it their C calls.
#include <raystab.hpp>

#include "refusal.hpp"

using namespace raystab;
using Ids = std::vector<std::uint32_t>;

int main() {
    std::vector<BoxIndex<std::int64_t, 2>> plans(1);
    CHECK(plans[0].insert({{{INT64_MIN, 0}, {0, 5}}, {{0, 0}, {INT64_MAX, 5}}}, {7, 3}) == 7);
    plans.push_back(plans[0].clone());
    plans[1].set_height(2);
    plans[1].remove({3});
    CHECK(plans[0].locate({0, 0}) == 3u && !plans[1].locate({0, 0}) && plans[1].measure({0, 0}).leaves == 1);
    CHECK(plans[1].size() == 1 && plans[1].bytes() > 0 && plans[1].contains(7));
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "ids 7 and 8 overlap",
                     [&] { plans[1].insert({{{-1, 4}, {1, 9}}}); }));

    Ids ids(2);
    plans[0].locate_batch({{-1, 4}, {-1, 5}}, ids);
    CHECK(ids == Ids{7, RAYSTAB_NO_ID});
    const BoxStack<std::int64_t, 2> stack(plans);
    stack.locate({9, 1}, ids);
    CHECK(ids == Ids{3, RAYSTAB_NO_ID} && stack.size() == 2 && stack.bytes() > 0);

    const Platforms<float> floors({{0, 0, 4, 4, 3}, {0, 0, 2, 2, 6}});
    CHECK(floors.size() == 2 && floors.bytes() > 0 && floors.above({2, 2, 4}) == 1u && !floors.below({1, 1, 2}));
    floors.below_batch({{1, 1, 9}, {3, 3, 9}}, ids);
    CHECK(ids == Ids{1, 0});
    CHECK(is_refused(RAYSTAB_ERROR_INVALID_ARGUMENT, "room for one", [&] { floors.above_batch({{1, 1, 9}}, ids); }));
}
