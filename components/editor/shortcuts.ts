import { useWindowEvent } from '@mantine/hooks';

/** `anywhere` works while typing too, `editor` anywhere else, and `canvas` while the canvas or nothing has the focus. */
type Scope = 'anywhere' | 'editor' | 'canvas';

export const SHORTCUTS = {
  add: { keys: ['A'], scope: 'canvas', does: 'Add a node after the selected one' },
  search: { keys: ['/'], scope: 'editor', does: 'Search the palette' },
  note: { keys: ['N'], scope: 'canvas', does: 'Add a note' },
  remove: { keys: ['Delete', 'Backspace'], scope: 'canvas', does: 'Delete' },
  duplicate: { keys: ['Ctrl D'], scope: 'canvas', does: 'Duplicate' },
  selectAll: { keys: ['Ctrl A'], scope: 'canvas', does: 'Select all' },
  undo: { keys: ['Ctrl Z'], scope: 'editor', does: 'Undo' },
  redo: { keys: ['Ctrl Shift Z', 'Ctrl Y'], scope: 'editor', does: 'Redo' },
  tidy: { keys: ['T'], scope: 'canvas', does: 'Tidy the layout' },
  fit: { keys: ['F'], scope: 'canvas', does: 'Fit the pipeline in view' },
  zoomIn: { keys: ['+', '='], scope: 'canvas', does: 'Zoom in' },
  zoomOut: { keys: ['-'], scope: 'canvas', does: 'Zoom out' },
  save: { keys: ['Ctrl S'], scope: 'anywhere', does: 'Save now' },
  run: { keys: ['Ctrl Enter'], scope: 'anywhere', does: 'Run' },
  help: { keys: ['?'], scope: 'editor', does: 'Show the shortcuts' },
} satisfies Record<string, { keys: string[]; scope: Scope; does: string }>;

type Command = keyof typeof SHORTCUTS;

export function reaches({ target }: Pick<Event, 'target'>, scope: Scope): boolean {
  if (!(target instanceof Element) || document.querySelector('[aria-modal=true]')) return false;
  if (scope === 'anywhere') return true;
  if (target.closest('input:not([readonly], [type=checkbox], [type=radio]), textarea, [contenteditable=true]'))
    return false;
  return scope === 'editor' || target === document.body || !!target.closest('[data-canvas]');
}

function chordOf({ key, code, ctrlKey, metaKey, shiftKey, altKey }: KeyboardEvent): string {
  // On a keyboard with no Latin letters, a key counts as the letter in its place.
  const name = /^\p{L}$/u.test(key) ? (/^[a-z]$/i.test(key) ? key.toUpperCase() : code.replace('Key', '')) : key;
  return [(ctrlKey || metaKey) && 'Ctrl', altKey && 'Alt', shiftKey && /^[A-Z]/.test(name) && 'Shift', name]
    .filter(Boolean)
    .join(' ');
}

export function useShortcuts(handlers: Partial<Record<Command, () => void>>): void {
  useWindowEvent('keydown', (event) => {
    const chord = chordOf(event);
    const command = (Object.keys(handlers) as Command[]).find((name) => SHORTCUTS[name].keys.includes(chord));
    if (!command || !reaches(event, SHORTCUTS[command].scope)) return;
    event.preventDefault();
    handlers[command]?.();
  });
}
