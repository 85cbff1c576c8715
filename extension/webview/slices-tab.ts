import { gapsNote } from '../../views/charts/slice';
import type { Slice } from '../../views/charts';
import { ChartCanvas } from './canvas';
import { indexField } from './choosers';
import { type Content, fill, h } from './dom';
import { query, updater } from './host';
import { Pictures } from './pictures';
import { type Look, lookFields, otherForms } from './slice-looks';
import { slicePictures } from './slice-pictures';

interface Modes {
  shape: readonly number[];
  modeNames: readonly string[];
}

/** Which slice is shown. */
interface Place {
  shape: string;
  /** The modes of the rows and of the columns. */
  axes: number[];
  /** An index for every mode, kept while that mode is drawn. */
  indices: number[];
  /** Undefined unless the tensor is a stack of images. */
  inColour?: boolean;
}

const COLOUR_MODE = 2;
/** Where the next view of this shape starts. Each view has its own, as one that was replaced still gets its answer. */
let lastPlace: Place | undefined;
const look: Look = { form: 'Picture' };

function placeOf(shape: readonly number[], slice: Slice): Place {
  const drawn = [...slice.keys()].filter((mode) => slice[mode] === null);
  const indices = slice.map((index) => index ?? 0);
  return { shape: String(shape), axes: drawn.slice(0, 2), indices, inColour: drawn.length === 3 || undefined };
}

const allowsColour = ({ axes, inColour }: Place) =>
  look.form === 'Picture' && inColour !== undefined && axes.every((mode) => mode < COLOUR_MODE);

function sliceAt(at: Place): Slice {
  const drawn = at.inColour && allowsColour(at) ? [...at.axes, COLOUR_MODE] : at.axes;
  return at.indices.map((index, mode) => (drawn.includes(mode) ? null : index));
}

function axisField({ modeNames }: Modes, at: Place, axis: number, onChange: () => void): HTMLElement {
  const options = modeNames.map((name, mode) => h('option', { selected: mode === at.axes[axis] }, name));
  const select = h('select', { id: `axis-${axis}` }, ...options);
  select.addEventListener('change', () => {
    if (at.axes.includes(select.selectedIndex)) at.axes.reverse();
    else at.axes[axis] = select.selectedIndex;
    onChange();
  });
  return h('label', {}, ['Rows', 'Columns'][axis], select);
}

function colourField(at: Place, onChange: () => void): HTMLElement {
  const box = h('input', { id: 'colour', type: 'checkbox', checked: at.inColour });
  box.addEventListener('change', () => {
    at.inColour = box.checked;
    onChange();
  });
  return h('label', {}, box, 'In colour');
}

function stepper({ shape, modeNames }: Modes, at: Place, mode: number, onChange: () => void): HTMLElement {
  const [name, size, value] = [modeNames[mode], shape[mode], at.indices[mode]];
  const move = (index: number) => {
    at.indices[mode] = slider.valueAsNumber = field.valueAsNumber = index;
    onChange();
  };
  const slider = h('input', { type: 'range', min: 0, max: size - 1, value, 'aria-label': name });
  slider.addEventListener('input', () => move(slider.valueAsNumber));
  const field = indexField(`Index of ${name}`, size, value, move);
  return h('div.stepper', {}, h('span.name', {}, name), slider, field, h('output', { 'data-mode': mode }));
}

/** `aside` says where the data comes from. */
export function slicesTab(modes: Modes, aside?: Content): HTMLElement {
  let place = lastPlace?.shape === String(modes.shape) ? lastPlace : undefined;
  const [controls, caption, pictures, others] = [h('div.controls'), h('p.note'), new Pictures(), h('div.stack')];
  const area = h('section.card', {}, h('p.waiting', {}, 'Reading the data…'), pictures.element, others, caption);

  const update = updater(area, async () => {
    const isTransposed = place !== undefined && place.axes[0] > place.axes[1];
    const part = await query('slice', { slice: place && sliceAt(place) }).finally(() =>
      area.querySelector('.waiting')?.remove(),
    );
    if (!place) showControls((lastPlace = place = placeOf(modes.shape, part.slice)));
    for (const output of controls.querySelectorAll('output'))
      fill(output, part.labels[Number(output.dataset.mode)] ?? '');
    const isAveraged = part.data?.inColour && part.models.length > 0;
    const gaps = look.form === 'Picture' && gapsNote(part.data ?? part.models[0]);
    const notes = [part.caption, gaps, isAveraged && 'The residual is the mean over the colours.'];
    fill(caption, notes.filter(Boolean).join(' '));
    const shown = slicePictures(part, isTransposed, look);
    pictures.element.hidden = look.form !== 'Picture';
    const hadOthers = others.childElementCount > 0;
    fill(others, ...(pictures.element.hidden ? otherForms(look, shown) : []));
    if (hadOthers) ChartCanvas.freeDetached();
    if (!pictures.element.hidden) await pictures.show(shown);
  });

  function showControls(at: Place): void {
    const rebuild = () => {
      const focused = document.activeElement?.id;
      showControls(at);
      document.getElementById(focused ?? '')?.focus();
      update();
    };
    const axes = at.axes.length === 2 ? [0, 1].map((axis) => axisField(modes, at, axis, rebuild)) : [];
    const steppers = sliceAt(at).map((index, mode) => index !== null && stepper(modes, at, mode, update));
    fill(
      controls,
      h('div.fields', {}, ...axes, allowsColour(at) && colourField(at, rebuild)),
      ...steppers,
      h('div.fields', {}, ...lookFields(look, update, rebuild)),
    );
  }

  if (place) showControls(place);
  update();
  return h('div.stack', {}, controls, area, aside);
}
