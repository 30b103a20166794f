#pragma once

#include "ionfold/core/buffer.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/layout/edge_schedule.hpp"

#include <algorithm>
#include <cstddef>

namespace ionfold::detail {

/// The positions after one epoch, kept twice: axis by axis, so that a run of shuffled places is
/// one load, and slot by slot, so that a neighbour is one cache miss.
template <std::size_t Dims>
class Snapshot {
public:
    static constexpr std::size_t width = EdgeSchedule::width;
    static constexpr std::size_t record_size = round_up(Dims, 4);

    explicit Snapshot(std::size_t points)
        : points_(points), stride_(round_up(points, width) + width), axes_(Dims * stride_),
          records_(stride_ * record_size) {
        std::fill_n(axes_.data(), axes_.size(), 0.0F);
        std::fill_n(records_.data(), records_.size(), 0.0F);
    }

    [[nodiscard]] float* axis(std::size_t dim) { return &axes_[dim * stride_]; }
    [[nodiscard]] const float* axis(std::size_t dim) const { return &axes_[dim * stride_]; }
    [[nodiscard]] const float* record(std::size_t slot) const {
        return &records_[slot * record_size];
    }

    [[gnu::always_inline]] void prefetch(std::size_t place) const {
        simd::unroll<Dims>([&](std::size_t dim) {
            for (std::size_t lane = 0; lane < width; lane += 16) {
                simd::prefetch(axis(dim) + place + lane);
            }
        });
    }

    /// Brings the records of a block up to date with its axes.
    void publish(std::size_t block, std::size_t place) {
        float* records = &records_[block * width * record_size];
        for (std::size_t lane = 0; lane < width; ++lane) {
            simd::unroll<Dims>([&](std::size_t dim) {
                records[(lane * record_size) + dim] = axis(dim)[place + lane];
            });
        }
    }

    /// Repeats the first points after the last, so that a run may begin at any point.
    void wrap_around() {
        for (std::size_t dim = 0; dim < Dims && points_ > 0; ++dim) {
            for (std::size_t slot = points_; slot < stride_; ++slot) {
                axis(dim)[slot] = axis(dim)[slot - points_];
            }
        }
    }

private:
    std::size_t points_;
    std::size_t stride_;
    Buffer<float> axes_;
    Buffer<float> records_;
};

} // namespace ionfold::detail
