#pragma once

#include "ionfold/core/buffer.hpp"
#include "ionfold/core/error.hpp"
#include "ionfold/core/job.hpp"
#include "ionfold/core/per_worker.hpp"
#include "ionfold/core/random.hpp"
#include "ionfold/core/row_checks.hpp"
#include "ionfold/core/row_map.hpp"
#include "ionfold/core/rows.hpp"
#include "ionfold/core/simd.hpp"
#include "ionfold/core/types.hpp"
#include "ionfold/core/vector_math.hpp"
#include "ionfold/metric/any.hpp"
#include "ionfold/metric/minkowski.hpp"
#include "ionfold/metric/row_survey.hpp"
#include "ionfold/metric/sparse_rows.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace ionfold::detail {

/// The rows of a source as a metric prepares them, by row number. They are the source's own, a
/// copy, the source's times a kept factor, or read and prepared at each use: always the same bits.
/// Sparse data, wherever it comes from, is copied without its zeros.
class RowStore {
public:
    /// The most rows in one call of `compare`.
    static constexpr std::size_t batch = 32;

    RowStore(AnyRows source, std::shared_ptr<const MetricKernel> kernel, std::size_t reserved_bytes,
             Job& job)
        : source_(std::move(source)), kernel_(std::move(kernel)), traits_(kernel_->traits()) {
        require_rows(source_);
        const Density density = sample_density(reserved_bytes, job);
        if (density == Density::sparse) {
            sparse_ = SparseRows(source_.rows());
        } else if (density == Density::dense && wants_copy(reserved_bytes, job)) {
            copy_ = Buffer<float>(source_.rows() * channels());
        } else if (traits_.unit_length && source_.borrow(0) != nullptr) {
            factors_.resize(source_.rows());
        }
    }

    [[nodiscard]] std::size_t channels() const { return source_.channels(); }
    [[nodiscard]] const MetricKernel& kernel() const { return *kernel_; }
    [[nodiscard]] float magnitude() const { return magnitude_; }

    /// The one pass over the source, which comes before all else.
    RowMap load(std::size_t max_copies, const Job& job) {
        const std::size_t width = channels();
        const std::size_t block = rows_per_block(width);
        RowSurvey survey(source_.rows(), width, job);
        PerWorker scratch(job, [&] { return std::vector<float>(block * width); });
        std::vector<float> magnitudes(job.workers());
        job.parallel_for("reading", source_.rows(), block, [&](const Chunk& chunk) {
            float* const first =
                copy_.size() != 0 ? &copy_[chunk.begin * width] : scratch[chunk].data();
            source_.read(chunk.begin, chunk.size(), {first, chunk.size() * width});
            float largest = magnitudes[chunk.worker];
            for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
                const std::span<float> values(first + ((row - chunk.begin) * width), width);
                largest = std::max(largest, admit(row, values, survey, chunk));
            }
            magnitudes[chunk.worker] = largest;
        });
        magnitude_ = largest_magnitude(magnitudes);
        if (std::any_of(factors_.begin(), factors_.end(),
                        [](float factor) { return factor < 0; })) {
            factors_.clear();
        }
        return survey.classify(
            [&](std::size_t row, std::span<float> to) { return fetch_row(source_, row, to); },
            [&](std::size_t row, std::span<float> to) { return prepared(row, to); }, max_copies,
            job);
    }

    /// The prepared row if it lies in memory, else null.
    [[nodiscard]] const float* in_place(std::size_t row) const {
        if (copy_.size() != 0) {
            return &copy_[row * channels()];
        }
        return traits_.prepares ? nullptr : source_.borrow(row);
    }

    /// `scratch` has room for one row.
    [[nodiscard, gnu::noinline]] Row prepared(std::size_t row, std::span<float> scratch) const {
        if (const float* values = in_place(row)) {
            return {values, channels()};
        }
        if (sparse_.in_use()) {
            sparse_.expand(row, scratch);
            return scratch;
        }
        const Row values = fetch_row(source_, row, scratch);
        if (!factors_.empty()) {
            scale_row(values, factors_[row], scratch);
        } else if (traits_.prepares) {
            static_cast<void>(kernel_->prepare(values, scratch));
        }
        return scratch;
    }

    /// Compares a prepared row with some rows, at most `batch` of them. `query_row` is its
    /// number, or `no_index` if it is not one of the source's.
    void compare(Row query, Index query_row, std::span<const Index> rows, std::span<float> out,
                 Buffer<float>& scratch) const {
        if (sparse_.in_use() && traits_.ignores_zeros && query_row != no_index) {
            compare_sparse(query_row, rows, out, scratch);
            return;
        }
        std::array<const float*, batch> values; // NOLINT(*-member-init): filled as far as used
        if (!factors_.empty()) {
            std::array<float, batch> factors; // NOLINT(*-member-init)
            for (std::size_t i = 0; i < rows.size(); ++i) {
                simd::prefetch(values[i] = source_.borrow(rows[i]));
                factors[i] = factors_[rows[i]];
            }
            BatchedMetric<EuclideanKernel>::compare_rows(
                query, ScaledRows{values.data(), factors.data()}, out);
            return;
        }
        const std::size_t step = in_place(0) != nullptr ? batch : streamed_batch;
        if (step == streamed_batch && scratch.size() == 0) {
            scratch = Buffer<float>(streamed_batch * channels());
        }
        for (std::size_t first = 0; first < rows.size(); first += step) {
            const std::size_t count = std::min(step, rows.size() - first);
            for (std::size_t i = 0; i < count; ++i) {
                const std::size_t row = rows[first + i];
                values[i] = step == batch
                                ? in_place(row)
                                : prepared(row, {&scratch[i * channels()], channels()}).data();
                simd::prefetch(values[i]);
            }
            kernel_->compare(query, {values.data(), count}, out.subspan(first, count));
        }
    }

private:
    static constexpr std::size_t streamed_batch = 4;

    enum class Density : std::uint8_t { dense, sparse, sparse_but_not_kept };

    /// Long rows that are mostly zeros are never held as a dense matrix.
    [[nodiscard]] Density sample_density(std::size_t reserved_bytes, Job& job) const {
        constexpr std::size_t long_row = 16'384;
        if (channels() < long_row) {
            return Density::dense;
        }
        std::vector<float> values(channels());
        std::size_t raw = 0;
        std::size_t prepared = 0;
        std::size_t all = 0;
        for (const Index row : spread_sample(source_.rows(), 64, Random(0))) {
            source_.read(row, 1, values);
            raw += count_non_zero(values);
            prepared += checked_magnitude(values, row) != 0 && prepare_row(row, values)
                            ? count_non_zero(values)
                            : 0;
            all += channels();
        }
        if (8 * prepared <= all) {
            const std::size_t bytes = 8 * prepared / (all / channels()) * source_.rows();
            return fits(bytes + reserved_bytes, job) ? Density::sparse
                                                     : Density::sparse_but_not_kept;
        }
        return 8 * raw <= all ? Density::sparse_but_not_kept : Density::dense;
    }

    void compare_sparse(Index query, std::span<const Index> rows, std::span<float> out,
                        Buffer<float>& scratch) const {
        if (scratch.size() == 0) {
            scratch = Buffer<float>(streamed_batch * channels());
        }
        float* const other = &scratch[channels()];
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const std::size_t size = sparse_.align(query, rows[i], scratch.data(), other);
            const float* const values = other;
            kernel_->compare({scratch.data(), size}, {&values, 1}, out.subspan(i, 1));
        }
    }

    /// In place; false for a row that is empty to the metric.
    bool prepare_row(std::size_t row, std::span<float> values) const {
        try {
            return !traits_.prepares || kernel_->prepare(values, values);
        } catch (const DataError& error) {
            throw DataError(concat("row ", row, ": ", error.what()));
        }
    }

    bool wants_copy(std::size_t reserved_bytes, Job& job) const {
        constexpr std::size_t small = std::size_t{64} << 20U;
        const std::size_t bytes = source_.rows() * channels() * sizeof(float);
        const bool lent = source_.borrow(0) != nullptr;
        if (lent && (!traits_.prepares || traits_.unit_length ||
                     (traits_.cheap_prepare && bytes > small))) {
            return false;
        }
        return fits(bytes + reserved_bytes, job);
    }

    /// Warns if not.
    static bool fits(std::size_t bytes, Job& job) {
        const std::size_t limit = job.context().memory_limit;
        if (limit != 0 && bytes > limit) {
            job.warn("rows_not_kept",
                     concat("keeping the rows needs a memory limit of ", (bytes >> 20U) + 1,
                            " MiB; they are read again at each use, which is slower"));
            return false;
        }
        return true;
    }

    /// Checks and prepares a row in place, and returns its magnitude.
    float admit(std::size_t row, std::span<float> values, RowSurvey& survey, const Chunk& chunk) {
        float magnitude = checked_magnitude(values, row);
        if (magnitude == 0) {
            return 0;
        }
        survey.add_raw(row, values, chunk);
        if (!factors_.empty()) {
            const double factor = 1 / norm(values);
            factors_[row] = is_plain_factor(factor) ? static_cast<float>(factor) : -1.0F;
        }
        if (traits_.prepares) {
            if (!prepare_row(row, values)) {
                return 0;
            }
            magnitude = checked_magnitude(values, row);
        }
        survey.add_prepared(row, values);
        if (sparse_.in_use()) {
            sparse_.set(row, values);
        }
        return magnitude;
    }

    AnyRows source_;
    std::shared_ptr<const MetricKernel> kernel_;
    MetricKernel::Traits traits_;
    Buffer<float> copy_;
    SparseRows sparse_;
    std::vector<float> factors_; ///< Empty unless all are ordinary floats.
    float magnitude_ = 0;
};

} // namespace ionfold::detail
