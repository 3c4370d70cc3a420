// A pin is the settings that fix something a source worked out for itself. In a list, items are told apart by column.
import { isRecord } from '@/lib/json';
import type { NodeDeclaration, Settings } from '@/lib/nodes/declaration';
import type { Column } from '@/lib/types/column';

const columnOf = (item: unknown) => (isRecord(item) ? item.column : item);
const itemsOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

export function isPinned(settings: Settings, pin: Settings): boolean {
  return Object.entries(pin).every(([name, value]) =>
    Array.isArray(value)
      ? value.every((item) => itemsOf(settings[name]).some((own) => columnOf(own) === columnOf(item)))
      : settings[name] !== undefined,
  );
}

/** Sets or removes a pin. What the analyst has set already is never replaced. */
export function withPin(settings: Settings, pin: Settings, pinned: boolean): Settings {
  const changes = Object.entries(pin).map(([name, value]) => {
    if (!Array.isArray(value)) return [name, pinned ? (settings[name] ?? value) : undefined];
    const own = itemsOf(settings[name]);
    const absentFrom = (items: unknown[]) => (item: unknown) =>
      !items.some((other) => columnOf(other) === columnOf(item));
    const items = pinned ? [...own, ...value.filter(absentFrom(own))] : own.filter(absentFrom(value));
    return [name, items.length > 0 ? items : undefined];
  });
  return { ...settings, ...Object.fromEntries(changes) };
}

/** The pin that fixes the types of some columns, if the node is one that works its types out. */
export function typesPin(declaration: NodeDeclaration | undefined, columns: Column[]): Settings | undefined {
  const pinnable = declaration?.role === 'source' && Object.hasOwn(declaration.settings.shape, 'types');
  return pinnable ? { types: columns.map(({ name, type }) => ({ column: name, type })) } : undefined;
}
