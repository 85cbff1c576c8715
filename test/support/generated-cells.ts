// Seeded sequences of cells, each written for our kernel and for Node's REPL.
//
// The two texts differ only where the REPL refuses what a notebook needs: it cannot declare a `let`, a `const` or a
// class twice, so it is given `var` for the names that are declared again. Two faults of the REPL are avoided. It
// gives a cell that awaits its own copies of its functions, so such a cell declares none. And it hoists the
// declarations that a failing cell does not reach, where we leave those names alone, so none of those is a function.
import { Random } from '../../engine/linalg/random';

const [ASSIGNED, CONSTANT] = [
  ['a', 'name', 'exports'],
  ['load', 'performance'],
];
const NUMBERS = [...ASSIGNED, ...CONSTANT];
/** Each may call only those before it. */
const FUNCTIONS = ['f', 'fill', 'h'];

const FIRST = `LET a = 1, name = 2, exports = 3; CONST load = 4, performance = 5, list: number[] = [];
  CONST later: (() => number)[] = []; var i = 0; CLASS(Box) { size = 0 }
  function f() { return a } function fill() { return f() } function h() { return fill() }`;

/** Reads every variable, and calls every closure that any cell has made. */
export const PROBE = `console.log(JSON.stringify([${NUMBERS}, i, list, new Box().size, ${FUNCTIONS.map((name) => `${name}()`)}, later.map((read) => read())]))`;

function written(cell) {
  return {
    kernel: cell.replace(/LET|CONST/g, (keyword) => keyword.toLowerCase()).replace(/CLASS\((\w+)\)/g, 'class $1'),
    repl: cell
      .replace(/LET|CONST/g, 'var')
      .replace(/CLASS\((\w+)\)/g, 'var $1 = class $1')
      .replace(/: (number|\(\(\) => number\))\[\]/g, ''),
  };
}

export function generatedCells(seed, length) {
  const random = new Random(seed);
  const below = (count) => Math.floor(random.uniform() * count);
  const pick = (choices) => choices[below(choices.length)];
  let fresh = 0;

  function number(callable = FUNCTIONS, depth = 2) {
    const [inner, name] = [() => number(callable, depth - 1), pick(NUMBERS)];
    if (depth === 0) return pick([name, name, `Number(${below(9)})`]);
    return pick([
      () => `(${inner()} + 2 * ${inner()}) % 97`,
      () => (callable.length > 0 ? `${pick(callable)}()` : name),
      () => `({ ${name} }).${name}`,
      () => `((${name}) => ${name} + ${inner()})(${inner()})`,
      () => `${pick(ASSIGNED)}++`,
      () => `(${pick(ASSIGNED)} = ${inner()})`,
      () => `(typeof ${name} === 'number' ? ${inner()} : -1)`,
    ])();
  }

  function cell() {
    const awaits = below(3) === 0;
    const declared = new Set();
    let hasThrown = false;
    const value = () => (awaits && below(2) ? `await Promise.resolve(${number()})` : number());
    /** One cell declares a name once. */
    const once = (name, statement) => (declared.has(name) ? '' : (declared.add(name), statement));
    const statement = () => {
      const [assigned, constant, at] = [pick(ASSIGNED), pick(CONSTANT), below(FUNCTIONS.length)];
      const [called, body] = [FUNCTIONS[at], number(FUNCTIONS.slice(0, at))];
      return pick([
        () => once(assigned, `LET ${assigned} = ${value()};`),
        () => once(assigned, `var ${assigned} = ${value()};`),
        () => once(constant, `CONST ${constant} = ${value()};`),
        () => once(constant, `CONST { part: [${constant} = ${number()}] } = { part: [${pick([value(), ''])}] };`),
        () => once(called, `CONST ${called} = () => ${body};`),
        () => (awaits || hasThrown ? '' : once(called, `function ${called}() { return ${body} }`)),
        () => once('Box', `CLASS(Box) { size = ${number()} };`),
        () => `${assigned} ${pick(['=', '+=', '-='])} ${value()};`,
        () => `[${assigned}, i] = [${value()}, ${assigned}];`,
        () => `;({ ${assigned} } = { ${assigned}: ${value()} });`,
        () => `list.push(${value()})`,
        () => `later.push(() => ${number()});`,
        () => `for (let ${constant} = 0; ${constant} < 2; ${constant}++) later.push(() => ${constant} + ${assigned});`,
        () => `for (var i = 0; i < 2; i++) later.push(() => i);`,
        () => `for (var i of [${value()}, 7]) list.push(i);`,
        () => `{ let ${assigned} = ${below(9)}; later.push(() => ${assigned}++); }`,
        () => `if (${number()} % 2) { var i = ${value()}; }`,
        () => `try { throw ${value()} } catch (${assigned}) { list.push(${assigned}) }`,
        () => `${pick(['let', 'const'])} own${seed}_${++fresh} = ${value()}; later.push(() => own${seed}_${fresh});`,
        () => ((hasThrown = true), `if (${number()} % 3) throw new Error('thrown');`),
      ])();
    };
    const statements = Array.from({ length: 2 + below(5) }, statement);
    // A line that starts with a bracket would go on from one that has no semicolon.
    return statements.filter(Boolean).join('\n').replace(/\n\[/g, '\n;[');
  }

  return [FIRST, ...Array.from({ length }, cell)].map(written);
}
