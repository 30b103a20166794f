#pragma once

#include "ionfold/core/graph_cache.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/neighbor_graph.hpp"
#include "ionfold/metric/points.hpp"
#include "ionfold/neighbors/exact.hpp"
#include "ionfold/neighbors/given.hpp"
#include "ionfold/neighbors/kd_tree.hpp"
#include "ionfold/neighbors/nn_descent.hpp"
#include "ionfold/neighbors/row_graph.hpp"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

namespace ionfold::neighbors {

/// The default: a tree for few channels, the exact search for few points, else NN-descent.
struct Auto {
    /// Used where the choice falls on it.
    NnDescent approximate{};
    GraphCache graph_cache{};

    void validate() const { approximate.validate(); }

    NeighborGraph search(const Points& points, std::size_t count, Job& job) const {
        validate();
        if (!graph_cache.load || points.size() == 0) {
            return search_anew(points, count, job);
        }
        const RowMap& map = points.row_map();
        std::vector<Index> some = detail::spread_sample(map.rows(), 64, Random(0));
        std::erase_if(some, [&](Index row) { return map.point_of_row[row] == no_index; });
        const std::uint64_t fingerprint = detail::Access::parts(points).fingerprint(some);
        if (std::optional<SavedGraph> saved = graph_cache.load(fingerprint, job.context());
            saved && saved->fingerprint == fingerprint &&
            saved->graph.width() >= detail::possible_neighbors(points, count)) {
            NeighborGraph graph = Given{std::move(saved->graph)}.search(points, count, job);
            job.report().search = "cached";
            job.report().recall = saved->recall;
            return graph;
        }
        NeighborGraph graph = search_anew(points, count, job);
        if (graph_cache.store) {
            graph_cache.store({fingerprint, job.report().recall.value_or(1),
                               detail::graph_of_rows(graph, map, graph.width(), job)},
                              job.context());
        }
        return graph;
    }

private:
    NeighborGraph search_anew(const Points& points, std::size_t count, Job& job) const {
        if (points.is_euclidean() && points.channels() <= 5) {
            return KdTree::search(points, count, job);
        }
        if (points.size() <= (points.channels() <= 2048 ? 4096U : 1024U)) {
            return Exact::search(points, count, job);
        }
        return approximate.search(points, count, job);
    }
};

} // namespace ionfold::neighbors
