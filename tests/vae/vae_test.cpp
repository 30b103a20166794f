#include "support/files.hpp"
#include "support/models.hpp"

#include <ionfold/pca.hpp>
#include <ionfold/vae.hpp>

namespace test {
TEST_SUITE_BEGIN("vae");

TEST_CASE("held-out rows on a curve are rebuilt far better than by PCA, under both likelihoods") {
    Matrix rows = uniform_rows(600, 12, 1);
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        const float along = 12 * rows(row, 0);
        for (std::size_t j = 0; j < rows.cols(); ++j) {
            rows(row, j) = (0.01F * rows(row, j)) +
                           (0.9F / (1 + std::pow((along - static_cast<float>(j)) / 2, 2.0F)));
        }
    }
    const Matrix known = some_rows(rows, 0, 500);
    const Matrix fresh = some_rows(rows, 500, 100);
    const PcaModel linear = Pca{.dims = 2}.fit(known);
    const double left_out =
        linear.explained_variance()[0] / linear.explained_variance_ratio()[0] *
        (1 - linear.explained_variance_ratio()[0] - linear.explained_variance_ratio()[1]);
    for (const neural::AnyLikelihood& likelihood :
         {neural::AnyLikelihood(neural::Gaussian{}), neural::AnyLikelihood(neural::Bernoulli{})}) {
        const Autoencoder network = Vae{{.dims = 2,
                                         .hidden = {24, 24},
                                         .likelihood = likelihood,
                                         .batch_size = 32,
                                         .epochs = 40,
                                         .learning_rate = 0.02F}}
                                        .fit(known, on_threads(1));
        const Matrix rebuilt = network.reconstruct(fresh);
        CHECK(std::pow(plain_euclidean(rebuilt.values(), fresh.values()), 2) / 100 < left_out / 4);
        CHECK(network.decode(network.encode(fresh)) == rebuilt);
        CHECK(network.reconstruct(some_rows(fresh, 7, 1)) == some_rows(rebuilt, 7, 1));
        check_refused<DataError>([&] { static_cast<void>(network.decode(fresh)); },
                                 {"12 values", "takes 2"});
    }
}

TEST_CASE("training stops once the held-out rows no longer gain, and keeps the best epoch") {
    const Matrix noise = uniform_rows(40, 30, 1);
    VaeOptions options{.hidden = {32},
                       .epochs = 500,
                       .learning_rate = 0.02F,
                       .decay = false,
                       .held_out = 0.5,
                       .patience = 5};
    const Result map = vae(noise, options);
    const std::vector<EpochLoss>& losses = map.report.losses;
    CHECK(losses.size() < 100);
    CHECK(losses.end() - std::ranges::min_element(losses, {}, &EpochLoss::held_out) == 6);
    options.epochs = losses.size() - 5;
    CHECK(vae(noise, options).embedding == map.embedding);
}

TEST_CASE("divergence, collapse, wrong values and a lack of memory are named") {
    const Matrix rows = clustered_rows(200, 12, 3, 1);
    check_refused<Error>([&] { vae(rows, {.epochs = 20, .learning_rate = 50}); },
                         {"diverged", "learning rate"});
    CHECK(
        vae(rows,
            {.hidden = {8}, .epochs = 200, .learning_rate = 0.05F, .kl_weight = 100, .held_out = 0})
            .report.has_warning("unused_dims"));
    check_refused<DataError>([&] { vae(rows, {.likelihood = neural::Bernoulli{}}); }, {"0 to 1"});
    check_refused<OptionError>([&] { vae(rows, {.hidden = {4, 0}}); }, {"hidden width is 0"});
    const VaeOptions paper = VaeOptions::inglese2017();
    const FunctionRows unread(40'000, 20'001, [](std::size_t, std::span<float>) {});
    const MemoryPlan plan = Vae{paper}.plan(
        unread, {.executor = Executor::serial(), .memory_limit = std::size_t{8} << 30U});
    CHECK(static_cast<double>(plan.bytes) == near(12 * 222e6, 0.06));
    check_refused<MemoryLimitError>(
        [&] { vae(Matrix(2, 20'001), paper, {.memory_limit = 1U << 30U}); }, {"needs about 2"});
}

TEST_CASE("its model is saved whole, and novelty is the error of the reconstruction") {
    Matrix rows = clustered_rows(300, 12, 3, 1);
    std::ranges::fill(rows.row(5), 0.0F);
    const auto [model, map] =
        fit(Vae{{.hidden = {20}, .batch_size = 32, .epochs = 20, .learning_rate = 0.02F}}, rows);
    const Model loaded = model_from_bytes(bytes_of_model(model));
    CHECK(loaded.transform(rows).embedding == map.embedding);

    std::ranges::reverse(rows.row(1));
    const std::vector<float> novelty = loaded.transform(rows).novelty;
    const std::optional<Autoencoder> network = loaded.autoencoder();
    const Matrix rebuilt = network ? network->reconstruct(rows) : Matrix(300, 12);
    CHECK(novelty[1] > 2);
    CHECK(novelty[1] / novelty[0] == near(plain_euclidean(rows.row(1), rebuilt.row(1)) /
                                              plain_euclidean(rows.row(0), rebuilt.row(0)),
                                          1e-4));
    CHECK_FALSE(fit(Pca{}, rows).model.autoencoder());

    struct Own : neural::Gaussian {};
    check_refused<OptionError>(
        [&] { bytes_of_model(fit(Vae{{.likelihood = Own{}, .epochs = 1}}, rows).model); },
        {"of your own"});
}

TEST_CASE("the paper's input path agrees with NumPy") {
    const Dataset raw{.spectra = fixture("vae/profiles"),
                      .mz = io::read_npy(fixture_path("vae/profiles_mz.npy")).values};
    const preprocess::Pipeline steps{.uniform_axis = preprocess::UniformAxis{599.9, 601, 0.02},
                                     .scaling = preprocess::Scaling::logistic};
    CHECK(largest_difference(read_all(steps.apply(raw).spectra), fixture("vae/scaled")) < 1e-5);
    const auto [model, map] = fit(Vae{{.epochs = 1}}, steps.fit(raw));
    CHECK(model_from_bytes(bytes_of_model(model)).transform(raw).embedding == map.embedding);
    CHECK(preprocess::UniformAxis{}.mz().size() == 20'001);
    check_refused<DataError>([&] { preprocess::interpolate(raw.spectra, raw.mz, {1, 2, 1}); },
                             {"outside"});
}

TEST_SUITE_END();
} // namespace test
