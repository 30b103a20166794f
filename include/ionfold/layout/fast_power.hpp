#pragma once

#include "ionfold/core/simd.hpp"
#include "ionfold/layout/wide.hpp"

#include <cmath>

namespace ionfold::detail {

inline float power(float x, float exponent) { return std::pow(x, exponent); }

inline simd::Floats power(const simd::Floats& x, float exponent) {
    return simd::pow(x, simd::Floats(exponent));
}

/// `x^exponent` for x > 0, from the exponent bits and two cubics fitted on [1, 2]. The relative
/// error is below 0.001 for exponents up to 1.5, and results stay between 2^-60 and 2^60.
inline WideFloats power(const WideFloats& x, float exponent) {
    using simd::Floats, simd::Ints, simd::reinterpret;
    using WideInts = Wide<Ints>;
    const auto with_bits = [](const WideInts& bits, int keep, int set) {
        return WideFloats::from(
            [&](std::size_t i) { return reinterpret<Floats>((bits[i] & Ints(keep)) | Ints(set)); });
    };
    constexpr int fraction_bits = 0x007FFFFF;
    constexpr int exponent_bits = 0x7F800000;
    constexpr int one = 0x3F800000;

    // Read as an integer, x is 2^23 (log2 x + 127), less a bump that depends on its mantissa m. The
    // result is wanted in the same form.
    const auto bits = WideInts::from([&](std::size_t i) { return reinterpret<Ints>(x[i]); });
    const auto linear = WideFloats::from([&](std::size_t i) { return simd::to_float(bits[i]); });
    const WideFloats m = with_bits(bits, fraction_bits, one);
    const float unit = 0x1p23F * exponent;
    const WideFloats slope =
        fma(fma(m, 0.15544726F * unit, -1.03926701F * unit), m, 2.02949514F * unit);
    const WideFloats scaled =
        between(fma(slope, m, fma(linear, exponent, (127 * 0x1p23F) - (128.14495067F * unit))),
                67 * 0x1p23F, 187 * 0x1p23F);

    // Back again: the whole part of the logarithm becomes the exponent, and 1 + its fraction f.
    const auto result = WideInts::from([&](std::size_t i) { return simd::to_int(scaled[i]); });
    const WideFloats f = with_bits(result, fraction_bits, one);
    return with_bits(result, exponent_bits, 0) *
           fma(fma(fma(f, 0.07908576F, -0.0127406F), f, 0.48461407F), f, 0.44893753F);
}

} // namespace ionfold::detail
