/** What a column's numbers need of a type. */
export type NumberRange = {
  whole: number;
  scale: number;
  /** Some number has an exponent, or is NaN or infinite. */
  float?: boolean;
  pastBigint?: boolean;
  /** Some number has digits that a DOUBLE would change. */
  pastDouble?: boolean;
};

/** More decimals than this are a float printed in full, and would leave a DECIMAL no room to multiply. */
const MAX_USUAL_SCALE = 9;

function significantDigits(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}

/** Widens the range for a number spelled as in JSON. */
export function widen(range: NumberRange, number: string): void {
  const point = number.indexOf('.');
  const float = /[a-z]/i.test(number);
  const whole = (point < 0 ? number.length : point) - (number.startsWith('-') ? 1 : 0);
  if (float) range.float = true;
  else {
    range.whole = Math.max(range.whole, whole);
    range.scale = Math.max(range.scale, point < 0 ? 0 : number.length - point - 1);
    if (whole > 18 && point < 0 && BigInt.asIntN(64, BigInt(number)) !== BigInt(number)) range.pastBigint = true;
  }
  if ((float || number.length > 15) && significantDigits(number) !== significantDigits(String(Number(number))))
    range.pastDouble = true;
}

/** The type that holds every one of them exactly, if there is one. */
export function numberType({ whole, scale, float, pastBigint, pastDouble }: NumberRange): string | undefined {
  if ((float || scale > MAX_USUAL_SCALE) && !pastDouble) return 'DOUBLE';
  if (float || whole + scale > 38) return undefined;
  if (scale === 0 && !pastBigint) return 'BIGINT';
  return `DECIMAL(${whole + scale <= 18 ? 18 : 38},${scale})`;
}
