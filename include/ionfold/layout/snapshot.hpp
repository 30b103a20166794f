#pragma once

#include "ionfold/core/buffer.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/layout/edge_schedule.hpp"

#include <algorithm>
#include <cstddef>

namespace ionfold::detail {

/// The positions of all slots after one epoch, kept twice: axis by axis, so that a run of slots is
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

    /// Brings the records of a block up to date with its axes.
    void publish(std::size_t block) {
        for (std::size_t slot = block * width; slot < (block + 1) * width; ++slot) {
            simd::unroll<Dims>(
                [&](std::size_t dim) { records_[(slot * record_size) + dim] = axis(dim)[slot]; });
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
