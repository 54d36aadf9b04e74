/** Converts either way between a GUID's text order and its wire order (three little-endian groups). */
export function swapGuidBytes(bytes: Buffer): Buffer {
  const swapped = Buffer.from(bytes);
  swapped.subarray(0, 4).swap32();
  swapped.subarray(4, 8).swap16();
  return swapped;
}
