// Messages call a setting by its name in the pipeline file. On the screen it has only its title.
import type { NodeDeclaration } from '@/lib/nodes/declaration';
import { formFieldsOf, type FormField } from './form-fields';

/** With a `setting`, the text is that setting's title. */
type Piece = { text: string; setting?: string };

const QUOTED = /"(\w+)"(?: to ("?)(\w+)\2)?/g;
const BEFORE_A_SETTING = /\b(set|turn|turn on|turn off|raise|lower|needs|give|remove) $/i;
const BEFORE_A_LIST = /\b(in|from|as) $/;
const BEFORE_A_COLUMN = /\b(columns?|no|named|called) $/i;

/** Columns are quoted in the same way, and one may well be called "format". */
function isMeant({ name, shape }: FormField, before: string): boolean {
  if (/[A-Z]/.test(name)) return !BEFORE_A_COLUMN.test(before);
  return BEFORE_A_SETTING.test(before) || (['list', 'record'].includes(shape.kind) && BEFORE_A_LIST.test(before));
}

function choiceOf({ labels = {}, shape }: FormField, value: string): string | undefined {
  if (shape.kind === 'boolean') return value === 'true' ? 'on' : value === 'false' ? 'off' : undefined;
  return Object.hasOwn(labels, value) ? `“${labels[value]}”` : undefined;
}

export function piecesOf(message: string, fields: FormField[]): Piece[] {
  // That one is about how the file spells a name.
  if (message.includes('is not a setting')) return [{ text: message }];
  const pieces: Piece[] = [];
  let done = 0;
  for (const { 0: whole, 1: name = '', 3: value = '', index } of message.matchAll(QUOTED)) {
    const field = fields.find((each) => each.name === name);
    if (!field || !isMeant(field, message.slice(0, index))) continue;
    const choice = choiceOf(field, value);
    pieces.push({ text: message.slice(done, index) }, { text: `“${field.title}”`, setting: name });
    if (choice) pieces.push({ text: ` to ${choice}` });
    done = index + (choice ? whole.length : name.length + 2);
  }
  return [...pieces, { text: message.slice(done) }];
}

export function withTitles(message: string, declaration: NodeDeclaration | undefined): string {
  const pieces = piecesOf(message, declaration ? formFieldsOf(declaration.settings) : []);
  return pieces.map(({ text }) => text).join('');
}

/** For a form that has no declaration. What is wrong with an input starts with its name, or with an item of it. */
export function withLabels(message: string, labels: Record<string, string>): string {
  return message.replace(/(^|\. )"(\w+)(?:\.\d+)?"/g, (whole, before: string, name: string) =>
    Object.hasOwn(labels, name) ? before + labels[name] : whole,
  );
}
