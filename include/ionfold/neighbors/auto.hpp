#pragma once

#include "ionfold/core/job.hpp"
#include "ionfold/core/neighbor_graph.hpp"
#include "ionfold/metric/points.hpp"
#include "ionfold/neighbors/exact.hpp"
#include "ionfold/neighbors/kd_tree.hpp"
#include "ionfold/neighbors/nn_descent.hpp"

#include <cstddef>

namespace ionfold::neighbors {

/// The default: a tree for few channels, the exact search for few points, else NN-descent.
struct Auto {
    /// Used where the choice falls on it.
    NnDescent approximate{};

    void validate() const { approximate.validate(); }

    NeighborGraph search(const Points& points, std::size_t count, Job& job) const {
        validate();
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
