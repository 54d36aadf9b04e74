/** SQL_Latin1_General_CP1_CI_AS, the default collation of an English installation. */
export const COLLATION: Buffer = Buffer.from([0x09, 0x04, 0xd0, 0x00, 0x34]);

// Code page 1252 differs from Node's 'latin1' only in bytes 0x80 to 0x9f.
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function decodeLatin1(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (char) => FROM_0X80.charAt(char.charCodeAt(0) - 0x80));
}

export function encodeLatin1(text: string): Buffer {
  return Buffer.from(
    Array.from(text, (char) => {
      const index = FROM_0X80.indexOf(char);
      if (index >= 0) return 0x80 + index;
      if (char.charCodeAt(0) > 0xff) throw new Error(`Code page 1252 has no "${char}"; script an nvarchar`);
      return char.charCodeAt(0);
    }),
  );
}
