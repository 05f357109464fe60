// From the arguments of `encode` to its blocks of signals, on threads, and back.
#pragma once

#include <map>

#include "l0path/detail/coding/block_coder.hpp"
#include "l0path/detail/entry/encode.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

/// Joins the codes of blocks in their order, as they come from any thread.
class CodeCollector {
 public:
  explicit CodeCollector(Index signals) : signals_(signals) {
    all_.starts.reserve(signals + 1), all_.rss.reserve(signals), all_.intercepts.reserve(signals);
  }

  void add(Index first, Codes block) {
    const std::lock_guard<std::mutex> lock(mutex_);
    waiting_.emplace(first, std::move(block));
    while (const auto next = waiting_.extract(all_.size())) append(next.mapped());
  }

  Codes take() && { return std::move(all_); }

 private:
  void append(const Codes& block) {
    const Index before = count(all_.atoms), entries = before + count(block.atoms);
    if (entries > static_cast<Index>(all_.atoms.capacity())) {
      // Room that is never written takes no memory, while growth would hold two copies at once.
      constexpr double kSlack = 1.5;
      const double share = static_cast<double>(all_.size() + block.size()) / double(signals_);
      const auto room = static_cast<std::size_t>(kSlack * static_cast<double>(entries) / share);
      all_.atoms.reserve(room), all_.values.reserve(room);
    }
    const auto extend = [](auto& whole, const auto& part) {
      whole.insert(whole.end(), part.begin(), part.end());
    };
    extend(all_.atoms, block.atoms), extend(all_.values, block.values);
    extend(all_.rss, block.rss), extend(all_.intercepts, block.intercepts);
    for (Index j = 1; j <= block.size(); ++j) all_.starts.push_back(before + block.starts[j]);
  }

  Index signals_;
  std::mutex mutex_;
  std::map<Index, Codes> waiting_;  // By their first signals.
  Codes all_;
};

inline void require_valid(const Dictionary& A, const Signals& Y, const EncodeOptions& options) {
  const int rules =
      bool(options.size) + bool(options.penalty) + bool(options.rss) + bool(options.noise);
  require(rules <= 1, "only one of size, penalty, rss and noise may be set, got ", rules);
  require(options.size.value_or(0) >= 0, "size must be at least 0, got ", options.size.value_or(0));
  for (const auto& [name, bound] : {std::pair("penalty", options.penalty), {"rss", options.rss}})
    require(bound.value_or(0.0) >= 0.0, name, " must be at least 0, got ", bound.value_or(0.0));
  const double noise = options.noise.value_or(1.0);
  require(noise > 0.0 && noise < kInfinity, "noise must be finite and above 0, got ", noise);
  require_total(options.total, "size", options.size, options.nonnegative);
  require(options.threads >= 1, "threads must be at least 1, got ", options.threads);
  require(Y.rows() == A.rows(), "Y must have the ", A.rows(), " rows of A, got ", Y.rows());
  require(A.cols() <= std::numeric_limits<std::int32_t>::max(),
          "A must have fewer than 2^31 columns, got ", A.cols());
}

L0PATH_ENTRY Codes run_encode(const Dictionary& A, const Signals& Y, Index first_column,
                              const EncodeOptions& options) {
  require_valid(A, Y, options);
  return explaining_memory([&] {
    Options model;
    model.nonnegative = options.nonnegative, model.fit_intercept = options.fit_intercept;
    model.weights = options.weights, model.total = options.total;
    Monitor progress(std::nullopt, options.on_progress);
    const Design design(A, model, progress);
    const Codebook book(design, progress);
    GramCache shared(design);

    // A block and its products stay in the cache. Its size does not depend on the threads.
    constexpr Index kEntriesInBlock = Index{1} << 15, kLeastBlock = 16;
    const Index block =
        std::max(kEntriesInBlock / (A.rows() + A.cols()) / kLeastBlock, Index{1}) * kLeastBlock;
    CodeCollector collector(Y.cols());
    Workers workers((Y.cols() + block - 1) / block,
                    [&](Index done) { progress.poll(std::min(done * block, Y.cols())); });
    workers.run(options.threads, [&] {
      GramCache cache(shared, GramCache::kFrontBudget);
      BlockCoder code(book, cache, model, options, [&] { workers.poll(); });
      workers.take_tasks([&](Index task) {
        const Index first = task * block;
        collector.add(first, code(Y.middleCols(first, std::min(block, Y.cols() - first)),
                                  first_column + first));
      });
    });
    return std::move(collector).take();
  });
}

}  // namespace l0path::detail
