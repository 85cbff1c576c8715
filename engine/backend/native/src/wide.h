// The MTTKRPs of several CP runs on one tensor. Their factors lie side by side, so one wide product serves them all.
// Every column is summed on its own and in a fixed order, so no run's result depends on its neighbours.
#pragma once

constexpr Index kLargeTensor = 1 << 18;

inline Index tuplesIn(const CpData& data, Index begin, Index end) {
  Index tuples = 1;
  for (Index mode = begin; mode < end; ++mode) tuples *= data.shape[mode];
  return tuples;
}

class WideTree {
 public:
  WideTree(Scratch& scratch, const CpData& data, const Schedule& schedule, Index cols) : width(padded<double>(cols)), data_(data) {
    Index mostKept = 0, longest = 0;
    for (Index at = 0; at < schedule.count; ++at) {
      const Update& update = schedule.updates[at];
      mostKept = most(mostKept, tuplesIn(data, 0, update.begin) * tuplesIn(data, update.end, data.order));
    }
    partial_ = scratch.take<double>(mostKept * width);
    for (Index mode = 0; mode < data.order; ++mode) {
      clear(factors[mode] = scratch.take<double>(data.shape[mode] * width), data.shape[mode] * width);
      longest = most(longest, data.shape[mode]);
    }
    product_ = scratch.take<double>(longest * width);
  }

  // The result lasts until the next call. Updates that sum the same modes as the one before share its pass.
  const double* mttkrp(const Update& update) {
    const Index begin = update.begin, end = update.end, mode = update.mode;
    if (begin != begin_ || end != end_) contractData(begin_ = begin, end_ = end);
    Scratch scratch;
    const Rows before = khatriRao(scratch, 0, mode, true), after = khatriRao(scratch, mode + 1, data_.order, true);
    const Index length = data_.shape[mode], wide = width;
    parallelRanges(length, 4 * grainFor(before.count * after.count * wide), [&](Index first, Index last) {
      clear(product_ + first * wide, (last - first) * wide);
      for (Index slow = 0; slow < before.count; ++slow) {
        const double *weights = before.data + slow * wide, *block = partial_ + (slow * length + first) * after.count * wide;
        for (double* out = product_ + first * wide; out < product_ + last * wide; out += wide, block += after.count * wide) {
          for (Index c = 0; c < wide; c += kWide) {
            Lanes sum = load(block + c) * load(after.data + c);
            for (Index at = wide + c; at < after.count * wide; at += wide) sum += load(block + at) * load(after.data + at);
            store(out + c, load(out + c) + load(weights + c) * sum);
          }
        }
      }
    });
    return product_;
  }

  const Index width;
  double* factors[kMostWideModes];

 private:
  struct Rows {
    const double* data;
    Index count;
  };

  // Of the modes [from, to): those that the pass has kept, or else all. Without any, it is one row of ones.
  Rows khatriRao(Scratch& scratch, Index from, Index to, bool onlyKept) const {
    Rows rows{nullptr, 1};
    for (Index mode = from; mode < to; ++mode) {
      if (onlyKept && mode >= begin_ && mode < end_) continue;
      const Index length = data_.shape[mode];
      if (!rows.data) {
        rows = {factors[mode], length};
        continue;
      }
      double *merged = scratch.take<double>(rows.count * length * width), *out = merged;
      for (const double* slow = rows.data; slow < rows.data + rows.count * width; slow += width) {
        for (const double* fast = factors[mode]; fast < factors[mode] + length * width; fast += width, out += width) {
          for (Index c = 0; c < width; c += kWide) store(out + c, load(slow + c) * load(fast + c));
        }
      }
      rows = {merged, rows.count * length};
    }
    if (rows.data) return rows;
    double* ones = scratch.take<double>(width);
    for (Index c = 0; c < width; ++c) ones[c] = 1;
    return {ones, 1};
  }

  // Sums the data against the factors of the modes [begin, end).
  void contractData(Index begin, Index end) {
    constexpr Index kKept = 8 * kTileRows, kDepth = 64;
    Scratch scratch;
    const Rows summed = khatriRao(scratch, begin, end, false);
    const Index slow = tuplesIn(data_, 0, begin), fast = tuplesIn(data_, end, data_.order);
    const Index grain = 8 * grainFor(kKept * summed.count * width);
    Fibers rows = data_.entries;
    if (rows.type == Type::float64 && rows.scale == 1 && !rows.zeroGaps && rows.length < kLargeTensor) return contractInPlace(summed, slow, fast, grain * kKept);
    rows.step = rows.length = fast > 1 ? fast : summed.count;
    rows.count = data_.entries.length / rows.length;
    if (fast == 1) {
      parallelRanges(slow, grain * kKept, [&](Index first, Index last) {
        forEachPanel<double>(rows, {first, last - first, 0, summed.count}, kKept / 2, kDepth, [&](Panel panel, const double* packed, Upcoming next) {
          multiply<double>({packed, kDepth, 1, summed.data + panel.from * width, width, partial_ + panel.first * width, width, panel.length, panel.from > 0},
                           panel.count, width, next);
        });
      });
      return;
    }
    const Index span = least(grain, 8) * kKept, spans = divideUp(fast, span);
    parallelRanges(slow * spans, divideUp(grain * kKept, least(fast, span)), [&](Index first, Index last) {
      for (Index piece = first; piece < last; ++piece) {
        const Index group = piece / spans, from = piece % spans * span;
        const Panel block{group * summed.count, summed.count, from, least(span, fast - from)};
        forEachPanel<double>(rows, block, kDepth, kKept, [&](Panel panel, const double* packed, Upcoming next) {
          const Index row = panel.first - block.first;
          multiply<double>({packed, 1, kKept, summed.data + row * width, width, partial_ + (group * fast + panel.from) * width, width, panel.count, row > 0},
                           panel.length, width, next);
        });
      }
    });
  }

  // Data that stays in the cache gains nothing from being packed.
  void contractInPlace(Rows summed, Index slow, Index fast, Index grain) {
    constexpr Index kDepth = 96;
    const double* values = static_cast<const double*>(data_.entries.values) + data_.entries.offset;
    const Index group = fast > 1 ? fast : slow, step = fast > 1 ? 1 : summed.count;
    parallelRanges(slow * fast, grain, [&](Index first, Index last) {
      for (Index row = first, end; row < last; row = end) {
        end = least(last, (row / group + 1) * group);
        const double* entries = values + row / group * group * summed.count + row % group * step;
        for (Index from = 0; from < summed.count; from += kDepth) {
          multiply<double>({entries + from * fast, step, fast, summed.data + from * width, width, partial_ + row * width, width, least(kDepth, summed.count - from), from > 0},
                           end - row, width);
        }
      }
    });
  }

  const CpData& data_;
  double *partial_, *product_;
  Index begin_ = 0, end_ = 0;
};

// Runs that share a tree: their places in the batch's list, and where the columns of each begin.
struct Team {
  static constexpr Index kMostColumns = 32;
  const CpBatch* batch;
  Index count, cols;
  Index members[kMostColumns], offsets[kMostColumns];

  const CpRun& run(Index member) const { return batch->runs[members[member]]; }
};

// Shares the runs out among teams. Each team goes to one thread, unless a few large products gain from them all.
template <class Work>
void inTeams(const CpBatch* batches, Index count, const Work& work) {
  Index runs = 0, cols = 0, largest = 0, teamCount = 0;
  for (const CpBatch* batch = batches; batch < batches + count; ++batch) {
    runs += batch->count;
    largest = most(largest, batch->data.entries.length);
    for (Index at = 0; at < batch->count; ++at) cols += batch->runs[at].rank;
  }
  const bool isLarge = largest >= kLargeTensor;
  const Index room = isLarge ? Team::kMostColumns : least(Team::kMostColumns, padded<double>(divideUp(cols, 3 * threadsAllowed())));
  Scratch scratch;
  Team* teams = scratch.take<Team>(runs);
  for (const CpBatch* batch = batches; batch < batches + count; ++batch) {
    Team* const first = teams + teamCount;
    // A rank sweep lists its widest runs last, and teams fill up best if those are placed first.
    for (Index at = batch->count - 1; at >= 0; --at) {
      const Index rank = batch->runs[at].rank;
      Team* team = first;
      while (team < teams + teamCount && team->cols + rank > room) ++team;
      if (team == teams + teamCount) teams[teamCount++] = {batch, 0, 0, {}, {}};
      team->members[team->count] = at;
      team->offsets[team->count++] = std::exchange(team->cols, team->cols + rank);
    }
  }
  if (!isLarge || teamCount >= 2 * threadsAllowed()) return parallelFor(teamCount, [&](Index team) { work(teams[team]); });
  for (Index team = 0; team < teamCount; ++team) work(teams[team]);
}

// One run's factors, each with its Gram matrix.
struct Factors {
  Factors(Scratch& scratch, const CpData& data, Index rank) : data(data), rank(rank), width(padded<double>(rank)), square(rank * width) {
    for (Index mode = 0; mode < data.order; ++mode) starts[mode + 1] = starts[mode] + data.shape[mode];
    rows = starts[data.order];
    values = scratch.take<double>(rows * width);
    grams = scratch.take<double>(data.order * square);
  }

  double* factor(Index mode) const { return values + starts[mode] * width; }
  double* gram(Index mode) const { return grams + mode * square; }
  void findGram(Index mode) const { crossSmall(factor(mode), width, factor(mode), gram(mode), data.shape[mode], rank, width); }

  // The Gram matrix of a mode's design.
  void designGram(Index mode, double* out) const {
    for (Index at = 0; at < square; at += kWide) {
      Lanes product = Lanes{} + 1;
      for (Index other = 0; other < data.order; ++other) {
        if (other != mode) product *= load(gram(other) + at);
      }
      store(out + at, product);
    }
  }

  void publish(Index mode, const WideTree& tree, Index offset) const {
    copyColumns(factor(mode), width, tree.factors[mode] + offset, tree.width, data.shape[mode], rank, false);
  }

  const CpData& data;
  const Index rank, width, square;
  Index rows, starts[kMostWideModes + 1] = {};
  double *values, *grams;
};
