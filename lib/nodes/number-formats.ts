export const NUMBER_FORMATS = ['1,234.5', '1.234,5', '1 234,5', '1 234.5', "1'234.5"] as const;
export type NumberFormat = (typeof NUMBER_FORMATS)[number];

export const SPACES = ' \u00A0\u202F\u2009';

/** The characters that may part groups of digits, and the decimal mark. */
export const MARKS: Record<NumberFormat, { groups: string; point: string }> = {
  '1,234.5': { groups: ',', point: '.' },
  '1.234,5': { groups: '.', point: ',' },
  '1 234,5': { groups: SPACES, point: ',' },
  '1 234.5': { groups: SPACES, point: '.' },
  "1'234.5": { groups: "'’", point: '.' },
};
