import { closeSync, mkdirSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Archive } from './archive';
import { unescapeText } from './cell-value';

export interface SharedStrings {
  /** Reads on until the string at `index` can be had. A preview thus reads only the start of a huge list. */
  load(index: number): Promise<void>;
  at(index: number): string | undefined;
  /** Reads to the end, where damage shows. */
  finish(): Promise<void>;
  close(): Promise<void>;
}

/** The first strings, which are the most used, stay in memory up to this many bytes. The rest go to disk. */
const MEMORY_BYTES = 8 * 2 ** 20;
const OFFSET_BYTES = 6;

export function sharedStrings(archive: Archive, part: string | undefined, scratch: string): SharedStrings {
  const held: string[] = [];
  let heldBytes = 0;
  let pending: Buffer[] = [];
  let disk: { name: string; texts: number; offsets: number; count: number; bytes: number } | undefined;
  let [text, inText, phonetic] = ['', false, false];

  const pieces =
    part === undefined
      ? undefined
      : archive.parse(part, {
          unit: 'si',
          open(name) {
            if (name === 'rPh') phonetic = true;
            inText = name === 't' && !phonetic;
          },
          text(more) {
            if (inText) text += more;
          },
          close(name) {
            inText = false;
            if (name === 'rPh') phonetic = false;
            if (name !== 'si') return;
            // Through bytes, so that the string does not keep the whole piece of XML alive.
            const bytes = Buffer.from(unescapeText(text));
            text = '';
            if ((heldBytes += bytes.length + 32) <= MEMORY_BYTES) held.push(bytes.toString());
            else pending.push(bytes);
          },
        });

  function spill(): void {
    if (!disk) {
      mkdirSync(scratch, { recursive: true });
      const name = path.join(scratch, `strings-${crypto.randomUUID()}`);
      disk = { name, texts: openSync(name, 'w+'), offsets: openSync(`${name}.offsets`, 'w+'), count: 0, bytes: 0 };
      writeFileSync(disk.offsets, Buffer.alloc(OFFSET_BYTES));
    }
    const ends = Buffer.alloc(pending.length * OFFSET_BYTES);
    for (const [index, bytes] of pending.entries())
      ends.writeUIntLE((disk.bytes += bytes.length), index * OFFSET_BYTES, OFFSET_BYTES);
    writeFileSync(disk.texts, Buffer.concat(pending));
    writeFileSync(disk.offsets, ends);
    disk.count += pending.length;
    pending = [];
  }

  const count = () => held.length + (disk?.count ?? 0);
  const bounds = Buffer.alloc(2 * OFFSET_BYTES);

  async function load(index: number): Promise<void> {
    while (pieces && index >= count() && !(await pieces.next()).done) if (pending.length > 0) spill();
  }

  return {
    load,
    finish: () => load(Infinity),
    at(index) {
      if (index < held.length || !disk || !(index < count())) return held[index];
      readSync(disk.offsets, bounds, 0, bounds.length, (index - held.length) * OFFSET_BYTES);
      const start = bounds.readUIntLE(0, OFFSET_BYTES);
      const bytes = Buffer.allocUnsafe(bounds.readUIntLE(OFFSET_BYTES, OFFSET_BYTES) - start);
      readSync(disk.texts, bytes, 0, bytes.length, start);
      return bytes.toString();
    },
    async close() {
      await pieces?.return(undefined);
      if (!disk) return;
      for (const descriptor of [disk.texts, disk.offsets]) closeSync(descriptor);
      for (const name of [disk.name, `${disk.name}.offsets`]) rmSync(name, { force: true });
    },
  };
}
