// A player's decisions as a code. This repeats `encode` of codes.py, and tests hold the two equal.

const DECIMALS = 6;
const DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";

const scaled = (value, decimals) => Math.floor(value * Number(`1e${decimals}`) + 0.5);
const rounded = (value, decimals = DECIMALS) => scaled(value, decimals) / Number(`1e${decimals}`);
const binary = (value, length) => value.toString(2).padStart(length, "0");

function encode(tag, decisions, attempt = 1) {
  let decimals = 0;
  const fits = (value) => rounded(value, decimals) === value;
  while (decimals < DECIMALS && !decisions.flat().every(fits)) decimals += 1;
  const rows = decisions.map((row) => row.map((value) => BigInt(scaled(value, decimals))));
  const tries = Array.from({ length: 16 }, (_, order) => bitsOf(rows, decimals, order));
  const shortest = tries.reduce((best, bits) => (bits.length < best.length ? bits : best));
  const version = attempt === 1 ? 1 : 2;
  const body = spelled(attempt === 1 ? shortest : golomb(BigInt(attempt - 2), 0) + shortest);
  const checksum = spelled(binary(crc32(`${version}-${tag}-${body}`) >>> 7, 25));
  return `IG${version}-${tag}-${body}${checksum}`;
}

function bitsOf(rows, decimals, order) {
  let bits = binary(decimals, 3) + binary(order, 4) + golomb(BigInt(rows.length), 4);
  rows.forEach((row, round) => {
    const changes = row.map((value, i) => value - (round ? rows[round - 1][i] : 0n));
    const entries = changes.map((change) => {
      if (change === 0n) return "0";
      return change < 0n ? `11${golomb(-change - 1n, order)}` : `10${golomb(change - 1n, order)}`;
    });
    bits += changes.some(Boolean) ? `1${entries.join("")}` : "0";
  });
  return bits;
}

function golomb(value, order) {
  const bits = (value + (1n << BigInt(order))).toString(2);
  return "0".repeat(bits.length - order - 1) + bits;
}

function spelled(bits) {
  return bits.replace(/.{1,5}/g, (five) => DIGITS[parseInt(five.padEnd(5, "0"), 2)]);
}

function crc32(text) {
  let crc = -1;
  for (const character of text) {
    crc ^= character.charCodeAt(0);
    for (let bit = 0; bit < 8; bit += 1) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
