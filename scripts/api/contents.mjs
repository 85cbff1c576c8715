// What the reference says by hand: its opening, and the order of its parts.

export const OPENING = `# Reference

Every public function and type. [The library](api.md) is the guide to them. \`npm run api\` writes this page from the comments in the code, which editors and notebooks show on hover: change those, not this.

A tensor of N modes has the shape I₀ × I₁ × …, and R is a rank. Modes and indices count from 0.

The examples run in a notebook in the repository's folder. Elsewhere, import their names from \`polyad\`. \`→\` marks a result. They share one tensor and one model:

\`\`\`ts
const X = await load('notebooks/data/flights.npy', {
  modeNames: ['weekday', 'hour', 'origin'], // 7 × 24 × 40
  labels: { weekday: ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'] },
});
const model = await cp(X, { rank: 3, seed: 1 });
\`\`\``;

/** Every exported function, constant and class needs a place here. Types without one come last, by name. */
export const PARTS = Object.entries({
  'Making tensors': `tensor sparseTensor functionTensor fromTable
    TensorOptions SparseTensorOptions FunctionTensorOptions ModeOptions TableOptions`,
  Files: 'load describeFile saveTensor loadModel isModelFile READABLE_EXTENSIONS LoadOptions FileDescription',
  Tensors: 'Tensor DenseTensor SparseTensor TensorInfo',
  Fitting: 'cp tr tt tucker bestSoFar fill FitOptions Progress',
  Models: 'Model Decomposition CPModel RingModel TuckerModel Report',
  'Ranks and checks': `sweep diagnose factorMatchScore
    Sweep SweepOptions RankSummary Diagnosis DiagnoseOptions FactorMatch FactorMatchOptions`,
  Figures: 'plot show Figure PlotOptions ShowOptions',
  Features: 'project classify crossValidate tensoriseImage restoreImage',
  'Sketches and samplers': 'designMatrix countSketch tensorSketch sampleSizes DesignMatrix',
  Errors: 'PolyadError OptionError',
}).map(([title, names]) => ({ title, names: names.split(/\s+/) }));
