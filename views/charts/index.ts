// Vega-Lite specs from tensors and models. They take plain values, need no Node API, and draw nothing.
export type { Chart } from './chart';
export { signedScale } from './colours';
export { convergenceChart } from './convergence';
export { factorChart, weightsChart } from './cp';
export type { Grid } from './grid';
export { heatMap } from './heat-map';
export { coreChart, networkChart, unfoldedCore } from './ring';
export { chooseSlice, readSlice, type Slice } from './slice';
export { comparisonCharts, sliceChart, sliceFigure } from './slice-pictures';
