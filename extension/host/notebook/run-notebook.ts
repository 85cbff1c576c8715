// The notebook that reproduces a run.
import { relative, sep } from 'node:path';
import { inspect } from 'node:util';
import { callOf } from '../../../engine/tensor/prepare/text';
import type { ModelSummary } from '../../shared/inspection';
import { withPreparation } from '../../shared/subjects';
import { capitalised } from '../../shared/text';
import type { Origin } from '../origins';
import { NOTEBOOK_METADATA } from './format';

const literal = (value: unknown) =>
  inspect(value, { breakLength: Infinity, compact: true, depth: null, maxArrayLength: null, maxStringLength: null });

function cell(type: 'markdown' | 'code', text: string): object {
  const unrun = type === 'code' && { execution_count: null, outputs: [] };
  return { cell_type: type, metadata: {}, source: text.split(/(?<=\n)/), ...unrun };
}

/** Paths are given from `folder`, where the notebook is saved and its cells run. */
export function runNotebook(folder: string, { data, request }: Required<Origin>, summary: ModelSummary): string {
  const { title, error, report } = summary;
  const local = (path: string) => relative(folder, path).replaceAll(sep, '/') || '.';
  const mask = data.options?.mask;
  const steps = (data.options?.preparation ?? []).map((step) => `\n  .${callOf(step)}`).join('');
  const reading = { ...withPreparation(data).options, ...(typeof mask === 'string' && { mask: local(mask) }) };
  const options = Object.keys(reading).length > 0 ? `, ${literal(reading)}` : '';
  const fitting = { ...request.options, seed: report.seed, backend: report.backend };
  const promise =
    report.init === 'model'
      ? 'It started from another model: pass that as `init` to repeat it.'
      : 'With the same seed, backend and machine, these cells give the same model.';
  const loading = `await load(${literal(local(data.path))}${options})`;
  const cells = [
    cell('markdown', `# ${capitalised(title)}\n\nThe run reached a relative error of ${error}. ${promise}`),
    cell('code', `const X = ${steps ? `(${loading})${steps}` : loading};\nX`),
    cell('code', `const model = await ${request.kind}(X, ${literal(fitting)});\nmodel`),
  ];
  return `${JSON.stringify({ cells, metadata: NOTEBOOK_METADATA, nbformat: 4, nbformat_minor: 4 }, null, 1)}\n`;
}
