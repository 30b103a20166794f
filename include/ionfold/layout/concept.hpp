#pragma once

#include "ionfold/core/affinity_matrix.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/matrix.hpp"

#include <concepts>
#include <cstddef>

namespace ionfold::layout {

/// A layout under way. `step` runs one epoch, and is called while `epoch() < epochs()`; a layout
/// that ends early lowers `epochs()`. If `step` throws, the state should be as it was before.
template <class S>
concept LayoutState = std::move_constructible<S> && requires(S& state, const S& view, Job& job) {
    state.step(job);
    { view.epoch() } -> std::convertible_to<std::size_t>;
    { view.epochs() } -> std::convertible_to<std::size_t>;
    { view.positions() } -> std::convertible_to<Matrix>;
};

/// Weights to positions in `L::dims` dimensions. `start(weights, first positions, job)` brings both
/// to the scale that it needs, and returns a state that does not refer to its arguments.
template <class L>
concept Layout =
    requires(const L& policy, const AffinityMatrix& weights, const Matrix& first, Job& job) {
        { L::dims } -> std::convertible_to<std::size_t>;
        { policy.start(weights, first, job) } -> LayoutState;
    };

} // namespace ionfold::layout
