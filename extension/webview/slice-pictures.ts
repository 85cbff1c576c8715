import { type Grid, residualOf, signedScale } from '../../views/charts';
import { chosenScale } from '../../views/charts/colours';
import type { SlicePart } from '../shared/inspection';
import type { Picture } from './pictures';
import type { Look } from './slice-looks';

function transposed({ rows, columns, values, inColour }: Grid): Grid {
  const [high, wide, depth] = [rows.labels.length, columns.labels.length, inColour ? 3 : 1];
  const turned = Float64Array.from(values, (_, at) => {
    const cell = Math.floor(at / depth);
    return values[depth * ((cell % high) * wide + Math.floor(cell / high)) + (at % depth)];
  });
  return { rows: columns, columns: rows, values: turned, inColour };
}

/** Data and models share one colour scale, and the residuals another. */
export function slicePictures(part: SlicePart, isTransposed: boolean, look: Look): Picture[] {
  const turn = (grid: Grid) => (isTransposed ? transposed(grid) : grid);
  const models = part.models.map(turn);
  // A model's labels stand in for those that its data's file may lack.
  const data = part.data && {
    ...turn(part.data),
    ...(models[0] && { rows: models[0].rows, columns: models[0].columns }),
  };
  const residuals = data ? models.map((model) => residualOf(data, model)) : [];
  const scale = chosenScale(look, ...[data ?? [], models].flat().map(({ values }) => values));
  const residualScale = signedScale(...residuals.map(({ values }) => values));
  const whose = (title: string, run: number) => (models.length > 1 ? `${title} ${'AB'[run]}` : title);
  return [
    ...(data ? [{ title: 'Data', grid: data, scale }] : []),
    ...models.flatMap((grid, run) => [
      { title: whose('Model', run), grid, scale },
      ...(data ? [{ title: whose('Residual', run), grid: residuals[run], scale: residualScale }] : []),
    ]),
  ];
}
