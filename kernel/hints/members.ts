// What to write in place of a member that a value lacks. The compiler's hints and the checks at run time share it.
import { nearName } from '../../engine/support/options';

export type Sort = 'tensor' | 'model' | 'report' | 'list' | 'text' | 'promise';

/** The members that only some kinds of tensor or of model have. */
export const MEMBERS_OF_SOME: Partial<Record<Sort, readonly string[]>> = {
  tensor: ['data', 'order', 'toArray', 'values', 'indices', 'absent'],
  model: ['factors', 'weights', 'core', 'cores', 'componentNames', 'withComponentNames'],
};

export const isOfSomeKinds = (name: string): boolean =>
  Object.values(MEMBERS_OF_SOME).some((names) => names.includes(name));

export const code = (text: string): string => `\`${text}\``;

export const camelCase = (name: string): string =>
  name.replace(/_$/, '').replace(/(?<=.)_(.)/g, (_, letter: string) => letter.toUpperCase());

/** Code in which $ stands for the value and % for the arguments of the call, by the names that it replaces. */
type Spellings = Record<string, string>;

const REPORT: Spellings = {
  'error rel_error rec_error reconstruction_error': '$.relativeError',
  fit: '1 - $.relativeError',
  'n_iter n_iter_': '$.iterations',
};

const extreme = (name: string, values: string) => `${values}.reduce((a, b) => Math.${name}(a, b))`;
const OBSERVED = 'Array.from($.toDense().data).filter((value) => !Number.isNaN(value))';

const SPELLINGS: Record<Sort, Spellings> = {
  tensor: {
    'T t': '$.transpose()',
    ndim: '$.shape.length',
    length: '$.shape[0]',
    'toArray tolist to_numpy numpy': '$.toDense().toArray()',
    'data values': '$.toDense().data',
    order: '$.toDense().order',
    'flatten ravel flat': '$.toDense().reshape([$.size])',
    'todense toarray': '$.toDense()',
    norm: '(await $.info({ scan: true })).norm',
    max: extreme('max', OBSERVED),
    min: extreme('min', OBSERVED),
    abs: '$.map((value) => Math.abs(value))',
    'copy clone astype': '$',
    'sel loc': '$.where({ mode: label })',
    dims: '$.modeNames',
    coords: '$.labels',
    save: 'await saveTensor($, %)',
    plot: 'plot($)',
    'reduce forEach filter slice join': '$.toDense().toArray().§(%)',
  },
  model: {
    ...Object.fromEntries(
      Object.entries(REPORT).map(([names, spelling]) => [names, spelling.replace('$', '$.report')]),
    ),
    'errors rec_errors': '$.history',
    'reconstruct reconstruction full to_array': '$.toTensor()',
    'toArray tolist': '$.toTensor().toArray()',
    data: '$.toTensor().data',
    plot: 'plot($)',
  },
  report: REPORT,
  list: {
    append: '$.push(%)',
    extend: '$.push(...%)',
    index: '$.indexOf(%)',
    count: '$.filter((item) => item === %).length',
    'size shape': '$.length',
    'copy tolist toArray': 'Array.from($)',
    sum: '$.reduce((a, b) => a + b, 0)',
    mean: '$.reduce((a, b) => a + b, 0) / $.length',
    max: extreme('max', '$'),
    min: extreme('min', '$'),
    argmax: `$.indexOf(${extreme('max', '$')})`,
    argmin: `$.indexOf(${extreme('min', '$')})`,
    'reverse sort push pop': 'Array.from($).§(%)',
    T: 'tensor($).transpose()',
  },
  text: {
    upper: '$.toUpperCase()',
    lower: '$.toLowerCase()',
    strip: '$.trim()',
    join: '%.join($)',
  },
  promise: {},
};

const OF_OBJECTS: Spellings = {
  'items entries': 'Object.entries($)',
  keys: 'Object.keys($)',
  values: 'Object.values($)',
  get: '$[%]',
};

/** A member as the cell asks for it. */
export interface Asked {
  /** The code of the value. */
  owner: string;
  name: string;
  /** The code of the arguments, if the member is called. */
  given?: string;
  sort?: Sort;
  /** The names that the value has, and for a model those of its report. */
  members: readonly string[];
  reported?: readonly string[];
}

/** The member that was meant, if the name is that member's in another spelling. */
export function respelling(
  { owner, name, given, members, reported = [] }: Asked,
  isLoose: boolean,
): string | undefined {
  const call = given === undefined ? '' : `(${given})`;
  const same = (names: readonly string[]) =>
    names.find((other) => other.toLowerCase() === camelCase(name).toLowerCase());
  const near = (names: readonly string[]) => (isLoose && name.length > 4 ? nearName(name, names) : undefined);
  for (const find of [same, near]) {
    if (find(members)) return `${owner}.${find(members)}${call}`;
    if (find(reported)) return `${owner}.report.${find(reported)}`;
  }
  return undefined;
}

/** The code that does here what the member does in Python. */
export function translation({ owner, name, given, sort }: Asked): string | undefined {
  const table = sort ? SPELLINGS[sort] : given === undefined ? {} : OF_OBJECTS;
  const names = Object.keys(table).find((names) => names.split(' ').includes(name));
  const parts: Record<string, string> = { $: owner, '%': given ?? '…', '§': name };
  return names && table[names].replace(/[$%§]/g, (mark) => parts[mark]);
}

/** What a model has in place of the arrays of another kind. */
export function arraysAdvice(owner: string, kind: string): string {
  const names = { cp: ['weights', 'factors'], tucker: ['core', 'factors'] }[kind] ?? ['cores'];
  return `Its numbers are in ${names.map((name) => code(`${owner}.${name}`)).join(' and ')}.`;
}

/** `use` is the code with the promise awaited. */
export function awaitAdvice(owner: string, use: string, isOneOfMany = false): string {
  const mend = /^[\w$]+$/.test(owner) ? ', or put await before the call that made it' : '';
  const advice = isOneOfMany
    ? `Put await before the call that made it; for a list of them, write ${code('await Promise.all(…)')} around the list`
    : `Write ${code(use)}${mend}`;
  return `${code(owner)} is a promise: its result is still to come. ${advice}.`;
}

/** The `at` and the `select` that read what these subscripts would in NumPy. */
export function bracketAdvice(owner: string, subscripts: readonly string[], order?: number): string {
  const lengthOf = (mode: number) => `${owner}.shape[${mode}]`;
  const place = (text: string, mode: number) => (text.startsWith('-') ? `${lengthOf(mode)} - ${text.slice(1)}` : text);
  const choices = subscripts.map((subscript, mode) => {
    if (!subscript.includes(':') || subscript.includes('?')) return place(subscript, mode);
    const [from, to, step] = subscript.split(':').map((text) => text.trim());
    const tests = [from && `i >= ${place(from, mode)}`, to && `i < ${place(to, mode)}`];
    if (step?.startsWith('-')) return '[…]';
    if (step) tests.push(`${from ? `(i - (${place(from, mode)}))` : 'i'} % ${step} === 0`);
    if (!tests.some(Boolean)) return 'null';
    const [first, last] = [Number(from), Number(to || NaN)];
    if (!step && first >= 0 && last > first && last - first <= 6)
      return `[${Array.from({ length: last - first }, (_, i) => first + i).join(', ')}]`;
    return `[...Array(${lengthOf(mode)}).keys()].filter((i) => ${tests.filter(Boolean).join(' && ')})`;
  });
  const isEntry = !subscripts.some((subscript) => /^\[|:/.test(subscript));
  const padded = (filler: string, least = 0) => [
    ...choices,
    ...Array(Math.max(least, (order ?? 0) - choices.length)).fill(filler),
  ];
  const at = (index: string[]) => code(`${owner}.at([${index.join(', ')}])`);
  const select = (selection: string[]) => code(`${owner}.select([${selection.join(', ')}])`);
  const calls = !isEntry
    ? `${select(padded('null'))}; at reads one entry`
    : choices.length >= (order ?? 2)
      ? `${at(choices)} for one entry, or ${select([...choices.slice(0, -1), 'null'])} for a part`
      : `${select(padded('null', 1))} for a part, or ${at(padded('0', 1))} for one entry`;
  return `Brackets do not index ${code(owner)}. Write ${calls}. Both take one choice for each mode, and null keeps a whole mode.`;
}

export function negativeIndexAdvice(owner: string, index: string, isSet: boolean): string {
  const mended = isSet ? `${owner}[${owner}.length - ${index.replace(/^-\s*/, '')}]` : `${owner}.at(${index})`;
  return `In brackets, a negative index does not count from the end. Write ${code(mended)}.`;
}

export function forInAdvice(variable: string, list: string): string {
  return `for…in gives the places of ${code(list)} as text ('0', '1', …), and not its items. Write ${code(`for (const ${variable} of ${list})`)}.`;
}

export function notAListAdvice(owner: string, sort: Sort): string {
  if (sort === 'promise') return awaitAdvice(owner, `await ${owner}`);
  if (sort === 'tensor')
    return `${code(owner)} is a tensor, and not a list. Write ${code(`${owner}.toDense().toArray()`)} for its rows.`;
  return `${code(owner)} is a model, and not a list. Take its parts by name, as in ${code(`const { weights, factors } = ${owner}`)}; Tucker has core and factors, and a ring or a train has cores.`;
}

export const changeAdvice = (owner: string): string =>
  `Brackets cannot change ${code(owner)}. ${code(`${owner}.map((value, labels, index) => …)`)} makes a changed copy, mask makes entries missing, and at and select read them.`;
