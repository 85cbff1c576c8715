// Simulates notebooks/data/fluorescence/: one excitation-emission matrix for each of 20 mixtures of three compounds.
// Usage: node scripts/samples/fluorescence.mjs
import { mkdirSync, writeFileSync } from 'node:fs';

const EMISSION = Array.from({ length: 56 }, (_, at) => 280 + 4 * at);
const EXCITATION = Array.from({ length: 29 }, (_, at) => 240 + 5 * at);
/** Each band is a centre and a width in nm, and a height. */
const COMPOUNDS = [
  { emission: [[340, 22, 1]], excitation: [[275, 14, 1]] },
  {
    emission: [[395, 28, 1]],
    excitation: [
      [250, 14, 0.7],
      [315, 20, 1],
    ],
  },
  {
    emission: [[445, 32, 1]],
    excitation: [
      [262, 16, 1],
      [350, 22, 0.75],
    ],
  },
];
const NOISE = 0.5;

let state = 2022;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const spectrum = (nm, bands) =>
  bands.reduce((sum, [centre, width, height]) => sum + height * Math.exp(-0.5 * ((nm - centre) / width) ** 2), 0);

/** Rayleigh scatter, in first and second order. No sum of a few components describes such a diagonal ridge. */
const scatter = (emission, excitation) =>
  spectrum(emission, [
    [excitation, 4, 400],
    [2 * excitation, 4, 80],
  ]);

const folder = new URL('../../notebooks/data/fluorescence/', import.meta.url);
mkdirSync(folder, { recursive: true });
for (let sample = 1; sample <= 20; sample++) {
  const amounts = COMPOUNDS.map(() => 10 + 90 * uniform());
  const light = (em, ex) =>
    COMPOUNDS.reduce(
      (sum, { emission, excitation }, at) => sum + amounts[at] * spectrum(em, emission) * spectrum(ex, excitation),
      scatter(em, ex) + NOISE * normal(),
    );
  const rows = EMISSION.map((em) => [em, ...EXCITATION.map((ex) => light(em, ex).toFixed(1).replace('-0.0', '0.0'))]);
  const text = [['', ...EXCITATION], ...rows].map((row) => `${row.join(',')}\n`).join('');
  writeFileSync(new URL(`simulated${String(sample).padStart(2, '0')}.csv`, folder), text);
}
