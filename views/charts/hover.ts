/** A line has one tooltip for its whole length, so on a page this layer's point follows the pointer along it. */
export function nearestPoint(tooltip: object[], isOneLine: boolean): object {
  const select = { type: 'point', on: 'pointerover', clear: 'pointerout', nearest: true };
  return {
    mark: { type: 'circle', size: 60 },
    params: [{ name: 'hover', select: { ...select, ...(isOneLine && { encodings: ['x'] }) } }],
    encoding: { opacity: { condition: { param: 'hover', empty: false, value: 1 }, value: 0 }, tooltip },
  };
}
