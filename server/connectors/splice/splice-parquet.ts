// Makes Parquet files of other files' row groups, without decoding a value. The numbers are parquet.thrift's field ids.
import { open, type FileHandle } from 'node:fs/promises';
import { changed, numberAt, readStruct, structAt, structsAt, writeStruct, type Struct } from './thrift';

/** Rows of a Parquet file that hold a plan's columns just as they are. */
export interface PlainPiece {
  file: string;
  /** For each of the plan's columns, its position in the file. */
  fields: number[];
  /** Whole row groups. Without it, the whole file. */
  rows?: [from: number, to: number];
  /** The run has had it written, so its pages are known to be sound. */
  own?: boolean;
}

/** One row group, of just the wanted columns. `schema` is the same for those that can share a file. */
export type RowGroup = {
  piece: PlainPiece;
  footer: Struct;
  group: Struct;
  chunks: Struct[];
  rows: number;
  bytes: number;
  schema: string;
};

const FILE = { schema: 2, rows: 3, groups: 4, metadata: 5, orders: 7, encryption: 8 };
const ELEMENT = { repetition: 3, name: 4, children: 5 };
const GROUP = { chunks: 1, bytes: 2, rows: 3, sorting: 4, offset: 5, storedBytes: 6, ordinal: 7 };
const CHUNK = { path: 1, offset: 2, meta: 3, indexes: [4, 5, 6, 7] };
const META = {
  path: 3,
  codec: 4,
  bytes: 6,
  storedBytes: 7,
  data: 9,
  index: 10,
  dictionary: 11,
  statistics: 12,
  bloom: [14, 15],
};
const [REPEATED, SNAPPY, NULL_COUNT] = [2, 1, 3];
const MAGIC = Buffer.from('PAR1');
const COPY_BYTES = 1 << 20;

const without = (ids: number[]) => Object.fromEntries(ids.map((id) => [id, undefined]));
const metaOf = (chunk: Struct) => structAt(chunk, CHUNK.meta);
const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

async function using<Result>(
  file: string,
  flags: string,
  use: (handle: FileHandle) => Promise<Result>,
): Promise<Result> {
  const handle = await open(file, flags);
  return use(handle).finally(() => handle.close());
}

async function readAt(handle: FileHandle, into: Buffer, position: number): Promise<Buffer> {
  if ((await handle.read(into, 0, into.length, position)).bytesRead === into.length) return into;
  throw new RangeError('A Parquet file is shorter than its footer says.');
}

/** A large file is cut batch by batch, and its footer grows with it. */
let latest: { bytes: Buffer; footer: Struct } | undefined;

const readFooter = (file: string) =>
  using(file, 'r', async (handle) => {
    const end = (await handle.stat()).size - 8;
    const length = (await readAt(handle, Buffer.alloc(4), end)).readUInt32LE();
    const bytes = await readAt(handle, Buffer.alloc(length), end - length);
    if (!latest?.bytes.equals(bytes)) latest = { bytes, footer: readStruct(bytes) };
    return latest.footer;
  });

/** The elements of the wanted columns, under these names. */
function schemaOf({ fields }: PlainPiece, footer: Struct, names: string[]): Struct[] {
  const [root = new Map(), ...elements] = structsAt(footer, FILE.schema);
  const columns = fields.map((field, at) => changed(elements[field] as Struct, { [ELEMENT.name]: names[at] ?? '' }));
  return [changed(root, { [ELEMENT.children]: fields.length }), ...columns];
}

/** Nothing if a file has nested columns, or is encrypted, or has its columns in other files. */
export async function rowGroupsOf(pieces: PlainPiece[]): Promise<RowGroup[] | undefined> {
  const groups: RowGroup[] = [];
  for (const piece of pieces) {
    const footer = await readFooter(piece.file);
    const nests = (element: Struct) =>
      numberAt(element, ELEMENT.children) > 0 || numberAt(element, ELEMENT.repetition) === REPEATED;
    if (footer.has(FILE.encryption) || structsAt(footer, FILE.schema).slice(1).some(nests)) return undefined;
    const schema = Buffer.concat(schemaOf(piece, footer, []).map(writeStruct)).toString('latin1');
    const [from, to] = piece.rows ?? [0, Infinity];
    let before = 0;
    for (const group of structsAt(footer, FILE.groups)) {
      const rows = numberAt(group, GROUP.rows);
      const chunks = piece.fields.map((field) => structsAt(group, GROUP.chunks)[field] as Struct);
      if (chunks.some((chunk) => chunk.has(CHUNK.path))) return undefined;
      const bytes = sum(chunks.map((chunk) => numberAt(metaOf(chunk), META.storedBytes)));
      if (rows > 0 && before >= from && before < to) groups.push({ piece, footer, group, chunks, rows, bytes, schema });
      before += rows;
    }
  }
  return groups;
}

/** Whether the statistics say that a column, by its place among the wanted ones, has no NULL. */
export function lacksNulls({ chunks }: RowGroup, column: number): boolean {
  return structAt(metaOf(chunks[column] as Struct), META.statistics).get(NULL_COUNT)?.value === 0n;
}

/** The row group with just the columns at these places, in this order. */
export function withColumns(group: RowGroup, places: number[]): RowGroup {
  const pick = <Item>(items: Item[]) => places.map((place) => items[place] as Item);
  return { ...group, chunks: pick(group.chunks), piece: { ...group.piece, fields: pick(group.piece.fields) } };
}

export const isSnappy = ({ chunks }: RowGroup) =>
  chunks.every((chunk) => numberAt(metaOf(chunk), META.codec) === SNAPPY);

/** Writes row groups of one schema as a file, and gives its rows. Indexes and Bloom filters are left behind. */
export function spliceParquet(
  groups: [RowGroup, ...RowGroup[]],
  names: string[],
  file: string,
  signal?: AbortSignal,
): Promise<number> {
  const buffer = Buffer.allocUnsafe(COPY_BYTES);
  let position = 0;
  async function append(out: FileHandle, bytes: Buffer) {
    await out.writeFile(bytes);
    position += bytes.length;
  }
  async function copyChunk(from: FileHandle, out: FileHandle, chunk: Struct, name: string): Promise<Struct> {
    const meta = metaOf(chunk);
    // Some writers put a 0 for a page that is not there.
    const pages = [META.data, META.index, META.dictionary].map((id) => [id, numberAt(meta, id)] as const);
    const start = Math.min(...pages.flatMap(([, offset]) => offset || []));
    const moved = Object.fromEntries(pages.map(([id, offset]) => [id, offset ? offset - start + position : undefined]));
    const result = changed(chunk, {
      ...without(CHUNK.indexes),
      [CHUNK.offset]: position,
      [CHUNK.meta]: changed(meta, { ...moved, ...without(META.bloom), [META.path]: [Buffer.from(name)] }),
    });
    for (let done = 0, length = numberAt(meta, META.storedBytes); done < length; done += COPY_BYTES) {
      signal?.throwIfAborted();
      await append(out, await readAt(from, buffer.subarray(0, Math.min(COPY_BYTES, length - done)), start + done));
    }
    return result;
  }

  return using(file, 'w', async (out) => {
    await append(out, MAGIC);
    const written: Struct[] = [];
    for (const { piece, group, chunks, bytes } of groups) {
      const offset = position;
      const copied: Struct[] = [];
      await using(piece.file, 'r', async (from) => {
        for (const [at, chunk] of chunks.entries()) copied.push(await copyChunk(from, out, chunk, names[at] ?? ''));
      });
      const unpacked = sum(chunks.map((chunk) => numberAt(metaOf(chunk), META.bytes)));
      const sizes = { [GROUP.bytes]: unpacked, [GROUP.storedBytes]: bytes, [GROUP.offset]: offset };
      written.push(changed(group, { ...sizes, ...without([GROUP.sorting, GROUP.ordinal]), [GROUP.chunks]: copied }));
    }
    const [{ piece, footer }] = groups;
    const rows = sum(groups.map((group) => group.rows));
    const orders = piece.fields.map((field) => structsAt(footer, FILE.orders)[field]);
    const whole = { [FILE.schema]: schemaOf(piece, footer, names), [FILE.rows]: rows, [FILE.groups]: written };
    const end = writeStruct(changed(footer, { ...whole, [FILE.metadata]: undefined, [FILE.orders]: orders }));
    const length = Buffer.alloc(4);
    length.writeUInt32LE(end.length);
    await append(out, Buffer.concat([end, length, MAGIC]));
    return rows;
  });
}
