// Every number that steers the choice of a method, a start and a number of runs. Costs are in multiplications. The bench
// suite `thresholds` halves and doubles each of them, and shows what it decides.
export const THRESHOLDS = {
  // Exact or sampled sweeps.
  /** Exact sweeps end at a lower error, which is worth this many times the cost of sampled ones. */
  exactPreference: 3,
  /** The same for sparse or incomplete data, where most fibers hold little and sampling ends further off. */
  scarceDataPreference: 10,
  /** What each number costs in the product of cores that an exact sweep forms. */
  mergingCost: 100,
  /** J samples for d unknowns raise the squared error by about d / J: here by 0.5%. */
  samplesPerUnknown: 200,
  fewestSamples: 2000,

  // Compression.
  /** Below this cost of an exact sweep, compressing saves too little to be worth what it loses. */
  compressedFromSweep: 3e8,
  /** The core has to be this many times smaller than the data. */
  compressionRatio: 16,
  /** On disk, passes are preferred while one reads no more than this many sampled sweeps would. */
  sampledSweepsPerPass: 10,
  /** Up to this cost, hundreds of sweeps on a core take less time than the pass that made it. */
  cheapCoreSweep: 2 ** 20,
  /** Up to this many entries, Tucker's exact methods take no time that matters. */
  smallTucker: 2 ** 21,

  // Gaps.
  /** With fewer observed entries, too few can be hidden to choose a shrinkage by. */
  fewestForShrinkage: 100,
  /** On disk, a pilot fit wants this many entries for each unknown, and is not made with fewer than a quarter of that. */
  pilotEntriesPerUnknown: 20,
  fewestPilotEntries: 2 ** 15,
  mostPilotEntries: 2 ** 20,

  // Starts.
  /** From this many modes on, mixtures of fibers overlap too little with the data for ALS to find all of it. */
  crossFromModes: 5,
  /** Gaps for each observed entry, above which single fibers are too spoilt to start CP from. */
  mostGapsForCross: 0.1,
  /** Up to this many modes, positive numbers overlap enough with any sparse data. */
  uniformUpToModes: 6,
  /** Sparse data is scattered if a mode has this many times as many occupied rows as a fiber has entries. */
  rowsPerFiberEntry: 64,

  // Runs.
  /** Above this cost of a sweep, there is one run. */
  dearestSearchedSweep: 1e9,
  mostRuns: 10,
  /** What all the runs of a search may cost, but they get at least the number of sweeps that follows. */
  searchCost: 2e9,
  fewestSearchSweeps: 250,
  /** Sweeps up to this cost all take about the same short time, so three runs must agree there, and elsewhere two. */
  tinySweep: 3.7e6,
  /** The budget is this many times as large where most entries are missing, since most starts can fail there. */
  scarceDataEffort: 8,
  /** The same for a loss other than least squares, whose sweeps gain less and whose minima are many. */
  otherLossEffort: 4,
  /** What evaluating such a loss at one entry costs. */
  lossEvaluation: 256,
  /** Gaps spoil a start that is made from fibers, so even a sampled fit makes up to this many runs. */
  sampledRunsWithGaps: 4,
};
