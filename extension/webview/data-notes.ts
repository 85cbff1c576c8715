// What the page says about the data of its model, and of the one that it is compared with.
import { inEditorWords } from '../shared/editor-words';
import type { DataState, DataStates } from '../shared/page-messages';
import { type Content, h } from './dom';
import { actionButton } from './host';

const ACTIONS = {
  own: { accept: 'acceptData', choose: 'chooseData' },
  rival: { accept: 'acceptRivalData', choose: 'chooseRivalData' },
} as const;

type Side = keyof typeof ACTIONS;

function doubtNotice(side: Side, { doubt, problem, isShown }: DataState): Content {
  if (!doubt) return false;
  const because = problem ? `${inEditorWords(problem)}. ` : '';
  const effect = isShown ? 'It is shown with the model all the same. ' : 'The model is shown without it. ';
  const accept = !isShown && !problem && actionButton('Show it all the same', ACTIONS[side].accept, 'link');
  const choose = actionButton('Choose the data…', ACTIONS[side].choose, 'link');
  return h('li', {}, `${doubt}. ${because}${effect}`, accept, accept && ' · ', choose);
}

/** For the top of the page, whatever tab is open. */
export function dataWarnings({ own, rival }: DataStates): Content {
  const notices = [doubtNotice('own', own), rival && doubtNotice('rival', rival)].filter(Boolean);
  return notices.length > 0 && h('ul.warnings.of-data', { role: 'status' }, ...notices);
}

function sourceText({ name, isShown, isLost, isUnchecked, doubt, problem }: DataState, model: string): string {
  if (isLost) return name ? `The data of ${model}, ${name}, was not found.` : `The data of ${model} is not known.`;
  if (!isShown) return `The data of ${model} is left out.${problem && !doubt ? ` ${inEditorWords(problem)}.` : ''}`;
  if (doubt) return `The data is ${name} as it is now, to which ${model} was not fitted.`;
  return isUnchecked
    ? `The data of ${model} is taken to be ${name}; the model has no fingerprint of all its values to check that by.`
    : `The data of ${model} is ${name}.`;
}

export function dataNote(side: Side, state: DataState, model: string, isLive: boolean): HTMLElement {
  const label = state.isShown ? 'Choose other data…' : 'Choose the data…';
  // A doubt has its own notice, with this link.
  const link = !isLive && !state.doubt && actionButton(label, ACTIONS[side].choose, 'link');
  return h('p.note', {}, `${sourceText(state, model)} `, link);
}
