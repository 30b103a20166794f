#include "support/data.hpp"
#include "support/files.hpp"

#include <ionfold/hsne.hpp>

#include <zlib.h>

#include <numeric>
#include <sstream>

namespace test {
namespace {

using Dense = std::vector<std::vector<double>>;

/// Solves `x = P x` with `x = 1` at one landmark and 0 at the others, by Gauss-Jordan elimination.
Dense solve_absorption(const AffinityMatrix& chain, const std::vector<Index>& landmarks) {
    const std::size_t size = chain.size();
    Dense system(size, std::vector<double>(size + landmarks.size()));
    for (std::size_t i = 0; i < size; ++i) {
        const auto own =
            static_cast<std::size_t>(std::ranges::find(landmarks, i) - landmarks.begin());
        for (std::size_t j = 0; j < size; ++j) {
            system[i][j] = (i == j ? 1 : 0) - (own == landmarks.size() ? double{chain(i, j)} : 0);
        }
        if (own < landmarks.size()) {
            system[i][size + own] = 1;
        }
    }
    for (std::size_t i = 0; i < size; ++i) {
        const std::vector<double> pivot = system[i];
        for (std::size_t row = 0; row < size; ++row) {
            const double factor = (system[row][i] - (row == i ? 1 : 0)) / pivot[i];
            for (std::size_t j = 0; j < pivot.size(); ++j) {
                system[row][j] -= factor * pivot[j];
            }
        }
    }
    return system;
}

std::string bytes_of(const hsne::Hierarchy& hierarchy) {
    std::ostringstream stream;
    hierarchy.save(stream);
    return stream.str();
}

hsne::Hierarchy from_bytes(const std::string& bytes) {
    std::istringstream stream(bytes);
    return hsne::Hierarchy::load(stream);
}

/// With the right checksum, by zlib.
std::string resealed(std::string bytes) {
    const std::vector<Bytef> body(bytes.begin(), bytes.end() - 4);
    const uLong sum = crc32_z(0, body.data(), body.size());
    for (std::size_t i = 0; i < 4; ++i) {
        bytes[body.size() + i] = static_cast<char>(sum >> (8 * i));
    }
    return bytes;
}

} // namespace

TEST_SUITE_BEGIN("hsne");

TEST_CASE("influences are the absorption probabilities, and the next chain is their overlap") {
    const hsne::Hierarchy hierarchy =
        hsne::build(uniform_rows(60, 5, 1),
                    {.perplexity = 4,
                     .scales = 2,
                     .coarsening = {.steps = 40, .max_influences = 60, .tolerance = 1e-6F}})
            .hierarchy;
    const hsne::Scale& coarse = hierarchy.scale(1);
    REQUIRE(coarse.size() > 3);
    const Dense exact = solve_absorption(hierarchy.scale(0).transitions, coarse.origins);
    for (std::size_t a = 0; a < coarse.size(); ++a) {
        double weight = 0;
        std::vector<double> overlaps(coarse.size());
        for (std::size_t point = 0; point < 60; ++point) {
            CHECK(std::abs(coarse.influence(point, a) - exact[point][60 + a]) < 1e-4);
            weight += exact[point][60 + a];
            for (std::size_t b = 0; b < coarse.size(); ++b) {
                const bool own = point == coarse.origins[a];
                overlaps[b] += (own ? 0 : exact[point][60 + a] * exact[point][60 + b]) +
                               (hierarchy.scale(0).transitions(coarse.origins[a], point) *
                                exact[point][60 + b]);
            }
        }
        CHECK(coarse.weights[a] == near(weight, 1e-4));
        for (std::size_t b = 0; b < coarse.size(); ++b) {
            CHECK(std::abs(coarse.transitions(a, b) - (overlaps[b] / weight)) < 1e-4);
        }
    }
}

TEST_CASE(
    "at every scale influences sum to 1, weights to the rows, and each component has a landmark") {
    for (const unsigned seed : {1U, 2U}) {
        Matrix rows = clustered_rows(1600, 30, 12, seed);
        std::ranges::fill(rows.row(12), 0.0F);
        std::ranges::copy(rows.row(0), rows.row(24).begin());
        const hsne::Hierarchy hierarchy = hsne::build(rows, {.overview_size = 40}).hierarchy;
        CHECK(hierarchy.top() >= 2);
        CHECK(hierarchy.scales().back().size() <= 40);
        for (std::size_t number = 0; number <= hierarchy.top(); ++number) {
            const hsne::Scale& scale = hierarchy.scale(number);
            CHECK(std::accumulate(scale.weights.begin(), scale.weights.end(), 0.0) ==
                  near(1599, 1e-9));
            for (std::size_t point = 0; point < scale.influence.size(); ++point) {
                REQUIRE(scale.influence.degree(point) == near(1, 1e-6));
            }
            std::vector<double> kinds(12);
            for (Index landmark = 0; landmark < scale.size(); ++landmark) {
                kinds[hierarchy.row_map().row_of_point[hierarchy.point_of(number, landmark)] %
                      12] += scale.weights[landmark];
            }
            CHECK(kinds[5] == near(133, 1e-5));
            CHECK(std::ranges::count(kinds, 0.0) == 0);
        }
    }
}

TEST_CASE("a ring, which has no hubs, still gets landmarks") {
    Matrix ring(600, 2);
    for (std::size_t i = 0; i < ring.rows(); ++i) {
        ring(i, 0) = std::cos(static_cast<float>(i) * 0.01047198F);
        ring(i, 1) = std::sin(static_cast<float>(i) * 0.01047198F);
    }
    const hsne::Built built =
        hsne::build(ring, {.metric = metric::Euclidean{}, .overview_size = 60});
    CHECK(built.hierarchy.scales().back().size() <= 60);
    CHECK(built.hierarchy.scales().back().size() > 4);
    CHECK(hsne::build(ring, {.scales = 30}).report.has_warning("few_scales"));
}

TEST_CASE("a drill holds the selected kind alone, starts from its map, and takes any layout") {
    const Matrix rows = clustered_rows(1200, 20, 3, 3);
    const hsne::Hierarchy hierarchy = hsne::build(rows, {.scales = 2}).hierarchy;
    const hsne::View overview = hsne::lay_out(hierarchy, hsne::whole_scale(hierarchy, 1),
                                              layout::NegativeSampling<2>{.epochs = 100});
    const std::vector<Index> labels = cluster::density_peaks(overview.positions).labels;
    const std::vector<Index> chosen = hsne::select_clusters(labels, std::array<Index, 1>{1});
    const hsne::View finer = hsne::drill(hierarchy, overview, chosen);
    REQUIRE(finer.landmarks.size() == 400);
    const Matrix chances = hsne::selection_membership(hierarchy, overview, chosen);
    for (const Index row : finer.landmarks) {
        CHECK(row % 3 == finer.landmarks[0] % 3);
        CHECK(chances(row, 0) == near(1, 1e-5));
    }
    CHECK(std::accumulate(chances.values().begin(), chances.values().end(), 0.0) ==
          near(400, 1e-5));
    const Index origin = hierarchy.scale(1).origins[chosen[0]];
    CHECK(std::ranges::equal(finer.positions.row(origin / 3), overview.positions.row(chosen[0])));

    const Matrix kind = read_all(MatrixView(rows.row(finer.landmarks[0]).data(), 400, 20, 60));
    CHECK(trustworthiness(kind,
                          hsne::lay_out(hierarchy, finer, layout::GradientDescent<3>{.epochs = 200})
                              .positions) > 0.95);
    check_refused<OptionError>([&] { hsne::drill(hierarchy, finer, chosen); }, {"finest"});
    check_refused<OptionError>([&] { hsne::select_clusters(labels, std::array<Index, 1>{9}); },
                               {"cluster 9"});
}

TEST_CASE("a polygon selects what lies inside it") {
    const std::vector<std::array<double, 2>> notched{{0, 0}, {4, 0}, {4, 4}, {2, 1}, {0, 4}};
    CHECK(hsne::select_polygon(Matrix(5, 2, {1, 1, 2, 3, 3.5F, 2, 5, 1, 2, -1}), notched) ==
          std::vector<Index>{0, 2});
}

TEST_CASE("a saved hierarchy opens whole, and so does one of format version 1") {
    const Folder folder;
    const hsne::Hierarchy hierarchy =
        hsne::build(clustered_rows(300, 8, 2, 1), {.scales = 3}).hierarchy;
    io::write_object(folder / "h.ionfold", hierarchy);
    const auto opened = io::read_object<hsne::Hierarchy>(folder / "h.ionfold");
    CHECK((opened.scales() == hierarchy.scales()));
    CHECK(opened.first_positions() == hierarchy.first_positions());
    CHECK(opened.row_map().point_of_row == hierarchy.row_map().point_of_row);

    const auto old = io::read_object<hsne::Hierarchy>(fixture_path("hsne/version1.ionfold"));
    CHECK(old.row_map().rows() == 48);
    CHECK(old.top() == 1);
    CHECK(resealed(bytes_of(old)) == contents(fixture_path("hsne/version1.ionfold")));
}

TEST_CASE("a damaged, cut or newer file is refused") {
    const std::string bytes = contents(fixture_path("hsne/version1.ionfold"));
    check_refused<FileError>([&] { from_bytes(bytes.substr(0, 900)); }, {"cut short"});
    check_refused<FileError>([&] { from_bytes(std::string(bytes).replace(12, 1, "\x02")); },
                             {"version 2"});
    check_refused<FileError>([] { io::read_object<hsne::Hierarchy>(fixture_path("pca/rows.npy")); },
                             {"rows.npy", "no hierarchy"});
    int opened = 0;
    for (std::size_t place = 0; place < bytes.size(); place += 13) {
        std::string damaged = bytes;
        damaged[place] = static_cast<char>(damaged[place] ^ 0x41);
        CHECK_THROWS_AS(from_bytes(damaged), FileError);
        try { // With a checksum that fits, it is refused or can be used.
            const hsne::Hierarchy hierarchy = from_bytes(resealed(damaged));
            opened += hsne::row_positions(hierarchy, hsne::whole_scale(hierarchy, 1)).rows() == 48
                          ? 1
                          : 0;
        } catch (const FileError& error) {
            CHECK(std::string(error.what()).find("checksum") == std::string::npos);
        }
    }
    CHECK(opened > 0);
}

TEST_SUITE_END();
} // namespace test
