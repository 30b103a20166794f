#include "report_spectra.hpp"

#include "ion_images.hpp"
#include "packed.hpp"

#include <ionfold/preprocess/statistics.hpp>
#include <ionfold/stats/group_means.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cli {
namespace {

using namespace ionfold;

/// From 0 at the low end to 1 at the high one.
double share_of(float value, std::pair<float, float> range) {
    const auto [low, high] = range;
    return high > low ? std::clamp((double{value} - low) / (double{high} - low), 0.0, 1.0) : 0;
}

/// For each channel, the part of its variance that lies between the groups.
std::vector<double> variance_between(const Matrix& means, std::span<const std::size_t> sizes,
                                     const preprocess::ChannelStatistics& all) {
    std::vector<double> variances(means.cols());
    const auto rows =
        static_cast<double>(std::accumulate(sizes.begin(), sizes.end(), std::size_t{0}));
    for (std::size_t group = 0; group < means.rows(); ++group) {
        for (std::size_t channel = 0; channel < means.cols(); ++channel) {
            const double offset = double{means(group, channel)} - all.mean[channel];
            variances[channel] += static_cast<double>(sizes[group]) / rows * offset * offset;
        }
    }
    return variances;
}

/// In profile spectra adjacent channels rise and fall together, since a peak covers several. Far
/// ones show how much of that is only the pixels' overall intensity, which a peak list has too.
bool is_profile(const Matrix& means, const preprocess::ChannelStatistics& all) {
    const std::size_t channels = means.cols();
    const auto covariance = [&](std::size_t lag) {
        double sum = 0;
        for (std::size_t group = 0; group < means.rows(); ++group) {
            for (std::size_t i = 0; i < channels; ++i) {
                const std::size_t j = (i + lag) % channels;
                sum += (double{means(group, i)} - all.mean[i]) *
                       (double{means(group, j)} - all.mean[j]);
            }
        }
        return sum;
    };
    const double common = covariance(channels / 2);
    return channels >= 200 && covariance(1) - common > 0.6 * (covariance(0) - common);
}

/// The channels that vary, and of a profile only the top of each peak; the most telling first.
std::vector<std::size_t> list_ions(const Matrix& means, std::span<const std::size_t> sizes,
                                   const preprocess::ChannelStatistics& all) {
    const std::vector<double> between = variance_between(means, sizes, all);
    const bool profile = is_profile(means, all);
    std::vector<std::size_t> ions;
    for (std::size_t i = 0; i < between.size(); ++i) {
        const bool top = (i == 0 || between[i] > between[i - 1]) &&
                         (i + 1 == between.size() || between[i] >= between[i + 1]);
        if (all.deviation[i] > 0 && (top || !profile)) {
            ions.push_back(i);
        }
    }
    // The explained share of the variance alone would say nothing if each group is one pixel.
    const auto worth = [&](std::size_t i) {
        return between[i] / all.deviation[i] / std::sqrt(all.deviation[i]);
    };
    std::sort(ions.begin(), ions.end(), [&](std::size_t a, std::size_t b) {
        return std::pair(-worth(a), a) < std::pair(-worth(b), b);
    });
    return ions;
}

Json pack_images(const AnyRows& spectra, const std::vector<std::size_t>& channels, const Job& job) {
    if (channels.empty()) {
        return Json::array();
    }
    const Matrix columns = read_channels(spectra, channels, job);
    std::vector<Json> images(channels.size());
    job.parallel_for("packing", images.size(), 1, [&](const Chunk& chunk) {
        const std::vector<float> values = column_of(columns, chunk.begin);
        const auto range = ion_range(values);
        images[chunk.begin] = {{"channel", channels[chunk.begin]},
                               {"low", tidy(range.first)},
                               {"high", tidy(range.second)},
                               {"levels", packed<std::uint8_t>(values.size(), [&](std::size_t row) {
                                    return std::lround(255 * share_of(values[row], range));
                                })}};
    });
    return images;
}

} // namespace

Json summarize_spectra(const Dataset& data, std::span<const Index> group_of, std::size_t bytes,
                       const Context& context) {
    std::vector<bool> keep(group_of.size());
    std::vector<std::size_t> sizes(1);
    for (std::size_t row = 0; row < keep.size(); ++row) {
        if (const Index group = group_of[row]; group != no_index) {
            keep[row] = true;
            sizes.resize(std::max<std::size_t>(sizes.size(), group + 1));
            ++sizes[group];
        }
    }

    const AnyRows spectra = preprocess::mask(data.spectra, std::move(keep));
    const preprocess::ChannelStatistics all = preprocess::channel_statistics(spectra, context);
    const Matrix means = stats::group_means(spectra, group_of, sizes.size(), context);
    std::vector<std::size_t> ions = list_ions(means, sizes, all);

    Json json{{"groups", means.rows()}, {"mz", data.mz}, {"ions", ions}};
    std::vector<std::pair<float, float>> ranges(means.cols());
    for (std::size_t channel = 0; channel < means.cols(); ++channel) {
        const std::vector<float> values = column_of(means, channel);
        const auto [low, high] = std::minmax_element(values.begin(), values.end());
        ranges[channel] = {*low, *high};
        json["low"].push_back(tidy(*low));
        json["high"].push_back(tidy(*high));
        json["deviation"].push_back(tidy(static_cast<float>(all.deviation[channel])));
    }
    // As roots, so that a hot spot leaves steps for the faint rest.
    json["means"] = packed<std::uint8_t>(means.values().size(), [&](std::size_t i) {
        return std::lround(255 * std::sqrt(share_of(means.values()[i], ranges[i % means.cols()])));
    });
    const std::size_t room = (bytes - std::min(bytes, means.values().size())) / group_of.size();
    const bool exact = *std::max_element(sizes.begin(), sizes.end()) <= 1;
    ions.resize(exact ? 0 : std::min(ions.size(), std::max<std::size_t>(room, 8)));
    json["images"] = pack_images(spectra, ions, Job(context));
    return json;
}

} // namespace cli
