import type Sharp from 'sharp';
import { messageOf, PolyadError } from '../../support/errors';
import { interceptModules } from '../../support/modules';

const NATIVE_BUILD = /^@img\/sharp-linux[\w-]*\/sharp\.node$/;
const PORTABLE_BUILD = '@img/sharp-wasm32/sharp.node';

/** Electron on Linux has the system's GLib loaded, which clashes with the one inside sharp's native build. */
function needsPortableBuild(): boolean {
  if (!process.versions.electron || process.platform !== 'linux') return false;
  try {
    return Boolean(require.resolve(PORTABLE_BUILD));
  } catch {
    return false;
  }
}

let sharp: typeof Sharp | undefined;

export function loadSharp(): typeof Sharp {
  if (sharp) return sharp;
  // sharp has no setting for this, but goes on to its WebAssembly build if the native one is not found.
  const restore = needsPortableBuild()
    ? interceptModules(NATIVE_BUILD, () => {
        throw Object.assign(new Error('not used under Electron'), { code: 'MODULE_NOT_FOUND' });
      })
    : undefined;
  try {
    return (sharp = require('sharp') as typeof Sharp);
  } catch (error) {
    throw new PolyadError(`images cannot be read here: ${messageOf(error).split('\n')[0]}`, { cause: error });
  } finally {
    restore?.();
  }
}
