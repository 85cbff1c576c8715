// Python that does not parse. These rules read the text of the line at which the parser first stumbled.
import { ts } from '../cell/typescript';
import { bracketAdvice, code } from './members';
import { type CheckedCell, type Hint, textOf } from './checked-cell';

const WORDS: Record<string, string> = { True: 'true', False: 'false', None: 'null', and: '&&', or: '||' };
const LITERALS = /\/\/.*|\/\*[^]*?\*\/|#.*|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[^]|[^`\\])*`/g;

/** The same text with the insides of its strings and comments blanked out. */
function masked(text: string): string {
  return text.replace(LITERALS, (literal) => {
    const blank = (filler: string) => literal.slice(1).replace(/[^\n]/g, filler);
    if (/^[/#]/.test(literal)) return (literal[0] === '#' ? '#' : ' ') + blank(' ');
    return literal[0] + blank('_').slice(0, -1) + literal[0];
  });
}

/** The pieces between the commas that stand outside all brackets. */
function splitAtCommas(text: string): string[] {
  const pieces = [''];
  let depth = 0;
  masked(text)
    .split('')
    .forEach((letter, at) => {
      depth += Number('([{'.includes(letter)) - Number(')]}'.includes(letter));
      if (letter === ',' && depth === 0) pieces.push('');
      else pieces[pieces.length - 1] += text[at];
    });
  return pieces.map((piece) => piece.trim());
}

/** A simple Python expression in JavaScript's words. */
export function translated(text: string): string {
  const words = /(['"`]).*?\1|\blen\(([\w.[\]]+)\)|\bis not\b|\bis\b|\bnot\s+(?!in\b)(.+?)(?=\s+(?:and|or)\b|$)|\w+/g;
  return text.trim().replace(words, (word, _, counted?: string, denied?: string) => {
    if (counted) return `${counted}.length`;
    if (denied) return /^[\w.]+$/.test(denied) ? `!${translated(denied)}` : `!(${translated(denied)})`;
    if (/^is( not)?$/.test(word)) return word === 'is' ? '===' : '!==';
    return Object.hasOwn(WORDS, word) ? WORDS[word] : word;
  });
}

function boundsOf(given: string): [from: string, to: string, step?: string] {
  const [first, second, step] = splitAtCommas(given).map(translated);
  return second ? [first, second, step] : ['0', first];
}

/** The list that `range` gives for these arguments. */
export function rangeList(given: string): string {
  const [from, to, step] = boundsOf(given);
  const bracketed = (text: string) => (/^[\w.]+$/.test(text) ? text : `(${text})`);
  const span = from === '0' ? to : String(Number(to) - Number(from) || `${to} - ${bracketed(from)}`);
  const length = step ? `Math.ceil(${bracketed(span)} / ${bracketed(step)})` : span;
  return `Array.from({ length: ${length} }, (_, i) => ${from === '0' ? '' : `${from} + `}i${step ? ` * ${bracketed(step)}` : ''})`;
}

const patternOf = (names: string) =>
  names.includes(',') && !names.startsWith('[') ? `[${names.replace(/[()]/g, '')}]` : names;

function listOf(python: string): string {
  const [, name, given = ''] = /^(range|enumerate|zip)\((.*)\)$/.exec(python) ?? [];
  const [first, ...others] = splitAtCommas(given);
  if (name === 'range') return rangeList(given);
  if (name === 'enumerate') return `[...${first}.entries()]`;
  if (name === 'zip') return `${first}.map((item, i) => [item, ${others.map((other) => `${other}[i]`).join(', ')}])`;
  return python.replace(/^(.*)\.items\(\)$/, 'Object.entries($1)');
}

/** The head of the loop that Python writes as `for names in list`. */
export function loopHead(names: string, list: string): string {
  const given = /^range\((.*)\)$/.exec(list)?.[1];
  if (given === undefined) return `for (const ${patternOf(names)} of ${listOf(list)})`;
  const [from, to, step] = boundsOf(given);
  return `for (let ${names} = ${from}; ${names} ${step?.startsWith('-') ? '>' : '<'} ${to}; ${names}${step ? ` += ${step}` : '++'})`;
}

function template(inside: string): string {
  return inside.replace(/\{([^{}:]+)(?::[^{}]*?(?:\.(\d+)([feg%]))?)?\}/g, (_, value: string, digits, style) => {
    const [shown, operand] = [translated(value), /^[\w.[\]]+$/.test(value) ? value : `(${translated(value)})`];
    if (style === '%') return `\${(100 * ${operand}).toFixed(${digits})}%`;
    const method = { f: 'toFixed', e: 'toExponential', g: 'toPrecision' }[style as string];
    return `\${${method ? `${operand}.${method}(${digits})` : shown}}`;
  });
}

export const NO_PYTHON_PACKAGES =
  "Cells are TypeScript, so Python's packages cannot be used. load, tensor, cp, tucker, plot and Math are there with no import.";

function sliceAdvice(cell: CheckedCell, bracket: number, inside: string): string | undefined {
  const access = ts.findAncestor(cell.nodeAt(bracket, bracket + 1), ts.isElementAccessExpression);
  if (!access || /\?|\{/.test(inside)) return undefined;
  const [owner, sort, subscripts] = [textOf(access.expression), cell.sortAt(access.expression), splitAtCommas(inside)];
  const isList = sort === 'list' || sort === 'text' || (!sort && subscripts.length === 1);
  if (!isList) {
    const order = cell.orderAt(access.expression);
    const skipped = Array(Math.max(0, (order ?? 3) - subscripts.length + 1)).fill(':');
    return bracketAdvice(
      owner,
      subscripts.flatMap((subscript) => (subscript === '...' ? skipped : subscript)),
      order,
    );
  }
  const taken = (list: string, [subscript, ...rest]: string[]): string => {
    if (subscript === undefined) return list;
    if (!subscript.includes(':'))
      return taken(subscript.startsWith('-') ? `${list}.at(${subscript})` : `${list}[${subscript}]`, rest);
    const [from, to, step] = subscript.split(':').map((text) => text.trim());
    let part =
      from || to || rest.length === 0 ? `${list}.slice(${[from || '0', ...(to ? [to] : [])].join(', ')})` : list;
    if (step === '-1' && !from && !to) part += '.reverse()';
    else if (step) part += step.startsWith('-') ? '.filter(…)' : `.filter((_, i) => i % ${step} === 0)`;
    return rest.length > 0 ? `${part}.map((row) => ${taken('row', rest)})` : part;
  };
  return `Brackets take no colon. Write ${code(taken(owner, subscripts))}.`;
}

function product(left: string, right: string): string {
  const dot = 'row.reduce((sum, value, k) => sum + value * column[k], 0)';
  return `tensor(${left}.toArray().map((row) => ${right}.toArray().map((column) => ${dot})))`;
}

const block = (head: string) => `A block goes in braces, and not after a colon. Write ${code(`${head} { … }`)}.`;

/** A pattern, and the advice from the text of its groups. The first rule that answers wins. */
type Rule = [pattern: RegExp, advice: (groups: string[], cell: CheckedCell, start: number) => string | undefined];

const RULES: Rule[] = [
  [
    /(?<=^\s*)%%?time\w*/,
    () =>
      `There are no % commands. To time some code, put ${code('console.time()')} before it and ${code('console.timeEnd()')} after it.`,
  ],
  [
    /(?<=^\s*)(%%?\w+|!(pip|conda|npm|ls|cd|pwd|cat|wget|curl)\b).*/,
    () => 'There are no % or ! commands. Leave this line out, or run it in a terminal; plots show by themselves.',
  ],
  [
    /(?<=^\s*)(import\s+[\w.]+(\s+as\s+\w+)?(?=\s*(,\s*\w|;|#|$))|from\s+[\w.]+\s+import\b.*)/,
    () => `${NO_PYTHON_PACKAGES} Leave this line out.`,
  ],
  [
    /(?<=^\s*)("""|''')/,
    () =>
      `There are no triple quotes. Write a comment as ${code('/* … */')}, and text of several lines between backticks.`,
  ],
  [
    /(?<=^\s*)(?:async\s+)?def\s+(\w+)\s*\((.*)\).*:/,
    ([name, parameters]) =>
      `Write ${code(`function ${name}(${translated(parameters)}) { … }`)}, with async before it if it uses await.`,
  ],
  [
    /(?<=^\s*)for\s+(\(?[\w\s,]+?\)?)\s+(?:in|of)\s+(.+?)\s*(?::(?![^[(]*[\])])|\{\s*$)/,
    ([names, list]) => `Write this loop as ${code(`${loopHead(names, list)} { … }`)}.`,
  ],
  [
    /(?<=^\s*)(if|elif|while)\b\s*(.+?)\s*:(?=\s*(#|$)|[^?]*$)(?<!\?.*|\{.*)/,
    ([word, test]) => block(`${word === 'elif' ? 'else if' : word} (${translated(test)})`),
  ],
  [/(?<=^\s*)(else|try|finally)\s*:/, ([word]) => block(word)],
  [/(?<=^\s*)except\b.*:/, () => block('catch (error)')],
  [
    /\[(?!\s*\])((?:[^[\]]|\[[^[\]]*\])+?)\s+for\s+(.+?)\s+in\s+((?:[^[\]]|\[[^[\]]*\])+?)(?:\s+if\s+((?:[^[\]]|\[[^[\]]*\])+))?\]/,
    ([item, names, list, test]) => {
      const kept = `${listOf(list)}${test ? `.filter((${patternOf(names)}) => ${translated(test)})` : ''}`;
      const awaits = /\b(await|cp|tucker|tt|tr|load)\b/.test(item);
      const mapped = `${kept}.map(${awaits ? 'async ' : ''}(${patternOf(names)}) => ${translated(item)})`;
      return `There are no list comprehensions. Write ${code(awaits ? `await Promise.all(${mapped})` : mapped)}.`;
    },
  ],
  [
    /\blambda\b\s*([\w\s,]*):\s*((?:[^,()#]|\([^()]*\))+)/,
    ([names, body]) => `Write ${code(`(${names.trim()}) => ${translated(body)}`)} in place of lambda.`,
  ],
  [
    /\bf(['"])(.*?)\1/,
    ([, inside]) => `There are no f-strings. Write the text between backticks, as \`${template(inside)}\`.`,
  ],
  [
    /(?<=[\w\])])\[((?:[^[\]]|\[[^[\]]*\])*(?::|\.{3}(?=\s*[,\]]))(?:[^[\]]|\[[^[\]]*\])*)\]/,
    ([inside], cell, start) => sliceAdvice(cell, start, inside),
  ],
  [
    /([\w.]+(?:\[\w+\])*)\s*@\s*([\w.]+(?:\[\w+\])*)(\.T\b)?/,
    ([left, right, flipped]) => {
      const rows = flipped ? right : right.endsWith('.T') ? right.slice(0, -2) : `${right}.transpose()`;
      return `There is no @. For two matrices, write ${code(product(left.replace(/\.T$/, '.transpose()'), rows))}. A model's toTensor() multiplies out its factors.`;
    },
  ],
  [
    /([\w.'"]+)\s+if\s+(.+?)\s+else\s+([\w.'"]+)/,
    ([yes, test, no]) => `Write ${code(`${translated(test)} ? ${translated(yes)} : ${translated(no)}`)}.`,
  ],
  [/([\w.'"]+)\s+not\s+in\s+([\w.]+|\[.*?\])/, ([item, list]) => `Write ${code(`!${list}.includes(${item})`)}.`],
  [/\bis(\s+not)?\s+None\b/, ([not]) => `Write ${code(not ? '!= null' : '== null')}.`],
  [/(?<=\s)(and|or)(?=\s)/, ([word]) => `Write ${code(WORDS[word])} in place of ${word}.`],
  [/\bnot\s+((?:[^()#;]|\([^()]*\))+)/, ([denied]) => `Write ${code(translated(`not ${denied}`))}.`],
  [
    /(?<=^\s*)(if|while)\s+([^({].*?)\s*\{/,
    ([word, test]) => `The condition goes in parentheses. Write ${code(`${word} (${test}) {`)}.`,
  ],
  [
    /(?<=^\s*)assert\s+(.+)/,
    ([test]) => `Write ${code(`if (!(${translated(splitAtCommas(test)[0])})) throw new Error('…')`)}.`,
  ],
  [/(?<=^\s*)raise\s+\w+(\(.*\))?/, ([given]) => `Write ${code(`throw new Error${given || '()'}`)}.`],
  [
    /(?<=[(,]\s*)\*(\*?)(\w+)/,
    ([twice, name]) => `Write ${code(twice ? `{ ...${name} }` : `...${name}`)} to unpack ${name}.`,
  ],
  [
    /(?<=\([^{}?]*,\s*)(\w+)\s*:\s*([^(){}]+)(?=\))/,
    ([name, rest]) => `Options go in braces. Write ${code(`{ ${name}: ${translated(rest)} }`)}.`,
  ],
];

/** Whether the parser's first complaint is about Python, and what to write if so. */
export function syntaxHint(cell: CheckedCell, position: number): Hint | undefined {
  const { text } = cell.file;
  const start = text.lastIndexOf('\n', position - 1) + 1;
  const line = masked(text).slice(start).split(/\r?\n/, 1)[0];
  const [format, digits] = /^:\.(\d+)f(?=\})/.exec(text.slice(position)) ?? [];
  if (format)
    return {
      start: position,
      end: position + format.length,
      message: `A number takes no format after a colon. Write ${code(`.toFixed(${digits})`)}.`,
    };
  for (const [pattern, advice] of RULES) {
    const match = new RegExp(pattern, 'd').exec(line);
    if (!match) continue;
    const groups = match.indices!.slice(1).map((span) => (span ? text.slice(start + span[0], start + span[1]) : ''));
    const message = advice(groups, cell, start + match.index);
    if (message) return { start: start + match.index, end: start + match.index + match[0].length, message };
  }
  return commentHint(cell, position);
}

/** `#note` parses, as a private name, and fails only later. */
export function commentHint({ file: { text } }: CheckedCell, position: number): Hint | undefined {
  const lineStart = text.lastIndexOf('\n', position - 1) + 1;
  const column = masked(text)
    .slice(lineStart)
    .split('\n', 1)[0]
    .search(/(?<![.\w])#/);
  if (column < 0 || lineStart + column > position + 1) return undefined;
  const start = lineStart + column;
  const comment = text.slice(start + 1).split(/\r?\n/, 1)[0];
  return { start, end: start + 1, message: `A comment starts with //. Write ${code(`//${comment}`)}.` };
}
