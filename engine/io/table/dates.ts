// Dates and times as people write them. The order of day and month is settled once for a whole column.
import { PolyadError } from '../../support/errors';
import { quote } from '../../support/text';
import { type TableOptions, theOption } from '../options';

type Order = NonNullable<TableOptions['dateOrder']>;

interface Moment {
  /** Milliseconds since 1970, with a time that has no zone taken as UTC. */
  time: number;
  precision: 'month' | 'day' | 'clock';
  zoned: boolean;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const CLOCK =
  /(?:^|,? |t)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|(?:gmt|utc)?([+-])(\d\d):?(\d\d)?)?$/;
const DAY = 86_400_000;
const LONGEST_DATE = 64;

function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length === 4 ? year : digits.length === 2 ? year + (year < 69 ? 2000 : 1900) : NaN;
}

/** Year, month, and the day if there is one. */
function calendarFields(text: string, order: Order): number[] | undefined {
  const parts = text
    .replace(/(\d)(st|nd|rd|th)\b/, '$1')
    .replace(/\.$/, '')
    .split(/[-/., ]+/);
  const named = parts.findIndex((part) => !/^\d+$/.test(part));
  if (named >= 0) {
    const month = MONTHS.findIndex((name) => parts[named].length >= 3 && name.startsWith(parts[named])) + 1;
    const others = parts.toSpliced(named, 1);
    if (!others.every((part) => /^\d+$/.test(part))) return undefined;
    if (others.length === 1 && others[0].length === 4) return [Number(others[0]), month];
    const [day, year] =
      others[0]?.length === 4 || (order === 'ymd' && others[1]?.length === 2) ? others.toReversed() : others;
    return others.length === 2 ? [fullYear(year), month, Number(day)] : undefined;
  }
  const [a, b, c] = parts;
  if (/^\d{4}[-/]\d\d?$/.test(text)) return [Number(a), Number(b)];
  if (/^\d\d?[-/]\d{4}$/.test(text)) return [Number(b), Number(a)];
  if (parts.length !== 3) return undefined;
  if (a.length === 4 || order === 'ymd') return [fullYear(a), Number(b), Number(c)];
  return order === 'dmy' ? [fullYear(c), Number(b), Number(a)] : [fullYear(c), Number(a), Number(b)];
}

function clockTime(clock: RegExpExecArray): number {
  const [, hours, minutes, seconds = 0, fraction = 0, half, , sign, zoneHours = 0, zoneMinutes = 0] = clock;
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return NaN;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const zone = (sign === '-' ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return Math.round(1000 * (60 * (60 * hour + Number(minutes) - zone) + Number(`${seconds}.${fraction}`)));
}

function readMoment(given: string, order: Order): Moment | undefined {
  if (given.length > LONGEST_DATE) return undefined;
  const text = given.toLowerCase().replace(WEEKDAY, '');
  const clock = CLOCK.exec(text);
  const [sinceMidnight, zoned] = clock ? [clockTime(clock), clock[6] !== undefined] : [0, false];
  if (Number.isNaN(sinceMidnight)) return undefined;
  if (clock?.index === 0) return zoned ? undefined : { time: sinceMidnight, precision: 'clock', zoned };
  const [year, month, day] = calendarFields(text.slice(0, clock?.index), order) ?? [];
  const midnight = new Date(Date.UTC(year, month - 1, day ?? 1));
  if (midnight.getUTCFullYear() !== year || midnight.getUTCMonth() !== month - 1) return undefined;
  return { time: midnight.getTime() + sinceMidnight, precision: day === undefined && !clock ? 'month' : 'day', zoned };
}

function readAll(texts: readonly string[], order: Order): Moment[] | undefined {
  const moments: Moment[] = [];
  for (const text of texts) {
    const moment = readMoment(text, order);
    if (!moment || moment.precision !== (moments[0] ?? moment).precision) return undefined;
    moments.push(moment);
  }
  return moments;
}

export function isDateText(text: string): boolean {
  return (readMoment(text, 'dmy') ?? readMoment(text, 'mdy')) !== undefined;
}

/** ISO 8601, as short as the whole column allows. Such texts sort in time's order. */
function isoTexts(moments: Moment[]): string[] {
  const allOn = (step: number) => moments.every(({ time }) => time % step === 0);
  const { precision } = moments[0];
  const toSeconds = allOn(1000) ? 19 : 23;
  const [start, end] = {
    month: [0, 7],
    day: [0, allOn(DAY) ? 10 : toSeconds],
    clock: [11, allOn(60_000) ? 16 : toSeconds],
  }[precision];
  const zone = end > 10 && moments.some(({ zoned }) => zoned) ? 'Z' : '';
  return moments.map(({ time }) => new Date(time).toISOString().slice(start, end) + zone);
}

/** The ISO form of each text, unless one is not a date. `rows` says where each first appears. */
export function readDates(texts: string[], rows: number[], column: string, order?: Order): string[] | undefined {
  const [dayFirst, monthFirst] = [readAll(texts, order ?? 'dmy'), order ? undefined : readAll(texts, 'mdy')];
  // Nobody puts the month first and writes dots.
  const doubt = monthFirst
    ? (dayFirst?.findIndex(({ time }, i) => time !== monthFirst[i].time && !/^\d+\./.test(texts[i])) ?? -1)
    : -1;
  if (doubt >= 0) {
    const [one, other] = [dayFirst!, monthFirst!].map((moments) => isoTexts([moments[doubt]])[0]);
    throw new PolyadError(
      `row ${rows[doubt]} has ${quote(texts[doubt])} in the column ${quote(column)}, which could be ${one} or ${other}; choose with ${theOption('dateOrder')}: dmy or mdy`,
    );
  }
  const moments = dayFirst ?? monthFirst;
  return moments && isoTexts(moments);
}
