#include "support/data.hpp"

#include <ionfold/tune.hpp>

namespace test {
namespace {

TuneOptions quick_search(std::size_t trials) {
    return {.base = {.spatial_weight = 0, .umap = {.epochs = 100}},
            .space = tune::umap_space(tune::SpaceSize::small),
            .budget = {.trials = trials},
            .trial_epochs = 50};
}

} // namespace

TEST_SUITE_BEGIN("tuning");

TEST_CASE("the held-out loss rejects noise and the pixel grid, however a map is turned or scaled") {
    const BandedTissue tissue(1);
    const Job job;
    const Result map = umap(tune::HeldOut::shown(tissue.rows), {.epochs = 50});
    const tune::HeldOut loss(tissue.data(), metric::Cosine{}, map.status, job);
    Matrix grid(1024, 2);
    Matrix turned = map.embedding;
    for (std::size_t i = 0; i < 1024; ++i) {
        grid(i, 0) = static_cast<float>(tissue.positions[i].x);
        grid(i, 1) = static_cast<float>(tissue.positions[i].y);
        turned(i, 0) = (0.6F * map.embedding(i, 0)) + (0.8F * map.embedding(i, 1)) + 5;
        turned(i, 1) = (0.8F * map.embedding(i, 0)) - (0.6F * map.embedding(i, 1));
    }
    const double good = loss(map.embedding, job);
    CHECK(loss(scaled(turned, 300), job) == near(good, 1e-3));
    CHECK(loss(uniform_rows(1024, 3, 7), job) == near(1.01, 0.02));
    CHECK(good < 0.7);
    CHECK(loss(grid, job) > 0.95);
}

TEST_CASE("tuning finds the regions of noisy tissue without their labels") {
    const BandedTissue tissue(3);
    const auto agreement = [&](const Result& map) {
        return adjusted_rand_index(tissue.kinds,
                                   cluster::k_means(map.embedding, {.clusters = 4}, Job()).labels);
    };
    const Tuned tuned = tune_umap(tissue.data(), quick_search(8));
    CHECK(tuned.trials.size() == 8);
    CHECK(tuned.trials[0].setting.at("spatial_weight") == 0);
    CHECK(agreement(tuned.map) > agreement(umap(tissue.rows, {.epochs = 100})) + 0.1);
    CHECK(tuned.map.embedding == umap_plus(tissue.data(), tuned.options).embedding);
}

TEST_CASE("on clean tissue the options as given are kept") {
    const BandedTissue tissue(0.5F);
    TuneOptions options = quick_search(5);
    const Tuned tuned = tune_umap(tissue.data(), options);
    CHECK(tuned.best == 0);
    options.earlier = tuned.trials;
    options.earlier[3].loss = 0.95 * tuned.trials[0].loss.value_or(0);
    CHECK(tune_umap(tissue.data(), options).map.report.has_warning("small_gain"));
    options.min_gain = 0;
    CHECK(tune_umap(tissue.data(), options).best != 0);
}

TEST_CASE("a trial from the shared stages is the map of a run of its own") {
    const BandedTissue tissue(1);
    Job job;
    const tune::SharedStages stages(make_umap(), tissue.data(), 60, job);
    const auto method = make_umap_plus({.umap = {.neighbors = 9, .epochs = 10}});
    CHECK(stages.embed(method, job) == method.embed(tissue.data()).embedding);
    check_refused<OptionError>([&] { (void)stages.embed(make_umap({.neighbors = 80}), job); },
                               {"neighbours of a trial"});
}

TEST_CASE("an interrupted search goes on from its trials, under either objective") {
    const Matrix rows = clustered_rows(200, 12, 3, 1);
    const Dataset data{.spectra = rows, .positions = grid_positions(200, 20)};
    for (const auto objective :
         {tune::UmapObjective::held_out, tune::UmapObjective::cross_entropy}) {
        TuneOptions options = quick_search(4);
        options.objective = objective;
        options.space = tune::umap_space(tune::SpaceSize::large);
        const Tuned whole = tune_umap(data, options);
        std::size_t fresh = 0;
        options.earlier = {whole.trials[0], whole.trials[1]};
        options.on_trial = [&](const tune::Trial& trial) {
            CHECK(trial.loss.value_or(-1) == whole.trials.at(2 + fresh++).loss.value_or(-2));
        };
        CHECK(tune_umap(data, options).map.embedding == whole.map.embedding);
        CHECK(fresh == 2);
    }
}

TEST_CASE("tuning copes with few, empty and repeated rows, and without positions") {
    Matrix rows = uniform_rows(9, 5, 1);
    std::ranges::fill(rows.row(2), 0.0F);
    std::ranges::copy(rows.row(0), rows.row(7).begin());
    const Tuned tuned = tune_umap<3>({rows}, {.budget = {.trials = 3}});
    CHECK(all_finite(tuned.map.embedding));
    CHECK(tuned.map.report.has_warning("no_spatial_search"));
    CHECK(tuned.trials[2].setting.size() == 1);
    CHECK(tuned.trials[2].error.empty());
    check_refused<DataError>([&] { tune_umap({rows}, quick_search(2)); }, {"positions"});
    check_refused<DataError>([&] { tune_umap({uniform_rows(50, 3, 1)}); }, {"4 or more channels"});
    check_refused<OptionError>(
        [&] { tune_umap({rows}, {.space = {tune::Parameter::real("colour", 0, 1)}}); },
        {"'colour'"});
}

TEST_SUITE_END();
} // namespace test
