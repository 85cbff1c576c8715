export * from './engine';
export { show } from './kernel/show';
export type { ShowOptions } from './views/options';
