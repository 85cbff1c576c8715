// What a model records of its data, for a model that was fitted to equal entries which came by another way.
import { isDeepStrictEqual } from 'node:util';
import { digestOf } from './fingerprint';
import { arraysOf, parametersFrom } from '../../model/arrays';
import type { ModelRecord } from '../../model/parameters';
import { reportedData } from '../../solve/summary';
import type { Fingerprint } from '../../tensor/prepare/fingerprint';
import { modesOf } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import type { Weighing } from '../../tensor/weighing';

/** The same numbers, with this tensor's reading, preparation, labels and annotations, and these weights. */
export function ofData(
  record: ModelRecord,
  tensor: Tensor,
  fingerprint?: Fingerprint,
  weighing?: Weighing,
): ModelRecord {
  const [arrays, modes, report] = [arraysOf(record), modesOf(tensor), { ...record.report }];
  const now = reportedData(tensor);
  for (const key of ['reading', 'preparation', 'listed'] as const) if (!now[key]) delete report[key];
  const values = arrays.map(({ data }) => data);
  return {
    parameters: parametersFrom(arrays, values, modes),
    modes,
    history: record.history,
    report: { ...report, ...now, ...(weighing && { weighting: weighing.weighting }) },
    ...(weighing && { entryWeights: weighing.parts }),
    ...(tensor.applied && { applied: tensor.applied }),
    ...(fingerprint && { fingerprint }),
  };
}

/** Whether their files would say the same of their data. */
export function tellsOfSameData(a: ModelRecord, b: ModelRecord): boolean {
  const told = ({ modes, report, applied = [], fingerprint }: ModelRecord) => [
    digestOf([
      modes,
      report.reading,
      report.preparation,
      applied.map(({ from }) => from),
      fingerprint?.checksum,
      report.weighting,
    ]),
    applied.map(({ numbers }) => numbers),
  ];
  return isDeepStrictEqual(told(a), told(b));
}
