#pragma once

#include "ionfold/core/simd.hpp"

#include <array>
#include <cstddef>

namespace ionfold::detail {

/// Four SIMD vectors that go through each operation together. A force is one long chain of
/// dependent operations; four chains in step keep the processor's units busy where one cannot.
template <class Batch>
struct Wide {
    static constexpr std::size_t vectors = 4;
    static constexpr std::size_t size = vectors * simd::lanes;
    using Value = typename Batch::value_type;

    std::array<Batch, vectors> parts;

    Wide() = default;
    Wide(Value value) { // NOLINT(*-explicit-*): so that scalars mix in, as they do with xsimd
        simd::unroll<vectors>([&](std::size_t i) { parts[i] = Batch(value); });
    }

    /// The vectors `part(0)`, ..., `part(3)`.
    template <class Part>
    static Wide from(const Part& part) {
        Wide result; // NOLINT(*-member-init): filled below
        simd::unroll<vectors>([&](std::size_t i) { result.parts[i] = part(i); });
        return result;
    }

    static Wide load(const Value* values) {
        return from([&](std::size_t i) { return simd::load(values + (i * simd::lanes)); });
    }
    void store(Value* values) const {
        simd::unroll<vectors>(
            [&](std::size_t i) { simd::store(values + (i * simd::lanes), parts[i]); });
    }

    const Batch& operator[](std::size_t i) const { return parts[i]; }

    friend Wide operator+(const Wide& a, const Wide& b) {
        return from([&](std::size_t i) { return a[i] + b[i]; });
    }
    friend Wide operator-(const Wide& a, const Wide& b) {
        return from([&](std::size_t i) { return a[i] - b[i]; });
    }
    friend Wide operator*(const Wide& a, const Wide& b) {
        return from([&](std::size_t i) { return a[i] * b[i]; });
    }
    friend Wide operator/(const Wide& a, const Wide& b) {
        return from([&](std::size_t i) { return a[i] / b[i]; });
    }
    friend Wide fma(const Wide& a, const Wide& b, const Wide& c) {
        return from([&](std::size_t i) { return simd::fma(a[i], b[i], c[i]); });
    }
    friend Wide lesser(const Wide& a, const Wide& b) {
        return from([&](std::size_t i) { return simd::min(a[i], b[i]); });
    }
    friend Wide between(const Wide& a, Value low, Value high) {
        return from(
            [&](std::size_t i) { return simd::min(simd::max(a[i], Batch(low)), Batch(high)); });
    }
    friend Wide within(const Wide& a, Value limit) { return between(a, -limit, limit); }
};

using WideFloats = Wide<simd::Floats>;

} // namespace ionfold::detail
