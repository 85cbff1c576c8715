/** Shuffling stores every number's first byte, then every second one. Bytes that make no whole number follow as they are. */
export function unshuffle(from: Uint8Array, to: Uint8Array, itemBytes: number): void {
  const count = Math.floor(to.length / itemBytes);
  const width = [4, 2, 1].find((bytes) => itemBytes % bytes === 0 && to.byteOffset % bytes === 0)!;
  const step = itemBytes / width;
  for (let byte = 0; byte < itemBytes; byte += width) {
    const [a, b, c, d] = [0, 1, 2, 3].map((plane) => (byte + plane) * count);
    if (width === 4) {
      const words = new Int32Array(to.buffer, to.byteOffset, count * step);
      for (let i = 0, at = byte / 4; i < count; i++, at += step)
        words[at] = from[a + i] | (from[b + i] << 8) | (from[c + i] << 16) | (from[d + i] << 24);
    } else if (width === 2) {
      const pairs = new Uint16Array(to.buffer, to.byteOffset, count * step);
      for (let i = 0, at = byte / 2; i < count; i++, at += step) pairs[at] = from[a + i] | (from[b + i] << 8);
    } else for (let i = 0, at = byte; i < count; i++, at += step) to[at] = from[a + i];
  }
  to.set(from.subarray(count * itemBytes, to.length), count * itemBytes);
}
