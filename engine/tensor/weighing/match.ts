// Which of the given weights belongs to each index of the data, also where they were made for it before its preparation.
import { range } from '../../linalg/matrix';
import { OptionError } from '../../support/errors';
import { formatShape } from '../../support/text';
import type { Label, Modes } from '../modes';
import { knownModes, labelDifference, placesOfLabels, sharesName } from '../prepare/align';
import type { Applied, View } from '../prepare/steps';
import type { Tensor } from '../tensor';

/** A tensor of weights. If the caller has said which mode of the data its only mode stands for, that is `mode`. */
export interface GivenWeights {
  tensor: Tensor;
  mode?: number;
}

/** The data at some point of its preparation, and the view of that which the data is now. */
interface Stage {
  modes: Modes;
  view: View;
}

/** The mode of the data that a mode of the weights stands for, and for each index of it, the weights' own. */
interface Pairing {
  mode: number;
  places: readonly number[];
  /** Whether only its length speaks for it. */
  isByLength: boolean;
}

/** For each mode of the data, the mode of the weights that runs along it, or −1; and the indices to take from each. */
export interface Placement {
  along: number[];
  picks: number[][];
}

const isAnonymous = (name: string) => /^mode \d+$/.test(name);

function viewOf({ step, from, view }: Applied): View | undefined {
  const whole = from.shape.map((size) => range(0, size));
  if (view || 'modes' in step || 'shape' in step) return view;
  if (!('selection' in step)) return { picks: whole, order: range(0, whole.length) };
  return {
    picks: whole.map((all, mode) => [step.selection[mode] ?? all].flat()),
    order: range(0, whole.length).filter((mode) => typeof step.selection[mode] !== 'number'),
  };
}

/** The present stage first. Weights cannot follow a sum, a mean or a reshaping, so the list ends there. */
function stagesOf(data: Tensor): Stage[] {
  const picks = data.shape.map((size) => range(0, size));
  const stages: Stage[] = [{ modes: data, view: { picks, order: range(0, picks.length) } }];
  for (const applied of data.applied?.toReversed() ?? []) {
    const [{ from, step }, view, later] = [applied, viewOf(applied), stages.at(-1)!];
    if (!view) break;
    const after = (mode: number) => view.order.indexOf(mode);
    const keepsIndices = !('choices' in step || 'selection' in step);
    stages.push({
      modes: {
        shape: from.shape,
        modeNames: from.modeNames.map(
          (name, mode) => (isAnonymous(name) && later.modes.modeNames[after(mode)]) || name,
        ),
        labels: from.labels.map((own, mode) => own ?? (keepsIndices ? later.modes.labels[after(mode)] : null)),
      },
      view: {
        picks: view.picks.map((own, mode) => later.view.picks[after(mode)]?.map((index) => own[index]) ?? own),
        order: later.view.order.map((mode) => view.order[mode]),
      },
    });
  }
  return stages;
}

/** Labels that count from 0 or from 1, in any order, stand for the indices of a mode that has no labels. */
export function countedPlaces(labels: readonly Label[]): number[] | undefined {
  return [0, 1]
    .map((first) => placesOfLabels(range(first, first + labels.length), labels))
    .find((places) => places && !places.includes(-1));
}

/** The modes of the data that one mode of the weights can stand for, or else why there is none. */
function pairingsOf({ tensor, mode: told }: GivenWeights, at: number, { modes, view }: Stage): Pairing[] | string {
  const [own, known, labels] = [knownModes(tensor)[at], knownModes(modes), tensor.labels[at]];
  const all = range(0, known.length);
  const named = told === undefined ? all.filter((mode) => sharesName(known[mode], own)) : [view.order[told]];
  const candidates = named.length > 0 ? named : all;
  const labelled = candidates.flatMap((mode) => {
    const places = labels && modes.labels[mode] && placesOfLabels(modes.labels[mode], labels);
    return places?.some((place) => place >= 0) ? { mode, places, isByLength: false } : [];
  });
  const complete = labelled.filter(({ mode, places }) => view.picks[mode].every((index) => places[index] >= 0));
  const ofItsLength = complete.filter(({ mode }) => known[mode].size === own.size);
  if (complete.length > 0) return ofItsLength.length > 0 ? ofItsLength : complete;

  const counted = labels && countedPlaces(labels);
  const asLong = candidates.filter((mode) => known[mode].size === own.size);
  const unlabelled = asLong.filter((mode) => !labels || !modes.labels[mode]);
  // Labels that nearly suit one mode are not meant for another.
  if (unlabelled.length > 0 && (counted || labelled.length === 0))
    return unlabelled.map((mode) => ({ mode, places: counted ?? range(0, own.size), isByLength: named.length === 0 }));
  const nearest = named[0] ?? labelled[0]?.mode ?? asLong[0];
  return (known[nearest] && labelDifference(known[nearest], own, ['the data', 'the list of weights'])) ?? '';
}

/** Up to two ways to give each mode of the weights a mode of its own. Those that go by length keep their order. */
function assignments(choices: Pairing[][], taken: Pairing[] = []): Pairing[][] {
  if (taken.length === choices.length) return [taken];
  const found: Pairing[][] = [];
  for (const next of choices[taken.length]) {
    const clashes = ({ mode, isByLength }: Pairing) =>
      mode === next.mode || (isByLength && next.isByLength && mode > next.mode);
    if (found.length < 2 && !taken.some(clashes)) found.push(...assignments(choices, [...taken, next]));
  }
  return found;
}

/** The ways in which the weights suit one stage, or else the labels that stand in the way, if any do. */
function placementsAt(given: GivenWeights, stage: Stage): Placement[] | string {
  const { shape } = given.tensor;
  const varying = range(0, shape.length).filter((at) => shape[at] > 1);
  const choices = varying.map((at) => pairingsOf(given, at, stage));
  if (!choices.every((own) => typeof own !== 'string'))
    return (choices.find((own) => own && typeof own === 'string') as string) ?? '';
  const inPlace = choices.map((own, n) => own.filter(({ mode }) => mode === varying[n]));
  const byPosition = shape.length === stage.modes.shape.length ? assignments(inPlace) : [];
  return (byPosition.length > 0 ? byPosition : assignments(choices)).map((pairings) => {
    const { picks, order } = stage.view;
    const picked = (pairing?: Pairing) => (pairing ? picks[pairing.mode].map((index) => pairing.places[index]) : [0]);
    return {
      along: order.map((mode) => varying[pairings.findIndex((pairing) => pairing.mode === mode)] ?? -1),
      picks: shape.map((_, at) => picked(pairings[varying.indexOf(at)])),
    };
  });
}

const namedShape = ({ shape, modeNames }: Modes) =>
  formatShape(shape) + (modeNames.every(isAnonymous) ? '' : ` (${modeNames.join(', ')})`);

/**
 * Modes meet by name, else by their labels, else by position or by length. Weights that do not suit the data as it is
 * may suit it before a step of its preparation. Those from a file may be meant for either, so they must leave no doubt.
 */
export function placeWeights(given: GivenWeights, data: Tensor): Placement {
  const { tensor } = given;
  const results = stagesOf(data).map((stage) => placementsAt(given, stage));
  const suited = results.filter((result) => typeof result !== 'string' && result.length > 0) as Placement[][];
  if (suited.length === 0) {
    const { from = data } = data.applied?.[0] ?? {};
    const asRead =
      formatShape(from.shape) === formatShape(data.shape) ? '' : `, or ${formatShape(from.shape)} as it was read`;
    const shapes = `they have the shape ${namedShape(tensor)}, and the data ${namedShape(data)}${asRead}`;
    const reason = results.find((result) => result && typeof result === 'string') ?? shapes;
    throw new OptionError('weights', `must suit the data, or some of its modes, but ${reason}`);
  }
  const [[placement, rival]] = suited;
  if (rival) {
    const modes = range(0, data.shape.length).filter((mode) => placement.along[mode] !== rival.along[mode]);
    throw new OptionError(
      'weights',
      `could run along ${modes.map((mode) => data.modeNames[mode]).join(' or ')}; name the mode, as the header of a .csv file does, or give them all of the data's modes, with a length of 1 where they repeat`,
    );
  }
  const agrees = ([other]: Placement[]) => JSON.stringify(other) === JSON.stringify(placement);
  if (tensor.reading && !tensor.applied && !suited.every(agrees))
    throw new OptionError(
      'weights',
      'suit the data both as it was read and as it was prepared, with other results; give them the names and the labels of its modes',
    );
  return placement;
}
