/** Four significant digits, or all of a whole number. */
export function formatValue(value: number): string {
  if (Number.isNaN(value)) return 'missing';
  const size = Math.abs(value);
  const isPlain = size === 0 || (size >= 1e-3 && size < 1e9);
  const digits = size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return (isPlain ? value.toLocaleString('en-US', digits) : value.toExponential(2)).replace(/^-/, '−');
}
