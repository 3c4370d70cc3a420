import type { Settings } from '@/lib/nodes/declaration';
import { compileAggregate } from './aggregate';
import { compileCast } from './cast';
import { compileCheck } from './check';
import { compileDeduplicate } from './deduplicate';
import { compileDerive } from './derive';
import { compileFill } from './fill';
import { compileFilter } from './filter';
import { compileJoin } from './join';
import { compilePivot } from './pivot';
import { compileReplace } from './replace';
import { compileSelect } from './select';
import { compileSort } from './sort';
import { compileSplit } from './split';
import { compileSql } from './sql';
import { compileTable } from './table';
import { compileUnion } from './union';
import { compileUnnest } from './unnest';
import { compileUnpivot } from './unpivot';
import { compileWindow } from './window';
import type { Transform } from './transform';

const TRANSFORMS: Record<string, Transform<never>> = {
  aggregate: compileAggregate,
  cast: compileCast,
  check: compileCheck,
  deduplicate: compileDeduplicate,
  derive: compileDerive,
  fill: compileFill,
  filter: compileFilter,
  join: compileJoin,
  pivot: compilePivot,
  replace: compileReplace,
  select: compileSelect,
  sort: compileSort,
  split: compileSplit,
  sql: compileSql,
  table: compileTable,
  union: compileUnion,
  unnest: compileUnnest,
  unpivot: compileUnpivot,
  window: compileWindow,
};

/** The transform for a node type. It takes the settings that this type's declaration has parsed. */
export function transformOf(type: string): Transform<Settings> {
  const transform = TRANSFORMS[type];
  if (!transform) throw new Error(`No transform is registered for "${type}".`);
  return transform as Transform<Settings>;
}
