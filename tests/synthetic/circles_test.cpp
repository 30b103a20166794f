#include "support/data.hpp"

#include <ionfold/synthetic/circles.hpp>

#include <set>

namespace test {
TEST_SUITE_BEGIN("synthetic");

TEST_CASE("overlaps are the sum or the product of their circles") {
    for (const float mixing : {0.0F, 1.0F}) {
        const auto phantom = synthetic::circles({.size = 30,
                                                 .channels = 100,
                                                 .noise = synthetic::Noise::none,
                                                 .nonlinear_mixing = mixing,
                                                 .gradient = 0,
                                                 .fluctuation = 0});
        const Matrix rows = read_all(phantom.data.spectra);
        const auto of = [&](int label) {
            return rows.row(static_cast<std::size_t>(std::ranges::find(phantom.labels, label) -
                                                     phantom.labels.begin()));
        };
        REQUIRE(std::set<int>(phantom.labels.begin(), phantom.labels.end()).size() == 9);
        for (const auto [both, first, second] :
             {std::array{5, 1, 2}, {6, 1, 3}, {7, 2, 4}, {8, 3, 4}}) {
            for (std::size_t i = 0; i < rows.cols(); i += 9) {
                const double a = of(first)[i] - of(0)[i];
                const double b = of(second)[i] - of(0)[i];
                CHECK(of(both)[i] ==
                      doctest::Approx((mixing > 0 ? a * b : a + b) + of(0)[i]).epsilon(1e-3));
            }
        }
    }
}

TEST_CASE("circle 1 brightens to the left, and circle 3 downwards") {
    const auto phantom =
        synthetic::circles({.channels = 50, .noise = synthetic::Noise::none, .fluctuation = 0});
    const Matrix rows = read_all(phantom.data.spectra);
    const auto signal = [&](std::size_t x, std::size_t y) {
        return plain_euclidean(rows.row((y * 100) + x), rows.row(0));
    };
    CHECK(signal(12, 30) > 2 * signal(42, 30));
    CHECK(signal(30, 88) > 2 * signal(30, 57));
    CHECK(signal(60, 30) == signal(80, 25));
    CHECK(phantom.data.positions[(30 * 100) + 12] == Position{13, 31});
}

TEST_CASE("the noise has its stated variance, and is never negative") {
    using synthetic::Noise;
    const auto make = [](Noise noise) {
        return read_all(
            synthetic::circles({.size = 30, .channels = 200, .noise = noise, .sigma = 2})
                .data.spectra);
    };
    const Matrix clean = make(Noise::none);
    for (const Noise noise : {Noise::gaussian, Noise::poisson}) {
        const Matrix noisy = make(noise);
        double total = 0;
        double count = 0;
        for (std::size_t i = 0; i < clean.values().size(); ++i) {
            if (const double mean = clean.values()[i]; mean > 10) {
                total +=
                    std::pow(noisy.values()[i] - mean, 2) / (noise == Noise::poisson ? mean : 4);
                ++count;
            }
        }
        CHECK(total / count == near(1, 0.03));
        CHECK(std::ranges::min(noisy.values()) == 0);
    }
}

TEST_SUITE_END();
} // namespace test
