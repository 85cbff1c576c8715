// Where `show` draws: in our session, or in a stock tslab kernel.
import type { MimeBundle } from './protocol';

export interface Screen {
  draw(value: unknown, data: MimeBundle, displayId: string, update: boolean): void;
  /** Keeps the cell open until the work is done. */
  waitFor?(work: Promise<void>): void;
}

/** The part of tslab/dist/jupyter through which `tslab.display` writes. */
export interface TslabDisplayHook {
  lastWriteDisplayData:
    | ((content: { data: MimeBundle; metadata: object; transient: { display_id?: string } }, update: boolean) => void)
    | null;
}

let sessionScreen: Screen | undefined;

export function setScreen(screen: Screen): void {
  sessionScreen = screen;
}

/** A stock kernel may be any copy of tslab, so it is looked for among the loaded modules. */
function tslabScreen(): Screen | undefined {
  const write = Object.keys(require.cache)
    .filter((path) => /tslab[\\/]dist[\\/]jupyter\.js$/.test(path))
    .map((path) => (require.cache[path]?.exports as TslabDisplayHook).lastWriteDisplayData)
    .find(Boolean);
  if (!write) return undefined;
  return { draw: (_, data, id, update) => write({ data, metadata: {}, transient: { display_id: id } }, update) };
}

export function currentScreen(): Screen | undefined {
  return sessionScreen ?? tslabScreen();
}
