/** 12345n at scale 2 is '123.45'. */
export function formatScaled(units: bigint, scale: number): string {
  const digits = (units < 0n ? -units : units).toString().padStart(scale + 1, '0');
  const point = digits.length - scale;
  return `${units < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** '123.45' at scale 3 is 123450n. Never rounds: a script must say exactly what the server sends. */
export function parseScaled(text: string, scale: number): bigint {
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined || fraction.length > scale)
    throw new Error(`"${text}" does not fit scale ${scale}`);
  return BigInt(whole + fraction.padEnd(scale, '0'));
}
