#include "support/files.hpp"

#include <ionfold/stats/colocalization.hpp>

#include <numbers>

namespace test {
TEST_SUITE_BEGIN("stats");

TEST_CASE(
    "correlations, p-values and false discovery rates agree with SciPy's, without empty rows") {
    const std::vector<double> peer = io::read_npy(fixture_path("stats/colocalization.npy")).values;
    Matrix rows(63, 7);
    Matrix maps(63, 2, std::vector<float>(126, 1));
    std::ranges::copy(fixture("stats/rows").values(), rows.row(2).begin());
    std::ranges::copy(fixture("stats/maps").values(), maps.row(2).begin());
    const auto ions = stats::colocalize(rows, maps);
    for (std::size_t map = 0; map < 2; ++map) {
        CHECK(
            std::ranges::is_sorted(ions[map], std::greater<>(), &stats::Colocalized::correlation));
        for (const stats::Colocalized& ion : ions[map]) {
            const std::size_t i = (map * 7) + ion.channel;
            CHECK(ion.correlation == near(peer[i], 1e-9));
            CHECK(ion.p_value == near(peer[14 + i], 1e-7));
            CHECK(ion.false_discovery_rate == near(peer[28 + i], 1e-7));
        }
    }
    const stats::Colocalized flat =
        stats::colocalize(rows, Matrix(63, 1, std::vector<float>(63, 0.1F)))[0][0];
    CHECK(flat.correlation == 0);
    CHECK(flat.p_value == 1);
}

TEST_CASE("the p-value of a correlation has its closed forms and its normal limit") {
    for (const double r : {0.0, 0.3, -0.9, 0.999}) {
        CHECK(stats::correlation_p_value(r, 3) ==
              near(std::acos(std::abs(r)) * 2 / std::numbers::pi, 1e-9));
        CHECK(stats::correlation_p_value(r, 4) == near(1 - std::abs(r), 1e-9));
    }
    CHECK(stats::correlation_p_value(1, 10) == 0);
    for (const double z : {0.5, 1.7, 4.0}) {
        CHECK(stats::correlation_p_value(z / 1000, 1'000'000) ==
              near(std::erfc(z / std::numbers::sqrt2), 1e-3));
    }
}

TEST_SUITE_END();
} // namespace test
