// The file of a run's weights, which is picked rather than typed.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { FitRequest } from '../../shared/fit-request';
import { withoutIcons } from '../../shared/text';
import type { ModelFile } from '../find-data';
import type { Polyad } from '../polyad';
import type { OptionField } from './option-fields';
import { withOption } from './option-list';
import { type Choice, choose } from './prompts';
import { askDataFile } from './subjects';

export async function askWeights(polyad: Polyad, title: string): Promise<string> {
  return (await askDataFile(polyad, { title, placeholder: 'Which file holds the weights, for entries or slices?' }))
    .path;
}

/** The row of the list of options. A name of an array belongs to its file, and goes with that. */
export function weightsRow<Request extends FitRequest>(
  polyad: Polyad,
  title: string,
  field: OptionField,
  request: Request,
): Choice<() => Promise<Request>> {
  const current = request.options.weights as string | undefined;
  async function change(): Promise<Request> {
    const ways = [
      { label: 'Another file…', value: true },
      { label: 'No weights', value: false },
    ];
    const wantsFile = !current || (await choose({ title, placeholder: current }, ways));
    const options = withOption(request.options, 'weights', wantsFile ? await askWeights(polyad, title) : undefined);
    return { ...request, options: withOption(options, 'weightsVariable', undefined) };
  }
  const label = withoutIcons(`${field.label}: ${current ? basename(current) : 'none'}`);
  return { label, description: "Multiply each entry's loss by those in a file", value: change };
}

/** A weighted model's own file stands in for weights whose file is not known, or is gone. */
export function withWeightsOf({ subject, report }: ModelFile, { kind, options }: FitRequest): FitRequest {
  if (!report.weighting || (typeof options.weights === 'string' && existsSync(options.weights)))
    return { kind, options };
  return { kind, options: withOption({ ...options, weights: subject.path }, 'weightsVariable', undefined) };
}
