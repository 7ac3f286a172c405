// GEOS through its C API, with an STRtree of prepared polygons.
#pragma once

#include <geos_c.h>

#include <deque>

#include "../map.hpp"

/// Each part is an entry of its own, which suits the tree best. It lasts as long as the program.
struct Geos {
    struct Entry {
        const GEOSPreparedGeometry *prepared;
        std::uint32_t region;
        bool is_valid;
    };
    std::deque<Entry> entries;
    GEOSSTRtree *tree = GEOSSTRtree_create(10);

    explicit Geos(const Map &map) {
        map.each_part([&](std::uint32_t region, std::uint32_t part) {
            const GEOSGeometry *polygon = polygon_of(map, part);
            GEOSSTRtree_insert(tree, polygon,
                               &entries.emplace_back(GEOSPrepare(polygon), region, GEOSisValid(polygon) == 1));
        });
    }

    static GEOSGeometry *polygon_of(const Map &map, std::size_t part) {
        std::vector<GEOSGeometry *> each;
        for (auto ring = map.parts[part]; ring < map.parts[part + 1]; ring++)
            each.push_back(GEOSGeom_createLinearRing(
                GEOSCoordSeq_copyFromBuffer(map.ring(ring)[0].data(), map.ring(ring).size(), 0, 0)));
        return GEOSGeom_createPolygon(each[0], each.data() + 1, each.size() - 1);
    }

    /// Shows the entries whose boxes meet a geometry, and frees it.
    template <class Visit>
    void search(GEOSGeometry *query, Visit visit) const {
        auto call = [&](void *entry) { visit(*static_cast<Entry *>(entry), query); };
        GEOSSTRtree_query(
            tree, query, [](void *entry, void *each) { (*static_cast<decltype(call) *>(each))(entry); }, &call);
        GEOSGeom_destroy(query);
    }
};
