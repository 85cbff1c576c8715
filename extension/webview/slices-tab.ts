import type { Slice } from '../../views/charts';
import { mergingNote } from '../../views/charts/merging';
import { slicePictures } from '../../views/charts/slice-pictures';
import { type SliceReading, type SliceRequest, TABLE_SIDES } from '../../views/charts/slice-reading';
import { ChartCanvas } from './canvas';
import { indexField } from './choosers';
import { type Content, fill, h } from './dom';
import { query, updater } from './host';
import { Pictures } from './pictures';
import { type Look, lookFields, MOST_LINES, otherForms } from './slice-looks';

interface Modes {
  shape: readonly number[];
  modeNames: readonly string[];
}

/** Which slice is shown. */
interface Place {
  key: string;
  /** The modes of the rows and of the columns. */
  axes: number[];
  /** An index for every mode, kept while that mode is drawn. */
  indices: number[];
  /** A mode that could be drawn as red, green and blue. */
  colourMode?: number;
  inColour: boolean;
  /** The first row and column of a table. */
  from: [number, number];
}

/** Where the next view of these modes starts. Each view has its own, as one that was replaced still gets its answer. */
let lastPlace: Place | undefined;
const look: Look = { form: 'Picture' };

const keyOf = ({ shape, modeNames }: Modes) => JSON.stringify([shape, modeNames]);

function placeOf(modes: Modes, { slice, sides, colourMode }: SliceReading): Place {
  const [indices, inColour] = [
    slice.map((index) => index ?? 0),
    colourMode !== undefined && slice[colourMode] === null,
  ];
  return {
    key: keyOf(modes),
    axes: sides,
    indices,
    colourMode,
    inColour: inColour && !sides.includes(colourMode!),
    from: [0, 0],
  };
}

const allowsColour = ({ axes, colourMode }: Place) =>
  look.form === 'Picture' && colourMode !== undefined && !axes.includes(colourMode);

const isInColour = (at: Place) => at.inColour && allowsColour(at);

function sliceAt(at: Place): Slice {
  const drawn = isInColour(at) ? [...at.axes, at.colourMode] : at.axes;
  return at.indices.map((index, mode) => (drawn.includes(mode) ? null : index));
}

function requestFor(at: Place): SliceRequest {
  const part = { Picture: {}, Lines: { rows: MOST_LINES }, Numbers: { from: at.from } }[look.form];
  return { slice: sliceAt(at), sides: at.axes, ...part };
}

/** A table lists only so many rows and columns at a time. */
function tableFields({ shape }: Modes, at: Place, onChange: () => void): Content[] {
  return at.axes.map((mode, axis) => {
    const side = axis + 2 - at.axes.length;
    const name = `First ${['row', 'column'][side]}`;
    const move = (index: number) => {
      at.from[side] = index;
      onChange();
    };
    return shape[mode] > TABLE_SIDES[side] && h('label', {}, name, indexField(name, shape[mode], at.from[side], move));
  });
}

function axisField({ modeNames }: Modes, at: Place, axis: number, onChange: () => void): HTMLElement {
  const options = modeNames.map((name, mode) => h('option', { selected: mode === at.axes[axis] }, name));
  const select = h('select', { id: `axis-${axis}` }, ...options);
  select.addEventListener('change', () => {
    if (at.axes.includes(select.selectedIndex)) at.axes.reverse();
    else at.axes[axis] = select.selectedIndex;
    at.from = [0, 0];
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
  let place = lastPlace?.key === keyOf(modes) ? lastPlace : undefined;
  const [controls, caption, pictures, others] = [h('div.controls'), h('p.note'), new Pictures(), h('div.stack')];
  const area = h('section.card', {}, h('p.waiting', {}, 'Reading the data…'), pictures.element, caption, others);

  const update = updater(area, async () => {
    const read = (request: SliceRequest) =>
      query('slice', request).finally(() => area.querySelector('.waiting')?.remove());
    let { form } = look;
    let reading = await read(place ? requestFor(place) : {});
    if (!place) {
      showControls((lastPlace = place = placeOf(modes, reading)));
      if ((form = look.form) !== 'Picture') reading = await read(requestFor(place));
    }
    // Another update is then on its way.
    if (form !== look.form) return;
    for (const output of controls.querySelectorAll('output'))
      fill(output, reading.labels[Number(output.dataset.mode)] ?? '');
    const { pictures: shown, ...legend } = slicePictures(reading, look);
    const isPicture = form === 'Picture';
    [pictures.element.hidden, caption.hidden] = [!isPicture, isPicture];
    const text = [...legend.notes, mergingNote(shown[0].grid)].join(' ');
    fill(caption, isPicture ? '' : text);
    const hadOthers = others.childElementCount > 0;
    fill(others, ...(isPicture ? [] : otherForms(look, shown, text)));
    if (hadOthers) ChartCanvas.freeDetached();
    if (isPicture) await pictures.show(shown, legend);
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
      h(
        'div.fields',
        {},
        ...lookFields(look, isInColour(at), update, rebuild),
        ...(look.form === 'Numbers' ? tableFields(modes, at, update) : []),
      ),
    );
  }

  if (place) showControls(place);
  update();
  return h('div.stack', {}, controls, area, aside);
}
