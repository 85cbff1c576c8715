// An axis with a whole name at each place: level if there is room, else turned, else down the left side.
import { INK } from './chart';
import type { Size } from './dots';
import { CATEGORY_LINES, category, CENTRED_LINES, textWidth, wrapped } from './names';

export interface NamedAxis {
  /** For the field `place`. */
  places: string[];
  channel: object;
  isSideways: boolean;
  /** Of the panel, which has grown or shrunk to suit the names. */
  size: Size;
}

const LINE_PIXELS = 13;
/** The room along the axis for one name. */
const PITCH = { least: 11, slanted: 20, most: 56 };
/** Longer names are hard to read unless they are level. */
const MOST_TURNED_PIXELS = 90;
const MOST_SIDEWAYS_PIXELS = 320;

/** `bars` stand at each place. Names that `areNumbers` may be skipped, since their neighbours tell them. */
export function namedAxis(
  texts: readonly string[],
  title: string,
  frame: Size & { isApart?: boolean; isOnPage?: boolean },
  bars: number,
  areNumbers: boolean,
): NamedAxis {
  const longest = Math.max(...texts.map((text) => textWidth(text)));
  const canSkip = areNumbers && texts.every((text, at) => +text === +texts[0] + at);
  const least = canSkip || frame.isOnPage ? 0 : PITCH.least;
  const most = Math.max(PITCH.most * (frame.isApart ? 0.5 : Math.max(1, bars / 2)), longest + 8);
  const pitch = Math.max(least, Math.min(most, frame.width / texts.length));
  const isLevel = canSkip || longest + 4 <= pitch;
  const isSideways = !isLevel && (longest > MOST_TURNED_PIXELS || pitch < PITCH.least);
  const room = frame.isOnPage ? Math.min(MOST_SIDEWAYS_PIXELS, 0.65 * frame.width) : MOST_SIDEWAYS_PIXELS;
  const lines = texts.map((text) => (isSideways ? wrapped(text, room) : [text]));
  const places = lines.map((own, at) => category(at, own));
  const step = Math.max((LINE_PIXELS + 4) * Math.max(...lines.map(({ length }) => length)) - 2, 6 * bars);
  const widthBeside = Math.round(frame.width + 40 - Math.min(room, longest));
  const size = isSideways
    ? {
        width: frame.isApart ? 80 : frame.isOnPage ? widthBeside : frame.width,
        height: Math.max(40, step * texts.length),
      }
    : { width: Math.round(pitch * texts.length), height: frame.height };
  const labels = isSideways
    ? { labelOffset: CENTRED_LINES }
    : {
        labelAngle: isLevel ? 0 : pitch < PITCH.slanted ? -90 : -45,
        labelFontSize: isLevel || pitch >= LINE_PIXELS ? 11 : 10,
        ...(canSkip && { labelOverlap: 'parity', labelSeparation: 4 }),
      };
  const channel = {
    field: 'place',
    type: 'ordinal',
    scale: { type: 'band', domain: places, paddingInner: 0.25, paddingOuter: 0.15 },
    axis: {
      title: title ? wrapped(title, Math.max(120, isSideways ? size.height : size.width), 12) : null,
      labelExpr: CATEGORY_LINES,
      ...labels,
      // Lines lead the eye from a point to its name.
      ...(bars === 0 && { grid: true, gridColor: INK, gridOpacity: 0.12 }),
    },
  };
  return { places, channel, isSideways, size };
}
