#pragma once

#include "ionfold/core/error.hpp"
#include "ionfold/core/image.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace ionfold::image {

/// A colour for each value: dark violet at `low` and below, through blue and green, to yellow at
/// `high` and above. Brightness rises all the way. NaN is transparent.
inline std::vector<Rgba> heat(std::span<const float> values, float low = 0, float high = 1) {
    detail::require_between("the low end of the colours", low, -1e38F, 1e38F);
    detail::require_between("the high end of the colours", high, low, 1e38F);
    constexpr std::array<std::array<float, 3>, 5> stops{
        {{45, 10, 80}, {50, 80, 150}, {25, 150, 145}, {110, 205, 90}, {255, 235, 60}}};
    std::vector<Rgba> colors(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (std::isnan(values[i])) {
            continue;
        }
        const float place =
            high > low ? 4 * (std::clamp(values[i], low, high) - low) / (high - low) : 0.0F;
        const std::size_t below = std::min<std::size_t>(static_cast<std::size_t>(place), 3);
        const auto part = [&](std::size_t channel) {
            return static_cast<std::uint8_t>(
                std::lround(std::lerp(stops[below][channel], stops[below + 1][channel],
                                      place - static_cast<float>(below))));
        };
        colors[i] = {part(0), part(1), part(2), 255};
    }
    return colors;
}

} // namespace ionfold::image
