#include "support/data.hpp"
#include "support/files.hpp"

#include <ionfold/pca.hpp>
#include <ionfold/segment.hpp>

#include <map>
#include <numbers>
#include <set>

namespace test {
namespace {

/// The first section is the tissue, and the second is cut from it so that this turn about the
/// pixel (0, 0) and this shift bring it back. `origins` are the true places of its pixels.
struct CutSections {
    std::vector<Index> rows;
    std::vector<Position> positions;
    std::vector<Position> origins;

    CutSections(const std::vector<Position>& tissue, double degrees, Position shift)
        : rows(detail::all_below(tissue.size())), positions(tissue) {
        std::map<std::pair<long, long>, Index> row_at;
        for (const Index row : rows) {
            row_at[{std::lround(tissue[row].x), std::lround(tissue[row].y)}] = row;
        }
        const double angle = degrees * std::numbers::pi / 180;
        for (int y = -100; y < 200; ++y) {
            for (int x = -100; x < 200; ++x) {
                const Position origin{(x * std::cos(angle)) - (y * std::sin(angle)) + shift.x,
                                      (x * std::sin(angle)) + (y * std::cos(angle)) + shift.y};
                const auto found = row_at.find({std::lround(origin.x), std::lround(origin.y)});
                if (found != row_at.end() && origin.x + origin.y > 12) {
                    rows.push_back(found->second);
                    positions.push_back({static_cast<double>(x), static_cast<double>(y), 2});
                    origins.push_back(origin);
                }
            }
        }
    }
};

void check_registration(const Dataset& tissue, double degrees, Position shift) {
    const CutSections cut(tissue.positions, degrees, shift);
    const Dataset data{.spectra = detail::select_rows(tissue.spectra, cut.rows),
                       .positions = cut.positions};
    const Registration found = register_sections(data, pca(data), {.max_angle = 180});
    CHECK(found.report.warnings.empty());
    CHECK(std::abs(found.sections.at(1).degrees - degrees) < 1);
    Position error{0, 0};
    std::set<std::pair<double, double>> taken;
    for (std::size_t i = 0; i < cut.origins.size(); ++i) {
        const Position at = found.positions[tissue.positions.size() + i];
        error.x += at.x - found.positions[0].x + tissue.positions[0].x - cut.origins[i].x;
        error.y += at.y - found.positions[0].y + tissue.positions[0].y - cut.origins[i].y;
        taken.emplace(at.x, at.y);
    }
    CHECK(std::hypot(error.x, error.y) / static_cast<double>(cut.origins.size()) < 0.5);
    CHECK(taken.size() == cut.origins.size());
}

} // namespace

TEST_CASE("a turned, shifted and torn section is laid back, a pixel for each row" *
          doctest::test_suite("sections")) {
    const std::vector<Position> positions = grid_positions(1200, 40);
    Matrix rows = scaled(uniform_rows(1200, 4, 1), 0.2F);
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        const auto [x, y, z] = positions[row];
        rows(row, 0) += static_cast<float>(std::sin(x * x / 150));
        rows(row, 1) += static_cast<float>(std::sin((x + (y * y / 10)) / 6));
    }
    const Dataset tissue{.spectra = rows, .positions = positions};
    check_registration(tissue, 27, {15, -9});
    check_registration(tissue, -140, {3, 4});
    check_refused<DataError>([&] { register_sections(tissue, pca(rows)); }, {"two sections"});
}

TEST_CASE("sections cut from barley are registered" * doctest::test_suite("real_data") *
          doctest::skip(no_real_data())) {
    check_registration(io::open(real_data() / "tissue/barley.npy"), -30, {-15, 15});
}

} // namespace test
