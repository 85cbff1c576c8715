// What the comments still lack.
import { PARTS } from './contents.mjs';

/** Without the fence, a hover runs the example into the text, and no test runs it. */
const isFenced = (example) => /^```ts\n.+\n```$/s.test(example);

function lacksOf(name, overloads = []) {
  return overloads.flatMap(({ comment, examples }) => [
    ...(comment ? [] : [`${name} has no comment`]),
    ...(examples.length > 0 && examples.every(isFenced) ? [] : [`${name} has no @example in a ts fence`]),
  ]);
}

/** One sentence for each. The methods of interfaces are left out: they describe other packages' objects. */
export function gapsIn(surface) {
  const placed = PARTS.flatMap(({ names }) => names);
  const gaps = surface.flatMap(({ name, kind, isExported, comment, overloads, members }) => {
    const needsPlace = isExported && ['function', 'const', 'class'].includes(kind);
    return [
      ...lacksOf(name, overloads),
      ...(kind === 'class' ? members.flatMap((each) => lacksOf(`${each.owner}.${each.name}`, each.overloads)) : []),
      ...(needsPlace && !overloads && !comment ? [`${name} has no comment`] : []),
      ...(needsPlace && !placed.includes(name) ? [`${name} has no place in scripts/api/contents.mjs`] : []),
    ];
  });
  const gone = placed.filter((name) => !surface.some((entry) => entry.name === name));
  return [...new Set(gaps), ...gone.map((name) => `${name} is in scripts/api/contents.mjs, but is not public`)];
}
