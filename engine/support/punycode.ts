/**
 * Vega and TensorFlow.js load Node's `punycode`, at which early releases of Node 22 print a deprecation that no user
 * can act on. A module warns only when it first loads, so loading it quietly beforehand is enough.
 */
export function silencePunycode(): void {
  const settings = process as { noDeprecation?: boolean };
  if (settings.noDeprecation) return;
  settings.noDeprecation = true;
  try {
    require('node:punycode');
  } finally {
    settings.noDeprecation = false;
  }
}
