#pragma once

#include "ionfold/core/error.hpp"
#include "ionfold/core/rows.hpp"
#include "ionfold/core/sorting.hpp"
#include "ionfold/core/vector_math.hpp"
#include "ionfold/preprocess/transform.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace ionfold {
namespace preprocess {

/// What each spectrum is divided by (Jansen 2021, section 2-1-1-4).
enum class Normalization : std::uint8_t {
    none,
    tic,    ///< The sum of the absolute intensities.
    vector, ///< The Euclidean norm.
    median, ///< The median of the absolute intensities.
    noise,  ///< The median absolute deviation of the differences between adjacent channels.
};

} // namespace preprocess

namespace detail {

/// Reorders the values; 0 if there are none.
inline double median(std::span<float> values) {
    if (values.empty()) {
        return 0;
    }
    const std::size_t half = values.size() / 2;
    const double upper = ranked(values, half);
    return values.size() % 2 == 1
               ? upper
               : (upper + *std::max_element(values.data(), values.data() + half)) / 2;
}

/// The median of the absolute values. Where most are 0, as in sparse spectra, that of the others.
inline double median_magnitude(std::vector<float> values) {
    std::transform(values.begin(), values.end(), values.begin(),
                   [](float x) { return std::abs(x); });
    if (const double all = median(values); all > 0) {
        return all;
    }
    std::erase(values, 0.0F);
    return median(values);
}

/// The differences between adjacent values, less their median.
inline std::vector<float> centred_differences(Row values) {
    std::vector<float> differences;
    for (std::size_t i = 1; i < values.size(); ++i) {
        differences.push_back(saturate(double{values[i]} - double{values[i - 1]}));
    }
    const double middle = median(differences);
    for (float& difference : differences) {
        difference = saturate(double{difference} - middle);
    }
    return differences;
}

inline double normalization_factor(Row values, preprocess::Normalization kind) {
    using preprocess::Normalization;
    if (kind == Normalization::vector) {
        return norm(values);
    }
    if (kind == Normalization::tic) {
        double total = 0;
        for (const double value : values) {
            total += std::abs(value);
        }
        return total;
    }
    if (kind == Normalization::noise) {
        if (const double noise = median_magnitude(centred_differences(values)); noise > 0) {
            return noise;
        }
    }
    return median_magnitude({values.begin(), values.end()}); // Also for a line without noise.
}

} // namespace detail

namespace preprocess {

/// Divides each spectrum by a factor of its own, which the `excluded` channels have no part in.
/// A spectrum with signal in those alone becomes empty.
inline AnyRows normalize(const AnyRows& source, Normalization kind,
                         std::span<const std::size_t> excluded = {}) {
    if (kind == Normalization::none) {
        return source;
    }
    std::vector<bool> skipped(excluded.empty() ? 0 : source.channels());
    for (const std::size_t channel : excluded) {
        detail::require_between("an excluded channel", channel, 0, source.channels() - 1);
        skipped[channel] = true;
    }
    if (!skipped.empty() && std::find(skipped.begin(), skipped.end(), false) == skipped.end()) {
        throw OptionError("all channels are excluded from the normalisation");
    }
    return transform(
        source, source.channels(),
        [kind, skipped = std::move(skipped)](std::size_t, Row in, std::span<float> out) {
            std::size_t used = 0;
            for (std::size_t i = 0; i < skipped.size(); ++i) {
                out[used] = in[i];
                used += skipped[i] ? 0U : 1U;
            }
            const double factor =
                detail::normalization_factor(skipped.empty() ? in : out.first(used), kind);
            detail::scale_row(in, factor > 0 ? 1 / factor : 0, out);
        });
}

} // namespace preprocess
} // namespace ionfold
