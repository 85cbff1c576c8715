const WIDTH = 110;

/** VS Code does not wrap an error's lines. */
export function wrapped(line: string): string[] {
  return line.length <= WIDTH ? [line] : line.match(new RegExp(`\\S.{0,${WIDTH - 1}}(?=\\s|$)|\\S+`, 'g'))!;
}
