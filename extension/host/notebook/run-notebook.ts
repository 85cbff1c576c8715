// The notebook that reproduces a run.
import { relative, sep } from 'node:path';
import { inspect } from 'node:util';
import type { Report } from '../../../engine';
import { callOf } from '../../../engine/tensor/prepare/text';
import { reproducingCall } from '../../../views/model';
import type { ModelSummary } from '../../shared/inspection';
import { withPreparation } from '../../shared/subjects';
import { capitalised } from '../../shared/text';
import type { FoundData } from '../find-data';
import type { Origin } from '../origins';
import { NOTEBOOK_METADATA } from './format';

const literal = (value: unknown) =>
  inspect(value, { breakLength: Infinity, compact: true, depth: null, maxArrayLength: null, maxStringLength: null });

function cell(type: 'markdown' | 'code', text: string): object {
  const unrun = type === 'code' && { execution_count: null, outputs: [] };
  return { cell_type: type, metadata: {}, source: text.split(/(?<=\n)/), ...unrun };
}

type RunOrigin = Origin & FoundData;

function promiseOf({ relation, doubt }: RunOrigin, { init, weighting }: Report): string {
  // A file's name must not turn into markup.
  if (doubt) return `**These cells will give another model.** ${doubt.replace(/[\\`*_[\]<>$&~]/g, '\\$&')}.`;
  if (init === 'model') return 'It started from another model: load that as `startingModel` to repeat it.';
  const same = `${relation === 'same' ? '' : 'data, '}${weighting ? 'weights, ' : ''}seed`;
  return `With the same ${same}, backend and machine, these cells give the same model.`;
}

/** Paths are given from `folder`, where the notebook is saved and its cells run. */
export function runNotebook(folder: string, origin: RunOrigin, summary: ModelSummary, modelPath: string): string {
  const { data, request } = origin;
  const { title, error, report } = summary;
  const local = (path: string) => relative(folder, path).replaceAll(sep, '/') || '.';
  const mask = data.options?.mask;
  const steps = (data.options?.preparation ?? []).map((step) => `\n  .${callOf(step)}`).join('');
  const reading = { ...withPreparation(data).options, ...(typeof mask === 'string' && { mask: local(mask) }) };
  const options = Object.keys(reading).length > 0 ? `, ${literal(reading)}` : '';
  const weights = report.weighting && local((request?.options.weights as string | undefined) ?? modelPath);
  const fitting = request && {
    ...request.options,
    ...(weights && { weights }),
    seed: report.seed,
    backend: report.backend,
  };
  const call = request ? `await ${request.kind}(X, ${literal(fitting)})` : reproducingCall(report, weights);
  const loading = `await load(${literal(local(data.path))}${options})`;
  const cells = [
    cell(
      'markdown',
      `# ${capitalised(title)}\n\nThe run reached a relative error of ${error}. ${promiseOf(origin, report)}`,
    ),
    cell('code', `const X = ${steps ? `(${loading})${steps}` : loading};\nX`),
    cell('code', `const model = ${call};\nmodel`),
  ];
  return `${JSON.stringify({ cells, metadata: NOTEBOOK_METADATA, nbformat: 4, nbformat_minor: 4 }, null, 1)}\n`;
}
