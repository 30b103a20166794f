#pragma once

#include "ionfold/core/error.hpp"
#include "ionfold/core/rows.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/core/vector_math.hpp"
#include "ionfold/preprocess/transform.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

namespace ionfold {
namespace detail {

/// A row with its first and last values repeated `margin` times.
inline std::vector<float> padded(Row row, std::size_t margin) {
    std::vector<float> result(row.size() + (2 * margin), row.back());
    std::fill_n(result.data(), margin, row.front());
    std::copy(row.begin(), row.end(), result.data() + margin);
    return result;
}

/// The extreme, as `pick` has it, within `reach` channels of each: from windows that double.
/// `out` may be `row`.
template <class Pick>
void moving_extreme(Row row, std::size_t reach, std::span<float> out, const Pick& pick) {
    std::vector<float> values = padded(row, reach);
    const std::size_t window = (2 * reach) + 1;
    for (std::size_t covered = 1; covered < window;) {
        const std::size_t step = std::min(covered, window - covered);
        for (std::size_t i = 0; i + step < values.size(); ++i) {
            values[i] = pick(values[i], values[i + step]);
        }
        covered += step;
    }
    std::copy_n(values.begin(), out.size(), out.begin());
}

} // namespace detail

namespace preprocess {

/// Smooths along the axis with a Gaussian of `sigma` channels, cut off at four times that.
inline AnyRows smooth(const AnyRows& source, double sigma) {
    detail::require_between("the sigma of smoothing", sigma, 0.1, 1000.0);
    const auto reach = static_cast<std::size_t>(std::lround(4 * sigma));
    std::vector<double> weights((2 * reach) + 1);
    for (std::size_t i = 0; i < weights.size(); ++i) {
        weights[i] = std::exp(
            -std::pow((static_cast<double>(i) - static_cast<double>(reach)) / sigma, 2) / 2);
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    return transform(source, source.channels(),
                     [weights, total, reach](std::size_t, Row in, std::span<float> out) {
                         const std::vector<float> values = detail::padded(in, reach);
                         std::fill(out.begin(), out.end(), 0.0F);
                         for (std::size_t i = 0; i < weights.size(); ++i) {
                             detail::add_scaled(out, static_cast<float>(weights[i] / total),
                                                Row(values).subspan(i, out.size()));
                         }
                     });
}

/// Subtracts all that is wider than `width` channels (a top-hat filter; an even width is raised by
/// one). Choose it several times the width of the widest peak. The result is never negative.
inline AnyRows remove_baseline(const AnyRows& source, std::size_t width) {
    detail::require_between("the width of the baseline filter", width, 3, 10'000'000);
    const std::size_t reach = std::min(width / 2, source.channels());
    return transform(source, source.channels(), [reach](std::size_t, Row in, std::span<float> out) {
        detail::moving_extreme(in, reach, out, [](float a, float b) { return std::min(a, b); });
        detail::moving_extreme(out, reach, out, [](float a, float b) { return std::max(a, b); });
        detail::map_rows(in, out, out,
                         [](const auto& x, const auto& baseline) { return x - baseline; });
    });
}

} // namespace preprocess
} // namespace ionfold
