// Makes a drawing smaller without changing what it shows. Text lies outside the tags, and is left alone.

/** Drops what a still image does not need, which is half of the bytes. */
export function compacted(svg: string): string {
  return svg
    .replace(/<path class="(background|foreground)"[^>]*\/>/g, '')
    .replace(/<[^>]+>/g, (tag) =>
      tag
        .replace(/ (class|role|aria-[a-z]+|pointer-events)="[^"]*"| opacity="1"/g, '')
        .replace(/ (d|transform)="[^"]*"/g, (geometry) => geometry.replace(/(\.\d)\d+/g, '$1')),
    );
}

const SYMBOL = /<path transform="translate\(([-\d.,]+)\)"( d="[^>]*)\/>/g;
const SYMBOLS = new RegExp(`(?:${SYMBOL.source}){16,}`, 'g');

/** In a `compacted` drawing, makes like symbols the markers of one invisible path, for a tenth of the bytes. */
export function withPackedSymbols(svg: string): string {
  const ids = new Map<string, string>();
  return svg.replace(SYMBOLS, (symbols) => {
    const placesByLook = new Map<string, string[]>();
    for (const [, place, look] of symbols.matchAll(SYMBOL)) {
      if (!placesByLook.has(look)) placesByLook.set(look, []);
      placesByLook.get(look)!.push(place);
    }
    const paths = [...placesByLook].map(([look, places]) => {
      const isNew = !ids.has(look);
      if (isNew) ids.set(look, `symbol${ids.size}`);
      const marker = `<marker id="${ids.get(look)}" markerUnits="userSpaceOnUse" overflow="visible"><path${look}/></marker>`;
      const uses = ['start', 'mid'].map((where) => ` marker-${where}="url(#${ids.get(look)})"`).join('');
      // The last corner has no marker, so that a path has two corners even for one symbol.
      return `${isNew ? marker : ''}<path d="M${places.join(' ')} 0,0" fill="none"${uses}/>`;
    });
    return paths.join('');
  });
}
