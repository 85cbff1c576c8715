/** Text, or numbers. Those that were stored as float32 stay so, since that decides the type of unpacked values. */
export type Attribute = string | Float32Array | Float64Array;

export type Attributes = Readonly<Record<string, Attribute | undefined>>;

export function textOf(attribute: Attribute | undefined): string {
  return typeof attribute === 'string' ? attribute.replace(/\0+$/, '').trim() : '';
}

/** Some programs write numbers as text. Other text gives none. */
export function numbersOf(attribute: Attribute | undefined): number[] {
  if (typeof attribute !== 'string') return Array.from(attribute ?? []);
  const number = Number(textOf(attribute).replace(/(?<=[\d.])[fd]$/i, '') || NaN);
  return Number.isNaN(number) && !/^nan$/i.test(textOf(attribute)) ? [] : [number];
}
