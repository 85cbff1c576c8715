// Whole ALS sweeps of CP runs, as `alternate` in TypeScript makes them one mode at a time.
#pragma once

// Its factors have unit columns, and the components' weights are kept apart.
class SweptRun {
 public:
  SweptRun(Scratch& scratch, const CpBatch& batch, const CpRun& run)
      : factors(scratch, batch.data, run.rank), run_(run), listed_(scratch, factors, batch.schedule), weights_(scratch.take<double>(2 * factors.width)) {}

  void begin() {
    const Index rank = factors.rank, width = factors.width;
    copyColumns(run_.model, rank, factors.values, width, factors.rows, rank, true);
    for (Index r = 0; r < width; ++r) weights_[r] = 1;
    for (Index mode = 0; mode < factors.data.order; ++mode) {
      if (run_.other) extrapolate(mode);
      factors.findGram(mode);
      normalise(mode);
    }
  }

  // With `out`, the update ends a sweep.
  void update(const Update& update, const double* mttkrp, Index step, double* out) {
    const Index mode = update.mode, rank = factors.rank, width = factors.width, length = factors.data.shape[mode];
    const bool hasGaps = listed_.isNeeded();
    Scratch scratch;
    double *design = scratch.take<double>(2 * factors.square + width), *ridged = design + factors.square, *ridges = ridged + factors.square;
    double *factor = factors.factor(mode), energy = 0;
    factors.designGram(mode, design);
    for (Index r = 0; r < rank; ++r) ridges[r] = run_.ridge / (1 + weights_[r] * weights_[r] / run_.noiseEnergy);
    if (hasGaps || isNonnegative(mode)) {
      RowSolver solver(scratch, factors, design, ridges);
      const double* listed = hasGaps ? listed_.find(scratch, update) : nullptr;
      for (Index i = 0; i < length; i += kWide) {
        const Index count = least(kWide, length - i);
        if (hasGaps) solver.takeGaps(listed + i * listed_.width, listed_.width, count);
        solver.solve(mttkrp + i * step, step, count, isNonnegative(mode), weights_, factor + i * width);
        if (hasGaps && out) energy += solver.energy(count);
      }
    } else {
      std::memcpy(ridged, design, factors.square * sizeof(double));
      for (Index r = 0; r < rank; ++r) ridged[r * width + r] += ridges[r];
      Inverse inverse(scratch, rank);
      inverse.invert(ridged);
      inverse.solve(mttkrp, step, length, scratch.take<double>(length * width), factor);
    }
    factors.findGram(mode);
    if (out) {
      copyColumns(factors.values, width, out, rank, factors.rows, rank, false);
      writeMeasures(factors, mode, mttkrp, step, hasGaps ? energy : dotOf(design, factors.gram(mode), factors.square), out + factors.rows * rank);
    }
    for (Index r = 0; r < width; ++r) weights_[r] = 1;
    normalise(mode);
  }

  // How much of the data's squared norm the model accounts for, and then that of each component.
  static void writeMeasures(const Factors& factors, Index mode, const double* mttkrp, Index step, double energy, double* out) {
    Lanes overlap = {};
    for (Index c = 0; c < factors.rank; c += kWide) {
      const FirstLanes lanes(least(kWide, factors.rank - c));
      for (Index i = 0; i < factors.data.shape[mode]; ++i) overlap += lanes.load(mttkrp + i * step + c) * load(factors.factor(mode) + i * factors.width + c);
    }
    out[0] = 2 * sumLanes<double>(overlap) - energy;
    for (Index r = 0; r < factors.rank; ++r) {
      out[1 + r] = 1;
      for (Index other = 0; other < factors.data.order; ++other) out[1 + r] *= factors.gram(other)[r * factors.width + r];
    }
  }

  Factors factors;

 private:
  bool isNonnegative(Index mode) const { return run_.nonnegative >> mode & 1; }

  void extrapolate(Index mode) {
    const Index rank = factors.rank;
    const double *previous = run_.other + factors.starts[mode] * rank, stride = run_.amount;
    const Lanes lowest = Lanes{} + (isNonnegative(mode) ? 0 : -HUGE_VAL);
    for (Index c = 0; c < rank; c += kWide) {
      const FirstLanes lanes(least(kWide, rank - c));
      for (Index i = 0; i < factors.data.shape[mode]; ++i) {
        double* at = factors.factor(mode) + i * factors.width + c;
        store(at, larger(load(at) + stride * (load(at) - lanes.load(previous + i * rank + c)), lowest));
      }
    }
  }

  // Moves the columns' norms into the weights. A zero column becomes constant, so that it can be refitted.
  void normalise(Index mode) {
    const Index rank = factors.rank, width = factors.width, length = factors.data.shape[mode];
    double *factor = factors.factor(mode), *gram = factors.gram(mode), *inverses = weights_ + width;
    bool hasZero = false;
    clear(inverses, width);
    for (Index r = 0; r < rank; ++r) {
      const double norm = gram[r * width + r] > 1e-290 ? std::sqrt(gram[r * width + r]) : 0;
      weights_[r] *= norm;
      inverses[r] = 1 / (norm > 0 ? norm : std::sqrt(length));
      for (Index i = 0; norm == 0 && i < length; ++i) factor[i * width + r] = 1, hasZero = true;
    }
    for (Index c = 0; c < width; c += kWide) {
      const Lanes scale = load(inverses + c);
      for (double* at = factor + c; at < factor + length * width; at += width) store(at, load(at) * scale);
      for (Index r = 0; r < rank; ++r) store(gram + r * width + c, load(gram + r * width + c) * (scale * inverses[r]));
    }
    if (hasZero) factors.findGram(mode);
    listed_.follow(mode);
  }

  const CpRun& run_;
  ListedGrams listed_;
  double* weights_;
};

// Takes a team's runs through their schedule. Each makes its own use of every MTTKRP.
template <class Run>
void followSchedule(const Team& team) {
  const CpData& data = team.batch->data;
  const Schedule& schedule = team.batch->schedule;
  Scratch scratch;
  WideTree tree(scratch, data, schedule, team.cols);
  Run* runs = scratch.take<Run>(team.count);
  for (Index member = 0; member < team.count; ++member) new (runs + member) Run(scratch, *team.batch, team.run(member));
  parallelFor(team.count, [&](Index member) { runs[member].begin(); });
  for (Index member = 0; member < team.count; ++member) {
    for (Index mode = 0; mode < data.order; ++mode) runs[member].factors.publish(mode, tree, team.offsets[member]);
  }
  for (Index at = 0; at < schedule.count; ++at) {
    const Index mode = schedule.updates[at].mode, sweep = at / schedule.perSweep;
    const double* mttkrp = tree.mttkrp(schedule.updates[at]);
    parallelFor(team.count, [&](Index member) {
      const CpRun& run = team.run(member);
      runs[member].update(schedule.updates[at], mttkrp + team.offsets[member], tree.width, (at + 1) % schedule.perSweep ? nullptr : run.out + sweep * run.outStep);
    });
    for (Index member = 0; member < team.count; ++member) runs[member].factors.publish(mode, tree, team.offsets[member]);
  }
}

void sweepRuns(const CpBatch* batches, Index count) { inTeams(batches, count, followSchedule<SweptRun>); }
