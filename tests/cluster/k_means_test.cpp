#include "support/data.hpp"
#include "support/files.hpp"

#include <ionfold/cluster/k_means.hpp>
#include <ionfold/cluster/subdivide.hpp>

#include <set>

namespace test {
TEST_SUITE_BEGIN("cluster");

TEST_CASE("k-means is as tight as scikit-learn's, and labels each row by its nearest centre") {
    const Matrix rows = fixture("quality/embedding");
    const cluster::KMeans found = cluster::k_means(rows, {.clusters = 4, .restarts = 50}, Job());
    CHECK(found.inertia == near(fixture("quality/inertia")(0, 0), 2e-3));
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        for (std::size_t centre = 0; centre < 4; ++centre) {
            CHECK(plain_euclidean(rows.row(row), found.centres.row(found.labels[row])) <=
                  plain_euclidean(rows.row(row), found.centres.row(centre)));
        }
    }
}

TEST_CASE("k-means makes no more clusters than there are different rows") {
    const cluster::KMeans found = cluster::k_means(Matrix(4, 1, {7, 2, 7, 2}), {}, Job());
    CHECK(found.centres.rows() == 2);
    CHECK(found.inertia == 0);
    check_refused<DataError>([] { cluster::k_means(Matrix(), {}, Job()); }, {"k-means", "one row"});
}

TEST_CASE("subdividing halves a line evenly, within the clusters that it is given") {
    Matrix rows(96, 2);
    std::vector<Index> labels(96, 7);
    for (std::size_t row = 0; row < 96; ++row) {
        rows(row, 1) = static_cast<float>(row % 32);
        labels[row] = std::array{Index{7}, no_index, Index{2}}[row / 32];
    }
    const std::vector<Index> groups = cluster::subdivide(rows, labels, 8);
    CHECK(std::set(groups.begin(), groups.end()) ==
          std::set<Index>{0, 1, 2, 3, 4, 5, 6, 7, no_index});
    for (std::size_t row = 0; row < 96; ++row) {
        CHECK(groups[row] == (labels[row] == no_index ? no_index : groups[row / 8 * 8]));
    }
    CHECK(cluster::subdivide(Matrix(3, 1, {5, 5, 5}), std::vector<Index>(3), 3) ==
          std::vector<Index>(3));
}

TEST_SUITE_END();
} // namespace test
