#pragma once

#include "ionfold/core/affinity_matrix.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/matrix.hpp"
#include "ionfold/metric/points.hpp"

#include <concepts>
#include <cstddef>

namespace ionfold::init {

/// First positions. `place(weights, points, dims, job)` returns a row of `dims` finite values for
/// each point, on any scale: the layout brings them to its own.
template <class I>
concept Init = requires(const I& policy, const AffinityMatrix& weights, const Points& points,
                        std::size_t dims, Job& job) {
    { policy.place(weights, points, dims, job) } -> std::same_as<Matrix>;
};

} // namespace ionfold::init
