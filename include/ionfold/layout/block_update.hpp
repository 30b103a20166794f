#pragma once

#include "ionfold/core/simd.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/layout/edge_schedule.hpp"
#include "ionfold/layout/kernels.hpp"
#include "ionfold/layout/snapshot.hpp"
#include "ionfold/layout/wide.hpp"

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>

namespace ionfold::detail {

/// Applies one force of a law in the widest form that the law takes.
template <class Forces, class Force>
WideFloats apply_force(const Force& force, const WideFloats& squared) {
    if constexpr (std::same_as<Forces, layout::PowerKernel> ||
                  std::same_as<Forces, layout::CauchyKernel>) {
        return force(squared);
    } else if constexpr (std::invocable<const Force&, const simd::Floats&>) {
        return WideFloats::from([&](std::size_t i) { return simd::Floats(force(squared[i])); });
    } else {
        std::array<float, WideFloats::size> values{};
        squared.store(values.data());
        for (float& value : values) {
            value = static_cast<float>(force(value));
        }
        return WideFloats::load(values.data());
    }
}

/// One epoch of stochastic gradient descent, for one block of points at a time. The block sees all
/// other points where the last epoch left them, which makes the result independent of the threads.
template <std::size_t Dims, class Forces>
struct BlockUpdate {
    static constexpr std::size_t width = EdgeSchedule::width;

    Forces forces;
    const Snapshot<Dims>* before;  ///< After the last epoch.
    const Snapshot<Dims>* earlier; ///< After the one before that.
    std::size_t points;
    std::size_t negatives;
    float rate;
    float momentum;
    float repulsion_strength;

    /// Negative samples are the places from `negative` on, a run of `width` for each sample.
    /// `next` is the turn of the block that this thread will run next.
    [[gnu::flatten]] void run(std::size_t block, const EdgeSchedule::Turn& turn,
                              const EdgeSchedule::Turn& next, std::size_t negative,
                              Snapshot<Dims>& after) const {
        before->prefetch(next.place);
        earlier->prefetch(next.place);
        after.prefetch(turn.place);
        Vector position = load(turn.place);
        Vector drift;
        simd::unroll<Dims>([&](std::size_t d) {
            drift[d] = position[d] - WideFloats::load(earlier->axis(d) + turn.place);
        });
        std::size_t line = turn.first;
        for (std::size_t step = 0; step < turn.steps; ++step) {
            const Index* neighbors = turn.line(line);
            line = line + 1 == turn.length ? 0 : line + 1;
            const WideFloats pace = pace_of(block, neighbors);
            attract(position, gather(neighbors), pace);
            repel(position, pace, step + 1 < turn.steps ? turn.line(line) : next.line(next.first),
                  negative);
        }
        simd::unroll<Dims>([&](std::size_t d) {
            fma(drift[d], momentum, position[d]).store(after.axis(d) + turn.place);
        });
        after.publish(block, turn.place);
    }

private:
    using Vector = std::array<WideFloats, Dims>;

    /// As in umap-learn, no coordinate of a gradient exceeds this.
    static constexpr float clip = 4;

    [[nodiscard]] Vector load(std::size_t slot) const {
        Vector vector;
        simd::unroll<Dims>(
            [&](std::size_t d) { vector[d] = WideFloats::load(before->axis(d) + slot); });
        return vector;
    }

    [[nodiscard]] Vector gather(const Index* slots) const {
        constexpr std::size_t record = Snapshot<Dims>::record_size;
        Vector vector;
        simd::unroll<WideFloats::vectors*(record / 4)>([&](std::size_t i) {
            const std::size_t part = i % WideFloats::vectors;
            const std::size_t first = i / WideFloats::vectors * 4;
            const auto axes =
                simd::gather_quads(before->record(0) + first, slots + (part * simd::lanes), record);
            simd::unroll<4>([&](std::size_t d) {
                if (first + d < Dims) {
                    vector[first + d].parts[part] = axes[d];
                }
            });
        });
        return vector;
    }

    /// The learning rate, and 0 for lanes that rest.
    [[nodiscard]] WideFloats pace_of(std::size_t block, const Index* neighbors) const {
        return WideFloats::from([&](std::size_t i) {
            const auto own = static_cast<std::int32_t>((block * width) + (i * simd::lanes));
            const simd::Ints offset = simd::load(neighbors + (i * simd::lanes)) - simd::Ints(own);
            return simd::select(simd::to_float(offset) == simd::lane_numbers(), simd::Floats(0.0F),
                                simd::Floats(rate));
        });
    }

    /// Turns `to` into its offset from `from`, and returns the squared length, kept above 0.
    static WideFloats subtract(Vector& to, const Vector& from) {
        WideFloats total = 1e-20F;
        simd::unroll<Dims>([&](std::size_t d) {
            to[d] = to[d] - from[d];
            total = fma(to[d], to[d], total);
        });
        return total;
    }

    /// umap-learn moves both ends of an edge on each of its two turns. Here only the owner moves,
    /// so it moves twice as far, but never past the neighbour.
    void attract(Vector& position, Vector offset, const WideFloats& pace) const {
        const auto force = [this](const auto& x) -> decltype(forces.attraction(x)) {
            return forces.attraction(x);
        };
        const WideFloats pull =
            lesser(apply_force<Forces>(force, subtract(offset, position)), 0.5F / rate);
        simd::unroll<Dims>([&](std::size_t d) {
            position[d] = fma(within(pull * offset[d], clip), pace + pace, position[d]);
        });
    }

    /// All samples of a step push from the same position, so they need not wait for each other.
    /// The time is also used to fetch the `upcoming` neighbours into the cache.
    void repel(Vector& position, const WideFloats& pace, const Index* upcoming,
               std::size_t& slot) const {
        const auto force = [this](const auto& x) -> decltype(forces.repulsion(x)) {
            return forces.repulsion(x);
        };
        Vector total;
        total.fill(0.0F);
        for (std::size_t sample = 0; sample < negatives; ++sample) {
            if (sample < WideFloats::vectors) {
                simd::unroll<simd::lanes>([&](std::size_t lane) {
                    simd::prefetch(before->record(upcoming[(sample * simd::lanes) + lane]));
                });
            }
            Vector offset = load(slot);
            const WideFloats push =
                apply_force<Forces>(force, subtract(offset, position)) * -repulsion_strength;
            simd::unroll<Dims>(
                [&](std::size_t d) { total[d] = total[d] + within(push * offset[d], clip); });
            slot += width + 1; // The 1 keeps a lane from meeting only every `width`-th slot.
            slot = slot < points ? slot : slot % points;
        }
        simd::unroll<Dims>([&](std::size_t d) { position[d] = fma(total[d], pace, position[d]); });
    }
};

} // namespace ionfold::detail
