import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '../..');
export const HOST = `${process.platform}-${process.arch}`;

/** The platforms that a release carries, by Node's name for each, with zig's name and the oldest system. */
export const TARGETS = {
  'linux-x64': 'x86_64-linux-gnu.2.28',
  'linux-arm64': 'aarch64-linux-gnu.2.28',
  'win32-x64': 'x86_64-windows-gnu',
  'win32-arm64': 'aarch64-windows-gnu',
  'darwin-x64': 'x86_64-macos.11.0',
  'darwin-arm64': 'aarch64-macos.11.0',
};

export const addonPath = (target, root = ROOT) => join(root, 'prebuilds', target, 'polyad.node');
