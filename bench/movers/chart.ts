import type { Result } from './race';

const [WIDTH, LEFT, BAR, LINE] = [760, 200, 440, 17];
const colourOf = (name: string) => ({ Millrace: '#1098ad', 'The limit': '#868e96' })[name] ?? '#d9a066';

export function describeResult({ seconds, stoppedAt, failure, wrong }: Result): string {
  if (failure) return 'failed';
  return stoppedAt ? `over ${stoppedAt}` : `${seconds?.toFixed(seconds < 2 ? 2 : 1)}${wrong ? ', wrong' : ''}`;
}

/** Bars of seconds on one scale, a group for each job. */
export function chartOf(races: { title: string; results: Map<string, Result> }[]): string {
  const lengthOf = ({ seconds, stoppedAt }: Result) => seconds ?? stoppedAt ?? 0;
  const longest = Math.max(...races.flatMap(({ results }) => [...results.values()].map(lengthOf)));
  const marks: string[] = [];
  let y = 10;
  for (const { title, results } of races) {
    marks.push(`<text x="10" y="${y + 12}" font-weight="600">${title}</text>`);
    for (const [name, result] of results) {
      const length = Math.round((BAR * lengthOf(result)) / longest);
      const words = `${name} ${describeResult(result).replace(/[\d.]+/, '$& s')}`;
      marks.push(`<rect x="${LEFT}" y="${y + 2}" width="${length}" height="${LINE - 4}" fill="${colourOf(name)}"/>`);
      marks.push(`<text x="${LEFT + length + 6}" y="${y + 12}">${words}</text>`);
      y += LINE;
    }
    y += 12;
  }
  const page = `<rect width="${WIDTH}" height="${y}" fill="#fff"/>`;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y}" font-family="sans-serif" font-size="12">\n${[page, ...marks].join('\n')}\n</svg>\n`;
}
