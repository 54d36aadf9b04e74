/** `npm run test:faults` runs these tests at full size, and `npm test` briefly. */
export const FULL = process.env.MODE === 'full';

/** A small seeded generator (xorshift), giving numbers from 0 up to 1. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return () => {
    for (const shift of [13, -17, 5]) state ^= shift > 0 ? state << shift : state >>> -shift;
    return (state >>> 0) / 2 ** 32;
  };
}
