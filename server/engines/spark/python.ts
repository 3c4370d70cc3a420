// Every name and text that goes into a job's Python goes through here.

const RESERVED =
  `and as assert async await break class continue def del elif else except false finally for from global if
  import in is lambda none nonlocal not or pass raise return true try while with yield`.split(/\s+/);
const WIDTH = 110;

/** JSON's escapes are all Python's too. What cannot be seen is escaped, so that the job reads as it runs. */
export function pythonText(text: string): string {
  return JSON.stringify(text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    const code = character.codePointAt(0) ?? 0;
    return code > 0xffff ? `\\U${code.toString(16).padStart(8, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}

export const pythonComment = (text: string) => `# ${text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ')}`;

export const indent = (code: string) => code.replace(/^(?=.)/gm, '    ');

function bracketed(open: string, items: string[], close: string): string {
  const line = `${open}${items.join(', ')}${close}`;
  if (line.length <= WIDTH - 12 && !line.includes('\n')) return line;
  return `${open}\n${indent(items.map((item) => `${item},\n`).join(''))}${close}`;
}

export const pythonCall = (name: string, ...args: string[]) => bracketed(`${name}(`, args, ')');
export const pythonList = (items: string[]) => bracketed('[', items, ']');

export function pythonDict(entries: Record<string, string>): string {
  return bracketed(
    '{',
    Object.entries(entries).map(([name, code]) => `${pythonText(name)}: ${code}`),
    '}',
  );
}

/** Method calls one after another, each on a line of its own unless they fit on one. */
export function pythonChain(start: string, calls: string[]): string {
  const line = start + calls.join('');
  if (calls.length <= 1 || (line.length <= WIDTH - 12 && !line.includes('\n'))) return line;
  return `(\n${indent([start, ...calls].join('\n'))}\n)`;
}

/** Gives out names that are Python identifiers, as like the wanted ones as can be, and each only once. */
export function pythonNamer(taken: Iterable<string>): (wanted: string) => string {
  const used = new Set([...RESERVED, ...taken]);
  return (wanted) => {
    const plain = wanted
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '_')
      .replace(/^_|_$/g, '');
    const base = /^[a-z]/.test(plain) ? plain : `step_${plain}`.replace(/_$/, '');
    let name = base;
    for (let number = 2; used.has(name); number++) name = `${base}_${number}`;
    used.add(name);
    return name;
  };
}
