// JSON.parse would round DuckDB's 64-bit constants and make 1.0 an integer, so such numbers travel boxed.

export type Wide = { $number: string };

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?(?:\d[\d.eE+-]*|Infinity|NaN)/g;

export const boxNumbers = (json: string) =>
  json.replace(STRING_OR_NUMBER, (token) => (/^("|-?\d{1,15}$)/.test(token) ? token : `{"$number":"${token}"}`));

export const unboxNumbers = (json: string) => json.replace(/\{"\$number":"([^"]*)"\}/g, '$1');

export const parseExactJson = <Parsed>(json: string) => JSON.parse(boxNumbers(json)) as Parsed;

export const digitsOf = (number: number | Wide) => (typeof number === 'number' ? String(number) : number.$number);
