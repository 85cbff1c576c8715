// The model file: an .npz of float64 arrays, with everything else in its entry polyad.json.
import { readyKernels } from '../../backend/select';
import { product } from '../../linalg/matrix';
import { areComponentNames, arraysOf, layoutOf, parametersFrom } from '../../model/arrays';
import { FAMILIES } from '../../model/families';
import type { ModelRecord, Parameters } from '../../model/parameters';
import type { HistoryEntry, Report } from '../../model/report';
import { MODEL_KINDS } from '../../model/structure';
import { LOSSES } from '../../solve/losses';
import { OptionError, PolyadError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import { Pacer } from '../../support/pacer';
import { formatShape } from '../../support/text';
import { inCOrder } from '../../tensor/dense';
import { type Fingerprint, isFingerprint } from '../../tensor/prepare/fingerprint';
import { checkShape } from '../../tensor/indices';
import { describeModes, type ModeOptions, type Modes } from '../../tensor/modes';
import { modeIn } from '../../tensor/prepare/labels';
import type { Applied } from '../../tensor/prepare/steps';
import type { Reading } from '../../tensor/reading';
import { readUpTo } from '../bytes/source';
import { type Archive, withArchive, zip } from '../bytes/zip';
import { namingFile, writeAtomically } from '../files';
import { encodeFloat64Npy, readNpy } from '../formats/numpy/npy';
import { beyondLimit, LIMITS } from '../limits';
import { isWeighting, readWeightEntries, weightEntries } from './weights';

const FORMAT_VERSION = 1;
export const METADATA_ENTRY = 'polyad.json';

interface Metadata extends ModeOptions {
  formatVersion: number;
  report: Omit<Report, 'seconds'>;
  history: readonly HistoryEntry[];
  componentNames?: string[];
  /** For each step of the report's `preparation`, the modes that it was taken on. */
  preparedFrom?: Modes[];
  /** Whether those have the labels that a step replaced. Earlier releases left them out. */
  keepsReplacedLabels?: boolean;
  fingerprint?: Fingerprint;
}

export function writeModelFile(path: string, record: ModelRecord): Promise<void> {
  const { modes, report, history, applied, componentNames, fingerprint } = record;
  const entries: Record<string, Uint8Array> = {};
  for (const { name, data, shape } of arraysOf(record)) entries[`${name}.npy`] = encodeFloat64Npy(data, shape);
  applied?.forEach(({ numbers }, at) => {
    if (numbers) entries[`preparation_${at}.npy`] = encodeFloat64Npy(numbers, [numbers.length]);
  });
  for (const [name, bytes] of weightEntries(record.entryWeights)) entries[name] = bytes;
  const metadata = {
    formatVersion: FORMAT_VERSION,
    report: { ...report, seconds: undefined, bytesRead: undefined },
    history,
    modeNames: modes.modeNames,
    labels: modes.labels,
    annotations: modes.annotations,
    componentNames,
    preparedFrom: applied?.map(({ from }) => from),
    keepsReplacedLabels: applied && !applied.some(({ forgotLabels }) => forgotLabels),
    fingerprint,
  };
  entries[METADATA_ENTRY] = Buffer.from(JSON.stringify(metadata));
  return writeAtomically(path, zip(entries));
}

function isReading(reading: Partial<Reading> | null): boolean {
  const { file, options, applied, warnings, units = '' } = reading ?? {};
  return (
    typeof file === 'string' &&
    typeof units === 'string' &&
    Boolean(options) &&
    Array.isArray(applied) &&
    Array.isArray(warnings)
  );
}

async function readMetadata(archive: Archive): Promise<Metadata> {
  const entry = archive.get(METADATA_ENTRY);
  if (!entry) throw new PolyadError(`it is not a Polyad model: it has no ${METADATA_ENTRY} entry`);
  if (entry.size > LIMITS.metadataBytes) throw beyondLimit(`its ${METADATA_ENTRY} exceeds`, 'metadataBytes', 'bytes');
  const text = await entry.read((bytes) => readUpTo(bytes, 0, bytes.size));
  let metadata: Partial<Metadata> | null;
  try {
    metadata = JSON.parse(text.toString());
  } catch {
    throw new PolyadError(`its ${METADATA_ENTRY} is not valid JSON`);
  }
  const { formatVersion, report, history, modeNames, labels, componentNames, preparedFrom, fingerprint } =
    metadata ?? {};
  if (isWholeNumber(formatVersion, FORMAT_VERSION + 1)) {
    throw new PolyadError(
      `it has format version ${formatVersion}, and this Polyad reads up to ${FORMAT_VERSION}; upgrade Polyad`,
    );
  }
  const reasons = report?.reasons;
  const sound = {
    formatVersion: formatVersion === FORMAT_VERSION,
    report:
      MODEL_KINDS.some((kind) => kind === report?.model) &&
      typeof report?.relativeError === 'number' &&
      Array.isArray(report.warnings) &&
      (report.reading === undefined || isReading(report.reading)) &&
      [report.rank].flat().every((bond) => isWholeNumber(bond, 1)),
    undeterminedSlices:
      report?.undeterminedSlices === undefined ||
      (Array.isArray(report.undeterminedSlices) &&
        report.undeterminedSlices.every((own) => Array.isArray(own) && own.every((index) => isWholeNumber(index, 0)))),
    weighting: report?.weighting === undefined || isWeighting(report.weighting, report.shape?.length),
    loss: report?.loss === undefined || Object.hasOwn(LOSSES, report.loss),
    reasons:
      reasons === undefined ||
      [reasons?.method, reasons?.start, reasons?.runs, reasons?.storage ?? ''].every(
        (text) => typeof text === 'string',
      ),
    history: Array.isArray(history) && history.every((entry) => typeof entry?.iteration === 'number'),
    modeNames: Array.isArray(modeNames),
    labels: Array.isArray(labels),
    componentNames: componentNames === undefined || areComponentNames(componentNames, report?.rank),
    fingerprint: fingerprint === undefined || isFingerprint(fingerprint),
    preparedFrom:
      preparedFrom === undefined ||
      (Array.isArray(preparedFrom) &&
        preparedFrom.length === report?.preparation?.length &&
        report.preparation.every((step) => step?.step)),
  };
  const damaged = Object.entries(sound).find(([, holds]) => !holds);
  if (damaged) throw new PolyadError(`its ${METADATA_ENTRY} has no valid "${damaged[0]}"`);
  checkShape('a model', report?.shape);
  const parameter = report.loss && LOSSES[report.loss].parameter?.name;
  if (parameter && !(typeof report[parameter] === 'number' && report[parameter] >= 0))
    throw new PolyadError(`its ${METADATA_ENTRY} has no valid "${parameter}"`);
  if (report.shape.length < 2) throw new PolyadError(`its ${METADATA_ENTRY} describes fewer than two modes`);
  return metadata as Metadata;
}

async function readParameters(archive: Archive, report: Metadata['report'], modes: Modes): Promise<Parameters> {
  const pacer = new Pacer();
  const read = async (name: string, shape: number[]): Promise<Float64Array> => {
    const entry = archive.get(`${name}.npy`);
    if (!entry) throw new PolyadError(`it has no array ${name}`);
    const array = await entry.read((bytes) => readNpy(bytes, pacer));
    if (formatShape(array.shape) !== formatShape(shape)) {
      throw new PolyadError(
        `its array ${name} has shape ${formatShape(array.shape)}, where the report implies ${formatShape(shape)}`,
      );
    }
    const { data } = inCOrder(array);
    if (!data.every(Number.isFinite)) throw new PolyadError(`its array ${name} holds a value that is not finite`);
    return new Float64Array(data);
  };
  const layout = layoutOf(report);
  const values = [];
  for (const { name, shape } of layout) values.push(await read(name, shape));
  const parameters = parametersFrom(layout, values, modes);
  const flaw = FAMILIES[report.model].flaw?.(readyKernels(), parameters, report);
  if (flaw) throw new PolyadError(flaw);
  return parameters;
}

async function readPreparation(archive: Archive, metadata: Metadata): Promise<Applied[]> {
  const { report, preparedFrom, keepsReplacedLabels } = metadata;
  const applied: Applied[] = [];
  for (const [at, step] of report.preparation!.entries()) {
    const shape = preparedFrom![at]?.shape;
    checkShape('a model', shape);
    const from = describeModes(shape, preparedFrom![at]);
    const array = await archive.get(`preparation_${at}.npy`)?.read((bytes) => readNpy(bytes, new Pacer()));
    const size = 'mode' in step ? shape[modeIn(from, step.mode)] : undefined;
    if (array?.size !== (size && step.step === 'centre' ? product(shape) / size : size))
      throw new PolyadError(`its array preparation_${at} does not suit the step ${step.step}`);
    const forgotLabels = step.step === 'withLabels' && !keepsReplacedLabels;
    applied.push({ step, from, numbers: array && new Float64Array(array.data), ...(forgotLabels && { forgotLabels }) });
  }
  return applied;
}

export function readModelFile(path: string): Promise<ModelRecord> {
  const started = performance.now();
  const read = async (archive: Archive): Promise<ModelRecord> => {
    const metadata = await readMetadata(archive);
    try {
      const modes = describeModes(metadata.report.shape, metadata);
      const parameters = await readParameters(archive, metadata.report, modes);
      const seconds = { load: (performance.now() - started) / 1000, solve: 0, error: 0 };
      const { history, report, componentNames, preparedFrom, fingerprint } = metadata;
      const applied = preparedFrom && (await readPreparation(archive, metadata));
      const entryWeights = report.weighting && (await readWeightEntries(archive, report.shape));
      const extras = {
        ...(entryWeights && { entryWeights }),
        ...(applied && { applied }),
        ...(componentNames && { componentNames }),
        ...(fingerprint && { fingerprint }),
      };
      return { parameters, modes, history, report: { ...report, seconds }, ...extras };
    } catch (error) {
      if (error instanceof OptionError)
        throw new PolyadError(`"${error.option}" in its ${METADATA_ENTRY} ${error.problem}`);
      throw error;
    }
  };
  return namingFile('read', path, () => withArchive(path, read));
}

/**
 * Whether the file is an archive that calls itself a model. Only its directory is read, so `loadModel` can still find
 * it damaged. A file that cannot be read gives false.
 *
 * @example
 * ```ts
 * await isModelFile('notebooks/data/fashion.npz'); // → false
 * ```
 */
export function isModelFile(path: string): Promise<boolean> {
  return withArchive(path, async (archive) => archive.has(METADATA_ENTRY)).catch(() => false);
}
