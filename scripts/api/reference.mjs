// docs/reference.md. Only examples stand in ts fences, since the manual's test runs those.
import { OPENING, PARTS } from './contents.mjs';

const LONGEST_SIGNATURE = 100;

const fenced = (language, code) => `\`\`\`${language}\n${code}\n\`\`\``;
const unwrapped = (comment) => comment.replace(/(?<!\n)\n(?!\n)/g, ' ');
const anchorOf = (heading) =>
  `#${heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-')}`;
/** `tensor` and `Tensor` would otherwise share an anchor. */
const headingOf = ({ name, kind }) => (kind === 'function' || kind === 'const' ? name : `${kind} ${name}`);

function tableOf(head, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replace(/\s+/g, ' ').replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length > 0 && [head, head.map(() => '---'), ...rows].map(line).join('\n');
}

class Reference {
  constructor(surface) {
    this.entries = new Map(surface.map((entry) => [entry.name, entry]));
  }

  link(name) {
    const entry = this.entries.get(name);
    return `[\`${name}\`](${entry.members || this.isPlaced(name) ? anchorOf(headingOf(entry)) : '#aliases'})`;
  }

  isPlaced = (name) => PARTS.some(({ names }) => names.includes(name));

  overload(name, { signature, tallSignature, types, comment, examples }) {
    return [
      fenced('text', name + (signature.length > LONGEST_SIGNATURE ? tallSignature : signature)),
      unwrapped(comment),
      ...examples,
      types.length > 0 && `Types: ${types.map((type) => this.link(type)).join(', ')}.`,
    ];
  }

  /** What a base with a section of its own has is not repeated, unless this type says more of it. */
  members({ name, kind, bases, members }) {
    const shown = bases.map((base) => this.entries.get(base)).filter((base) => base?.members);
    const isInherited = (member) =>
      shown.some((base) => base.members.some((each) => each.name === member.name)) &&
      !(member.owner === name && (member.hasOwnComment || !member.overloads));
    const own = members.filter((member) => !isInherited(member));
    const methods = kind === 'class' ? own.filter(({ overloads }) => overloads) : [];
    const rowOf = ({ name, isOptional, overloads: [call] = [], type = call.signature, comment = call.comment }) => [
      `\`${name}${isOptional ? '?' : ''}\``,
      `\`${type}\``,
      comment,
    ];
    return [
      shown.length > 0 && `It has the members of ${shown.map((base) => this.link(base.name)).join(' and ')}.`,
      tableOf(['member', 'type', 'meaning'], own.filter((member) => !methods.includes(member)).map(rowOf)),
      ...methods.flatMap((method) => [
        `#### ${name}.${method.name}`,
        ...method.overloads.flatMap((overload) => this.overload(method.name, overload)),
      ]),
    ];
  }

  section(entry) {
    const { name, overloads, comment, members, type } = entry;
    const body = overloads?.flatMap((overload) => this.overload(name, overload)) ?? [
      unwrapped(comment),
      ...(members ? this.members(entry) : [fenced('text', type)]),
    ];
    return [`### ${headingOf(entry)}`, ...body];
  }

  toString() {
    const others = [...this.entries.values()].filter(({ name }) => !this.isPlaced(name));
    const aliases = others.filter(({ members }) => !members);
    const blocks = [
      OPENING,
      tableOf(
        ['part', 'names'],
        PARTS.map(({ title, names }) => [
          `[${title}](${anchorOf(title)})`,
          names.map((name) => this.link(name)).join(', '),
        ]),
      ),
      ...PARTS.flatMap(({ title, names }) => [
        `## ${title}`,
        ...names.flatMap((name) => this.section(this.entries.get(name))),
      ]),
      '## Other types',
      ...others.filter(({ members }) => members).flatMap((entry) => this.section(entry)),
      '## Aliases',
      tableOf(
        ['name', 'stands for', 'meaning'],
        aliases.map(({ name, generics, type, comment }) => [`\`${name}${generics}\``, `\`${type}\``, comment]),
      ),
    ];
    return `${blocks.filter(Boolean).join('\n\n')}\n`;
  }
}

export const referenceOf = (surface) => String(new Reference(surface));
