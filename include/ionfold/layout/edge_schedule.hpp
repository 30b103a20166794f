#pragma once

#include "ionfold/core/affinity_matrix.hpp"
#include "ionfold/core/buffer.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/matrix.hpp"
#include "ionfold/core/random.hpp"
#include "ionfold/core/simd.hpp"
#include "ionfold/core/sorting.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/layout/regions.hpp"
#include "ionfold/layout/wide.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

namespace ionfold::detail {

/// Which edges each point follows in each epoch. As in umap-learn an edge's turn comes once an
/// epoch times its share of the largest weight, so a point takes as many steps as its degree.
///
/// Points of like degree form a block, one SIMD lane each, and sit side by side in *slots*. A
/// block cycles through a table whose lines name a neighbour's slot for each lane. A lane that has
/// fewer steps to take than the block's busiest rests, by naming its own slot.
class EdgeSchedule {
public:
    static constexpr std::size_t width = WideFloats::size;

    /// The table lines `first`, `first + 1`, ..., modulo `length`, of one block in one epoch.
    struct Turn {
        const Index* table;
        std::size_t length;
        std::size_t first;
        std::size_t steps;
        std::size_t place; ///< See `EdgeSchedule::place`.

        [[nodiscard]] const Index* line(std::size_t i) const { return table + (i * width); }

        [[gnu::always_inline]] void prefetch() const {
            for (std::size_t i = first; i < first + std::min<std::size_t>(steps, 12); ++i) {
                for (std::size_t lane = 0; lane < width; lane += 16) {
                    simd::prefetch(line(i < length ? i : i - length) + lane);
                }
            }
        }
    };

    EdgeSchedule(const AffinityMatrix& weights, const Matrix& positions, const Job& job) {
        const Random random = job.random("schedule");
        float largest = 0;
        double total = 0;
        for (std::size_t point = 0; point < weights.size(); ++point) {
            check_now_and_then(job, point);
            for (const float weight : weights.weights(point)) {
                largest = std::max(largest, weight);
                total += double{weight};
            }
        }
        largest =
            std::max(largest, static_cast<float>(total / static_cast<double>(weights.size() + 1) /
                                                 max_pace));
        std::vector<double> degrees(weights.size());
        job.parallel_for(weights.size(), 4096, [&](const Chunk& chunk) {
            for (std::size_t point = chunk.begin; point < chunk.end && largest > 0; ++point) {
                degrees[point] = weights.degree(point) / static_cast<double>(largest);
            }
        });
        form_blocks(degrees, sort_points(degrees, positions, random.stream("ties"), job),
                    random.stream("blocks"));
        job.parallel_for(blocks_.size(), 32, [&](const Chunk& chunk) {
            std::vector<Index> column;
            for (std::size_t slot = chunk.begin * width; slot < chunk.end * width; ++slot) {
                fill_lane(slot, weights, largest, random.uniform(slot), column);
            }
        });
    }

    [[nodiscard]] std::size_t points() const { return slot_of_point_.size(); }
    [[nodiscard]] std::size_t blocks() const { return blocks_.size(); }

    /// The points fill the slots from 0 on; only the last block can have unused ones.
    [[nodiscard]] std::size_t slot(std::size_t point) const { return slot_of_point_[point]; }

    /// Where a block's first point stands when whole blocks are shuffled, so that any run of places
    /// is a fair sample of the points. The last block stays last.
    [[nodiscard]] std::size_t place(std::size_t block) const { return blocks_[block].place; }

    [[nodiscard]] Turn turn(std::size_t block, std::size_t epoch) const {
        const Block& entry = blocks_[block];
        const auto steps_before = [&](std::size_t epochs) {
            return static_cast<std::size_t>((static_cast<double>(epochs) * entry.rate) +
                                            entry.phase);
        };
        const std::size_t first = steps_before(epoch);
        return {&tables_[entry.offset], entry.length, first % entry.length,
                steps_before(epoch + 1) - first, entry.place};
    }

private:
    /// A table lasts this many epochs, and so resolves weights to this fraction of the largest.
    /// Weaker edges are kept at random, in proportion to their weight.
    static constexpr double table_epochs = 12;

    /// The most steps an epoch of the average point. UMAP's weights stay below it up to hundreds of
    /// neighbours; a wide disc of equally weighted pixels would take ten times as many.
    static constexpr double max_pace = 16;

    struct Block {
        double rate = 0; ///< Steps an epoch.
        double phase = 0;
        std::size_t place = 0;
        std::size_t offset = 0;
        std::size_t length = 0;
        std::size_t stride = 0;
    };

    /// Whether there are too many points for the cache. Only then do regions repay the scattered
    /// places that they bring.
    static bool by_regions(std::size_t points) { return points > 300'000; }

    /// By region, and within it by degree. Degrees are told apart to within 3%, and ties are broken
    /// at random.
    static std::vector<Index> sort_points(std::span<const double> degrees, const Matrix& positions,
                                          Random random, const Job& job) {
        const std::size_t region_size = by_regions(degrees.size()) ? 8192 : degrees.size() + 1;
        std::vector<Index> points = order_by_region(positions, region_size, job);
        job.parallel_for(points.size(), region_size, [&](const Chunk& chunk) {
            std::vector<std::uint64_t> keys(chunk.size());
            for (std::size_t i = 0; i < keys.size(); ++i) {
                const Index point = points[chunk.begin + i];
                const std::uint32_t level =
                    ~std::bit_cast<std::uint32_t>(static_cast<float>(degrees[point])) >> 18U;
                keys[i] =
                    (std::uint64_t{level} << 50U) | (random.bits(point) >> 46U << 32U) | point;
            }
            sort_keys(keys);
            for (std::size_t i = 0; i < keys.size(); ++i) {
                points[chunk.begin + i] = static_cast<Index>(keys[i]);
            }
        });
        return points;
    }

    void form_blocks(std::span<const double> degrees, std::span<const Index> points,
                     Random random) {
        std::vector<std::size_t> order(divide_up(points.size(), width));
        std::iota(order.begin(), order.end(), std::size_t{0});
        for (std::size_t count = points.size() / width; count > 1; --count) {
            std::swap(order[count - 1], order[random.stream("order").below(count, count)]);
        }
        slot_of_point_.resize(points.size());
        point_of_slot_.assign(order.size() * width, no_index);
        blocks_.resize(order.size());
        std::size_t offset = 0;
        for (std::size_t b = 0; b < blocks_.size(); ++b) {
            Block& block = blocks_[b];
            const std::size_t first = width * (by_regions(points.size()) ? b : order[b]);
            block.place = width * (by_regions(points.size()) ? order[b] : b);
            for (std::size_t lane = 0; lane < width && first + lane < points.size(); ++lane) {
                const Index point = points[first + lane];
                slot_of_point_[point] = static_cast<Index>((b * width) + lane);
                point_of_slot_[(b * width) + lane] = point;
                block.rate = std::max(block.rate, degrees[point]);
            }
            block.phase = random.stream("phase").uniform(b);
            block.offset = offset;

            block.length = static_cast<std::size_t>(block.rate * table_epochs) + 1;
            block.stride = golden_stride(block.length);
            offset += block.length * width;
        }
        tables_ = Buffer<Index>(offset);
    }

    /// Stepping through a column by this spreads the turns of each edge evenly over the table.
    static std::size_t golden_stride(std::size_t length) {
        auto stride = static_cast<std::size_t>(static_cast<double>(length) / std::numbers::phi);
        while (std::gcd(stride, length) != 1) {
            ++stride;
        }
        return stride;
    }

    /// Systematic sampling: each edge gets its expected number of lines, rounded up or down.
    void fill_lane(std::size_t slot, const AffinityMatrix& weights, double largest, double shift,
                   std::vector<Index>& column) {
        const Block& block = blocks_[slot / width];
        column.assign(block.length, static_cast<Index>(slot));
        if (const Index point = point_of_slot_[slot]; point != no_index && block.rate > 0) {
            const double lines_a_weight = static_cast<double>(block.length) / block.rate / largest;
            const auto others = weights.columns(point);
            double due = shift;
            std::size_t filled = 0;
            for (std::size_t i = 0; i < others.size(); ++i) {
                due += lines_a_weight * static_cast<double>(weights.weights(point)[i]);
                for (const std::size_t end = std::min(static_cast<std::size_t>(due), block.length);
                     filled < end; ++filled) {
                    column[filled] = slot_of_point_[others[i]];
                }
            }
        }
        std::size_t from = mix(slot) % block.length;
        for (std::size_t line = 0; line < block.length; ++line) {
            tables_[block.offset + (line * width) + (slot % width)] = column[from];
            from += block.stride;
            from -= from >= block.length ? block.length : 0;
        }
    }

    std::vector<Index> slot_of_point_;
    std::vector<Index> point_of_slot_;
    std::vector<Block> blocks_;
    Buffer<Index> tables_;
};

} // namespace ionfold::detail
