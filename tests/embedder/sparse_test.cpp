#include "support/data.hpp"

#include <ionfold/ionfold.hpp>

#include <atomic>

namespace test {
namespace {

/// The columns of a small matrix, spread over many channels that are otherwise 0.
FunctionRows spread_out(const Matrix& compact, std::size_t channels,
                        std::atomic<std::size_t>& reads) {
    return {compact.rows(), channels, [&](std::size_t row, std::span<float> out) {
                ++reads;
                std::ranges::fill(out, 0.0F);
                for (std::size_t i = 0; i < compact.cols(); ++i) {
                    out[(i + 1) * (out.size() - 1) / compact.cols()] = compact(row, i);
                }
            }};
}

} // namespace

TEST_CASE("sparse rows are kept within a limit that their dense matrix exceeds" *
          doctest::test_suite("metric")) {
    Matrix compact = uniform_rows(120, 30, 1);
    std::ranges::replace_if(compact.values(), [](float value) { return value < 0.5F; }, 0.0F);
    for (const metric::Any& metric :
         std::vector<metric::Any>{metric::Cosine{}, metric::Histomatch{}, metric::Chebyshev{}}) {
        std::atomic<std::size_t> reads = 0;
        Job job({.memory_limit = 1'000'000});
        const Points points(spread_out(compact, 20'000, reads), metric, job);
        const std::size_t reads_to_load = reads;
        const NeighborGraph graph = neighbors::Exact::search(points, 5, job);
        CHECK(reads == reads_to_load);
        CHECK(job.report().warnings.empty());
        for (std::size_t row = 0; row < compact.rows(); row += 9) {
            CHECK(graph.neighbors(row)[4].distance ==
                  near(brute_force(compact, row, metric)[4].distance, 1e-5));
        }
    }
}

TEST_CASE("more than 2^31 values, in 150,000 mostly empty channels" *
          doctest::test_suite("large")) {
    const Matrix compact = clustered_rows(14'400, 40, 5, 1);
    std::atomic<std::size_t> reads = 0;
    const FunctionRows rows = spread_out(compact, 150'000, reads);
    REQUIRE(rows.rows() * rows.channels() > std::size_t{1} << 31U);
    const Context context{.executor = Executor::threads(2), .memory_limit = std::size_t{1} << 30U};
    const Result map = umap(rows, {.epochs = 50}, context);
    CHECK(map.report.warnings.empty());
    CHECK(map.report.recall > 0.95);
    CHECK(purity(read_all(MatrixView(map.embedding.row(13'400).data(), 1000, 3)), 5) == 1);
    const Matrix components = pca(rows, {.iterations = 0}, context).embedding;
    CHECK(purity(read_all(MatrixView(components.row(13'400).data(), 1000, 3)), 5) == 1);
}

} // namespace test
