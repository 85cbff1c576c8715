// Conditions as text, such as `abs(emission - excitation) < 15`. They are interpreted, never run as code.
import { PolyadError } from '../../support/errors';
import { listChoices, quote } from '../../support/text';
import type { Label, Modes } from '../modes';

interface Node {
  type: string;
  name: string;
  operator: string;
  value: Label | boolean;
  left: Node;
  right: Node;
  argument: Node;
  callee: Node;
  arguments: Node[];
}

type Term = (value: number, index: readonly number[]) => never;
type Typed = [type: 'number' | 'text' | 'truth', term: Term];

export interface Condition {
  holds(value: number, index: readonly number[]): boolean;
  /** Those whose labels it reads. */
  modes: number[];
}

const FUNCTIONS: Record<string, (...numbers: number[]) => number> = {
  abs: Math.abs,
  exp: Math.exp,
  log: Math.log,
  max: Math.max,
  min: Math.min,
  sqrt: Math.sqrt,
};

const OPERATORS: Record<string, (a: number, b: number) => number | boolean> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '&&': (a, b) => a && b,
  '||': (a, b) => a || b,
};

const wordsOf = (name: string) => name.match(/[\p{L}\p{N}_]+/gu) ?? [];

/** What a condition calls each mode: "emission (nm)" is `emission`, unless another mode begins alike. */
export function namesInConditions({ modeNames }: Modes): string[] {
  const whole = modeNames.map((name) => wordsOf(name).join('_'));
  const first = modeNames.map((name) => wordsOf(name.replace(/[([].*/, '')).join('_'));
  const isUsable = (names: string[], mode: number) =>
    /^[\p{L}_]/u.test(names[mode]) && names.indexOf(names[mode]) === names.lastIndexOf(names[mode]);
  return whole.map((_, mode) => [first, whole].find((names) => isUsable(names, mode))?.[mode] ?? `mode_${mode}`);
}

function modeCalled(name: string, modes: Modes): number {
  const spellings = [namesInConditions(modes), modes.modeNames.map((own) => wordsOf(own).join('_'))];
  const mode = spellings.find((names) => names.includes(name))?.indexOf(name) ?? /^mode_?(\d+)$/.exec(name)?.[1];
  return Number(mode) < modes.shape.length ? Number(mode) : -1;
}

export function conditionOf(text: string, modes: Modes): Condition {
  const used = new Set<number>();
  const refusal = (problem: string) => new PolyadError(`the condition ${quote(text)} ${problem}`);
  const typed = (type: Typed[0], term: (...entry: Parameters<Term>) => unknown): Typed => [type, term as Term];

  function variable(name: string): Typed {
    const mode = modeCalled(name, modes);
    if (mode < 0 && (name === 'value' || name === 'entry')) return typed('number', (value) => value);
    if (mode < 0) throw refusal(`names ${name}, which is none of value, ${listChoices(namesInConditions(modes))}`);
    used.add(mode);
    const labels = modes.labels[mode];
    if (!labels) return typed('number', (_, index) => index[mode]);
    const isNumeric = labels.every((label) => label !== '' && Number.isFinite(Number(label)));
    const own = labels.map<Label>(isNumeric ? Number : String);
    return typed(isNumeric ? 'number' : 'text', (_, index) => own[index[mode]]);
  }

  function needing(type: Typed[0], node: Node, user: string): Term {
    const [found, term] = compile(node);
    if (found === type) return term;
    const subject = node.name ?? (found === 'truth' ? 'a comparison' : `a ${found}`);
    throw refusal(`gives ${subject} to ${user}, which takes ${type === 'truth' ? 'comparisons' : `${type}s`}`);
  }

  function binary({ operator: written, left, right }: Node): Typed {
    const operator = written.slice(0, 2);
    const apply = OPERATORS[operator];
    if (!apply || /^(<<|>>)/.test(written)) throw refusal(`has ${written}, which is not supported`);
    const [isLogic, isComparison] = [/&&|\|\|/.test(operator), /[<>=]/.test(operator)];
    const type = isLogic ? 'truth' : isComparison && compile(left)[0] === 'text' ? 'text' : 'number';
    const [a, b] = [left, right].map((side) => needing(type, side, written));
    return typed(isLogic || isComparison ? 'truth' : 'number', (value, index) =>
      apply(a(value, index), b(value, index)),
    );
  }

  function compile(node: Node): Typed {
    const { type, operator, value: constant } = node;
    if (type === 'Identifier') return variable(node.name);
    if (type === 'Literal' && ['number', 'string'].includes(typeof constant))
      return typed(typeof constant === 'number' ? 'number' : 'text', () => constant);
    if (type === 'BinaryExpression' || type === 'LogicalExpression') return binary(node);
    if (type === 'UnaryExpression' && '-!'.includes(operator)) {
      const inner = needing(operator === '-' ? 'number' : 'truth', node.argument, operator);
      return operator === '-' ? typed('number', (...at) => -inner(...at)) : typed('truth', (...at) => !inner(...at));
    }
    if (type === 'CallExpression' && Object.hasOwn(FUNCTIONS, node.callee.name) && node.arguments.length > 0) {
      const terms = node.arguments.map((argument) => needing('number', argument, node.callee.name));
      return typed('number', (value, index) => FUNCTIONS[node.callee.name](...terms.map((term) => term(value, index))));
    }
    throw refusal(`can hold only names, numbers, quoted texts, arithmetic and ${Object.keys(FUNCTIONS).join(', ')}`);
  }

  let tree: Node;
  try {
    tree = require('vega-expression').parseExpression(text);
  } catch {
    throw refusal('cannot be read; write it like abs(a - b) < 15 || value == 0');
  }
  const [type, holds] = compile(tree);
  if (type !== 'truth') throw refusal('compares nothing; write it like value < 0');
  return { holds, modes: [...used] };
}
