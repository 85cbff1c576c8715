import { lossOf } from '../../../engine/api/losses';
import { checkFitOptions, FAMILIES } from '../../../engine/api/tables';
import { optionLabel } from '../../shared/editor-words';
import type { FitRequest } from '../../shared/fit-request';
import type { Polyad } from '../polyad';
import { type Draft, unusedOptions, withModel } from './change-model';
import { modelChoices, rankHint, readRank } from './model-and-rank';
import { fitFields } from './option-fields';
import { editInList, fieldRow, withOption } from './option-list';
import { choose, enter } from './prompts';
import { weightsRow } from './weights';

/** Lets the user change the model, the rank and every other option of a run. */
export async function askOptions(
  polyad: Polyad,
  title: string,
  first: FitRequest,
  shape: readonly number[],
): Promise<FitRequest> {
  const { kind, options } = await editInList<Draft>(title, first, (draft) => {
    const { kind, options } = draft;
    const setting = (name: string) => (value: unknown) => {
      const changed = withOption(options, name, value);
      checkFitOptions(kind, changed);
      return { ...draft, options: changed };
    };
    const changeModel = async () =>
      withModel(draft, await choose({ title, placeholder: 'Which model?' }, modelChoices(), kind), shape);
    const unused = unusedOptions(draft).map(optionLabel).join(', ');
    const changeRank = () =>
      enter({ title, prompt: `${rankHint(kind)}.`, value: String(options.rank) }, (text) =>
        setting('rank')(readRank(text, kind, shape)),
      );
    return {
      done: `Fit a ${FAMILIES[kind].title} model of rank ${options.rank}${options.loss ? `, by the ${lossOf(options).title} loss` : ''}`,
      rows: [
        { label: `Model: ${FAMILIES[kind].title}`, description: unused && `set aside: ${unused}`, value: changeModel },
        { label: `Rank: ${options.rank}`, value: changeRank },
        ...fitFields(kind)
          .filter(({ name }) => name !== 'weightsVariable' || options.weights)
          .map((field) =>
            field.name === 'weights'
              ? weightsRow(polyad, title, field, draft)
              : fieldRow(title, field, options[field.name as keyof typeof options], setting(field.name)),
          ),
      ],
    };
  });
  return { kind, options };
}
