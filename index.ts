export * from './engine';
export { show } from './kernel/show';
export type { ShowOptions } from './views/options';
export { plot } from './kernel/plot';
export type { Figure } from './views/figures/figure';
export type { PlotOptions } from './views/figures/options';
