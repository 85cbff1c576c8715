// Times as the CF conventions count them: "hours since 1970-01-01", in one of several calendars.

const DAY = 86_400_000;
const UNITS: [RegExp, number][] = [
  [/^(nanoseconds?|ns)$/, 1e-6],
  [/^(microsec(ond)?s?|us)$/, 1e-3],
  [/^(millisec(ond)?s?|msecs?|ms)$/, 1],
  [/^(sec(ond)?s?|s)$/, 1000],
  [/^min(ute)?s?$/, 60_000],
  [/^(hours?|hrs?|h)$/, 3_600_000],
  [/^(days?|d)$/, DAY],
  [/^weeks?$/, 7 * DAY],
];
const SINCE =
  /^(\w+) +since +(-?\d+)(?:-(\d\d?)(?:-(\d\d?))?)?(?:[ t]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? *(?:z|utc|gmt|([+-]?)(\d\d?)(?::?(\d\d))?)?$/;

type Day = [year: number, month: number, day: number];

/** Days are counted from any fixed one. */
interface Calendar {
  count(day: Day): number;
  date(count: number): Day;
}

/** `before` gives the days before a year. */
function calendarOf(before: (year: number) => number): Calendar {
  const months = (year: number): number[] => {
    const length = before(year + 1) - before(year);
    return length === 360 ? Array(12).fill(30) : [31, length - 337, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
  };
  return {
    count: ([year, month, day]) =>
      months(year)
        .slice(0, month - 1)
        .reduce((days, length) => days + length, before(year) + day - 1),
    date(count) {
      let year = Math.floor((400 * count) / (before(400) - before(0))) + 2;
      while (before(year) > count) year--;
      const lengths = months(year);
      let [month, day] = [0, count - before(year)];
      while (day >= lengths[month]) day -= lengths[month++];
      return [year, month + 1, day + 1];
    },
  };
}

const GREGORIAN = calendarOf(
  (year) => 365 * year + Math.ceil(year / 4) - Math.ceil(year / 100) + Math.ceil(year / 400),
);
/** Counted so that its 4 October 1582 is the day before the Gregorian 15 October. */
const JULIAN = calendarOf((year) => 365 * year + Math.ceil(year / 4) - 2);
const REFORM = GREGORIAN.count([1582, 10, 15]);
const STANDARD: Calendar = {
  count: (day) => (GREGORIAN.count(day) >= REFORM ? GREGORIAN : JULIAN).count(day),
  date: (count) => (count >= REFORM ? GREGORIAN : JULIAN).date(count),
};
const CALENDARS: [RegExp, Calendar][] = [
  [/^(|standard|gregorian)$/, STANDARD],
  [/^proleptic_gregorian$/, GREGORIAN],
  [/^julian$/, JULIAN],
  [/^(no_?leap|365_day)$/, calendarOf((year) => 365 * year)],
  [/^(all_leap|366_day)$/, calendarOf((year) => 366 * year)],
  [/^360_day$/, calendarOf((year) => 360 * year)],
];

export const countsTime = (units: string): boolean => / since /i.test(units);

/** ISO 8601 texts, as short as all of them allow. Undefined if the units or the calendar are not understood. */
export function datesOf(values: ArrayLike<number>, units: string, calendarName: string): string[] | undefined {
  const [, unit = '', ...fields] = SINCE.exec(units.toLowerCase()) ?? [];
  const calendar = CALENDARS.find(([names]) => names.test(calendarName.toLowerCase()))?.[1];
  // Only there are all months equally long.
  const isMonths = /^months?$/.test(unit) && calendarName === '360_day';
  const step = isMonths ? 30 * DAY : UNITS.find(([names]) => names.test(unit))?.[1];
  if (!calendar || !step) return undefined;
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0, , zoneHours = 0, zoneMinutes = 0] = fields.map(
    (field) => (field === undefined ? undefined : Number(field)),
  );
  const zone = (fields[6] === '-' ? -1 : 1) * (60 * zoneHours + zoneMinutes);
  const start = DAY * calendar.count([year!, month, day]) + 1000 * (60 * (60 * hour + minute - zone) + second);
  const times = Array.from(values, (value) => Math.round(start + value * step));
  if (month < 1 || month > 12 || !times.every((time) => time >= 365 * DAY && time < 3.5e6 * DAY)) return undefined;
  const end = times.every((time) => time % DAY === 0) ? 10 : times.every((time) => time % 1000 === 0) ? 19 : 23;
  return times.map((time) => {
    const date = calendar.date(Math.floor(time / DAY)).map((part, i) => String(part).padStart(i === 0 ? 4 : 2, '0'));
    return date.join('-') + new Date(time % DAY).toISOString().slice(10, end);
  });
}
