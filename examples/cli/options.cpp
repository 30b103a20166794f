#include "options.hpp"

#include "arguments.hpp"

namespace cli {
namespace {

void add_metric_options(CLI::App& app, MetricOptions& options) {
    add_choice(app, "--metric", options.name,
               {"cosine", "correlation", "euclidean", "manhattan", "chebyshev", "minkowski",
                "histomatch", "mahalanobis", "poincare"},
               "Distance between spectra");
    add_number(app, "--minkowski-p", options.minkowski_p, "The power of that metric");
}

void add_umap_options(CLI::App& app, EmbedOptions& options) {
    app.option_defaults()->group("UMAP");
    add_metric_options(app, options.metric);
    add_number(app, "--neighbors", options.neighbors,
               "Counts the pixel itself; more favours the overall shape");
    add_number(app, "--min-dist", options.min_dist, "More packs similar pixels less tightly");
    add_number(app, "--spread", options.spread, "The scale of the map");
    add_choice(app, "--init", options.init, {"pca", "spectral", "random", "spatial"},
               "First positions");
    add_number(app, "--epochs", options.epochs, "500 up to 10,000 pixels, else 200");
    add_number(app, "--learning-rate", options.learning_rate, "The size of the first steps");
    add_number(app, "--repulsion-strength", options.repulsion_strength,
               "The weight of random pairs");
    add_number(app, "--negative-rate", options.negative_rate, "Random pairs a step");
    add_number(app, "--local-connectivity", options.local_connectivity,
               "Neighbours held with full weight");
    add_number(app, "--union-mix", options.union_mix, "1 is the fuzzy union, 0 the intersection");
    add_number(app, "--target-recall", options.target_recall,
               "The share of true neighbours to aim for");
    app.add_flag("--save-graph", options.save_graph, "Also write neighbors.npy");

    app.option_defaults()->group("UMAPLUS");
    add_number(app, "--spatial-weight", options.spatial_weight,
               "From 0 to 1: how much adjacent pixels attract, which smooths noise");
    add_number(app, "--spatial-neighbors", options.spatial_neighbors,
               "Adjacent pixels; 4, 12, 28, 48, ... are whole discs");
    add_number(app, "--spatial-init-weight", options.spatial_init_weight,
               "Below 1, --init spatial is blended with the PCA start");
}

/// What `embed` and `tune` share.
void add_map_options(CLI::App& app, EmbedOptions& options) {
    add_input(app, options.input, true);
    app.option_defaults()->group("Map");
    app.add_option("-o,--out", options.out, "Folder for the results")->required()->type_name("DIR");
    add_number(app, "--dims", options.dims, "Coordinates a pixel");
    add_number(app, "--seed", options.seed, "The same seed gives the same map");
    app.add_flag("--csv", options.csv, "Also write embedding.csv, with positions");
    add_reading_options(app, options.input);
    add_preprocessing_options(app, options.input);
    add_umap_options(app, options);
    app.option_defaults()->group("Pictures");
    app.add_flag("--remove-outliers", options.remove_outliers,
                 "Colour the map without its outlying islands");
    add_number(app, "--color-clip", options.colors.clip,
               "Share clipped at each end of an axis; 0 is min-max");
    add_number(app, "--image-size", options.tissue.min_size,
               "Smaller images are enlarged to this; 0 never");
}

} // namespace

void add_run_options(CLI::App& app, RunOptions& options) {
    app.option_defaults()->group("Running");
    add_number(app, "--threads", options.threads,
               "0 is one a processor; the result is the same for any");
    app.add_option_function<std::string>(
           "--memory-limit",
           [&](const std::string& text) { options.memory_limit = parse_bytes(text); },
           "Such as 4G; spectra that do not fit are read again when needed")
        ->type_name("SIZE");
    app.add_flag("-q,--quiet", options.quiet, "Print errors only");
}

void add_input(CLI::App& app, InputOptions& options, bool several) {
    app.add_option("input", options.files, "imzML, NumPy, Analyze 7.5, CSV or TSV")
        ->required()
        ->expected(1, several ? -1 : 1)
        ->type_name("FILE");
}

void add_reading_options(CLI::App& app, InputOptions& options) {
    app.option_defaults()->group("Reading");
    app.add_option("--bin-width", options.bin_width,
                   "Such as 10ppm or 0.1Da; else found from the data")
        ->type_name("WIDTH");
    add_number(app, "--min-bin-share", options.min_bin_share,
               "On a long axis, drop bins with peaks in a lower share of the spectra");
    add_choice(app, "--decimal-mark", options.decimal_mark, {"auto", "point", "comma"},
               "In tables");
    app.add_option("--pixel-size", options.pixel_size,
                   "In micrometres, with Z between planes; else as in the file")
        ->type_name("X,Y[,Z]");
}

void add_preprocessing_options(CLI::App& app, InputOptions& options) {
    app.option_defaults()->group("Preprocessing, in this order");
    add_repeated(app, "--mz-range", options.mz_range, "LOW:HIGH", "Keep these channels only");
    add_repeated(app, "--mask", options.mask, "FILE",
                 "PNG or NumPy, one for each input; 0 is left out");
    app.add_flag("--tissue-only", options.tissue_only, "Find the background and leave it out");
    add_number(app, "--smooth", options.smooth, "Gaussian of this many channels");
    add_number(app, "--baseline", options.baseline, "Remove what is wider than this many channels");
    add_number(app, "--realign", options.realign, "Shift spectra by up to this many channels");
    add_choice(app, "--normalize", options.normalize, {"none", "tic", "vector", "median", "noise"},
               "Divide each spectrum by");
    add_repeated(app, "--exclude", options.exclude, "LOW:HIGH", "Leave out of that divisor");
    add_number(app, "--peaks", options.peaks, "Keep up to this many peaks of the mean spectrum");
    add_number(app, "--peak-snr", options.peak_snr, "Their least signal to noise");
    add_choice(app, "--scale", options.scale, {"none", "log", "auto", "poisson"}, "Scaling");
}

void add_embed_options(CLI::App& app, EmbedOptions& options) {
    add_choice(app, "--method", options.method, {"umap", "pca"}, "Method");
    add_map_options(app, options);
}

void add_tune_options(CLI::App& app, TuneOptions& options) {
    add_choice(app, "--space", options.space, {"small", "medium", "large"},
               "Search 1, 3 or 7 options");
    add_choice(app, "--objective", options.objective, {"held-out", "cross-entropy"},
               "What judges a trial");
    add_choice(app, "--search", options.search, {"bayesian", "golden", "random", "grid"},
               "What chooses the trials");
    add_number(app, "--trials", options.trials,
               "Stop after this many; 30 unless --seconds is given");
    add_number(app, "--seconds", options.seconds, "Begin no trial after this long");
    add_number(app, "--patience", options.patience, "Stop after this many without a new best");
    add_number(app, "--trial-epochs", options.trial_epochs, "The epochs of each trial");
    add_number(app, "--min-gain", options.min_gain,
               "Keep the options as given unless a trial gains this share");
    app.add_flag("--restart", options.restart, "Discard the trials that the folder holds");
    add_map_options(app, options.embed);
}

void add_score_options(CLI::App& app, ScoreOptions& options) {
    add_input(app, options.input, true);
    app.add_option("-e,--embedding", options.embedding, "NumPy or CSV, a row for each spectrum")
        ->required()
        ->type_name("FILE");
    app.add_flag("--json", options.json, "Print JSON");
    app.add_option("-o,--out", options.out, "Folder for the scores and their pictures")
        ->type_name("DIR");
    add_metric_options(app, options.metric);
    add_number(app, "--neighbors", options.fidelity.neighbors, "The size of a neighbourhood");
    add_number(app, "--probes", options.fidelity.probes, "Pixels for trustworthiness; 0 is all");
    add_number(app, "--sample-size", options.sample_size, "Pixels for a cross-entropy; 0 is all");
    add_number(app, "--samples", options.samples, "Samples of that size");
    add_number(app, "--spatial-weight", options.spatial_weight, "For the combined cross-entropy");
    add_number(app, "--max-shift", options.max_shift, "Of the curves, in pixels");
    app.add_option("--region", options.region, "Of the curves; else the whole image")
        ->type_name("X1,Y1,X2,Y2");
    add_number(app, "--seed", options.seed, "Of the probes and samples");
    add_reading_options(app, options.input);
    add_preprocessing_options(app, options.input);
}

void add_circles_options(CLI::App& app, PhantomOptions& options, std::string& noise) {
    app.add_option("-o,--out", options.out, "An .imzML or .npy file, or a folder")
        ->required()
        ->type_name("PATH");
    add_number(app, "--size", options.circles.size, "Pixels a side");
    add_number(app, "--channels", options.circles.channels, "Channels a spectrum");
    add_number(app, "--peaks", options.circles.peaks, "Peaks in each pure spectrum");
    add_choice(app, "--noise", noise, {"gaussian", "poisson", "none"}, "Noise");
    add_number(app, "--sigma", options.circles.sigma, "Of Gaussian noise");
    add_number(app, "--nonlinear-mixing", options.circles.nonlinear_mixing,
               "Share of overlap pixels whose spectra multiply");
    add_number(app, "--seed", options.circles.seed, "The same seed gives the same data");
}

} // namespace cli
