/** File names and labels come from outside, and must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function printNotice(message: string): void {
  process.stderr.write(`polyad: ${printable(message)}\n`);
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) printNotice(`warning: ${warning}`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value)}\n`);
}

/** Names in one column and values in the next. */
export function printFields(fields: [name: string, value: string][]): void {
  const width = Math.max(...fields.map(([name]) => printable(name).length));
  process.stdout.write(
    fields.map(([name, value]) => `${printable(name).padEnd(width)}  ${printable(value)}\n`).join(''),
  );
}
