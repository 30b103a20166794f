#include "support/data.hpp"

#include <ionfold/cluster/density_peaks.hpp>

#include <random>

namespace test {
TEST_SUITE_BEGIN("cluster");

TEST_CASE("density peaks find blobs of unlike sizes, at any scale and from a sample") {
    for (const float scale : {1.0F, 1e-20F, 1e25F}) {
        std::mt19937 random(1);
        std::normal_distribution<float> normal;
        Matrix rows(1500, 2);
        std::vector<Index> kinds;
        for (std::size_t i = 0; i < rows.rows(); ++i) {
            const Index kind = i < 30 ? 4 : static_cast<Index>(i % 5 % 4);
            const float width = kind == 4 ? 0.4F : 1.0F;
            rows(i, 0) =
                scale * (100 + (9 * static_cast<float>(kind % 3)) + (width * normal(random)));
            rows(i, 1) = scale * ((kind < 3 ? 0.0F : 9.0F) + (width * normal(random)));
            kinds.push_back(kind);
        }
        const cluster::DensityPeaks found = cluster::density_peaks(rows, {.sample_size = 500});
        CHECK(adjusted_rand_index(kinds, found.labels) > 0.99);
        REQUIRE(found.peaks.size() == 5);
        CHECK(kinds[found.peaks[0]] == 0);
        CHECK(found.labels[found.peaks[4]] == 4);
        CHECK(found.labels[0] == 4);
        CHECK(cluster::density_peaks(rows, {.bandwidth = 30 * scale, .sample_size = 500})
                  .peaks.size() == 1);
        CHECK(cluster::density_peaks(rows, {.max_clusters = 3, .sample_size = 500}).peaks.size() <=
              3);
    }
}

TEST_CASE("rows that coincide are one cluster, and NaN is refused") {
    CHECK(cluster::density_peaks(Matrix(40, 3)).labels == std::vector<Index>(40, 0));
    CHECK(cluster::density_peaks(Matrix(1, 1)).peaks.size() == 1);
    check_refused<DataError>([] { cluster::density_peaks(Matrix(2, 1, {0, std::nanf("")})); },
                             {"row 1"});
}

TEST_SUITE_END();
} // namespace test
