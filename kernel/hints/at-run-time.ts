// The checks that a running cell makes where its types said too little. Each is given the user's code for the value.
import { types } from 'node:util';
import { Decomposition } from '../../engine/api/decomposition';
import { Diagnosis } from '../../engine/api/diagnose';
import { Sweep } from '../../engine/api/sweep-result';
import { PolyadError } from '../../engine/support/errors';
import { counted, listChoices, quote } from '../../engine/support/text';
import { Tensor } from '../../engine/tensor/tensor';
import {
  arraysAdvice,
  type Asked,
  awaitAdvice,
  bracketAdvice,
  changeAdvice,
  code,
  forInAdvice,
  isOfSomeKinds,
  MEMBERS_OF_SOME,
  negativeIndexAdvice,
  notAListAdvice,
  respelling,
  type Sort,
  translation,
} from './members';

/** The global name under which cells reach the checks. */
export const CHECKS = '__polyad';

/**
 * How much a member is needed. One that is `probed` is only tested for. One that is `read` may be absent from a plain
 * object, as anywhere in JavaScript, and one that is `required` may not.
 */
export type Need = 'probed' | 'read' | 'required';

const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || ArrayBuffer.isView(value);

function sortOf(value: unknown): Sort | undefined {
  if (isList(value)) return 'list';
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? 'text' : undefined;
  if (value instanceof Tensor) return 'tensor';
  if (value instanceof Decomposition) return 'model';
  if (value instanceof Promise) return 'promise';
  return Object.hasOwn(value, 'errorIsEstimate') && Object.hasOwn(value, 'method') ? 'report' : undefined;
}

const isOurs = (value: unknown) => [Tensor, Decomposition, Sweep, Diagnosis].some((Class) => value instanceof Class);

function described(value: unknown): string {
  if (isOurs(value)) return `a ${String(value).split(/[,:\n]/, 1)[0]}`;
  if (isList(value)) return `a list of ${counted(value.length, 'item')}`;
  return typeof value === 'object' && value !== null ? 'an object' : quote(value);
}

function namesIn(value: unknown): string[] {
  const names = isList(value) || typeof value === 'string' ? [] : Object.keys(Object(value));
  for (
    let above = Object.getPrototypeOf(value);
    above && above !== Object.prototype;
    above = Object.getPrototypeOf(above)
  )
    if (!types.isProxy(above)) names.push(...Object.getOwnPropertyNames(above));
  return names.filter((name) => name !== 'constructor');
}

/** Why a member that is not there must not pass for undefined, if it must not. */
function absence(value: unknown, owner: string, name: string, need: Need, given?: string): string | undefined {
  const [sort, isLibrarys] = [sortOf(value), isOurs(value)];
  const isOfSome = isOfSomeKinds(name);
  const use = `.${name}${given === undefined ? '' : `(${given})`}`;
  if (sort === 'promise')
    return need !== 'probed' || isOfSome ? awaitAdvice(owner, `(await ${owner})${use}`, true) : undefined;
  if (need !== 'required' && !sort && !isLibrarys && !name.includes('_')) return undefined;
  if ((need === 'probed' && isOfSome) || (sort === 'tensor' && name === 'filling')) return undefined;

  const lacks = `${code(owner)} is ${sort === 'report' ? 'a report' : described(value)}, which has no ${name}.`;
  const model = sort === 'model' ? (value as Decomposition) : undefined;
  if (model && MEMBERS_OF_SOME.model!.includes(name)) return `${lacks} ${arraysAdvice(owner, model.kind)}`;
  const asked: Asked = {
    owner,
    name,
    given,
    sort,
    members: namesIn(value),
    reported: model && Object.keys(model.report),
  };
  const isLoose = need === 'required' || isLibrarys || sort === 'report';
  const mended = (need === 'probed' ? undefined : translation(asked)) ?? respelling(asked, isLoose);
  if (mended) return `${lacks} Write ${code(mended)}.`;
  if (need === 'probed' || (need === 'read' && !isLibrarys)) return undefined;
  return !sort && !isLibrarys && asked.members.length > 0 && typeof value === 'object'
    ? `${lacks} It has ${listChoices(asked.members)}.`
    : lacks;
}

type Use = 'written' | 'probed' | 'read';

/** What is wrong with putting this key in brackets after the value, if anything is. */
function misuse(value: unknown, key: string, owner: string, subscripts: string[], use: Use): string | undefined {
  const sort = sortOf(value);
  if (sort === 'list' || sort === 'text')
    return key.startsWith('-') ? negativeIndexAdvice(owner, subscripts[0], use === 'written') : undefined;
  if (/^[a-z_]\w*$/i.test(key) || sort === 'report')
    return use === 'written' || key in Object(value) ? undefined : absence(value, owner, key, use);
  if (sort === 'promise') return awaitAdvice(owner, '', true);
  return use === 'written' ? changeAdvice(owner) : bracketAdvice(owner, subscripts, (value as Tensor).shape.length);
}

function refuse(message: string | undefined): void {
  if (message) throw new PolyadError(message);
}

function requireMember(value: unknown, owner: string, name: string, need: Need, given?: string): void {
  if (value !== null && value !== undefined && !(name in Object(value)))
    refuse(absence(value, owner, name, need, given));
}

/** A value that may mistake brackets gets a stand-in, which sees the key. `subscripts` has a line for each. */
function watched(value: unknown, owner: string, subscripts: string, use: Use): unknown {
  if (!sortOf(value)) return value;
  const target = Object(value);
  const checked = (key: string | symbol) => {
    if (typeof key === 'string') refuse(misuse(value, key, owner, subscripts.split('\n'), use));
    return key;
  };
  return new Proxy(
    {},
    { get: (_, key) => target[checked(key)], set: (_, key, item) => Reflect.set(target, checked(key), item) },
  );
}

/** Each returns the value that it is given. Those that loops meet are kept small, so that V8 inlines them. */
export const runTimeChecks = {
  having(value: unknown, owner: string, name: string, need: Need, given?: string): unknown {
    if (name !== 'length' || !isList(value)) requireMember(value, owner, name, need, given);
    return value;
  },

  /** For a name in a pattern, whose owner is out of reach. */
  unbound(name: string): void {
    refuse(
      `one of these values has no ${name}. Take it whole and read ${code(`value.${name}`)}, to be told what it has.`,
    );
  },

  /** For what stands before brackets. */
  indexed(value: unknown, owner: string, subscripts: string, use: Use, isNegated: boolean): unknown {
    return !isNegated && (isList(value) || typeof value === 'string') ? value : watched(value, owner, subscripts, use);
  },

  /** For an operand that may be one of the library's arrays. */
  single(value: unknown, owner: string): unknown {
    if (isList(value))
      refuse(
        `${code(owner)} is a list, and arithmetic works on single numbers. Write ${code(`${owner}.map((value) => …)`)}.`,
      );
    return value;
  },

  number(value: unknown, owner: string): unknown {
    if (typeof value !== 'number')
      refuse(
        `${code(owner)} is ${described(value)}, where one number is needed.${isList(value) ? ' Index it, or use its map or flat.' : ''}`,
      );
    return value;
  },

  numbers(values: Iterable<unknown>, owner: string): unknown[] {
    return Array.from(values, (value) => runTimeChecks.number(value, `${owner}[…]`));
  },

  /** For what is looped over, spread or copied. */
  listed(value: unknown, owner: string): unknown {
    const sort = sortOf(value);
    if (sort === 'tensor' || sort === 'model' || sort === 'promise') refuse(notAListAdvice(owner, sort));
    return value;
  },

  /** For what for…in loops over. */
  keyed(value: unknown, owner: string, variable: string): unknown {
    if (isList(value)) refuse(forInAdvice(variable, owner));
    return runTimeChecks.listed(value, owner);
  },
};
