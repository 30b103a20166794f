#pragma once

#include "ionfold/core/hide_macros.hpp" // First.

#include "ionfold/core/context.hpp"
#include "ionfold/core/dataset.hpp"
#include "ionfold/core/error.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/embedder/result.hpp"
#include "ionfold/quality/cross_entropy.hpp"
#include "ionfold/tune/golden_section.hpp"
#include "ionfold/tune/held_out.hpp"
#include "ionfold/tune/optimizer.hpp"
#include "ionfold/tune/shared_stages.hpp"
#include "ionfold/tune/space.hpp"
#include "ionfold/umap_plus.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace ionfold {
namespace tune {

/// The search spaces of Jansen's table 4-2.
enum class SpaceSize : std::uint8_t {
    small,  ///< `spatial_weight`
    medium, ///< and `neighbors`, `spatial_neighbors`
    large,  ///< and `learning_rate`, `min_dist`, `spread`, `union_mix`
};

inline Space umap_space(SpaceSize size) {
    std::vector<Parameter> parameters{Parameter::real("spatial_weight", 0.01, 1)};
    if (size != SpaceSize::small) {
        parameters.push_back(Parameter::integer("neighbors", 2, 100, Scale::logarithmic));
        parameters.push_back(
            Parameter::levels("spatial_neighbors", {4, 12, 28, 48, 80, 112, 148, 196}));
    }
    if (size == SpaceSize::large) {
        parameters.push_back(Parameter::real("learning_rate", 0.1, 10, Scale::logarithmic));
        parameters.push_back(Parameter::real("min_dist", 0, 1));
        parameters.push_back(Parameter::real("spread", 1, 3));
        parameters.push_back(Parameter::real("union_mix", 0.1, 1));
    }
    return Space(std::move(parameters));
}

enum class UmapObjective : std::uint8_t {
    held_out,      ///< `HeldOut`
    cross_entropy, ///< Jansen's 3-16, weighted by each trial's own spatial weight.
};

} // namespace tune

struct TuneOptions {
    /// The first trial, and the value of all that is not searched. It is plain UMAP by default.
    UmapPlusOptions base{.spatial_weight = 0};

    /// Those of `umap_space`, `local_connectivity`, `repulsion_strength` and `negative_rate` can be
    /// searched. The spatial ones are left out for data without positions.
    tune::Space space = tune::umap_space(tune::SpaceSize::medium);

    tune::UmapObjective objective = tune::UmapObjective::held_out;
    tune::AnyStrategy strategy = tune::Bayesian<>{};
    tune::Budget budget{.trials = 30};

    /// Of each trial. The final map has those of `base`.
    std::size_t trial_epochs = 100;

    /// Under the held-out objective, `base` is kept unless a trial raises the ratio of explained to
    /// unexplained variance by this share. Smaller gains do not bring better segments.
    double min_gain = 0.25;

    /// The trials of an interrupted search with the same data and options, which then goes on.
    std::vector<tune::Trial> earlier{};

    /// Called as each new trial ends.
    tune::Optimizer::Observer on_trial{};

    void validate() const;
};

struct Tuned {
    Result map{};              ///< What `umap_plus` gives for `options`.
    UmapPlusOptions options{}; ///< Of the chosen trial.
    std::vector<tune::Trial> trials{};
    std::size_t best = 0; ///< Its place in `trials`.
};

namespace detail {

/// Calls `use` with the option that a parameter stands for.
template <class Use>
void with_option(UmapPlusOptions& options, const std::string& name, const Use& use) {
    bool found = false;
    const auto offer = [&](const char* own_name, auto& option) {
        if (name == own_name) {
            use(option);
            found = true;
        }
    };
    offer("spatial_weight", options.spatial_weight);
    offer("spatial_neighbors", options.spatial_neighbors);
    offer("neighbors", options.umap.neighbors);
    offer("local_connectivity", options.umap.local_connectivity);
    offer("union_mix", options.umap.union_mix);
    offer("min_dist", options.umap.min_dist);
    offer("spread", options.umap.spread);
    offer("learning_rate", options.umap.learning_rate);
    offer("repulsion_strength", options.umap.repulsion_strength);
    offer("negative_rate", options.umap.negative_rate);
    if (!found) {
        throw OptionError(concat("'", name, "' is no option of UMAP that can be searched"));
    }
}

inline UmapPlusOptions with_setting(UmapPlusOptions options, const tune::Setting& setting) {
    for (const auto& entry : setting) {
        with_option(options, entry.first, [&]<class Value>(Value& option) {
            require_between(entry.first, entry.second, 0, 1e9);
            option = static_cast<Value>(std::is_integral_v<Value> ? std::round(entry.second)
                                                                  : entry.second);
        });
    }
    return options;
}

inline tune::Setting setting_of(UmapPlusOptions options, const tune::Space& space) {
    tune::Setting setting;
    for (const tune::Parameter& parameter : space) {
        with_option(options, parameter.name(),
                    [&](auto option) { setting[parameter.name()] = static_cast<double>(option); });
    }
    return setting;
}

inline tune::Space usable_space(const tune::Space& space, const Dataset& data, Job& job) {
    std::vector<tune::Parameter> kept;
    for (const tune::Parameter& parameter : space) {
        if (!data.positions.empty() || !parameter.name().starts_with("spatial_")) {
            kept.push_back(parameter);
        }
    }
    if (kept.empty()) {
        require_positions_for("a search of spatial options alone", data.positions);
    }
    if (kept.size() < space.size()) {
        job.warn("no_spatial_search",
                 "the data has no pixel positions, so the spatial options were not searched");
    }
    return tune::Space(std::move(kept));
}

template <std::size_t Dims>
void run_trials(const Dataset& data, const TuneOptions& options, tune::Optimizer& optimizer,
                Job& job) {
    if (optimizer.spent(options.budget)) {
        return;
    }
    const bool held_out = options.objective == tune::UmapObjective::held_out;
    const quality::CrossEntropyOptions yardstick;
    const tune::Setting highest =
        optimizer.space().from_unit(std::vector<double>(optimizer.space().size(), 1.0));
    const std::size_t most =
        std::max({options.base.umap.neighbors, with_setting(options.base, highest).umap.neighbors,
                  yardstick.affinity.neighbors});
    Dataset shown = data;
    shown.spectra = held_out ? tune::HeldOut::shown(data.spectra) : data.spectra;
    auto method = make_umap_plus<Dims>(options.base);
    method.search.graph_cache = {}; // It is for the last map, which is of other rows.
    const tune::SharedStages stages(method, shown, most - 1, job);
    std::optional<tune::HeldOut> hidden;
    std::optional<quality::CrossEntropy> published;
    if (held_out) {
        hidden.emplace(data, options.base.umap.metric, stages.points().row_map().status, job);
    } else {
        published.emplace(stages.points(), stages.graph(), yardstick, job);
    }
    Context silent = job.context();
    silent.progress = nullptr;
    const auto loss = [&](const tune::Setting& setting) {
        UmapPlusOptions trial = with_setting(options.base, setting);
        trial.umap.epochs = options.trial_epochs;
        Job own(silent, trial.umap.seed);
        const Matrix map = stages.embed(make_umap_plus<Dims>(trial), own);
        return hidden ? (*hidden)(map, own) : (*published)(map, own).combined(trial.spatial_weight);
    };
    optimizer.minimize(loss, options.budget, options.on_trial, job.context());
}

inline std::size_t choose_trial(const tune::Optimizer& optimizer, const TuneOptions& options,
                                Job& job) {
    const std::vector<tune::Trial>& trials = optimizer.trials();
    const std::optional<std::size_t> best = optimizer.best();
    if (!best) {
        throw DataError("every trial failed; the first because " + trials.at(0).error);
    }
    const tune::Trial* base = find_trial(trials, setting_of(options.base, optimizer.space()));
    if (options.objective != tune::UmapObjective::held_out || base == nullptr ||
        base == &trials[*best] || !base->loss ||
        tune::HeldOut::beats(trials[*best].loss.value_or(1), *base->loss, options.min_gain)) {
        return *best;
    }
    job.warn("small_gain", concat("trial ", *best,
                                  " has the least loss, but gains less than "
                                  "min_gain on the options as given, which were kept"));
    return static_cast<std::size_t>(base - trials.data());
}

} // namespace detail

inline void TuneOptions::validate() const {
    make_umap_plus(base).validate();
    static_cast<void>(detail::setting_of(base, space));
    budget.validate();
    detail::require_at_least("trial_epochs", trial_epochs, 1);
    detail::require_at_least("min_gain", min_gain, 0);
}

/// DD-UMAP (Jansen 2021, 3-4): searches the options of UMAPLUS without labels, and embeds the data
/// with the best. One seed gives the same trials on any executor, unless time is the budget.
template <std::size_t Dims = 3>
Tuned tune_umap(const Dataset& data, const TuneOptions& options = {}, const Context& context = {}) {
    options.validate();
    detail::require_rows(data.spectra);
    if (options.base.spatial_weight > 0) {
        detail::require_positions_for("a spatial weight", data.positions);
    }
    Job outer(context);
    tune::Optimizer optimizer(detail::usable_space(options.space, data, outer), options.strategy,
                              options.base.umap.seed);
    optimizer.suggest(detail::setting_of(options.base, optimizer.space()));
    for (const tune::Trial& trial : options.earlier) {
        optimizer.tell(trial);
    }
    outer.timed("tune", [&] {
        Job job(context, options.base.umap.seed); // The final map repeats its warnings.
        detail::run_trials<Dims>(data, options, optimizer, job);
    });
    const std::size_t best = detail::choose_trial(optimizer, options, outer);
    Tuned tuned{.options = detail::with_setting(options.base, optimizer.trials()[best].setting),
                .trials = optimizer.trials(),
                .best = best};
    tuned.map = umap_plus<Dims>(data, tuned.options, context);
    Report& report = tuned.map.report;
    report.times.insert(report.times.begin(), outer.report().times.front());
    report.warnings.insert(report.warnings.end(), outer.report().warnings.begin(),
                           outer.report().warnings.end());
    return tuned;
}

} // namespace ionfold

#include "ionfold/core/restore_macros.hpp" // Last.
