// From the option `weights`, which may name a file, to tensors of weights.
import { range } from '../linalg/matrix';
import { OptionError, PolyadError } from '../support/errors';
import { listChoices, quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { describeModes, type Label } from '../tensor/modes';
import { knownModes, placesOfLabels, sharesName } from '../tensor/prepare/align';
import { withModes } from '../tensor/prepare/arrange';
import { modeIn } from '../tensor/prepare/labels';
import { paced } from '../tensor/prepare/steps';
import type { Context } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import { weigh, type Weighing } from '../tensor/weighing';
import { countedPlaces, type GivenWeights } from '../tensor/weighing/match';
import { alignedPart } from '../tensor/weighing/parts';
import { isNumberList, type WeightOptions } from '../tensor/weighing/options';
import { isAddress, shown } from './bytes/address';
import { withFileBytes } from './bytes/source';
import type { Bounds } from './bytes/store';
import { namingFile } from './files';
import { withData } from './formats';
import { narrowRows } from './formats/csv';
import { loadWithin, recordedName } from './load';
import { type LoadOptions, theOption } from './options';
import { isModelFile, readModelFile } from './stored/model-file';
import { type Row, saysMissing, tidy } from './table/cells';
import { ModeColumn } from './table/mode-column';
import { isNumberText, NumberColumn } from './table/numbers';
import { newTask, type ReadTask } from './task';

const VARIABLE_OPTION = 'the option "weightsVariable" (--weights-variable)';

interface Read {
  given: GivenWeights[];
  file?: string;
  variable?: string;
  warnings: readonly string[];
}

function list(values: Float64Array, name = 'mode 0', labels: Label[] | null = null): Tensor {
  return new DenseTensor(values, describeModes([values.length], { modeNames: [name], labels: [labels] }), 'float64');
}

/** The modes that the data has, and those that it had before each step of its preparation. */
const everyMode = (data: Tensor) => [data, ...(data.applied ?? []).map(({ from }) => from)].flatMap(knownModes);

const isNumber = (cell: unknown) => isNumberText(tidy(cell));
const isWord = (cell: unknown) => !isNumber(cell) && !saysMissing(tidy(cell));
const meansWeights = (name: string) => /^(w|weights?)$/i.test(name);

const namesMode = (data: Tensor, name: string) =>
  everyMode(data).some((mode) => sharesName(mode, { size: 0, names: [name], labels: [] }));

/** Two columns from their header on, with the weights in the second. Titles and notes may stand above it. */
function fromHeader(rows: Row[], data: Tensor, variable?: string): { rows: Row[]; skipped: number } {
  const above = rows.slice(
    0,
    Math.max(
      1,
      rows.findIndex((row) => row.some(isNumber)),
    ),
  );
  const skipped = Math.max(
    0,
    above.findLastIndex((row) => row.length > 1 && row.every((cell) => isWord(cell) && !/\d/.test(tidy(cell)))),
  );
  const [first, second] = rows[skipped].map(tidy);
  if (variable !== undefined && variable !== first && variable !== second)
    throw new OptionError('weightsVariable', `must name a column of the file of weights; got ${quote(variable)}`);
  const isSwapped = second && (variable ? variable === first : meansWeights(first) || namesMode(data, second));
  return { rows: rows.slice(skipped).map((row) => (isSwapped ? row.toReversed() : row)), skipped };
}

/** One column of weights, or one of labels and one of weights. Undefined for a matrix of two columns. */
function fromColumns(
  { rows, skipped }: ReturnType<typeof fromHeader>,
  delimiter: string | undefined,
  data: Tensor,
  { warnings }: ReadTask,
): GivenWeights | undefined {
  const hasHeader = tidy(rows[0][0]) === '' || isWord(rows[0].at(-1));
  const [name, body] = hasHeader ? [tidy(rows[0][0]), rows.slice(1)] : ['', rows];
  if (body.length === 0) throw new PolyadError('it holds no numbers');
  const [numbers, keys] = [
    new NumberColumn({ delimiter }, () => 'the column of weights'),
    new ModeColumn(name || 'labels', { delimiter }),
  ];
  const hasLabels = rows[0].length > 1;
  const codes = body.map((row, at) => {
    const line = skipped + Number(hasHeader) + at + 1;
    numbers.add(row[Number(hasLabels)], line, 0);
    return hasLabels ? keys.add(row[0], line) : 0;
  });
  const found = hasLabels ? keys.finish(warnings) : undefined;
  let labels = found && codes.map((code) => found.labels[found.places[code]] ?? '');
  if (labels && body.every(([key]) => isNumber(key))) {
    const isOf = (own: readonly Label[] | null) => own && placesOfLabels(own, labels!)?.every((place) => place >= 0);
    const areLabels = everyMode(data).some(({ labels }) => labels.some(isOf));
    if (!areLabels && !countedPlaces(labels) && data.shape.includes(2) && !hasHeader) return undefined;
    // R and pandas number the rows, under an empty name.
    if (!areLabels && hasHeader && name === '' && countedPlaces(labels)) labels = undefined;
  }
  const twice =
    labels && found!.labels.length < labels.length && labels.find((label, at) => labels!.indexOf(label) < at);
  if (twice || twice === 0) throw new PolyadError(`it gives ${quote(twice)} more than one weight`);
  const tensor = list(numbers.finish(warnings).slice(), name || undefined, labels);
  return { tensor, mode: /^mode \d+$/.test(name) ? modeIn(data, name, 'weights') : undefined };
}

/** The columns that have the names of the data's modes are modes. Where none has, all are but that of the weights. */
function chooseColumns(names: string[], data: Tensor, variable?: string): LoadOptions {
  const isMode = (name: string) => namesMode(data, name);
  const [modes, others] = [names.filter(isMode), names.filter((name) => !isMode(name))];
  const isWide = everyMode(data).some(({ names }) => names.includes('variable')) && others.length > 1;
  const value =
    variable ??
    others.find(meansWeights) ??
    (others.length === 1 || modes.length === 0 ? others.at(-1) : isWide ? '*' : undefined);
  if (value === undefined)
    throw new PolyadError(`name the column of weights with ${VARIABLE_OPTION}; it has ${listChoices(names)}`);
  return {
    modes: modes.length > 0 ? modes : names.filter((name) => name !== value),
    value,
    absent: 'missing',
    repeats: 'mean',
  };
}

async function fromModel(path: string): Promise<Read> {
  const { entryWeights, report, modes } = await readModelFile(path);
  if (!report.weighting)
    throw new OptionError('weights', `names the model ${shown(path)}, which was fitted without any`);
  const { file, variable } = report.weighting;
  if (!entryWeights)
    throw new OptionError(
      'weights',
      `names the model ${shown(path)}, whose weights were too many for its file; give ${file ?? 'them'} instead`,
    );
  const given = entryWeights.map((part) => {
    const labels = modes.labels.map((own, mode) => (part.shape[mode] > 1 ? own : null));
    return { tensor: withModes(part, describeModes(part.shape, { modeNames: modes.modeNames, labels })) };
  });
  return { given, file, variable, warnings: [] };
}

async function fromFile(
  { pacer }: Context,
  path: string,
  data: Tensor,
  variable: string | undefined,
  bounds: Bounds,
): Promise<Read> {
  if (!isAddress(path) && (await isModelFile(path))) return fromModel(path);
  const [task, file] = [newTask(pacer, {}, bounds, shown(path)), recordedName(path)];
  const format = await namingFile('read', path, () => withData(path, task, async ({ name }) => name));
  const narrow =
    format === 'csv' &&
    (await namingFile('read', path, () =>
      withFileBytes(path, async (input) => {
        const found = await narrowRows(input, task);
        return found && fromColumns(fromHeader(found.rows, data, variable), found.delimiter, data, task);
      }),
    ));
  if (narrow) {
    narrow.tensor.reading = { file, format, options: {}, applied: [], warnings: [] };
    return { given: [narrow], file, warnings: task.warnings };
  }
  const { edges } = (data.reading?.options ?? {}) as LoadOptions;
  const options = await namingFile('read', path, async (): Promise<LoadOptions> => {
    if (!['csv', 'xlsx', 'parquet'].includes(format)) return { variable };
    const { columns } = await withData(path, task, (found) => found.describe(task));
    return columns
      ? chooseColumns(
          columns.map(({ name }) => name),
          data,
          variable,
        )
      : { edges };
  });
  const read = (onDisk?: boolean) => loadWithin(bounds, path, { ...options, onDisk, signal: pacer.signal });
  const tensor = await (data.onDisk ? read(true).catch(() => read()) : read());
  return { given: [{ tensor }], file, variable, warnings: tensor.warnings };
}

/** The reader's errors and warnings speak of the options for the data, of which the weights have only one. */
async function readFile(...[context, path, ...rest]: Parameters<typeof fromFile>): Promise<Read> {
  const reworded = (message: string) =>
    message.replace(theOption('variable'), VARIABLE_OPTION).replace(/; [^;]*the option "(?!weights).*/, '');
  const read = await fromFile(context, path, ...rest).catch((error) => {
    if (error instanceof OptionError && error.option === 'variable')
      throw new OptionError('weightsVariable', error.problem);
    if (error instanceof PolyadError) error.message = reworded(error.message);
    throw error;
  });
  const warnings = read.warnings
    .filter((warning) => !/^(no row has|it has no header)/.test(warning))
    .map((warning) => `in the weights: ${reworded(warning)}`);
  return { ...read, warnings };
}

function fromMemory(weights: Exclude<WeightOptions['weights'], string | undefined>, data: Tensor): Read {
  const asTensor = (own: Tensor | ArrayLike<number>) => (own instanceof Tensor ? own : list(Float64Array.from(own)));
  if (weights instanceof Tensor || isNumberList(weights))
    return { given: [{ tensor: asTensor(weights) }], warnings: [] };
  const given = Object.entries(weights).map(([mode, own]) => ({
    tensor: asTensor(own),
    mode: modeIn(data, mode, 'weights'),
  }));
  const twice = given.find(({ mode }, at) => range(0, at).some((before) => given[before].mode === mode));
  if (twice) throw new OptionError('weights', `has two lists for ${data.modeNames[twice.mode]}`);
  return { given, warnings: [] };
}

/** The weights, aligned with the data but not yet checked. */
export async function partsOf(
  context: Context,
  data: Tensor,
  { weights, weightsVariable }: WeightOptions,
  bounds: Bounds,
): Promise<Omit<Read, 'given'> & { parts: Tensor[] }> {
  const { given, ...read } =
    typeof weights === 'string'
      ? await readFile(context, weights, data, weightsVariable, bounds)
      : fromMemory(weights!, data);
  const parts = [];
  for (const one of given) parts.push(await paced(alignedPart(one, data), context.pacer));
  return { ...read, parts };
}

/** Undefined without the option `weights`. A file is read within `bounds`. */
export async function weighingOf(
  context: Context,
  data: Tensor,
  { weights, weightsVariable }: WeightOptions,
  bounds: Bounds = {},
): Promise<Weighing | undefined> {
  if (weightsVariable !== undefined && typeof weights !== 'string')
    throw new OptionError('weightsVariable', 'needs a file of weights');
  if (weights === undefined) return undefined;
  const { parts, file, variable, warnings } = await partsOf(context, data, { weights, weightsVariable }, bounds);
  const weighing = await weigh(context, data, parts);
  return {
    ...weighing,
    weighting: { ...(file && { file }), ...(variable && { variable }), ...weighing.weighting },
    warnings: [...warnings, ...weighing.warnings],
  };
}
