#include "support/data.hpp"
#include "support/files.hpp"

#include <ionfold/pca.hpp>
#include <ionfold/segment.hpp>

namespace test {
TEST_SUITE_BEGIN("sections");

TEST_CASE("Canny's edges are scikit-image's, and the outline of a mask is none") {
    const Matrix mask = fixture("image/canny_mask");
    const Matrix theirs = fixture("image/canny_edges");
    const Matrix ours = image::canny(std::vector{fixture("image/canny_picture")}, mask,
                                     {.sigma = 1.5, .low = 0.1F, .high = 0.3F});
    REQUIRE(detail::sum(theirs.values()) > 200);
    CHECK(std::pow(plain_euclidean(ours.values(), theirs.values()), 2) <=
          0.02 * detail::sum(theirs.values()));
    CHECK(detail::sum(image::canny(std::vector{mask, mask}, mask).values()) == 0);
}

TEST_CASE("bisecting k-means has a level for each number, and finds separate clusters") {
    const Matrix rows = clustered_rows(600, 12, 5, 1);
    const std::vector<Matrix> levels = cluster::bisecting_k_means(rows, {.max_clusters = 7});
    REQUIRE(levels.size() == 7);
    CHECK(levels[6].rows() == 7);
    std::vector<Index> kinds;
    kinds.reserve(rows.rows());
    for (Index row = 0; row < rows.rows(); ++row) {
        kinds.push_back(row % 5);
    }
    CHECK(adjusted_rand_index(cluster::nearest_centres(rows, levels[4]), kinds) == near(1, 1e-9));
    CHECK(cluster::bisecting_k_means(Matrix(5, 1, {1, 1, 2, 2, 2})).size() == 2);
}

TEST_CASE("the edges choose the number of bands, on any number of threads") {
    BandedTissue tissue(0.3F, true);
    std::ranges::fill(tissue.rows.row(40), 0.0F);
    const Result map = pca(tissue.rows);
    const Segmentation found = segment(tissue.data(), map, {}, on_threads(1));

    CHECK(found.clusters == 4);
    CHECK(found.labels[40] == no_index);
    CHECK(adjusted_rand_index(found.labels, tissue.kinds) > 0.99);
    CHECK(found.candidates.size() == 19);
    CHECK(std::ranges::is_sorted(found.candidates, std::greater<>(),
                                 &Segmentation::Candidate::edge_correlation));
    CHECK(segment(tissue.data(), map, {}, on_threads(3)).labels == found.labels);

    check_refused<DataError>([&] { segment({tissue.rows}, map); }, {"positions"});
    CHECK(segment({tissue.rows}, map, {.min_clusters = 3, .max_clusters = 3}).clusters == 3);
    const Segmentation flat = segment(tissue.data(), {Matrix(1024, 3)});
    CHECK(flat.clusters == 1);
    CHECK(flat.report.warnings.at(0).code == "few_clusters");
}

TEST_SUITE_END();
} // namespace test
