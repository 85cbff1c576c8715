// The public API as lines that each stand alone, so that a diff of them says what has changed.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { readCommands } from './commands.mjs';

const HEADING = `# The public API and the command's flags. "npm run api" writes this file, and "npm run lint" compares it with the code.
# A line that goes or changes can break a user's program. A type without "export" is reached only through another.`;

function memberLines(owner, { name, overloads, isOptional, isReadonly, type }) {
  if (overloads) return overloads.map(({ signature }) => `${owner}.${name}${signature}`);
  return `${owner}.${name}${isOptional ? '?' : ''}: ${type}${isReadonly ? ' (readonly)' : ''}`;
}

function entryLines({ name, kind, isExported, overloads, generics, type, bases, construct, members }, library) {
  const isValue = Object.hasOwn(library, name);
  const start = `${isExported ? 'export ' : ''}${kind === 'class' && !isValue ? 'type of ' : ''}${kind} ${name}`;
  if (overloads) return overloads.map(({ signature }) => start + signature);
  if (kind === 'const') return [`${start}: ${type}`, ...[library[name]].flat().map((item) => `${name} has ${item}`)];
  if (kind === 'type') return [`${start}${generics} = ${type}`];
  return [
    start + generics + (kind === 'class' && bases.length > 0 ? ` extends ${bases[0]}` : ''),
    ...(isValue && construct ? [`new ${name}${construct}`] : []),
    ...members.flatMap((member) => memberLines(name, member)).sort(),
  ];
}

export function reportOf(surface, root) {
  const library = createRequire(import.meta.url)(resolve(root, 'dist'));
  const blocks = [...surface.map((entry) => entryLines(entry, library)), ...readCommands(root)];
  return `${[HEADING, ...blocks.map((lines) => lines.join('\n'))].join('\n\n')}\n`;
}
