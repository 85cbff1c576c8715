import { checkFitOptions, FAMILIES } from '../../../engine/api/tables';
import { defaultRank, type FitRequest } from '../../shared/fit-request';
import { modelChoices, rankHint, readRank } from './model-and-rank';
import { fitFields, withValidOptions } from './option-fields';
import { editInList, fieldRow, withOption } from './option-list';
import { choose, enter } from './prompts';

/** Lets the user change the model, the rank and every other option of a run. */
export function askOptions(title: string, first: FitRequest, shape: readonly number[]): Promise<FitRequest> {
  return editInList(title, first, (request) => {
    const { kind, options } = request;
    const setting = (name: string) => (value: unknown) => {
      const changed = withOption(options, name, value);
      checkFitOptions(kind, changed);
      return { kind, options: changed };
    };
    const changeModel = async () => {
      const other = await choose({ title, placeholder: 'Which model?' }, modelChoices(), kind);
      if (other === kind) return request;
      return withValidOptions({ kind: other, options: { ...options, rank: defaultRank(other, shape) } });
    };
    const changeRank = () =>
      enter({ title, prompt: `${rankHint(kind)}.`, value: String(options.rank) }, (text) =>
        setting('rank')(readRank(text, kind, shape)),
      );
    return {
      done: `Fit a ${FAMILIES[kind].title} model of rank ${options.rank}`,
      rows: [
        { label: `Model: ${FAMILIES[kind].title}`, value: changeModel },
        { label: `Rank: ${options.rank}`, value: changeRank },
        ...fitFields(kind).map((field) =>
          fieldRow(title, field, options[field.name as keyof typeof options], setting(field.name)),
        ),
      ],
    };
  });
}
