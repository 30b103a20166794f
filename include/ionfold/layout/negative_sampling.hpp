#pragma once

#include "ionfold/core/affinity_matrix.hpp"
#include "ionfold/core/error.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/matrix.hpp"
#include "ionfold/core/random.hpp"
#include "ionfold/layout/block_update.hpp"
#include "ionfold/layout/edge_schedule.hpp"
#include "ionfold/layout/kernels.hpp"
#include "ionfold/layout/snapshot.hpp"
#include "ionfold/layout/start_scaling.hpp"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

namespace ionfold {
namespace detail {

/// The run state of `layout::NegativeSampling`.
template <std::size_t Dims, class Forces>
class SamplingState {
public:
    SamplingState(BlockUpdate<Dims, Forces> update, std::size_t epochs,
                  const AffinityMatrix& weights, const Matrix& first, const Job& job)
        : update_(std::move(update)), epochs_(epochs), random_(job.random("negative samples")),
          schedule_(weights, first, job), previous_(weights.size()), current_(weights.size()),
          next_(weights.size()) {
        for (std::size_t point = 0; point < first.rows(); ++point) {
            const std::size_t slot = schedule_.slot(point);
            const std::size_t place =
                schedule_.place(slot / EdgeSchedule::width) + (slot % EdgeSchedule::width);
            for (std::size_t dim = 0; dim < Dims; ++dim) {
                current_.axis(dim)[place] = first(point, dim);
            }
        }
        for (std::size_t block = 0; block < schedule_.blocks(); ++block) {
            current_.publish(block, schedule_.place(block));
        }
        current_.wrap_around();
    }

    [[nodiscard]] std::size_t epoch() const { return epoch_; }
    [[nodiscard]] std::size_t epochs() const { return epochs_; }

    void step(const Job& job) {
        if (epoch_ == epochs_) {
            return;
        }
        BlockUpdate<Dims, Forces> update = update_;
        update.before = &current_;
        update.earlier = epoch_ == 0 ? &current_ : &previous_;
        const float left = static_cast<float>(epochs_ - epoch_) / static_cast<float>(epochs_);
        update.rate *= left * left;
        update.momentum *= left;
        const Random random = random_.stream(epoch_);
        job.parallel_for(schedule_.blocks(), 16, [&](const Chunk& chunk) {
            EdgeSchedule::Turn upcoming = schedule_.turn(chunk.begin, epoch_);
            for (std::size_t block = chunk.begin; block < chunk.end; ++block) {
                const EdgeSchedule::Turn turn = upcoming;
                if (block + 1 < chunk.end) {
                    upcoming = schedule_.turn(block + 1, epoch_);
                    upcoming.prefetch();
                }
                update.run(block, turn, upcoming, random.below(schedule_.points(), block), next_);
            }
        });
        next_.wrap_around();
        std::swap(previous_, current_);
        std::swap(current_, next_);
        ++epoch_;
    }

    [[nodiscard]] Matrix positions() const {
        Matrix result(schedule_.points(), Dims);
        for (std::size_t point = 0; point < result.rows(); ++point) {
            std::copy_n(current_.record(schedule_.slot(point)), Dims, result.row(point).begin());
        }
        return result;
    }

private:
    BlockUpdate<Dims, Forces> update_;
    std::size_t epoch_ = 0;
    std::size_t epochs_;
    Random random_;
    EdgeSchedule schedule_;
    Snapshot<Dims> previous_;
    Snapshot<Dims> current_;
    Snapshot<Dims> next_;
};

} // namespace detail

namespace layout {

/// UMAP's optimiser: stochastic gradient descent in which each step pulls a point along one edge
/// and pushes it from a few random points. The options mean what they do in umap-learn.
template <std::size_t Dims = 3, Kernel K = UmapKernel>
    requires(Dims > 0)
struct NegativeSampling {
    static constexpr std::size_t dims = Dims;

    K kernel{};

    /// If not given, 500 for up to 10,000 points and 200 for more. 0 leaves the first positions.
    std::optional<std::size_t> epochs{};

    /// The size of the first steps; it falls to 0 as the square of the share of epochs left.
    float learning_rate = 1;

    /// Raising it pushes unrelated points further apart.
    float repulsion_strength = 1;

    /// Random points a step. Raising it gives more repulsion, and costs time.
    std::size_t negative_rate = 5;

    /// The share of its last epoch's move that a point repeats, at first; it falls linearly to 0.
    /// Points see their neighbours one epoch late, and without it large structures settle slowly.
    /// Steps are shortened by half this share, since the repeats lengthen them.
    float momentum = 0.75F;

    /// Each axis of the first positions is brought to this width; 0 takes them as they are.
    float start_extent = 20;

    void validate() const {
        detail::validate(kernel);
        detail::require_between("epochs", epochs.value_or(0), 0, 10'000'000);
        detail::require_between("learning_rate", learning_rate, 1e-6F, 1e6F);
        detail::require_between("repulsion_strength", repulsion_strength, 0, 1e6F);
        detail::require_between("negative_rate", negative_rate, 0, 1000);
        detail::require_between("momentum", momentum, 0, 0.9F);
        detail::require_between("start_extent", start_extent, 0, 1e6F);
    }

    [[nodiscard]] auto start(const AffinityMatrix& weights, const Matrix& first,
                             const Job& job) const {
        validate();
        detail::require_positions(first, weights.size(), Dims);
        using Forces = decltype(detail::forces_of(kernel));
        return detail::SamplingState<Dims, Forces>(
            {.forces = detail::forces_of(kernel),
             .before = nullptr,
             .earlier = nullptr,
             .points = weights.size(),
             .negatives = negative_rate,
             .rate = learning_rate * (1 - (momentum / 2)),
             .momentum = momentum,
             .repulsion_strength = repulsion_strength},
            epochs.value_or(weights.size() <= 10'000 ? 500 : 200), weights,
            start_extent > 0 ? detail::scale_start(first, start_extent, job.random("jitter"))
                             : first,
            job);
    }
};

} // namespace layout
} // namespace ionfold
