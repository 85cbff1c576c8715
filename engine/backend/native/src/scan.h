// One pass over the data for its norm, its largest value and its counts.
#pragma once

// Running totals, kept as vectors until the end.
struct Tally {
  Vector<double> largest = {}, nonzeros = {}, missing = {};
};

constexpr Index kScanRun = 512;

// Each returns the run's sum of squares.
inline double scanAsDoubles(const Fibers& fibers, Panel panel, Tally& tally) {
  using Doubles = Vector<double>;
  alignas(64) double run[kScanRun];
  pack(fibers, panel, fibers.scale, run, kScanRun);
  Doubles energy = {};
  for (Index t = 0; t < panel.length; t += kLanes<double>) {
    const Doubles raw = load(run + t), value = raw == raw ? raw : Doubles{};
    const Doubles magnitude = value < 0 ? -value : value;
    tally.missing = raw == raw ? tally.missing : tally.missing + 1;
    tally.nonzeros = magnitude > 0 ? tally.nonzeros + 1 : tally.nonzeros;
    tally.largest = magnitude > tally.largest ? magnitude : tally.largest;
    energy += value * value;
  }
  return sumLanes<double>(energy);
}

// Bytes need no conversion, and a vector holds eight times as many.
template <class Byte>
inline double scanBytes(const Byte* run, Index length, double scale, Tally& tally) {
  std::int32_t energy = 0;
  std::int16_t nonzeros = 0, largest = 0;
  for (Index t = 0; t < length; ++t) {
    const std::int16_t magnitude = run[t] < 0 ? -run[t] : run[t];
    energy += magnitude * magnitude;
    nonzeros += magnitude != 0;
    largest = magnitude > largest ? magnitude : largest;
  }
  const double scaled = largest * std::fabs(scale);
  if (scaled > tally.largest[0]) tally.largest[0] = scaled;
  tally.nonzeros[0] += nonzeros;
  return energy * scale * scale;
}

// A float's bits sort as its magnitude does, with NaN above infinity, so all but the energy is work on integers.
inline double scanFloats(const float* run, Index length, double scale, Tally& tally) {
  constexpr Index kSums = 16;
  alignas(64) std::int32_t bits[kScanRun];
  std::int32_t nonzeros = 0, missing = 0, largest = 0;
  for (Index t = 0; t < length; ++t) {
    std::int32_t magnitude;
    std::memcpy(&magnitude, run + t, sizeof magnitude);
    magnitude &= 0x7fffffff;
    missing += magnitude > 0x7f800000;
    bits[t] = magnitude = magnitude > 0x7f800000 ? 0 : magnitude;
    nonzeros += magnitude != 0;
    largest = magnitude > largest ? magnitude : largest;
  }
  for (Index t = length; t % kSums != 0; ++t) bits[t] = 0;
  using Floats = float __attribute__((vector_size(sizeof(float) * kLanes<double>)));
  Vector<double> sums[kSums / kLanes<double>] = {};
  for (Index t = 0; t < length;) {
    for (Vector<double>& sum : sums) {
      Floats narrow;
      std::memcpy(&narrow, bits + t, sizeof narrow);
      const Vector<double> value = __builtin_convertvector(narrow, Vector<double>);
      sum += value * value;
      t += kLanes<double>;
    }
  }
  double energy = 0;
  for (const Vector<double>& sum : sums) energy += sumLanes<double>(sum);
  float value;
  std::memcpy(&value, &largest, sizeof value);
  tally.largest[0] = std::fmax(tally.largest[0], value * std::fabs(scale));
  tally.nonzeros[0] += nonzeros;
  tally.missing[0] += missing;
  return energy * scale * scale;
}

inline double scanRun(const Fibers& fibers, Panel panel, Tally& tally) {
  double energy = 0;
  withValues(fibers, [&](auto* values) {
    const auto* run = values + startOf(fibers, panel.first) + panel.from * fibers.stride;
    if (fibers.stride == 1) {
      for (Index at = 0; at < panel.length; at += 64 / sizeof *values) __builtin_prefetch(reinterpret_cast<const char*>(run + at) + 4096);
    }
    if constexpr (sizeof *values == 1) {
      if (fibers.stride == 1) return void(energy = scanBytes(run, panel.length, fibers.scale, tally));
    }
    if constexpr (std::is_same_v<decltype(run), const float*>) {
      if (fibers.stride == 1) return void(energy = scanFloats(run, panel.length, fibers.scale, tally));
    }
    energy = scanAsDoubles(fibers, panel, tally);
  });
  return energy;
}

ScanTotals scan(const Fibers& fibers, double* energies) {
  Scratch scratch;
  const Index size = 8 * grainFor(fibers.length), tasks = divideUp(fibers.count, size);
  Tally* tallies = scratch.take<Tally>(tasks);
  parallelRanges(fibers.count, size, [&](Index begin, Index end) {
    Tally tally;
    for (Index j = begin; j < end; ++j) {
      energies[j] = 0;
      for (Index from = 0; from < fibers.length; from += kScanRun) {
        energies[j] += scanRun(fibers, {j, 1, from, least(kScanRun, fibers.length - from)}, tally);
      }
    }
    tallies[begin / size] = tally;
  });
  ScanTotals totals{0, 0, 0};
  for (const Tally* tally = tallies; tally < tallies + tasks; ++tally) {
    for (Index lane = 0; lane < kLanes<double>; ++lane) totals.largest = std::fmax(totals.largest, tally->largest[lane]);
    totals.nonzeros += sumLanes<double>(tally->nonzeros);
    totals.missing += sumLanes<double>(tally->missing);
  }
  return totals;
}
