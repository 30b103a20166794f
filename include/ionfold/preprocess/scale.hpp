#pragma once

#include "ionfold/core/error.hpp"
#include "ionfold/core/rows.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/preprocess/statistics.hpp"
#include "ionfold/preprocess/transform.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace ionfold {
namespace detail {

/// `(x - shift) / divisor` for each channel; one whose divisor is not positive becomes 0.
inline AnyRows scale_channels(const AnyRows& source, std::vector<double> shifts,
                              std::vector<double> divisors) {
    require_between("the number of channels in the statistics", divisors.size(), source.channels(),
                    source.channels());
    shifts.resize(divisors.size());
    return preprocess::transform(
        source, source.channels(),
        [shifts = std::move(shifts), divisors = std::move(divisors)](std::size_t, Row in,
                                                                     std::span<float> out) {
            for (std::size_t i = 0; i < in.size(); ++i) {
                out[i] =
                    divisors[i] > 0 ? saturate((double{in[i]} - shifts[i]) / divisors[i]) : 0.0F;
            }
        });
}

} // namespace detail

namespace preprocess {

/// `log(1 + x)`, mirrored for negative values.
inline AnyRows log_scale(const AnyRows& source) {
    return transform(source, source.channels(), [](std::size_t, Row in, std::span<float> out) {
        std::transform(in.begin(), in.end(), out.begin(),
                       [](float x) { return std::copysign(std::log1p(std::abs(x)), x); });
    });
}

/// Gives each channel mean 0 and deviation 1; a constant one becomes 0.
inline AnyRows autoscale(const AnyRows& source, const ChannelStatistics& statistics) {
    return detail::scale_channels(source, statistics.mean, statistics.deviation);
}

/// Divides each channel by the root of its mean, which evens out counting noise.
inline AnyRows poisson_scale(const AnyRows& source, const ChannelStatistics& statistics) {
    std::vector<double> roots = statistics.mean;
    std::transform(roots.begin(), roots.end(), roots.begin(),
                   [](double mean) { return std::sqrt(std::max(mean, 0.0)); });
    return detail::scale_channels(source, {}, std::move(roots));
}

} // namespace preprocess
} // namespace ionfold
