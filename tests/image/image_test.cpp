#include "support/data.hpp"
#include "support/files.hpp"

#include <ionfold/image/heat.hpp>
#include <ionfold/image/outliers.hpp>
#include <ionfold/image/plot.hpp>
#include <ionfold/image/scatter.hpp>
#include <ionfold/image/tissue.hpp>

namespace test {
namespace {

constexpr Rgba red{255, 0, 0, 255};
constexpr Rgba teal{0, 99, 99, 255};

} // namespace

TEST_SUITE_BEGIN("image");

TEST_CASE("min-max colours are linear on each axis") {
    const auto colors =
        image::colorize(Matrix(3, 3, {0, 10, -1, 2, 30, 1, 0.5F, 20, 0.6F}), {}, {.clip = 0});
    CHECK(colors == std::vector<Rgba>{{0, 0, 0, 255}, {255, 255, 255, 255}, {64, 128, 204, 255}});
    CHECK(image::colorize(Matrix(2, 2, {0, 0, 1, 1})) ==
          std::vector<Rgba>{{0, 0, 255, 255}, {255, 255, 0, 255}});
    CHECK(image::colorize(Matrix(1, 3))[0] == Rgba{128, 128, 128, 255});
}

TEST_CASE("an outlier eats the min-max range but not the default one") {
    Matrix map = uniform_rows(1000, 3, 1);
    map(0, 0) = 1000;
    const auto bright = [](const std::vector<Rgba>& colors) {
        return std::ranges::count_if(colors, [](Rgba color) { return color.red > 127; });
    };
    CHECK(bright(image::colorize(map, {}, {.clip = 0})) == 1);
    CHECK(bright(image::colorize(map)) > 450);
}

TEST_CASE("islands beyond the rest are found, and the rest gets the whole colour range") {
    Matrix map = uniform_rows(4000, 3, 1);
    for (std::size_t row = 0; row < 150; ++row) {
        for (float& value : map.row(row)) {
            value /= 20;
        }
        map(row, row < 120 ? 0 : 2) += row < 120 ? 6.0F : -2.0F;
    }
    const std::vector<image::Island> islands = image::find_islands(map);
    REQUIRE(islands.size() == 2);
    CHECK(islands[0].rows.size() == 120);
    CHECK(islands[0].stretch == near(5.05, 0.01));
    CHECK(islands[1].rows[0] == 120);

    std::vector<RowStatus> status(map.rows());
    image::mark_outliers(islands, status);
    const auto bright = [](Rgba color) { return color.red > 128; };
    CHECK(std::ranges::count_if(image::colorize(map), bright) == 120);
    CHECK(std::ranges::count_if(image::colorize(map, status), bright) > 1800);
    CHECK(image::colorize(map, status)[0] == Rgba{128, 128, 128, 255});
    CHECK(image::find_islands(uniform_rows(4000, 3, 1)).empty());
    CHECK(image::find_islands(Matrix(50, 2)).empty());
}

TEST_CASE("a tissue image has transparent holes, and draws the first row of a pixel") {
    const std::vector<Position> positions{{-1, 10}, {1, 11}, {-1, 10}};
    const std::vector<Rgba> colors{red, teal, teal};
    Image expected(3, 2);
    expected(0, 0) = red;
    expected(2, 1) = teal;
    CHECK(image::tissue(colors, positions, {.min_size = 0}) == expected);

    const Image large = image::tissue(colors, positions, {.min_size = 29});
    CHECK(large.width() == 30);
    CHECK(large.height() == 20);
    CHECK(large(9, 9) == red);
    CHECK(large(10, 9) == Rgba{});
    check_refused<OptionError>([&] { image::tissue(colors, {}); }, {"positions is 0", "3"});
}

TEST_CASE("z planes stand side by side") {
    const std::vector<Position> positions{{1, 1, 5}, {2, 2, 9}};
    Image expected(5, 2);
    expected(0, 0) = red;
    expected(4, 1) = teal;
    CHECK(image::tissue(std::vector{red, teal}, positions, {.min_size = 0}) == expected);
}

TEST_CASE("a scatter plot puts each colour where its point is") {
    const std::vector<Rgba> colors{{200, 10, 10, 255}, teal, {}};
    const Image flat = image::scatter(Matrix(3, 2, {0, 0, 1, 1, 50, 50}), colors, {.size = 240});
    CHECK(flat(20, 219) == colors[0]);
    CHECK(flat(219, 20) == teal);
    const Image solid =
        image::scatter(Matrix(3, 3, {0, 0, 0, 0, 0, 1, 0, 0, 9}), colors, {.size = 240});
    CHECK(solid.width() == 720);
    CHECK(solid(119, 119) == teal); // The nearer of the two.
}

TEST_CASE("L*a*b* colours agree with scikit-image's") {
    const Matrix peer = fixture("image/lab");
    for (std::size_t i = 0; i < peer.rows(); ++i) {
        const auto [red, green, blue, alpha] = image::from_lab(peer(i, 0), peer(i, 1), peer(i, 2));
        const std::vector<float> found{static_cast<float>(red), static_cast<float>(green),
                                       static_cast<float>(blue)};
        CHECK(plain_euclidean(found, peer.row(i).subspan(3)) < 1);
    }
    const std::vector<Rgba> colors =
        image::colorize(Matrix(2, 3, {0, 5, -1, 1, 2, 3}), {}, {.space = image::ColorSpace::lab});
    CHECK(colors[0] == image::from_lab(20, 60, -60));
    CHECK(colors[1] == image::from_lab(90, -60, 60));
}

TEST_CASE("a volume has each value at its voxel, and NaN elsewhere") {
    const Matrix values(3, 2, {1, 2, 3, 4, 5, 6});
    const image::Volume volume =
        image::volume(values, {.spectra = values, .positions = {{1, 1, 1}, {2, 1, 1}, {2, 2, 2}}});
    REQUIRE(volume.shape == std::vector<std::size_t>{2, 2, 2, 2});
    CHECK(volume.values[1] == 3);
    CHECK(std::isnan(volume.values[2]));
    CHECK(volume.values[15] == 6);
}

TEST_CASE("heat colours brighten with the value, and NaN is transparent") {
    std::vector<float> values{std::nanf("")};
    for (int i = 0; i <= 20; ++i) {
        values.push_back(static_cast<float>(i) / 20);
    }
    int last = -1;
    for (const auto [red, green, blue, alpha] : image::heat(values)) {
        const int brightness = (2 * red) + (7 * green) + blue;
        CHECK(brightness > last);
        CHECK(alpha == (last < 0 ? 0 : 255));
        last = brightness;
    }
}

TEST_CASE("a chart puts points on its axes, skips what is not finite, and keeps text as text") {
    const std::string svg = image::to_svg(
        {.title = "<script>&", .series = {{"it's", {0, 1, 2, 4}, {0, 2, std::nan(""), 1}}}});
    check_mentions(svg, {"M90 380h0.01L240 50L690 215", "&#60;script&#62;&#38;", "it&#39;s"});
    check_mentions(image::to_svg({}), {"</svg>"});
}

TEST_SUITE_END();
} // namespace test
