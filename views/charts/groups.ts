import type { Label, Model } from '../../engine';

/** Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their black. */
export const GROUP_COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#f0e442', '#999999'];

/** The first annotation of a mode that sorts its indices into a few groups. */
export function groupsOf(
  { annotations }: Pick<Model, 'annotations'>,
  mode: number,
): { name: string; of: readonly Label[] } | undefined {
  for (const [name, of] of Object.entries(annotations?.[mode] ?? {})) {
    const count = new Set(of).size;
    if (count > 1 && count < of.length && count <= GROUP_COLOURS.length) return { name, of };
  }
  return undefined;
}
