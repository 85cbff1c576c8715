// What to write in place of a name that Python, NumPy or TensorLy has.
import type { CallExpression, Identifier, Node } from 'typescript';
import { ts } from '../cell/typescript';
import { camelCase, code } from './members';
import { NO_PYTHON_PACKAGES, rangeList, translated } from './python-syntax';
import { type CheckedCell, isAssignment, textOf } from './checked-cell';

const OPTIONS: Record<string, string> = {
  n_iter_max: 'iterations',
  max_iter: 'iterations',
  maxiters: 'iterations',
  tol: 'tolerance',
  random_state: 'seed',
  non_negative: 'nonnegative',
  n_components: 'rank',
  l2_reg: 'ridge',
  n_init: 'restarts',
};

export const optionName = (name: string): string => (Object.hasOwn(OPTIONS, name) ? OPTIONS[name] : camelCase(name));

/** A call's arguments as code: those given by place, and those given as `name=value`. */
export function argumentsOf(call: CallExpression): { plain: string[]; named: [name: string, value: string][] } {
  const keywords = call.arguments.filter(isAssignment).filter(({ left }) => ts.isIdentifier(left));
  return {
    plain: call.arguments
      .filter((given) => !keywords.includes(given as never))
      .map((given) => translated(textOf(given))),
    named: keywords.map(({ left, right }) => [textOf(left), translated(textOf(right))]),
  };
}

/** A call whose keywords, and a rank that was given by place, have gone into its options. */
export function withOptions(callee: string, call: CallExpression, fixed: string[] = []): string {
  const { plain, named } = argumentsOf(call);
  const options = [...named.map(([name, value]) => `${optionName(name)}: ${value}`), ...fixed];
  if (plain.length > 1 && plain.at(-1)!.startsWith('{')) {
    const written = plain.pop()!.slice(1, -1).trim();
    if (written) options.unshift(written.replace(/,$/, ''));
  } else if (plain.length === 2 && /^(cp|tucker|tt|tr|sweep)$/.test(callee)) {
    options.unshift(`${callee === 'sweep' ? 'ranks' : 'rank'}: ${plain.pop()}`);
  }
  return `${callee}(${[...plain, `{ ${options.join(', ')} }`].join(', ')})`;
}

interface Use {
  /** The arguments by place, as code. The first is … if there is none. */
  given: string[];
  call?: CallExpression;
  isTensor: boolean;
}

const fit =
  (name: string, ...fixed: string[]) =>
  ({ call }: Use) =>
    `await ${call ? withOptions(name, call, fixed) : `${name}(X, { rank: 3 })`}`;

const entries = ({ given: [list], isTensor }: Use) => (isTensor ? `Array.from(${list}.toDense().data)` : list);
const extreme = (name: string) => (use: Use) =>
  use.given.length > 1
    ? `Math.${name}(${use.given.join(', ')})`
    : `${entries(use)}.reduce((a, b) => Math.${name}(a, b))`;
const ofMath = (name: string) => (use: Use) =>
  use.isTensor ? `${use.given[0]}.map((value) => Math.${name}(value))` : `Math.${name}(${use.given.join(', ')})`;
const filled = (value: string) => (use: Use) => {
  const shape = `[${use.given.join(', ').replace(/^[[(]|[\])]$/g, '')}]`;
  return `functionTensor(${shape}, () => ${value}).toDense()`;
};

/** Code in which % stands for the arguments, by the names that it replaces. A name counts after `np.` or `tl.` too. */
const NAMES: Record<string, string | ((use: Use) => string)> = {
  True: 'true',
  False: 'false',
  None: 'null',
  'nan NAN': 'NaN',
  inf: 'Infinity',
  pi: 'Math.PI',
  pass: '{}',
  print: 'console.log(%)',
  display: 'show(%)',
  len: ({ given: [list], isTensor }) => (isTensor ? `${list}.shape[0]` : `${list}.length`),
  'range arange': ({ given }) => rangeList(given.join(', ')),
  enumerate: '[...%.entries()]',
  zip: ({ given: [first, ...others] }) =>
    `${first}.map((item, i) => [item, ${others.map((other) => `${other}[i]`).join(', ')}])`,
  'list tuple': 'Array.from(%)',
  str: 'String(%)',
  float: 'Number(%)',
  int: 'Math.trunc(Number(%))',
  type: 'typeof %',
  sorted: '[...%].sort((a, b) => (a < b ? -1 : a > b ? 1 : 0))',
  sum: (use) => `${entries(use)}.reduce((a, b) => a + b, 0)`,
  mean: (use) => `${entries(use)}.reduce((a, b) => a + b, 0) / ${use.given[0]}.${use.isTensor ? 'size' : 'length'}`,
  max: extreme('max'),
  min: extreme('min'),
  ...Object.fromEntries(
    ['abs', 'sqrt', 'exp', 'log', 'sin', 'cos', 'floor', 'ceil', 'pow'].map((name) => [name, ofMath(name)]),
  ),
  round: ({ given: [value, digits] }) => (digits ? `Number((${value}).toFixed(${digits}))` : `Math.round(${value})`),
  isnan: 'Number.isNaN(%)',
  dict: ({ call }) => (call ? withOptions('', call).slice(1, -1) : '{}'),
  'array asarray tensor': 'tensor(%)',
  zeros: filled('0'),
  ones: filled('1'),
  'rand random': filled('Math.random()'),
  'load loadtxt loadmat read_csv open_dataset': 'await load(%)',
  norm: '(await %.info({ scan: true })).norm',
  'parafac cp_als CP': fit('cp'),
  decompose: ({ given: [kind, ...rest] }) =>
    `await ${/^['"](\w+)['"]$/.exec(kind)?.[1] ?? `Reflect.get({ cp, tucker, tt, tr }, ${kind})`}(${rest.join(', ')})`,
  'non_negative_parafac non_negative_parafac_hals': fit('cp', 'nonnegative: true'),
  'tucker Tucker tucker_als': fit('tucker'),
  'tensor_train matrix_product_state': fit('tt'),
  'tensor_ring tensor_ring_als': fit('tr'),
  'cp_to_tensor tucker_to_tensor tt_to_tensor tr_to_tensor': '%.toTensor()',
  core_consistency: ({ given: [model, data] }) => `(await diagnose(${model}, ${data ?? 'X'})).coreConsistency`,
  'plot imshow components_plot': 'plot(%)',
};

const PACKAGES = /^(np|numpy|tl|tensorly|tlviz|pd|xr|plt|scipy|math|torch)$/;

/** Advice for a name that is not declared, and the code that it is about. */
export function nameAdvice(cell: CheckedCell, name: Identifier): { message: string; about: Node } | undefined {
  const isPackage = PACKAGES.test(name.text);
  let callee: Node = name;
  while (isPackage && ts.isPropertyAccessExpression(callee.parent)) callee = callee.parent;
  const call = ts.isCallExpression(callee.parent) && callee.parent.expression === callee ? callee.parent : undefined;
  const word = textOf(callee).split('.').at(-1)!;
  const plain = call ? argumentsOf(call).plain : [];
  const given = plain.length > 0 ? plain : ['…'];
  const names = Object.keys(NAMES).find((names) => names.split(' ').includes(word));
  const spelling = names && NAMES[names];
  const isConstant = typeof spelling === 'string' && !spelling.includes('%');
  const isTensor = Boolean(call?.arguments[0] && cell.sortAt(call.arguments[0]) === 'tensor');

  let mended: string | undefined;
  if (spelling && (call || isConstant))
    mended =
      typeof spelling === 'string'
        ? spelling.replace('%', () => plain.join(', '))
        : spelling({ given, call, isTensor });
  else if (
    word.includes('_') &&
    cell.checker
      .getSymbolsInScope(name, ts.SymbolFlags.Value | ts.SymbolFlags.Alias)
      .some(({ name }) => name === camelCase(word))
  )
    mended = camelCase(word) + (call ? `(${call.arguments.map(textOf).join(', ')})` : '');
  if (!mended) return isPackage ? { message: NO_PYTHON_PACKAGES, about: callee } : undefined;
  return { message: `There is no ${textOf(callee)} here. Write ${code(mended)}.`, about: call ?? callee };
}
