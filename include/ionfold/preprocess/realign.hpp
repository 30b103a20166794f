#pragma once

#include "ionfold/core/context.hpp"
#include "ionfold/core/error.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/rows.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/core/vector_math.hpp"
#include "ionfold/preprocess/filters.hpp"
#include "ionfold/preprocess/statistics.hpp"
#include "ionfold/preprocess/transform.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace ionfold {
namespace detail {

/// The lag at which a row agrees best with the reference, refined by a parabola. Both are compared
/// by their slopes, so that a baseline has no say; `slopes` has a margin of `reach + 1` zeros.
inline float best_shift(Row row, Row slopes, std::size_t reach, std::vector<float>& scratch) {
    scratch.resize(row.size());
    scale_row(row, unit_scale(largest_magnitude(row)), scratch);
    std::adjacent_difference(scratch.begin(), scratch.end(), scratch.begin());
    scratch[0] = 0;
    const std::size_t centre = reach + 1;
    std::vector<float> scores((2 * centre) + 1);
    std::size_t best = centre;
    for (std::size_t i = 0; i < scores.size(); ++i) {
        scores[i] = dot(scratch, slopes.subspan(scores.size() - 1 - i, row.size()));
    }
    for (std::size_t i = 1; i + 1 < scores.size(); ++i) {
        best = scores[i] > scores[best] ? i : best;
    }
    const float curvature = scores[best - 1] - (2 * scores[best]) + scores[best + 1];
    const float fraction =
        curvature < 0 ? (scores[best - 1] - scores[best + 1]) / (2 * curvature) : 0.0F;
    const auto limit = static_cast<float>(reach);
    return std::clamp(static_cast<float>(best) - static_cast<float>(centre) +
                          std::clamp(fraction, -0.5F, 0.5F),
                      -limit, limit);
}

inline std::vector<float> reference_slopes(std::span<const double> mean, std::size_t margin) {
    double largest = 0;
    for (const double value : mean) {
        largest = std::max(largest, std::abs(value));
    }
    std::vector<float> slopes(mean.size() + (2 * margin));
    for (std::size_t i = 1; i < mean.size() && largest > 0; ++i) {
        slopes[margin + i] = static_cast<float>((mean[i] - mean[i - 1]) / largest);
    }
    return slopes;
}

} // namespace detail

namespace preprocess {

/// Moves each spectrum back by its shift, in channels, with linear interpolation.
inline AnyRows realign(const AnyRows& source, std::vector<float> shifts) {
    detail::require_one_a_row("shifts", shifts.size(), source.rows());
    for (const float shift : shifts) {
        detail::require_between("a shift", shift, -1e6F, 1e6F);
    }
    return transform(source, source.channels(),
                     [shifts = std::move(shifts)](std::size_t row, Row in, std::span<float> out) {
                         const auto margin = static_cast<std::size_t>(std::abs(shifts[row])) + 2;
                         const std::vector<float> values = detail::padded(in, margin);
                         const float whole = std::floor(shifts[row]);
                         const float fraction = shifts[row] - whole;
                         const Row from = Row(values).subspan(
                             static_cast<std::size_t>(static_cast<float>(margin) + whole));
                         detail::map_rows(from.first(out.size()), from.subspan(1), out,
                                          [fraction](const auto& a, const auto& b) {
                                              return (a * (1 - fraction)) + (b * fraction);
                                          });
                     });
}

/// How far each spectrum lies above the mean spectrum on the axis, up to `max_shift` channels.
/// The mean of shifted spectra is blurred, so they are aligned to it, and then to their new mean.
inline std::vector<float> find_shifts(const AnyRows& source, std::size_t max_shift,
                                      const Context& context = {}) {
    detail::require_between("max_shift", max_shift, 1, 1000);
    const Job job(context);
    std::vector<float> shifts(source.rows());
    for (int round = 0; round < 2; ++round) {
        const std::vector<float> slopes = detail::reference_slopes(
            channel_statistics(smooth(realign(source, shifts), 1), context).mean, max_shift + 1);
        job.parallel_for("realigning", source.rows(), 16, [&](const Chunk& chunk) {
            std::vector<float> values(source.channels());
            std::vector<float> scratch;
            for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
                shifts[row] = detail::best_shift(detail::fetch_row(source, row, values), slopes,
                                                 max_shift, scratch);
            }
        });
    }
    return shifts;
}

} // namespace preprocess
} // namespace ionfold
