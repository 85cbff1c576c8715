import type { Diagnosis, Model, Sweep, Tensor } from '../engine';
import type { NestedValues } from '../engine/tensor/from-values';
import { figureOf } from '../views/figures';
import type { Figure } from '../views/figures/figure';
import type { PlotOptions } from '../views/figures/options';
import { currentScreen } from './screen';
import { show } from './show';

/**
 * A figure of a model, a vector, a matrix, a slice, a sweep, a diagnosis or a Vega-Lite spec. A notebook draws it at
 * once, and `save` writes it as SVG, PNG or PDF.
 *
 * A sweep, a diagnosis and a spec take no option but `title`. A diagnosis has charts only if it was given the data.
 *
 * @example
 * ```ts
 * const figure = plot(model, { chart: 'scores', modes: ['origin'], title: 'Airports' });
 * ```
 */
export function plot(
  value: Model | Tensor | NestedValues | Sweep | Diagnosis | object,
  options: PlotOptions = {},
): Figure {
  const figure = figureOf(value, options);
  if (currentScreen()) void show(figure);
  return figure;
}
