import { checkFitOptions, FAMILIES, MODEL_KINDS, type ModelKind, parameterCount } from '../../../engine/api/tables';
import { product } from '../../../engine/linalg/matrix';
import { messageOf } from '../../../engine/support/errors';
import { parseRank } from '../../../engine/support/parse';
import { counted } from '../../../engine/support/text';
import { inEditorWords } from '../../shared/editor-words';
import type { Rank } from '../../shared/fit-request';
import { capitalised } from '../../shared/text';
import { type Choice, showPicker } from './prompts';

export function modelChoices(): Choice<ModelKind>[] {
  return MODEL_KINDS.map((kind) => ({
    label: capitalised(FAMILIES[kind].title),
    detail: FAMILIES[kind].use,
    value: kind,
  }));
}

export function rankHint(kind: ModelKind): string {
  return `The rank: ${FAMILIES[kind].rankHelp}`;
}

export function readRank(text: string, kind: ModelKind, shape: readonly number[]): Rank {
  const rank = parseRank(text);
  checkFitOptions(kind, { rank });
  parameterCount(kind, rank, shape);
  return rank;
}

function describeSize(kind: ModelKind, rank: Rank, shape: readonly number[]): string {
  const count = parameterCount(kind, rank, shape);
  const ratio = product(shape) / count;
  const comparison = ratio > 1 ? `${Number(ratio.toPrecision(2)).toLocaleString('en-US')}× fewer than` : 'more than';
  return `${counted(count, 'number')}, ${comparison} the data`;
}

interface RankAnswer {
  rank: Rank;
  wantsOptions: boolean;
}

/** The user types the rank, and the list below it offers to run or to go on to the other options. */
export function askRank(title: string, kind: ModelKind, shape: readonly number[], first: Rank): Promise<RankAnswer> {
  function choicesFor(text: string): Choice<RankAnswer | undefined>[] {
    try {
      const rank = readRank(text, kind, shape);
      return [
        {
          label: `$(play) Fit a ${FAMILIES[kind].title} model of rank ${rank}`,
          description: describeSize(kind, rank, shape),
          value: { rank, wantsOptions: false },
        },
        {
          label: '$(settings-gear) More options…',
          description: 'method, sweeps, start, seed',
          value: { rank, wantsOptions: true },
        },
      ];
    } catch (error) {
      const label = text.trim() ? `$(error) ${inEditorWords(messageOf(error))}` : `$(info) ${rankHint(kind)}`;
      return [{ label, value: undefined }];
    }
  }

  return showPicker<Choice<RankAnswer | undefined>, RankAnswer>(
    { title, placeholder: rankHint(kind) },
    (picker, accept) => {
      const update = () => (picker.items = choicesFor(picker.value).map((item) => ({ ...item, alwaysShow: true })));
      picker.value = String(first);
      update();
      picker.onDidChangeValue(update);
      picker.onDidAccept(() => {
        // The list can lag behind fast typing, so the rank is read from the text.
        const answer = choicesFor(picker.value)[picker.selectedItems[0]?.value?.wantsOptions ? 1 : 0]?.value;
        if (answer) accept(answer);
      });
    },
  );
}
