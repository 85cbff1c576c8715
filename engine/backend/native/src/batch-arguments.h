// Turns a list of batches of CP runs into kernel arguments, checking every size and index on the way.
#pragma once
#include <deque>

#include "arguments.h"

namespace polyad {

class BatchArguments {
 public:
  // With `descends`, each run's result also holds a gradient and a predicted gain.
  BatchArguments(Napi::Value value, bool descends) {
    const Napi::Array list = listOf(value);
    for (std::uint32_t at = 0; at < list.Length(); ++at) {
      const Napi::Object batch = objectOf(list[at]);
      const CpData data = dataOf(objectOf(batch["data"]));
      const Schedule schedule = scheduleOf(objectOf(batch["schedule"]), data);
      require(!descends || (!data.gaps && !data.weights && schedule.count == schedule.perSweep), "a descent takes one sweep of plain data");
      const std::vector<CpRun>& runs = runsOf(listOf(batch["runs"]), data, schedule.count / schedule.perSweep, descends);
      batches.push_back({data, schedule, runs.data(), static_cast<Index>(runs.size())});
    }
  }

  std::vector<CpBatch> batches;

 private:
  CpData dataOf(Napi::Object object) {
    const Index order = viewOf(object["shape"]).length;
    require(order >= 2 && order <= kMostWideModes, "a tensor has too few or too many modes");
    CpData data{fibersOf(object["entries"]), integersOf(object["shape"], order), order, nullptr, nullptr};
    double size = 1;
    for (Index mode = 0; mode < order; ++mode) size *= std::max(0, data.shape[mode]);
    const Fibers& entries = data.entries;
    require(size > 0 && size == entries.length && entries.count == 1 && entries.stride == 1 && !entries.starts, "the entries must be one fiber of the shape's size");
    if (const Napi::Value gaps = object["gaps"]; !gaps.IsUndefined()) data.gaps = &gaps_.emplace_back(gapsOf(objectOf(gaps), data));
    if (const Napi::Value weights = object["weights"]; !weights.IsUndefined()) data.weights = doublesOf(weights, size);
    require(!data.gaps || !data.weights, "weights must hold the gaps themselves");
    return data;
  }

  static GapPattern gapsOf(Napi::Object object, const CpData& data) {
    const Index mode = countOf(object["mode"], data.order - 1), patterns = viewOf(object["starts"]).length / 2;
    const Index count = viewOf(object["fibers"]).length / data.order, listed = viewOf(object["members"]).length;
    const GapPattern gaps{mode, flagOf(object["listsObserved"]), integersOf(object["fibers"], count * data.order), count, patterns,
                          indicesOf(object["starts"], 2 * patterns + 1, listed + 1), indicesOf(object["members"], listed, 2 * Index{data.shape[mode]} + 1)};
    for (Index other = 0; other < data.order; ++other) {
      std::uint32_t largest = 0;
      for (Index fiber = 0; fiber < count; ++fiber) largest = std::max<std::uint32_t>(largest, gaps.fibers[fiber * data.order + other]);
      require(count == 0 || largest < (other == mode ? patterns : data.shape[other]), "an index is out of range");
    }
    return gaps;
  }

  static Schedule scheduleOf(Napi::Object object, const CpData& data) {
    const Index count = viewOf(object["updates"]).length / 3, perSweep = countOf(object["perSweep"], data.order);
    require(perSweep > 0 && count > 0 && count % perSweep == 0, "a schedule must hold whole sweeps");
    const auto* updates = reinterpret_cast<const Update*>(indicesOf(object["updates"], 3 * count, data.order + 1));
    for (const Update* update = updates; update < updates + count; ++update) {
      const bool isKept = update->mode < update->begin || (update->mode >= update->end && update->mode < data.order);
      require(update->begin < update->end && isKept, "an update must sum some modes, and keep its own");
    }
    return {updates, count, perSweep};
  }

  static const double* modelOf(Napi::Value value, double size) {
    const View view = viewOf(value);
    require(view.type == napi_float64_array && view.length >= size, "a model has the wrong type or length");
    return static_cast<const double*>(view.data);
  }

  const std::vector<CpRun>& runsOf(Napi::Array list, const CpData& data, Index sweeps, bool descends) {
    double rows = 0;
    for (Index mode = 0; mode < data.order; ++mode) rows += data.shape[mode];
    // Looking a property up by a name in C would make its string again for every run.
    const Napi::Env env = list.Env();
    const Napi::Value settingsKey = Napi::String::New(env, "settings"), modelKey = Napi::String::New(env, "model");
    const Napi::Value otherKey = Napi::String::New(env, "other"), outKey = Napi::String::New(env, "out");
    std::vector<CpRun>& runs = runs_.emplace_back();
    for (std::uint32_t at = 0, count = list.Length(); at < count; ++at) {
      const Napi::Object run = objectOf(list[at]);
      const double* settings = doublesOf(run.Get(settingsKey), 5);
      const double rank = settings[0], nonnegative = settings[4], size = rows * rank;
      require(rank >= 1 && rank <= 4096 && rank == std::floor(rank) && nonnegative >= 0 && nonnegative <= UINT32_MAX, "a size must be a whole number within range");
      const double outStep = size + 1 + rank + (descends ? size + 1 : 0);
      const Napi::Value other = run.Get(otherKey);
      runs.push_back({static_cast<Index>(rank), modelOf(run.Get(modelKey), size), other.IsUndefined() ? nullptr : modelOf(other, size), settings[1], settings[2],
                      settings[3], static_cast<std::uint32_t>(nonnegative), doublesOf(run.Get(outKey), sweeps * outStep), static_cast<Index>(outStep)});
    }
    return runs;
  }

  std::deque<GapPattern> gaps_;
  std::deque<std::vector<CpRun>> runs_;
};

}  // namespace polyad
