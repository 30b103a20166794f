#include "embed.hpp"

#include "input.hpp"
#include "methods.hpp"
#include "outputs.hpp"

#include <ionfold/core/version.hpp>

#include <cmath>
#include <filesystem>

namespace cli {

using namespace ionfold;

void validate_embed(const EmbedOptions& options) {
    validate_method(options);
    options.colors.validate();
    options.tissue.validate();
    const io::StagedFiles trial(options.out);
}

Json describe_map(const EmbedOptions& options) {
    const bool umap = options.method == "umap";
    Json json = describe_input(options.input);
    json.update(Json{{"method", options.method},
                     {"metric", options.metric.name},
                     {"minkowski_p", tidy(options.metric.minkowski_p)},
                     {"dims", options.dims},
                     {"neighbors", options.neighbors},
                     {"min_dist", tidy(options.min_dist)},
                     {"spread", tidy(options.spread)},
                     {"local_connectivity", tidy(options.local_connectivity)},
                     {"union_mix", tidy(options.union_mix)},
                     {"target_recall", options.target_recall.value_or(umap ? 0.99 : 0.97)},
                     {"init", options.init},
                     {"epochs", options.epochs ? Json(*options.epochs) : Json()},
                     {"learning_rate", options.learning_rate || umap
                                           ? Json(tidy(options.learning_rate.value_or(1)))
                                           : Json()},
                     {"repulsion_strength", tidy(options.repulsion_strength)},
                     {"negative_rate", options.negative_rate},
                     {"perplexity", tidy(options.perplexity)},
                     {"repulsion", options.repulsion},
                     {"theta", tidy(options.theta)},
                     {"early_epochs", options.early_epochs ? Json(*options.early_epochs) : Json()},
                     {"early_exaggeration", tidy(options.early_exaggeration)},
                     {"exaggeration", tidy(options.exaggeration)},
                     {"auto_stop", options.auto_stop},
                     {"spatial_weight", tidy(options.spatial_weight)},
                     {"spatial_neighbors", options.spatial_neighbors},
                     {"spatial_init_weight", tidy(options.spatial_init_weight)},
                     {"seed", options.seed}});
    return json;
}

void write_run(io::StagedFiles& out, const EmbedOptions& options, const Dataset& data,
               Result result, const Json& more, Console& console) {
    Json run{{"version", version},
             {"spectra", data.spectra.rows()},
             {"channels", data.spectra.channels()}};
    for (const Source& source : data.sources) {
        run["inputs"].push_back(
            {{"file", source.name}, {"first_row", source.first_row}, {"spectra", source.rows}});
    }
    run["options"] = describe_map(options);
    run["options"].update(
        Json{{"save_graph", options.save_graph},
             {"csv", options.csv},
             {"remove_outliers", options.remove_outliers},
             {"colors", options.colors.space == image::ColorSpace::lab ? "lab" : "rgb"},
             {"color_clip", options.colors.clip},
             {"image_size", options.tissue.min_size},
             {"threads", console.context().executor.workers()},
             {"memory_limit", console.context().memory_limit}});
    const double before_writing = console.seconds();
    write_outputs(out, options, data, result, run);
    if (result.report.recall) {
        run["search"] = result.report.search;
        run["recall"] = *result.report.recall;
    }
    if (result.report.divergence) {
        run["kl_divergence"] = *result.report.divergence;
    }
    if (result.report.epochs) {
        run["options"]["epochs"] = *result.report.epochs;
    }
    add_warnings(run, data.warnings);
    add_warnings(run, result.report.warnings);
    run.update(more);
    for (const StageTime& time : result.report.times) {
        run["seconds"][time.stage] = time.seconds;
    }
    run["seconds"]["write"] = console.seconds() - before_writing;
    run["seconds"]["total"] = console.seconds();
    io::write_text(out / "run.json", to_text(run));
    out.commit();

    console.warn(result.report.warnings);
    const auto picture =
        std::filesystem::path(options.out) / (data.positions.empty() ? "scatter.png" : "image.png");
    console.say("embedded " + std::to_string(data.spectra.rows()) + " spectra in " +
                Json(std::round(console.seconds() * 100) / 100).dump() + " s; see " +
                picture.string());
}

void embed_command(const EmbedOptions& options, Console& console) {
    validate_embed(options);
    const Dataset data = load_input(options.input, console.context());
    console.warn(data.warnings);
    const Json more{{"seconds", {{"open", console.seconds()}}}};
    Result result = run_method(options, data, console.context());
    io::StagedFiles out(options.out);
    write_run(out, options, data, std::move(result), more, console);
}

} // namespace cli
